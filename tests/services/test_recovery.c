/* A subscription through lost links, sessions and servers. */
#include "services/counting.h"

static uatap_state state_of(struct rig *rig)
{
    uatap_state state = {.size = sizeof state};
    uatap_client_state(rig->client, &state, NULL);
    return state;
}

/* The server's answers go nowhere for half a second, and then it cannot be reached. */
static void cut(struct outcome *outcome, int64_t down_ms)
{
    struct rig *rig = outcome->rig;
    rig->peer->quirks.lose_messages = PEER_ALWAYS;
    pull_for(outcome, 500);
    rig->peer->quirks.lose_messages = 0;
    rig->link.reachable = "";
    peer_hang_up(rig->peer, UATAP_GOOD, NULL);
    pull_for(outcome, down_ms);
    rig->link.reachable = NULL;
}

static struct outcome *running_plant(struct rig *rig)
{
    return pull_for(subscribe_to_plant(rig, EVERY_CHANGE), 3 * SECOND_MS);
}

TEST(three_cuts_lose_and_repeat_nothing)
{
    struct rig *rig = counting_rig(20);
    struct outcome *plant = running_plant(rig);
    for (int i = 0; i < 3; i++) {
        cut(plant, 2 * SECOND_MS);
        pull_for(plant, 4 * SECOND_MS);
    }
    for (uint32_t tag = 0; tag < 20; tag++)
        assert_whole(plant, tag, 440);
    uatap_state state = state_of(rig);
    ck_assert(state.connection == UATAP_CONNECTED && state.flowing == 1);
    ck_assert(state.reconnects == 3 && state.republished == 6 && state.received == plant->count);
    ck_assert_uint_eq(rig->peer->seen.requests[PEER_CREATE_SESSION], 1);
    rig_free(rig);
}

TEST(silence_on_an_open_socket_is_bridged)
{
    struct rig *rig = counting_rig(1);
    struct outcome *plant = running_plant(rig);
    rig->peer->quirks.silent = true;
    pull_for(plant, 40 * SECOND_MS);
    uatap_error why;
    uatap_state state = {.size = sizeof state};
    assert_status(uatap_client_state(rig->client, &state, &why), UATAP_BAD_TIMEOUT);
    ck_assert(state.connection == UATAP_RECONNECTING && state.subscriptions && !state.flowing);
    rig->peer->quirks.silent = false;
    assert_whole(pull_for(plant, 10 * SECOND_MS), 0, 1050);
    rig_free(rig);
}

TEST(it_backs_off_and_goes_on_for_ever)
{
    struct rig *rig = counting_rig(1);
    struct outcome *plant = running_plant(rig);
    cut(plant, HOUR_MS);
    ck_assert(rig->link.dials > 3600 / 5 && rig->link.dials < 3600 * 2 / 5);
    ck_assert_uint_le(strlen(rig_log(rig)), 500);
    struct tally tally = tally_of(pull_for(plant, 10 * SECOND_MS), 0);
    ck_assert(tally.gaps == 1 && tally.missing > 72000 && tally.last > 72200);
    rig_free(rig);
}

TEST(it_gives_up_when_told_to_with_a_gap_and_the_cause)
{
    struct rig *rig = counting_rig(1);
    rig_open(rig, PEER_URL, LIST("reconnect", "20s"));
    struct outcome *plant = running_plant(rig);
    cut(plant, 19 * SECOND_MS);
    assert_status(plant->status, UATAP_PENDING);
    rig->link.reachable = "";
    assert_failed(pull_for(plant, 7 * SECOND_MS), UATAP_BAD_CONNECTION_REJECTED, "cannot connect");
    const uatap_sample *gap = sample_at(plant, plant->count - 1);
    ck_assert(gap->value.flags == UATAP_FLAG_GAP && gap->server_time == peer_date(rig->peer));
    rig_free(rig);
}

TEST(a_refused_login_is_not_tried_again)
{
    struct rig *rig = counting_rig(1);
    struct outcome *plant = running_plant(rig);
    peer_script(rig->peer, (struct peer_rule){PEER_ACTIVATE_SESSION, .times = PEER_ALWAYS,
                                              .refuse = UATAP_BAD_USER_ACCESS_DENIED});
    peer_restart(rig->peer);
    ck_assert_uint_eq(pull_for(plant, MINUTE_MS)->status, UATAP_BAD_USER_ACCESS_DENIED);
    ck_assert_uint_le(rig->peer->seen.requests[PEER_ACTIVATE_SESSION], 3);
    rig_free(rig);
}

