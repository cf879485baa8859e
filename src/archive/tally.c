#include "archive/tally.h"

#include "base/date.h"

#include <math.h>

struct range {
    uatap_time from;
    uatap_time to;
};

struct pass {
    struct series *series;
    struct tally *tally;
    struct tally_room *room;
    struct interval interval;
    enum tally_kind kind;
    uatap_time end;     /* of the samples that belong to it */
    uatap_time gap_end; /* of the latest gap so far */
    size_t first_gap;   /* the first in `room` that has not been passed */

    /* Where the open line or region begins; time 0 if there is none. */
    uatap_time time;
    double number;
    bool is_level;
    enum quality quality;
};

/* ---- Gaps ------------------------------------------------------------------------------------ */

static void add_gap(struct pass *pass, const uatap_sample *row)
{
    struct interval interval = pass->interval;
    struct range gap = {MAX(row->time, interval.early), MIN(row->server_time, interval.late)};
    bool is_instant = row->server_time <= row->time;
    if (gap.from >= gap.to) {
        pass->tally->overlaps_gap |= is_instant && row->time >= interval.early;
        return;
    }
    pass->tally->overlaps_gap = true;
    struct buffer *gaps = &pass->room->gaps;
    if (gaps->size && gap.from <= pass->gap_end) {
        gaps->size -= sizeof gap;
        gap.from = BUFFER_ITEMS(gaps, struct range)[BUFFER_COUNT(gaps, struct range)].from;
    }
    pass->gap_end = gap.to = MAX(gap.to, pass->gap_end);
    append_bytes(gaps, &gap, sizeof gap);
    pass->tally->is_all_gap = gap.from == interval.early && gap.to == interval.late;
}

/* The ticks from the pass's time up to `to` that are in no gap, and where their middle is. */
static int64_t known_ticks(struct pass *pass, uatap_time to, double *middle)
{
    int64_t whole = to - pass->time;
    int64_t known = whole;
    double moment = (double)whole / 2;
    const struct buffer *gaps = &pass->room->gaps;
    for (size_t i = pass->first_gap; whole && i < BUFFER_COUNT(gaps, struct range); i++) {
        struct range gap = BUFFER_ITEMS(gaps, struct range)[i];
        int64_t begins = MAX(gap.from, pass->time) - pass->time;
        int64_t ticks = MAX(MIN(gap.to, to) - pass->time - begins, 0);
        known -= ticks;
        moment -= (double)ticks * ((double)begins + (double)ticks / 2) / (double)whole;
        if (gap.to < to)
            pass->first_gap = i + 1;
    }
    *middle = known ? moment / (double)known : 0;
    return known;
}

/* ---- Values ---------------------------------------------------------------------------------- */

/* `order` is below 0 if the candidate goes further. */
static void add_extreme(struct extreme *extreme, int order, struct extreme candidate)
{
    if (order < 0)
        *extreme = candidate;
    if (order == 0) {
        extreme->repeats = true;
        extreme->is_at_start |= candidate.is_at_start;
    }
}

static void add_extremes(struct pass *pass, const struct summary *run)
{
    struct tally *tally = pass->tally;
    bool is_at_start = run->first_time == start_of(pass->interval);
    add_extreme(&tally->minimum,
                tally->values ? compare_numbers(&run->minimum, &tally->minimum.value) : -1,
                (struct extreme){run->minimum, run->minimum_repeats, is_at_start});
    add_extreme(&tally->maximum,
                tally->values ? compare_numbers(&tally->maximum.value, &run->maximum) : -1,
                (struct extreme){run->maximum, run->maximum_repeats, is_at_start});
}

/* The squares are joined as Chan, Golub and LeVeque do, which keeps a large mean from swamping. */
static void add_good_values(struct pass *pass, const struct summary *run)
{
    struct tally *tally = pass->tally;
    add_extremes(pass, run);
    if (tally->values) {
        double before = (double)tally->values;
        double added = (double)run->count;
        double step = run->sum / added - tally->sum / before;
        tally->squares += step * step * before * added / (before + added);
    } else {
        tally->first = run->first;
    }
    tally->squares += run->squares;
    tally->sum += run->sum;
    tally->values += run->count;
    tally->last = run->last;
    tally->skips_last = false;
}

