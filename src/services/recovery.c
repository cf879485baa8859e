/*
 * The ladder that a subscription climbs after a loss (Part 4, 6.7): the same session, else a
 * transfer, and then Republish; else it is made anew.
 */
#include "services/subscription.h"

#include "base/status.h"

enum { FIRST_BACKOFF_MS = 200, STABLE_MS = 1000, MAX_TRANSFER_TIMEOUTS = 3 };

/* ---- Losing ---------------------------------------------------------------------------------- */

static bool has_patience(const struct session *session, int64_t waited_ms)
{
    return span_is_nocase(span_of(option_text(session->options, "reconnect")), "forever") ||
           (double)waited_ms < option_number(session->options, "reconnect");
}

/* To try a wrong password again and again gets an account locked. */
static bool is_final(uatap_status status)
{
    return status == UATAP_BAD_SHUTDOWN || status == UATAP_BAD_USER_ACCESS_DENIED ||
           status == UATAP_BAD_IDENTITY_TOKEN_INVALID ||
           status == UATAP_BAD_IDENTITY_TOKEN_REJECTED ||
           status == UATAP_BAD_USER_SIGNATURE_INVALID;
}

/* The first try is at once, unless the last link broke as soon as it was made. */
static void plan_retry(struct session *session, struct recovery *recovery, const uatap_error *cause)
{
    int64_t longest_ms = (int64_t)option_number(session->options, "max-backoff");
    bool was_stable = !recovery->is_down && session->now_ms - recovery->changed_ms >= STABLE_MS;
    if (!recovery->is_down || cause->status != recovery->cause.status)
        log_message(&session->logger, UATAP_LOG_WARNING, "%s; trying again", cause->message);
    if (!recovery->is_down)
        recovery->changed_ms = session->now_ms;
    recovery->is_down = true;
    recovery->cause = *cause;
    recovery->backoff_ms =
        was_stable ? 0 : MIN(MAX(2 * recovery->backoff_ms, FIRST_BACKOFF_MS), longest_ms);
    recovery->retry_ms = session->now_ms + session_jitter(session, recovery->backoff_ms);
}

static void cut_off(struct subscription *subscription, const uatap_error *cause)
{
    if (subscription->state < SUBSCRIPTION_CUT_OFF)
        subscription->can_resume = subscription_is_on_server(subscription);
    subscription->state = SUBSCRIPTION_CUT_OFF;
    subscription->is_flowing = false;
    owe_gaps(subscription, true, LINK_LOST);
    for (uint32_t tag = 0; tag < item_count(subscription); tag++) {
        if (item_at(subscription, tag)->state == ITEM_POLLED)
            owe_gap(subscription, item_at(subscription, tag), LINK_LOST);
    }
    change_interrupt(subscription, cause);
    request_schedule(&subscription->request);
}

void recovery_take_loss(struct session *session, const uatap_error *cause)
{
    struct services *services = CONTAINER_OF(session, struct services, session);
    struct recovery *recovery = &services->recovery;
    bool goes_on =
        !is_final(cause->status) &&
        has_patience(session, recovery->is_down ? session->now_ms - recovery->changed_ms : 0);
    bool any_waits = false;
    LIST_EACH (link, &services->publisher.subscriptions) {
        struct subscription *subscription = subscription_of(link);
        uatap_request *request = &subscription->request;
        if (goes_on && request->is_running && !request->has_ended) {
            cut_off(subscription, cause);
            any_waits = true;
        } else if (request->is_running || subscription->state > SUBSCRIPTION_CREATING) {
            subscription->state = SUBSCRIPTION_CUT_OFF;
            request_fail_for(request, cause);
        }
    }
    if (any_waits)
        plan_retry(session, recovery, cause);
    else
        recovery->is_down = false;
}

void subscription_lose(struct subscription *subscription, uatap_status status, const char *reason)
{
    uatap_request *request = &subscription->request;
    struct session *session = session_of(request);
    uatap_error error;
    fail(&error, status, "lost the subscription at %.300s: %s (%s)", session->url_text, reason,
         status_name(status));
    subscription->is_flowing = false;
    subscription->state = SUBSCRIPTION_LOST;
    subscription->loss = reason;
    publisher_update(&request->services->publisher);
    if (request->has_ended)
        return;
    request_schedule(request);
    if (!request->is_running || !has_patience(session, 0)) {
        request_fail_for(request, &error);
        return;
    }
    log_message(&session->logger, UATAP_LOG_WARNING, "%s; making it anew", error.message);
    change_interrupt(subscription, &error);
}

