/*
 * An archive as a file. The input damages the fixture, which is then queried, changed and read.
 *
 *     input: query, pieces
 *     piece: column, row, operation, operand      or:  BYTES, offset (UInt16), bytes to put there
 */
#include "archive_file.h"

#include "uatap/archive.h"

#include <stdio.h>

#define PATH "damaged.uatap"
#define FROM "2026-01-01T00:00:00Z"
#define TO "2026-01-01T01:00:00Z"

enum { MOST_PIECES = 8, MOST_PAGES = 50, BYTES = 0xFF };

static const char *const columns[][2] = {
    {"tag", "id"},     {"tag", "source"},   {"tag", "name"},    {"tag", "node"},
    {"tag", "low"},    {"block", "id"},     {"block", "tag"},   {"block", "first"},
    {"block", "last"}, {"block", "weight"}, {"block", "count"}, {"block", "summary"},
    {"block", "data"}, {"run", "id"},       {"run", "level"},   {"run", "first"},
    {"run", "last"},   {"run", "heaviest"}, {"log", "id"},      {"log", "first_tag"},
    {"log", "first"},  {"log", "last"},     {"log", "data"},    {"gap", "tag"},
    {"gap", "first"},  {"gap", "last"},     {"gap", "reason"},  {"recorder", "batch"},
};

/* ?1 is the operand as a number, and ?2 as bytes. */
static const char *const operations[] = {"?1", "old + ?1",         "?1 * 1.5",
                                         "?2", "CAST(?2 AS TEXT)", "NULL"};

static const struct query {
    uatap_query *(*start)(uatap_archive *, const char *const *, size_t, const char *const *);
    const char *options[9];
} queries[] = {
    {uatap_archive_info, {NULL}},
    {uatap_archive_info, {"verify", "false"}},
    {uatap_archive_read, {NULL}},
    {uatap_archive_gaps, {"from", FROM, "to", TO}},
    {uatap_archive_history, {"limit", "200"}},
    {uatap_archive_history, {"from", TO, "to", FROM, "bounds", "true", "limit", "200"}},
    {uatap_archive_history, {"at", FROM, "at", "2026-01-01T00:24:30Z", "at", TO}},
    {uatap_archive_history, {"from", FROM, "to", TO, "aggregate", "Average"}},
    {uatap_archive_history,
     {"from", FROM, "to", TO, "aggregate", "TimeAverage", "interval", "10m"}},
    {uatap_archive_history,
     {"from", TO, "to", FROM, "aggregate", "Interpolative", "interval", "7m"}},
};

static struct span fixture(void)
{
    static struct buffer bytes;
    if (!bytes.size)
        bytes = load_source("tests/archive/version1.uatap");
    return buffer_span(&bytes);
}

sqlite3 *open_fixture(void)
{
    sqlite3 *database = NULL;
    remove(PATH "-wal");
    remove(PATH "-shm");
    store_file(PATH, fixture());
    require(sqlite3_open(PATH, &database) == SQLITE_OK, "the fixture opens");
    return database;
}

/* ---- Damage ---------------------------------------------------------------------------------- */

/* A row goes by its place among the column's values, as not every table has row ids. */
static void change_cell(sqlite3 *database, struct span piece)
{
    const char *const *column = columns[take_byte(&piece) % COUNT_OF(columns)];
    unsigned row = take_byte(&piece) % 8U;
    const char *operation = operations[take_byte(&piece) % COUNT_OF(operations)];
    char *sql = sqlite3_mprintf("UPDATE %s SET %s = (SELECT %s FROM (SELECT %s AS old)) WHERE %s IS"
                                " (SELECT %s FROM %s ORDER BY 1 LIMIT 1 OFFSET %u)",
                                column[0], column[1], operation, column[1], column[1], column[1],
                                column[0], row);
    struct reader in = reader_of(piece);
    sqlite3_stmt *statement = NULL;
    require(sqlite3_prepare_v2(database, sql, -1, &statement, NULL) == SQLITE_OK, sql);
    sqlite3_bind_int64(statement, 1, (int64_t)read_u64(&in));
    sqlite3_bind_blob(statement, 2, piece.data, (int)piece.size, SQLITE_STATIC);
    sqlite3_step(statement);
    sqlite3_finalize(statement);
    sqlite3_free(sql);
}

