#include "recorder/recording.h"
#include "uatap/archive.h"

#include <signal.h>

/* The places where a counter's next sample is not its next step, in the order of arrival. */
#define BREAKS                                                                                     \
    "(SELECT * FROM (SELECT tag, time, lag(time) OVER w AS before, int_value - lag(int_value) "    \
    "OVER w AS step FROM sample WINDOW w AS (PARTITION BY tag ORDER BY id)) WHERE step <> 1)"

static void add_counters(int count, uint32_t period_ms)
{
    for (int i = 0; i < count; i++) {
        char path[32];
        snprintf(path, sizeof path, "/Counters/C%d", i);
        peer_counter(peer, path, UATAP_UINT32, period_ms);
    }
}

static void prepare_counters(const char *const *options)
{
    add_tags(prepare(options), LIST("/Counters/*"), NULL, NULL);
}

static void assert_database_has_all(void)
{
    ck_assert_uint_eq(strtoull(query("x.db", "SELECT count(*) FROM samples"), NULL, 10),
                      counters().received);
}

/* The file has one line for each row of the database, in its order, with its tag and value. */
static void assert_file_matches(const char *path, const char *tag_and_value)
{
    char *text = strdup(read_file(path));
    char *line = strstr(text, "plc");
    query("x.db", tag_and_value);
    for (char *row = scratch.text.data, *end; (end = strchr(row, '\n')) != NULL; row = end + 1) {
        char *value = strchr(row, '|');
        char *line_end = strchr(line, '\n');
        ck_assert(value && line_end);
        *end = *value++ = *line_end = '\0';
        ck_assert_msg(strstr(line, row) && strstr(line, value), "%s is not %s %s", line, row,
                      value);
        line = line_end + 1;
    }
    ck_assert_str_eq(line, "");
    free(text);
}

TEST(every_step_is_in_each_sink_exactly_once)
{
    begin();
    peer->quirks.max_nodes_per_call = 7;
    add_counters(20, 50);
    prepare_counters(LIST("to", "x.db", "to", "x.csv", "to", "x.jsonl"));
    start();
    record_until(counters().stored >= 20 * 20);
    stop();
    assert_database_has_all();
    assert_rows("SELECT count(DISTINCT tag) FROM sample; SELECT count(*) FROM " BREAKS, "20\n0\n");
    assert_file_matches("x.csv", "SELECT ',' || name || ',', ',UInt32,' || int_value || ',' "
                                 "FROM sample JOIN tag ON tag.id = tag ORDER BY sample.id");
    assert_file_matches("x.jsonl", "SELECT '\"' || name || '\"', '\"value\":' || int_value || '}' "
                                   "FROM sample JOIN tag ON tag.id = tag ORDER BY sample.id");
    ck_assert_str_eq(logged(), "");
    ck_assert_uint_eq(seen().sessions, 0);
    finish();
}

TEST(the_duration_counts_from_when_the_subscription_runs)
{
    begin();
    add_counters(1, 10);
    peer_script(peer, (struct peer_rule){PEER_ACTIVATE_SESSION, .delay_ms = 1500});
    prepare_counters(LIST("to", "x.db", "duration", "1s"));
    start();
    assert_good(await_end());
    ck_assert_uint_gt(counters().stored, 0);
    assert_database_has_all();
    finish();
}

TEST(a_lone_value_is_committed_with_no_further_traffic)
{
    begin();
    peer_variable(peer, "/Level", peer_double(1.5));
    add_tags(prepare(LIST("to", "x.db")), LIST("/Level"), NULL, NULL);
    start();
    record_until(counters().stored == 1);
    assert_rows("SELECT source, tag, value FROM samples", "plc|/Level|1.5\n");
    finish();
}

TEST(a_lost_connection_with_no_reconnect_stores_what_came_and_fails)
{
    begin();
    add_counters(3, 5);
    prepare_counters(LIST("to", "x.db", "reconnect", "0"));
    start();
    record_until(counters().received >= 30);
    peer_lock(listener);
    peer_hang_up(peer, UATAP_BAD_SERVER_HALTED, "maintenance");
    peer_unlock(listener);
    ck_assert(UATAP_IS_BAD(await_end()));
    assert_contains(error.message, "maintenance");
    assert_database_has_all();
    finish();
}

