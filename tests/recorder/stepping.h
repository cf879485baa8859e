/*
 * A recorder in one thread on the peer's clock, with a disk, an allocator and sinks that can fail.
 */
#ifndef UATAP_TESTS_RECORDER_STEPPING_H
#define UATAP_TESTS_RECORDER_STEPPING_H

#include "base/date.h"
#include "recorder/step.h"
#include "support/rig.h"

#include <stdio.h>
#include <stdlib.h>

enum { STEP_MS = 50, MOST_TAGS = 64 };

/* A transactional sink for numbers. A row's tag is the digits in its name. */
struct store {
    struct buffer rows;
    size_t committed;
    uint64_t batch;
    char recorder[64];
    bool is_down;
    bool loses_answer; /* makes the next commit, and says that it failed */
};

static struct {
    struct peer_link link;
    struct peer *peer;
    uatap_recorder *recorder;
    uatap_error error;
    struct store stores[2];
    size_t store_count;
    struct buffer log;
    struct buffer text;

    struct disk disk;
    struct disk *memory;
    long changes;        /* of the disk so far */
    long failing_change; /* fails after half of its effect, counted from 1 */
    bool stays_dead;     /* and all later ones have none */
    uatap_status refusal;
    size_t room; /* if not 0, the bytes that fit */

    long allocations;
    long failing_allocation;
    long live_blocks;
} bed;

/* ---- The disk -------------------------------------------------------------------------------- */

static inline bool disk_is_dead(void)
{
    return bed.stays_dead && bed.changes >= bed.failing_change;
}

static inline uint64_t size_on_disk(const char *name)
{
    uint64_t size = 0;
    bed.memory->size(bed.memory, name, &size, NULL);
    return size;
}

static inline const char *segment_file(unsigned serial)
{
    static char name[32];
    snprintf(name, sizeof name, "%012u.spool", serial);
    return name;
}

static inline uint64_t disk_usage(void)
{
    uint64_t size = size_on_disk("uatap.state");
    for (unsigned serial = 1; serial < 300; serial++)
        size += size_on_disk(segment_file(serial));
    return size;
}

static inline uatap_status next_change(uatap_error *error)
{
    bool fails = ++bed.changes == bed.failing_change || disk_is_dead();
    return fails ? fail(error, bed.refusal, "the disk refuses") : UATAP_GOOD;
}

static inline uatap_status bed_size(struct disk *disk, const char *name, uint64_t *size,
                                    uatap_error *error)
{
    (void)disk;
    return bed.memory->size(bed.memory, name, size, error);
}

static inline uatap_status bed_read(struct disk *disk, const char *name, uint64_t offset,
                                    void *data, size_t size, uatap_error *error)
{
    (void)disk;
    return bed.memory->read(bed.memory, name, offset, data, size, error);
}

static inline uatap_status bed_write(struct disk *disk, const char *name, uint64_t offset,
                                     struct span bytes, uatap_error *error)
{
    (void)disk;
    bool was_dead = disk_is_dead();
    uatap_status status = next_change(error);
    if (!status && bed.room && disk_usage() + bytes.size > bed.room)
        return fail(error, OS_NO_SPACE, "no space left");
    bytes.size /= status ? 2 : 1;
    if (!was_dead)
        bed.memory->write(bed.memory, name, offset, bytes, NULL);
    return status;
}

static inline uatap_status bed_sync(struct disk *disk, const char *name, uatap_error *error)
{
    (void)disk, (void)name;
    return next_change(error);
}

static inline uatap_status bed_rename(struct disk *disk, const char *from, const char *to,
                                      uatap_error *error)
{
    (void)disk;
    uatap_status status = next_change(error);
    return status ? status : bed.memory->rename(bed.memory, from, to, error);
}

static inline void bed_remove(struct disk *disk, const char *name)
{
    (void)disk;
    if (!next_change(NULL))
        bed.memory->remove(bed.memory, name);
}

/* ---- The sinks ------------------------------------------------------------------------------- */

static inline uatap_sample *rows_of(const struct store *store)
{
    return BUFFER_ITEMS(&store->rows, uatap_sample);
}

static inline uint32_t number_of(const uatap_tag *tag)
{
    return (uint32_t)strtoul(tag->name + strcspn(tag->name, "0123456789"), NULL, 10);
}

static inline uatap_status state_of(const struct store *store)
{
    return store->is_down || disk_is_dead() ? UATAP_BAD_NOT_CONNECTED : UATAP_GOOD;
}

static inline uatap_status store_open(void *context, const char *id, uint64_t *last_batch,
                                      uatap_error *error)
{
    (void)error;
    struct store *store = context;
    store->rows.size = store->committed * sizeof(uatap_sample);
    store->batch = strcmp(id, store->recorder) == 0 ? store->batch : 0;
    *last_batch = store->is_down ? 0 : store->batch;
    return state_of(store);
}