static void add_value(struct pass *pass, const uatap_sample *row, enum quality quality)
{
    struct tally *tally = pass->tally;
    if (is_placeholder(row) || (quality != QUALITY_BAD && !is_number(&row->value)))
        return;
    if (quality == QUALITY_GOOD) {
        struct summary one = {.count = 1, .first_time = row->time, .sum = number_of(&row->value)};
        one.first = one.last = one.minimum = one.maximum = row->value;
        add_good_values(pass, &one);
        return;
    }
    tally->skips_first |= !tally->values;
    tally->skips_last = true;
    if (quality == QUALITY_UNCERTAIN) {
        tally->uncertain_minimum = MIN(tally->uncertain_minimum, number_of(&row->value));
        tally->uncertain_maximum = MAX(tally->uncertain_maximum, number_of(&row->value));
    }
}

static bool is_same(const uatap_sample *a, const uatap_sample *b)
{
    if (is_number(&a->value) && is_number(&b->value))
        return compare_numbers(&a->value, &b->value) == 0;
    if (a->value.type != b->value.type || a->value.type == UATAP_NULL)
        return false;
    return type_is_scalar(a->value.type) ? a->value.as.u64 == b->value.as.u64
                                         : span_equal(row_bytes(a), row_bytes(b));
}

/* 5.4.3.24: a first value is a transition too. */
static void add_change(struct pass *pass, const uatap_sample *row)
{
    pass->tally->changes += !is_same(&pass->room->previous.row, row);
    keep(&pass->room->previous, row);
}

/* ---- Time ------------------------------------------------------------------------------------ */

static void move_to(struct pass *pass, const uatap_sample *row, enum quality quality)
{
    pass->time = row->time;
    pass->number = is_number(&row->value) ? number_of(&row->value) : NAN;
    pass->is_level = is_held(&row->value, false);
    pass->quality = quality;
}

static void draw_line(struct pass *pass, uatap_time time, double number)
{
    double middle = 0;
    int64_t ticks = pass->time ? known_ticks(pass, time, &middle) : 0;
    if (!ticks)
        return;
    bool is_level = pass->is_level || number == pass->number;
    double height = is_level ? pass->number : pass->number * (1 - middle) + number * middle;
    pass->tally->area += height * (double)ticks;
    pass->tally->area_ticks += ticks;
}

static void open_line(struct pass *pass)
{
    uatap_time early = pass->interval.early;
    enum quality quality = series_estimate(pass->series, early, early, &pass->number);
    const uatap_value *before = &pass->series->stretch.before.row.value;
    pass->time = quality == QUALITY_BAD ? 0 : early;
    pass->is_level = is_held(before, false);
    pass->tally->area_is_uncertain = quality != QUALITY_GOOD;
    pass->tally->has_text = pass->time && !is_number(before);
}

static void close_line(struct pass *pass)
{
    uatap_time late = pass->interval.late;
    double number = 0;
    enum quality quality = series_estimate(pass->series, late - 1, late, &number);
    pass->tally->area_is_uncertain |=
        quality != QUALITY_GOOD || pass->tally->counts[QUALITY_UNCERTAIN];
    draw_line(pass, late, number);
}

static void close_region(struct pass *pass, uatap_time time)
{
    /* The data ends a millisecond after its last sample, as in all the examples of Annex A. */
    time = MIN(time, pass->series->last + TICKS_PER_MILLISECOND);
    if (time <= pass->time)
        return;
    double middle = 0;
    int64_t ticks = known_ticks(pass, time, &middle);
    struct tally *tally = pass->tally;
    tally->ticks[QUALITY_BAD] += time - pass->time - ticks;
    tally->ticks[pass->quality] += ticks;
    tally->nonzero_ticks += pass->quality == QUALITY_GOOD && pass->number != 0 ? ticks : 0;
}

/* The cursor's first sample from a time on, be it a placeholder, or NULL. */
static const uatap_sample *sample_from(struct cursor *cursor, uint32_t tag, uatap_time time,
                                       bool is_backward)
{
    cursor_seek(cursor, tag, time, is_backward);
    return cursor_next_sample(cursor);
}

