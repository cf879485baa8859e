/*
 * Sinks that fail, a spool that is full or damaged, and each allocation and write failing in turn.
 */
#include "recorder/recorder.h"
#include "recorder/stepping.h"

#define SMALL LIST("spool-limit", "64KB")

static void record_into_two(unsigned counters, bool has_history, const char *const *options)
{
    set_up();
    bed.store_count = 2;
    add_counters(counters, has_history);
    launch(options);
    record_for(2000);
}

static struct tally up_to_date(size_t store, uint32_t tag)
{
    struct tally tally = audit(&bed.stores[store], tag);
    if (tally.last_ms < bed.peer->now_ms - 1500)
        ck_abort_msg("sink %zu ends at %lld ms of %lld", store, tally.last_ms,
                     (long long)bed.peer->now_ms);
    return tally;
}

TEST(a_sink_that_is_down_holds_up_no_other_and_gets_all_later)
{
    record_into_two(3, false, NULL);
    bed.stores[1].is_down = true;
    record_for(MINUTE_MS);
    ck_assert_uint_eq(up_to_date(0, 0).gaps, 0);
    ck_assert(counters().sinks_down == 1 && counters().spool_depth > 3 * 1100 * 40);
    ck_assert_str_eq(buffer_text(&bed.log),
                     "cannot record to second: BadNotConnected; its rows wait "
                     "in the spool while it is tried again\n");
    bed.stores[1].is_down = false;
    record_for(1000);
    stop();
    ck_assert_uint_eq(up_to_date(1, 2).gaps, 0);
    ck_assert(counters().stored == counters().received && !counters().spool_depth);
    tear_down();
}

TEST(a_commit_whose_answer_is_lost_is_not_made_again)
{
    record_into_two(1, false, NULL);
    bed.stores[0].loses_answer = true;
    record_for(2000);
    stop();
    ck_assert(!bed.stores[0].loses_answer && !up_to_date(0, 0).gaps);
    ck_assert_uint_eq(counters().stored, counters().received);
    tear_down();
}

TEST_EACH(rows_of_a_sink_that_is_down_wait_for_a_later_run, 3)
{
    record_into_two(2, true, NULL);
    bed.disk.is_temporary = true;
    bed.stores[1].is_down = true;
    record_for(5000);
    if (_i) {
        assert_status(try_stop(), UATAP_BAD_NOT_CONNECTED);
        assert_contains(bed.error.message, "its rows wait in the spool here for the next run");
    }
    bed.store_count = _i == 2 ? 1 : 2;
    launch(NULL);
    record_for(3000);
    bed.stores[1].is_down = false;
    if (_i == 2) {
        stop();
        assert_contains(buffer_text(&bed.log), "keeps rows for second, which is no target");
        bed.store_count = 2;
        launch(NULL);
    }
    record_for(3000);
    stop();
    struct tally tally = up_to_date(1, 1);
    ck_assert(!tally.gaps && tally.backfilled < 30 && !disk_usage());
    tear_down();
}

/* By its limit or by its disk, and with a kill in between or not. */
TEST_EACH(a_full_spool_drops_the_oldest_rows_of_the_sink_that_lags, 4)
{
    const char *const *options = _i & 1 ? SMALL : LIST("spool-limit", "200KB");
    record_into_two(5, true, options);
    bed.room = _i & 1 ? 0 : 100000;
    bed.stores[1].is_down = true;
    record_for(MINUTE_MS);
    ck_assert_uint_le(disk_usage(), _i & 1 ? 70000 : 100000);
    assert_contains(buffer_text(&bed.log), "second gets gaps instead");
    if (_i & 2)
        launch(options);
    bed.stores[1].is_down = false;
    record_for(4000);
    for (uint32_t tag = 0; tag < 5; tag++) {
        struct tally lagging = up_to_date(1, tag);
        ck_assert_uint_eq(up_to_date(0, tag).gaps, 0);
        ck_assert(lagging.gaps == 1 && lagging.missing > 600 && lagging.stored > 250);
        ck_assert_uint_eq(lagging.needless, 0);
    }
    tear_down();
}

