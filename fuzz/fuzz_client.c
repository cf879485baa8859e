/*
 * The input is all that a server says to a client, from the first byte of the connection. The seeds
 * are recordings of the scripted peer in several moods.
 */
#include "peer/link.h"
#include "plant.h"
#include "tape.h"

void try_input(struct span input)
{
    restart_random();
    tape_play(input);
}

/* ---- Seeds ----------------------------------------------------------------------------------- */

static const struct seed {
    const char *name;
    struct peer_quirks quirks;
    struct peer_rule rule;
    bool fails;
} seeds[] = {
    {.name = "plain"},
    {.name = "chunks", .quirks = {.chunk_body_size = 100, .null_arrays = true}},
    {.name = "limits", .quirks = {.max_nodes_per_call = 2, .max_references = 1}},
    {.name = "hidden-limits", .quirks = {.max_nodes_per_call = 2, .hides_limits = true}},
    {.name = "endpoints", .quirks = {.many_endpoints = true, .discovery_channel_only = true}},
    {.name = "renewal", .quirks = {.token_lifetime_ms = 1000, .max_publish_requests = 1}},
    {.name = "republish", .quirks = {.lose_messages = 2, .max_notifications = 2}},
    {.name = "gaps",
     .quirks = {.lose_messages = 1,
                .max_queue_size = 2,
                .republish_refusal = UATAP_BAD_MESSAGE_NOT_AVAILABLE}},
    {.name = "abort",
     .rule = {PEER_FIND_SERVERS, .abort = UATAP_BAD_INTERNAL_ERROR, .reason = "tired"},
     .fails = true},
    {.name = "error",
     .rule = {PEER_HELLO, .refuse = UATAP_BAD_TCP_INTERNAL_ERROR, .reason = "tired"},
     .fails = true},
    {.name = "hang-up", .rule = {PEER_PUBLISH, .skip = 3, .hang_up = true}},
};

/* Stands between the client and the link, and lets one chunk through for each wait. */
struct recorder {
    struct peer_link link; /* first, so that one context serves both */
    struct writer tape;
    int64_t last_ms;
    bool has_waited;
};

static void record_wait(void *context, const uatap_socket *socket, int32_t timeout_ms)
{
    struct recorder *recorder = context;
    recorder->link.host.wait(context, socket, timeout_ms);
    recorder->has_waited = socket && socket->interest == UATAP_READABLE;
}

static uatap_status record_receive(void *context, int64_t handle, void *data, size_t size,
                                   size_t *done)
{
    struct recorder *recorder = context;
    const uatap_host *inner = &recorder->link.host;
    *done = 0;
    if (!recorder->has_waited || size < CHUNK_HEADER_SIZE)
        return UATAP_GOOD;
    recorder->has_waited = false;
    uatap_status status = inner->receive(context, handle, data, CHUNK_HEADER_SIZE, done);
    if (*done) {
        size = MIN(size, load_u32((uint8_t *)data + CHUNK_SIZE_OFFSET)) - CHUNK_HEADER_SIZE;
        inner->receive(context, handle, (char *)data + CHUNK_HEADER_SIZE, size, done);
        *done += CHUNK_HEADER_SIZE;
    }
    if (*done || status) {
        int64_t now_ms = recorder->link.peer->now_ms;
        tape_append(&recorder->tape, (uint16_t)(now_ms - recorder->last_ms),
                    (struct span){data, *done});
        recorder->last_ms = now_ms;
    }
    return status;
}

/* A seed that does not replay as it was recorded would leave the fuzzer at the handshake. */
static void make_seed(const struct seed *seed)
{
    struct recorder recorder = {0};
    struct peer *peer = peer_new();
    peer->quirks = seed->quirks;
    if (seed->rule.service)
        peer_script(peer, seed->rule);
    plant_values(peer);
    plant_types(peer);
    peer_link_init(&recorder.link, peer);
    uatap_host host = recorder.link.host;
    host.wait = record_wait;
    host.receive = record_receive;
    struct harvest live = run_scenario(&host);
    struct span tape = buffer_span(&recorder.tape.buffer);
    struct harvest replayed = tape_play(tape);
    require(live.samples > 0 && (live.failed_requests > 0) == seed->fails &&
                replayed.samples == live.samples &&
                replayed.failed_requests == live.failed_requests,
            seed->name);
    save_seed(tape);
    buffer_free(&recorder.tape.buffer);
    peer_free(peer);
}

void make_seeds(void)
{
    for (size_t i = 0; i < COUNT_OF(seeds); i++)
        make_seed(&seeds[i]);
}
