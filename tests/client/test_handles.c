/* What the header promises about handles: ownership, NULL, waiting, waking and cancelling. */
#include "support/scene.h"

TEST(a_wrong_url_or_option_gives_no_client_and_a_sentence)
{
    uatap_error error;
    ck_assert_ptr_null(uatap_client_new("http://plc", NULL, NULL, &error));
    assert_contains(error.message, "opc.tcp://");
    ck_assert_ptr_null(uatap_client_new(PEER_URL, LIST("timeuot", "1s"), NULL, &error));
    assert_contains(error.message, "\"timeout\"");
    ck_assert_ptr_null(uatap_client_new(NULL, NULL, NULL, &error));
    ck_assert(UATAP_IS_BAD(error.status));
    ck_assert_ptr_null(uatap_client_new("http://plc", NULL, NULL, NULL));
}

TEST(a_null_request_is_one_that_failed_for_want_of_memory)
{
    uatap_error error;
    uatap_batch *batch = (uatap_batch *)&error;
    char text[4] = "x";
    assert_status(uatap_wait(NULL, UATAP_FOREVER, NULL), UATAP_BAD_OUT_OF_MEMORY);
    assert_status(uatap_next(NULL, UATAP_FOREVER, &batch, &error), UATAP_BAD_OUT_OF_MEMORY);
    ck_assert_ptr_null(batch);
    assert_contains(error.message, "memory");
    ck_assert_uint_eq(uatap_tag_count(NULL), 0);
    ck_assert_str_eq(uatap_tag_name(NULL, 0), "");
    ck_assert_uint_eq(uatap_tag_node(NULL, 0, text, sizeof text), 0);
    ck_assert_str_eq(text, "");
    uatap_tag_origin(NULL, 0);
    ck_assert(UATAP_IS_BAD(uatap_tag_error(NULL, 0, &error)));
    ck_assert_ptr_null(uatap_subscription_add(NULL, LIST(LEVEL_ID), 1, NULL));
    ck_assert_ptr_null(uatap_subscription_modify(NULL, NULL, 0, NULL));
    ck_assert_ptr_null(uatap_subscription_remove(NULL, NULL, 0));
    uatap_cancel(NULL);
    uatap_request_free(NULL);
    uatap_batch_free(NULL);
    uatap_client_free(NULL);
}

TEST(a_tag_that_does_not_exist_has_no_name_and_no_node)
{
    struct rig *rig = tank_rig();
    const struct outcome *read = read_level(rig);
    ck_assert_str_eq(uatap_tag_name(read->request, 1), "");
    ck_assert_str_eq(tag_node(read, UINT32_MAX), "");
    ck_assert(UATAP_IS_BAD(uatap_tag_error(read->request, 1, NULL)));
    rig_free(rig);
}

TEST(a_tags_node_is_cut_like_snprintf)
{
    struct rig *rig = tank_rig();
    uatap_request *request = read_level(rig)->request;
    char text[5];
    size_t length = strlen("nsu=urn:peer;s=Tank.Level");
    ck_assert_uint_eq(uatap_tag_node(request, 0, NULL, 0), length);
    ck_assert_uint_eq(uatap_tag_node(request, 0, text, sizeof text), length);
    ck_assert_str_eq(text, "nsu=");
    rig_free(rig);
}

TEST(arguments_are_not_used_after_the_call)
{
    struct rig *rig = tank_rig();
    char texts[][32] = {PEER_URL, "max-age", "3s", LEVEL_ID, "attribute", "Value"};
    rig_open(rig, texts[0], LIST(texts[1], texts[2]));
    uatap_request *request = uatap_read(rig->client, LIST(texts[3]), 1, LIST(texts[4], texts[5]));
    memset(texts, 0, sizeof texts);
    assert_level(rig_finish(rig, request));
    ck_assert_double_eq(rig->peer->seen.max_age_ms, 3000);
    rig_free(rig);
}

static const char orders[][4] = {"crb", "cbr", "rcb", "rbc", "bcr", "brc"};

TEST_EACH(client_request_and_batch_are_freed_in_any_order, 2 * COUNT_OF(orders))
{
    struct rig *rig = rig_new();
    peer_variable(rig->peer, "/Text", peer_string("still here"));
    uatap_request *request =
        (_i % 2 ? uatap_subscribe : uatap_read)(rig_client(rig), LIST("/Text"), 1, NULL);
    uatap_batch *batch = NULL;
    assert_status(uatap_next(request, MINUTE_MS, &batch, NULL), UATAP_GOOD);
    for (const char *next = orders[_i / 2]; *next; next++) {
        size_t count = 0;
        if (*next == 'c') {
            rig_close(rig);
        } else if (*next == 'r') {
            ck_assert_str_eq(uatap_tag_name(request, 0), "/Text");
            ck_assert_uint_eq(uatap_tag_node(request, 0, NULL, 0), strlen("nsu=urn:peer;s=Text"));
            uatap_request_free(request);
        } else {
            const uatap_sample *samples = uatap_batch_samples(batch, &count);
            ck_assert_str_eq(uatap_value_text(&samples[0].value, NULL), "still here");
            uatap_batch_free(batch);
        }
    }
    ck_assert_uint_eq(rig->peer->seen.sessions, 0);
    rig_free(rig);
}

