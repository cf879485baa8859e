/* What can go wrong, and which of it may cost values. */
#include "simulation/world.h"

enum {
    /* An outage that a session surely outlives, with the time to notice it and to return. */
    BRIDGED_MS = SESSION_TIMEOUT_MS - KEEP_ALIVE_MS - 3 * TIMEOUT_MS,
    /* After the last fault: the slowest watchdog, a dial that times out, and a fresh start. */
    RECOVERY_MS = 2 * KEEP_ALIVE_MS + 3 * TIMEOUT_MS + 2000,
    /* A quiet tag was last known good at a keep-alive, by a clock that may be coarse. */
    LEAD_MS = KEEP_ALIVE_MS + 3500,
    SMALLEST_EVIDENT_SETBACK_MS = 3000
};

#define COARSEST_TICK (2 * UATAP_TICKS_PER_SECOND)

enum harm {
    HARMLESS,
    HARMS_SHORT_QUEUES, /* and polling: the server has to hold values for a while */
    HARMS_UNLESS_TRANSFERRED,
    HARMS
};

enum victim { ANYONE, CLIENT_ONLY, RECORDER_ONLY };

struct fault {
    const char *name;
    enum harm harm;
    enum victim victim;
    int64_t shortest_ms;
    int64_t longest_ms;
    void (*start)(struct world *world, int64_t end_ms);
    void (*end)(struct world *world);
};

static void prolong(int64_t *until_ms, int64_t end_ms)
{
    *until_ms = MAX(*until_ms, end_ms);
}

/* ---- The network ----------------------------------------------------------------------------- */

static struct hazards *either_direction(struct world *world)
{
    return &world->wire.hazards[draw(world, TO_SERVER, TO_CLIENT)];
}

static void cut_at_an_offset(struct world *world, int64_t end_ms)
{
    struct hazards *hazards = either_direction(world);
    hazards->cut_ms = end_ms;
    hazards->cut_offset = (size_t)draw(world, 0, INT64_C(1) << draw(world, 4, 12));
    hazards->cut_resets = !one_in(world, 3);
}

static void swallow(struct world *world, int64_t end_ms)
{
    prolong(&either_direction(world)->swallow_ms, end_ms);
}

/* An answer that is seconds late looks like a clock that was set back. */
static void make_answers_late(struct world *world, int64_t end_ms)
{
    int64_t delay_ms = end_ms - world->peer->now_ms;
    world->episode.doubt_ms += delay_ms;
    if (world->episode.doubt_ms <= TIMEOUT_MS / 2)
        return;
    world->episode.doubt_ms += SMALLEST_EVIDENT_SETBACK_MS;
    world->can_be_whole &= !world->episode.may_lose;
}

/* Held-up requests alone leave no trace in a queue of one: see docs/simulation.md. */
static void stall(struct world *world, int64_t end_ms)
{
    struct hazards *hazards = world->wire.hazards;
    make_answers_late(world, end_ms);
    bool has_short_queues = world->setting.queue_size == 1;
    struct hazards *either = either_direction(world);
    /* A server that takes one Publish request may have none to answer when the stall begins. */
    if (!has_short_queues || world->peer->quirks.max_publish_requests != 1)
        prolong(&either->stall_ms, end_ms);
    if (one_in(world, 2) || has_short_queues)
        prolong(&hazards[TO_CLIENT].stall_ms, end_ms);
}

static void unplug(struct world *world, int64_t end_ms)
{
    prolong(&world->wire.unreachable_ms, end_ms);
    world->wire.refuses = one_in(world, 2);
    wire_sever(&world->wire, one_in(world, 2));
}

/* Cuts the link again while it is being mended. */
static void flap(struct world *world, int64_t end_ms)
{
    wire_sever(&world->wire, true);
    cut_at_an_offset(world, end_ms);
}

/* ---- The server ------------------------------------------------------------------------------ */

static void spoil_an_answer(struct world *world, int64_t end_ms)
{
    struct peer_rule rule = {.service = one_in(world, 2) ? PEER_PUBLISH : PEER_ANY_SERVICE,
                             .skip = (uint32_t)draw(world, 0, 6)};
    if (one_in(world, 3))
        rule.drop = true;
    else if (rule.service == PEER_PUBLISH && one_in(world, 2))
        rule.abort = UATAP_BAD_OUT_OF_MEMORY;
    else
        rule.delay_ms = (uint32_t)(end_ms - world->peer->now_ms);
    /* A poll has no time of publication, so its lateness looks like that of a stalled answer. */
    if (rule.delay_ms && rule.service == PEER_ANY_SERVICE && world->setting.polls)
        make_answers_late(world, end_ms);
    peer_script(world->peer, rule);
}