static inline uatap_status store_ended(void *context, const uatap_tag *const *tags,
                                       const uatap_sample *rows, size_t count, uatap_end *ends,
                                       uatap_error *error)
{
    (void)error;
    const struct store *store = context;
    for (size_t i = 0; i < count; i++) {
        for (size_t k = 0; k < BUFFER_COUNT(&store->rows, uatap_sample); k++) {
            const uatap_sample *row = rows_of(store) + k;
            if (row->tag != number_of(tags[rows[i].tag]) ||
                (row->value.flags & (UATAP_FLAG_GAP | UATAP_FLAG_BACKFILLED)))
                continue;
            ends[i] =
                (uatap_end){row->time, row->time == ends[i].time ? ends[i].count + 1 : 1,
                            row->time == rows[i].time && row->value.as.u64 == rows[i].value.as.u64};
        }
    }
    return state_of(store);
}

static inline uatap_status store_rows(void *context, const uatap_tag *const *tags,
                                      const uatap_sample *rows, size_t count, uatap_error *error)
{
    (void)error;
    struct store *store = context;
    for (size_t i = 0; i < count; i++) {
        uatap_sample row = rows[i];
        row.tag = number_of(tags[row.tag]);
        append_bytes(&store->rows, &row, sizeof row);
    }
    return state_of(store);
}

static inline uatap_status store_commit(void *context, const char *id, uint64_t batch,
                                        uatap_error *error)
{
    (void)error;
    struct store *store = context;
    if (state_of(store))
        return state_of(store);
    if (batch <= store->batch)
        ck_abort_msg("the batch number did not rise");
    snprintf(store->recorder, sizeof store->recorder, "%s", id);
    store->batch = batch;
    store->committed = BUFFER_COUNT(&store->rows, uatap_sample);
    bool loses_answer = store->loses_answer;
    store->loses_answer = false;
    return loses_answer ? UATAP_BAD_TIMEOUT : UATAP_GOOD;
}

/* ---- The recorder ---------------------------------------------------------------------------- */

static inline void *bed_reallocate(void *context, void *memory, size_t size)
{
    (void)context;
    if (size && ++bed.allocations == bed.failing_allocation)
        return NULL;
    bed.live_blocks += (size && !memory) - (!size && memory);
    if (size)
        return realloc(memory, size);
    free(memory);
    return NULL;
}

static inline void bed_log(void *context, uint32_t level, const char *message)
{
    (void)context;
    if (level <= UATAP_LOG_WARNING && !strstr(message, "offers no security"))
        append_format(&bed.log, "%s\n", message);
}

static inline void set_up(void)
{
    memset(&bed, 0, sizeof bed);
    bed.peer = peer_new();
    peer_link_init(&bed.link, bed.peer);
    bed.link.host.reallocate = bed_reallocate;
    bed.link.host.log = bed_log;
    bed.memory = disk_open_memory(NULL);
    bed.disk = (struct disk){bed_size,   bed_read,   bed_write,     bed_sync,
                             bed_rename, bed_remove, .name = "here"};
    bed.refusal = UATAP_BAD_RESOURCE_UNAVAILABLE;
    bed.store_count = 1;
}

/* As kill -9 does. */
static inline void crash(void)
{
    uatap_recorder_free(bed.recorder);
    bed.recorder = NULL;
    ck_assert_int_eq(bed.live_blocks, 0);
}

static inline void tear_down(void)
{
    crash();
    bed.memory->close(bed.memory, true);
    ck_assert_str_eq(bed.peer->seen.violation, "");
    peer_free(bed.peer);
    buffer_free(&bed.stores[0].rows);
    buffer_free(&bed.stores[1].rows);
    buffer_free(&bed.log);
    buffer_free(&bed.text);
}

/* Records all that is in the folder /P, every change of it. */
static inline uatap_status try_launch(const char *const *options)
{
    uatap_error *error = &bed.error;
    crash();
    const char *all[16] = {"sample-interval", "0", "security", "none", "max-backoff", "500ms"};
    for (size_t i = 0; options && options[i]; i++)
        all[6 + i] = options[i];
    bed.recorder = uatap_recorder_new(all, &bed.link.host, error);
    uatap_source *source = uatap_recorder_add_source(bed.recorder, PEER_URL, NULL, error);
    uatap_status status = uatap_source_add_tags(source, LIST("/P/*"), NULL, 1, NULL, error);
    for (size_t i = 0; i < bed.store_count && !status; i++) {
        const uatap_sink sink = {sizeof sink,        &bed.stores[i],        i ? "second" : "first",
                                 store_open,         .ended = store_ended,  .samples = store_rows,
                                 .gaps = store_rows, .commit = store_commit};
        status = uatap_recorder_add_sink(bed.recorder, &sink, error);
    }
    return status ? status : recorder_open(bed.recorder, &bed.disk, error);
}

static inline void launch(const char *const *options)
{
    ck_assert_msg(!try_launch(options), "%s", bed.error.message);
}

