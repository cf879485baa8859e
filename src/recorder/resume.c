#include "recorder/resume.h"

#define REASON "the recorder was not running"

/* Only a time that is a multiple of this may come from a clock under whose ticks changes hide. */
#define COARSE_TICK (UATAP_TICKS_PER_SECOND / 100)

/* In place of a row's flags, says that it is left out. */
#define DROPPED ROW_MOMENT

struct mark {
    uatap_sample sample;
    uint64_t fingerprint; /* of its row */
    size_t position;
};

struct resume resume_of(struct outlet *outlet, uint64_t number)
{
    const struct allocator *allocator = &outlet->recorder->allocator;
    return (struct resume){outlet, number, .marks = buffer_on(allocator),
                           .holes = buffer_on(allocator)};
}

void resume_free(struct resume *resume)
{
    uatap_batch_free(resume->values);
    buffer_free(&resume->marks);
    buffer_free(&resume->holes);
}

void resume_note(struct resume *resume, const uatap_sample *mark, struct span rest)
{
    struct row row;
    if (!take_row(&rest, &row) || row.sample.tag != mark->tag ||
        (row.sample.value.flags & (ROW_RESUME | ROW_HELD)))
        return;
    const struct mark noted = {*mark, fingerprint_of(&row),
                               BUFFER_COUNT(&resume->outlet->rows, uatap_sample)};
    append_bytes(&resume->marks, &noted, sizeof noted);
}

static uatap_sample *row_of(const struct resume *resume, const struct mark *mark)
{
    return BUFFER_ITEMS(&resume->outlet->rows, uatap_sample) + mark->position;
}

static uatap_status ask_sink(struct resume *resume, uatap_end *ends, uatap_error *error)
{
    struct outlet *outlet = resume->outlet;
    size_t count = BUFFER_COUNT(&resume->marks, struct mark);
    uatap_sample *rows = memory_new(&outlet->recorder->allocator, count, sizeof *rows);
    if (!rows)
        return fail_no_memory(error);
    for (size_t i = 0; i < count; i++) {
        rows[i] = *row_of(resume, BUFFER_ITEMS(&resume->marks, struct mark) + i);
        rows[i].value.flags &= ~ROW_PRIVATE;
    }
    uatap_status status =
        outlet->sink.ended(outlet->sink.context, BUFFER_ITEMS(&outlet->tags, const uatap_tag *),
                           rows, count, ends, error);
    memory_free(&outlet->recorder->allocator, rows);
    return outlet_explain(outlet, status, error);
}

/*
 * The spool knows more of a record's end, unless the sink has got further by way of another spool.
 */
static struct hole hole_before(const struct resume *resume, const struct mark *mark, uatap_end end)
{
    const struct outlet *outlet = resume->outlet;
    const uatap_sample *known = &mark->sample;
    const uatap_sample *row = row_of(resume, mark);
    uint64_t since = outlet->recorder->spool.ledger.slots[outlet->reading.slot].since;
    struct hole hole = {.tag = row->tag,
                        .left = {end.time, end.is_same ? mark->fingerprint : 0, MAX(end.count, 1),
                                 EDGE_PARTIAL | (end.is_same ? 0 : EDGE_NO_VALUE)},
                        .right = {row->time, mark->fingerprint, 1, EDGE_PARTIAL},
                        .reason = REASON};
    bool is_same = end.is_same;
    if ((uint64_t)known->server_time > since && (end.time <= known->time || end.time > row->time)) {
        hole.left = (struct edge){known->time, known->value.as.u64, known->status,
                                  known->value.flags & ROW_PARTIAL ? EDGE_PARTIAL : 0};
        hole.left.flags |= known->value.flags & ROW_SUSPECT ? EDGE_SUSPECT : 0;
        hole.flags = known->value.flags & ROW_REWOUND ? HOLE_UNFILLABLE : 0;
        is_same = known->value.flags & ROW_SAME;
    }
    hole.from = MIN(hole.left.time, row->time);
    hole.to = MAX(hole.left.time, row->time);
    /* A last time that is not the latest, as that of a refusal, is no exact bound. */
    if (hole.flags & HOLE_UNFILLABLE)
        hole.from = MAX(hole.from - LONGEST_TICK, 1);
    if (row->time < hole.left.time || (row->value.flags & (ROW_MOMENT | UATAP_FLAG_RECEIPT_TIME)))
        hole.flags |= HOLE_UNFILLABLE;
    else if (is_same)
        hole.flags |= HOLE_DOUBTFUL | HOLE_REPEATS;
    return hole;
}