static void clear_script(struct world *world)
{
    peer_clear_script(world->peer);
}

static void forget_sessions(struct world *world, int64_t end_ms)
{
    (void)end_ms;
    peer_drop_sessions(world->peer);
}

static void refuse_transfer(struct world *world, int64_t end_ms)
{
    peer_script(world->peer, (struct peer_rule){PEER_TRANSFER, .times = PEER_ALWAYS,
                                                .refuse = UATAP_BAD_NOT_IMPLEMENTED});
    forget_sessions(world, end_ms);
}

static void refuse_republish(struct world *world, int64_t end_ms)
{
    world->peer->quirks.republish_refusal = UATAP_BAD_MESSAGE_NOT_AVAILABLE;
    if (one_in(world, 2))
        world->peer->quirks.lose_messages = (uint32_t)draw(world, 1, 2);
    else
        unplug(world, (world->peer->now_ms + end_ms) / 2);
}

static void allow_republish(struct world *world)
{
    world->peer->quirks.republish_refusal = UATAP_GOOD;
    world->peer->quirks.lose_messages = 0;
}

static void drop_subscriptions(struct world *world, int64_t end_ms)
{
    (void)end_ms;
    peer_drop_subscriptions(world->peer, one_in(world, 2) ? UATAP_BAD_TIMEOUT : UATAP_GOOD);
}

static void shut_down(struct world *world, int64_t end_ms)
{
    unplug(world, end_ms);
    peer_restart(world->peer);
    world->is_down = true;
}

/* Some servers keep their values over a restart, with the times that they had. */
static void start_up(struct world *world)
{
    bool keeps_values = one_in(world, 2);
    uatap_time silence = peer_date(world->peer) - world->tags[0].node->value.server_time;
    bool keeps_history = !one_in(world, 4) || silence < COARSEST_TICK;
    peer_restart(world->peer);
    world->is_down = false;
    if (one_in(world, 2))
        tags_renumber(world);
    world->can_be_whole &= keeps_history;
    for (size_t i = 0; i < TAG_COUNT; i++) {
        if (!keeps_history)
            peer_forget_history(world->tags[i].node, peer_date(world->peer));
        if (!keeps_values && !world->tags[i].node->hidden)
            tag_change(world, i);
    }
}

static void restart_without_a_tag(struct world *world, int64_t end_ms)
{
    (void)end_ms;
    struct simulated_tag *tag = &world->tags[draw(world, 0, TAG_COUNT - 1)];
    tag->has_vanished = tag->node->hidden = true;
    peer_restart(world->peer);
}

static void bring_tags_back(struct world *world)
{
    for (size_t i = 0; i < TAG_COUNT; i++) {
        if (!world->tags[i].node->hidden)
            continue;
        world->tags[i].node->hidden = false;
        tag_change(world, i);
    }
}

static void overflow(struct world *world, int64_t end_ms)
{
    (void)end_ms;
    const struct setting *setting = &world->setting;
    size_t index = (size_t)draw(world, 0, TAG_COUNT - 1);
    if (setting->queue_size < 2 || setting->sample_ms || world->is_down ||
        world->tags[index].node->hidden)
        return;
    world->tags[index].may_lose_count |= world->episode.count > 1;
    for (int64_t count = setting->queue_size + draw(world, 0, 5); count; count--)
        tag_change(world, index);
}

/* ---- Clocks ---------------------------------------------------------------------------------- */

static int64_t draw_jump_ms(struct world *world)
{
    return draw(world, -1000, 1000) * (one_in(world, 2) ? 5 : 3600);
}

/* Some steps beside a loss leave no evidence: see "Left out" in docs/simulation.md. */
static void jump_server_clock(struct world *world, int64_t end_ms)
{
    (void)end_ms;
    int64_t jump_ms = draw_jump_ms(world);
    bool is_hidden = jump_ms < 0 && (jump_ms > -SMALLEST_EVIDENT_SETBACK_MS ||
                                     world->episode.has_stop || world->setting.has_history);
    if (world->episode.may_lose && (is_hidden || world->episode.has_jumped))
        return;
    world->episode.has_jumped = true;
    world->can_be_whole &= jump_ms >= 0;
    world->was_set_back |= jump_ms < 0;
    world->peer->quirks.clock_skew_ms += jump_ms;
    world->episode.doubt_ms += jump_ms < 0 ? SMALLEST_EVIDENT_SETBACK_MS - jump_ms : 0;
    trace(world, "by %lld ms", (long long)jump_ms);
}

