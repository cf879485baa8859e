/* Part 11, 6.9: changes that depend on what is stored, and so have to look first. */
#include "archive/cursor.h"
#include "archive/gaps.h"
#include "archive/handle.h"
#include "archive/merge.h"
#include "archive/rewrite.h"
#include "archive/snapshot.h"
#include "base/date.h"
#include "base/history_query.h"

#include <stdlib.h>

/* So many samples are looked at together. Stepping over a few rows is quicker than a seek. */
enum { SLICE = 256 * 1024, STEPS_BEFORE_SEEK = 256, ADD_MISSING = 0 };

/* A tag's latest samples that share a time, and how far they have matched the stored ones. */
struct sequence {
    uatap_time time;
    size_t matched;
    uint32_t latest; /* the position of the last of them in this slice */
};

/* One given sample. */
struct entry {
    uatap_time time;
    uint32_t tag;
    uint32_t position;
    size_t matched; /* by the earlier slices of its sequence, or GOES_ON from the entry before */
};

#define GOES_ON SIZE_MAX

struct removal {
    uint32_t tag;
    uatap_time time;
};

struct update {
    uatap_archive *archive;
    uint32_t edit;
    const uatap_sample *samples;
    uatap_status *results;
    struct buffer entries;
    struct buffer is_kept;  /* a bool for each sample */
    struct buffer removals; /* by tag and time */
    struct rows present;    /* the rows of one tag and time */
    struct cursor *cursor;
    uint32_t cursor_tag;
};

static void set_outcome(struct update *update, uint32_t position, uatap_status result, bool is_kept)
{
    BUFFER_ITEMS(&update->is_kept, bool)[position] = is_kept;
    if (update->results)
        update->results[position] = result;
}

static uatap_status apply_gap(struct update *update, const uatap_sample *gap)
{
    struct store *store = &update->archive->store;
    if (update->edit == EDIT_DELETE)
        return gap_remove(store, gap->tag, gap) ? UATAP_GOOD : UATAP_BAD_NO_ENTRY_EXISTS;
    return gap_add(store, gap->tag, gap) ? UATAP_GOOD_ENTRY_INSERTED : UATAP_BAD_ENTRY_EXISTS;
}

static struct sequence *sequence_of(const struct update *update, uint32_t tag)
{
    return &BUFFER_ITEMS(&update->archive->sequences, struct sequence)[tag];
}

static void enter(struct update *update, uint32_t position)
{
    const uatap_sample *sample = &update->samples[position];
    struct sequence *sequence = sequence_of(update, sample->tag);
    const struct entry entry = {sample->time, sample->tag, position,
                                sequence->time == sample->time ? sequence->matched : 0};
    *sequence = (struct sequence){sample->time, GOES_ON, position};
    append_bytes(&update->entries, &entry, sizeof entry);
}

/* Deals with the samples that need no look, and lists the others. Returns their earliest time. */
static uatap_time list_entries(struct update *update, uint32_t count)
{
    struct store *store = &update->archive->store;
    uatap_time earliest = LATEST_TIME;
    for (uint32_t i = 0; i < count && store_is_good(store); i++) {
        const uatap_sample *sample = &update->samples[i];
        if (sample->tag >= catalog_count(&update->archive->catalog)) {
            store_fail(store, UATAP_BAD_NOT_FOUND, "it has no tag with the index %lu",
                       (unsigned long)sample->tag);
        } else if (sample->value.type > UINT8_MAX) {
            set_outcome(update, i, UATAP_BAD_TYPE_MISMATCH, false);
        } else if (row_is_gap(sample)) {
            set_outcome(update, i, apply_gap(update, sample), false);
        } else if (sample->time <= 0 || sample->time > LATEST_TIME) {
            set_outcome(update, i, UATAP_BAD_INVALID_TIMESTAMP, false);
        } else {
            enter(update, i);
            earliest = MIN(earliest, sample->time);
        }
    }
    store_has_memory(store, !update->entries.failed);
    return earliest;
}

static int compare_entries(const void *first, const void *second)
{
    const struct entry *a = first;
    const struct entry *b = second;
    if (a->tag != b->tag)
        return a->tag < b->tag ? -1 : 1;
    if (a->time != b->time)
        return a->time < b->time ? -1 : 1;
    return (a->position > b->position) - (a->position < b->position);
}

