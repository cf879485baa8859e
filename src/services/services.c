#include "services/services.h"

#include "services/subscription.h"

uatap_status services_init(struct services *services, const char *url,
                           const struct options *options, const struct allocator *allocator,
                           struct logger logger, uatap_error *error)
{
    list_init(&services->requests);
    list_init(&services->ready);
    catalog_init(&services->types.catalog, allocator);
    publisher_init(&services->publisher, &services->session);
    uatap_status status = session_init(&services->session, url, options, allocator, logger, error);
    services->session.lost = recovery_take_loss;
    return status;
}

void services_close(struct services *services)
{
    struct session *session = &services->session;
    LIST_EACH (link, &services->requests)
        request_fail(CONTAINER_OF(link, uatap_request, link), UATAP_BAD_SHUTDOWN,
                     "the client was closed");
    session_close(session, (int64_t)option_number(session->options, "close-timeout"));
}

bool services_are_closed(const struct services *services)
{
    LIST_EACH (link, &services->requests) {
        if (!CONTAINER_OF(link, uatap_request, link)->is_finished)
            return false;
    }
    return services->session.state == SESSION_CLOSED && !services->session.has_link;
}

uatap_status services_state(const struct services *services, uatap_state *state, uatap_error *error)
{
    const struct session *session = &services->session;
    const struct totals *totals = &services->totals;
    *state = (uatap_state){
        .connection = session->state == SESSION_IDLE ? UATAP_IDLE : UATAP_CONNECTING,
        .server = session->failover.current,
        .received = totals->received,
        .republished = totals->republished,
        .repeated = totals->repeated,
        .gaps = totals->gaps,
        .reconnects = totals->reconnects,
    };
    LIST_EACH (link, &services->publisher.subscriptions) {
        const struct subscription *subscription = subscription_of(link);
        state->subscriptions += !subscription->request.has_ended;
        state->flowing += !subscription->request.has_ended && subscription->is_flowing;
    }
    if (session_is_up(session))
        state->connection = UATAP_CONNECTED;
    else if (services->recovery.is_down && state->subscriptions)
        state->connection = UATAP_RECONNECTING;
    return state->connection == UATAP_RECONNECTING ? fail_as(error, &services->recovery.cause)
                                                   : UATAP_GOOD;
}

void services_free(struct services *services)
{
    catalog_clear(&services->types.catalog);
    session_free(&services->session);
}
