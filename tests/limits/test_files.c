/* Files go past each limit of docs/limits.md on what is read from them. */
#include "archive/archives.h"
#include "archive/log.h"
#include "limits/cap.h"

static const uatap_host host = {sizeof host, .reallocate = capped_reallocate};

/* ---- Certificates ---------------------------------------------------------------------------- */

TEST(a_file_of_certificates_has_at_most_1_mb)
{
    enter_scratch();
    set_caps(4);
    store_often("x.pem", "", "a", 1, "");
    ck_assert_int_eq(truncate("x.pem", 64 * MEGABYTE), 0);
    ck_assert_ptr_null(uatap_cert_list("x.pem", LIST("pki", "none"), &host, &problem));
    assert_contains(problem.message, "large");
}

/* ---- Archives -------------------------------------------------------------------------------- */

static void run_sql(const char *sql, struct span blob)
{
    sqlite3 *database = NULL;
    sqlite3_stmt *statement = NULL;
    sqlite3_open(PATH, &database);
    sqlite3_prepare_v2(database, sql, -1, &statement, NULL);
    sqlite3_bind_blob(statement, 1, blob.data, (int)blob.size, SQLITE_STATIC);
    ck_assert_int_eq(sqlite3_step(statement), SQLITE_DONE);
    sqlite3_finalize(statement);
    sqlite3_close(database);
}

static void assert_reading_says(const char *cause, size_t megabytes)
{
    set_caps(megabytes);
    uatap_archive *archive = open_with(NULL, &host);
    assert_contains(history_of(archive, "t0", NULL), cause);
    uatap_archive_close(archive);
}

TEST(a_log_of_too_many_runs_is_damaged)
{
    uatap_archive_close(new_archive(1));
    run_sql("WITH n(i) AS (SELECT 1 UNION SELECT i + 1 FROM n LIMIT 100000)"
            " INSERT INTO run SELECT i, 0, 1, 1, 1 FROM n",
            NO_SPAN);
    assert_reading_says("damaged", 4);
}

TEST_EACH(a_block_that_claims_too_many_samples_is_damaged, 2)
{
    struct buffer block = {0};
    uatap_archive_close(new_archive(1));
    append_varint(&block, _i ? UINT32_MAX : 2049);
    append_often(&block, (struct span){"", 1}, 100);
    seal(&block, 2 * (uint64_t)NEW_YEAR);
    run_sql(
        "INSERT INTO block VALUES (1, 0, 134116992000000000, 134116992000000000, 1, 1, NULL, ?)",
        buffer_span(&block));
    assert_reading_says("damaged", 4);
    buffer_free(&block);
}

TEST(a_log_with_millions_of_samples_of_one_tag_is_damaged)
{
    static uatap_sample rows[2048];
    struct store store;
    uatap_archive_close(new_archive(1));
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        rows[i] = reading_at(0, NEW_YEAR, 0);
    store_open(&store, PATH, false, NULL, &(struct logger){0});
    struct run_writer run = run_begin(&store);
    for (int i = 0; i < 2000; i++)
        run_add(&run, 0, rows, COUNT_OF(rows));
    run_end(&run, 0);
    ck_assert(store_is_good(&store));
    store_close(&store);
    assert_reading_says("damaged", 80);
}

static int lower_length_limit(sqlite3 *database, char **error, const void *functions)
{
    (void)error, (void)functions;
    sqlite3_limit(database, SQLITE_LIMIT_LENGTH, MEGABYTE);
    return SQLITE_OK;
}

/* As if SQLite had been built with a limit of 1 MB. */
TEST(a_value_that_sqlite_cannot_hold_fails_its_change_alone)
{
    struct buffer text = {0};
    for (uint32_t i = 0; i < MEGABYTE / 4; i++)
        append_format(&text, "%08x", i * 2654435761U);
    uatap_batch *batch = uatap_batch_new(NULL);
    const uatap_input input = {UATAP_INPUT_TEXT, UATAP_STRING, text.data, text.size};
    assert_works(uatap_batch_add(batch, &(uatap_sample){.time = SECOND(1)}, &input, 1, &problem));
    uatap_archive_close(new_archive(1));
    sqlite3_auto_extension((void (*)(void))lower_length_limit);
    set_caps(16);
    uatap_archive *archive = open_with(NULL, &host);
    ck_assert(
        uatap_archive_update(archive, uatap_batch_samples(batch, NULL), 1, NULL, NULL, &problem));
    assert_contains(problem.message, "too big");
    put_ramp(archive, 0, 2, 4);
    ck_assert_str_eq(history_of(archive, "t0", NULL), "2=2 3=3 ");
    uatap_archive_close(archive);
    sqlite3_reset_auto_extension();
    uatap_batch_free(batch);
    buffer_free(&text);
}

static int64_t slept_us;

static int pretend_to_sleep(sqlite3_vfs *system, int microseconds)
{
    (void)system;
    slept_us += microseconds;
    return microseconds;
}

TEST(another_writer_is_awaited_for_10_seconds)
{
    static sqlite3_vfs sleepless;
    sqlite3 *other = NULL;
    uatap_archive_close(new_archive(1));
    sleepless = *sqlite3_vfs_find(NULL);
    sleepless.zName = "sleepless";
    sleepless.xSleep = pretend_to_sleep;
    sqlite3_vfs_register(&sleepless, true);
    set_caps(1);
    uatap_archive *archive = open_with(NULL, &host);
    sqlite3_open(PATH, &other);
    ck_assert_int_eq(sqlite3_exec(other, "BEGIN IMMEDIATE", NULL, NULL, NULL), SQLITE_OK);
    const uatap_sample sample = reading_at(0, SECOND(1), 1);
    ck_assert_uint_eq(uatap_archive_update(archive, &sample, 1, NULL, NULL, &problem),
                      UATAP_BAD_LOCKED);
    ck_assert_int_eq(slept_us, 10000000);
    sqlite3_close(other);
    put(archive, &sample, 1);
    uatap_archive_close(archive);
    sqlite3_vfs_unregister(&sleepless);
}
