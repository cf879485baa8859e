/*
 * Reads in place of notifications: for items that the server cannot monitor, and once for those
 * whose latest change may have been in a message that was lost.
 */
#include "services/subscription.h"

#include "session/attribute.h"

enum { SHORTEST_INTERVAL_MS = 10, TOLERATED_DELAY_MS = 1000 };

struct reading {
    uatap_sample sample;
    uint64_t mark;
};

static void write_head(void *context, struct writer *out)
{
    (void)context;
    write_double(out, 0);
    write_u32(out, TIMESTAMPS_BOTH);
}

static void write_item(void *context, uint32_t tag, struct writer *out)
{
    write_item_to_monitor(out, ((struct readings *)context)->subscription, tag);
}

static void read_item(void *context, uint32_t tag, struct reader *in)
{
    struct readings *readings = context;
    struct reading reading = {.sample.tag = tag};
    uatap_time now = session_of(&readings->subscription->request)->date;
    reading.mark = read_marked_sample(in, &readings->batch->arena, now, &reading.sample);
    if (!in->status)
        append_bytes(&readings->taken, &reading, sizeof reading);
}

static void skip_item(void *context, uint32_t tag, uatap_status status)
{
    struct readings *readings = context;
    struct reading reading = {{tag,
                               status,
                               session_server_date(session_of(&readings->subscription->request)),
                               0,
                               {.flags = UATAP_FLAG_RECEIPT_TIME}},
                              status};
    append_bytes(&readings->taken, &reading, sizeof reading);
}

/* Reads the items that have been added to the subscription's bulk. */
static bool begin_reading(struct subscription *subscription, struct readings *readings)
{
    static const struct bulk_kind kind = {SERVICE_READ, LIMIT_READ, CALL_BOUND, write_head,
                                          write_item,   read_item,  skip_item};
    uatap_request *request = &subscription->request;
    *readings = (struct readings){
        .subscription = subscription,
        .batch = batch_new(allocator_of(request)),
        .taken = buffer_on(allocator_of(request)),
        .asked = BUFFER_COUNT(&request->bulk.items, uint32_t),
        .losses = subscription->ledger.losses,
    };
    if (!readings->batch)
        return request_fail_no_memory(request);
    request_send_optional(request, &kind, readings);
    return true;
}

void readings_free(struct readings *readings)
{
    uatap_batch_free(readings->batch);
    buffer_free(&readings->taken);
    readings->batch = NULL;
}

static void end_reading(struct subscription *subscription, struct readings *readings)
{
    uatap_batch *batch = readings->batch;
    readings->batch = NULL;
    readings_free(readings);
    subscription_yield(subscription, batch);
}

static size_t count_taken(const struct readings *readings)
{
    return BUFFER_COUNT(&readings->taken, struct reading);
}

/* ---- Polling --------------------------------------------------------------------------------- */

static int64_t interval_of(const struct subscription *subscription, const struct item *item)
{
    double interval_ms = item->setup->monitoring.interval_ms > 0
                             ? item->setup->monitoring.interval_ms
                             : subscription->publish_interval_ms;
    return (int64_t)MAX(interval_ms, SHORTEST_INTERVAL_MS);
}

static bool is_change(const struct item *item, const struct reading *reading)
{
    return item->loss || !item->has_sample || reading->mark != item->last_mark ||
           (item->setup->monitoring.trigger == TRIGGER_TIMESTAMP &&
            reading->sample.time != item->last_time);
}

static void mind_lateness(struct subscription *subscription, struct item *item)
{
    int64_t late_ms = session_of(&subscription->request)->now_ms - item->setup->poll_ms;
    if (item->has_sample && late_ms > MAX(interval_of(subscription, item), TOLERATED_DELAY_MS))
        owe_gap(subscription, item, "polling fell behind");
}

static void take_poll(struct subscription *subscription)
{
    struct readings *poll = &subscription->poll;
    const struct reading *taken = BUFFER_ITEMS(&poll->taken, struct reading);
    for (size_t i = 0; i < count_taken(poll); i++) {
        struct item *item = item_at(subscription, taken[i].sample.tag);
        if (item->state != ITEM_POLLED)
            continue;
        mind_lateness(subscription, item);
        if (is_change(item, &taken[i]))
            take_sample(subscription, poll->batch, &taken[i].sample, taken[i].mark);
    }
    for (uint32_t tag = 0; count_taken(poll) < poll->asked && tag < item_count(subscription);
         tag++) {
        if (item_at(subscription, tag)->state == ITEM_POLLED)
            owe_gap(subscription, item_at(subscription, tag), "the server did not answer a poll");
    }
    subscription->is_flowing |= subscription->state == SUBSCRIPTION_POLLING && count_taken(poll);
    note_poll(subscription, poll->since);
    end_reading(subscription, poll);
}