/* 3.1.9: on a slope, a simple bound is Uncertain unless the next sample is Good as well. */
static void open_region(struct pass *pass)
{
    struct series *series = pass->series;
    uatap_time early = pass->interval.early;
    const uatap_sample *row = sample_from(series->behind, series->tag, early, true);
    pass->quality = QUALITY_BAD;
    if (row)
        move_to(pass, row, quality_of(series, row));
    pass->time = early;
    if (!row || pass->quality == QUALITY_BAD)
        return;
    pass->tally->has_text = !is_number(&row->value);
    if (row->time == early || is_held(&row->value, series->settings.stepped))
        return;
    const uatap_sample *next = sample_from(series->ahead, series->tag, early, false);
    if (next && quality_of(series, next) != QUALITY_GOOD)
        pass->quality = series->settings.treat_uncertain_as_bad ? QUALITY_BAD : QUALITY_UNCERTAIN;
}

/* ---- The pass -------------------------------------------------------------------------------- */

static void add_sample(struct pass *pass, const uatap_sample *row)
{
    enum quality quality = quality_of(pass->series, row);
    struct tally *tally = pass->tally;
    tally->counts[quality] += !is_placeholder(row);
    tally->has_text |= quality != QUALITY_BAD && !is_number(&row->value);
    if (pass->kind == TALLY_VALUES) {
        add_value(pass, row, quality);
    } else if (pass->kind == TALLY_CHANGES && quality != QUALITY_BAD) {
        add_change(pass, row);
    } else if (pass->kind == TALLY_AREA && quality != QUALITY_BAD) {
        draw_line(pass, row->time, is_number(&row->value) ? number_of(&row->value) : NAN);
        move_to(pass, row, quality);
    } else if (pass->kind == TALLY_AREA) {
        tally->area_is_uncertain = true;
    } else if (pass->kind == TALLY_REGIONS) {
        close_region(pass, row->time);
        move_to(pass, row, quality);
    }
}

/* Its first sample joins it to what came before, and the summary stands for the rest. */
static void add_block(struct pass *pass, const struct summary *block)
{
    struct tally *tally = pass->tally;
    if (pass->kind == TALLY_VALUES) {
        tally->counts[QUALITY_GOOD] += block->count;
        add_good_values(pass, block);
        return;
    }
    add_sample(pass, &(uatap_sample){.time = block->first_time, .value = block->first});
    uatap_sample last = {.time = block->last_time, .value = block->last};
    int64_t ticks = block->last_time - block->first_time;
    tally->counts[QUALITY_GOOD] += block->count - 1;
    tally->changes += block->changes;
    tally->area += is_held(&block->first, false) ? (double)block->nonzero_ticks : block->area;
    tally->area_ticks += ticks;
    tally->ticks[QUALITY_GOOD] += ticks;
    tally->nonzero_ticks += block->nonzero_ticks;
    keep(&pass->room->previous, &last);
    move_to(pass, &last, QUALITY_GOOD);
}

static void walk(struct pass *pass, uatap_time from)
{
    struct cursor *cursor = pass->series->ahead;
    cursor_seek(cursor, pass->series->tag, from, false);
    /* A summary cannot tell if its extreme is at the interval's start, nor what a gap hides. */
    bool may_skip = pass->kind != TALLY_VALUES || pass->interval.is_backward;
    for (;;) {
        const struct summary *block =
            may_skip ? cursor_skip_block(cursor, pass->interval.late) : NULL;
        if (block) {
            add_block(pass, block);
            continue;
        }
        const uatap_sample *row = cursor_next(cursor);
        if (!row || row->time >= pass->end)
            return;
        (row_is_gap(row) ? add_gap : add_sample)(pass, row);
        may_skip = row->time > pass->interval.early && row->time >= pass->gap_end;
    }
}

void take_tally(struct series *series, struct interval interval, enum tally_kind kind,
                struct tally_room *room, struct tally *out)
{
    /* What lasts does so alike in both directions; only samples on the boundaries change sides. */
    int64_t shift = interval.is_backward && kind != TALLY_AREA && kind != TALLY_REGIONS;
    struct pass pass = {series, out, room, interval, kind, .end = interval.late + shift};
    *out = (struct tally){.uncertain_minimum = INFINITY, .uncertain_maximum = -INFINITY};
    room->gaps.size = 0;
    if (kind == TALLY_CHANGES)
        keep(&room->previous, &series_stretch(series, interval.early + shift - 1)->before.row);
    else if (kind == TALLY_AREA)
        open_line(&pass);
    else if (kind == TALLY_REGIONS)
        open_region(&pass);
    walk(&pass, interval.early + shift);
    if (kind == TALLY_AREA)
        close_line(&pass);
    else if (kind == TALLY_REGIONS)
        close_region(&pass, interval.late);
}