TEST_EACH(a_spool_that_no_sink_empties_leaves_the_rest_to_the_server, 2)
{
    set_up();
    add_counters(5, _i);
    launch(LIST("spool-limit", "64KB", "max-buffer", "64KB", "queue-size", "20"));
    bed.stores[0].is_down = true;
    record_for(2 * MINUTE_MS);
    ck_assert_uint_le(disk_usage(), 70000);
    assert_contains(buffer_text(&bed.log), "the spool is full");
    bed.stores[0].is_down = false;
    record_for(10000);
    struct tally tally = up_to_date(0, 4);
    ck_assert_uint_gt(_i ? tally.backfilled : tally.missing, 1000);
    ck_assert(_i ? !tally.gaps : !tally.needless);
    tear_down();
}

TEST(a_disk_smaller_than_a_segment_is_used_over_and_over)
{
    record_into_two(5, false, NULL);
    bed.room = 30000;
    record_for(MINUTE_MS);
    ck_assert_uint_eq(up_to_date(0, 0).gaps + up_to_date(1, 4).gaps, 0);
    tear_down();
}

TEST(what_every_sink_has_is_removed)
{
    record_into_two(5, false, SMALL);
    record_for(MINUTE_MS);
    ck_assert_uint_le(disk_usage(), 25000);
    stop();
    ck_assert(disk_usage() && disk_usage() == size_on_disk("uatap.state"));
    tear_down();
}

/* Flips the bits of one byte. */
static void damage(const char *name, uint64_t offset, char bits)
{
    size_t size = (size_t)(size_on_disk(name) - offset);
    char *bytes = malloc(size);
    ck_assert(!bed.memory->read(bed.memory, name, offset, bytes, size, NULL));
    bytes[0] = (char)(bytes[0] ^ bits);
    bed.memory->write(bed.memory, name, offset, (struct span){bytes, size}, NULL);
    free(bytes);
}

TEST(a_torn_tail_is_cut_off_and_backfilled)
{
    record_into_two(2, true, NULL);
    bed.stores[0].is_down = bed.stores[1].is_down = true;
    record_for(2000);
    crash();
    bed.memory->write(bed.memory, segment_file(1), size_on_disk(segment_file(1)) - 900, NO_SPAN,
                      NULL);
    bed.stores[0].is_down = bed.stores[1].is_down = false;
    launch(NULL);
    record_for(3000);
    assert_contains(buffer_text(&bed.log), "ends with an unfinished entry");
    ck_assert(!up_to_date(0, 0).gaps && up_to_date(1, 1).backfilled >= 5);
    tear_down();
}

TEST_EACH(a_segment_that_is_damaged_or_missing_becomes_gaps, 3)
{
    record_into_two(5, false, SMALL);
    bed.stores[1].is_down = true;
    record_for(10000);
    if (_i)
        damage(segment_file(3), _i == 1 ? 3000 : 35, 0x10);
    else
        bed.memory->remove(bed.memory, segment_file(3));
    bed.stores[1].is_down = false;
    record_for(2000);
    assert_contains(buffer_text(&bed.log), "the spool here is damaged");
    struct tally tally = up_to_date(1, 3);
    ck_assert(tally.gaps == 1 && tally.missing > 0 && tally.missing < 50 && !up_to_date(0, 3).gaps);
    tear_down();
}

TEST_EACH(a_damaged_or_newer_spool_is_refused_and_kept, 2)
{
    record_into_two(1, false, NULL);
    crash();
    damage("uatap.state", _i ? 4 : 50, 3);
    uint64_t usage = disk_usage();
    ck_assert(UATAP_IS_BAD(try_launch(NULL)));
    assert_contains(bed.error.message, _i ? "it has version 2" : "uatap.state is damaged");
    ck_assert_uint_eq(disk_usage(), usage);
    tear_down();
}

