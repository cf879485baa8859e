#include "base/date.h"
#include "recorder/source.h"

enum {
    SEARCH_MS = 100,
    SETTLE_MS = 1000, /* for the server to store, and to send, the rest of a hole's last instant */
    AWAIT_MS = 10000, /* for the sample that ends a hole */
    MOST_NODES = 500,
    MOST_FAILURES = 5,
};

#define SLACK (2 * UATAP_TICKS_PER_SECOND)

struct errand {
    struct hole hole;
    size_t position; /* among the source's tags */
};

void backfill_init(struct backfill *backfill, uatap_source *source)
{
    const struct allocator *allocator = &source->recorder->allocator;
    *backfill = (struct backfill){source, buffer_on(allocator), .draft = draft_on(allocator)};
}

static size_t errand_count(const struct backfill *backfill)
{
    return BUFFER_COUNT(&backfill->errands, struct errand);
}

static struct errand *errand_at(const struct backfill *backfill, size_t index)
{
    return BUFFER_ITEMS(&backfill->errands, struct errand) + index;
}

/* ---- Choosing holes -------------------------------------------------------------------------- */

/* A request has one span for all its nodes, so no hole is to be much shorter than that. */
static bool join_span(struct backfill *backfill, const struct hole *hole)
{
    bool is_first = !errand_count(backfill);
    uatap_time length = hole->right.time - hole->left.time;
    uatap_time from = is_first ? hole->left.time : MIN(backfill->from, hole->left.time);
    uatap_time to = is_first ? hole->right.time : MAX(backfill->to, hole->right.time);
    uatap_time shortest = is_first ? length : MIN(backfill->shortest, length);
    if (errand_count(backfill) == MOST_NODES || to - from - SLACK > 2 * shortest)
        return false;
    backfill->from = from;
    backfill->to = to;
    backfill->shortest = shortest;
    return true;
}

static bool has_settled(const struct recorded *recorded, const struct held_hole *held,
                        int64_t now_ms)
{
    return now_ms - held->seen_ms >= SETTLE_MS + recorded->group->publish_interval_ms;
}

/* Gives a hole up, or takes it for the next request, or leaves it for later. */
static void consider(struct backfill *backfill, size_t position, struct held_hole *held,
                     bool is_hurried, int64_t now_ms)
{
    const struct recorded *recorded = source_recorded(backfill->source, position);
    struct draft *draft = &backfill->draft;
    struct errand errand = {held->hole, position};
    bool is_awaited = held->hole.right.flags & EDGE_AWAITED;
    bool is_hopeless = recorded->lacks_history || (held->hole.flags & HOLE_UNFILLABLE) ||
                       (is_awaited && (is_hurried || now_ms - held->seen_ms >= AWAIT_MS));
    bool is_settled = has_settled(recorded, held, now_ms);
    bool is_put_off = held->was_put_off && (held->hole.right.flags & EDGE_OPEN) &&
                      now_ms - held->seen_ms < AWAIT_MS;
    if (!is_hopeless && (is_awaited || ((!is_settled || is_put_off) && !is_hurried)))
        return;
    if (draft_is_empty(draft) && !errand_count(backfill))
        draft->audience = held->hole.audience;
    if (draft->audience != held->hole.audience)
        return;
    if (is_hopeless) {
        draft_give_up(draft, &held->hole);
    } else if (join_span(backfill, &held->hole)) {
        if ((errand.hole.right.flags & EDGE_OPEN) && (!is_settled || !backfill->source->is_in_step))
            errand.hole.right.flags |= EDGE_PARTIAL;
        append_bytes(&backfill->errands, &errand, sizeof errand);
        held->is_taken = true;
    }
}

/* Of each tag, only the oldest hole is considered. The lock is held. */
static void search(struct backfill *backfill, bool is_hurried, int64_t now_ms)
{
    uatap_source *source = backfill->source;
    const struct ledger *ledger = &source->recorder->spool.ledger;
    size_t first = backfill->next_tag;
    backfill->waiting = 0;
    for (size_t i = 0; ledger->hole_count && i < source->announced; i++) {
        size_t position = (first + i) % source->announced;
        struct held_hole *oldest = account_at(ledger, source_tag(source, position)->index)->holes;
        for (struct held_hole *held = oldest; held; held = held->next) {
            held->seen_ms = held->is_seen ? held->seen_ms : now_ms;
            held->is_seen = true;
            backfill->waiting++;
        }
        if (oldest)
            consider(backfill, position, oldest, is_hurried, now_ms);
        if (oldest && oldest->is_taken)
            backfill->next_tag = position + 1;
    }
}

