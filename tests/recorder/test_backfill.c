/* Outages of the server and of the recorder, and what history makes of them. */
#include "recorder/stepping.h"

static struct peer_node *level;

static void outage(int64_t duration_ms)
{
    cut();
    record_for(duration_ms);
    mend();
}

static void assert_whole(uint32_t tag, size_t least_backfilled)
{
    struct tally tally = audit(&bed.stores[0], tag);
    ck_assert_uint_eq(tally.gaps, 0);
    ck_assert_uint_ge(tally.backfilled, least_backfilled);
    ck_assert_int_gt(tally.last_ms, bed.peer->now_ms - 1500);
}

static void record_counters(unsigned count, bool has_history)
{
    set_up();
    add_counters(count, has_history);
    launch(NULL);
    record_for(2000);
}

TEST(history_fills_an_outage_of_many_tags_with_one_request)
{
    record_counters(20, true);
    outage(5000);
    record_for(4000);
    for (uint32_t tag = 0; tag < 20; tag++)
        assert_whole(tag, 100);
    ck_assert_uint_le(bed.peer->seen.requests[PEER_HISTORY_READ], 20);
    ck_assert(counters().reconnects == 1 && counters().backfilled >= 2000 && !counters().open_gaps);
    tear_down();
}

TEST(with_no_history_an_outage_is_one_exact_gap)
{
    record_counters(2, false);
    for (size_t outages = 1; outages <= 2; outages++) {
        outage(5000);
        record_for(4000);
        struct tally tally = audit(&bed.stores[0], 1);
        ck_assert(tally.gaps == outages && tally.missing >= 100 * outages && !tally.needless);
        ck_assert_uint_eq(bed.peer->seen.operations[PEER_HISTORY_READ], 2);
    }
    tear_down();
}

TEST(slow_history_holds_up_no_live_value_and_the_gap_waits_for_it)
{
    record_counters(1, true);
    peer_script(bed.peer, (struct peer_rule){PEER_HISTORY_READ, .delay_ms = 8000});
    outage(2000);
    record_for(6000);
    ck_assert(counters().open_gaps == 1 && !counters().gaps && !counters().backfilled);
    ck_assert_int_gt(ms_of(rows_of(bed.stores)[bed.stores->committed - 1].time), 9000);
    record_for(6000);
    assert_whole(0, 40);
    tear_down();
}

TEST_EACH(backfill_goes_on_where_it_was_cut_off, 3)
{
    record_counters(2, true);
    bed.peer->quirks.history.page_size = 7;
    peer_script(bed.peer,
                (struct peer_rule){PEER_HISTORY_READ, .times = PEER_ALWAYS, .delay_ms = 200});
    outage(20000);
    while (!counters().backfilled)
        record_for(100);
    ck_assert_uint_lt(counters().backfilled, 400);
    if (_i == 0)
        outage(15000);
    if (_i == 2) {
        assert_status(try_stop(), UATAP_BAD_NO_DATA_AVAILABLE);
        assert_contains(bed.error.message, "holds those gaps for the next run");
    }
    if (_i)
        launch(NULL);
    record_for(60000);
    assert_whole(0, 400);
    assert_whole(1, 400);
    tear_down();
}

TEST(history_that_keeps_failing_leaves_a_gap)
{
    record_counters(1, true);
    peer_script(bed.peer, (struct peer_rule){PEER_HISTORY_READ, .times = PEER_ALWAYS,
                                             .refuse = UATAP_BAD_INTERNAL_ERROR});
    outage(2000);
    record_for(10000);
    ck_assert(audit(bed.stores, 0).gaps == 1 && !counters().open_gaps);
    assert_contains(buffer_text(&bed.log), "stays a gap");
    tear_down();
}

/* Killed or stopped, with its spool or with none left, with history or without. */
TEST_EACH(the_time_between_two_runs_is_an_outage, 8)
{
    bool has_history = _i & 1;
    record_counters(2, has_history);
    bed.disk.is_temporary = _i & 4;
    if (_i & 2)
        stop();
    crash();
    ck_assert((disk_usage() == 0) == (_i >= 6));
    peer_advance(bed.peer, 10000);
    launch(NULL);
    record_for(3000);
    struct tally tally = audit(bed.stores, 1);
    if (has_history)
        assert_whole(1, 199);
    else
        ck_assert(tally.gaps == 1 && tally.missing >= 199 && !tally.needless);
    tear_down();
}

