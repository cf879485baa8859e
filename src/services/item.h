/* What a subscription knows of each tag, and how it accounts for what the tag may have missed. */
#ifndef UATAP_SERVICES_ITEM_H
#define UATAP_SERVICES_ITEM_H

#include "codec/batch.h"
#include "services/monitoring.h"

/* A client handle is the tag's index and, above it, a count of tries to create the item. */
enum { HANDLE_TAG_BITS = 24, MAX_TAGS = 1 << HANDLE_TAG_BITS };

enum item_state {
    ITEM_IDLE,      /* it has failed or was lost, and will be tried again */
    ITEM_MONITORED, /* also while it is being created, as data may come before the answer */
    ITEM_POLLED,
    ITEM_REMOVED
};

/* How items are watched. Those that were added together share one, until one needs its own. */
struct setup {
    struct monitoring monitoring;
    const char *index_range;
    uint8_t attribute;
    uint8_t poll_mode;

    bool is_shared; /* then the rest means nothing */
    int64_t poll_ms;
    struct local_filter filter;
};

/* One line of a processor's cache, as each sample visits it. */
struct item {
    uatap_time last_time; /* of its latest sample; before the first, when it was created */
    uint64_t last_mark;   /* stands for that sample's value and status */
    struct setup *setup;
    uint32_t handle;
    uint32_t server_id;
    uint8_t state;
    bool has_sample;
    bool has_short_queue; /* so the server cannot tell of overflow */
    bool predates_clock;  /* the server's clock has been set back since its latest sample */
    bool saw_restart;     /* during its loss */

    const char *loss; /* why it owes a gap, or NULL */
    uatap_time loss_start;
    int64_t loss_offset; /* the ledger's clock_offset then, to notice that the clock is set back */
};

/* What the times of gaps are inferred from. All are on the server's clock. */
struct ledger {
    uatap_time complete_until; /* all that the server had sampled by then has been delivered */
    int64_t backlog;           /* unless its last messages were made up to this long before */
    bool has_backlog;          /* more has come since, with word that yet more follows */
    uatap_time polled_until;
    int64_t lag;           /* the most that a new value's time has been before that */
    int64_t interval;      /* the longest sampling interval */
    int64_t clock_offset;  /* from the client's timer */
    int64_t latest_offset; /* the same, by the latest complete message alone */
    int64_t setback;       /* how far that message showed the clock to have been set back */
    int64_t completed_ms;  /* when that was delivered, on the client's timer */
    bool has_jumped;       /* the clock, just before it */
    bool was_set_back;     /* the clock, since */
    bool has_completed;    /* since a check began to wait for that */

    int32_t doubt;   /* counts down: the server may have had to hold messages back */
    bool is_bunched; /* the message at hand came on the heels of the last */
    bool is_overdue; /* it is in doubt, and a cycle was skipped before it */

    int32_t overlap; /* counts down: the server may send each item's last sample again */
    uint32_t losses;
    bool has_debts; /* some item may owe a gap */
};

struct subscription;

/* An item's setup, to be changed. With no memory the change is lost, and the subscription fails. */
struct setup *own_setup(struct subscription *subscription, struct item *item);

/*
 * A gap is owed until the item's next sample shows where it ends, or that there was none. The
 * reason is static text.
 */
void owe_gap(struct subscription *subscription, struct item *item, const char *reason);

/* The same for each item that is monitored, or only for those with a short queue. */
void owe_gaps(struct subscription *subscription, bool only_short_queues, const char *reason);

/* Appends the gap that a tag owes, if any, as lasting until now. */
void pay_gap(struct subscription *subscription, uatap_batch *batch, uint32_t tag);

/* Reads a DataValue and returns its mark. */
uint64_t read_marked_sample(struct reader *in, struct arena *arena, uatap_time now,
                            uatap_sample *sample);

/* Appends a sample after the gap that it ends, unless it is a repeat or is filtered out. */
void take_sample(struct subscription *subscription, uatap_batch *batch, const uatap_sample *sample,
                 uint64_t mark);

/* Does both for each of an array of MonitoredItemNotifications. */
void take_data_changes(struct subscription *subscription, struct reader *in, uatap_batch *batch);

/* The subscription is about to be made, for the first time or anew. */
void note_start(struct subscription *subscription);

/* Requests have not been reaching the server, or its answers the client, in good time. */
void note_delay(struct subscription *subscription);

/* The subscription goes on over a new link. */
void note_resumption(struct subscription *subscription);

/* The samples that follow are of a message with this time. */
void note_publication(struct subscription *subscription, uatap_time published, bool is_complete);

/* All that the server had sampled by this time has been delivered. */
void note_completion(struct subscription *subscription, uatap_time published);

/* The polled items that were due have been read, no earlier than this time. */
void note_poll(struct subscription *subscription, uatap_time asked);

#endif