TEST(freeing_the_client_fails_unfinished_requests_and_keeps_their_batches)
{
    struct rig *rig = tank_rig();
    struct outcome *watch = rig_subscribe(rig, LIST(LEVEL_ID), NULL);
    struct outcome *finished = rig_track(rig, request_level(rig->client));
    rig_run(rig, SECOND_MS);
    struct outcome *unsent = rig_track(rig, request_level(rig->client));
    rig_close(rig);
    assert_level(pull_for(finished, MINUTE_MS));
    assert_failed(pull_for(unsent, MINUTE_MS), UATAP_BAD_SHUTDOWN, "closed");
    assert_failed(pull_for(watch, MINUTE_MS), UATAP_BAD_SHUTDOWN, "closed");
    ck_assert_uint_eq(watch->count, 1);
    const struct outcome *late =
        rig_finish(rig, uatap_subscription_add(watch->request, LIST(LEVEL_ID), 1, NULL));
    ck_assert(UATAP_IS_BAD(late->status));
    rig_free(rig);
}

/* Every answer takes a millisecond, so each millisecond is another stage of the work. */
static struct rig *slow_rig(void)
{
    struct rig *rig = rig_new();
    peer_tags(rig->peer, "/Many", 12, 1);
    rig->peer->quirks.max_references = rig->peer->quirks.max_nodes_per_call = 5;
    peer_script(rig->peer, (struct peer_rule){.times = PEER_ALWAYS, .delay_ms = 1});
    rig_open(rig, PEER_URL, LIST("publish-interval", "2ms", "recursive", "true"));
    return rig;
}

static uatap_request *(*const services[])(uatap_client *, const char *const *, size_t,
                                          const char *const *) = {uatap_read, uatap_browse,
                                                                  uatap_subscribe};

TEST_EACH(a_request_freed_at_any_stage_leaves_nothing_on_the_server, COUNT_OF(services))
{
    for (int64_t stage_ms = 0; stage_ms < 30; stage_ms++) {
        struct rig *rig = slow_rig();
        uatap_request *request = services[_i](rig->client, LIST("/Many/*", "/2:Many"), 2, NULL);
        rig_run(rig, stage_ms);
        uatap_request_free(request);
        rig_run(rig, 100);
        ck_assert_uint_eq(rig->peer->seen.continuation_points, 0);
        ck_assert_uint_eq(rig->peer->seen.subscriptions, 0);
        assert_done(rig_read(rig, LIST("/Many/Tag0"), NULL));
        rig_free(rig);
    }
}

TEST_EACH(a_client_freed_at_any_stage_ends_its_request, COUNT_OF(services))
{
    for (int64_t stage_ms = 0; stage_ms < 30; stage_ms++) {
        struct rig *rig = slow_rig();
        uatap_request *request = services[_i](rig->client, LIST("/Many/*", "/2:Many"), 2, NULL);
        rig_run(rig, stage_ms);
        rig_close(rig);
        const struct outcome *outcome = rig_finish(rig, request);
        if (outcome->status != UATAP_DONE)
            assert_failed(outcome, UATAP_BAD_SHUTDOWN, "closed");
        rig_free(rig);
    }
}

TEST(a_wait_that_times_out_is_pending_and_the_request_goes_on)
{
    struct rig *rig = connected_rig(NULL);
    peer_script(rig->peer, (struct peer_rule){PEER_READ, .delay_ms = 500});
    uatap_request *request = request_level(rig->client);
    assert_status(uatap_wait(request, 0, NULL), UATAP_PENDING);
    ck_assert_int_eq(rig->peer->now_ms, 0);
    assert_status(uatap_wait(request, 200, NULL), UATAP_PENDING);
    ck_assert_int_eq(rig->peer->now_ms, 200);
    assert_status(uatap_wait(request, UATAP_FOREVER, NULL), UATAP_GOOD);
    ck_assert_int_eq(rig->peer->now_ms, 500);
    struct outcome *read = rig_finish(rig, request);
    assert_level(read);
    assert_level(pull_for(read, MINUTE_MS));
    assert_status(uatap_wait(request, UATAP_FOREVER, NULL), UATAP_GOOD);
    rig_free(rig);
}

TEST(polling_alone_finishes_a_request)
{
    struct rig *rig = tank_rig();
    struct outcome *read = rig_track(rig, request_level(rig_client(rig)));
    for (int polls = 0; pull_for(read, 0)->status == UATAP_PENDING; polls++)
        ck_assert_int_lt(polls, 100);
    assert_level(read);
    rig_free(rig);
}