static void jump_client_clock(struct world *world, int64_t end_ms)
{
    (void)end_ms;
    world->date_shift_ms += draw_jump_ms(world);
}

/* ---- The caller, the recorder and its sinks -------------------------------------------------- */

static void stay_away(struct world *world, int64_t end_ms)
{
    make_answers_late(world, end_ms);
    prolong(&world->absent_ms, end_ms);
}

static void pull_nothing(struct world *world, int64_t end_ms)
{
    prolong(&world->busy_ms, end_ms);
}

static void break_sink(struct world *world, int64_t end_ms)
{
    prolong(&world->sink_down_ms[!one_in(world, 3)], end_ms);
}

static void fill_disk(struct world *world, int64_t end_ms)
{
    prolong(&world->disk_full_ms, end_ms);
    world->can_be_whole = false;
}

static void stop_recorder(struct world *world, int64_t end_ms)
{
    prolong(&world->stopped_ms, end_ms);
    world->is_killed = false;
}

static void kill_recorder(struct world *world, int64_t end_ms)
{
    stop_recorder(world, end_ms);
    world->is_killed = true;
}

static const struct fault faults[] = {
    {"a cut at an offset", HARMS_SHORT_QUEUES, ANYONE, 200, 1500, cut_at_an_offset, NULL},
    {"a cut during recovery", HARMS_SHORT_QUEUES, ANYONE, 200, 1500, flap, NULL},
    {"swallowed messages", HARMS_SHORT_QUEUES, ANYONE, 50, 2000, swallow, NULL},
    {"a stall", HARMS_SHORT_QUEUES, ANYONE, 100, 4500, stall, NULL},
    {"an outage", HARMS_SHORT_QUEUES, ANYONE, 0, 4000, unplug, NULL},
    {"an outage that ends the session", HARMS_UNLESS_TRANSFERRED, ANYONE, SESSION_TIMEOUT_MS,
     SESSION_TIMEOUT_MS + 4000, unplug, NULL},
    {"a spoilt answer", HARMS_SHORT_QUEUES, ANYONE, 300, 3000, spoil_an_answer, clear_script},
    {"forgotten sessions", HARMS_UNLESS_TRANSFERRED, ANYONE, 0, 0, forget_sessions, NULL},
    {"a refused transfer", HARMS, ANYONE, 1000, 4000, refuse_transfer, clear_script},
    {"refused Republish", HARMS, ANYONE, 500, 4000, refuse_republish, allow_republish},
    {"dropped subscriptions", HARMS, ANYONE, 0, 0, drop_subscriptions, NULL},
    {"a restart", HARMS, ANYONE, 10, 4000, shut_down, start_up},
    {"a vanished tag", HARMS, ANYONE, 500, 3000, restart_without_a_tag, bring_tags_back},
    {"a burst of changes", HARMS_SHORT_QUEUES, ANYONE, 0, 0, overflow, NULL},
    {"a jump of the server's clock", HARMLESS, ANYONE, 0, 0, jump_server_clock, NULL},
    {"a jump of the client's clock", HARMLESS, ANYONE, 0, 0, jump_client_clock, NULL},
    {"a frozen process", HARMS_SHORT_QUEUES, ANYONE, 100, 6000, stay_away, NULL},
    {"a slow caller", HARMS_SHORT_QUEUES, CLIENT_ONLY, 2000, 12000, pull_nothing, NULL},
    {"a failing sink", HARMLESS, RECORDER_ONLY, 100, 8000, break_sink, NULL},
    {"a dead sink", HARMLESS, RECORDER_ONLY, 15000, 35000, break_sink, NULL},
    {"a full disk", HARMS, RECORDER_ONLY, 100, 4000, fill_disk, NULL},
    {"a stopped recorder", HARMS, RECORDER_ONLY, 100, 5000, stop_recorder, NULL},
    {"a killed recorder", HARMS, RECORDER_ONLY, 100, 5000, kill_recorder, NULL},
    {"a recorder killed for a moment", HARMS, RECORDER_ONLY, 60, 300, kill_recorder, NULL},
};

/* ---- Episodes -------------------------------------------------------------------------------- */

static bool stops_recorder(const struct fault *fault)
{
    return fault->start == stop_recorder || fault->start == kill_recorder;
}

