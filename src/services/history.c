/*
 * The HistoryRead service (Part 4, 5.11.3). Each of a few lanes reads one tag. The leading lane's
 * pages go to the caller; the others fetch a first page and wait for their turn.
 */
#include "services/history.h"

#include "codec/decode.h"
#include "services/history_window.h"
#include "services/resolver.h"

enum {
    LANE_COUNT = 8,
    MAX_WAITING_BYTES = 512 * 1024,
    MAX_IDLE_PAGES = 100, /* Part 11, 6.3 lets a server that is still searching send empty ones */
    MAX_SETBACKS = 5,
    SETBACK_PAUSE_MS = 200
};

struct lane {
    struct call call;
    struct history *history;
    uint32_t tag;
    struct window window;
    uatap_batch *page;   /* has yet to go to the caller */
    struct buffer point; /* the continuation point, if there is one */
    uint32_t generation; /* of the session that holds it */
    uint32_t idle_pages; /* these two count since the last progress */
    uint32_t setbacks;
    bool has_asked;
    bool is_done;
};

struct history {
    uatap_request request;
    struct history_query query;
    struct event_filter *filter; /* NULL unless events are wanted */
    struct lane lanes[LANE_COUNT];
    uint32_t leading_tag;
    uint32_t next_tag;
    bool is_narrow; /* the server is short of continuation points, so only one lane may run */
};

const char *history_refusal_reason(uatap_status status)
{
    switch (UATAP_CODE(status)) {
    case UATAP_BAD_HISTORY_OPERATION_UNSUPPORTED:
    case UATAP_BAD_HISTORY_OPERATION_INVALID:
    case UATAP_BAD_NOT_READABLE:
        return "the server keeps no history of this node, or offers no such operation on it";
    case UATAP_BAD_AGGREGATE_NOT_SUPPORTED:
        return "the server does not offer this aggregate";
    case UATAP_BAD_AGGREGATE_CONFIGURATION_REJECTED:
        return "the server does not take these settings for the aggregate";
    case UATAP_BAD_BOUND_NOT_SUPPORTED:
        return "the server gives no bounds";
    case UATAP_BAD_TIMESTAMP_NOT_SUPPORTED:
    case UATAP_BAD_TIMESTAMPS_TO_RETURN_INVALID:
        return "the server does not keep these timestamps; try the other value of server-times";
    case UATAP_BAD_NO_CONTINUATION_POINTS:
    case UATAP_BAD_CONTINUATION_POINT_INVALID:
        return "the server has no continuation point to spare for the rest";
    default:
        return refusal_reason(status);
    }
}

static struct lane *lane_of(struct call *call)
{
    return CONTAINER_OF(call, struct lane, call);
}

static uatap_request *request_of_lane(const struct lane *lane)
{
    return &lane->history->request;
}

/* `reason` may be NULL. */
static void fail_lane(struct lane *lane, uatap_status status, const char *reason)
{
    struct tags *tags = &request_of_lane(lane)->tags;
    struct tag *tag = tag_at(tags, lane->tag);
    tag->status = UATAP_CODE(status);
    tag->problem = reason ? reason : history_refusal_reason(status);
    lane->is_done = true;
}

/* ---- Asking ---------------------------------------------------------------------------------- */

static void write_question(const struct lane *lane, bool releases, struct writer *out)
{
    const uatap_request *request = request_of_lane(lane);
    write_window(out, &lane->window);
    write_u32(out, option_is_on(&request->options, "server-times") ? TIMESTAMPS_BOTH
                                                                   : TIMESTAMPS_SOURCE);
    write_bool(out, releases);
    write_u32(out, 1);
    write_node_id(out, &tag_at(&request->tags, lane->tag)->id);
    write_string(out, NO_SPAN);
    write_qualified_name(out, (struct qualified_name){0});
    write_string(out, lane->point.size ? buffer_span(&lane->point) : NO_SPAN);
}

static void write_reading(struct call *call, struct writer *out)
{
    write_question(lane_of(call), false, out);
}

static void write_release(struct call *call, struct writer *out)
{
    write_question(lane_of(call), true, out);
}

static void finish_release(struct call *call, struct reader *in, const uatap_error *failure)
{
    (void)in;
    (void)failure;
    buffer_clear(&lane_of(call)->point);
    request_schedule(request_of_lane(lane_of(call)));
}

