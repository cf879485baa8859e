/*
 * What a spool knows: its tags and where their record ends, the gaps that wait for backfill, and
 * how far each sink has got. It changes by applying entries, so reading them again restores it.
 */
#ifndef UATAP_RECORDER_LEDGER_H
#define UATAP_RECORDER_LEDGER_H

#include "base/arena.h"
#include "base/hash_index.h"
#include "recorder/entry.h"
#include "uatap/record.h"

enum { MOST_SINKS = 64, ID_SIZE = 32, REASON_SIZE = 200 };

/* The coarsest clock that is reckoned with. */
#define LONGEST_TICK (2 * UATAP_TICKS_PER_SECOND)

enum {
    EDGE_AWAITED = 0x01,  /* its first sample is still to come */
    EDGE_OPEN = 0x02,     /* more samples of its time may come */
    EDGE_PARTIAL = 0x04,  /* the stream was broken during its time, so `count` may be too low */
    EDGE_NO_VALUE = 0x08, /* the fingerprint is unknown */
    EDGE_HISTORY = 0x10,  /* it was counted in the server's history */
    EDGE_SUSPECT = 0x20,  /* another tag has a gap at its time, and its own may be yet to come */
};

/* The samples of one time next to a hole. The fingerprint is that of the one nearest to it. */
struct edge {
    uatap_time time;
    uint64_t fingerprint;
    uint32_t count;
    uint32_t flags;
};

enum {
    HOLE_UNFILLABLE = 0x1, /* times went back, so history cannot be told from what is stored */
    HOLE_DOUBTFUL = 0x2,   /* nothing is known to be missing: only history can make it a gap */
    HOLE_REPEATS = 0x4,    /* the first sample on its right was dropped, as the last on its left */
};

/* A gap that waits for backfill. */
struct hole {
    uint64_t id;
    uint64_t audience;
    uint32_t tag;
    uint32_t flags;
    uatap_time from;
    uatap_time to;
    struct edge left;
    struct edge right;
    const char *reason;
};

struct held_hole {
    struct held_hole *next;
    struct hole hole;
    int64_t seen_ms; /* when backfill first saw it; these are not stored */
    bool is_seen;
    bool is_taken;
    bool was_put_off; /* until its right edge is complete */
    char reason[];
};

struct account {
    const uatap_tag *tag; /* replaced when its details change, and never freed */
    struct edge last;
    uint64_t last_number;
    uatap_time latest; /* later than `last` if times have gone back */
    struct edge first; /* of the latest run */
    uint64_t first_number;
    struct held_hole *holes;
    bool is_broken; /* something may be missing after `last` */

    /* These are not stored. */
    bool is_watched;  /* one of its edges is awaited or open */
    bool is_active;   /* it is recorded in this run */
    bool is_finished; /* nothing will fill its holes in this run */
    bool keeps_holes; /* but the next run is likely to */
};

/* Rows that were dropped before a sink had them. */
struct loss {
    uint64_t through; /* a commit of this number has stored the gap */
    uatap_time from;
    uatap_time to;
    uint32_t tag;
    uint32_t flags; /* ROW_RESUME if the tag's first row of a run may be among them */
};

struct slot {
    const char *name; /* NULL if it is free */
    uint64_t since;   /* the latest number when the sink came */
    uint64_t stored;
    uint64_t resumed; /* the latest entry for whose first rows it has opened holes */
    struct buffer losses;
};

struct segment {
    uint64_t serial;
    uint64_t size;
    uint64_t last;       /* the latest number when its last entry was written */
    uatap_time earliest; /* of all its rows; later than `latest` if it has none */
    uatap_time latest;
};

struct ledger {
    const struct allocator *allocator;
    struct arena arena;
    char id[ID_SIZE];
    uint64_t number; /* of the latest entry that sinks have to commit */
    uint64_t last_hole_id;
    uint64_t tags_version;
    size_t hole_count;
    struct buffer accounts;
    struct hash_index by_name;
    struct buffer segments; /* the last is the one being written */
    struct slot slots[MOST_SINKS];
    uatap_status failure; /* sticky: an entry was applied only in part */
};

void ledger_init(struct ledger *ledger, const struct allocator *allocator);
void ledger_free(struct ledger *ledger);

static inline uint32_t account_count(const struct ledger *ledger)
{
    return (uint32_t)BUFFER_COUNT(&ledger->accounts, struct account);
}

static inline struct account *account_at(const struct ledger *ledger, uint32_t index)
{
    return BUFFER_ITEMS(&ledger->accounts, struct account) + index;
}

static inline size_t segment_count(const struct ledger *ledger)
{
    return BUFFER_COUNT(&ledger->segments, struct segment);
}

static inline struct segment *segment_at(const struct ledger *ledger, size_t position)
{
    return BUFFER_ITEMS(&ledger->segments, struct segment) + position;
}

static inline struct segment *current_segment(const struct ledger *ledger)
{
    return segment_at(ledger, segment_count(ledger) - 1);
}

/* A bit for each slot that is in use. */
uint64_t ledger_audience(const struct ledger *ledger);

/* Finds a tag by source, name and node. */
bool ledger_find_tag(const struct ledger *ledger, const uatap_tag *tag, uint32_t *index);

/* Adds a tag if its index is the next one; else replaces the details. It keeps the texts. */
void ledger_set_tag(struct ledger *ledger, const uatap_tag *tag);

/* The link that points to a hole, or to NULL at the end of its tag's list. */
struct held_hole **ledger_find_hole(const struct ledger *ledger, uint32_t tag, uint64_t id);

void ledger_add_hole(struct ledger *ledger, const struct hole *hole, struct span reason);
void ledger_remove_hole(struct ledger *ledger, struct held_hole **link);

/* Moves a sink's position, and forgets the losses that it has stored. */
void ledger_set_stored(struct ledger *ledger, uint32_t slot, uint64_t number);

/* Takes in the rows of an entry of the current segment. */
void ledger_apply_rows(struct ledger *ledger, const struct entry *entry);

#endif