TEST(a_run_too_short_for_the_usual_wait_still_backfills)
{
    record_counters(1, true);
    stop();
    peer_advance(bed.peer, 10000);
    launch(LIST("duration", "400ms"));
    assert_status(run_for(5000), UATAP_GOOD);
    assert_whole(0, 199);
    tear_down();
}

TEST(sinks_whose_records_end_apart_each_get_what_they_lack)
{
    set_up();
    bed.disk.is_temporary = true;
    add_counters(1, true);
    for (size_t run = 0; run < 3; run++) {
        bed.store_count = run == 1 ? 1 : 2;
        launch(NULL);
        record_for(3000);
        stop();
        peer_advance(bed.peer, 5000);
    }
    struct tally first = audit(&bed.stores[0], 0);
    struct tally second = audit(&bed.stores[1], 0);
    ck_assert(!first.gaps && !second.gaps && first.stored == second.stored);
    ck_assert_uint_gt(second.backfilled, first.backfilled + 40);
    tear_down();
}

TEST(a_stop_during_an_outage_records_it)
{
    record_counters(1, true);
    cut();
    record_for(3000);
    stop();
    ck_assert_uint_eq(audit(bed.stores, 0).gaps, 1);
    tear_down();
}

/* ---- Single values --------------------------------------------------------------------------- */

static void set(double number, int64_t time_ms)
{
    struct peer_value value = peer_double(number);
    value.source_time = PEER_EPOCH + time_ms * TICKS_PER_MILLISECOND;
    peer_set(bed.peer, level, value);
    peer_advance(bed.peer, 1);
}

/* Stores 0 at 0 ms and 1 at 1000 ms. */
static void record_level(const char *const *options)
{
    set_up();
    level = peer_historize(peer_variable(bed.peer, "/P/Level", peer_double(0)));
    peer_range(bed.peer, level, 0, 50);
    launch(options);
    record_for(1000);
    set(1, 1000);
    record_for(1000);
}

static void assert_story(const char *expected)
{
    mend();
    record_for(5000);
    stop();
    ck_assert_str_eq(story(), expected);
    tear_down();
}

TEST(values_that_share_a_time_with_an_edge_are_told_apart)
{
    record_level(NULL);
    cut();
    set(2, 1000), set(1, 1000);
    set(3, 1500), set(4, 1500), set(3, 1500);
    set(5, 2000), set(6, 2000), set(5, 2000);
    assert_story("0 1 5 (2) (1) (3) (4) (3) (5) (6) ");
}

TEST_EACH(a_change_and_its_return_under_one_time_are_found, 2)
{
    record_level(NULL);
    cut();
    set(2, 1000), set(1, 1000);
    mend();
    if (_i)
        launch(NULL);
    assert_story("0 1 (2) (1) ");
}

TEST(an_edge_that_sampling_makes_ambiguous_stays_a_gap)
{
    record_level(LIST("sample-interval", "100ms"));
    cut();
    set(2, 1000), set(1, 1000);
    set(3, 1500), set(4, 2000);
    assert_story("0 1 4 [1000 1000] (3) ");
}

TEST(what_history_has_forgotten_stays_a_gap)
{
    record_level(NULL);
    cut();
    set(2, 1200), set(3, 1400), set(4, 1600), set(5, 1800);
    peer_forget_history(level, PEER_EPOCH + 1300 * TICKS_PER_MILLISECOND);
    assert_story("0 1 5 [1000 1400] (3) (4) ");
}

TEST(what_history_has_not_got_to_stays_a_gap)
{
    record_level(NULL);
    cut();
    set(2, 1200);
    level->history.is_kept = false;
    set(3, 1400), set(4, 1600);
    level->history.is_kept = true;
    assert_story("0 1 4 (2) [1200 1600] ");
}