static bool begin_poll(struct subscription *subscription)
{
    int64_t now_ms = session_of(&subscription->request)->now_ms;
    subscription->poll_ms = NEVER;
    bool any = false;
    for (uint32_t tag = 0; tag < item_count(subscription); tag++) {
        struct item *item = item_at(subscription, tag);
        if (item->state != ITEM_POLLED)
            continue;
        int64_t interval_ms = interval_of(subscription, item);
        mind_lateness(subscription, item);
        if (item->setup->poll_ms <= now_ms) {
            item->setup->poll_ms =
                MAX(item->setup->poll_ms + interval_ms, now_ms + interval_ms / 2);
            bulk_add(&subscription->request.bulk, tag);
            any = true;
        }
        subscription->poll_ms = MIN(subscription->poll_ms, item->setup->poll_ms);
    }
    if (!any)
        return true;
    bool has_begun = begin_reading(subscription, &subscription->poll);
    subscription->poll.since = session_server_date(session_of(&subscription->request));
    return has_begun;
}

bool poll_advance(struct subscription *subscription)
{
    uatap_request *request = &subscription->request;
    /* What was read before a loss says nothing about the time since. */
    if (subscription->poll.losses != subscription->ledger.losses)
        readings_free(&subscription->poll);
    if (subscription->poll.batch) {
        take_poll(subscription);
        return true;
    }
    if (request->is_throttled || subscription->poll_ms == NEVER)
        return false;
    if (subscription->poll_ms <= session_of(request)->now_ms)
        return begin_poll(subscription);
    session_schedule_at(session_of(request), &request->task, subscription->poll_ms);
    return false;
}

/* ---- After a loss ---------------------------------------------------------------------------- */

static bool is_in_doubt(const struct item *item)
{
    return item->loss && item->state == ITEM_MONITORED;
}

static bool begin_check(struct subscription *subscription)
{
    bool any = false;
    for (uint32_t tag = 0; tag < item_count(subscription); tag++) {
        const struct item *item = item_at(subscription, tag);
        if (is_in_doubt(item) && !subscription->tracker)
            bulk_add(&subscription->request.bulk, tag);
        any |= is_in_doubt(item);
    }
    subscription->ledger.has_debts = any;
    return any && begin_reading(subscription, &subscription->check);
}

/* An item that has had no notification since it was read still has the value that was read. */
static void take_check(struct subscription *subscription)
{
    struct readings *check = &subscription->check;
    const struct reading *taken = BUFFER_ITEMS(&check->taken, struct reading);
    for (size_t i = 0; i < count_taken(check); i++) {
        if (is_in_doubt(item_at(subscription, taken[i].sample.tag)))
            take_sample(subscription, check->batch, &taken[i].sample, taken[i].mark);
    }
    for (uint32_t tag = 0; tag < item_count(subscription); tag++) {
        if (is_in_doubt(item_at(subscription, tag)))
            pay_gap(subscription, check->batch, tag);
    }
    end_reading(subscription, check);
}

/* Each stage waits for a complete message, in which a tag that changes speaks for itself. */
bool check_advance(struct subscription *subscription)
{
    struct readings *check = &subscription->check;
    struct ledger *ledger = &subscription->ledger;
    if (!ledger->has_debts || !list_is_empty(&subscription->changes))
        return false;
    if (check->losses != ledger->losses) {
        readings_free(check);
        check->losses = ledger->losses;
        check->since = 0;
    }
    /* The clock may be set back meanwhile. */
    uatap_time now = session_server_date(session_of(&subscription->request));
    if (!check->since || now < check->since) {
        check->since = now;
        ledger->has_completed = false;
    }
    if (!ledger->has_completed || ledger->complete_until <= check->since + ledger->interval)
        return false;
    if (!check->batch)
        return begin_check(subscription);
    take_check(subscription);
    return true;
}