TEST_EACH(a_lost_session_is_transferred_or_else_made_anew, 2)
{
    struct rig *rig = counting_rig(2);
    rig->peer->quirks.transfers = _i;
    rig->peer->quirks.closes_on_stale_acknowledgement = true;
    struct outcome *plant = running_plant(rig);
    cut(plant, 70 * SECOND_MS);
    struct tally tally = tally_of(pull_for(plant, 10 * SECOND_MS), 1);
    ck_assert(tally.gaps == (_i ? 0U : 1U) && tally.last > 1650);
    ck_assert_uint_eq(rig->peer->seen.requests[PEER_TRANSFER], 1);
    ck_assert(rig->peer->seen.subscriptions == 1 && !rig->peer->seen.stale_acknowledgements);
    rig_free(rig);
}

TEST(after_a_restart_nothing_is_transferred_and_names_are_resolved_again)
{
    struct rig *rig = counting_rig(1);
    struct peer *peer = rig->peer;
    peer->quirks.transfers = true;
    uint16_t other = peer_namespace(peer, "urn:other");
    peer_set(peer,
             peer_add(peer, NULL, PEER_VARIABLE, "ns=3;s=Plant.Tag0",
                      (struct qualified_name){other, span_of("Decoy")}),
             peer_double(-1));
    struct peer_node *moved = peer_variable(peer, "/Moved", peer_double(1));
    struct outcome *plant = rig_subscribe(rig, LIST("ns=2;s=Plant.Tag0", "/Moved"), EVERY_CHANGE);
    cut(pull_for(plant, SECOND_MS), 5 * SECOND_MS);
    peer_restart(peer);
    peer_swap_namespaces(peer, PEER_NAMESPACE, other);
    moved->hidden = true;
    peer_set(peer, peer_add(peer, peer_find(peer, "/"), PEER_VARIABLE, "ns=2;i=9", moved->name),
             peer_double(7));
    struct tally tally = tally_of(pull_for(plant, 10 * SECOND_MS), 0);
    ck_assert(tally.gaps == 1 && tally.last > 300);
    assert_contains(tally.reason, "restarted");
    ck_assert_double_eq(tally_of(plant, 1).last, 7);
    ck_assert_str_eq(tag_node(plant, 1), "nsu=urn:peer;i=9");
    ck_assert_uint_eq(peer->seen.requests[PEER_TRANSFER], 0);
    rig_free(rig);
}

TEST_EACH(a_dropped_subscription_is_rebuilt_while_the_session_lives, 3)
{
    struct rig *rig = counting_rig(1);
    struct outcome *plant = running_plant(rig);
    peer_drop_subscriptions(rig->peer, _i == 1 ? UATAP_BAD_TIMEOUT : UATAP_GOOD);
    /* Another subscription keeps Publish working, so that only the watchdog can tell. */
    if (_i == 2)
        subscribe_to_plant(rig, NULL);
    struct tally tally = tally_of(pull_for(plant, 25 * SECOND_MS), 0);
    ck_assert(tally.gaps == 1 && tally.last > 550);
    ck_assert(state_of(rig).reconnects == 0 && rig->peer->seen.connections == 2);
    assert_contains(rig_log(rig), "making it anew");
    rig_free(rig);
}

TEST(data_that_has_stopped_flowing_is_told_apart_from_a_lost_connection)
{
    struct rig *rig = counting_rig(1);
    struct outcome *plant = running_plant(rig);
    peer_script(rig->peer, (struct peer_rule){PEER_CREATE_SUBSCRIPTION, .times = PEER_ALWAYS,
                                              .refuse = UATAP_BAD_RESOURCE_UNAVAILABLE});
    peer_drop_subscriptions(rig->peer, UATAP_GOOD);
    pull_for(plant, 10 * SECOND_MS);
    uatap_state state = state_of(rig);
    ck_assert(state.connection == UATAP_CONNECTED && state.subscriptions == 1 && !state.flowing);
    peer_clear_script(rig->peer);
    ck_assert_uint_eq(tally_of(pull_for(plant, MINUTE_MS), 0).gaps, 1);
    ck_assert_uint_eq(state_of(rig).flowing, 1);
    rig_free(rig);
}