TEST(what_history_marks_as_missing_stays_a_gap)
{
    record_level(NULL);
    cut();
    set(2, 1200), set(3, 1600), set(4, 1800);
    peer_remember(bed.peer, level,
                  (struct peer_value){.status = UATAP_BAD_NO_DATA,
                                      .source_time = PEER_EPOCH + 1300 * TICKS_PER_MILLISECOND});
    assert_story("0 1 4 (2) [1200 1600] (3) ");
}

TEST_EACH(the_deadband_applies_to_history, 2)
{
    record_level(LIST("deadband", _i ? "1%" : "0.5"));
    cut();
    set(1.25, 1200), set(1.5, 1300), set(1.75, 1400), set(2, 1500), set(3, 1600), set(4, 1700);
    assert_story("0 1 4 (1.75) (3) ");
}

TEST(a_clock_that_was_set_back_brings_no_value_twice)
{
    record_level(NULL);
    set(2, 1500), set(3, 500);
    record_for(500);
    cut();
    set(4, 1200), set(5, 2000);
    assert_story("0 1 2 3 5 [500 2000] ");
}

TEST(changes_may_hide_under_the_last_time_of_a_coarse_clock)
{
    record_level(NULL);
    level->history.is_kept = false;
    stop();
    launch(NULL);
    assert_story("0 1 [1000 1000] ");
}

TEST_EACH(an_unchanged_value_is_stored_once_across_runs, 3)
{
    record_level(NULL);
    set(2, 2001);
    record_for(1000);
    level->history.is_kept = false;
    bed.disk.is_temporary = _i == 2;
    if (_i)
        stop();
    launch(NULL);
    assert_story("0 1 2 ");
}

TEST(a_kill_keeps_the_gap_of_a_restart_that_put_an_old_value_back)
{
    record_level(NULL);
    level->history.is_kept = false;
    set(2, 2001);
    record_for(1000);
    cut();
    set(3, 3001), set(2, 2001);
    peer_restart(bed.peer);
    mend();
    record_for(3000);
    ck_assert_uint_eq(counters().open_gaps, 1);
    launch(NULL);
    assert_story("0 1 2 [2001 3004] ");
}

/* The counter tells of the lost message at once, and the level only after half a second. */
TEST_EACH(a_kill_soon_after_a_loss_leaves_a_gap_for_a_quiet_tag_too, 8)
{
    set_up();
    level = peer_variable(bed.peer, "/P/Level", peer_double(0));
    add_counters(1, false);
    launch(NULL);
    record_for(1000);
    set(1, 1000);
    record_for(500);
    bed.peer->quirks.republish_refusal = UATAP_BAD_MESSAGE_NOT_AVAILABLE;
    bed.peer->quirks.lose_messages = 1;
    set(2, 1000), set(1, 1000);
    peer_advance(bed.peer, 3000);
    record_for(1 + _i * 100);
    launch(NULL);
    record_for(5000);
    stop();
    assert_contains(story(), "[1000 1000]");
    tear_down();
}

TEST(a_sink_that_was_emptied_gets_the_unchanged_value)
{
    record_level(NULL);
    crash();
    bed.stores[0].batch = bed.stores[0].committed = 0;
    launch(NULL);
    assert_story("1 ");
}

/* ---- Waiting --------------------------------------------------------------------------------- */

TEST(a_server_that_is_down_at_the_start_is_waited_for)
{
    set_up();
    add_counters(1, false);
    cut();
    launch(NULL);
    record_for(MINUTE_MS);
    ck_assert(counters().sources_down == 1 && bed.link.dials < 130);
    const char *log = buffer_text(&bed.log);
    assert_contains(log, "waiting for the server\n");
    ck_assert(strchr(log, '\n') == strrchr(log, '\n'));
    mend();
    record_for(2000);
    assert_whole(0, 0);
    ck_assert_uint_eq(counters().sources_down, 0);
    tear_down();
}

TEST_EACH(the_wait_for_a_server_has_the_limit_that_was_asked_for, 2)
{
    set_up();
    cut();
    launch(LIST(_i ? "reconnect" : "duration", "5s"));
    assert_status(run_for(MINUTE_MS), UATAP_BAD_CONNECTION_REJECTED);
    ck_assert(bed.peer->now_ms >= 5000 && bed.peer->now_ms < 6000 && !disk_usage());
    tear_down();
}
