#include "services/subscription.h"

#include "services/event_tracker.h"
#include "session/attribute.h"

enum { BYTES_PER_NOTIFICATION = 256, LONGEST_KEEP_ALIVE_MS = 2000000000 };

/* A fuller batch would cost more in fresh pages of memory than it saves. */
enum { FULL_BATCH = 8000, HEAVY_BATCH = 1024 * 1024 };

static uint32_t count_of_intervals(double span_ms, double interval_ms)
{
    return (uint32_t)MAX(span_ms / interval_ms, 1);
}

/* It outlasts the session, so that a client that comes back in time finds it. */
void write_subscription_timing(struct writer *out, const struct subscription *subscription,
                               double interval_ms)
{
    const struct session *session = session_of(&subscription->request);
    double assumed_ms = MAX(interval_ms, 10);
    uint32_t keep_alive = count_of_intervals((double)session->keep_alive_ms, assumed_ms);
    uint32_t lifetime =
        count_of_intervals(2 * option_number(session->options, "session-timeout"), assumed_ms);
    write_double(out, interval_ms);
    write_u32(out, MAX(lifetime, 3 * keep_alive));
    write_u32(out, keep_alive);
    write_u32(out, session->channel.receive_message_limit / BYTES_PER_NOTIFICATION);
}

void read_subscription_timing(struct reader *in, struct subscription *subscription)
{
    double interval_ms = read_double(in);
    read_u32(in);
    uint32_t keep_alive = read_u32(in);
    double period_ms = interval_ms * MAX(keep_alive, 1);
    int64_t asked_ms = session_of(&subscription->request)->keep_alive_ms;
    subscription->keep_alive_ms =
        period_ms > 0 ? (int64_t)MIN(period_ms, LONGEST_KEEP_ALIVE_MS) : asked_ms;
    subscription->heard_ms = session_of(&subscription->request)->now_ms;
    log_message(&session_of(&subscription->request)->logger, UATAP_LOG_INFO,
                "subscription %u publishes every %.0f ms", (unsigned)subscription->id, interval_ms);
    request_schedule(&subscription->request);
}

void write_item_to_monitor(struct writer *out, const struct subscription *subscription,
                           uint32_t tag)
{
    const struct item *item = item_at(subscription, tag);
    write_read_value_id(out, &tag_at(&subscription->request.tags, tag)->id, item->setup->attribute,
                        span_of(item->setup->index_range));
}

void subscription_yield(struct subscription *subscription, uatap_batch *batch)
{
    uatap_request *request = &subscription->request;
    list_remove(&subscription->gathering.link);
    if (subscription->gathered)
        request_yield(request, subscription_open_batch(subscription));
    request_yield(request, batch);
    request->is_throttled |= request->weight >= subscription->max_buffer;
}

uatap_batch *subscription_open_batch(struct subscription *subscription)
{
    uatap_batch *batch = subscription->gathered;
    subscription->gathered = NULL;
    return batch ? batch : batch_new(allocator_of(&subscription->request));
}

void subscription_gather(struct subscription *subscription, uatap_batch *batch)
{
    struct session *session = session_of(&subscription->request);
    if (!subscription->gather_ms || subscription->request.has_ended || batch_failed(batch) ||
        batch_count(batch) >= FULL_BATCH ||
        batch_weight(batch) >= MIN(HEAVY_BATCH, subscription->max_buffer)) {
        subscription_yield(subscription, batch);
        return;
    }
    subscription->gathered = batch;
    session_schedule_at(session, &subscription->gathering,
                        session->now_ms + subscription->gather_ms);
}

static void end_gathering(struct task *task)
{
    struct subscription *subscription = CONTAINER_OF(task, struct subscription, gathering);
    subscription_yield(subscription, subscription_open_batch(subscription));
}

/* Silence counts only while the server has a request to answer, and answers other calls. */
static void watch(struct subscription *subscription)
{
    uatap_request *request = &subscription->request;
    struct session *session = session_of(request);
    int64_t fed_since_ms = publisher_fed_since(&request->services->publisher);
    int64_t patience_ms =
        2 * MAX(subscription->keep_alive_ms, session->keep_alive_ms) + session->timeout_ms;
    int64_t due_ms = MAX(subscription->heard_ms, fed_since_ms) + patience_ms;
    if (subscription->change_at_work ||
        session->now_ms - session->heard_ms > session->keep_alive_ms)
        due_ms = MAX(due_ms, session->now_ms + session->keep_alive_ms / 4 + 1);
    if (due_ms > session->now_ms) {
        session_schedule_at(session, &request->task, due_ms);
        return;
    }
    uatap_status refusal = subscription->last_refusal;
    subscription_lose(subscription, refusal ? refusal : UATAP_BAD_TIMEOUT,
                      "the server has stopped publishing");
    publisher_discard(&request->services->publisher, subscription->id);
}