static void damage(struct span input)
{
    struct span patches[MOST_PIECES] = {0};
    sqlite3 *database = open_fixture();
    for (size_t i = 0; i < MOST_PIECES && input.size; i++) {
        struct span piece = take_piece(&input);
        if (piece.size && (uint8_t)piece.data[0] == BYTES)
            patches[i] = span_after(piece, 1);
        else
            change_cell(database, piece);
    }
    sqlite3_close(database);
    struct buffer file = load_file(PATH);
    for (struct span *patch = patches; patch < patches + MOST_PIECES; patch++) {
        size_t at = take_byte(patch);
        for (at += take_byte(patch) * (size_t)256; patch->size; at++)
            file.data[at % file.size] = (char)take_byte(patch);
    }
    store_file(PATH, buffer_span(&file));
    buffer_free(&file);
}

/* ---- Use ------------------------------------------------------------------------------------- */

static uatap_status ask(uatap_archive *archive, const struct query *kind)
{
    uatap_query *query = kind->start(archive, NULL, 0, kind->options);
    uatap_batch *batch = NULL;
    uatap_error error;
    uatap_status status = UATAP_GOOD;
    for (size_t pages = 0; !(status = uatap_query_next(query, UATAP_FOREVER, &batch, &error));
         pages++) {
        size_t count = 0;
        const uatap_sample *samples = uatap_batch_samples(batch, &count);
        require(count > 0 && pages < MOST_PAGES, "a query ends, and has no empty page");
        for (size_t i = 0; i < count; i++) {
            require(uatap_archive_tag(archive, samples[i].tag) != NULL, "a sample has a tag");
            if (i < 4 || samples[i].value.flags)
                check_sample(&samples[i]);
        }
        uatap_batch_free(batch);
    }
    uatap_query_free(query);
    return require_sentence(status, &error);
}

static void change(uatap_archive *archive, uint8_t way)
{
    static const char *const edits[][5] = {{NULL}, {"edit", "update"}, {"edit", "delete"}, {NULL}};
    uatap_sample sample = {.value = {UATAP_DOUBLE, .as.f64 = 1}};
    uatap_error error;
    uatap_time_parse("2026-01-01T00:24:30Z", 0, &sample.time, NULL);
    require_sentence(way < COUNT_OF(edits)
                         ? uatap_archive_update(archive, &sample, 1, edits[way], NULL, &error)
                         : uatap_archive_delete(archive, LIST("t*"), 1,
                                                LIST("from", FROM, "to", "2026-01-01T00:24:30Z"),
                                                &error),
                     &error);
}

static uatap_time an_hour_later(void *context)
{
    (void)context;
    uatap_time time = 0;
    uatap_time_parse(TO, 0, &time, NULL);
    return time;
}

static uatap_status use(struct span input)
{
    uint8_t choice = take_byte(&input);
    uatap_error error;
    const uatap_host host = {sizeof host, .log = check_log, .date = an_hour_later};
    size_t way = choice % (COUNT_OF(queries) + 5);
    const char *const *retention = LIST("retain-age", "10m", "retain-size", "1MB");
    damage(input);
    uatap_archive *archive =
        uatap_archive_open(PATH, way == COUNT_OF(queries) + 3 ? retention : NULL, &host, &error);
    if (!archive)
        return require_sentence(error.status, &error);
    if (way >= COUNT_OF(queries))
        change(archive, (uint8_t)(way - COUNT_OF(queries)));
    uatap_status status = ask(archive, &queries[way < COUNT_OF(queries) ? way : 2]);
    uatap_archive_close(archive);
    return status;
}

void try_archive_file(struct span input)
{
    use(input);
}

void make_archive_file_seeds(void)
{
    for (size_t i = 0; i < COUNT_OF(columns) + 1; i++) {
        char seed[] = "file??\1\1\1\0\0\0\0\0\0\0\n--\n";
        seed[4] = (char)i;
        seed[5] = (char)(i < COUNT_OF(columns) ? i : BYTES);
        require(use((struct span){seed + 4, 1}) == UATAP_DONE, "left alone, the fixture is whole");
        save_seed((struct span){seed, sizeof seed - 1});
    }
}
