#include "services/condition_request.h"

enum { TIMEOUTS_FOR_REFRESHES = 10 };

struct condition_request *ask_tracker(uatap_request *parent, const struct request_kind *kind,
                                      const char *const *options)
{
    uatap_request *request = request_new(parent->services, kind, options);
    struct condition_request *asker = (struct condition_request *)request;
    const struct subscription *subscription = as_subscription(parent);
    if (!request)
        return NULL;
    list_init(&asker->link);
    asker->patient_until_ms = NEVER;
    if (subscription && parent->error.status)
        request_fail_as(request, &parent->error);
    else if (subscription && parent->has_ended)
        request_fail(request, UATAP_BAD_NO_SUBSCRIPTION, "the subscription has been cancelled");
    else if (!subscription || !subscription->tracker)
        request_fail(request, UATAP_BAD_INVALID_ARGUMENT,
                     "cannot %s: that takes a subscription with the option events", kind->action);
    else
        asker->tracker = subscription->tracker;
    if (asker->tracker)
        list_append(&asker->tracker->askers, &asker->link);
    return asker;
}

void leave_tracker(uatap_request *request)
{
    list_remove(&((struct condition_request *)request)->link);
}

bool asker_has_patience(struct condition_request *asker, int64_t patience_ms)
{
    struct session *session = session_of(&asker->request);
    asker->patient_until_ms = MIN(asker->patient_until_ms, session->now_ms + patience_ms);
    session_schedule_at(session, &asker->request.task, asker->patient_until_ms);
    return session->now_ms < asker->patient_until_ms;
}

uatap_status await_conditions(struct condition_request *asker, uatap_error *error)
{
    const struct subscription *subscription = asker->tracker->subscription;
    const struct session *session = session_of(&asker->request);
    if (!subscription->request.is_running)
        return UATAP_PENDING;
    if (subscription->request.is_throttled)
        return fail(error, UATAP_BAD_INVALID_STATE,
                    "the alarms of %.300s are out of date, as the subscription's batches are not "
                    "being pulled",
                    session->url_text);
    bool is_lost = subscription->state != SUBSCRIPTION_PUBLISHING;
    if (!is_lost && tracker_is_settled(asker->tracker))
        return UATAP_GOOD;
    if (asker_has_patience(asker, session->timeout_ms * (is_lost ? 1 : TIMEOUTS_FOR_REFRESHES) +
                                      (int64_t)(2 * subscription->publish_interval_ms)))
        return UATAP_PENDING;
    return fail(error, UATAP_BAD_NO_COMMUNICATION, "the alarms of %.300s are out of date, as %s",
                session->url_text,
                is_lost ? "the subscription is lost for now" : "its refreshes come to no end");
}