TEST(a_subscription_outlasts_the_loss_of_all_its_publish_answers)
{
    struct rig *rig = counting_rig(1);
    struct outcome *plant = running_plant(rig);
    rig->peer->quirks.lose_messages = 4;
    assert_whole(pull_for(plant, 30 * SECOND_MS), 0, 650);
    rig_free(rig);
}

TEST_EACH(an_answer_that_is_lost_during_recovery_costs_no_value, 2)
{
    struct rig *rig = counting_rig(1);
    rig->peer->quirks.transfers = _i;
    struct outcome *plant = running_plant(rig);
    cut(plant, SECOND_MS);
    if (_i)
        peer_drop_sessions(rig->peer);
    peer_script(rig->peer, (struct peer_rule){_i ? PEER_TRANSFER : PEER_READ, .drop = true});
    assert_whole(pull_for(plant, 30 * SECOND_MS), 0, 680);
    rig_free(rig);
}

TEST(what_was_queued_when_the_server_ended_the_subscription_is_inside_the_gap)
{
    struct rig *rig = counting_rig(1);
    struct outcome *plant = running_plant(rig);
    peer_advance(rig->peer, 10 * SECOND_MS);
    peer_drop_subscriptions(rig->peer, UATAP_BAD_TIMEOUT);
    ck_assert_uint_ge(tally_of(pull_for(plant, 5 * SECOND_MS), 0).missing, 170);
    rig_free(rig);
}

/* A tag that has been 1 for a minute, in a subscription whose session is then lost. */
static struct outcome *quiet_tank(struct rig *rig)
{
    peer_variable(rig->peer, "/Level", peer_double(1));
    struct outcome *tank = pull_for(rig_subscribe(rig, LIST("/Level"), NULL), MINUTE_MS);
    rig->link.reachable = "";
    peer_hang_up(rig->peer, UATAP_GOOD, NULL);
    peer_drop_sessions(rig->peer);
    pull_for(tank, 10 * SECOND_MS);
    rig->link.reachable = NULL;
    return tank;
}

TEST(a_value_that_is_sent_again_is_given_once_and_proves_that_nothing_is_missing)
{
    struct rig *rig = rig_new();
    ck_assert_uint_eq(pull_for(quiet_tank(rig), MINUTE_MS)->count, 1);
    ck_assert_uint_eq(state_of(rig).repeated, 1);
    rig_free(rig);
}

static void assert_gap_near_the_loss(bool has_publish_time)
{
    struct rig *rig = rig_new();
    rig->peer->quirks.no_publish_time = !has_publish_time;
    struct outcome *tank = quiet_tank(rig);
    uatap_time changed = peer_date(rig->peer);
    peer_set(rig->peer, peer_find(rig->peer, "/Level"), peer_double(2));
    ck_assert_uint_eq(pull_for(tank, MINUTE_MS)->count, 3);
    const uatap_sample *gap = sample_at(tank, 1);
    ck_assert(gap->value.flags == UATAP_FLAG_GAP && gap->server_time == changed);
    ck_assert(gap->time < changed - 10 * UATAP_TICKS_PER_SECOND);
    ck_assert(gap->time > changed - 18 * UATAP_TICKS_PER_SECOND);
    rig_free(rig);
}

TEST(the_gap_of_a_quiet_tag_begins_near_the_loss_and_ends_at_its_change)
{
    assert_gap_near_the_loss(true);
    assert_gap_near_the_loss(false);
}

