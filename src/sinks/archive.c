/* The sink for an archive. Rows wait in memory, so the file is locked only for the commit. */
#include "archive/cursor.h"
#include "archive/handle.h"
#include "archive/snapshot.h"
#include "sinks/sink.h"

struct archive_sink {
    struct target target;
    uatap_archive *archive;
    struct buffer indexes; /* for each of the recorder's tags, the archive's index and 1; else 0 */
};

static uatap_status settle(struct archive_sink *sink, uatap_error *error)
{
    return target_blame(&sink->target, archive_settle(sink->archive, error), error);
}

static uatap_status sink_open(void *context, const char *recorder, uint64_t *last_batch,
                              uatap_error *error)
{
    struct archive_sink *sink = context;
    const struct target *target = &sink->target;
    uatap_archive_close(sink->archive);
    buffer_free(&sink->indexes);
    sink->indexes = buffer_on(&target->allocator);
    sink->archive = archive_open(target->path, target->options, &target->host, true, error);
    if (!sink->archive)
        return target_blame(target, error->status, error);
    struct store *store = &sink->archive->store;
    sqlite3_stmt *row = store_prepare(store, "SELECT batch FROM recorder WHERE id = ?", NO_NUMBERS);
    store_bind_text(store, row, 1, span_of(recorder));
    if (store_step(store, row))
        *last_batch = (uint64_t)sqlite3_column_int64(row, 0);
    store_end(store);
    return settle(sink, error);
}

/* Tags are committed at once if that commits nothing else, so as not to keep the lock. */
static uatap_status sink_tags(void *context, const uatap_tag *const *tags, size_t count,
                              uatap_error *error)
{
    struct archive_sink *sink = context;
    struct store *store = &sink->archive->store;
    bool was_idle = !store_is_in_transaction(store);
    for (size_t i = 0; i < count; i++) {
        uint32_t index = archive_define(sink->archive, tags[i]) + 1;
        if (store_has_memory(store,
                             buffer_pad(&sink->indexes, tags[i]->index + 1ULL, sizeof index)))
            BUFFER_ITEMS(&sink->indexes, uint32_t)[tags[i]->index] = index;
    }
    if (was_idle)
        store_end(store);
    return settle(sink, error);
}

/* Fails the store for a tag that was never announced, or has been undone since. */
static bool find_index(struct archive_sink *sink, uint32_t tag, uint32_t *index)
{
    bool is_listed = tag < BUFFER_COUNT(&sink->indexes, uint32_t);
    *index = (is_listed ? BUFFER_ITEMS(&sink->indexes, uint32_t)[tag] : 0) - 1;
    if (*index >= catalog_count(&sink->archive->catalog))
        store_fail(&sink->archive->store, UATAP_BAD_INVALID_ARGUMENT, "a row came before its tag");
    return store_is_good(&sink->archive->store);
}

static uatap_end find_end(struct cursor *cursor, const uatap_sample *asked)
{
    uatap_end end = {0};
    cursor_seek(cursor, asked->tag, INT64_MAX, true);
    for (const uatap_sample *row; (row = cursor_next(cursor)) != NULL;) {
        if (end.count && row->time < end.time && !row_is_gap(row))
            break;
        if (row->value.flags & (UATAP_FLAG_GAP | UATAP_FLAG_BACKFILLED))
            continue;
        if (!end.count++) {
            end.time = row->time;
            end.is_same = row->time == asked->time && rows_agree(row, asked);
        }
    }
    return end;
}

static uatap_status sink_ended(void *context, const uatap_tag *const *tags,
                               const uatap_sample *rows, size_t count, uatap_end *ends,
                               uatap_error *error)
{
    (void)tags;
    struct archive_sink *sink = context;
    struct store *store = &sink->archive->store;
    archive_flush(sink->archive);
    struct snapshot snapshot;
    snapshot_open(&snapshot, store, 0);
    struct cursor *cursor = cursor_new(&snapshot);
    struct rows asked = rows_on(store->allocator);
    uint32_t index = 0;
    for (size_t i = 0; i < count && find_index(sink, rows[i].tag, &index); i++) {
        rows_clear(&asked);
        rows_add_sample(&asked, index, &rows[i]);
        if (store_has_memory(store, !rows_failed(&asked)))
            ends[i] = find_end(cursor, rows_items(&asked));
    }
    rows_free(&asked);
    cursor_free(cursor);
    snapshot_close(&snapshot);
    return settle(sink, error);
}

static uatap_status sink_rows(void *context, const uatap_tag *const *tags, const uatap_sample *rows,
                              size_t count, uatap_error *error)
{
    (void)tags;
    struct archive_sink *sink = context;
    uint32_t index = 0;
    for (size_t i = 0; i < count && find_index(sink, rows[i].tag, &index); i++)
        archive_append(sink->archive, index, &rows[i]);
    store_has_memory(&sink->archive->store, !rows_failed(&sink->archive->pending));
    return settle(sink, error);
}

static uatap_status sink_commit(void *context, const char *recorder, uint64_t batch,
                                uatap_error *error)
{
    struct archive_sink *sink = context;
    struct store *store = &sink->archive->store;
    archive_begin(sink->archive);
    sqlite3_stmt *statement = store_prepare(
        store, "REPLACE INTO recorder (batch, id) VALUES (?, ?)", NUMBERS((int64_t)batch));
    store_bind_text(store, statement, 2, span_of(recorder));
    store_step(store, statement);
    archive_commit(sink->archive);
    return settle(sink, error);
}

static void sink_close(void *context)
{
    struct archive_sink *sink = context;
    uatap_archive_close(sink->archive);
    buffer_free(&sink->indexes);
    target_free(&sink->target);
}

static const uatap_sink table = {.open = sink_open,
                                 .tags = sink_tags,
                                 .ended = sink_ended,
                                 .samples = sink_rows,
                                 .events = sink_rows,
                                 .gaps = sink_rows,
                                 .commit = sink_commit,
                                 .close = sink_close};

const struct sink_kind archive_sink = {&table, sizeof(struct archive_sink), NULL};
