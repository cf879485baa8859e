/* The Write service (Part 4, 5.11.4). */
#include "base/number.h"
#include "base/status.h"
#include "codec/decode.h"
#include "codec/encode.h"
#include "codec/input.h"
#include "services/convert.h"
#include "services/resolver.h"

/* A sample's status before UNSENT. */
#define UNCONVERTED UATAP_BAD_WAITING_FOR_INITIAL_DATA

struct write {
    uatap_request request;
    struct arena arena;
    const uatap_input *inputs; /* by the origin of a tag */
    uatap_batch *batch;        /* has each tag's value and outcome; NULL again once it is yielded */
    struct span index_range;
    bool is_sent;
};

/* ---- Converting ------------------------------------------------------------------------------ */

/* The length of each dimension of a checked range (Part 4, 7.27). Returns their number. */
static uint32_t measure_range(struct span range, uint32_t lengths[MAX_DIMENSIONS])
{
    uint32_t rank = 0;
    for (; range.size && rank < MAX_DIMENSIONS; rank++) {
        struct span part = span_take_until(&range, ',');
        uint64_t first = 0;
        uint64_t last = 0;
        take_unsigned(&part, &first);
        bool is_span = span_take_prefix(&part, ":") && take_unsigned(&part, &last);
        lengths[rank] = is_span ? (uint32_t)(last - first + 1) : 1;
    }
    return rank;
}

/* One element may come without its list. A string is cut by a range as an array is. */
static uatap_status fit_range(struct write *write, int32_t node_rank, uatap_value *value,
                              uatap_error *error)
{
    struct arena *arena = &write->batch->arena;
    uint32_t *lengths = arena_take(arena, MAX_DIMENSIONS * sizeof *lengths);
    if (!lengths)
        return fail_no_memory(error);
    uint32_t rank = measure_range(write->index_range, lengths);
    bool is_string = value->type == UATAP_STRING || value->type == UATAP_BYTE_STRING;
    if (is_string && node_rank < RANK_ANY_ARRAY)
        return UATAP_GOOD;
    if (node_rank == RANK_SCALAR)
        return fail(error, UATAP_BAD_TYPE_MISMATCH, "it is no array, so it takes no index range");
    if (value->type && !(value->type & UATAP_ARRAY)) {
        const uatap_value element = *value;
        void *elements = NULL;
        *value = make_array(arena, element.type, 1, &elements);
        if (!elements)
            return fail_no_memory(error);
        set_element(value, 0, element);
    }
    rank = node_rank > RANK_ANY_ARRAY ? MIN(rank, (uint32_t)node_rank) : rank;
    const struct array_body *array = array_body_of(value);
    uint64_t count = 1;
    for (uint32_t i = 0; i < rank; i++)
        count = MIN(count * lengths[i], UINT32_MAX);
    if (!array || array->count != count ||
        (array->rank > 1 &&
         (array->rank != rank || memcmp(array->dimensions, lengths, rank * sizeof *lengths) != 0)))
        return fail(error, UATAP_BAD_TYPE_MISMATCH,
                    "expected the %llu elements of the index range %.*s, in its shape, but got %zu",
                    (unsigned long long)count, SPAN_ARGUMENTS(write->index_range),
                    uatap_value_count(value));
    set_dimensions(value, lengths, rank);
    return UATAP_GOOD;
}

static uatap_status convert_value(struct write *write, const struct tag *tag, uatap_value *value,
                                  uatap_error *error)
{
    struct destination destination;
    uatap_status status = find_destination(&write->request, &tag->id, &destination, error);
    if (status)
        return status;
    int32_t rank = destination.rank;
    if (write->index_range.size) {
        destination.rank = RANK_ANY;
        destination.lengths = (uatap_value){0};
    }
    status = convert_for(&write->request, &destination, &write->inputs[tag->origin],
                         &write->batch->arena, value, error);
    if (!status && write->index_range.size)
        status = fit_range(write, rank, value, error);
    value->flags = UATAP_FLAG_RECEIPT_TIME;
    return status;
}

/* Returns whether all are done. A value that does not fit fails the request. */
static bool convert_all(struct write *write)
{
    uatap_request *request = &write->request;
    bool all = true;
    for (uint32_t i = 0; i < tag_count(&request->tags); i++) {
        struct tag *tag = tag_at(&request->tags, i);
        uatap_sample *sample = batch_at(write->batch, i);
        uatap_error error;
        if (sample->status != UNCONVERTED)
            continue;
        uatap_status status = convert_value(write, tag, &sample->value, &error);
        if (status == UATAP_PENDING)
            all = false;
        else if (!status)
            sample->status = UNSENT;
        else if (refusal_reason(status))
            sample->status = tag->status = status;
        else if (status == UATAP_BAD_OUT_OF_MEMORY)
            return request_fail_no_memory(request);
        else
            return request_fail(request, status, "cannot write %.200s: %s", tag->name,
                                error.message);
    }
    return all;
}