/* Returns UATAP_PENDING, or how the recording has ended. */
static inline uatap_status run_for(int64_t duration_ms)
{
    int64_t end_ms = bed.peer->now_ms + duration_ms;
    for (int steps = 0; bed.peer->now_ms < end_ms; steps++) {
        int32_t wait_ms = recorder_step(bed.recorder);
        if (wait_ms == STEP_ENDED)
            break;
        if (steps > 100000)
            ck_abort_msg("the recorder never waits");
        steps = wait_ms ? 0 : steps;
        peer_advance(bed.peer, MIN(MIN(wait_ms, STEP_MS), end_ms - bed.peer->now_ms));
    }
    return uatap_recorder_wait(bed.recorder, 0, &bed.error);
}

#define record_for(duration_ms)                                                                    \
    ck_assert_msg(run_for(duration_ms) == UATAP_PENDING, "ended: %s", bed.error.message)

static inline uatap_status try_stop(void)
{
    uatap_recorder_stop(bed.recorder);
    return run_for(10 * SECOND_MS);
}

#define stop() ck_assert_msg(try_stop() == UATAP_GOOD, "%s", bed.error.message)

static inline uatap_counters counters(void)
{
    uatap_counters now = {.size = sizeof now};
    uatap_recorder_counters(bed.recorder, &now);
    return now;
}

/* The server forgets its sessions, and cannot be reached until `mend`. */
static inline void cut(void)
{
    bed.link.reachable = "";
    peer_hang_up(bed.peer, UATAP_GOOD, NULL);
    peer_drop_sessions(bed.peer);
}

static inline void mend(void)
{
    bed.link.reachable = NULL;
}

/* ---- What was stored ------------------------------------------------------------------------- */

/* /P/C0 and so on, whose value n has the time n * STEP_MS if the peer is new. */
static inline void add_counters(unsigned count, bool has_history)
{
    for (unsigned i = 0; i < count; i++) {
        char path[32];
        snprintf(path, sizeof path, "/P/C%u", i);
        struct peer_node *counter = peer_counter(bed.peer, path, UATAP_UINT32, STEP_MS);
        if (has_history)
            peer_historize(counter);
    }
}

static inline long long ms_of(uatap_time time)
{
    return (time - PEER_EPOCH) / TICKS_PER_MILLISECOND;
}

struct tally {
    size_t stored;
    size_t backfilled;
    size_t gaps;
    size_t missing;
    size_t needless; /* values that are stored, and strictly inside a gap too */
    long long last_ms;
};

/* Checks that each step of a counter, from its first to its last, is stored once or is in a gap. */
static inline struct tally audit(const struct store *store, uint32_t tag)
{
    enum { STORED = 1, IN_GAP = 2, INSIDE = 4 };
    struct tally tally = {0};
    size_t steps = (size_t)(bed.peer->now_ms / STEP_MS) + 1;
    size_t first = steps;
    uint8_t *fates = calloc(steps, 1);
    for (const uatap_sample *row = rows_of(store); row < rows_of(store) + store->committed; row++) {
        size_t step = (size_t)MAX(ms_of(row->time), 0) / STEP_MS;
        if (row->tag == tag && (row->value.flags & UATAP_FLAG_GAP)) {
            tally.gaps++;
            for (long long ms = (long long)step * STEP_MS; ms <= ms_of(row->server_time);
                 ms += STEP_MS)
                fates[ms / STEP_MS] |=
                    (ms >= ms_of(row->time) ? IN_GAP : 0) |
                    (ms > ms_of(row->time) && ms < ms_of(row->server_time) ? INSIDE : 0);
        } else if (row->tag == tag) {
            if (row->value.as.u64 != step || (fates[step] & STORED))
                ck_abort_msg("step %zu of tag %u is wrong or repeated", step, tag);
            fates[step] |= STORED;
            tally.stored++;
            tally.backfilled += (row->value.flags & UATAP_FLAG_BACKFILLED) != 0;
            tally.last_ms = MAX(tally.last_ms, ms_of(row->time));
            first = MIN(first, step);
        }
    }
    for (size_t step = first; step < (size_t)tally.last_ms / STEP_MS; step++) {
        if (!fates[step])
            ck_abort_msg("step %zu of tag %u is lost in silence", step, tag);
        tally.missing += !(fates[step] & STORED);
        tally.needless += (fates[step] & STORED) && (fates[step] & INSIDE);
    }
    free(fates);
    return tally;
}

/* The first sink's rows as they came: "1 4 (2) (3) [5000 6000] ". Gaps are in milliseconds. */
static inline const char *story(void)
{
    const struct store *store = &bed.stores[0];
    buffer_clear(&bed.text);
    for (const uatap_sample *row = rows_of(store); row < rows_of(store) + store->committed; row++) {
        if (row->value.flags & UATAP_FLAG_GAP)
            append_format(&bed.text, "[%lld %lld] ", ms_of(row->time), ms_of(row->server_time));
        else
            append_format(&bed.text, row->value.flags & UATAP_FLAG_BACKFILLED ? "(%g) " : "%g ",
                          uatap_value_number(&row->value));
    }
    return buffer_text(&bed.text);
}

#endif
