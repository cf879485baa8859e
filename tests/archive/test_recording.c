/* The archive as a sink: crashes, readers beside it, and retention. */
#include "archive/archives.h"
#include "support/random.h"

#include <time.h>

enum { TAGS = 12, ROUNDS_PER_BATCH = 5, KILLS = 30 };

static uatap_sample sample_of(uint32_t tag, uint64_t round)
{
    uint64_t seed = round * TAGS + tag;
    return (uatap_sample){tag,
                          UATAP_GOOD,
                          SECOND(round),
                          SECOND(round) + 9,
                          {UATAP_UINT64, .as.u64 = next_random(&seed)}};
}

/* Batches count from 1. */
static void make_batch(uatap_sample *rows, uint64_t batch, size_t rounds)
{
    for (uint32_t i = 0; i < TAGS * rounds; i++)
        rows[i] = sample_of(i % TAGS, (batch - 1) * rounds + i / TAGS);
}

/* Checks that the tags have just the same whole batches, and returns how many. */
static uint64_t count_whole_batches(void)
{
    uatap_archive *archive = open_with(NULL, NULL);
    uatap_status ending = 0;
    uatap_batch *all = pull_all(uatap_archive_history(archive, NULL, 0, NULL), &ending);
    size_t count = 0;
    const uatap_sample *rows = uatap_batch_samples(all, &count);
    bool is_whole = ending == UATAP_DONE && count % (TAGS * ROUNDS_PER_BATCH) == 0;
    for (size_t i = 0, rounds = count / TAGS; is_whole && i < count; i++) {
        const uatap_sample wanted = sample_of((uint32_t)(i / rounds), i % rounds);
        is_whole = are_identical(&rows[i], &wanted);
    }
    ck_assert(is_whole);
    uatap_batch_free(all);
    uatap_archive_close(archive);
    return count / (TAGS * ROUNDS_PER_BATCH);
}

/* Goes on where the archive says that it stands, and tells of each commit. */
static _Noreturn void record_for_ever(int closes_often)
{
    for (;;) {
        uint64_t batch = 0;
        uatap_sink sink = open_sink(TAGS, NULL, NULL, &batch);
        for (int i = 0; i < 7 || !closes_often; i += closes_often) {
            uatap_sample rows[TAGS * ROUNDS_PER_BATCH];
            make_batch(rows, ++batch, ROUNDS_PER_BATCH);
            if (sink.samples(sink.context, NULL, rows, COUNT_OF(rows), &problem) ||
                sink.commit(sink.context, "recorder", batch, &problem) ||
                write(STDOUT_FILENO, &batch, sizeof batch) != sizeof batch)
                _exit(1);
        }
        sink.close(sink.context);
    }
}

/* Returns the last batch that the writer had reported. */
static uint64_t run_and_kill(uint64_t *seed, bool closes_often)
{
    struct child writer = child_start(record_for_ever, closes_often);
    uint64_t reported = 0;
    for (uint64_t commits = 1 + next_random(seed) % 24; commits; commits--)
        ck_assert(read(writer.output, &reported, sizeof reported) == sizeof reported);
    if (next_random(seed) % 6 == 0)
        ck_assert_uint_ge(count_whole_batches(), reported);
    /* Not to wait for anything, but to meet the writer at any point of a commit. */
    nanosleep(&(struct timespec){0, (long)(next_random(seed) % 3000000)}, NULL);
    ck_assert(child_kill(&writer));
    while (read(writer.output, &reported, sizeof reported) > 0)
        continue;
    close(writer.output);
    return reported;
}

TEST_EACH(a_killed_writer_loses_no_commit_and_repeats_none, 2)
{
    enter_scratch();
    uint64_t seed = (uint64_t)_i;
    for (int i = 0; i < KILLS / (1 + _i); i++) {
        uint64_t reported = run_and_kill(&seed, _i);
        uint64_t stored = count_whole_batches();
        ck_assert_msg(stored == reported || stored == reported + 1, "%llu batches for %llu",
                      (unsigned long long)stored, (unsigned long long)reported);
        ck_assert_int_le(strtol(query(PATH, "SELECT count(*) FROM run"), NULL, 10), 30);
    }
    ck_assert_str_eq(query(PATH, "PRAGMA integrity_check"), "ok\n");
}