/* Gathers the stored rows of an entry's tag and time. Entries have to rise. */
static void find_present(struct update *update, const struct entry *entry)
{
    struct cursor *cursor = update->cursor;
    if (update->cursor_tag != entry->tag)
        cursor_seek(cursor, entry->tag, entry->time, false);
    update->cursor_tag = entry->tag;
    rows_clear(&update->present);
    size_t steps = 0;
    for (const uatap_sample *row;
         (row = cursor_peek(cursor)) != NULL && row->time <= entry->time;) {
        if (row->time == entry->time && !row_is_gap(row))
            rows_add(&update->present, row);
        if (row->time < entry->time && ++steps == STEPS_BEFORE_SEEK)
            cursor_seek(cursor, entry->tag, entry->time, false);
        else
            cursor_next(cursor);
    }
}

/* A structure that has been through text has lost the types of its fields, but is the same. */
static bool print_alike(uatap_archive *archive, const uatap_sample *a, const uatap_sample *b)
{
    if (type_is_scalar(a->value.type) || a->value.type != b->value.type ||
        UATAP_CODE(a->status) != UATAP_CODE(b->status))
        return false;
    const uatap_input inputs[] = {{UATAP_INPUT_PACKED, 0, row_bytes(a).data, row_bytes(a).size},
                                  {UATAP_INPUT_PACKED, 0, row_bytes(b).data, row_bytes(b).size}};
    uatap_batch *batch = uatap_batch_new(&archive->setting.host);
    uatap_status status = uatap_batch_add(batch, (uatap_sample[]){*a, *b}, inputs, 2, NULL);
    struct buffer *texts = &archive->scratch;
    buffer_clear(texts);
    for (size_t i = 0; i < 2 && !status; i++) {
        append_styled(texts, &uatap_batch_samples(batch, NULL)[i].value, UATAP_STYLE_JSON);
        append_char(texts, '\0');
    }
    uatap_batch_free(batch);
    return store_has_memory(&archive->store, status != UATAP_BAD_OUT_OF_MEMORY && !texts->failed) &&
           !status && strcmp(texts->data, texts->data + strlen(texts->data) + 1) == 0;
}

/* Each entry takes the next present row that agrees with it, or else becomes a row itself. */
static void add_missing(struct update *update, const struct entry *entries, size_t count)
{
    struct rows *present = &update->present;
    size_t matched = 0;
    for (const struct entry *entry = entries; entry < entries + count; entry++) {
        size_t given = rows_count(present);
        rows_add_sample(present, entry->tag, &update->samples[entry->position]);
        if (rows_failed(present))
            return;
        matched = entry->matched == GOES_ON ? matched : MIN(entry->matched, given);
        const uatap_sample *rows = rows_items(present);
        while (!rows_agree(&rows[matched], &rows[given]) &&
               !print_alike(update->archive, &rows[matched], &rows[given]))
            matched++;
        bool is_new = matched++ == given;
        present->items.size -= is_new ? 0 : sizeof(uatap_sample);
        set_outcome(update, entry->position,
                    is_new ? UATAP_GOOD_ENTRY_INSERTED : UATAP_BAD_ENTRY_EXISTS, is_new);
        if (sequence_of(update, entry->tag)->latest == entry->position)
            sequence_of(update, entry->tag)->matched = matched;
    }
}

static uatap_status outcome_of(uint32_t edit, bool exists)
{
    if (!exists)
        return edit == EDIT_INSERT || edit == EDIT_UPDATE ? UATAP_GOOD_ENTRY_INSERTED
                                                          : UATAP_BAD_NO_ENTRY_EXISTS;
    if (edit == EDIT_INSERT)
        return UATAP_BAD_ENTRY_EXISTS;
    return edit == EDIT_DELETE ? UATAP_GOOD : UATAP_GOOD_ENTRY_REPLACED;
}

/* Of the entries that take effect, only the last leaves a row. */
static void edit(struct update *update, const struct entry *entries, size_t count)
{
    bool is_stored = rows_count(&update->present) > 0;
    const struct entry *winner = NULL;
    for (const struct entry *entry = entries; entry < entries + count; entry++) {
        uatap_status result =
            outcome_of(update->edit, winner ? update->edit != EDIT_DELETE : is_stored);
        set_outcome(update, entry->position, result, false);
        winner = UATAP_IS_GOOD(result) ? entry : winner;
    }
    sequence_of(update, entries->tag)->time = 0;
    if (winner)
        BUFFER_ITEMS(&update->is_kept, bool)[winner->position] = update->edit != EDIT_DELETE;
    if (winner && is_stored)
        append_bytes(&update->removals, &(struct removal){entries->tag, entries->time},
                     sizeof(struct removal));
}

