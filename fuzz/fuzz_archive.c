/*
 * The input is the contents of a block, its summary and a leaf of the log at once. Each is given a
 * right checksum, as a forger would. It is read, merged and read again in a transaction that is
 * then undone. An input that begins with "file" is for archive_file.c instead.
 */
#include "archive/blocks.h"
#include "archive/chunk.h"
#include "archive/cursor.h"
#include "archive/handle.h"
#include "archive/merge.h"
#include "archive/snapshot.h"
#include "archive_file.h"

#define ORIGIN INT64_C(134116992000000000)
enum { TAGS = 4 };

static void insert(struct store *store, sqlite3_stmt *statement, struct span bytes, uint64_t seed)
{
    struct buffer blob = {0};
    append_span(&blob, bytes);
    seal(&blob, seed);
    store_bind_blob(store, statement, 3, buffer_span(&blob));
    store_step(store, statement);
    buffer_free(&blob);
}

static void plant(struct store *store, struct span bytes)
{
    struct rows rows = {0};
    struct input in = input_of(bytes);
    uatap_time last =
        take_chunk(&in, ORIGIN, &rows) ? rows_items(&rows)[rows_count(&rows) - 1].time : ORIGIN;
    last = MAX(last, ORIGIN);
    rows_free(&rows);
    uint64_t seed = (uint64_t)(ORIGIN + last);
    insert(store,
           store_prepare(store, "INSERT INTO block VALUES (1, 0, ?1, ?2, 1, 1, ?3, ?3)",
                         NUMBERS(ORIGIN, last)),
           bytes, seed);
    insert(store,
           store_prepare(store, "INSERT INTO log VALUES (1 << 32 | 3, 0, ?1, ?2, ?3)",
                         NUMBERS(ORIGIN, last)),
           bytes, seed + TAGS - 1);
    store_run(store, "INSERT INTO run VALUES (1, 0, ?, ?, 1)", NUMBERS(ORIGIN, last));
}

static uint64_t digest_row(uint64_t sum, const uatap_sample *row)
{
    const uint64_t words[] = {row->status, (uint64_t)row->time, (uint64_t)row->server_time,
                              row->value.type, row->value.flags};
    for (size_t i = 0; i < COUNT_OF(words); i++)
        sum = checksum_step(sum, words[i]);
    return type_is_scalar(row->value.type) ? checksum_step(sum, row->value.as.u64)
                                           : checksum(sum, row_bytes(row));
}

static uint64_t digest(struct store *store)
{
    struct snapshot snapshot;
    snapshot_open(&snapshot, store, 0);
    struct cursor *cursor = cursor_new(&snapshot);
    uint64_t sum = 0;
    for (uint32_t walk = 0; cursor && walk < 2 * TAGS; walk++) {
        cursor_seek(cursor, walk / 2, 0, false);
        cursor_skip_block(cursor, INT64_MAX);
        cursor_seek(cursor, walk / 2, walk % 2 ? INT64_MAX : 0, walk % 2);
        for (const uatap_sample *row; (row = cursor_next(cursor)) != NULL;)
            sum = row_is_gap(row) ? sum : digest_row(sum, row);
    }
    cursor_free(cursor);
    snapshot_close(&snapshot);
    return sum;
}

static void try_block(struct span input)
{
    static uatap_archive *archive;
    archive = archive ? archive : archive_open("fuzzed.uatap", NULL, NULL, true, NULL);
    require(archive && archive_begin(archive), "an archive can be made");
    struct store *store = &archive->store;
    plant(store, input);
    uint64_t before = digest(store);
    merge_log_into_blocks(store, TAGS);
    require(digest(store) == before && store_is_good(store), "merging keeps every sample");
    store_fail(store, UATAP_BAD_SHUTDOWN, "undo");
    archive_settle(archive, NULL);
}

void try_input(struct span input)
{
    if (span_take_prefix(&input, "file"))
        try_archive_file(input);
    else
        try_block(input);
}

/* The fixture's blobs, without their checksums. */
void make_seeds(void)
{
    sqlite3 *database = open_fixture();
    sqlite3_stmt *row = NULL;
    sqlite3_prepare_v2(database,
                       "SELECT data FROM block UNION SELECT data FROM log"
                       " UNION SELECT summary FROM block WHERE summary NOT NULL",
                       -1, &row, NULL);
    while (sqlite3_step(row) == SQLITE_ROW)
        save_seed((struct span){sqlite3_column_blob(row, 0),
                                (size_t)sqlite3_column_bytes(row, 0) - sizeof(uint64_t)});
    require(sqlite3_finalize(row) == SQLITE_OK, "the fixture can be read");
    sqlite3_close(database);
    make_archive_file_seeds();
}
