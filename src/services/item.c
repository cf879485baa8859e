#include "base/checksum.h"
#include "codec/decode.h"
#include "services/subscription.h"

/* Part 4, 7.38.1: the info type is DataValue and its overflow bit is set. */
enum { OVERFLOW_MASK = 0x0C80, OVERFLOW_BITS = 0x0480 };

/* A device's clock may tick as seldom as once a second, and its values take a while to arrive. */
#define CLOCK_SLACK (2 * UATAP_TICKS_PER_SECOND)

/* Doubt lasts for so many messages, or until one of them has skipped a cycle. */
enum { DOUBT_OF_ONE_PAUSE = 2 };
/* Complete messages after a new link: one that the server had ready, and one that it then made. */
enum { OVERLAP_OF_RESUMING = 2 };
enum { SHORTEST_CYCLE_MS = 10, SMALLEST_NOTIFICATION = 5 };

struct setup *own_setup(struct subscription *subscription, struct item *item)
{
    if (!item->setup->is_shared)
        return item->setup;
    struct setup *own = arena_take(&subscription->setups, sizeof *own);
    if (!own) {
        request_schedule(&subscription->request);
        return &subscription->lost_setup;
    }
    *own = *item->setup;
    own->is_shared = false;
    return item->setup = own;
}

/* ---- Marks ----------------------------------------------------------------------------------- */

static bool has_overflowed(const uatap_sample *sample)
{
    return (sample->status & OVERFLOW_MASK) == OVERFLOW_BITS;
}

/* It keeps two sums, as each step has to wait for the one before. */
static uint64_t hash_bytes(const uint8_t *at, size_t size)
{
    if (size < 2 * sizeof(uint64_t))
        return checksum(0, (struct span){(const char *)at, size});
    const uint8_t *last = at + size - 2 * sizeof(uint64_t);
    uint64_t sums[2] = {size, 1};
    for (;; at = MIN(at + sizeof sums, last)) {
        sums[0] = checksum_step(sums[0], load_word(at));
        sums[1] = checksum_step(sums[1], load_word(at + sizeof(uint64_t)));
        if (at == last)
            return checksum_step(checksum_step(0, sums[0]), sums[1]);
    }
}

static ALWAYS_INLINE uint64_t read_and_mark(struct reader *in, struct arena *arena, uatap_time now,
                                            uatap_sample *sample)
{
    const uint8_t *start = in->at;
    read_sample(in, arena, now, sample);
    uint64_t bits = sample->value.as.u64;
    if (!packed_width(sample->value.type) && sample->value.type && !in->status)
        bits = hash_bytes(start + 1, (size_t)(in->at - start) - 1 - size_after_value(*start));
    uatap_status status = sample->status ^ (has_overflowed(sample) ? OVERFLOW_BITS : 0);
    return bits ^ checksum_step(status, (uint64_t)sample->value.type << 32);
}

uint64_t read_marked_sample(struct reader *in, struct arena *arena, uatap_time now,
                            uatap_sample *sample)
{
    return read_and_mark(in, arena, now, sample);
}

/* ---- The server's clock ---------------------------------------------------------------------- */

static int64_t offset_of(const struct subscription *subscription, uatap_time date)
{
    return date - session_of(&subscription->request)->now_ms * TICKS_PER_MILLISECOND;
}

/* A late message looks like a slow clock, so it takes two that came in good time to show one. */
static void note_clock(struct subscription *subscription, uatap_time date, bool was_set_back)
{
    struct ledger *ledger = &subscription->ledger;
    int64_t offset = offset_of(subscription, date);
    int64_t before = ledger->is_bunched ? ledger->clock_offset : ledger->latest_offset;
    ledger->has_jumped = was_set_back || offset > ledger->clock_offset + CLOCK_SLACK / 2;
    int64_t believed = was_set_back ? offset : MAX(offset, before);
    /* A step back can hide in an outage of the same length, and then shows only in the offset. */
    was_set_back |= believed < ledger->clock_offset - CLOCK_SLACK;
    ledger->setback = was_set_back ? MAX(ledger->clock_offset - believed, 0) : 0;
    ledger->clock_offset = believed;
    ledger->latest_offset = offset;
    for (uint32_t tag = 0; was_set_back && tag < item_count(subscription); tag++) {
        struct item *item = item_at(subscription, tag);
        item->predates_clock |= item->last_time > date;
    }
}

