#include "services/event_tracker.h"

#include "base/status.h"
#include "codec/decode.h"
#include "services/change.h"
#include "services/condition_request.h"
#include "session/attribute.h"

enum { CONDITION_REFRESH = 3875, SUBSCRIBE_TO_EVENTS = 1, USUAL_QUEUE_SIZE = 20000 };
enum { REFRESH_SPACING_MS = 1000, MOST_REFUSALS = 10 };

struct notifier *notifier_at(struct event_tracker *tracker, uint32_t tag)
{
    struct buffer *notifiers = &tracker->notifiers;
    if (!buffer_pad(notifiers, tag + 1ULL, sizeof(struct notifier)))
        return NULL;
    return BUFFER_ITEMS(notifiers, struct notifier) + tag;
}

void tracker_doubt(struct event_tracker *tracker, uatap_status status, const char *reason)
{
    const struct session *session = session_of(&tracker->request);
    fail(&tracker->doubt, status, "some standing alarms of %.300s may be missing: %s (%s)",
         session->url_text, reason, status_name(status));
    if (tracker->warned != status && list_is_empty(&tracker->askers))
        log_message(&session->logger, UATAP_LOG_WARNING, "%s", tracker->doubt.message);
    tracker->warned = status;
}

/* ---- Items ----------------------------------------------------------------------------------- */

void write_event_monitoring(struct writer *out, const struct event_tracker *tracker,
                            uint32_t handle, const struct monitoring *monitoring)
{
    write_u32(out, handle);
    write_double(out, 0);
    size_t filter = begin_extension_object(out, ENCODING_EVENT_FILTER);
    write_event_filter(out, tracker->filter, monitoring->is_local ? WHERE_NONE : WHERE_LIVE);
    end_length(out, filter);
    write_u32(out, monitoring->queue_size ? monitoring->queue_size : USUAL_QUEUE_SIZE);
    write_bool(out, true);
}

static void write_notifier_read(void *context, uint32_t position, struct writer *out)
{
    write_item_to_monitor(out, ((struct change *)context)->subscription,
                          target_at(context, position)->tag);
}

static void read_notifier(void *context, uint32_t position, struct reader *in)
{
    struct change *change = context;
    struct target *target = target_at(change, position);
    const uatap_sample sample = skim_sample(in, allocator_of(context));
    bool is_mute =
        UATAP_CODE(sample.status) == UATAP_BAD_ATTRIBUTE_ID_INVALID ||
        (sample.value.type == UATAP_BYTE && !(sample.value.as.u64 & SUBSCRIBE_TO_EVENTS));
    if (in->status || change->request.has_ended || !is_mute)
        return;
    settle(change, target, UATAP_BAD_NOT_READABLE);
    tag_at(&change->subscription->request.tags, target->tag)->problem =
        "the node reports no events; the Server object i=2253 reports all";
}

/* node-opcua makes an item of any node, which then stays silent. */
void check_notifiers(struct change *change)
{
    static const struct bulk_kind kind = {
        SERVICE_READ,        LIMIT_READ,    CALL_BOUND, write_plain_read_head,
        write_notifier_read, read_notifier, NULL};
    const struct subscription *subscription = change->subscription;
    if (!subscription->tracker || !change_creates(change))
        return;
    for (uint32_t i = 0; i < target_count(change); i++) {
        const struct tag *tag = tag_at(&subscription->request.tags, target_at(change, i)->tag);
        if (!target_at(change, i)->is_settled && standard_number(&tag->id) != NODE_SERVER)
            bulk_add(&change->request.bulk, i);
    }
    request_send_optional(&change->request, &kind, change);
}

/*
 * An EventFilterResult (Part 4, 7.22.3). Servers with no alarms refuse the fields of those, and
 * some refuse the fields of their own subtypes and then send them; what remains is a slip of the
 * hand.
 */
static void warn_of_fields(struct event_tracker *tracker, struct span result)
{
    const struct event_filter *filter = tracker->filter;
    const struct session *session = session_of(&tracker->request);
    struct reader in = reader_of(result);
    uint32_t count = read_count(&in, sizeof(uatap_status));
    for (uint32_t i = 0; count == filter->selection_count && i < count; i++) {
        const struct select_clause *field = &filter->selections[i];
        uatap_status status = UATAP_CODE(read_u32(&in));
        if (UATAP_IS_BAD(status) && field->type == TYPE_BASE_EVENT &&
            !field->steps[0].namespace_index)
            log_message(&session->logger, UATAP_LOG_WARNING,
                        "%s does not know the event field %.300s (%s), so it may be null; a field "
                        "of the server's own needs its namespace index, as in 2:Name",
                        session->url_text, field->name, status_name(status));
    }
}

