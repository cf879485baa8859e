#include "archive/archives.h"

/* t0 has three blocks of 2000 seconds, and t1 has one sample. */
static uatap_archive *archive_after(const char *sql)
{
    uatap_archive *archive = new_archive(2);
    put_ramp(archive, 0, 0, 6000);
    put_ramp(archive, 1, 1, 2);
    uatap_archive_close(archive);
    query(PATH, sql);
    return open_with(NULL, logging_host());
}

#define SECOND_BLOCK " WHERE id = 2"
#define FLIP_A_BYTE "data = CAST(substr(data, 1, 9) || x'7E' || substr(data, 11) AS BLOB)"

static const char *around(uatap_archive *archive, int from, int to)
{
    return history_of(archive, "t0", LIST("from", at_second(from), "to", at_second(to)));
}

TEST_EACH(a_damaged_block_is_named_and_the_rest_is_read, 4)
{
    static const char *const harms[] = {
        "UPDATE block SET " FLIP_A_BYTE SECOND_BLOCK,
        "UPDATE block SET data = substr(data, 1, 5)" SECOND_BLOCK,
        "UPDATE block SET data = x''" SECOND_BLOCK,
        "UPDATE block SET data = (SELECT data FROM block WHERE id = 1)" SECOND_BLOCK};
    uatap_archive *archive = archive_after(harms[_i]);
    ck_assert_str_eq(
        around(archive, 1999, 4001),
        "1999=1999 gap(2000..3999) 4000=4000 plant.uatap is damaged: the samples of t0 "
        "from 2026-01-01T00:33:20.000Z to 2026-01-01T01:06:39.000Z cannot be read; all "
        "else was read");
    ck_assert_str_eq(around(archive, 1999, 2000), "1999=1999 ");
    assert_contains(around(archive, 4000, 1998), "4000=4000 gap(2000..3999) 1999=1999 plant");
    assert_contains(spell(uatap_archive_info(archive, NULL, 0, NULL)), "gap(2000..3999) 0=[4000,");
    ck_assert_uint_eq(problem.status, UATAP_BAD_DATA_LOST);
    assert_contains(spell(uatap_archive_info(archive, NULL, 0, LIST("verify", "false"))),
                    "0=[6000,");
    ck_assert_str_eq(history_of(archive, "t1", NULL), "1=1 ");
    uatap_archive_close(archive);
}

TEST(a_page_that_sqlite_cannot_read_costs_only_its_blocks)
{
    uatap_archive *archive = archive_after("");
    long page =
        strtol(query(PATH, "SELECT rootpage FROM sqlite_master WHERE name = 'block'"), NULL, 10);
    put_ramp(archive, 1, 2, 3);
    query(PATH, "PRAGMA wal_checkpoint(TRUNCATE)");
    FILE *file = fopen(PATH, "r+b");
    ck_assert(file && !fseek(file, (page - 1) * 16384, SEEK_SET) && fputs("junk", file) >= 0 &&
              !fclose(file));
    assert_contains(history_of(archive, "t1", NULL), "gap(1..1) 2=2 plant.uatap is damaged");
    uatap_archive_close(archive);
}

TEST(writing_into_a_damaged_block_turns_it_into_a_gap)
{
    uatap_archive *archive = archive_after("UPDATE block SET " FLIP_A_BYTE SECOND_BLOCK);
    put_ramp(archive, 0, 2500, 2501);
    uatap_archive_close(archive);
    assert_contains(logged(), "has a damaged block from 2026-01-01T00:33:20.000Z");
    archive = open_with(NULL, NULL);
    ck_assert_str_eq(around(archive, 1999, 4001), "1999=1999 gap(2000..3999) 2500=2500 4000=4000 ");
    uatap_archive_close(archive);
}

TEST(damage_in_the_log_reads_as_a_gap_and_is_kept_as_one)
{
    uatap_archive *archive = new_archive(1);
    put_ramp(archive, 0, 1, 2);
    put_ramp(archive, 0, 3, 6);
    put_ramp(archive, 0, 7, 8);
    query(PATH, "UPDATE log SET " FLIP_A_BYTE " WHERE id >> 32 = 2");
    assert_contains(history_of(archive, "t0", NULL), "1=1 gap(3..5) 7=7 plant.uatap is damaged");
    uatap_archive_close(archive);
    assert_contains(logged(), "are damaged, and now recorded as gaps");
    archive = open_with(NULL, NULL);
    ck_assert_str_eq(history_of(archive, "t0", NULL), "1=1 gap(3..5) 7=7 ");
    uatap_archive_close(archive);
}

#define AVERAGE LIST("from", at_second(0), "to", at_second(6000), "aggregate", "Average")

TEST(a_summary_answers_for_its_block_and_a_damaged_one_is_not_believed)
{
    uatap_archive *archive = archive_after("UPDATE block SET data = x''" SECOND_BLOCK);
    ck_assert_str_eq(history_of(archive, "t0", AVERAGE), "0=2999.5 ");
    uatap_archive_close(archive);
    remove(PATH);
    archive = open_with(LIST("create", "true"), NULL);
    put_ramp(archive, define(archive, "plc", "t0"), 0, 6000);
    uatap_archive_close(archive);
    query(PATH, "UPDATE block SET summary = (SELECT summary FROM block WHERE id = 1)");
    archive = open_with(NULL, NULL);
    ck_assert_str_eq(history_of(archive, "t0", AVERAGE), "0=2999.5 ");
    uatap_archive_close(archive);
}

TEST_EACH(tables_that_make_no_sense_end_in_an_error, 4)
{
    static const char *const harms[] = {
        "UPDATE block SET first = 0.5 WHERE id = 1", "UPDATE block SET last = -1",
        "INSERT INTO gap VALUES (0, 1, 2, x'00')", "INSERT INTO run VALUES (-1, 0, 0, 0, 0)"};
    uatap_archive *archive = archive_after(harms[_i]);
    assert_contains(history_of(archive, "t0", LIST("limit", "1")), "its tables are damaged");
    uatap_archive_close(archive);
}
