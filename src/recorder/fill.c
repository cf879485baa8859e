#include "recorder/fill.h"

#include <math.h>

enum { LARGEST_EDGE = 16 << 20 };

enum verdict { NOT_FOUND, FOUND, AMBIGUOUS };

/* Where among the values of one time the stored sample next to the hole is. */
struct match {
    enum verdict verdict;
    uint32_t position;
};

void fill_begin(struct fill *fill, const struct hole *hole, struct sieve sieve, struct draft *draft)
{
    *fill = (struct fill){*hole, sieve, draft, .edge = buffer_on(draft->rows.allocator)};
}

void fill_free(struct fill *fill)
{
    buffer_free(&fill->edge);
}

static void add_gap(struct fill *fill, uatap_time from, uatap_time to)
{
    const struct hole *hole = &fill->hole;
    from = MAX(from, hole->from);
    to = MIN(to, hole->to);
    if (from <= to)
        put_gap(draft_rows(fill->draft), hole->tag, from, to, hole->reason);
}

/* ---- Values inside the hole ------------------------------------------------------------------ */

static void keep(struct fill *fill, const struct row *row)
{
    fill->kept = *row;
    fill->kept_fingerprint = fingerprint_of(row);
    fill->has_kept = true;
}

static bool is_number(const struct row *row)
{
    return row->sample.value.type > UATAP_BOOLEAN && row->sample.value.type <= UATAP_DOUBLE;
}

/* Part 4, 7.22.2. */
static bool is_change(const struct fill *fill, const struct row *row)
{
    const struct sieve *sieve = &fill->sieve;
    if (!fill->has_kept || UATAP_CODE(row->sample.status) != UATAP_CODE(fill->kept.sample.status))
        return true;
    if (sieve->trigger == CHANGE_OF_STATUS)
        return false;
    if (fingerprint_of(row) == fill->kept_fingerprint)
        return sieve->trigger == CHANGE_OF_TIME && sieve->deadband == 0 &&
               row->sample.time != fill->kept.sample.time;
    if (sieve->deadband == 0 || !is_number(row) || !is_number(&fill->kept))
        return true;
    double change =
        uatap_value_number(&row->sample.value) - uatap_value_number(&fill->kept.sample.value);
    return isnan(change) || change > sieve->deadband || -change > sieve->deadband;
}

/* How a historian says that it was not collecting (Part 11, 6.3.2). */
static bool marks_loss(uatap_status status)
{
    return UATAP_CODE(status) == UATAP_BAD_NO_DATA || UATAP_CODE(status) == UATAP_BAD_DATA_LOST ||
           UATAP_CODE(status) == UATAP_BAD_DATA_UNAVAILABLE ||
           UATAP_CODE(status) == UATAP_BAD_BOUND_NOT_FOUND;
}

static void move_on(struct fill *fill, const struct row *row, uint32_t count)
{
    fill->hole.left = (struct edge){row->sample.time, fingerprint_of(row), count, EDGE_HISTORY};
    fill->hole.from = MAX(fill->hole.from, row->sample.time);
    fill->has_moved = true;
}

static void uncover(struct fill *fill)
{
    if (fill->is_covered)
        fill->hole.from = MAX(fill->hole.from, fill->time);
    fill->is_covered = fill->has_kept = false;
}

/* Outside `from` and `to` the subscription is known to have missed nothing. */
static void take_inner(struct fill *fill, const struct row *row, uint32_t count)
{
    uatap_time time = row->sample.time;
    if (marks_loss(row->sample.status))
        uncover(fill);
    fill->time = time;
    fill->count = count;
    if (marks_loss(row->sample.status) || time < fill->hole.from)
        return;
    if (!fill->is_covered)
        add_gap(fill, fill->hole.from, time);
    fill->is_covered = true;
    if (!is_change(fill, row))
        return;
    if (time <= fill->hole.to)
        append_bytes(draft_rows(fill->draft), row->packed.data - ROW_SIZE,
                     ROW_SIZE + row->packed.size);
    keep(fill, row);
    move_on(fill, row, count);
}

/* ---- Edges ----------------------------------------------------------------------------------- */

static uint32_t count_edge(const struct fill *fill)
{
    uint32_t count = 0;
    struct row row;
    for (struct span rest = buffer_span(&fill->edge); take_row(&rest, &row);)
        count++;
    return count;
}

/* Looks from `first` to before `end`. If the edge's count can be trusted, it is at `expected`. */
static struct match find(const struct fill *fill, const struct edge *edge, uint32_t first,
                         uint32_t end, uint32_t expected)
{
    bool is_counted =
        (edge->flags & EDGE_HISTORY) || (fill->sieve.is_exact && !(edge->flags & EDGE_PARTIAL));
    struct match match = {NOT_FOUND, 0};
    struct span rest = buffer_span(&fill->edge);
    struct row row;
    for (uint32_t i = 0; i < end && take_row(&rest, &row); i++) {
        if (i < first ||
            (!(edge->flags & EDGE_NO_VALUE) && fingerprint_of(&row) != edge->fingerprint))
            continue;
        if (is_counted && i == expected)
            return (struct match){FOUND, i};
        match = (struct match){match.verdict == NOT_FOUND ? FOUND : AMBIGUOUS, i};
    }
    return match;
}