static void ask(struct backfill *backfill)
{
    uatap_source *source = backfill->source;
    const char *nodes[MOST_NODES];
    char from[UATAP_TIME_SIZE];
    char to[UATAP_TIME_SIZE];
    uatap_time_format(backfill->from, from);
    uatap_time_format(backfill->to + TICKS_PER_MILLISECOND, to);
    const char *const options[] = {"from",   from,    "to",    to,  "events", "false",
                                   "bounds", "false", "limit", "0", NULL};
    for (size_t i = 0; i < errand_count(backfill); i++)
        nodes[i] = source_tag(source, errand_at(backfill, i)->position)->node;
    backfill->request = uatap_history(source->client, nodes, errand_count(backfill), options);
    backfill->current = 0;
}

/* An awaited hole may be merged with a later gap, so one is given up with the lock still held. */
static uatap_status begin_request(struct backfill *backfill, bool is_hurried, uatap_error *error)
{
    uatap_recorder *recorder = backfill->source->recorder;
    int64_t now_ms = recorder_now_ms(recorder);
    if (backfill->source->counters.sources_down ||
        (now_ms < backfill->due_ms && (!is_hurried || backfill->backoff_ms)))
        return UATAP_PENDING;
    os_lock(recorder->monitor);
    backfill->errands.size = 0;
    search(backfill, is_hurried, now_ms);
    bool has_gaps = !draft_is_empty(&backfill->draft);
    uatap_status status =
        has_gaps ? source_write(backfill->source, &backfill->draft, false, error) : UATAP_GOOD;
    draft_clear(&backfill->draft);
    os_unlock(recorder->monitor);
    if (UATAP_IS_BAD(status) || backfill->errands.failed)
        return fail_no_memory(error);
    if (errand_count(backfill))
        ask(backfill);
    if (errand_count(backfill) || (has_gaps && !status))
        return UATAP_GOOD;
    backfill->due_ms = now_ms + SEARCH_MS;
    return backfill->waiting ? UATAP_PENDING : UATAP_DONE;
}

/* ---- Reading --------------------------------------------------------------------------------- */

static struct sieve sieve_of(const struct recorded *recorded)
{
    const struct options *options = &recorded->group->options;
    const uatap_tag *tag = &recorded->tag;
    struct sieve sieve = {(enum change)option_choice(options, "trigger"),
                          option_number(options, "deadband"), false};
    if (strchr(option_text(options, "deadband"), '%'))
        sieve.deadband *= tag->has_range && tag->high > tag->low ? (tag->high - tag->low) / 100 : 0;
    sieve.is_exact = option_number(options, "sample-interval") == 0 && sieve.deadband == 0 &&
                     sieve.trigger != CHANGE_OF_STATUS &&
                     !span_is_nocase(span_of(option_text(options, "poll")), "always");
    return sieve;
}

static struct fill *current_fill(struct backfill *backfill)
{
    const struct errand *errand = errand_at(backfill, backfill->current);
    if (!backfill->is_filling)
        fill_begin(&backfill->fill, &errand->hole,
                   sieve_of(source_recorded(backfill->source, errand->position)), &backfill->draft);
    backfill->is_filling = true;
    return &backfill->fill;
}

static bool means_no_history(uatap_status status)
{
    return status == UATAP_BAD_SERVICE_UNSUPPORTED || status == UATAP_BAD_NOT_IMPLEMENTED ||
           status == UATAP_BAD_HISTORY_OPERATION_UNSUPPORTED || status == UATAP_BAD_NOT_SUPPORTED ||
           status == UATAP_BAD_HISTORY_OPERATION_INVALID || status == UATAP_BAD_NOT_READABLE ||
           status == UATAP_BAD_USER_ACCESS_DENIED;
}

/* Live samples of the right edge's time may have been held up, and may still be. */
static void recount_right_edge(struct backfill *backfill, struct hole *hole)
{
    uatap_source *source = backfill->source;
    os_lock(source->recorder->monitor);
    const struct held_hole *held =
        *ledger_find_hole(&source->recorder->spool.ledger, hole->tag, hole->id);
    if (held && (hole->right.flags & EDGE_OPEN)) {
        bool is_trickling =
            (held->hole.right.flags & EDGE_OPEN) && held->hole.right.count != hole->right.count;
        bool is_behind = backfill->down_ms > held->seen_ms || !source->is_in_step || is_trickling;
        hole->right.count = held->hole.right.count;
        hole->right.flags |= is_behind ? EDGE_PARTIAL : held->hole.right.flags;
    }
    os_unlock(source->recorder->monitor);
}

/* If they are held up unnoticed, the count is too low. A later sample or a timeout will tell. */
static bool put_off(struct backfill *backfill, const struct fill *fill)
{
    uatap_recorder *recorder = backfill->source->recorder;
    if (!fill->sieve.is_exact || !fill_rests_on_count(fill))
        return false;
    os_lock(recorder->monitor);
    struct held_hole *held =
        *ledger_find_hole(&recorder->spool.ledger, fill->hole.tag, fill->hole.id);
    bool waits = held && !held->was_put_off && (held->hole.right.flags & EDGE_OPEN);
    if (waits)
        held->was_put_off = true;
    os_unlock(recorder->monitor);
    return waits;
}

