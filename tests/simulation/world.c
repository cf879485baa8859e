#include "simulation/world.h"

#include "support/random.h"

#include <stdio.h>

int64_t draw(struct world *world, int64_t low, int64_t high)
{
    return low + (int64_t)(next_random(&world->random) % (uint64_t)(high - low + 1));
}

bool one_in(struct world *world, int64_t count)
{
    return draw(world, 1, count) == 1;
}

double seconds_of(uatap_time date)
{
    return (double)(date - PEER_EPOCH) / UATAP_TICKS_PER_SECOND;
}

void trace(const struct world *world, const char *format, ...)
{
    if (!world->traces)
        return;
    va_list arguments;
    va_start(arguments, format);
    printf("%8.3f  ", (double)world->peer->now_ms / 1000);
    vprintf(format, arguments);
    putchar('\n');
    va_end(arguments);
}

void world_fail(struct world *world, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    if (!world->failure[0])
        vsnprintf(world->failure, sizeof world->failure, format, arguments);
    va_end(arguments);
}

void world_pass(struct world *world, int64_t end_ms, bool listens)
{
    struct peer *peer = world->peer;
    for (;;) {
        int64_t fault_ms = episode_advance(world);
        int64_t change_ms = tags_advance(world);
        int64_t arrival_ms = wire_move(&world->wire);
        if (peer->now_ms >= end_ms || (listens && wire_has_news(&world->wire)))
            return;
        int64_t next_ms = MIN(MIN(fault_ms, change_ms), MIN(arrival_ms, peer_deadline(peer)));
        peer_advance(peer, MAX(MIN(next_ms, end_ms) - peer->now_ms, 0));
    }
}

/* ---- The host -------------------------------------------------------------------------------- */

static int64_t monotonic_ms(void *context)
{
    return ((struct world *)context)->peer->now_ms;
}

static uatap_time date(void *context)
{
    const struct world *world = context;
    return PEER_EPOCH + (world->peer->now_ms + world->date_shift_ms) * TICKS_PER_MILLISECOND;
}

static void wait_for(void *context, const uatap_socket *socket, int32_t timeout_ms)
{
    struct world *world = context;
    if (!world->is_woken && !(socket && (socket->interest & UATAP_WRITABLE)))
        world_pass(world, world->peer->now_ms + (timeout_ms < 0 ? TIMEOUT_MS : timeout_ms), true);
    world->is_woken = false;
}

static void wake(void *context)
{
    ((struct world *)context)->is_woken = true;
}

static void log_line(void *context, uint32_t level, const char *message)
{
    if (level <= UATAP_LOG_INFO)
        trace(context, "log: %s", message);
}

/* ---- A seed's setting ------------------------------------------------------------------------ */

static void choose_setting(struct world *world)
{
    struct setting *setting = &world->setting;
    setting->records = one_in(world, 2);
    setting->has_history = setting->records && one_in(world, 2);
    setting->has_small_spool = setting->records && one_in(world, 4);
    world->can_be_whole = setting->has_history && !setting->has_small_spool;
    setting->polls = one_in(world, 16);
    if (!setting->polls && one_in(world, 3))
        setting->queue_size = one_in(world, 3) ? 1 : (uint32_t)draw(world, 12, 60);
    setting->sample_ms = one_in(world, 3) ? 20 : 0;
    setting->publish_ms = 50 * draw(world, 2, 6);
    setting->coarse_tick_ms = one_in(world, 2) ? 1000 : 250;
    world->wire.latency_ms = draw(world, 1, 25);
    world->wire.piece_size = one_in(world, 8) ? (size_t)draw(world, 7, 300) : SIZE_MAX;
}

static void choose_quirks(struct world *world, struct peer_quirks *quirks)
{
    quirks->max_queue_size = world->setting.queue_size;
    quirks->transfers = one_in(world, 2);
    quirks->refuses_without_fault = one_in(world, 4);
    quirks->null_arrays = one_in(world, 4);
    quirks->data_before_create_reply = one_in(world, 6);
    quirks->clock_skew_ms = one_in(world, 4) ? draw(world, -600000, 600000) : 0;
    quirks->max_nodes_per_call = one_in(world, 4) ? (uint32_t)draw(world, 2, 5) : 0;
    quirks->max_notifications = one_in(world, 4) ? (uint32_t)draw(world, 8, 40) : 0;
    quirks->max_publish_requests = one_in(world, 6) ? (uint32_t)draw(world, 2, 3) : 0;
    quirks->chunk_body_size = one_in(world, 6) ? (uint32_t)draw(world, 60, 500) : 0;
    quirks->history.page_size = one_in(world, 2) ? (uint32_t)draw(world, 10, 100) : 0;
    quirks->token_lifetime_ms = one_in(world, 6) ? 10000 : 0;
    if (one_in(world, 3))
        quirks->first_sequence_number = UINT32_MAX - (uint32_t)draw(world, 0, 80);
    if (one_in(world, 3))
        quirks->first_chunk_number = UINT32_MAX - (uint32_t)draw(world, 0, 80);
}

static const char *milliseconds(struct world *world, int64_t duration_ms)
{
    char text[32];
    snprintf(text, sizeof text, "%lldms", (long long)duration_ms);
    return arena_copy(&world->texts, span_of(text));
}

static void choose_options(struct world *world)
{
    const struct setting *setting = &world->setting;
    const char *const options[][2] = {
        {"security", "none"},
        {"timeout", milliseconds(world, TIMEOUT_MS)},
        {"keep-alive", milliseconds(world, KEEP_ALIVE_MS)},
        {"max-backoff", milliseconds(world, KEEP_ALIVE_MS)},
        {"session-timeout", milliseconds(world, SESSION_TIMEOUT_MS)},
        {"sample-interval", milliseconds(world, setting->polls ? 0 : setting->sample_ms)},
        {"publish-interval", milliseconds(world, setting->publish_ms)},
        {"poll", setting->polls ? "always" : "never"},
        {"max-buffer", "64KB"},
        {"spool-limit", setting->has_small_spool ? "64KB" : "1GB"},
    };
    memcpy(world->options, options, sizeof options);
}

void world_init(struct world *world, uint64_t seed, bool traces)
{
    *world = (struct world){.peer = peer_new(), .random = seed, .traces = traces};
    world->wire.peer = world->peer;
    world->host = (uatap_host){.size = sizeof world->host,
                               .context = world,
                               .log = traces ? log_line : NULL,
                               .monotonic_ms = monotonic_ms,
                               .date = date,
                               .wait = wait_for,
                               .wake = wake};
    wire_serve(&world->host);
    choose_setting(world);
    choose_quirks(world, &world->peer->quirks);
    world->peer->quirks.no_publish_time = seed % 8 == 7;
    if (seed % 16 == 13)
        world->peer->quirks.max_publish_requests = 1;
    choose_options(world);
    const struct setting *setting = &world->setting;
    trace(world,
          "recorder %d, history %d, small spool %d, polling %d, queue %u, transfers %d, sampling "
          "%lld ms",
          setting->records, setting->has_history, setting->has_small_spool, setting->polls,
          (unsigned)setting->queue_size, world->peer->quirks.transfers,
          (long long)setting->sample_ms);
    tags_create(world);
}

void world_free(struct world *world)
{
    for (size_t i = 0; i < TAG_COUNT; i++)
        tag_ledger_free(world->tags[i].ledger);
    wire_free(&world->wire);
    arena_free(&world->texts);
    peer_free(world->peer);
}