static void decide(struct update *update, uatap_time earliest)
{
    struct store *store = &update->archive->store;
    struct entry *entries = BUFFER_ITEMS(&update->entries, struct entry);
    size_t count = BUFFER_COUNT(&update->entries, struct entry);
    qsort(entries, count, sizeof *entries, compare_entries);
    struct snapshot snapshot;
    snapshot_open(&snapshot, store, earliest);
    update->cursor = cursor_new(&snapshot);
    update->cursor_tag = NO_TAG;
    for (size_t start = 0, end = 0; start < count && store_is_good(store); start = end) {
        while (end < count && entries[end].tag == entries[start].tag &&
               entries[end].time == entries[start].time)
            end++;
        find_present(update, &entries[start]);
        (update->edit == ADD_MISSING ? add_missing : edit)(update, entries + start, end - start);
        store_has_memory(store, !rows_failed(&update->present) && !update->removals.failed);
    }
    cursor_free(update->cursor);
    snapshot_close(&snapshot);
}

/* Only blocks can lose rows, so the log goes there first. */
static void remove_replaced(struct update *update)
{
    uatap_archive *archive = update->archive;
    const struct removal *removals = BUFFER_ITEMS(&update->removals, struct removal);
    size_t count = BUFFER_COUNT(&update->removals, struct removal);
    merge_log_into_blocks(&archive->store, catalog_count(&archive->catalog));
    struct rewriter rewriter = rewriter_on(&archive->store);
    struct buffer *spans = &archive->scratch;
    for (size_t start = 0, end = 0; start < count; start = end) {
        for (buffer_clear(spans); end < count && removals[end].tag == removals[start].tag; end++)
            append_bytes(spans, &(struct time_span){removals[end].time, removals[end].time},
                         sizeof(struct time_span));
        if (store_has_memory(&archive->store, !spans->failed))
            rewrite_removing(&rewriter, removals[start].tag, BUFFER_ITEMS(spans, struct time_span),
                             end - start);
    }
    rewriter_free(&rewriter);
}

static void apply_slice(struct update *update, uint32_t count)
{
    uatap_archive *archive = update->archive;
    archive_flush(archive);
    update->entries.size = update->is_kept.size = update->removals.size = 0;

    store_has_memory(&archive->store,
                     buffer_pad(&update->is_kept, count, sizeof(bool)) &&
                         buffer_pad(&archive->sequences, catalog_count(&archive->catalog),
                                    sizeof(struct sequence)));
    uatap_time earliest = list_entries(update, count);
    if (update->entries.size)
        decide(update, earliest);
    if (update->removals.size)
        remove_replaced(update);
    for (uint32_t i = 0; i < count && store_is_good(&archive->store); i++) {
        if (BUFFER_ITEMS(&update->is_kept, bool)[i])
            archive_append(archive, update->samples[i].tag, &update->samples[i]);
    }
    store_has_memory(&archive->store, !rows_failed(&archive->pending));
}

static void apply(struct update *update, size_t count)
{
    const struct allocator *allocator = update->archive->store.allocator;
    update->entries = update->is_kept = update->removals = buffer_on(allocator);
    update->present = rows_on(allocator);
    for (size_t size = 0; count && store_is_good(&update->archive->store); count -= size) {
        size = MIN(count, SLICE);
        apply_slice(update, (uint32_t)size);
        update->samples += size;
        update->results = update->results ? update->results + size : NULL;
    }
    buffer_free(&update->entries);
    buffer_free(&update->is_kept);
    buffer_free(&update->removals);
    rows_free(&update->present);
}

uatap_status uatap_archive_update(uatap_archive *archive, const uatap_sample *samples, size_t count,
                                  const char *const *options, uatap_status *results,
                                  uatap_error *error)
{
    if (!archive)
        return UATAP_BAD_INVALID_ARGUMENT;
    const struct options all = {options, &archive->options};
    struct update update = {.archive = archive, .samples = samples, .results = results};
    if (count && !samples)
        store_fail(&archive->store, UATAP_BAD_INVALID_ARGUMENT, "the samples are missing");
    else if (!check_call_options(options, "an update", "edit commit", &archive->store.failure) &&
             option_given(&all, "edit"))
        update.edit = option_choice(&all, "edit") + EDIT_INSERT;
    apply(&update, samples ? count : 0);
    uatap_status status = archive_finish(archive, &all, error);
    for (size_t i = 0; status && results && i < count; i++)
        results[i] = status;
    return status;
}
