/* Merges four streams of one tag: its blocks, its rows in the log, its gaps, and damage. */
#include "archive/cursor.h"

#include "archive/blocks.h"
#include "archive/gaps.h"
#include "archive/snapshot.h"

/* The part of some sorted rows that is still to come. */
struct stretch {
    struct rows rows;
    size_t begin;
    size_t end;
};

enum lookup { NOT_LOOKED, FOUND, NONE_LEFT };

struct cursor {
    struct snapshot *snapshot;
    uint32_t tag;
    uatap_time time;
    bool is_backward;

    struct block block; /* the one to read next if it is FOUND, else the one read last */
    enum lookup block_lookup;
    struct stretch decoded;
    int64_t decoded_id; /* or 0 */

    struct stretch logged;
    uint32_t logged_tag; /* or NO_TAG */
    struct log_finding finding;
    struct stretch lost; /* a gap for what is damaged in the log */

    struct gap_walk gaps;
    enum lookup gap_lookup;

    struct buffer scratch;
    struct summary summary;
};

struct cursor *cursor_new(struct snapshot *snapshot)
{
    const struct allocator *allocator = snapshot->store->allocator;
    struct cursor *cursor = memory_new(allocator, 1, sizeof *cursor);
    store_has_memory(snapshot->store, cursor != NULL);
    if (!cursor)
        return NULL;
    cursor->snapshot = snapshot;
    cursor->decoded.rows = cursor->logged.rows = cursor->lost.rows = rows_on(allocator);
    cursor->gaps.reason = cursor->gaps.storage = cursor->scratch = buffer_on(allocator);
    cursor->logged_tag = NO_TAG;
    cursor->block_lookup = cursor->gap_lookup = NONE_LEFT;
    return cursor;
}

void cursor_free(struct cursor *cursor)
{
    if (!cursor)
        return;
    rows_free(&cursor->decoded.rows);
    rows_free(&cursor->logged.rows);
    rows_free(&cursor->lost.rows);
    gap_walk_free(&cursor->gaps);
    buffer_free(&cursor->scratch);
    memory_free(cursor->snapshot->store->allocator, cursor);
}

static void cut_at_start(const struct cursor *cursor, struct stretch *stretch)
{
    const uatap_sample *rows = rows_items(&stretch->rows);
    size_t count = rows_count(&stretch->rows);
    stretch->begin = cursor->is_backward ? 0 : count_before(rows, count, cursor->time);
    stretch->end = cursor->is_backward ? count_before(rows, count, cursor->time + 1) : count;
}

static void fill_with_damage(struct cursor *cursor, struct stretch *stretch, uatap_time first,
                             uatap_time last)
{
    uatap_sample gap = row_of_gap(first, last, span_of(DAMAGE_REASON), &cursor->scratch);
    rows_clear(&stretch->rows);
    rows_add(&stretch->rows, &gap);
    stretch->begin = 0;
    stretch->end = store_has_memory(cursor->snapshot->store,
                                    !cursor->scratch.failed && !rows_failed(&stretch->rows));
}

static void seek_in_log(struct cursor *cursor)
{
    const struct log_finding *finding = &cursor->finding;
    if (cursor->logged_tag != cursor->tag) {
        cursor->logged_tag = cursor->tag;
        cursor->finding = log_read(&cursor->snapshot->log, cursor->tag, &cursor->logged.rows);
        rows_sort(&cursor->logged.rows);
        store_has_memory(cursor->snapshot->store, !rows_failed(&cursor->logged.rows));
    }
    cut_at_start(cursor, &cursor->logged);
    cursor->lost.begin = cursor->lost.end = 0;
    if (finding->is_damaged &&
        (cursor->is_backward ? finding->first <= cursor->time : finding->last >= cursor->time))
        fill_with_damage(cursor, &cursor->lost, finding->first, finding->last);
}

void cursor_seek(struct cursor *cursor, uint32_t tag, uatap_time time, bool is_backward)
{
    struct store *store = cursor->snapshot->store;
    cursor->tag = cursor->gaps.tag = tag;
    cursor->time = cursor->gaps.time = MIN(time, INT64_MAX - 1);
    cursor->is_backward = cursor->gaps.is_backward = is_backward;
    cursor->gaps.gap = (uatap_sample){0};
    cursor->gap_lookup = NOT_LOOKED;
    cursor->decoded.begin = cursor->decoded.end = 0;
    cursor->block = block_place(tag, time);
    bool has_block = is_backward ? block_previous(store, &cursor->block)
                                 : block_reaching(store, tag, time, &cursor->block);
    cursor->block_lookup = has_block ? FOUND : NONE_LEFT;
    seek_in_log(cursor);
}

