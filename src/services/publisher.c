#include "services/publisher.h"

#include "services/subscription.h"

enum { SPARE_REQUESTS = 3, REFUSAL_PAUSE_MS = 100, MAX_ACKNOWLEDGEMENTS = 256 };

static uint32_t count_pending(const struct publisher *publisher)
{
    uint32_t count = 0;
    for (size_t i = 0; i < MAX_PUBLISH_REQUESTS; i++)
        count += call_is_pending(&publisher->requests[i].call);
    return count;
}

/* ---- Strays ---------------------------------------------------------------------------------- */

static void write_sweep(struct call *call, struct writer *out)
{
    write_u32(out, 1);
    write_u32(out, CONTAINER_OF(call, struct publisher, sweep)->stray_id);
}

static void ignore_answer(struct call *call, struct reader *in, const uatap_error *failure)
{
    (void)call;
    (void)in;
    (void)failure;
}

void publisher_discard(struct publisher *publisher, uint32_t id)
{
    if (call_is_pending(&publisher->sweep) || !session_is_up(publisher->session))
        return;
    publisher->stray_id = id;
    publisher->sweep = (struct call){.service = SERVICE_DELETE_SUBSCRIPTIONS,
                                     .flags = CALL_BOUND,
                                     .write = write_sweep,
                                     .done = ignore_answer};
    session_submit(publisher->session, &publisher->sweep);
}

/* One that outlived a lost link or a lost answer would take Publish requests for ever. */
static void sweep(struct publisher *publisher, uint32_t id)
{
    LIST_EACH (link, &publisher->subscriptions) {
        enum subscription_state state = subscription_of(link)->state;
        if (state == SUBSCRIPTION_CREATING || state >= SUBSCRIPTION_CUT_OFF)
            return;
    }
    publisher_discard(publisher, id);
}

/* ---- Publish (Part 4, 5.14.5) ---------------------------------------------------------------- */

static void write_publish(struct call *call, struct writer *out)
{
    struct publisher *publisher = CONTAINER_OF(call, struct publish, call)->publisher;
    size_t count_position = reserve_u32(out);
    uint32_t total = 0;
    LIST_EACH (link, &publisher->subscriptions) {
        struct subscription *subscription = subscription_of(link);
        struct buffer *numbers = &subscription->stream.acknowledgements;
        size_t count = MIN(BUFFER_COUNT(numbers, uint32_t), MAX_ACKNOWLEDGEMENTS - total);
        /* Some servers hang up when a subscription that they no longer have is acknowledged. */
        if (!count || !subscription_is_live(subscription))
            continue;
        for (size_t i = 0; i < count; i++, total++) {
            write_u32(out, subscription->id);
            write_u32(out, BUFFER_ITEMS(numbers, uint32_t)[i]);
        }
        buffer_consume(numbers, count * sizeof(uint32_t));
    }
    patch_u32(out, count_position, total);
}

static void take_message(struct publisher *publisher, struct reader *in)
{
    uint32_t id = read_u32(in);
    LIST_EACH (link, &publisher->subscriptions) {
        struct subscription *subscription = subscription_of(link);
        if (!subscription_is_on_server(subscription) || subscription->id != id)
            continue;
        if (subscription_is_live(subscription))
            stream_take_publish(subscription, in);
        return;
    }
    if (!in->status)
        sweep(publisher, id);
}

static void take_refusal(struct publisher *publisher, const struct call *call,
                         const uatap_error *failure)
{
    publisher->resume_ms = publisher->session->now_ms + REFUSAL_PAUSE_MS;
    if (failure->status == UATAP_BAD_TOO_MANY_PUBLISH_REQUESTS)
        publisher->limit = MAX(MIN(count_pending(publisher), publisher->limit), 1);
    LIST_EACH (link, &publisher->subscriptions) {
        struct subscription *subscription = subscription_of(link);
        bool sent_since = is_after(call->request_id, subscription->created_at_request);
        if (!subscription_is_live(subscription))
            continue;
        if (failure->status == UATAP_BAD_NO_SUBSCRIPTION && sent_since)
            subscription_lose(subscription, failure->status,
                              "the server has dropped the subscription");
        subscription->last_refusal = failure->status;
    }
}

/* A server takes them in turn, so one that has been overtaken is unlikely ever to be answered. */
static bool limit_overtaken(struct publisher *publisher, const struct call *answered)
{
    const struct session *session = publisher->session;
    bool any = false;
    for (size_t i = 0; i < MAX_PUBLISH_REQUESTS; i++) {
        struct call *call = &publisher->requests[i].call;
        if (!call->request_id || !is_after(answered->request_id, call->request_id))
            continue;
        call->deadline_ms = MIN(call->deadline_ms, session->now_ms + session->timeout_ms);
        any |= call_is_pending(call);
    }
    return any;
}