void note_start(struct subscription *subscription)
{
    const struct session *session = session_of(&subscription->request);
    struct ledger *ledger = &subscription->ledger;
    uatap_time now = session->server_date ? session_server_date(session) : 0;
    ledger->clock_offset = ledger->latest_offset = offset_of(subscription, now);
    ledger->doubt = 0;
    if (!ledger->complete_until)
        ledger->complete_until = ledger->polled_until = now;
}

void note_delay(struct subscription *subscription)
{
    subscription->ledger.doubt = DOUBT_OF_ONE_PAUSE;
}

/* node-opcua sends the present values whenever a session is activated. */
void note_resumption(struct subscription *subscription)
{
    subscription->ledger.overlap = OVERLAP_OF_RESUMING;
}

/* Where a server has few requests, the one that it had left makes no bunch. */
static bool is_late(const struct subscription *subscription, uatap_time published, int64_t cycle_ms)
{
    const struct ledger *ledger = &subscription->ledger;
    const struct publisher *publisher = &subscription->request.services->publisher;
    bool has_few = publisher->limit <= 2 || publisher->has_lost_some;
    int64_t slack = has_few ? MIN(cycle_ms * TICKS_PER_MILLISECOND, CLOCK_SLACK) : CLOCK_SLACK;
    return !ledger->was_set_back &&
           offset_of(subscription, published) < ledger->clock_offset - slack;
}

/* With a request to answer, the server would have broken such a silence. */
static bool lacks_keep_alive(const struct subscription *subscription, int64_t silent_ms,
                             int64_t cycle_ms)
{
    return silent_ms > subscription->keep_alive_ms + 2 * cycle_ms;
}

/*
 * A queue of one overflows in silence when the server has no request to answer. That shows as a
 * skipped cycle, but so does a quiet plant: it counts only after some sign of delay, such as
 * messages that arrive closer together than they were sent. One with no time may have skipped any.
 */
void note_publication(struct subscription *subscription, uatap_time published, bool is_complete)
{
    struct ledger *ledger = &subscription->ledger;
    ledger->has_backlog |= !is_complete;
    if (!published) {
        ledger->is_overdue = ledger->doubt > 0;
        return;
    }
    int64_t cycle_ms = (int64_t)MAX(subscription->publish_interval_ms, SHORTEST_CYCLE_MS);
    int64_t elapsed = published - ledger->complete_until;
    int64_t waited_ms = session_of(&subscription->request)->now_ms - ledger->completed_ms;
    ledger->is_bunched =
        waited_ms < cycle_ms / 2 &&
        (elapsed < 0 || elapsed / TICKS_PER_MILLISECOND - waited_ms >= cycle_ms / 2);
    if (elapsed < 0) {
        ledger->was_set_back = true;
        ledger->complete_until = published;
    }
    if (ledger->is_bunched || is_late(subscription, published, cycle_ms) ||
        lacks_keep_alive(subscription, MIN(elapsed / TICKS_PER_MILLISECOND, waited_ms), cycle_ms))
        ledger->doubt = DOUBT_OF_ONE_PAUSE + 1;
    ledger->is_overdue =
        (ledger->doubt > 0 || ledger->overlap > 0) &&
        (ledger->was_set_back || elapsed > cycle_ms * TICKS_PER_MILLISECOND * 3 / 2);
}

void note_completion(struct subscription *subscription, uatap_time published)
{
    struct ledger *ledger = &subscription->ledger;
    ledger->has_completed = true;
    ledger->overlap -= ledger->overlap > 0;
    if (ledger->has_debts)
        request_schedule(&subscription->request);
    /* A message with no time is no clock set back to 1601. */
    if (!published)
        return;
    note_clock(subscription, published, ledger->was_set_back || published < ledger->complete_until);
    /*
     * The end of a backlog may leave long after it was collected, with newer values waiting. After
     * a step of the clock, those that wait have times from before it.
     */
    bool proves_less = ledger->has_backlog || ledger->has_jumped;
    ledger->backlog = proves_less ? MAX(published - ledger->complete_until, 0) : 0;
    ledger->has_backlog = false;
    ledger->complete_until = published;
    ledger->completed_ms = session_of(&subscription->request)->now_ms;
    ledger->doubt = MAX(ledger->doubt - (ledger->is_overdue ? DOUBT_OF_ONE_PAUSE : 1), 0);
    ledger->is_bunched = ledger->is_overdue = ledger->was_set_back = false;
}