bool tracker_take_result(struct event_tracker *tracker, const struct monitoring *monitoring,
                         const struct item_result *result)
{
    const struct session *session = session_of(&tracker->request);
    struct notifier *notifier = notifier_at(tracker, result->tag);
    uatap_status status = result->status;
    /* Servers have a dozen codes for a clause that they dislike. */
    if (UATAP_IS_BAD(status))
        return !refusal_reason(status) && !monitoring->is_local &&
               event_filter_narrows(tracker->filter);
    /* With no memory for it, the refresh fails the subscription. */
    if (notifier)
        notifier->burst = (struct burst){.queue_size = result->queue_size};
    tracker->wants_refresh = true;
    if (tracker->has_warned_of_filter)
        return false;
    tracker->has_warned_of_filter = true;
    warn_of_fields(tracker, result->filter);
    if (monitoring->is_local)
        log_message(&session->logger, UATAP_LOG_WARNING,
                    "%s refuses to filter events by type, source or severity; they are filtered "
                    "locally",
                    session->url_text);
    return false;
}

/* ---- ConditionRefresh (Part 9, 5.5.7) -------------------------------------------------------- */

uatap_status read_method_status(struct reader *in, const struct allocator *allocator)
{
    uatap_status status = UATAP_CODE(read_u32(in));
    read_raw(in, read_count(in, sizeof status) * sizeof status);
    for (uint32_t count = read_count(in, 1); count; count--)
        skip_diagnostic_info(in);
    for (uint32_t count = read_count(in, 1); count; count--) {
        struct arena arena = arena_on(allocator);
        read_variant(in, &arena, &(uatap_value){0});
        arena_free(&arena);
    }
    return status;
}

static void write_refresh(struct call *call, struct writer *out)
{
    write_u32(out, 1);
    write_standard_id(out, TYPE_CONDITION);
    write_standard_id(out, CONDITION_REFRESH);
    write_u32(out, 1);
    write_u8(out, UATAP_UINT32);
    write_u32(out, ((struct event_tracker *)request_of(call))->subscription->id);
}

static void take_refresh(struct call *call, struct reader *in, const uatap_error *failure)
{
    struct event_tracker *tracker = (struct event_tracker *)request_of(call);
    uatap_request *request = &tracker->request;
    request_schedule(request);
    uatap_status status = in ? UATAP_BAD_UNKNOWN_RESPONSE : failure->status;
    if (in && read_count(in, 1) == 1)
        status = read_method_status(in, allocator_of(request));
    tracker->heard_ms = session_of(request)->now_ms;
    if (request->has_ended || !UATAP_IS_BAD(status))
        return;
    tracker->awaits_refresh = false;
    bool may_pass = status == UATAP_BAD_REFRESH_IN_PROGRESS ||
                    status == UATAP_BAD_SUBSCRIPTION_ID_INVALID ||
                    !session_is_up(session_of(request));
    if (may_pass && ++tracker->refusals < MOST_REFUSALS)
        tracker->wants_refresh = true;
    else
        tracker_doubt(tracker, status, "the server refuses ConditionRefresh");
}

static void begin_refresh(struct event_tracker *tracker)
{
    uatap_request *request = &tracker->request;
    const struct subscription *subscription = tracker->subscription;
    tracker->wants_refresh = false;
    tracker->doubt.status = UATAP_GOOD;
    for (uint32_t tag = 0; tag < item_count(subscription); tag++) {
        struct notifier *notifier = notifier_at(tracker, tag);
        if (!notifier) {
            request_fail_no_memory(request);
            return;
        }
        uint8_t state = item_at(subscription, tag)->state;
        struct refresh *refresh = &notifier->refresh;
        *refresh = (struct refresh){refresh->round, .is_awaited = state == ITEM_MONITORED};
        tracker->awaits_refresh |= refresh->is_awaited;
        if (state == ITEM_REMOVED)
            conditions_sweep(&tracker->conditions, tag, ++refresh->round);
    }
    if (!tracker->awaits_refresh)
        return;
    tracker->asked_ms = session_of(request)->now_ms;
    request->call = (struct call){
        .service = SERVICE_CALL, .flags = CALL_BOUND, .write = write_refresh, .done = take_refresh};
    session_submit(session_of(request), &request->call);
}

static bool any_is_awaited(const struct event_tracker *tracker)
{
    const struct notifier *notifiers = BUFFER_ITEMS(&tracker->notifiers, struct notifier);
    for (uint32_t tag = 0; tag < BUFFER_COUNT(&tracker->notifiers, struct notifier); tag++) {
        if (notifiers[tag].refresh.is_awaited &&
            item_at(tracker->subscription, tag)->state == ITEM_MONITORED)
            return true;
    }
    return false;
}

