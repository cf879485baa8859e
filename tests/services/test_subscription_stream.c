/* A subscription's messages when they are lost, late, refused or not pulled. */
#include "services/counting.h"

TEST(a_queue_overflow_keeps_the_value_and_gives_a_gap)
{
    struct rig *rig = counting_rig(1);
    rig->peer->quirks.max_queue_size = 3;
    struct tally tally =
        tally_of(pull_for(subscribe_to_plant(rig, EVERY_CHANGE), 2 * SECOND_MS), 0);
    ck_assert(tally.missing >= 10 && tally.values >= 21);
    assert_contains(tally.reason, "overflow");
    rig_free(rig);
}

TEST_EACH(lost_messages_are_republished_in_order, 4)
{
    static const uint32_t first_numbers[] = {1, 1, UINT32_MAX - 5, UINT32_MAX - 1};
    struct rig *rig = counting_rig(2);
    rig->peer->quirks.first_sequence_number = first_numbers[_i];
    struct outcome *plant = subscribe_to_plant(rig, EVERY_CHANGE);
    pull_for(plant, _i % 2 ? 0 : SECOND_MS);
    rig->peer->quirks.lose_messages = 3;
    assert_whole(pull_for(plant, 5 * SECOND_MS), 1, 95);
    ck_assert_double_eq(number_at(plant, 0), 0);
    ck_assert_uint_eq(rig->peer->seen.requests[PEER_REPUBLISH], 3);
    ck_assert(rig->peer->seen.unacknowledged <= 1 && !rig->peer->seen.stale_acknowledgements);
    rig_free(rig);
}

TEST_EACH(a_refused_republish_gives_one_gap_in_either_form, 2)
{
    struct rig *rig = counting_rig(2);
    rig->peer->quirks.republish_refusal = UATAP_BAD_MESSAGE_NOT_AVAILABLE;
    rig->peer->quirks.refuses_without_fault = _i;
    struct outcome *plant = pull_for(subscribe_to_plant(rig, EVERY_CHANGE), SECOND_MS);
    peer_script(rig->peer,
                (struct peer_rule){PEER_PUBLISH, .times = 40, .abort = UATAP_BAD_INTERNAL_ERROR});
    struct tally tally = tally_of(pull_for(plant, 15 * SECOND_MS), 1);
    ck_assert_uint_eq(tally.gaps, 1);
    ck_assert_uint_eq(tally.missing, 200);
    assert_contains(tally.reason, "could not repeat");
    ck_assert_uint_le(rig->peer->seen.requests[PEER_REPUBLISH], 16);
    rig_free(rig);
}

TEST(publish_requests_that_are_never_answered_are_replaced)
{
    struct rig *rig = counting_rig(1);
    struct outcome *plant = subscribe_to_plant(rig, EVERY_CHANGE);
    for (int round = 0; round < 10; round++) {
        rig->peer->quirks.lose_messages = 2;
        pull_for(plant, 15 * SECOND_MS);
    }
    assert_whole(plant, 0, 2990);
    rig_free(rig);
}

TEST(a_keep_alive_reveals_a_lost_message_and_is_never_acknowledged)
{
    struct rig *rig = rig_new();
    struct peer_node *level = peer_variable(rig->peer, "/Level", peer_double(1));
    struct outcome *tank = pull_for(rig_subscribe(rig, LIST("/Level"), NULL), SECOND_MS);
    rig->peer->quirks.lose_messages = 1;
    peer_set(rig->peer, level, peer_double(2));
    assert_whole(pull_for(tank, MINUTE_MS), 0, 2);
    ck_assert_uint_ge(rig->peer->seen.keep_alives, 10);
    ck_assert(rig->peer->seen.acknowledgements == 2 && !rig->peer->seen.stale_acknowledgements);
    rig_free(rig);
}

TEST_EACH(an_overtaken_or_aborted_answer_loses_and_repeats_nothing, 2)
{
    struct rig *rig = counting_rig(1);
    const struct peer_rule late = {PEER_PUBLISH, .skip = 2, .delay_ms = 700};
    const struct peer_rule aborted = {PEER_PUBLISH, .skip = 2, .abort = UATAP_BAD_INTERNAL_ERROR};
    peer_script(rig->peer, _i ? aborted : late);
    assert_whole(pull_for(subscribe_to_plant(rig, EVERY_CHANGE), 5 * SECOND_MS), 0, 95);
    ck_assert_uint_eq(rig->peer->seen.requests[PEER_REPUBLISH], 1);
    rig_free(rig);
}

