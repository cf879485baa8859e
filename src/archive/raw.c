/* Readings of what is stored, as it is: raw history (Part 11, 6.5.3.2), the latest value, gaps. */
#include "archive/gaps.h"
#include "archive/reading.h"
#include "archive/snapshot.h"
#include "base/date.h"
#include "base/history_query.h"

/* ---- Raw history ----------------------------------------------------------------------------- */

struct raw {
    uint64_t count; /* of samples and bounds; gaps do not count towards the limit */
    uatap_time previous;
    bool has_begun;
};

static uatap_status raw_begin(struct reading *reading, uatap_error *error)
{
    (void)error;
    *(struct raw *)reading->state = (struct raw){.previous = reading->asked->start};
    return UATAP_GOOD;
}

static void add_sample(struct raw *raw, struct page *page, const uatap_sample *row)
{
    page_add(page, row);
    raw->count++;
}

/* Part 11, 4.4: a bound that does not exist is told by a status, at the time that was asked. */
static void add_bound(struct raw *raw, struct page *page, const uatap_sample *row, uatap_time time)
{
    const uatap_sample missing = {.status = UATAP_BAD_BOUND_NOT_FOUND, .time = clamp_time(time)};
    add_sample(raw, page, row ? row : &missing);
}

static void begin_at_start(struct reading *reading, struct page *page)
{
    const struct history_query *asked = reading->asked;
    if (asked->bounds && asked->start) {
        cursor_seek(reading->cursor, reading->tag, asked->start, !asked->is_backward);
        const uatap_sample *bound = cursor_next_sample(reading->cursor);
        if (!bound || bound->time != asked->start)
            add_bound(reading->state, page, bound, asked->start);
    }
    cursor_seek(reading->cursor, reading->tag, asked->start, asked->is_backward);
}

static bool is_before_end(const struct history_query *asked, const uatap_sample *row)
{
    if (!asked->end)
        return true;
    if (asked->is_backward)
        return (row_is_gap(row) ? row->server_time : row->time) > asked->end;
    return row->time < asked->end || row->time == asked->start;
}

/* With an open end, the missing bound stands a second beyond the last sample. */
static void add_end_bound(struct reading *reading, struct page *page)
{
    const struct history_query *asked = reading->asked;
    struct raw *raw = reading->state;
    uatap_time beyond = raw->previous + (asked->is_backward ? -1 : 1) * UATAP_TICKS_PER_SECOND;
    if (asked->end || asked->start)
        add_bound(raw, page, cursor_next_sample(reading->cursor), asked->end ? asked->end : beyond);
}

static uatap_status raw_fill(struct reading *reading, struct page *page, uatap_error *error)
{
    (void)error;
    const struct history_query *asked = reading->asked;
    struct raw *raw = reading->state;
    if (!raw->has_begun)
        begin_at_start(reading, page);
    raw->has_begun = true;
    while (raw->count < asked->limit) {
        if (page_is_full(page))
            return UATAP_GOOD;
        const uatap_sample *row = cursor_peek(reading->cursor);
        if (!row || !is_before_end(asked, row)) {
            if (asked->bounds)
                add_end_bound(reading, page);
            break;
        }
        page_add(page, row);
        raw->count += !row_is_gap(row);
        raw->previous = row_is_gap(row) ? raw->previous : row->time;
        cursor_next(reading->cursor);
    }
    return UATAP_DONE;
}

const struct reading_kind raw_reading = {sizeof(struct raw), raw_begin, raw_fill, NULL};

/* ---- The latest value ------------------------------------------------------------------------ */

static uatap_status latest_fill(struct reading *reading, struct page *page, uatap_error *error)
{
    (void)error;
    cursor_seek(reading->cursor, reading->tag, LATEST_TIME, true);
    const uatap_sample *row = cursor_next_sample(reading->cursor);
    page_add(page, row ? row : &(uatap_sample){.status = UATAP_BAD_NO_DATA});
    return UATAP_DONE;
}

const struct reading_kind latest_reading = {.fill = latest_fill};

/* ---- Gaps ------------------------------------------------------------------------------------ */

static uatap_status gaps_begin(struct reading *reading, uatap_error *error)
{
    (void)error;
    struct gap_walk *walk = reading->state;
    gap_walk_free(walk);
    *walk = (struct gap_walk){reading->tag, reading->asked->start, reading->asked->is_backward,
                              .reason = buffer_on(reading->allocator),
                              .storage = buffer_on(reading->allocator)};
    return UATAP_GOOD;
}

static uatap_status gaps_fill(struct reading *reading, struct page *page, uatap_error *error)
{
    (void)error;
    struct gap_walk *walk = reading->state;
    while (!page_is_full(page)) {
        if (!gap_walk_next(reading->snapshot->store, walk) ||
            !is_before_end(reading->asked, &walk->gap))
            return UATAP_DONE;
        page_add(page, &walk->gap);
    }
    return UATAP_GOOD;
}

static void gaps_free(struct reading *reading)
{
    gap_walk_free(reading->state);
}

const struct reading_kind gap_reading = {sizeof(struct gap_walk), gaps_begin, gaps_fill, gaps_free};