/* A message that is lost here shows as a hole in its subscription's numbers. */
static void take_publish(struct call *call, struct reader *in, const uatap_error *failure)
{
    struct publisher *publisher = CONTAINER_OF(call, struct publish, call)->publisher;
    publisher->answered_ms = publisher->session->now_ms;
    if (in) {
        bool has_overtaken = limit_overtaken(publisher, call);
        publisher->has_lost_some |= has_overtaken;
        take_message(publisher, in);
        publisher->has_lost_some = has_overtaken;
    } else {
        take_refusal(publisher, call, failure);
    }
    publisher_update(publisher);
}

int64_t publisher_fed_since(struct publisher *publisher)
{
    const struct session *session = publisher->session;
    if (publisher->fed_since_ms != NEVER &&
        session->now_ms - publisher->watch_ms > session->keep_alive_ms)
        publisher->fed_since_ms = publisher->watch_ms = session->now_ms;
    return MIN(publisher->fed_since_ms, session->now_ms);
}

/*
 * If the answers to all requests went astray, the server has none left to answer. They are given
 * up before the subscriptions' watchdogs bark, as new ones can still fetch all that was missed.
 */
static void watch_requests(struct publisher *publisher)
{
    struct session *session = publisher->session;
    int64_t period_ms = session->keep_alive_ms;
    bool is_busy = session->now_ms - session->heard_ms > session->keep_alive_ms;
    LIST_EACH (link, &publisher->subscriptions) {
        period_ms = MAX(period_ms, subscription_of(link)->keep_alive_ms);
        is_busy |= subscription_of(link)->change_at_work != NULL;
    }
    int64_t due_ms = MAX(publisher->answered_ms, publisher_fed_since(publisher)) + period_ms +
                     session->timeout_ms / 2;
    publisher->watch_ms = MAX(due_ms, session->now_ms + session->keep_alive_ms / 4 + 1);
    session_schedule_at(session, &publisher->task, publisher->watch_ms);
    if (due_ms > session->now_ms || is_busy)
        return;
    publisher->answered_ms = session->now_ms;
    for (size_t i = 0; i < MAX_PUBLISH_REQUESTS; i++) {
        if (publisher->requests[i].call.request_id)
            publisher->requests[i].call.deadline_ms = session->now_ms;
    }
}

static void run(struct task *task)
{
    struct publisher *publisher = CONTAINER_OF(task, struct publisher, task);
    struct session *session = publisher->session;
    uint32_t hungry = 0;
    bool any_catches_up = false;
    LIST_EACH (link, &publisher->subscriptions) {
        const struct subscription *subscription = subscription_of(link);
        hungry += subscription_is_live(subscription) && !subscription->request.is_throttled;
        any_catches_up |=
            subscription_is_live(subscription) && subscription->state == SUBSCRIPTION_CATCHING_UP;
    }
    if (!hungry || any_catches_up) {
        publisher->fed_since_ms = NEVER;
        return;
    }
    publisher->fed_since_ms = MIN(publisher->fed_since_ms, session->now_ms);
    if (publisher->resume_ms > session->now_ms) {
        session_schedule_at(session, task, publisher->resume_ms);
        return;
    }
    watch_requests(publisher);
    uint32_t pending = count_pending(publisher);
    for (size_t i = 0;
         i < MAX_PUBLISH_REQUESTS && pending < MIN(hungry + SPARE_REQUESTS, publisher->limit);
         i++) {
        struct call *call = &publisher->requests[i].call;
        if (call_is_pending(call))
            continue;
        *call = (struct call){.service = SERVICE_PUBLISH,
                              .flags = CALL_BOUND | CALL_PARKED,
                              .write = write_publish,
                              .done = take_publish};
        session_submit(session, call);
        pending++;
    }
}

void publisher_init(struct publisher *publisher, struct session *session)
{
    *publisher = (struct publisher){.session = session,
                                    .limit = MAX_PUBLISH_REQUESTS,
                                    .resume_ms = INT64_MIN,
                                    .fed_since_ms = NEVER};
    list_init(&publisher->subscriptions);
    task_init(&publisher->task, run);
    for (size_t i = 0; i < MAX_PUBLISH_REQUESTS; i++)
        publisher->requests[i].publisher = publisher;
}

void publisher_update(struct publisher *publisher)
{
    session_schedule(publisher->session, &publisher->task);
}
