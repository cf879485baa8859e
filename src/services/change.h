/*
 * A request that adds, modifies or removes a subscription's items. change_start.c starts it,
 * change.c has its steps, and change_messages.c what it says to the server.
 */
#ifndef UATAP_SERVICES_CHANGE_H
#define UATAP_SERVICES_CHANGE_H

#include "services/subscription.h"

/* The first two are the subscription's own, and the first three create items. */
enum change_type { CHANGE_FIRST, CHANGE_RESTORE, CHANGE_ADD, CHANGE_MODIFY, CHANGE_REMOVE };

enum change_stage {
    STAGE_SUBSCRIPTION,
    STAGE_NOTIFIERS,
    STAGE_ITEMS,
    STAGE_FIND_RANGES,
    STAGE_READ_RANGES,
    STAGE_ITEMS_UNFILTERED,
    STAGE_POLLED_ITEMS,
    STAGE_REPORT
};

/* In the order of the option's words. */
enum poll_mode { POLL_AUTO, POLL_ALWAYS, POLL_NEVER };

/* An EURange property. */
struct range {
    struct node_id id;
    double width; /* from the low to the high limit; 0 if it could not be read */
};

/* One tag that the change concerns. */
struct target {
    uint32_t tag;
    uatap_status status;
    bool is_settled;
    bool is_news; /* it has failed, and had not failed in that way before */
    bool is_polled;
    bool is_refiltered;  /* the client is to apply its filter */
    struct range *range; /* NULL unless that is a deadband in percent, and the node has one */
};

static inline double range_of(const struct target *target)
{
    return target->range ? target->range->width : 0;
}

struct change {
    uatap_request request;
    struct list link;
    struct subscription *subscription;
    enum change_type type;
    enum change_stage stage;
    enum poll_mode poll_mode;
    bool is_for_all;
    struct buffer targets;
    struct monitoring_change monitoring;
    double publish_interval_ms;
    uint32_t short_queues;
    uint32_t capped; /* items that the server had no room for */
};

extern const struct request_kind change_kind;

/* NULL with no memory. It may have failed already. */
struct change *change_new(uatap_request *parent, enum change_type type, const char *const *options);

static inline struct change *change_of(struct list *link)
{
    return CONTAINER_OF(link, struct change, link);
}

static inline bool change_creates(const struct change *change)
{
    return change->type <= CHANGE_ADD;
}

static inline uint32_t target_count(const struct change *change)
{
    return (uint32_t)BUFFER_COUNT(&change->targets, struct target);
}

static inline struct target *target_at(const struct change *change, uint32_t position)
{
    return BUFFER_ITEMS(&change->targets, struct target) + position;
}

/* Fails the change if its subscription cannot take so many more tags. */
bool change_has_room(struct change *change, size_t count);

/* Gives a target its outcome. */
void settle(struct change *change, struct target *target, uatap_status status);

/* Has a target read instead of monitored. */
void choose_polling(struct change *change, struct target *target);

/* Each sends the messages for the targets that are in need of it. */
void send_subscription(struct change *change);
void send_items(struct change *change);
void find_ranges(struct change *change);
void read_ranges(struct change *change);
void try_polled_items(struct change *change);

/* Gives the targets of a restoring change the nodes that their names lead to now. */
bool restore_take_tags(struct change *change);

#endif