static void join(struct resume *resume, const struct mark *mark, uatap_end end)
{
    struct outlet *outlet = resume->outlet;
    uatap_sample *row = row_of(resume, mark);
    /* The row was dropped from the spool, and its gap has to reach back to the sink's record. */
    if (row->value.flags & UATAP_FLAG_GAP) {
        row->time = end.time ? MIN(row->time, end.time) : row->time;
        return;
    }
    const struct hole hole = hole_before(resume, mark, end);
    if (row->value.flags & ROW_MOMENT)
        BUFFER_ITEMS(&outlet->floors, uatap_time)[row->tag] = hole.left.time;
    else if ((hole.flags & HOLE_REPEATS) && (end.is_same || !outlet->sink.ended))
        row->value.flags = DROPPED;
    if (hole.left.time)
        append_bytes(&resume->holes, &hole, sizeof hole);
}

/*
 * A value that came again can have changed and changed back only in the tick that the record ended,
 * or in a loss that the last run did not live to tell of.
 */
static size_t keep_needed(struct hole *holes, size_t count)
{
    uatap_time ended = 0;
    size_t kept = 0;
    for (size_t i = 0; i < count; i++)
        ended = MAX(ended, holes[i].left.time);
    for (size_t i = 0; i < count; i++) {
        const struct edge *left = &holes[i].left;
        bool may_hide = left->time > ended - LONGEST_TICK || (left->flags & EDGE_SUSPECT);
        if ((holes[i].flags & HOLE_DOUBTFUL) && !may_hide)
            continue;
        if (left->time % COARSE_TICK == 0)
            holes[i].flags &= ~(uint32_t)HOLE_DOUBTFUL;
        holes[kept++] = holes[i];
    }
    return kept;
}

/* With a spool that takes nothing, the sink gets the gaps at once and without backfill. */
static uatap_status add_gaps(struct resume *resume, const struct hole *holes, size_t count,
                             uatap_error *error)
{
    const uatap_input reason = {UATAP_INPUT_TEXT, UATAP_STRING, REASON, strlen(REASON)};
    struct buffer *rows = &resume->outlet->rows;
    if (!resume->values)
        resume->values = uatap_batch_new(&resume->outlet->recorder->host);
    for (const struct hole *hole = holes; hole < holes + count; hole++) {
        const uatap_sample gap = {hole->tag, UATAP_BAD_DATA_LOST, hole->from, hole->to,
                                  .value.flags = UATAP_FLAG_GAP};
        size_t made = 0;
        if (uatap_batch_add(resume->values, &gap, &reason, 1, error))
            return error->status;
        const uatap_sample *gaps = uatap_batch_samples(resume->values, &made);
        append_bytes(rows, &gaps[made - 1], hole->flags & HOLE_DOUBTFUL ? 0 : sizeof gap);
    }
    return rows->failed ? fail_no_memory(error) : UATAP_GOOD;
}

static uatap_status open_holes(struct resume *resume, uatap_error *error)
{
    uatap_recorder *recorder = resume->outlet->recorder;
    struct hole *holes = BUFFER_ITEMS(&resume->holes, struct hole);
    size_t count = keep_needed(holes, BUFFER_COUNT(&resume->holes, struct hole));
    if (resume->holes.failed)
        return fail_no_memory(error);
    os_lock(recorder->monitor);
    uatap_status status = spool_open_holes(&recorder->spool, &resume->outlet->reading,
                                           resume->number, holes, count, error);
    os_unlock(recorder->monitor);
    if (!status || status == UATAP_BAD_OUT_OF_MEMORY)
        return status;
    error->message[0] = '\0';
    return count ? add_gaps(resume, holes, count, error) : UATAP_GOOD;
}

static uatap_status join_all(struct resume *resume, uatap_error *error)
{
    const struct allocator *allocator = &resume->outlet->recorder->allocator;
    size_t count = BUFFER_COUNT(&resume->marks, struct mark);
    uatap_end *ends = resume->marks.failed ? NULL : memory_new(allocator, count, sizeof *ends);
    if (!ends)
        return fail_no_memory(error);
    uatap_status status = resume->outlet->sink.ended ? ask_sink(resume, ends, error) : UATAP_GOOD;
    for (size_t i = 0; i < count && !status; i++)
        join(resume, BUFFER_ITEMS(&resume->marks, struct mark) + i, ends[i]);
    memory_free(allocator, ends);
    return status ? status : open_holes(resume, error);
}

uatap_status resume_rows(struct resume *resume, uatap_error *error)
{
    struct outlet *outlet = resume->outlet;
    uatap_status status =
        resume->marks.size || resume->marks.failed ? join_all(resume, error) : UATAP_GOOD;
    uatap_sample *rows = BUFFER_ITEMS(&outlet->rows, uatap_sample);
    size_t kept = 0;
    for (size_t i = 0; i < BUFFER_COUNT(&outlet->rows, uatap_sample); i++) {
        uint32_t flags = rows[i].value.flags;
        uatap_time floor = BUFFER_ITEMS(&outlet->floors, uatap_time)[rows[i].tag];
        rows[i].value.flags &= ~ROW_PRIVATE;
        if (!(flags & DROPPED) && !((flags & ROW_EARLY) && rows[i].time <= floor))
            rows[kept++] = rows[i];
    }
    outlet->rows.size = kept * sizeof *rows;
    return status;
}
