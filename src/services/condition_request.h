/* What the requests that list a subscription's conditions and that act on them share. */
#ifndef UATAP_SERVICES_CONDITION_REQUEST_H
#define UATAP_SERVICES_CONDITION_REQUEST_H

#include "services/event_tracker.h"

/* It is scheduled whenever the conditions may have changed. */
struct condition_request {
    uatap_request request;
    struct list link;
    struct event_tracker *tracker; /* NULL once the subscription has ended */
    int64_t patient_until_ms;
    bool is_committed; /* it goes on to its own end, whatever becomes of that */
};

/* NULL with no memory. It has failed already unless `parent` is a subscription to events. */
struct condition_request *ask_tracker(uatap_request *parent, const struct request_kind *kind,
                                      const char *const *options);
void leave_tracker(uatap_request *request);

/* Whether to go on waiting, for this long at most since the first time. */
bool asker_has_patience(struct condition_request *asker, int64_t patience_ms);

/* UATAP_PENDING until the conditions are as the server has them; else why that cannot be. */
uatap_status await_conditions(struct condition_request *asker, uatap_error *error);

#endif