/* ---- Sending --------------------------------------------------------------------------------- */

/* The bare value: many servers refuse one that comes with a status or a time. */
static void write_item(void *context, uint32_t tag, struct writer *out)
{
    struct write *write = context;
    uatap_sample *sample = batch_at(write->batch, tag);
    write_node_id(out, &tag_at(&write->request.tags, tag)->id);
    write_u32(out, ATTRIBUTE_VALUE);
    write_string(out, write->index_range.size ? write->index_range : NO_SPAN);
    write_u8(out, HAS_VALUE);
    write_variant(out, &sample->value);
    sample->status = UATAP_OUTCOME_UNKNOWN;
}

static void settle_item(void *context, uint32_t tag, uatap_status status)
{
    struct write *write = context;
    if (write->batch)
        batch_at(write->batch, tag)->status = status;
}

static void read_item(void *context, uint32_t tag, struct reader *in)
{
    uatap_status status = read_u32(in);
    if (!in->status)
        settle_item(context, tag, status);
}

static const struct bulk_kind writing = {.service = SERVICE_WRITE,
                                         .limit = LIMIT_WRITE,
                                         .call_flags = CALL_ONCE,
                                         .write_item = write_item,
                                         .read_item = read_item,
                                         .fail_item = settle_item};

static bool begin(struct write *write)
{
    uatap_request *request = &write->request;
    write->index_range = span_of(option_text(&request->options, "index-range"));
    write->batch = batch_new(allocator_of(request));
    for (uint32_t i = 0; write->batch && i < tag_count(&request->tags); i++) {
        uatap_status status = tag_at(&request->tags, i)->status;
        batch_add(write->batch, i, status ? status : UNCONVERTED, 0, (uatap_value){0});
    }
    return !batch_failed(write->batch) || request_fail_no_memory(request);
}

static bool advance(uatap_request *request)
{
    struct write *write = (struct write *)request;
    if (write->is_sent)
        return request_end(request);
    if (!write->batch && !begin(write))
        return false;
    if (!convert_all(write))
        return !request->has_ended;
    for (uint32_t i = 0; i < batch_count(write->batch); i++) {
        if (batch_at(write->batch, i)->status == UNSENT)
            bulk_add(&request->bulk, i);
    }
    write->is_sent = true;
    request_send(request, &writing, write);
    return true;
}

/* ---- The outcome ----------------------------------------------------------------------------- */

static const char *write_refusal(uatap_status status)
{
    switch (status) {
    case UATAP_OUTCOME_UNKNOWN:
        return "outcome unknown: no answer came, so read the node to see whether it was written";
    case UNSENT:
        return "the request ended before this value was sent";
    case UATAP_BAD_NOT_WRITABLE:
        return "the node is read-only";
    case UATAP_BAD_OUT_OF_RANGE:
        return "the value is outside the range that the server allows";
    case UATAP_BAD_TYPE_MISMATCH:
        return "the server takes no value of this type or shape";
    case UATAP_BAD_WRITE_NOT_SUPPORTED:
        return "the server cannot write this node, or not by index range";
    default:
        return NULL;
    }
}

/* Whatever ends a write that has been sent, the caller learns what became of each value. */
static void report(uatap_request *request)
{
    struct write *write = (struct write *)request;
    bool is_in_doubt = false;
    if (!write->is_sent)
        return;
    for (uint32_t i = 0; i < batch_count(write->batch); i++) {
        uatap_sample *sample = batch_at(write->batch, i);
        struct tag *tag = tag_at(&request->tags, i);
        sample->time = session_of(request)->date;
        if (!UATAP_IS_BAD(sample->status))
            continue;
        sample->value = (uatap_value){.flags = UATAP_FLAG_RECEIPT_TIME};
        tag->status = UATAP_CODE(sample->status);
        tag->problem = tag->problem ? tag->problem : write_refusal(tag->status);
        is_in_doubt |= tag->status == UATAP_OUTCOME_UNKNOWN;
        if (!request->error.status)
            tag_explain(tag, request->kind->action, &request->error);
    }
    if (is_in_doubt)
        request_doubt_outcome(request);
    request_yield(request, write->batch);
    write->batch = NULL;
}

static void free_write(uatap_request *request)
{
    struct write *write = (struct write *)request;
    uatap_batch_free(write->batch);
    arena_free(&write->arena);
}

uatap_request *start_write(struct services *services, struct nodes nodes, const uatap_input *values,
                           const char *const *options)
{
    static const struct request_kind kind = {.scope = "write",
                                             .action = "write",
                                             .size = sizeof(struct write),
                                             .advance = advance,
                                             .stop = report,
                                             .free = free_write,
                                             .has_effect = true};
    struct write *write =
        (struct write *)request_resolve(request_new(services, &kind, options), nodes);
    if (write && !write->request.has_ended)
        write->inputs = request_keep_inputs(&write->request, values, nodes.count, &write->arena);
    return (uatap_request *)write;
}