TEST(the_end_of_a_backlog_does_not_prove_that_a_tag_was_quiet_meanwhile)
{
    struct rig *rig = rig_new();
    struct peer_node *still = peer_variable(rig->peer, "/Still", peer_double(1));
    struct peer_node *level = peer_variable(rig->peer, "/Level", peer_double(1));
    const char *const *options = LIST("sample-interval", "0", "publish-interval", "100ms");
    struct outcome *tank =
        pull_for(rig_subscribe(rig, LIST("/Still", "/Level"), options), MINUTE_MS);
    uatap_time before_backlog = peer_date(rig->peer);
    peer_set(rig->peer, level, peer_double(2));
    pull_for(tank, 3 * SECOND_MS);
    rig->peer->quirks.max_notifications = 1;
    peer_set(rig->peer, level, peer_double(3));
    peer_set(rig->peer, level, peer_double(4));
    size_t count = pull_for(tank, 200)->count;
    peer_hang_up(rig->peer, UATAP_GOOD, NULL);
    peer_drop_sessions(rig->peer);
    peer_set(rig->peer, still, peer_double(2));
    const uatap_sample *gap = sample_at(pull_for(tank, MINUTE_MS), count);
    ck_assert(count == 5 && gap->tag == 0 && gap->value.flags == UATAP_FLAG_GAP);
    ck_assert(gap->time < before_backlog &&
              gap->time > before_backlog - 3 * UATAP_TICKS_PER_SECOND);
    rig_free(rig);
}

TEST(a_last_change_that_was_in_a_lost_message_is_read_instead)
{
    struct rig *rig = rig_new();
    struct peer_node *level = peer_variable(rig->peer, "/Level", peer_double(1));
    peer_variable(rig->peer, "/Still", peer_double(5));
    rig->peer->quirks.republish_refusal = UATAP_BAD_MESSAGE_NOT_AVAILABLE;
    struct outcome *tank = pull_for(rig_subscribe(rig, LIST("/Level", "/Still"), NULL), MINUTE_MS);
    rig->peer->quirks.lose_messages = 1;
    peer_set(rig->peer, level, peer_double(2));
    struct tally tally = tally_of(pull_for(tank, 20 * SECOND_MS), 0);
    ck_assert(tally.gaps == 1 && tally.last == 2);
    assert_whole(tank, 1, 1);
    rig_free(rig);
}

TEST(any_outage_of_a_queue_of_one_is_a_gap)
{
    struct rig *rig = counting_rig(1);
    struct outcome *plant = subscribe_to_plant(
        rig, LIST("queue-size", "1", "sample-interval", "0", "publish-interval", "25ms"));
    pull_for(plant, SECOND_MS);
    rig->link.reachable = "";
    peer_hang_up(rig->peer, UATAP_GOOD, NULL);
    pull_for(plant, 2 * SECOND_MS);
    rig->link.reachable = NULL;
    struct tally tally = tally_of(pull_for(plant, 5 * SECOND_MS), 0);
    ck_assert(tally.gaps == 1 && tally.missing >= 39);
    rig_free(rig);
}

TEST(a_queue_of_one_that_waited_for_the_caller_gives_a_gap)
{
    struct rig *rig = counting_rig(1);
    struct outcome *plant = subscribe_to_plant(
        rig, LIST("queue-size", "1", "sample-interval", "0", "publish-interval", "25ms"));
    assert_whole(pull_for(plant, SECOND_MS), 0, 19);
    peer_advance(rig->peer, SECOND_MS);
    struct tally tally = tally_of(pull_for(plant, SECOND_MS), 0);
    ck_assert_uint_ge(tally.missing, 10);
    assert_contains(tally.reason, "queue of one");
    rig_free(rig);
}

TEST_EACH(a_node_that_is_unknown_for_a_while_is_tried_again, 2)
{
    struct rig *rig = counting_rig(2);
    struct peer_node *late = peer_find(rig->peer, "/Plant/Tag1");
    late->hidden = _i == 0;
    struct outcome *plant = rig_subscribe(rig, LIST("/Plant/Tag0", "/Plant/Tag1"), EVERY_CHANGE);
    pull_for(plant, SECOND_MS);
    late->hidden = true;
    if (_i)
        peer_restart(rig->peer);
    pull_for(plant, 10 * MINUTE_MS);
    assert_contains(tag_error(plant, 1), "has no child \"Tag1\"");
    ck_assert_uint_le(rig->peer->seen.requests[PEER_BROWSE], 60);
    size_t before = plant->count;
    size_t bad = 0;
    for (size_t i = 0; i < before; i++)
        bad += plant->samples[i].status == UATAP_BAD_NO_MATCH;
    ck_assert_uint_eq(bad, 1);

    late->hidden = false;
    uatap_time returned = peer_date(rig->peer);
    pull_for(plant, 31 * SECOND_MS);
    while (sample_at(plant, before)->tag != 1)
        before++;
    const uatap_sample *gap = sample_at(plant, before);
    ck_assert(gap->value.flags == UATAP_FLAG_GAP && gap->time <= returned);
    assert_status(sample_at(plant, before + 1)->status, UATAP_GOOD);
    assert_status(uatap_tag_error(plant->request, 1, NULL), UATAP_GOOD);
    rig_free(rig);
}