void note_poll(struct subscription *subscription, uatap_time asked)
{
    struct ledger *ledger = &subscription->ledger;
    uatap_time now = session_server_date(session_of(&subscription->request));
    if (subscription->state == SUBSCRIPTION_POLLING) {
        note_clock(subscription, now, now < ledger->polled_until);
        ledger->complete_until = now;
    }
    ledger->polled_until = MIN(asked, now);
}

/* How far the clock has been set back since the loss began, generously. */
static int64_t setback_of(const struct subscription *subscription, const struct item *item)
{
    int64_t offset =
        offset_of(subscription, session_server_date(session_of(&subscription->request)));
    return item->loss_offset > offset + CLOCK_SLACK ? item->loss_offset - offset + CLOCK_SLACK : 0;
}

/* ---- Owing ----------------------------------------------------------------------------------- */

void owe_gap(struct subscription *subscription, struct item *item, const char *reason)
{
    struct ledger *ledger = &subscription->ledger;
    ledger->has_debts = true;
    if (item->loss)
        return;
    uatap_time known = item->state == ITEM_POLLED ? ledger->polled_until
                                                  : ledger->complete_until - ledger->backlog;
    uatap_time unchanged_until = known - ledger->lag - ledger->interval - CLOCK_SLACK;
    item->loss = reason;
    /* What the server had yet to sample or send may have a time from before the latest step. */
    item->loss_offset = ledger->clock_offset + ledger->setback;
    item->saw_restart = false;
    if (item->has_sample) {
        item->loss_start = MAX(item->predates_clock ? 0 : item->last_time, unchanged_until);
        return;
    }
    item->loss_start = item->last_time - CLOCK_SLACK;
    /* That time may be from a late answer, which left before the clock was set back. */
    item->loss_offset = MAX(item->loss_offset, offset_of(subscription, item->last_time));
}

void owe_gaps(struct subscription *subscription, bool only_short_queues, const char *reason)
{
    subscription->ledger.losses++;
    note_delay(subscription);
    for (uint32_t tag = 0; tag < item_count(subscription); tag++) {
        struct item *item = item_at(subscription, tag);
        if (item->state == ITEM_MONITORED && (item->has_short_queue || !only_short_queues))
            owe_gap(subscription, item, reason);
    }
}

/* ---- Paying ---------------------------------------------------------------------------------- */

static void add_gap(struct subscription *subscription, uatap_batch *batch, uint32_t tag,
                    uatap_time from, uatap_time to)
{
    struct item *item = item_at(subscription, tag);
    /* Values from before and from after the clock was set back must both lie inside. */
    int64_t jump = setback_of(subscription, item);
    uatap_sample gap = {tag, UATAP_BAD_DATA_LOST, clamp_time(MAX(MIN(from - jump, to), 1)),
                        clamp_time(MAX(from, to + jump)),
                        make_text(&batch->arena, UATAP_STRING, span_of(item->loss))};
    gap.value.flags = UATAP_FLAG_GAP;
    append_bytes(&batch->samples, &gap, sizeof gap);
    subscription->request.services->totals.gaps++;
    item->setup->filter.has_value = false;
}

void pay_gap(struct subscription *subscription, uatap_batch *batch, uint32_t tag)
{
    struct item *item = item_at(subscription, tag);
    if (item->loss)
        add_gap(subscription, batch, tag, item->loss_start,
                session_server_date(session_of(&subscription->request)));
    item->loss = NULL;
}

/*
 * What was missed is no later than the next sample, or than a restart that put an old value back.
 */
