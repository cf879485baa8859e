#include "recorder/notes.h"

#include "base/date.h"

#include <stdio.h>

enum note {
    NOTE_SPOOL,
    NOTE_SEGMENT,
    NOTE_SINK,
    NOTE_LOSS,
    NOTE_ENDS,
    NOTE_TAG,
    NOTE_HOLE,
    NOTE_PROGRESS,
    NOTE_SETTLED,
    NOTE_STORED,
    NOTE_RESUMED,
    NOTE_COUNT
};

#define PUT(out, ...)                                                                              \
    put_numbers((out), (const uint64_t[]){__VA_ARGS__},                                            \
                sizeof((const uint64_t[]){__VA_ARGS__}) / sizeof(uint64_t))

static void put_numbers(struct buffer *out, const uint64_t *numbers, size_t count)
{
    for (size_t i = 0; i < count; i++)
        put_number(out, numbers[i]);
}

static uatap_time take_moment(struct intake *in)
{
    return clamp_time((int64_t)take_number(in));
}

/* On failure it is 0, which must not be used. */
static uint32_t take_below(struct intake *in, uint64_t limit)
{
    uint64_t number = take_number(in);
    in->failed |= number >= limit;
    return in->failed ? 0 : (uint32_t)number;
}

static const char *take_kept(struct ledger *ledger, struct intake *in)
{
    struct span text = take_text(in);
    const char *copy = text.size ? arena_copy(&ledger->arena, text) : "";
    if (!copy)
        ledger->failure = UATAP_BAD_OUT_OF_MEMORY;
    return copy ? copy : "";
}

static void put_edge(struct buffer *out, const struct edge *edge)
{
    PUT(out, (uint64_t)edge->time, edge->fingerprint, edge->count, edge->flags);
}

static struct edge take_edge(struct intake *in)
{
    struct edge edge;
    edge.time = take_moment(in);
    edge.fingerprint = take_number(in);
    edge.count = (uint32_t)take_number(in);
    edge.flags = (uint32_t)take_number(in);
    return edge;
}

/* ---- Tags ------------------------------------------------------------------------------------ */

void note_tag(struct buffer *out, const uatap_tag *tag)
{
    uint64_t range[2];
    memcpy(&range[0], &tag->low, sizeof tag->low);
    memcpy(&range[1], &tag->high, sizeof tag->high);
    PUT(out, NOTE_TAG, tag->index, tag->has_range, range[0], range[1]);
    const char *const texts[] = {tag->source, tag->name, tag->node, tag->data_type, tag->unit};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        put_text(out, texts[i]);
}

static void apply_tag(struct ledger *ledger, struct intake *in)
{
    uatap_tag tag = {.size = sizeof tag, .index = take_below(in, account_count(ledger) + 1)};
    tag.has_range = take_below(in, 2);
    double *const range[] = {&tag.low, &tag.high};
    for (size_t i = 0; i < COUNT_OF(range); i++) {
        uint64_t bits = take_number(in);
        memcpy(range[i], &bits, sizeof bits);
    }
    const char **const texts[] = {&tag.source, &tag.name, &tag.node, &tag.data_type, &tag.unit};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        *texts[i] = take_kept(ledger, in);
    if (!in->failed)
        ledger_set_tag(ledger, &tag);
}

static void note_ends(struct buffer *out, const struct account *account)
{
    PUT(out, NOTE_ENDS, account->tag->index, account->last_number, account->first_number,
        (uint64_t)account->latest, account->is_broken);
    put_edge(out, &account->last);
    put_edge(out, &account->first);
}

static void apply_ends(struct ledger *ledger, struct intake *in)
{
    uint32_t tag = take_below(in, account_count(ledger));
    if (in->failed)
        return;
    struct account *account = account_at(ledger, tag);
    account->last_number = take_number(in);
    account->first_number = take_number(in);
    account->latest = take_moment(in);
    account->is_broken = take_number(in) != 0;
    account->last = take_edge(in);
    account->first = take_edge(in);
    account->is_watched = true;
}

/* ---- Holes ----------------------------------------------------------------------------------- */

void note_hole(struct buffer *out, const struct hole *hole)
{
    PUT(out, NOTE_HOLE, hole->tag, hole->id, hole->audience, hole->flags, (uint64_t)hole->from,
        (uint64_t)hole->to);
    put_edge(out, &hole->left);
    put_edge(out, &hole->right);
    put_text(out, hole->reason);
}

void note_progress(struct buffer *out, const struct hole *hole)
{
    PUT(out, NOTE_PROGRESS, hole->tag, hole->id, (uint64_t)hole->from);
    put_edge(out, &hole->left);
}

void note_settled(struct buffer *out, const struct hole *hole)
{
    PUT(out, NOTE_SETTLED, hole->tag, hole->id);
}

/* Reads which hole a note is about. Returns the link to it, or NULL if it does not exist. */
static struct held_hole **take_hole(struct ledger *ledger, struct intake *in, struct hole *hole)
{
    hole->tag = take_below(in, account_count(ledger));
    hole->id = take_number(in);
    in->failed |= !hole->id;
    struct held_hole **link = in->failed ? NULL : ledger_find_hole(ledger, hole->tag, hole->id);
    return link && *link ? link : NULL;
}

static void apply_hole(struct ledger *ledger, struct intake *in)
{
    struct hole hole = {0};
    struct held_hole **link = take_hole(ledger, in, &hole);
    hole.audience = take_number(in);
    hole.flags = (uint32_t)take_number(in);
    hole.from = take_moment(in);
    hole.to = take_moment(in);
    hole.left = take_edge(in);
    hole.right = take_edge(in);
    struct span reason = take_text(in);
    if (link)
        (*link)->hole.audience = hole.audience;
    else if (!in->failed)
        ledger_add_hole(ledger, &hole, reason);
}