/* In another session the same bytes could be the point of another tag. */
static bool holds_point(struct lane *lane)
{
    const struct session *session = session_of(request_of_lane(lane));
    if (!session_is_up(session) || session->lineage.generation != lane->generation)
        buffer_clear(&lane->point);
    return lane->point.size > 0;
}

static void release_point(struct lane *lane)
{
    if (call_is_pending(&lane->call) || !holds_point(lane))
        return;
    lane->call = (struct call){.service = SERVICE_HISTORY_READ,
                               .flags = CALL_BOUND,
                               .write = write_release,
                               .done = finish_release};
    session_submit(session_of(request_of_lane(lane)), &lane->call);
}

static void finish_reading(struct call *call, struct reader *in, const uatap_error *failure);

static void ask(struct lane *lane)
{
    bool continues = holds_point(lane);
    lane->is_done = !continues && window_is_exhausted(&lane->window);
    if (!continues && !lane->is_done && !window_open(&lane->window))
        fail_lane(lane, UATAP_BAD_NO_DATA,
                  "the server sends no times, so the rest cannot be found");
    if (lane->is_done)
        return;
    lane->has_asked = true;
    lane->call = (struct call){.service = SERVICE_HISTORY_READ,
                               .flags = continues ? CALL_BOUND : CALL_REPEATABLE,
                               .write = write_reading,
                               .done = finish_reading};
    session_submit(session_of(request_of_lane(lane)), &lane->call);
}

/* ---- Answers --------------------------------------------------------------------------------- */

/* node-opcua sets a historian's bits without the one that gives them meaning (Part 4, 7.39.1). */
static uatap_status with_info_type(uatap_status status)
{
    enum { HISTORIAN_BITS = 0x1F, INFO_TYPE_BITS = 0xC00, OF_A_DATA_VALUE = 0x400 };
    bool lacks_it = (status & HISTORIAN_BITS) && !(status & INFO_TYPE_BITS);
    return lacks_it ? status | OF_A_DATA_VALUE : status;
}

static void read_values(struct lane *lane, struct reader *in, uint32_t count)
{
    uatap_batch *page = lane->page;
    uatap_time now = session_of(request_of_lane(lane))->date;
    for (uint32_t i = 0; i < count && !in->status; i++) {
        uatap_sample sample = {.tag = lane->tag};
        read_sample(in, &page->arena, now, &sample);
        sample.status = with_info_type(sample.status);
        if (window_take(&lane->window, &sample, true))
            append_bytes(&page->samples, &sample, sizeof sample);
    }
}

static void read_events(struct lane *lane, struct reader *in, uint32_t count)
{
    const struct event_filter *filter = lane->window.filter;
    struct event_reader reader = {filter, lane->page,
                                  .now = session_of(request_of_lane(lane))->date};
    for (uint32_t i = 0; i < count && !in->status; i++) {
        struct event event;
        read_event(&reader, in, &event);
        event.sample.tag = lane->tag;
        if (window_take(&lane->window, &event.sample,
                        event_has_wanted_origin(filter, &event) &&
                            event_is_severe_enough(filter, &event)))
            append_bytes(&lane->page->samples, &event.sample, sizeof event.sample);
    }
}

static void read_page(struct lane *lane, struct reader *in, struct extension_object data)
{
    bool has_events = lane->window.filter != NULL;
    struct reader body = reader_within(in, data.body);
    uint32_t count = read_count(&body, 1);
    lane->page = batch_new(allocator_of(request_of_lane(lane)));
    if (!lane->page ||
        !buffer_reserve(&lane->page->samples, MIN(count, lane->window.size) * sizeof(uatap_sample)))
        reader_fail(&body, UATAP_BAD_OUT_OF_MEMORY);
    if (data.encoding != BODY_BINARY ||
        standard_number(&data.type) !=
            (has_events ? ENCODING_HISTORY_EVENT : ENCODING_HISTORY_DATA))
        reader_fail(&body, UATAP_BAD_DECODING_ERROR);
    (has_events ? read_events : read_values)(lane, &body, count);
    if (body.status)
        reader_fail(in, body.status);
}

