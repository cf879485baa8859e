/* The HistoryUpdate service (Part 4, 5.11.5; Part 11, 6.9). */
#include "services/history.h"

#include "base/history_query.h"
#include "base/status.h"
#include "codec/decode.h"
#include "codec/encode.h"
#include "services/convert.h"
#include "services/resolver.h"

/* A number weighs 1. A run cannot be halved, so it is kept within what small servers take. */
enum { RUN_WEIGHT = 400, OTHER_VALUE_WEIGHT = 40, MESSAGE_WEIGHT = 10000 };

/* One sample for one tag. Its outcome has the same position in the batch. */
struct edit {
    uatap_value value;
    uint32_t given; /* which of the caller's samples */
    uint32_t next;  /* of its run */
    bool is_converted;
};

/* Edits of one tag that travel as one HistoryUpdateDetails. */
struct run {
    uint32_t first;
    uint32_t last;
    uint32_t count;
    uint32_t weight;
};

struct update {
    uatap_request request;
    struct history_query query;
    struct arena arena;
    struct buffer given; /* uatap_sample, but for the values, which are the inputs */
    const uatap_input *inputs;
    size_t node_count;
    struct buffer edits;
    struct buffer runs;
    uatap_batch *outcomes; /* NULL again once it is yielded */
    bool deletes_span;
    bool is_sent;
};

static struct edit *edit_at(const struct update *update, uint32_t position)
{
    return BUFFER_ITEMS(&update->edits, struct edit) + position;
}

static const uatap_sample *given_for(const struct update *update, uint32_t position)
{
    return BUFFER_ITEMS(&update->given, uatap_sample) + edit_at(update, position)->given;
}

static struct run *run_at(const struct update *update, uint32_t position)
{
    return BUFFER_ITEMS(&update->runs, struct run) + position;
}

static struct tag *tag_of(const struct update *update, uint32_t edit)
{
    return tag_at(&update->request.tags, batch_at(update->outcomes, edit)->tag);
}

/* ---- Preparing ------------------------------------------------------------------------------- */