TEST(a_value_that_cannot_be_decoded_gives_a_gap)
{
    struct rig *rig = counting_rig(1);
    struct peer_node *odd = peer_variable(rig->peer, "/Plant/Odd", peer_double(0));
    struct outcome *plant = pull_for(subscribe_to_plant(rig, EVERY_CHANGE), SECOND_MS);
    peer_set(rig->peer, odd, peer_raw_variant(PEER_BYTES("\x0c\xff\xff\xff\x7f")));
    assert_status(pull_for(plant, SECOND_MS)->status, UATAP_PENDING);
    assert_contains(tally_of(plant, 1).reason, "could not be decoded");
    ck_assert_double_ge(tally_of(plant, 0).last, 35);
    rig_free(rig);
}

TEST_EACH(too_many_publish_requests_lowers_their_number_for_good, 2)
{
    struct rig *rig = counting_rig(1);
    rig->peer->quirks.max_publish_requests = (uint32_t)_i + 1;
    assert_whole(pull_for(subscribe_to_plant(rig, EVERY_CHANGE), MINUTE_MS), 0, 1190);
    ck_assert(rig->peer->seen.refusals >= 1 && rig->peer->seen.refusals <= 4);
    rig_free(rig);
}

TEST(a_server_that_refuses_every_publish_is_not_hammered)
{
    struct rig *rig = counting_rig(1);
    rig_open(rig, PEER_URL, NO_RECONNECT);
    peer_script(rig->peer, (struct peer_rule){PEER_PUBLISH, .times = PEER_ALWAYS,
                                              .refuse = UATAP_BAD_TOO_MANY_PUBLISH_REQUESTS});
    assert_failed(pull_for(subscribe_to_plant(rig, NULL), MINUTE_MS),
                  UATAP_BAD_TOO_MANY_PUBLISH_REQUESTS, "stopped publishing");
    ck_assert_uint_le(rig->peer->seen.requests[PEER_PUBLISH], 250);
    rig_free(rig);
}

TEST(a_publish_may_be_held_for_as_long_as_the_revised_keep_alive)
{
    struct rig *rig = rig_new();
    peer_variable(rig->peer, "/Level", peer_double(1));
    rig->peer->quirks.keep_alive_count = 2400;
    assert_status(pull_for(rig_subscribe(rig, LIST("/Level"), NULL), HOUR_MS)->status,
                  UATAP_PENDING);
    ck_assert(rig->peer->seen.keep_alives >= 5 && rig->peer->seen.keep_alives <= 6);
    rig_free(rig);
}

TEST(silence_on_an_open_socket_is_noticed_in_bounded_time)
{
    struct rig *rig = counting_rig(1);
    rig_open(rig, PEER_URL, NO_RECONNECT);
    struct outcome *plant = pull_for(subscribe_to_plant(rig, EVERY_CHANGE), SECOND_MS);
    rig->peer->quirks.silent = true;
    assert_failed(pull_for(plant, 16 * SECOND_MS), UATAP_BAD_TIMEOUT, "stopped answering");
    rig->peer->quirks.silent = false;
    rig_free(rig);
}

TEST_EACH(a_subscription_that_the_server_drops_is_noticed, 3)
{
    struct rig *rig = counting_rig(1);
    rig_open(rig, PEER_URL, NO_RECONNECT);
    struct outcome *plant = pull_for(subscribe_to_plant(rig, NULL), SECOND_MS);
    peer_drop_subscriptions(rig->peer, _i == 1 ? UATAP_BAD_TIMEOUT : UATAP_GOOD);
    /* With no answer to Publish at all, only the watchdog can tell. */
    if (_i == 2)
        peer_script(rig->peer,
                    (struct peer_rule){PEER_PUBLISH, .times = PEER_ALWAYS, .drop = true});
    pull_for(plant, 21 * SECOND_MS);
    assert_failed(plant, _i ? UATAP_BAD_TIMEOUT : UATAP_BAD_NO_SUBSCRIPTION,
                  "lost the subscription");
    rig_free(rig);
}