static const struct fault *draw_fault(struct world *world)
{
    for (;;) {
        const struct fault *fault = &faults[draw(world, 0, COUNT_OF(faults) - 1)];
        if (fault->victim != (world->setting.records ? CLIENT_ONLY : RECORDER_ONLY) &&
            !(world->was_set_back && stops_recorder(fault)))
            return fault;
    }
}

/* A subscription outlasts its session by as long again, if the server can transfer it. */
static bool may_lose(const struct world *world, enum harm worst, int64_t length_ms)
{
    bool transfers = world->peer->quirks.transfers;
    if (worst == HARMLESS || worst == HARMS)
        return worst == HARMS;
    return world->setting.queue_size || world->setting.polls ||
           (worst == HARMS_UNLESS_TRANSFERRED && !transfers) ||
           length_ms > BRIDGED_MS + (transfers ? SESSION_TIMEOUT_MS : 0);
}

void episode_begin(struct world *world)
{
    struct episode *episode = &world->episode;
    uatap_time now = peer_date(world->peer);
    int64_t first_ms = world->peer->now_ms + draw(world, 0, 1000);
    int64_t start_ms = first_ms;
    int64_t last_ms = first_ms;
    enum harm worst = HARMLESS;
    *episode = (struct episode){.count = (size_t)draw(world, 1, MAX_FAULTS), .dates = {now, now}};
    for (size_t i = 0; i < episode->count; i++) {
        const struct fault *fault = draw_fault(world);
        int64_t end_ms = start_ms + draw(world, fault->shortest_ms, fault->longest_ms);
        episode->faults[i] = (struct active_fault){fault, start_ms, end_ms, false};
        bool fills_spool = fault->start == break_sink && world->setting.has_small_spool;
        episode->has_stop |= stops_recorder(fault);
        /* A stop gives the backfill of an earlier loss only a moment. */
        world->can_be_whole &= !i || fault->start != stop_recorder;
        worst = MAX(worst, fills_spool ? HARMS : fault->harm);
        last_ms = MAX(last_ms, end_ms);
        start_ms = draw(world, one_in(world, 2) ? start_ms : end_ms, end_ms + 1200);
    }
    episode->end_ms = last_ms + RECOVERY_MS;
    episode->may_lose = may_lose(world, worst, last_ms - first_ms);
    trace(world, "an episode that %s lose values", episode->may_lose ? "may" : "must not");
}

void episode_prolong(struct world *world)
{
    prolong(&world->episode.end_ms, world->peer->now_ms + RECOVERY_MS);
}

static void note_date(struct world *world)
{
    struct period *dates = &world->episode.dates;
    uatap_time now = peer_date(world->peer);
    *dates = (struct period){MIN(dates->from, now), MAX(dates->to, now)};
}

static void advance_fault(struct world *world, struct active_fault *active)
{
    const struct fault *fault = active->fault;
    note_date(world);
    if (active->has_started) {
        trace(world, "fault ends: %s", fault->name);
        active->fault = NULL;
        if (fault->end)
            fault->end(world);
    } else {
        trace(world, "fault begins: %s", fault->name);
        active->has_started = true;
        fault->start(world, active->end_ms);
    }
    note_date(world);
}

static int64_t due_ms(const struct active_fault *active)
{
    if (!active->fault)
        return PEER_NEVER;
    return active->has_started ? active->end_ms : active->start_ms;
}

int64_t episode_advance(struct world *world)
{
    int64_t next_ms = PEER_NEVER;
    for (size_t i = 0; i < world->episode.count; i++) {
        struct active_fault *active = &world->episode.faults[i];
        while (due_ms(active) <= world->peer->now_ms)
            advance_fault(world, active);
        next_ms = MIN(next_ms, due_ms(active));
    }
    return next_ms;
}

/* Nobody can tell when in an outage a clock was set back, so a gap may be wider by as much. */
void episode_end(struct world *world)
{
    const struct episode *episode = &world->episode;
    int64_t doubt = episode->doubt_ms * TICKS_PER_MILLISECOND;
    note_date(world);
    struct period excuse = {episode->dates.from - LEAD_MS * TICKS_PER_MILLISECOND - doubt,
                            episode->dates.to + doubt};
    for (size_t i = 0; i < TAG_COUNT; i++) {
        struct period own = excuse;
        /* A new run knows of the last only its samples. */
        if (episode->has_stop)
            own = (struct period){MIN(own.from, world->tags[i].time_before - COARSEST_TICK),
                                  MAX(own.to, world->tags[i].time_before)};
        if (episode->may_lose)
            tag_ledger_excuse(world->tags[i].ledger, own);
        world->tags[i].time_before = world->tags[i].node->value.source_time;
    }
}
