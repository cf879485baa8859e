/*
 * What a subscription to events has beyond one to values: the filter, the conditions, and the
 * refreshes that keep those true (Part 9, 4.5). event_notification.c takes in what arrives.
 */
#ifndef UATAP_SERVICES_EVENT_TRACKER_H
#define UATAP_SERVICES_EVENT_TRACKER_H

#include "services/condition_set.h"
#include "services/event.h"
#include "services/subscription.h"

/* Each item gets the events that begin and end a refresh, so each tag has one of these. */
struct refresh {
    uint32_t round;      /* how many refreshes have begun */
    bool is_refreshing;  /* one has begun, and nothing of it was lost */
    bool is_awaited;     /* the tracker has asked for one that has not ended */
    bool has_overflowed; /* since it asked */
};

/* The events that a tag's queue on the server has given since it was last empty. */
struct burst {
    uatap_time since;
    uint32_t count;
    uint32_t queue_size; /* as revised */
    bool has_gap;
};

struct notifier {
    struct refresh refresh;
    struct burst burst;
};

/* A request of its own, which only its subscription holds. */
struct event_tracker {
    uatap_request request;
    struct subscription *subscription;
    struct event_filter *filter;
    struct condition_set conditions;
    struct buffer notifiers;
    struct list askers;

    bool is_ready; /* items can be created */
    bool wants_refresh;
    bool awaits_refresh;
    bool has_warned_of_filter;
    uint32_t losses; /* of the subscription, when the tracker last looked */
    uint32_t refusals;
    int64_t asked_ms;
    int64_t heard_ms;    /* of the refresh that it awaits */
    uatap_error doubt;   /* why the conditions may not be all that there are */
    uatap_status warned; /* the latest doubt that was logged */
};

/* ---- For the subscription. The first five take one that has no tracker. ---------------------- */

/* Gives it a tracker if its options ask for events. */
void tracker_start(struct subscription *subscription);

/* Lets the tracker see what has become of the subscription. */
void tracker_wake(struct subscription *subscription);

/* The caller has made room again, and the pause has been counted among the losses. */
void tracker_take_pause(struct subscription *subscription);
void tracker_stop(struct subscription *subscription, const uatap_error *cause);

/* A stage of a change: refuses the nodes that are no event notifiers. */
void check_notifiers(struct change *change);

/* MonitoringParameters (Part 4, 7.21). */
void write_event_monitoring(struct writer *out, const struct event_tracker *tracker,
                            uint32_t handle, const struct monitoring *monitoring);

struct item_result {
    uint32_t tag;
    uatap_status status;
    uint32_t queue_size;
    struct span filter; /* the body of an EventFilterResult */
};

/* Takes the result of creating or modifying an item. True: try again with no where clause. */
bool tracker_take_result(struct event_tracker *tracker, const struct monitoring *monitoring,
                         const struct item_result *result);

/* An EventNotificationList (Part 4, 7.25.3). */
void read_event_notifications(struct event_tracker *tracker, struct reader *in, uatap_batch *batch);

/* ---- For its own files ----------------------------------------------------------------------- */

/* NULL with no memory. */
struct notifier *notifier_at(struct event_tracker *tracker, uint32_t tag);

/* Records why the conditions may be incomplete, until the next refresh. The reason is a clause. */
void tracker_doubt(struct event_tracker *tracker, uatap_status status, const char *reason);

static inline bool tracker_is_settled(const struct event_tracker *tracker)
{
    return !tracker->wants_refresh && !tracker->awaits_refresh &&
           tracker->losses == tracker->subscription->ledger.losses;
}

/* The status of a CallMethodResult (Part 4, 5.12.2), of which the rest is skipped. */
uatap_status read_method_status(struct reader *in, const struct allocator *allocator);

#endif