static void end_loss(struct subscription *subscription, uatap_batch *batch,
                     const uatap_sample *sample, bool is_repeat)
{
    const struct session *session = session_of(&subscription->request);
    struct item *item = item_at(subscription, sample->tag);
    uatap_time start = item->loss_start;
    uatap_time earliest = start - setback_of(subscription, item);
    /* No change can hide under a time that a clock which was set back has yet to reach again. */
    bool is_ahead = is_repeat && sample->time > MAX(start, session_server_date(session));
    uatap_time end = is_ahead ? 0 : sample->time;
    if (item->saw_restart && session->lineage.start_time > earliest)
        add_gap(subscription, batch, sample->tag, start, MAX(end, session->lineage.start_time));
    else if (end >= earliest) /* for a repeat, a coarse clock may have hidden changes */
        add_gap(subscription, batch, sample->tag, start, sample->time);
    else if (sample->time < item->last_time && item->has_sample)
        pay_gap(subscription, batch, sample->tag);
    else if (!is_repeat && item->has_sample)
        add_gap(subscription, batch, sample->tag, item->last_time, sample->time);
    item->loss = NULL;
}

/* ---- Samples --------------------------------------------------------------------------------- */

static inline void note_lag(struct ledger *ledger, const struct item *item,
                            const uatap_sample *sample)
{
    if (ledger->complete_until - sample->time > ledger->lag && item->has_sample &&
        item->state == ITEM_MONITORED && !ledger->was_set_back && !ledger->has_jumped &&
        !ledger->doubt)
        ledger->lag = ledger->complete_until - sample->time;
}

static inline void remember(const struct ledger *ledger, struct item *item,
                            const uatap_sample *sample, uint64_t mark)
{
    item->last_time = sample->time;
    item->last_mark = mark;
    item->has_sample = true;
    item->predates_clock =
        ledger->has_jumped && sample->time > ledger->complete_until + CLOCK_SLACK;
}

void take_sample(struct subscription *subscription, uatap_batch *batch, const uatap_sample *sample,
                 uint64_t mark)
{
    struct item *item = item_at(subscription, sample->tag);
    struct totals *totals = &subscription->request.services->totals;
    struct ledger *ledger = &subscription->ledger;
    if (has_overflowed(sample))
        owe_gap(subscription, item, "the server's queue overflowed");
    else if (ledger->is_overdue && item->has_short_queue)
        owe_gap(subscription, item, "the server's queue of one had to wait");
    bool is_repeat = (item->loss || ledger->overlap) && item->has_sample &&
                     !has_overflowed(sample) && mark == item->last_mark &&
                     sample->time == item->last_time;
    if (has_overflowed(sample) && !item->has_sample)
        item->loss_start = MIN(item->loss_start, sample->time);
    if (item->loss)
        end_loss(subscription, batch, sample, is_repeat);
    else if (!is_repeat)
        note_lag(ledger, item, sample);
    totals->repeated += is_repeat;
    if (is_repeat)
        return;
    remember(ledger, item, sample, mark);
    /* Samples may come before the last item is created, and a caller takes them for the start. */
    request_set_running(&subscription->request);
    struct setup *setup = item->setup;
    if (setup->monitoring.is_local &&
        !local_filter_passes(&setup->filter, setup->monitoring.trigger, sample))
        return;
    append_bytes(&batch->samples, sample, sizeof *sample);
    totals->received++;
}

/* A sample is read into its place in the batch, and stays there unless take_sample has a say. */
void take_data_changes(struct subscription *subscription, struct reader *in, uatap_batch *batch)
{
    struct ledger *ledger = &subscription->ledger;
    struct totals *totals = &subscription->request.services->totals;
    uatap_time now = session_of(&subscription->request)->date;
    bool is_calm = subscription->request.is_running && !ledger->is_overdue && !ledger->overlap;
    uint32_t count = read_count(in, SMALLEST_NOTIFICATION);
    buffer_reserve(&batch->samples, (size_t)count * sizeof(uatap_sample));
    for (uatap_sample *sample = NULL;
         count && (sample = buffer_extend(&batch->samples, sizeof *sample)) != NULL; count--) {
        uint32_t handle = read_u32(in);
        uint64_t mark = read_and_mark(in, &batch->arena, now, sample);
        struct item *item = in->status ? NULL : monitored_item(subscription, handle);
        sample->tag = handle % MAX_TAGS;
        if (item && is_calm && !item->loss && !has_overflowed(sample) &&
            !item->setup->monitoring.is_local) {
            note_lag(ledger, item, sample);
            remember(ledger, item, sample, mark);
            totals->received++;
            continue;
        }
        const uatap_sample copy = *sample;
        batch->samples.size -= sizeof copy;
        if (in->status)
            return;
        if (item)
            take_sample(subscription, batch, &copy, mark);
    }
}