/* Ends the current errand. After a failure that may pass, its hole stays for another try. */
static void end_errand(struct backfill *backfill, uatap_status outcome, const uatap_error *why)
{
    uatap_source *source = backfill->source;
    struct fill *fill = current_fill(backfill);
    struct recorded *recorded =
        source_recorded(source, errand_at(backfill, backfill->current)->position);
    recorded->lacks_history |= means_no_history(UATAP_CODE(outcome));
    fill->is_broken |= outcome != UATAP_GOOD;
    if (outcome && !recorded->lacks_history && backfill->failures < MOST_FAILURES) {
        fill_note_progress(fill);
        backfill->has_failed = true;
    } else if (!outcome && put_off(backfill, fill)) {
        fill_note_progress(fill);
    } else {
        if (outcome && !backfill->has_warned)
            log_message(&source->recorder->logger,
                        recorded->lacks_history ? UATAP_LOG_INFO : UATAP_LOG_WARNING,
                        "%s; what is missing stays a gap", why->message);
        backfill->has_warned |= outcome != UATAP_GOOD;
        recount_right_edge(backfill, &fill->hole);
        fill_finish(fill);
    }
    fill_free(fill);
    backfill->is_filling = false;
    backfill->current++;
}

static void end_errands_before(struct backfill *backfill, size_t index)
{
    for (uatap_error why; backfill->current < MIN(index, errand_count(backfill));)
        end_errand(backfill, uatap_tag_error(backfill->request, (uint32_t)backfill->current, &why),
                   &why);
}

static void take_page(struct backfill *backfill, const uatap_batch *batch)
{
    size_t count = 0;
    const uatap_sample *samples = uatap_batch_samples(batch, &count);
    for (const uatap_sample *sample = samples; sample < samples + count; sample++) {
        end_errands_before(backfill, sample->tag);
        if (sample->tag != backfill->current || backfill->current == errand_count(backfill) ||
            (sample->value.flags & UATAP_FLAG_RECEIPT_TIME))
            continue;
        backfill->has_history = true;
        fill_take(current_fill(backfill), sample);
    }
    if (backfill->is_filling)
        fill_note_progress(&backfill->fill);
    if (draft_has_rows(&backfill->draft))
        backfill->failures = 0;
}

static void end_request(struct backfill *backfill, uatap_status status, const uatap_error *why)
{
    uatap_source *source = backfill->source;
    if (status == UATAP_DONE)
        end_errands_before(backfill, errand_count(backfill));
    while (backfill->current < errand_count(backfill))
        end_errand(backfill, status, why);
    uatap_request_free(backfill->request);
    backfill->request = NULL;
    backfill->errands.size = 0;
    backfill->failures = backfill->has_failed ? backfill->failures + 1 : 0;
    backfill->backoff_ms =
        backfill->has_failed ? next_backoff_ms(&source->options, backfill->backoff_ms) : 0;
    backfill->due_ms = recorder_now_ms(source->recorder) + backfill->backoff_ms;
    backfill->has_failed = backfill->has_warned = false;
}

/* History goes at the pace of the fastest sink, and leaves room in the spool for live rows. */
static uatap_status flush(struct backfill *backfill, uatap_error *error)
{
    uatap_recorder *recorder = backfill->source->recorder;
    const struct spool *spool = &recorder->spool;
    bool has_room = false;
    os_lock(recorder->monitor);
    for (size_t slot = 0; slot < MOST_SINKS; slot++)
        has_room |=
            spool->readings[slot] && spool_depth(spool, spool->readings[slot]) < spool->limit / 2;
    uatap_status status =
        has_room ? source_write(backfill->source, &backfill->draft, false, error) : UATAP_PENDING;
    os_unlock(recorder->monitor);
    return status;
}

uatap_status backfill_step(struct backfill *backfill, bool is_hurried, uatap_error *error)
{
    if (backfill->source->counters.sources_down)
        backfill->down_ms = recorder_now_ms(backfill->source->recorder);
    if (!draft_is_empty(&backfill->draft))
        return flush(backfill, error);
    if (!errand_count(backfill))
        return begin_request(backfill, is_hurried, error);
    uatap_batch *batch = NULL;
    uatap_error why;
    uatap_status status = uatap_next(backfill->request, 0, &batch, &why);
    if (status == UATAP_PENDING)
        return status;
    if (batch)
        take_page(backfill, batch);
    else
        end_request(backfill, status, &why);
    uatap_batch_free(batch);
    return UATAP_GOOD;
}

void backfill_free(struct backfill *backfill)
{
    uatap_request_free(backfill->request);
    backfill->request = NULL;
    fill_free(&backfill->fill);
    buffer_free(&backfill->errands);
    draft_free(&backfill->draft);
}