static bool find_block(struct cursor *cursor)
{
    if (cursor->block_lookup == NOT_LOOKED) {
        bool has_block = (cursor->is_backward ? block_previous : block_next)(
            cursor->snapshot->store, &cursor->block);
        cursor->block_lookup = has_block ? FOUND : NONE_LEFT;
    }
    return cursor->block_lookup == FOUND;
}

static void decode_block(struct cursor *cursor)
{
    const struct block *block = &cursor->block;
    cursor->block_lookup = NOT_LOOKED;
    if (!cursor->decoded_id || cursor->decoded_id != block->id) {
        rows_clear(&cursor->decoded.rows);
        bool is_whole = block_read(cursor->snapshot->store, block, &cursor->decoded.rows);
        cursor->decoded_id = is_whole ? block->id : 0;
        if (!is_whole) {
            fill_with_damage(cursor, &cursor->decoded, block->first, block->last);
            return;
        }
    }
    cut_at_start(cursor, &cursor->decoded);
}

static const uatap_sample *front(const struct cursor *cursor, const struct stretch *stretch)
{
    if (stretch->begin == stretch->end)
        return NULL;
    return &rows_items(&stretch->rows)[cursor->is_backward ? stretch->end - 1 : stretch->begin];
}

static const uatap_sample *front_gap(struct cursor *cursor)
{
    if (cursor->gap_lookup == NOT_LOOKED)
        cursor->gap_lookup =
            gap_walk_next(cursor->snapshot->store, &cursor->gaps) ? FOUND : NONE_LEFT;
    return cursor->gap_lookup == FOUND ? &cursor->gaps.gap : NULL;
}

/* If they tie, `a`. Either may be NULL. */
static const uatap_sample *sooner(const struct cursor *cursor, const uatap_sample *a,
                                  const uatap_sample *b)
{
    if (!a || !b)
        return a ? a : b;
    if (!cursor->is_backward)
        return b->time < a->time ? b : a;
    uatap_time a_end = row_is_gap(a) ? a->server_time : a->time;
    return (row_is_gap(b) ? b->server_time : b->time) > a_end ? b : a;
}

static const uatap_sample *front_of_gaps(struct cursor *cursor)
{
    return sooner(cursor, front_gap(cursor), front(cursor, &cursor->lost));
}

const uatap_sample *cursor_peek(struct cursor *cursor)
{
    while (cursor->decoded.begin == cursor->decoded.end && find_block(cursor))
        decode_block(cursor);
    const uatap_sample *older = front(cursor, &cursor->decoded);
    const uatap_sample *newer = front(cursor, &cursor->logged);
    const uatap_sample *sample =
        cursor->is_backward ? sooner(cursor, newer, older) : sooner(cursor, older, newer);
    const uatap_sample *row = sooner(cursor, sample, front_of_gaps(cursor));
    return store_is_good(cursor->snapshot->store) ? row : NULL;
}

static bool step_over(const struct cursor *cursor, struct stretch *stretch, const uatap_sample *row)
{
    if (row != front(cursor, stretch))
        return false;
    if (row_is_gap(row))
        snapshot_note_damage(cursor->snapshot, cursor->tag, row->time, row->server_time);
    stretch->begin += !cursor->is_backward;
    stretch->end -= cursor->is_backward;
    return true;
}

const uatap_sample *cursor_next(struct cursor *cursor)
{
    const uatap_sample *row = cursor_peek(cursor);
    if (row && !step_over(cursor, &cursor->decoded, row) &&
        !step_over(cursor, &cursor->logged, row) && !step_over(cursor, &cursor->lost, row))
        cursor->gap_lookup = NOT_LOOKED;
    return row;
}

const uatap_sample *cursor_next_sample(struct cursor *cursor)
{
    const uatap_sample *row = cursor_next(cursor);
    while (row && row_is_gap(row))
        row = cursor_next(cursor);
    return row;
}

const struct summary *cursor_skip_block(struct cursor *cursor, uatap_time end)
{
    const struct block *block = &cursor->block;
    struct stretch *decoded = &cursor->decoded;
    bool is_within = decoded->begin != decoded->end;
    if (cursor->is_backward || (is_within ? decoded->begin > 0 : !find_block(cursor)) ||
        block->first < cursor->time || block->last >= end)
        return NULL;
    const uatap_sample *other =
        sooner(cursor, front(cursor, &cursor->logged), front_of_gaps(cursor));
    if ((other && other->time < block->last) ||
        !block_read_summary(cursor->snapshot->store, block, &cursor->summary))
        return NULL;
    decoded->begin = decoded->end;
    cursor->block_lookup = NOT_LOOKED;
    return &cursor->summary;
}