/* ---- Climbing -------------------------------------------------------------------------------- */

static void start_anew(struct subscription *subscription, const char *reason)
{
    stream_flush(subscription);
    stream_free(&subscription->stream);
    stream_init(&subscription->stream, allocator_of(&subscription->request));
    subscription->ledger.losses++;
    for (uint32_t tag = 0; tag < item_count(subscription); tag++) {
        struct item *item = item_at(subscription, tag);
        if (item->state != ITEM_MONITORED && item->state != ITEM_POLLED)
            continue;
        owe_gap(subscription, item, reason);
        item->state = ITEM_IDLE;
    }
    subscription->state = SUBSCRIPTION_NEW;
    restore_soon(subscription);
}

static void write_transfer(struct call *call, struct writer *out)
{
    write_u32(out, 1);
    write_u32(out, ((struct subscription *)request_of(call))->id);
    write_bool(out, false);
}

/* Part 4, 5.14.7. There is nothing to do if an earlier try worked and its answer was lost. */
static void take_transfer(struct call *call, struct reader *in, const uatap_error *failure)
{
    struct subscription *subscription = (struct subscription *)request_of(call);
    request_schedule(&subscription->request);
    if (subscription->state != SUBSCRIPTION_TRANSFERRING)
        return;
    uatap_status status = in && read_count(in, 8) == 1 ? UATAP_CODE(read_u32(in)) : UATAP_BAD;
    if (UATAP_IS_GOOD(status) || status == UATAP_BAD_NOTHING_TO_DO) {
        subscription->state = SUBSCRIPTION_CATCHING_UP;
        subscription->generation = session_of(&subscription->request)->lineage.generation;
    } else if (!in && failure->status == UATAP_BAD_TIMEOUT &&
               ++subscription->stream.timeouts < MAX_TRANSFER_TIMEOUTS) {
        subscription->state = SUBSCRIPTION_CUT_OFF;
    } else {
        subscription->state = SUBSCRIPTION_LOST;
        subscription->loss =
            "the session was lost and the server did not transfer the subscription";
    }
}

static void note_return(struct services *services)
{
    struct session *session = &services->session;
    struct recovery *recovery = &services->recovery;
    if (!recovery->is_down)
        return;
    log_message(&session->logger, UATAP_LOG_WARNING, "connected to %s again after %.1f s",
                session->url_text, (double)(session->now_ms - recovery->changed_ms) / 1000);
    recovery->is_down = false;
    recovery->changed_ms = session->now_ms;
    services->totals.reconnects++;
}

/* A server that has restarted may have given the subscription's id to another client. */
static void resume(struct subscription *subscription)
{
    uatap_request *request = &subscription->request;
    struct session *session = session_of(request);
    bool is_same_server = subscription->incarnation == session->lineage.incarnation;
    note_return(request->services);
    note_resumption(subscription);
    restore_soon(subscription);
    if (!is_same_server) {
        start_anew(subscription, "the server restarted or another took over");
        for (uint32_t tag = 0; tag < item_count(subscription); tag++)
            item_at(subscription, tag)->saw_restart = true;
    } else if (!subscription->can_resume) {
        start_anew(subscription, LINK_LOST);
    } else if (subscription->generation == session->lineage.generation) {
        subscription->state = SUBSCRIPTION_CATCHING_UP;
    } else {
        subscription->state = SUBSCRIPTION_TRANSFERRING;
        request->call = (struct call){.service = SERVICE_TRANSFER_SUBSCRIPTIONS,
                                      .flags = CALL_BOUND,
                                      .write = write_transfer,
                                      .done = take_transfer};
        session_submit(session, &request->call);
    }
}

bool recovery_advance(struct subscription *subscription)
{
    uatap_request *request = &subscription->request;
    struct session *session = session_of(request);
    int64_t delay_ms = request->services->recovery.retry_ms - session->now_ms;
    if (subscription->state == SUBSCRIPTION_LOST)
        start_anew(subscription, subscription->loss);
    else if (session->state == SESSION_READY)
        resume(subscription);
    else if (delay_ms > 0)
        request_pause(request, delay_ms);
    else
        request_call(request, 0, 0, NULL, NULL);
    return true;
}
