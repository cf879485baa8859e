/*
 * A subscription is a request that does not end. subscription.c runs it, and each file that is
 * named below does one part of that.
 */
#ifndef UATAP_SERVICES_SUBSCRIPTION_H
#define UATAP_SERVICES_SUBSCRIPTION_H

#include "services/item.h"
#include "services/request.h"

#define LINK_LOST "the connection was lost"

/* The numbered messages of a subscription (Part 4, 5.14.1.1). */
struct stream {
    uint32_t next;    /* the number to deliver */
    uint32_t horizon; /* the first that the server is not known to have sent */
    uint32_t oldest_available;
    uint32_t asked; /* of Republish */
    uint32_t refusals;
    uint32_t timeouts;
    uatap_time latest; /* publishing time */
    bool has_begun;
    struct list held; /* messages that came early, in order */
    size_t held_size;
    struct buffer acknowledgements;
};

/* Values that are being read, or have been. */
struct readings {
    struct subscription *subscription;
    uatap_batch *batch; /* NULL while there are none */
    struct buffer taken;
    size_t asked;
    uint32_t losses;
    uatap_time since;
};

enum subscription_state {
    SUBSCRIPTION_NEW, /* the next change that adds items creates it */
    SUBSCRIPTION_CREATING,
    SUBSCRIPTION_POLLING, /* the server has no subscription, and is not meant to */
    SUBSCRIPTION_PUBLISHING,
    SUBSCRIPTION_CATCHING_UP, /* on the messages that were sent into a lost link */
    SUBSCRIPTION_LOST,        /* the session lives, and the subscription has to be made anew */
    SUBSCRIPTION_CUT_OFF,
    SUBSCRIPTION_TRANSFERRING
};

struct subscription {
    uatap_request request;
    struct list link; /* in the publisher */
    struct list changes;
    struct change *change_at_work;
    struct buffer items;
    struct arena setups;
    struct setup lost_setup;      /* takes the changes for which there was no memory */
    struct monitoring monitoring; /* for the tags that are added */
    double publish_interval_ms;   /* as asked */
    size_t max_buffer;

    int64_t gather_ms;
    uatap_batch *gathered; /* takes the next message's samples too, until `gathering` runs */
    struct task gathering;

    enum subscription_state state;
    const char *loss; /* why it is SUBSCRIPTION_LOST */
    bool can_resume;
    bool is_flowing; /* the server has published or been polled since the latest loss */
    uint32_t id;
    uint32_t generation;  /* of the session that has it */
    uint32_t incarnation; /* of the server that has it */
    uint32_t created_at_request;
    int64_t keep_alive_ms; /* as revised */
    int64_t heard_ms;
    uatap_status last_refusal;
    struct stream stream;
    struct ledger ledger;

    int64_t restore_ms;
    int64_t restored_ms;
    int64_t restore_delay_ms;
    int64_t poll_ms;
    struct readings poll;
    struct readings check;
    struct event_tracker *tracker; /* NULL unless it is for events */
};

/* For numbers that count up and wrap. */
static inline bool is_after(uint32_t number, uint32_t other)
{
    return number - other - 1 < INT32_MAX;
}

/* NULL if the request is of another kind. */
struct subscription *as_subscription(uatap_request *request);

static inline struct subscription *subscription_of(struct list *link)
{
    return CONTAINER_OF(link, struct subscription, link);
}

static inline bool subscription_is_on_server(const struct subscription *subscription)
{
    return subscription->state == SUBSCRIPTION_PUBLISHING ||
           subscription->state == SUBSCRIPTION_CATCHING_UP;
}

static inline bool subscription_is_live(const struct subscription *subscription)
{
    return subscription_is_on_server(subscription) && !subscription->request.has_ended;
}

static inline uint32_t item_count(const struct subscription *subscription)
{
    return (uint32_t)BUFFER_COUNT(&subscription->items, struct item);
}

static inline struct item *item_at(const struct subscription *subscription, uint32_t tag)
{
    return BUFFER_ITEMS(&subscription->items, struct item) + tag;
}

/* NULL for the handle of an item that was removed, or whose creation had no answer. */
static inline struct item *monitored_item(const struct subscription *subscription, uint32_t handle)
{
    struct item *item = handle % MAX_TAGS < item_count(subscription)
                            ? item_at(subscription, handle % MAX_TAGS)
                            : NULL;
    return item && item->handle == handle && item->state == ITEM_MONITORED ? item : NULL;
}

static inline size_t buffer_limit_of(const struct options *options)
{
    return (size_t)MIN(option_number(options, "max-buffer"), (double)(SIZE_MAX / 4));
}

/* As request_yield, and it holds the server back when too much waits. */
void subscription_yield(struct subscription *subscription, uatap_batch *batch);

/* A batch for a message's samples, which may have some already. NULL with no memory. */
uatap_batch *subscription_open_batch(struct subscription *subscription);

/* Takes that batch back, and yields it unless it may wait for more. */
void subscription_gather(struct subscription *subscription, uatap_batch *batch);

/* The ReadValueId of a tag. */
void write_item_to_monitor(struct writer *out, const struct subscription *subscription,
                           uint32_t tag);

/* What CreateSubscription and ModifySubscription share, in the request and in the response. */
void write_subscription_timing(struct writer *out, const struct subscription *subscription,
                               double interval_ms);
void read_subscription_timing(struct reader *in, struct subscription *subscription);

/* ---- change.c makes and changes it ----------------------------------------------------------- */

/* Starts the change that creates the subscription with its first nodes. */
void change_begin(struct subscription *subscription, struct nodes nodes);

/* Fails the changes that a loss has cut short; all of them if the subscription has ended. */
void change_interrupt(struct subscription *subscription, const uatap_error *cause);

/* Lets the changes that wait see whether it is their turn. */
void change_wake(struct subscription *subscription);

/* ---- stream.c puts its messages in order ----------------------------------------------------- */

void stream_init(struct stream *stream, const struct allocator *allocator);
void stream_free(struct stream *stream);

/* Takes what follows the subscription's id in a Publish response. */
void stream_take_publish(struct subscription *subscription, struct reader *in);

/* A step of the request: delivers what is next, or asks for it. False if nothing is missing. */
bool stream_mend(struct subscription *subscription);

/* Delivers what is held, with gaps for what will now never come. */
void stream_flush(struct subscription *subscription);

/* ---- notification.c reads them --------------------------------------------------------------- */

/* Yields the samples of a message's array of NotificationData. */
void yield_notifications(struct subscription *subscription, struct reader *in);

/* ---- poll.c reads what is not published. Both are steps of the request. ---------------------- */

bool poll_advance(struct subscription *subscription);
bool check_advance(struct subscription *subscription);
void readings_free(struct readings *readings);

/* ---- recovery.c and restore.c bring it and its tags back ------------------------------------- */

/* The server no longer has it. The reason is static text. */
void subscription_lose(struct subscription *subscription, uatap_status status, const char *reason);

/* A step of a request that is lost or cut off. */
bool recovery_advance(struct subscription *subscription);

void restore_soon(struct subscription *subscription);
void restore_later(struct subscription *subscription);
void restore_when_due(struct subscription *subscription);

#endif