/* Returns whether to try again, with a window that begins where the samples end. */
static bool take_setback(struct lane *lane)
{
    buffer_clear(&lane->point);
    request_pause(request_of_lane(lane), (int64_t)lane->setbacks * SETBACK_PAUSE_MS);
    return ++lane->setbacks <= MAX_SETBACKS;
}

static bool is_about_points(uatap_status status)
{
    return status == UATAP_BAD_NO_CONTINUATION_POINTS ||
           status == UATAP_BAD_CONTINUATION_POINT_INVALID;
}

static bool is_about_filter(uatap_status status)
{
    return status == UATAP_BAD_EVENT_FILTER_INVALID || status == UATAP_BAD_CONTENT_FILTER_INVALID ||
           status == UATAP_BAD_FILTER_OPERAND_INVALID ||
           status == UATAP_BAD_FILTER_OPERATOR_INVALID ||
           status == UATAP_BAD_FILTER_OPERATOR_UNSUPPORTED;
}

/* A message names one node, and some servers refuse all of it for that node's sake. */
static bool concerns_node(const struct call *call, uatap_status status)
{
    return (call->request_id && is_too_much(status)) ||
           (call->is_own_failure && (is_about_filter(status) || history_refusal_reason(status)));
}

static void take_refusal(struct lane *lane, uatap_status status)
{
    struct window *window = &lane->window;
    uint32_t page_size = MIN(window->page_size, window->size);
    buffer_clear(&lane->point);
    lane->history->is_narrow |= is_about_points(status);
    if (is_too_much(status) && page_size > 1)
        window->page_size = page_size / 2;
    else if (is_about_filter(status) && window->where != WHERE_NONE && !window->ties)
        window->where = WHERE_NONE;
    else if (status == UATAP_BAD_NO_DATA)
        lane->is_done = !window_close(window, false);
    else if (!is_about_points(status) || !take_setback(lane))
        fail_lane(lane, status, NULL);
}

static void take_page(struct lane *lane, uatap_status status, bool has_progressed)
{
    if (has_progressed)
        lane->idle_pages = lane->setbacks = 0;
    if (lane->point.size)
        lane->is_done = lane->window.kept >= lane->history->query.limit;
    else
        lane->is_done = !window_close(&lane->window, status == UATAP_GOOD_MORE_DATA) ||
                        window_is_exhausted(&lane->window);
    if (!lane->is_done && !has_progressed && ++lane->idle_pages >= MAX_IDLE_PAGES)
        fail_lane(lane, UATAP_BAD_UNKNOWN_RESPONSE,
                  "the server keeps sending pages that are empty or get no further");
}

static void read_result(struct lane *lane, struct reader *in)
{
    uint64_t progress = lane->window.progress;
    if (read_count(in, 1) != 1)
        reader_fail(in, UATAP_BAD_UNKNOWN_RESPONSE);
    uatap_status status = UATAP_CODE(read_u32(in));
    buffer_clear(&lane->point);
    append_span(&lane->point, read_string(in));
    lane->generation = session_of(request_of_lane(lane))->lineage.generation;
    const struct extension_object data = read_extension_object(in);
    if (lane->point.failed)
        reader_fail(in, UATAP_BAD_OUT_OF_MEMORY);
    if (in->status || request_of_lane(lane)->has_ended)
        return;
    if (UATAP_IS_BAD(status)) {
        take_refusal(lane, status);
    } else {
        if (data.encoding != BODY_NONE)
            read_page(lane, in, data);
        take_page(lane, status, lane->window.progress != progress);
    }
}

static void finish_reading(struct call *call, struct reader *in, const uatap_error *failure)
{
    struct lane *lane = lane_of(call);
    uatap_request *request = request_of_lane(lane);
    uatap_error error;
    request_schedule(request);
    if (in) {
        read_result(lane, in);
        if (in->status && fail_answer(&error, call->service, in))
            request_fail_for(request, &error);
    } else if (concerns_node(call, failure->status)) {
        take_refusal(lane, failure->status);
    } else if (failure->status == UATAP_BAD_OUT_OF_MEMORY || !(call->flags & CALL_BOUND) ||
               !take_setback(lane)) {
        request_fail_for(request, failure);
    }
}

/* ---- Steps ----------------------------------------------------------------------------------- */

static struct lane *lane_for(struct history *history, uint32_t tag)
{
    return &history->lanes[tag % LANE_COUNT];
}