TEST(a_lost_link_gives_what_was_held_with_a_gap_and_then_the_error)
{
    struct rig *rig = counting_rig(1);
    rig_open(rig, PEER_URL, NO_RECONNECT);
    struct outcome *plant = pull_for(subscribe_to_plant(rig, EVERY_CHANGE), SECOND_MS);
    peer_script(rig->peer, (struct peer_rule){PEER_REPUBLISH, .drop = true});
    rig->peer->quirks.lose_messages = 1;
    rig_run(rig, 2 * SECOND_MS);
    peer_hang_up(rig->peer, UATAP_GOOD, NULL);
    assert_failed(pull_for(plant, SECOND_MS), UATAP_BAD_CONNECTION_CLOSED, "lost the connection");
    struct tally tally = tally_of(plant, 0);
    ck_assert(tally.gaps == 2 && tally.missing == 5 && tally.last >= 55);
    rig_free(rig);
}

static size_t pull_what_waits(struct outcome *outcome)
{
    size_t before = outcome->count;
    outcome->rig->peer->quirks.silent = true;
    pull_for(outcome, 0);
    outcome->rig->peer->quirks.silent = false;
    return (outcome->count - before) * sizeof(uatap_sample);
}

/* In the second run another subscription keeps the Publish requests coming. */
TEST_EACH(a_slow_caller_leaves_the_rest_to_the_server_and_loses_nothing, 2)
{
    struct rig *rig = counting_rig(100);
    struct outcome *slow =
        subscribe_to_plant(rig, LIST("sample-interval", "0", "max-buffer", "64KB"));
    if (_i)
        rig_subscribe(rig, LIST("/Plant/Tag0"), NULL);
    rig_run(rig, 10 * SECOND_MS);
    ck_assert_uint_le(pull_what_waits(slow), 3 * 65536);
    pull_for(slow, 10 * SECOND_MS);
    for (uint32_t tag = 0; tag < 100; tag++)
        assert_whole(slow, tag, 390);
    rig_free(rig);
}

TEST(a_caller_too_slow_for_the_servers_queue_gets_a_gap)
{
    struct rig *rig = counting_rig(100);
    struct outcome *slow = subscribe_to_plant(
        rig, LIST("sample-interval", "0", "max-buffer", "64KB", "queue-size", "50"));
    rig_run(rig, 30 * SECOND_MS);
    struct tally tally = tally_of(pull_for(slow, 5 * SECOND_MS), 99);
    ck_assert(tally.gaps == 1 && tally.missing > 400 && tally.last > 690);
    rig_free(rig);
}

static struct outcome *subscribe_gathering(struct rig *rig, const char *duration)
{
    rig_open(rig, PEER_URL, LIST("gather", duration));
    return subscribe_to_plant(rig, LIST("sample-interval", "0", "publish-interval", "100ms"));
}

TEST(gathering_joins_messages_for_no_longer_than_it_may)
{
    struct rig *rig = counting_rig(2);
    struct outcome *plant = pull_for(subscribe_gathering(rig, "950ms"), 10 * SECOND_MS + 500);
    ck_assert_uint_eq(plant->batch_count, 10);
    assert_whole(plant, 1, 195);
    rig_free(rig);
}

TEST(gathering_ends_when_the_batch_is_full)
{
    struct rig *rig = rig_new();
    peer_tags(rig->peer, "/Plant", 1000, 0);
    struct outcome *plant = pull_for(subscribe_gathering(rig, "1m"), SECOND_MS);
    ck_assert_uint_eq(plant->count, 0);
    rig->peer->quirks.flood = 7;
    ck_assert_uint_eq(pull_for(plant, SECOND_MS)->count, 8000);
    ck_assert_uint_eq(plant->batch_count, 1);
    rig_free(rig);
}

TEST_EACH(what_was_gathered_comes_before_a_gap_and_the_end, 2)
{
    struct rig *rig = counting_rig(1);
    struct outcome *plant = pull_for(subscribe_gathering(rig, "1m"), SECOND_MS);
    peer_script(rig->peer, (struct peer_rule){PEER_HELLO, .times = PEER_ALWAYS, .drop = true});
    peer_hang_up(rig->peer, UATAP_GOOD, NULL);
    ck_assert_uint_eq(pull_for(plant, SECOND_MS)->count, 0);
    if (_i)
        rig_close(rig);
    else
        uatap_cancel(plant->request);
    ck_assert_uint_ge(tally_of(pull_for(plant, SECOND_MS), 0).values, 19);
    ck_assert(sample_at(plant, plant->count - 1)->value.flags & UATAP_FLAG_GAP);
    rig_free(rig);
}