static struct match find_left(const struct fill *fill)
{
    uint32_t last = MAX(fill->hole.left.count, 1) - 1;
    return find(fill, &fill->hole.left, last, UINT32_MAX, last);
}

/* The position is that of the first value that must not be added. */
static struct match find_right(const struct fill *fill, uint32_t first)
{
    const struct hole *hole = &fill->hole;
    uint32_t count = count_edge(fill);
    uint32_t end = count + 1 - MIN(hole->right.count, count + 1);
    uint32_t repeats = (hole->flags & HOLE_REPEATS) != 0;
    struct match match = find(fill, &hole->right, first - MIN(first, repeats), end, end - 1);
    match.position += repeats;
    return match;
}

/* Takes the edge's values from `first` to before `end`. The one before those is stored. */
static void take_edge(struct fill *fill, uint32_t first, uint32_t end)
{
    struct span rest = buffer_span(&fill->edge);
    struct row row;
    for (uint32_t i = 0; i < end && take_row(&rest, &row); i++) {
        if (i + 1 == first)
            keep(fill, &row);
        if (i >= first)
            take_inner(fill, &row, i + 1);
    }
}

static void pass_left(struct fill *fill)
{
    if (fill->has_left)
        return;
    struct match match = find_left(fill);
    uint32_t count = count_edge(fill);
    fill->has_left = true;
    fill->is_covered = match.verdict != NOT_FOUND;
    fill->time = fill->hole.left.time;
    if (match.verdict == FOUND)
        take_edge(fill, match.position + 1, count);
    if (match.verdict == AMBIGUOUS) {
        add_gap(fill, fill->time, fill->time);
        take_edge(fill, count, count);
        fill->hole.left = (struct edge){fill->time, fill->kept_fingerprint, count, EDGE_HISTORY};
        fill->has_moved = true;
    }
    fill->edge.size = 0;
}

void fill_take(struct fill *fill, const uatap_sample *sample)
{
    uatap_time time = sample->time;
    if (time > fill->hole.right.time || (time < fill->hole.left.time && !fill->has_left))
        return;
    if (time > fill->hole.left.time)
        pass_left(fill);
    bool is_inner = fill->has_left && time < fill->hole.right.time;
    fill->is_broken |=
        fill->edge.size > LARGEST_EDGE || time < fill->time || (is_inner && fill->edge.size);
    if (fill->is_broken)
        return;
    put_sample(&fill->edge, sample, fill->hole.tag, UATAP_FLAG_BACKFILLED);
    fill->draft->notes.failed |= fill->edge.failed;
    struct span rest = buffer_span(&fill->edge);
    struct row row;
    if (is_inner && take_row(&rest, &row)) {
        take_inner(fill, &row, time == fill->time ? fill->count + 1 : 1);
        fill->edge.size = 0;
    }
}

void fill_note_progress(struct fill *fill)
{
    if (fill->has_moved)
        note_progress(&fill->draft->notes, &fill->hole);
    fill->has_moved = false;
}

bool fill_rests_on_count(const struct fill *fill)
{
    struct edge uncounted = fill->hole.right;
    uncounted.flags |= EDGE_PARTIAL;
    return (fill->has_left || fill->hole.left.time == uncounted.time) &&
           find(fill, &uncounted, 0, UINT32_MAX, 0).verdict == AMBIGUOUS;
}

/* Both edges have one time, so what is missing lies between them in one run of values. */
static void finish_instant(struct fill *fill)
{
    const struct hole *hole = &fill->hole;
    struct match left = find_left(fill);
    struct match right = find_right(fill, left.position + 1);
    uatap_time time = hole->right.time;
    bool is_found = left.verdict == FOUND && right.verdict == FOUND;
    bool may_lack =
        !(hole->flags & HOLE_DOUBTFUL) || count_edge(fill) >= hole->left.count + hole->right.count;
    fill->is_covered = true;
    fill->time = time;
    if (is_found)
        take_edge(fill, left.position + 1, right.position);
    if (is_found && fill->is_covered ? hole->to > time : may_lack)
        add_gap(fill, hole->from, hole->to);
}

static void finish_span(struct fill *fill)
{
    const struct hole *hole = &fill->hole;
    pass_left(fill);
    struct match right = find_right(fill, 0);
    if (right.verdict == FOUND)
        take_edge(fill, 0, right.position);
    if (right.verdict == NOT_FOUND)
        uncover(fill);
    if (!fill->is_covered)
        add_gap(fill, hole->from, hole->to);
    else if (right.verdict == AMBIGUOUS || hole->to > hole->right.time)
        add_gap(fill, hole->right.time, hole->to);
}

void fill_finish(struct fill *fill)
{
    if (fill->is_broken)
        fill->edge.size = 0;
    if (!fill->has_left && fill->hole.left.time == fill->hole.right.time)
        finish_instant(fill);
    else
        finish_span(fill);
    note_settled(&fill->draft->notes, &fill->hole);
}