static void begin_lane(struct history *history, uint32_t tag)
{
    struct lane *lane = lane_for(history, tag);
    buffer_free(&lane->point);
    *lane = (struct lane){.history = history,
                          .tag = tag,
                          .window = {&history->query, history->filter, WHERE_STORED,
                                     .page_size = history->query.page_size},
                          .point = buffer_on(allocator_of(&history->request)),
                          .is_done = tag_at(&history->request.tags, tag)->status != UATAP_GOOD};
}

static void yield_failure(uatap_request *request, uint32_t tag)
{
    uatap_batch *batch = batch_new(allocator_of(request));
    if (batch)
        batch_add(batch, tag, tag_at(&request->tags, tag)->status, session_of(request)->date,
                  (uatap_value){0});
    request_yield(request, batch);
}

/* Returns whether its tag is finished. */
static bool lead(struct lane *lane)
{
    uatap_request *request = request_of_lane(lane);
    if (lane->page)
        request_yield(request, lane->page);
    lane->page = NULL;
    request->is_throttled = request->weight > MAX_WAITING_BYTES;
    if (call_is_pending(&lane->call) || request->has_ended || request->is_throttled)
        return false;
    if (!lane->is_done)
        ask(lane);
    if (lane->is_done)
        release_point(lane);
    if (call_is_pending(&lane->call))
        return false;
    if (tag_at(&request->tags, lane->tag)->status)
        yield_failure(request, lane->tag);
    return true;
}

static void follow(struct lane *lane)
{
    if (lane->is_done || lane->history->is_narrow)
        release_point(lane);
    else if (!lane->has_asked)
        ask(lane);
}

static bool advance(uatap_request *request)
{
    struct history *history = (struct history *)request;
    uint32_t count = tag_count(&request->tags);
    if (history->filter && !event_filter_is_ready(history->filter))
        return false;
    if (history->leading_tag == count)
        return request_end(request);
    for (; history->next_tag < MIN(count, history->leading_tag + LANE_COUNT); history->next_tag++)
        begin_lane(history, history->next_tag);
    if (lead(lane_for(history, history->leading_tag))) {
        history->leading_tag++;
        return true;
    }
    for (uint32_t tag = history->leading_tag + 1; tag < history->next_tag && !request->has_ended;
         tag++)
        follow(lane_for(history, tag));
    return false;
}

static void stop(uatap_request *request)
{
    for (size_t i = 0; i < LANE_COUNT; i++) {
        struct call *call = &((struct history *)request)->lanes[i].call;
        call->repeated = true;
        if (!call->request_id)
            call_forget(call);
    }
}

static bool wind_up(uatap_request *request)
{
    struct history *history = (struct history *)request;
    bool is_busy = false;
    for (uint32_t tag = history->leading_tag; tag < history->next_tag; tag++) {
        release_point(lane_for(history, tag));
        is_busy |= call_is_pending(&lane_for(history, tag)->call);
    }
    return is_busy;
}

static void free_history(uatap_request *request)
{
    struct history *history = (struct history *)request;
    for (size_t i = 0; i < LANE_COUNT; i++) {
        uatap_batch_free(history->lanes[i].page);
        buffer_free(&history->lanes[i].point);
    }
    history_query_free(&history->query);
    event_filter_free(history->filter);
}

uatap_request *start_history(struct services *services, struct nodes nodes,
                             const char *const *options)
{
    static const struct request_kind kind = {.scope = "history",
                                             .action = "read history",
                                             .tag_action = "read the history of",
                                             .size = sizeof(struct history),
                                             .advance = advance,
                                             .stop = stop,
                                             .wind_up = wind_up,
                                             .free = free_history};
    uatap_request *request = request_new(services, &kind, options);
    if (!request || request->has_ended)
        return request;
    struct history *history = (struct history *)request;
    if (history_query_for_read(&history->query, &request->options, services->session.date,
                               allocator_of(request), &request->error))
        request_end(request);
    else if (option_is_on(&request->options, "events"))
        history->filter = event_filter_new(request);
    else if (option_given(&request->options, "stepped") && history->query.kind != HISTORY_RAW)
        log_message(&services->session.logger, UATAP_LOG_WARNING,
                    "the option stepped has no effect on a server, which knows this of each node");
    return request_resolve(request, nodes);
}