static void apply_progress(struct ledger *ledger, struct intake *in)
{
    struct hole unknown;
    struct held_hole **link = take_hole(ledger, in, &unknown);
    struct hole *hole = link ? &(*link)->hole : &unknown;
    hole->from = take_moment(in);
    hole->left = take_edge(in);
}

static void apply_settled(struct ledger *ledger, struct intake *in)
{
    struct hole hole;
    struct held_hole **link = take_hole(ledger, in, &hole);
    if (link)
        ledger_remove_hole(ledger, link);
}

/* ---- Sinks ----------------------------------------------------------------------------------- */

void note_stored(struct buffer *out, uint32_t slot, uint64_t number)
{
    PUT(out, NOTE_STORED, slot, number);
}

static void apply_stored(struct ledger *ledger, struct intake *in)
{
    uint32_t slot = take_below(in, MOST_SINKS);
    ledger_set_stored(ledger, slot, take_number(in));
}

void note_resumed(struct buffer *out, uint32_t slot, uint64_t number)
{
    PUT(out, NOTE_RESUMED, slot, number);
}

static void apply_resumed(struct ledger *ledger, struct intake *in)
{
    uint32_t slot = take_below(in, MOST_SINKS);
    ledger->slots[slot].resumed = take_number(in);
}

static void note_sink(struct buffer *out, uint32_t index, const struct slot *slot)
{
    PUT(out, NOTE_SINK, index, slot->since, slot->stored, slot->resumed);
    put_text(out, slot->name);
    for (size_t i = 0; i < BUFFER_COUNT(&slot->losses, struct loss); i++) {
        const struct loss *loss = BUFFER_ITEMS(&slot->losses, struct loss) + i;
        PUT(out, NOTE_LOSS, index, loss->through, (uint64_t)loss->from, (uint64_t)loss->to,
            loss->tag, loss->flags);
    }
}

static void apply_sink(struct ledger *ledger, struct intake *in)
{
    struct slot *slot = &ledger->slots[take_below(in, MOST_SINKS)];
    slot->since = take_number(in);
    slot->stored = take_number(in);
    slot->resumed = take_number(in);
    slot->name = take_kept(ledger, in);
}

static void apply_loss(struct ledger *ledger, struct intake *in)
{
    struct buffer *losses = &ledger->slots[take_below(in, MOST_SINKS)].losses;
    struct loss loss;
    loss.through = take_number(in);
    loss.from = take_moment(in);
    loss.to = take_moment(in);
    loss.tag = take_below(in, account_count(ledger));
    loss.flags = (uint32_t)take_number(in);
    append_bytes(losses, &loss, sizeof loss);
    if (losses->failed)
        ledger->failure = UATAP_BAD_OUT_OF_MEMORY;
}

/* ---- The whole ------------------------------------------------------------------------------- */

void note_account(struct buffer *out, const struct account *account)
{
    note_tag(out, account->tag);
    note_ends(out, account);
    for (const struct held_hole *held = account->holes; held; held = held->next)
        note_hole(out, &held->hole);
}

void note_ledger(struct buffer *out, const struct ledger *ledger)
{
    PUT(out, NOTE_SPOOL, ledger->last_hole_id);
    put_text(out, ledger->id);
    for (size_t i = 0; i < segment_count(ledger); i++) {
        const struct segment *segment = segment_at(ledger, i);
        PUT(out, NOTE_SEGMENT, segment->serial, segment->size, segment->last,
            (uint64_t)segment->earliest, (uint64_t)segment->latest);
    }
    for (uint32_t i = 0; i < MOST_SINKS; i++) {
        if (ledger->slots[i].name)
            note_sink(out, i, &ledger->slots[i]);
    }
}

static void apply_spool(struct ledger *ledger, struct intake *in)
{
    ledger->last_hole_id = take_number(in);
    struct span id = take_text(in);
    snprintf(ledger->id, sizeof ledger->id, "%.*s", SPAN_ARGUMENTS(id));
}

static void apply_segment(struct ledger *ledger, struct intake *in)
{
    struct segment segment;
    segment.serial = take_number(in);
    segment.size = take_number(in);
    segment.last = take_number(in);
    segment.earliest = take_moment(in);
    segment.latest = take_moment(in);
    in->failed |= segment_count(ledger) && segment.serial != current_segment(ledger)->serial + 1;
    append_bytes(&ledger->segments, &segment, sizeof segment);
    if (ledger->segments.failed)
        ledger->failure = UATAP_BAD_OUT_OF_MEMORY;
}

static void (*const appliers[NOTE_COUNT])(struct ledger *ledger, struct intake *in) = {
    [NOTE_SPOOL] = apply_spool,   [NOTE_SEGMENT] = apply_segment,   [NOTE_SINK] = apply_sink,
    [NOTE_LOSS] = apply_loss,     [NOTE_ENDS] = apply_ends,         [NOTE_TAG] = apply_tag,
    [NOTE_HOLE] = apply_hole,     [NOTE_PROGRESS] = apply_progress, [NOTE_SETTLED] = apply_settled,
    [NOTE_STORED] = apply_stored, [NOTE_RESUMED] = apply_resumed,
};

void notes_apply(struct ledger *ledger, struct span notes)
{
    struct intake in = {notes, false};
    while (in.rest.size && !in.failed && !ledger->failure) {
        uint32_t note = take_below(&in, NOTE_COUNT);
        if (!in.failed)
            appliers[note](ledger, &in);
    }
    if (in.failed && !ledger->failure)
        ledger->failure = UATAP_BAD_DECODING_ERROR;
}