/* Tags are in the order of the nodes that they came from. */
static uint32_t first_tag_from(const struct tags *tags, uint32_t origin)
{
    uint32_t low = 0;
    for (uint32_t high = tag_count(tags); low < high;) {
        uint32_t middle = low + (high - low) / 2;
        if (tag_at(tags, middle)->origin < origin)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static bool list_edits(struct update *update)
{
    const struct tags *tags = &update->request.tags;
    update->outcomes = batch_new(allocator_of(&update->request));
    for (uint32_t i = 0; update->outcomes && i < BUFFER_COUNT(&update->given, uatap_sample); i++) {
        const uatap_sample *given = BUFFER_ITEMS(&update->given, uatap_sample) + i;
        bool has_value = update->inputs && !UATAP_IS_BAD(given->status);
        for (uint32_t tag = first_tag_from(tags, given->tag);
             tag < tag_count(tags) && tag_at(tags, tag)->origin == given->tag; tag++) {
            const struct edit edit = {.given = i, .is_converted = !has_value};
            const uatap_sample outcome = {.tag = tag, .status = UNSENT, .time = given->time};
            append_bytes(&update->edits, &edit, sizeof edit);
            append_bytes(&update->outcomes->samples, &outcome, sizeof outcome);
        }
    }
    return (!batch_failed(update->outcomes) && !update->edits.failed) ||
           request_fail_no_memory(&update->request);
}

/* Returns whether all are done. A value that does not fit fails the request. */
static bool convert_all(struct update *update)
{
    uatap_request *request = &update->request;
    bool all = true;
    for (uint32_t i = 0; i < batch_count(update->outcomes); i++) {
        struct edit *edit = edit_at(update, i);
        struct tag *tag = tag_of(update, i);
        uatap_error error;
        if (edit->is_converted || tag->status)
            continue;
        uatap_status status = convert_for_node(request, &tag->id, &update->inputs[edit->given],
                                               &update->arena, &edit->value, &error);
        edit->is_converted = !status;
        all &= status != UATAP_PENDING;
        if (refusal_reason(status))
            tag->status = status;
        else if (status == UATAP_BAD_OUT_OF_MEMORY)
            return request_fail_no_memory(request);
        else if (UATAP_IS_BAD(status))
            return request_fail(request, status,
                                "cannot put value %u into the history of %.200s: %s",
                                (unsigned)edit->given + 1, tag->name, error.message);
    }
    return all;
}

/* `open` is the position of the tag's latest run, plus 1. Returns the weight of the edit's run. */
static uint32_t add_to_run(struct update *update, uint32_t edit, uint32_t *open)
{
    uint32_t type = edit_at(update, edit)->value.type;
    if (!*open || run_at(update, *open - 1)->weight >= RUN_WEIGHT) {
        append_bytes(&update->runs, &(struct run){.first = edit}, sizeof(struct run));
        if (update->runs.failed)
            return 0;
        *open = (uint32_t)BUFFER_COUNT(&update->runs, struct run);
        bulk_add(&update->request.bulk, *open - 1);
    }
    struct run *run = run_at(update, *open - 1);
    if (run->count)
        edit_at(update, run->last)->next = edit;
    run->last = edit;
    run->count++;
    run->weight += !type || packed_width(type) ? 1 : OTHER_VALUE_WEIGHT;
    return run->weight;
}

/* ---- Sending --------------------------------------------------------------------------------- */

static void settle_run(void *context, uint32_t position, uatap_status status)
{
    struct update *update = context;
    const struct run *run = run_at(update, position);
    for (uint32_t i = 0, edit = run->first; update->outcomes && i < run->count; i++) {
        batch_at(update->outcomes, edit)->status = status;
        edit = edit_at(update, edit)->next;
    }
}

static void write_data_value(struct writer *out, const uatap_sample *given,
                             const uatap_value *value)
{
    write_u8(out, (uint8_t)((value->type ? HAS_VALUE : 0) | (given->status ? HAS_STATUS : 0) |
                            HAS_SOURCE_TIME | (given->server_time ? HAS_SERVER_TIME : 0)));
    if (value->type)
        write_variant(out, value);
    if (given->status)
        write_u32(out, given->status);
    write_u64(out, (uint64_t)given->time);
    if (given->server_time)
        write_u64(out, (uint64_t)given->server_time);
}

static void write_edits(const struct update *update, const struct run *run, struct writer *out)
{
    if (update->inputs)
        write_u32(out, update->query.edit);
    write_u32(out, run->count);
    for (uint32_t i = 0, edit = run->first; i < run->count; i++) {
        if (update->inputs)
            write_data_value(out, given_for(update, edit), &edit_at(update, edit)->value);
        else
            write_u64(out, (uint64_t)given_for(update, edit)->time);
        edit = edit_at(update, edit)->next;
    }
}

static void write_run(void *context, uint32_t position, struct writer *out)
{
    struct update *update = context;
    const struct run *run = run_at(update, position);
    uint32_t deletion =
        update->deletes_span ? ENCODING_DELETE_RAW_DETAILS : ENCODING_DELETE_AT_TIME_DETAILS;
    size_t length =
        begin_extension_object(out, update->inputs ? ENCODING_UPDATE_DATA_DETAILS : deletion);
    write_node_id(out, &tag_of(update, run->first)->id);
    if (update->deletes_span) {
        write_bool(out, false);
        write_u64(out, (uint64_t)update->query.start);
        write_u64(out, (uint64_t)update->query.end);
    } else {
        write_edits(update, run, out);
    }
    end_length(out, length);
    settle_run(update, position, UATAP_OUTCOME_UNKNOWN);
}

/* Without a result for each edit, the run's own is that of them all. */
static void read_run(void *context, uint32_t position, struct reader *in)
{
    struct update *update = context;
    const struct run *run = run_at(update, position);
    uatap_status status = read_u32(in);
    uint32_t count = read_count(in, sizeof status);
    struct reader results = reader_of(read_raw(in, count * sizeof status));
    for (uint32_t left = read_count(in, 1); left && !in->status; left--)
        skip_diagnostic_info(in);
    if (count && count != run->count && !update->deletes_span)
        reader_fail(in, UATAP_BAD_UNKNOWN_RESPONSE);
    if (in->status || !update->outcomes)
        return;
    bool was_empty = update->deletes_span && UATAP_CODE(status) == UATAP_BAD_NO_DATA;
    settle_run(update, position, was_empty ? UATAP_GOOD_NO_DATA : status);
    for (uint32_t i = 0, edit = run->first; i < count && !update->deletes_span; i++) {
        batch_at(update->outcomes, edit)->status = read_u32(&results);
        edit = edit_at(update, edit)->next;
    }
}

static const struct bulk_kind updating = {.service = SERVICE_HISTORY_UPDATE,
                                          .limit = LIMIT_WRITE,
                                          .call_flags = CALL_ONCE,
                                          .write_item = write_run,
                                          .read_item = read_run,
                                          .fail_item = settle_run};

static bool send_all(struct update *update)
{
    uatap_request *request = &update->request;
    uint32_t *open = memory_new(allocator_of(request), tag_count(&request->tags) + 1, sizeof *open);
    uint32_t heaviest = 1;
    for (uint32_t i = 0; open && i < batch_count(update->outcomes); i++) {
        uatap_sample *outcome = batch_at(update->outcomes, i);
        uatap_status refusal = tag_of(update, i)->status;
        uint32_t weight = refusal ? 0 : add_to_run(update, i, &open[outcome->tag]);
        outcome->status = refusal ? refusal : UNSENT;
        heaviest = MAX(heaviest, weight);
    }
    memory_free(allocator_of(request), open);
    if (!open || update->runs.failed)
        return request_fail_no_memory(request);
    update->is_sent = true;
    request_send(request, &updating, update);
    request->bulk.size_limit = MESSAGE_WEIGHT / heaviest;
    return true;
}

static bool advance(uatap_request *request)
{
    struct update *update = (struct update *)request;
    if (update->is_sent)
        return request_end(request);
    if (!update->outcomes && !list_edits(update))
        return false;
    return convert_all(update) ? send_all(update) : !request->has_ended;
}

/* ---- The outcome ----------------------------------------------------------------------------- */

static const char *edit_refusal(uatap_status status)
{
    switch (status) {
    case UATAP_OUTCOME_UNKNOWN:
        return "outcome unknown: no answer came, so read the history to see whether it changed";
    case UNSENT:
        return "the request ended before all was sent";
    case UATAP_BAD_ENTRY_EXISTS:
        return "it has a value at that time already; use replace or update";
    case UATAP_BAD_NO_ENTRY_EXISTS:
    case UATAP_BAD_NO_DATA:
        return "it has no value at that time";
    case UATAP_BAD_NOT_WRITABLE:
        return "its history is read-only";
    case UATAP_BAD_SERVICE_UNSUPPORTED:
    case UATAP_BAD_NOT_IMPLEMENTED:
        return "this server does not let history be changed";
    default:
        return history_refusal_reason(status);
    }
}

/* Whatever ends an update that has been sent, the caller learns what became of each sample. */
static void report(uatap_request *request)
{
    struct update *update = (struct update *)request;
    bool is_in_doubt = false;
    if (!update->is_sent)
        return;
    for (uint32_t i = 0; i < batch_count(update->outcomes); i++) {
        uatap_status status = UATAP_CODE(batch_at(update->outcomes, i)->status);
        struct tag *tag = tag_of(update, i);
        is_in_doubt |= status == UATAP_OUTCOME_UNKNOWN;
        if (UATAP_IS_BAD(status) && !tag->status) {
            tag->status = status;
            tag->problem = edit_refusal(status);
        }
        if (!request->error.status)
            tag_explain(tag, request->kind->tag_action, &request->error);
    }
    if (is_in_doubt)
        request_doubt_outcome(request);
    uatap_batch *outcomes = update->outcomes;
    update->outcomes = NULL;
    request_yield(request, outcomes);
}

/* ---- Starting -------------------------------------------------------------------------------- */

static void keep_samples(struct update *update, struct given_samples given)
{
    for (size_t i = 0; i < given.count && !update->request.has_ended; i++) {
        uatap_sample sample = given.samples[i];
        const char *flaw =
            sample.tag >= update->node_count ? "its tag is no position among the nodes"
            : !sample.time || sample.time != clamp_time(sample.time) ? "it has no valid time"
                                                                     : NULL;
        if (flaw)
            request_fail(&update->request, UATAP_BAD_INVALID_ARGUMENT,
                         "cannot change history with sample %zu: %s", i + 1, flaw);
        sample.server_time = clamp_time(sample.server_time);
        append_bytes(&update->given, &sample, sizeof sample);
    }
}

static void keep_values(struct update *update, struct given_samples given)
{
    uatap_request *request = &update->request;
    struct buffer own = buffer_on(allocator_of(request));
    for (size_t i = 0; !given.values && i < given.count; i++)
        append_bytes(&own, &(uatap_input){.data = &given.samples[i].value}, sizeof(uatap_input));
    if (own.failed)
        request_fail_no_memory(request);
    else
        update->inputs = request_keep_inputs(
            request, given.values ? given.values : BUFFER_ITEMS(&own, uatap_input), given.count,
            &update->arena);
    buffer_free(&own);
}

/* The options name the times, for every node. A span is one edit. */
static void make_samples(struct update *update)
{
    const struct history_query *query = &update->query;
    update->deletes_span = query->kind == HISTORY_RAW;
    const uatap_time *times =
        update->deletes_span ? &query->start : BUFFER_ITEMS(&query->times, uatap_time);
    size_t count = update->deletes_span ? 1 : BUFFER_COUNT(&query->times, uatap_time);
    for (uint32_t node = 0; node < update->node_count; node++) {
        for (size_t i = 0; i < count; i++)
            append_bytes(&update->given, &(uatap_sample){node, .time = times[i]},
                         sizeof(uatap_sample));
    }
}

static void take_given(struct update *update, struct given_samples given)
{
    uatap_request *request = &update->request;
    if (history_query_for_edit(&update->query, &request->options, session_of(request)->date,
                               given.count > 0, allocator_of(request), &request->error))
        request_end(request);
    else if (given.count && (!given.samples || given.count > INT32_MAX))
        request_fail(request, UATAP_BAD_INVALID_ARGUMENT,
                     "the list of samples is NULL or too long");
    else if (given.count)
        keep_samples(update, given);
    else if (update->query.edit == EDIT_DELETE)
        make_samples(update);
    if (update->given.failed)
        request_fail_no_memory(request);
    if (!request->has_ended && given.count && update->query.edit != EDIT_DELETE)
        keep_values(update, given);
}

static void free_update(uatap_request *request)
{
    struct update *update = (struct update *)request;
    history_query_free(&update->query);
    arena_free(&update->arena);
    buffer_free(&update->given);
    buffer_free(&update->edits);
    buffer_free(&update->runs);
    uatap_batch_free(update->outcomes);
}

uatap_request *start_history_update(struct services *services, struct nodes nodes,
                                    struct given_samples given, const char *const *options)
{
    static const struct request_kind kind = {.scope = "history-update",
                                             .action = "change history",
                                             .tag_action = "change the history of",
                                             .size = sizeof(struct update),
                                             .advance = advance,
                                             .stop = report,
                                             .free = free_update,
                                             .has_effect = true};
    struct update *update =
        (struct update *)request_resolve(request_new(services, &kind, options), nodes);
    if (update && !update->request.has_ended) {
        update->given = update->edits = update->runs = buffer_on(services->session.allocator);
        update->node_count = nodes.count;
        take_given(update, given);
    }
    return (uatap_request *)update;
}