TEST(a_sink_that_is_down_at_the_stop_fails_the_run_after_the_others_have_all)
{
    begin();
    add_counters(3, 5);
    prepare_counters(LIST("to", "x.db"));
    assert_good(add_probe(recorder));
    start();
    record_until(counters().stored > 0);
    probe.refusal = UATAP_BAD_DEVICE_FAILURE;
    record_until(counters().sinks_down == 1);
    uatap_recorder_stop(recorder);
    assert_status(await_end(), UATAP_BAD_DEVICE_FAILURE);
    assert_contains(error.message, "cannot record to the probe: BadDeviceFailure; its rows wait");
    ck_assert_str_eq(list_files(), "uatap x.db ");
    assert_database_has_all();
    ck_assert_uint_lt(counters().stored, counters().received);
    finish();
    ck_assert_uint_eq(probe.closes, 1);
}

TEST(a_blocked_sink_bounds_the_spool_and_what_overflows_becomes_gaps)
{
    begin();
    add_counters(20, 1);
    probe.blocked = true;
    prepare_counters(LIST("spool", "none", "max-buffer", "64KB", "queue-size", "100"));
    assert_good(add_probe(recorder));
    start();
    record_until(counters().received > 0);
    uint64_t overflows = seen().overflows;
    record_until(seen().overflows > overflows + 10000);
    ck_assert_uint_lt(counters().received, 5000);
    probe.blocked = false;
    record_until(counters().gaps >= 20 && counters().stored > 8000);
    stop();
    assert_contains(logged(), "the spool is full, as no sink keeps up");
    finish();
}

TEST(batch_numbers_rise_from_where_the_sink_left_off)
{
    begin();
    add_counters(1, 5);
    probe.batch = 1000;
    prepare_counters(NULL);
    assert_good(add_probe(recorder));
    start();
    record_until(probe.commits >= 3);
    stop();
    ck_assert(!probe.batches_fell);
    ck_assert_uint_eq(probe.closes, 1);
    finish();
}

TEST(two_sources_may_share_a_tag_name)
{
    begin();
    peer_variable(peer, "/A", peer_double(1));
    peer_variable(peer, "/B", peer_double(2));
    add_tags(prepare(LIST("to", "x.db")), LIST("/A"), LIST("level"), NULL);
    ck_assert(!uatap_recorder_add_source(recorder, PEER_URL, LIST("source", "plc"), &error));
    assert_contains(error.message, "two sources are called plc");
    add_tags(uatap_recorder_add_source(recorder, peer_url(listener), NULL, &error), LIST("/B"),
             LIST("level"), NULL);
    assert_good(add_probe(recorder));
    start();
    record_until(counters().stored == 2);
    ck_assert_uint_eq(counters().sources, 2);
    assert_rows("SELECT rtrim(source, '0123456789'), tag, value FROM samples ORDER BY value",
                "plc|level|1.0\n127.0.0.1:|level|2.0\n");
    finish();
}

static void stop_recorder(int number)
{
    (void)number;
    uatap_recorder_stop(recorder); /* NOLINT(bugprone-signal-handler,cert-sig30-c): promised */
}

TEST(a_signal_handler_can_stop_it_while_the_server_is_silent)
{
    begin();
    peer->quirks.silent = true;
    prepare_counters(LIST("to", "x.db", "timeout", "1h", "close-timeout", "0"));
    start();
    signal(SIGTERM, stop_recorder);
    raise(SIGTERM);
    assert_good(await_end());
    ck_assert_str_eq(list_files(), "");
    finish();
}

TEST(a_refused_session_leaves_no_files)
{
    begin();
    peer->quirks.no_anonymous = true;
    prepare_counters(LIST("to", "x.db", "to", "x.csv"));
    start();
    ck_assert(UATAP_IS_BAD(await_end()));
    ck_assert_str_eq(list_files(), "");
    finish();
}

TEST(a_sink_that_cannot_be_opened_fails_before_connecting)
{
    begin();
    prepare_counters(LIST("to", "x.db", "to", "nowhere/x.csv"));
    assert_good(add_probe(recorder));
    ck_assert(UATAP_IS_BAD(uatap_recorder_start(recorder, &error)));
    assert_contains(error.message, reason_for_missing(true));
    ck_assert_str_eq(list_files(), "");
    ck_assert_uint_eq(seen().connections, 0);
    ck_assert(UATAP_IS_BAD(await_end()));
    finish();
    ck_assert_uint_eq(probe.closes, 1);
}

TEST(a_target_cannot_be_given_twice)
{
    enter_scratch();
    ck_assert(!uatap_recorder_new(LIST("to", "x.db", "to", "./x.db"), NULL, &error));
    assert_contains(error.message, "given twice");
}