static bool advance(uatap_request *request)
{
    struct subscription *subscription = (struct subscription *)request;
    if (subscription->setups.failed)
        return request_fail_no_memory(request);
    tracker_wake(subscription);
    if (request->is_throttled && request->weight < subscription->max_buffer) {
        request->is_throttled = false;
        owe_gaps(subscription, true, "the values were not pulled in time");
        tracker_take_pause(subscription);
        publisher_update(&request->services->publisher);
    }
    if (subscription->state >= SUBSCRIPTION_LOST)
        return recovery_advance(subscription);
    if (subscription_is_on_server(subscription) &&
        (stream_mend(subscription) || check_advance(subscription)))
        return true;
    if (poll_advance(subscription))
        return true;
    restore_when_due(subscription);
    if (subscription_is_live(subscription))
        watch(subscription);
    return false;
}

/* What a tag that the server refuses has missed is told by its Bad sample. */
static void stop(uatap_request *request)
{
    struct subscription *subscription = (struct subscription *)request;
    stream_flush(subscription);
    if (subscription->state >= SUBSCRIPTION_CATCHING_UP)
        owe_gaps(subscription, false,
                 subscription->state == SUBSCRIPTION_LOST ? subscription->loss : LINK_LOST);
    uatap_batch *batch = batch_new(allocator_of(request));
    for (uint32_t tag = 0; batch && request->is_running && tag < item_count(subscription); tag++) {
        if (!tag_at(&request->tags, tag)->status)
            pay_gap(subscription, batch, tag);
    }
    subscription_yield(subscription, batch);
    uatap_error cause = request->error;
    if (!cause.status)
        fail(&cause, UATAP_BAD_NO_SUBSCRIPTION, "the subscription has been cancelled");
    change_interrupt(subscription, &cause);
    tracker_stop(subscription, &cause);
    publisher_update(&request->services->publisher);
}

static void write_delete(struct call *call, struct writer *out)
{
    write_u32(out, 1);
    write_u32(out, ((struct subscription *)request_of(call))->id);
}

static bool wind_up(uatap_request *request)
{
    struct subscription *subscription = (struct subscription *)request;
    if (!list_is_empty(&subscription->changes))
        return true;
    /* The call is used for Republish too. */
    if (!subscription_is_on_server(subscription) || !session_is_up(session_of(request)) ||
        request->call.service == SERVICE_DELETE_SUBSCRIPTIONS)
        return false;
    request_call(request, SERVICE_DELETE_SUBSCRIPTIONS, CALL_BOUND, write_delete, NULL);
    return true;
}

static void free_subscription(uatap_request *request)
{
    struct subscription *subscription = (struct subscription *)request;
    list_remove(&subscription->link);
    buffer_free(&subscription->items);
    arena_free(&subscription->setups);
    stream_free(&subscription->stream);
    readings_free(&subscription->poll);
    readings_free(&subscription->check);
    if (subscription->tracker)
        request_release(&subscription->tracker->request);
}

static const struct request_kind kind = {
    .scope = "subscribe",
    .action = "subscribe",
    .tag_action = "subscribe to",
    .size = sizeof(struct subscription),
    .advance = advance,
    .stop = stop,
    .wind_up = wind_up,
    .free = free_subscription,
    .is_endless = true,
};

struct subscription *as_subscription(uatap_request *request)
{
    return request->kind == &kind ? (struct subscription *)request : NULL;
}

uatap_request *start_subscribe(struct services *services, struct nodes nodes,
                               const char *const *options)
{
    uatap_request *request = request_new(services, &kind, options);
    if (!request)
        return NULL;
    struct subscription *subscription = (struct subscription *)request;
    list_append(&services->publisher.subscriptions, &subscription->link);
    list_init(&subscription->changes);
    subscription->items = buffer_on(allocator_of(request));
    subscription->setups = arena_on(allocator_of(request));
    stream_init(&subscription->stream, allocator_of(request));
    subscription->monitoring = monitoring_change_of(&request->options).to;
    subscription->publish_interval_ms = option_number(&request->options, "publish-interval");
    subscription->max_buffer = buffer_limit_of(&request->options);
    subscription->gather_ms = (int64_t)option_number(services->session.options, "gather");
    task_init(&subscription->gathering, end_gathering);
    subscription->poll_ms = subscription->restore_ms = NEVER;
    subscription->restored_ms = INT64_MIN;
    tracker_start(subscription);
    if (!request->has_ended)
        change_begin(subscription, nodes);
    return request;
}