TEST(opening_again_discards_what_was_not_committed)
{
    enter_scratch();
    uint64_t batch = 0;
    uatap_sink sink = open_sink(TAGS, NULL, NULL, &batch);
    uatap_sample rows[TAGS * ROUNDS_PER_BATCH];
    make_batch(rows, 1, ROUNDS_PER_BATCH);
    record(&sink, rows, COUNT_OF(rows), 41);
    assert_works(sink.samples(sink.context, NULL, rows, COUNT_OF(rows), &problem));
    assert_works(sink.open(sink.context, "recorder", &batch, &problem));
    ck_assert_uint_eq(batch, 41);
    ck_assert(sink.samples(sink.context, NULL, rows, 1, &problem));
    ck_assert_str_eq(problem.message, "cannot record to plant.uatap: a row came before its tag");
    batch = 0;
    assert_works(sink.open(sink.context, "another", &batch, &problem));
    ck_assert_uint_eq(batch, 0);
    sink.close(sink.context);
    ck_assert_uint_eq(count_whole_batches(), 1);
}

TEST(the_record_ends_at_the_last_live_sample_committed_or_not)
{
    enter_scratch();
    uint64_t batch = 0;
    uatap_sink sink = open_sink(3, NULL, NULL, &batch);
    uatap_sample rows[] = {reading_at(0, SECOND(1), 1), reading_at(0, SECOND(2), 5),
                           reading_at(1, SECOND(3), 3), reading_at(1, SECOND(4), 4),
                           reading_at(0, SECOND(2), 6)};
    rows[3].value.flags = UATAP_FLAG_BACKFILLED;
    record(&sink, rows, 4, 1);
    assert_works(sink.samples(sink.context, NULL, &rows[4], 1, &problem));
    const uatap_sample asked[] = {rows[4], rows[1], rows[3], reading_at(2, SECOND(9), 9)};
    const uatap_end wanted[] = {{SECOND(2), 2, 1}, {SECOND(2), 2, 0}, {SECOND(3), 1, 0}, {0}};
    uatap_end ends[COUNT_OF(asked)] = {{0}};
    assert_works(sink.ended(sink.context, NULL, asked, COUNT_OF(asked), ends, &problem));
    ck_assert_int_eq(memcmp(ends, wanted, sizeof ends), 0);
    sink.close(sink.context);
}

/* ---- Retention ------------------------------------------------------------------------------- */

static uatap_time today;

static uatap_time tell_date(void *context)
{
    (void)context;
    return today;
}

TEST(old_samples_go_but_the_value_that_still_stands_is_kept)
{
    const uatap_host host = {sizeof host, .date = tell_date};
    uatap_archive *archive = new_archive(2);
    put_ramp(archive, 1, 1, 4);
    put_gap(archive, 1, 1, 2);
    put_gap(archive, 1, 3, 5);
    uint64_t batch = 0;
    uatap_sink sink = open_sink(1, LIST("retain-age", "160s"), &host, &batch);
    for (int second = 0; second <= 400; second += 4) {
        const uatap_sample row = reading_at(0, today = SECOND(second), second);
        record(&sink, &row, 1, ++batch);
    }
    int64_t first = figure_of(archive, "t0", UATAP_INFO_FIRST);
    ck_assert(first <= SECOND(240) && first >= SECOND(228));
    ck_assert_int_eq(figure_of(archive, "t0", UATAP_INFO_SAMPLES),
                     (SECOND(400) - first) / UATAP_TICKS_PER_SECOND / 4 + 1);
    ck_assert_str_eq(history_of(archive, "t1", NULL), "3=3 gap(3..5) ");

    today = SECOND(1000000);
    record(&sink, NULL, 0, ++batch);
    ck_assert_int_eq(figure_of(archive, "t0", UATAP_INFO_FIRST), SECOND(240));
    sink.close(sink.context);
    uatap_archive_close(archive);
}

TEST(an_archive_stays_within_its_size_and_keeps_the_newest)
{
    enum { ROUNDS = 500, BATCHES = 70, LIMIT = 1024 * 1024 };
    static uatap_sample rows[TAGS * ROUNDS];
    enter_scratch();
    uint64_t batch = 0;
    uatap_sink sink = open_sink(TAGS, LIST("retain-size", "1MB"), logging_host(), &batch);
    while (batch < BATCHES) {
        make_batch(rows, ++batch, ROUNDS);
        record(&sink, rows, COUNT_OF(rows), batch);
        ck_assert_int_le(strtol(query(PATH, "PRAGMA page_count"), NULL, 10) * 16384, LIMIT);
    }
    sink.close(sink.context);
    uatap_archive *archive = open_with(NULL, NULL);
    int64_t kept = figure_of(archive, "t7", UATAP_INFO_SAMPLES);
    ck_assert_int_gt(kept * TAGS * 8, LIMIT / 3);
    ck_assert_int_eq(figure_of(archive, "t7", UATAP_INFO_FIRST), SECOND(ROUNDS * BATCHES - kept));
    ck_assert_str_eq(logged(), "");
    uatap_archive_close(archive);
}