TEST(a_dead_source_holds_up_no_other)
{
    begin();
    add_counters(1, 5);
    prepare_counters(LIST("to", "x.db"));
    add_tags(uatap_recorder_add_source(recorder, peer_url(listener), NULL, &error), LIST("/Lost"),
             NULL, NULL);
    start();
    record_until(counters().stored > 200);
    uatap_recorder_stop(recorder);
    ck_assert(UATAP_IS_BAD(await_end()));
    assert_contains(error.message, "/Lost");
    assert_contains(logged(), "the other servers are still recorded");
    assert_database_has_all();
    finish();
}

TEST(a_closed_pipe_is_an_error_and_no_signal)
{
    begin();
    add_counters(1, 5);
    break_output();
    prepare_counters(LIST("to", "-"));
    start();
    assert_status(await_end(), UATAP_BAD_END_OF_STREAM);
    assert_contains(error.message, "standard output");
    finish();
}

TEST(a_chain_of_calls_keeps_the_first_error)
{
    recorder = uatap_recorder_new(LIST("too", "x.db"), NULL, &error);
    uatap_source *source = uatap_recorder_add_source(recorder, PEER_URL, NULL, &error);
    ck_assert(uatap_source_add_tags(source, LIST("/A"), NULL, 1, NULL, &error));
    ck_assert(add_probe(recorder) && probe.closes == 1);
    ck_assert(uatap_recorder_start(recorder, &error) && UATAP_IS_BAD(await_end()));
    assert_contains(error.message, "unknown option \"too\"");
}

TEST(an_incomplete_recorder_does_not_start)
{
    begin();
    prepare_counters(NULL);
    ck_assert(uatap_recorder_start(recorder, &error));
    assert_contains(error.message, "nowhere to record to");
    prepare(LIST("to", "x.db"));
    ck_assert(uatap_recorder_start(recorder, &error));
    assert_contains(error.message, "no nodes to record from plc");
    assert_status(uatap_recorder_add_target(recorder, "y.db", NULL, &error),
                  UATAP_BAD_INVALID_STATE);
    finish();
}

TEST(a_host_with_no_size_is_refused_and_not_passed_over)
{
    const uatap_host host = {0};
    uatap_sink sink = {.size = sizeof sink};
    ck_assert_ptr_null(uatap_recorder_new(NULL, &host, &error));
    assert_contains(error.message, "sizeof(uatap_host)");
    ck_assert_ptr_null(uatap_archive_open("x.uatap", NULL, &host, &error));
    assert_contains(error.message, "sizeof(uatap_host)");
    ck_assert(uatap_sink_from_target("x.csv", NULL, &host, &sink, &error));
    assert_contains(error.message, "sizeof(uatap_host)");
}

static atomic_long allocations_left;

static void *fail_once(void *context, void *memory, size_t size)
{
    (void)context;
    if (size)
        return --allocations_left == 0 ? NULL : realloc(memory, size);
    free(memory);
    return NULL;
}

/* Ends when the one value is stored, or with an error. */
static uatap_status record_with_failing_memory(void)
{
    const uatap_host host = {.size = sizeof host, .reallocate = fail_once};
    recorder = uatap_recorder_new(
        LIST("to", "x.csv", "publish-interval", "1ms", "max-backoff", "10ms"), &host, &error);
    uatap_source *source = uatap_recorder_add_source(recorder, peer_url(listener), NULL, &error);
    uatap_status status = uatap_source_add_tags(source, LIST("ns=2;s=A"), NULL, 1, NULL, &error);
    if (!status)
        status = uatap_recorder_start(recorder, &error);
    while (!status && !counters().received &&
           uatap_recorder_wait(recorder, 1, NULL) == UATAP_PENDING)
        continue;
    uatap_recorder_stop(recorder);
    status = status ? status : await_end();
    uatap_recorder_free(recorder);
    recorder = NULL;
    return status;
}

TEST(any_allocation_may_fail_with_no_leak_and_no_silent_loss)
{
    begin();
    peer_unit(peer, peer_variable(peer, "/A", peer_double(1.5)), "m");
    listener = peer_listen(peer);
    for (long failing = 1; allocations_left <= 0; failing++) {
        allocations_left = failing;
        error.message[0] = '\0';
        if (record_with_failing_memory())
            ck_assert_str_ne(error.message, "");
        else
            assert_contains(read_file("x.csv"), ",Double,1.5,");
        remove("x.csv");
    }
    finish();
}