static void await_refresh(struct event_tracker *tracker)
{
    struct session *session = session_of(&tracker->request);
    int64_t due_ms = tracker->heard_ms + session->timeout_ms +
                     2 * (int64_t)tracker->subscription->publish_interval_ms;
    if (!any_is_awaited(tracker)) {
        tracker->awaits_refresh = false;
        tracker->refusals = 0;
    } else if (due_ms > session->now_ms) {
        session_schedule_at(session, &tracker->request.task, due_ms);
    } else {
        tracker->awaits_refresh = false;
        tracker_doubt(tracker, UATAP_BAD_TIMEOUT, "the server did not end its ConditionRefresh");
    }
}

static void refresh_when_due(struct event_tracker *tracker)
{
    struct session *session = session_of(&tracker->request);
    const struct subscription *subscription = tracker->subscription;
    if (subscription->state != SUBSCRIPTION_PUBLISHING || subscription->change_at_work ||
        subscription->request.is_throttled)
        return;
    if (tracker->asked_ms + REFRESH_SPACING_MS > session->now_ms)
        session_schedule_at(session, &tracker->request.task,
                            tracker->asked_ms + REFRESH_SPACING_MS);
    else
        begin_refresh(tracker);
}

/* ---- The request ----------------------------------------------------------------------------- */

static bool advance(uatap_request *request)
{
    struct event_tracker *tracker = (struct event_tracker *)request;
    struct subscription *subscription = tracker->subscription;
    if (!event_filter_is_ready(tracker->filter))
        return false;
    if (!tracker->is_ready) {
        tracker->is_ready = true;
        change_wake(subscription);
    }
    if (tracker->losses != subscription->ledger.losses) {
        tracker->losses = subscription->ledger.losses;
        tracker->awaits_refresh = false;
        tracker->wants_refresh = true;
    }
    if (tracker->awaits_refresh && !subscription->request.is_throttled)
        await_refresh(tracker);
    if (tracker->wants_refresh && !tracker->awaits_refresh)
        refresh_when_due(tracker);
    LIST_EACH (link, &tracker->askers)
        request_schedule(&CONTAINER_OF(link, struct condition_request, link)->request);
    return false;
}

static void stop(uatap_request *request)
{
    struct event_tracker *tracker = (struct event_tracker *)request;
    uatap_request *parent = &tracker->subscription->request;
    if (request->error.status)
        request_fail_as(parent, &request->error);
}

static void free_tracker(uatap_request *request)
{
    struct event_tracker *tracker = (struct event_tracker *)request;
    event_filter_free(tracker->filter);
    conditions_free(&tracker->conditions);
    buffer_free(&tracker->notifiers);
}

void tracker_start(struct subscription *subscription)
{
    static const struct request_kind kind = {.scope = "",
                                             .action = "subscribe",
                                             .size = sizeof(struct event_tracker),
                                             .advance = advance,
                                             .stop = stop,
                                             .free = free_tracker,
                                             .is_endless = true};
    uatap_request *parent = &subscription->request;
    if (parent->has_ended || !option_is_on(&parent->options, "events"))
        return;
    uatap_request *request = request_new(parent->services, &kind, NULL);
    if (!request) {
        request_fail_no_memory(parent);
        return;
    }
    struct event_tracker *tracker = subscription->tracker = (struct event_tracker *)request;
    request->options.parent = &parent->options;
    tracker->subscription = subscription;
    tracker->notifiers = buffer_on(allocator_of(request));
    tracker->wants_refresh = true;
    tracker->asked_ms = INT64_MIN;
    conditions_init(&tracker->conditions, allocator_of(request));
    list_init(&tracker->askers);
    tracker->filter = event_filter_new(request);
}

void tracker_wake(struct subscription *subscription)
{
    if (subscription->tracker)
        request_schedule(&subscription->tracker->request);
}

/* The server has kept the events. A refresh for that could cause the next pause, for ever. */
void tracker_take_pause(struct subscription *subscription)
{
    struct event_tracker *tracker = subscription->tracker;
    if (!tracker)
        return;
    tracker->heard_ms = session_of(&tracker->request)->now_ms;
    tracker->losses += !subscription->ledger.has_debts;
}

void tracker_stop(struct subscription *subscription, const uatap_error *cause)
{
    struct event_tracker *tracker = subscription->tracker;
    if (!tracker)
        return;
    for (struct list *link = NULL; (link = list_take(&tracker->askers)) != NULL;) {
        struct condition_request *asker = CONTAINER_OF(link, struct condition_request, link);
        asker->tracker = NULL;
        request_schedule(&asker->request);
        if (!asker->is_committed)
            request_fail_as(&asker->request, cause);
    }
    request_cancel(&tracker->request);
}