TEST(an_item_whose_creation_had_no_answer_gives_each_value_once)
{
    struct rig *rig = counting_rig(2);
    struct outcome *plant = rig_subscribe(rig, LIST("/Plant/Tag0"), EVERY_CHANGE);
    peer_script(rig->peer, (struct peer_rule){PEER_CREATE_ITEMS, .hang_up = true});
    uatap_request_free(uatap_subscription_add(plant->request, LIST("/Plant/Tag1"), 1, NULL));
    pull_for(plant, 5 * SECOND_MS);
    plant->all_samples.size = plant->count = 0;
    assert_whole(pull_for(plant, 5 * SECOND_MS), 1, 95);
    ck_assert_uint_eq(rig->peer->seen.items, 3);
    rig_free(rig);
}

TEST(a_change_waits_for_the_link_to_return)
{
    struct rig *rig = counting_rig(2);
    struct outcome *plant = running_plant(rig);
    cut(plant, SECOND_MS);
    peer_restart(rig->peer);
    assert_done(rig_finish(rig, uatap_subscription_remove(plant->request, &(uint32_t){0}, 1)));
    peer_restart(rig->peer);
    pull_for(plant, 10 * SECOND_MS);
    ck_assert_uint_eq(rig->peer->seen.items, 1);
    rig_free(rig);
}

/* ---- Polling --------------------------------------------------------------------------------- */

#define EVERY_20_MS "sample-interval", "20ms"

TEST_EACH(what_cannot_be_monitored_is_polled_behind_the_same_batches, 3)
{
    struct rig *rig = counting_rig(4);
    peer_variable(rig->peer, "/Plant/Still", peer_string("the same"));
    rig->peer->quirks.max_items = _i == 0 ? 2 : 0;
    if (_i == 1)
        peer_script(rig->peer, (struct peer_rule){PEER_CREATE_SUBSCRIPTION, .times = PEER_ALWAYS,
                                                  .refuse = UATAP_BAD_SERVICE_UNSUPPORTED});
    struct outcome *plant =
        subscribe_to_plant(rig, LIST(EVERY_20_MS, "poll", _i == 2 ? "always" : "auto"));
    pull_for(plant, 5 * SECOND_MS);
    assert_whole(plant, 0, 95);
    assert_whole(plant, 3, 100);
    ck_assert_uint_eq(tally_of(plant, 4).values, 1);
    ck_assert_int_eq(strstr(rig_log(rig), "are polled") != NULL, _i < 2);
    ck_assert_uint_eq(state_of(rig).flowing, 1);

    cut(plant, 2 * SECOND_MS);
    struct tally tally = tally_of(pull_for(plant, 5 * SECOND_MS), 3);
    ck_assert(tally.gaps == 1 && tally.last > 245);
    assert_whole(plant, 4, 1);
    rig_free(rig);
}

TEST(a_polled_tag_takes_a_deadband_and_a_bad_one_fails_alone)
{
    struct rig *rig = counting_rig(1);
    struct outcome *plant = rig_subscribe(rig, LIST("ns=2;s=Nope", "/Plant/Tag0"),
                                          LIST(EVERY_20_MS, "poll", "always", "deadband", "9"));
    assert_contains(tag_error(plant, 0), "no such node");
    pull_for(plant, 2 * SECOND_MS + 10);
    ck_assert(plant->count == 6 && number_at(plant, 5) == 40);
    rig_free(rig);
}

TEST(a_caller_who_stays_away_from_polling_gets_a_gap)
{
    struct rig *rig = counting_rig(1);
    struct outcome *plant =
        pull_for(subscribe_to_plant(rig, LIST(EVERY_20_MS, "poll", "always")), SECOND_MS);
    peer_advance(rig->peer, 5 * SECOND_MS);
    assert_contains(tally_of(pull_for(plant, SECOND_MS), 0).reason, "fell behind");
    rig_free(rig);
}