TEST(running_returns_when_a_request_has_news)
{
    struct rig *rig = connected_rig(NULL);
    peer_script(rig->peer, (struct peer_rule){PEER_READ, .delay_ms = 500});
    uatap_run(rig->client, 0); /* takes the news that the client has connected */
    struct outcome *read = rig_track(rig, request_level(rig->client));
    uatap_run(rig->client, MINUTE_MS);
    ck_assert_int_eq(rig->peer->now_ms, 500);
    assert_level(pull_for(read, 0));
    rig_free(rig);
}

TEST(only_requests_with_news_are_ready_and_each_once)
{
    struct rig *rig = connected_rig(NULL);
    while (uatap_ready(rig->client)) {
    }
    struct outcome *quick = rig_track(rig, request_level(rig->client));
    rig_run(rig, 100);
    peer_script(rig->peer, (struct peer_rule){PEER_READ, .delay_ms = 500});
    struct outcome *slow = rig_track(rig, request_level(rig->client));
    ck_assert_ptr_eq(uatap_ready(rig->client), quick->request);
    ck_assert_ptr_null(uatap_ready(rig->client));
    uatap_run(rig->client, MINUTE_MS);
    ck_assert_int_eq(rig->peer->now_ms, 600);
    ck_assert_ptr_eq(uatap_ready(rig->client), slow->request);
    ck_assert_ptr_null(uatap_ready(rig->client));
    assert_level(pull_for(slow, 0));
    rig_free(rig);
}

TEST(a_request_that_fails_at_once_is_ready_unless_it_is_freed)
{
    struct rig *rig = rig_new();
    uatap_client *client = rig_client(rig);
    uatap_request_free(uatap_read(client, LIST(LEVEL_ID), 1, LIST("colour", "red")));
    struct outcome *wrong = rig_track(rig, uatap_read(client, NULL, 0, LIST("colour", "red")));
    ck_assert_ptr_eq(uatap_ready(client), wrong->request);
    ck_assert_ptr_null(uatap_ready(client));
    ck_assert_ptr_null(uatap_ready(NULL));
    rig_free(rig);
}

TEST(a_subscription_is_ready_when_it_begins_to_run)
{
    struct rig *rig = rig_new();
    struct outcome *empty = rig_track(rig, uatap_subscribe(rig_client(rig), NULL, 0, NULL));
    uatap_run(rig->client, MINUTE_MS);
    ck_assert_ptr_eq(uatap_ready(rig->client), empty->request);
    assert_status(uatap_wait(empty->request, 0, NULL), UATAP_GOOD);
    rig_free(rig);
}

TEST(a_poll_gets_its_batch_and_leaves_a_wake_to_the_next_wait)
{
    struct rig *rig = connected_rig(NULL);
    struct outcome *read = rig_track(rig, request_level(rig->client));
    rig_run(rig, 100);
    uatap_wake(rig->client);
    assert_level(pull_for(read, 0));
    while (uatap_ready(rig->client)) {
    }
    uatap_run(rig->client, MINUTE_MS);
    ck_assert_int_eq(rig->peer->now_ms, 100);
    rig_free(rig);
}

TEST(a_wake_with_no_wait_ends_the_next_wait_and_only_that)
{
    struct rig *rig = connected_rig(NULL);
    peer_script(rig->peer, (struct peer_rule){PEER_READ, .delay_ms = 500});
    uatap_request *request = request_level(rig->client);
    uatap_wake(rig->client);
    uatap_wake(rig->client);
    assert_status(uatap_wait(request, UATAP_FOREVER, NULL), UATAP_PENDING);
    ck_assert_int_eq(rig->peer->now_ms, 0);
    assert_level(rig_finish(rig, request));
    rig_free(rig);
}

TEST(a_cancelled_read_fails_and_its_late_answer_harms_no_other)
{
    struct rig *rig = connected_rig(NULL);
    peer_script(rig->peer, (struct peer_rule){PEER_READ, .times = 2, .delay_ms = 500});
    struct outcome *read = pull_for(rig_track(rig, request_level(rig->client)), 100);
    uatap_cancel(read->request);
    uatap_cancel(read->request);
    assert_failed(pull_for(read, 0), UATAP_BAD_REQUEST_CANCELLED_BY_CLIENT, "cancelled");
    assert_level(read_level(rig));
    ck_assert_uint_eq(pull_for(read, 0)->count, 0);
    rig_free(rig);
}

TEST(cancelling_a_finished_read_takes_nothing_away)
{
    struct rig *rig = tank_rig();
    uatap_request *request = request_level(rig_client(rig));
    assert_status(uatap_wait(request, MINUTE_MS, NULL), UATAP_GOOD);
    uatap_cancel(request);
    assert_level(rig_finish(rig, request));
    rig_free(rig);
}
