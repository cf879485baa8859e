#include "archive/retention.h"

#include "archive/gaps.h"
#include "archive/merge.h"
#include "archive/rewrite.h"
#include "base/date.h"

/* A pass visits every tag, so each takes a good slice: up to an hour, or a tenth of the size. */
#define LONGEST_SLICE (3600 * UATAP_TICKS_PER_SECOND)
#define SIZE_AFTER_PASS 0.9
enum { SLICES_PER_AGE = 16, SURVEYED_BLOCKS = 4096 };

/* The time of the last sample at or before `cutoff`, or 0. A damaged block is kept whole. */
static uatap_time find_standing(struct rewriter *rewriter, uint32_t tag, uatap_time cutoff)
{
    struct block block = block_place(tag, cutoff);
    if (!block_previous(rewriter->store, &block))
        return 0;
    if (block.last <= cutoff)
        return block.last;
    rows_clear(&rewriter->rows);
    if (!block_read(rewriter->store, &block, &rewriter->rows))
        return block.first;
    const uatap_sample *rows = rows_items(&rewriter->rows);
    return rows[count_before(rows, rows_count(&rewriter->rows), cutoff + 1) - 1].time;
}

/* Silence means "unchanged", so each tag keeps the value that stands at the cutoff. */
static void expire(uatap_archive *archive, uatap_time cutoff)
{
    struct store *store = &archive->store;
    struct rewriter rewriter = rewriter_on(store);
    for (uint32_t tag = 0; tag < catalog_count(&archive->catalog) && store_is_good(store); tag++) {
        const struct time_span span = {0, find_standing(&rewriter, tag, cutoff) - 1};
        rewrite_removing(&rewriter, tag, &span, span.last >= 0);
        gaps_remove_within(store, tag, 0, span.last);
    }
    rewriter_free(&rewriter);
}

static uatap_time latest_time(uatap_archive *archive)
{
    uatap_time latest = 0;
    for (uint32_t tag = 0; tag < catalog_count(&archive->catalog); tag++) {
        struct block block = block_place(tag, INT64_MAX);
        latest = block_previous(&archive->store, &block) ? MAX(latest, block.last) : latest;
    }
    return latest;
}

/* Counting from the earlier of the two, one clock that leaps ahead cannot empty the archive. */
static void retain_age(uatap_archive *archive, int64_t age)
{
    uatap_time now = host_date(&archive->setting.host);
    int64_t slice = MIN(age / SLICES_PER_AGE, LONGEST_SLICE);
    if (now >= archive->expired && now - archive->expired < slice)
        return;
    archive->expired = now;
    merge_log_into_blocks(&archive->store, catalog_count(&archive->catalog));
    uatap_time latest = latest_time(archive);
    if (MIN(now, latest) > age)
        expire(archive, MIN(now, latest) - age);
}

struct surveyed {
    uatap_time first;
    uatap_time last;
    double size;
};

static void survey(struct store *store, struct buffer *out)
{
    int64_t stride =
        store_number(store, "SELECT count(*) FROM block", NO_NUMBERS) / SURVEYED_BLOCKS;
    sqlite3_stmt *row =
        store_prepare(store,
                      "SELECT first, last, length(data) FROM block WHERE id IN"
                      " (SELECT id FROM block INDEXED BY block_by_time WHERE id % ? = 0)",
                      NUMBERS(stride | 1));
    while (store_step(store, row)) {
        const struct surveyed block = {clamp_time(sqlite3_column_int64(row, 0)),
                                       clamp_time(sqlite3_column_int64(row, 1)),
                                       sqlite3_column_double(row, 2)};
        append_bytes(out, &block, sizeof block);
    }
    store_has_memory(store, !out->failed);
}

static double size_up_to(const struct buffer *blocks, uatap_time time)
{
    double size = 0;
    for (size_t i = 0; i < BUFFER_COUNT(blocks, struct surveyed); i++) {
        const struct surveyed *block = &BUFFER_ITEMS(blocks, struct surveyed)[i];
        if (time >= block->last)
            size += block->size;
        else if (time > block->first)
            size +=
                block->size * (double)(time - block->first) / (double)(block->last - block->first);
    }
    return size;
}

/* The time before which about so large a share of the blocks' bytes lies. */
static uatap_time find_cutoff(uatap_archive *archive, double share)
{
    struct buffer *blocks = &archive->scratch;
    buffer_clear(blocks);
    survey(&archive->store, blocks);
    double wanted = share * size_up_to(blocks, LATEST_TIME);
    uatap_time low = 0;
    for (uatap_time high = LATEST_TIME; low < high;) {
        uatap_time middle = low + (high - low) / 2;
        if (size_up_to(blocks, middle) < wanted)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static double used_size(struct store *store)
{
    int64_t pages = store_number(store, "PRAGMA page_count", NO_NUMBERS) -
                    store_number(store, "PRAGMA freelist_count", NO_NUMBERS);
    return (double)pages * (double)store_number(store, "PRAGMA page_size", NO_NUMBERS);
}

/* What the tags themselves take cannot be won back, so a pass never takes more than half. */
static void retain_size(uatap_archive *archive, double limit)
{
    struct store *store = &archive->store;
    if (used_size(store) <= limit)
        return;
    merge_log_into_blocks(store, catalog_count(&archive->catalog));
    double size = used_size(store);
    for (double before = size + 1; size > limit * SIZE_AFTER_PASS && size < before;) {
        before = size;
        expire(archive, find_cutoff(archive, MIN(1.05 - limit * SIZE_AFTER_PASS / size, 0.5)));
        size = used_size(store);
    }
    store_run(store, "PRAGMA incremental_vacuum", NO_NUMBERS);
    if (size > limit && !archive->is_oversized)
        log_message(store->logger, UATAP_LOG_WARNING,
                    "%.400s cannot be kept within retain-size, and keeps hardly any history; "
                    "allow at least %.0fMB",
                    store->path, 4 * size / (1024 * 1024) + 1);
    archive->is_oversized = size > limit;
}

void apply_retention(uatap_archive *archive)
{
    int64_t age = ticks_of_milliseconds(option_number(&archive->options, "retain-age"));
    double size = option_number(&archive->options, "retain-size");
    if (age)
        retain_age(archive, age);
    if (size > 0)
        retain_size(archive, size);
}