TEST(the_state_of_many_tags_is_in_pieces_and_none_may_be_missing)
{
    set_up();
    peer_tags(bed.peer, "/P", 3000, 0);
    launch(NULL);
    record_for(2000);
    stop();
    char header[ENTRY_HEADER_SIZE];
    uint32_t version = 0;
    bed.memory->read(bed.memory, "uatap.state", 0, header, sizeof header, NULL);
    uint64_t first_size = entry_size(header, &version);
    ck_assert(first_size && 2 * first_size < size_on_disk("uatap.state"));
    launch(NULL);
    ck_assert_uint_eq(account_count(&bed.recorder->spool.ledger), 3000);
    crash();
    bed.memory->write(bed.memory, "uatap.state", first_size, NO_SPAN, NULL);
    ck_assert(UATAP_IS_BAD(try_launch(NULL)));
    assert_contains(bed.error.message, "uatap.state is damaged");
    tear_down();
}

/* ---- Sweeps ---------------------------------------------------------------------------------- */

/* A run that ends has to say why. It is then started again, as a service would be. */
static void carry_on(int64_t duration_ms)
{
    const char *const *options = LIST("spool-limit", "64KB", "publish-interval", "500ms");
    for (int64_t end_ms = bed.peer->now_ms + duration_ms; bed.peer->now_ms < end_ms;) {
        uatap_status status = bed.recorder ? run_for(250) : try_launch(options);
        if (status == UATAP_GOOD && uatap_recorder_wait(bed.recorder, 0, NULL) != UATAP_PENDING)
            ck_abort_msg("it ended with no reason");
        if (UATAP_IS_BAD(status) && !bed.error.message[0])
            ck_abort_msg("it ended with no sentence");
        if (UATAP_IS_BAD(status) || disk_is_dead()) {
            crash();
            bed.stays_dead &= !disk_is_dead();
        }
    }
}

/* An outage with backfill, a sink that lags until rows are dropped, a kill, and a stop. */
static void go_through_troubles(void)
{
    bed.store_count = 2;
    add_counters(1, true);
    for (int i = 1; i < 10; i++)
        peer_counter(bed.peer, (char[]){'/', 'P', '/', 'C', (char)('0' + i), 0}, UATAP_UINT32,
                     STEP_MS);
    carry_on(1500);
    cut();
    carry_on(500);
    mend();
    bed.stores[1].is_down = true;
    carry_on(11000);
    crash();
    bed.stores[1].is_down = false;
    carry_on(3000);
    if (bed.recorder)
        try_stop();
    crash();
}

static void assert_promise_kept(void)
{
    bed.failing_allocation = bed.failing_change = 0;
    bed.stays_dead = false;
    carry_on(1500);
    stop();
    for (size_t store = 0; store < 2; store++) {
        up_to_date(store, 0);
        up_to_date(store, 9);
    }
    tear_down();
}

TEST(the_troubles_of_the_sweeps_reach_backfill_and_a_full_spool)
{
    set_up();
    go_through_troubles();
    ck_assert(audit(&bed.stores[0], 0).backfilled && audit(&bed.stores[0], 9).gaps == 2);
    ck_assert(audit(&bed.stores[1], 0).missing && !audit(&bed.stores[0], 0).missing);
    tear_down();
}

enum { PARTS = 8 };

TEST_EACH(any_allocation_may_fail_with_no_leak_and_no_silent_loss, PARTS)
{
    for (long failing = _i + 1, made = PARTS; failing <= made; failing += PARTS) {
        set_up();
        bed.failing_allocation = failing;
        go_through_troubles();
        made = bed.allocations;
        assert_promise_kept();
    }
}

/* It fails once, finds the disk full once, or is the last thing that the process does. */
TEST_EACH(any_write_may_fail_with_no_silent_loss, 3 * PARTS)
{
    for (long failing = _i / 3 + 1, made = PARTS; failing <= made; failing += PARTS) {
        set_up();
        bed.failing_change = failing;
        bed.refusal = _i % 3 == 1 ? OS_NO_SPACE : bed.refusal;
        bed.stays_dead = _i % 3 == 2;
        go_through_troubles();
        made = bed.changes;
        assert_promise_kept();
    }
}
