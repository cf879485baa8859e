/*
 * The scripted peer answers, and the input changes some of its answers, below the chunks and their
 * security. So every input reaches the service that it is about.
 *
 *     input: scene, mood, number of the allocation to refuse (UInt16), pieces
 *     piece: service, how many of its responses to leave alone, change, bytes
 */
#include "base/date.h"
#include "peer/link.h"
#include "peer/security.h"
#include "plant.h"
#include "scenes.h"

#include <stdlib.h>

enum { MOST_CHANGES = 6, OFTEN = 150 };

enum change { REPLACE, REPLACE_OFTEN, PATCH, REFUSE, ABORT, DROP, DELAY, HANG_UP, CHANGE_COUNT };
enum needs { VALUES = 1, TYPES = 2, SECURITY = 4 };

#define SECURED "security", "auto", "allow-deprecated", "true", "trust", "first-use"
#define LOGIN "user", "ann", "password", "secret"

static const struct scene {
    void (*play)(struct stage *stage);
    unsigned needs;
    const char *options[14];
} scenes[] = {
    {discover, 0, {NULL}},
    {browse_and_read, VALUES, {NULL}},
    {browse_by_type, VALUES, {NULL}},
    {subscribe, VALUES, {NULL}},
    {subscribe, VALUES, {"poll", "always", "deadband", "1%", "sample-interval", "1s"}},
    {attend_to_alarms, VALUES, {NULL}},
    {filter_events, TYPES, {NULL}},
    {use_history, VALUES, {NULL}},
    {edit_history, VALUES, {NULL}},
    {use_structures, TYPES, {NULL}},
    {write_values, TYPES, {NULL}},
    {watch_structures, TYPES, {NULL}},
    {outlast_faults, VALUES, {"reconnect", "20s"}},
    {outlast_faults, VALUES, {"failover", "opc.tcp://backup:4840", "keep-alive", "1s"}},
    {read_across_renewal, 0, {"security", "auto", "channel-lifetime", "4s"}},
    {read_across_renewal, SECURITY, {SECURED, LOGIN}},
    {read_across_renewal, SECURITY, {SECURED, LOGIN, "security", "none"}},
    {use_awkward_nodes, VALUES, {"gather", "300ms"}},
};

static const struct mood {
    struct peer_quirks quirks;
} moods[] = {
    {{.transfers = true}},
    {{.max_nodes_per_call = 2,
      .max_references = 1,
      .max_continuation_points = 1,
      .history.page_size = 2,
      .max_queue_size = 2,
      .max_items = 2,
      .service_level_drop = 200}},
    {{.max_nodes_per_call = 1,
      .hides_limits = true,
      .many_endpoints = true,
      .discovery_channel_only = true,
      .history = {.gives_no_points = true, .refuses_where = true},
      .events.where_refusal = UATAP_BAD_EVENT_FILTER_INVALID,
      .deadband_refusal = UATAP_BAD_FILTER_NOT_ALLOWED,
      .republish_refusal = UATAP_BAD_MESSAGE_NOT_AVAILABLE}},
    {{.advertised_url = "opc.tcp://inside:4841/ua",
      .session_needs_advertised_url = true,
      .data_before_create_reply = true,
      .max_publish_requests = 1,
      .max_notifications = 1,
      .first_sequence_number = UINT32_MAX - 1}},
};

/* ---- The world ------------------------------------------------------------------------------- */

static struct {
    size_t until_refusal;
    size_t live_blocks;
} heap;

static void *reallocate(void *context, void *memory, size_t size)
{
    (void)context;
    if (size && heap.until_refusal && !--heap.until_refusal)
        return NULL;
    heap.live_blocks += (size_t)(size && !memory) - (size_t)(!size && memory);
    if (size)
        return realloc(memory, size);
    free(memory);
    return NULL;
}

/* The keys are small, for speed. Larger ones and the other policies are in fuzz_channel.c. */
static const char *secure(struct peer *peer)
{
    static struct peer_security security;
    static struct buffer certificate;
    static struct buffer client_pem;
    if (!security.key) {
        struct random *random = random_new(NULL, NULL);
        restart_random();
        struct key *client_key = key_generate(NULL, 1024, random);
        security = (struct peer_security){
            key_generate(NULL, 1024, random), .offers = "none Basic256:SignAndEncrypt",
            "http://opcfoundation.org/UA/SecurityPolicy#Basic256", "secret"};
        peer_append_client_pem(&client_pem, client_key, PEER_EPOCH);
        key_free(NULL, client_key);
        peer_certify(&certificate, security.key,
                     (struct certificate_request){span_of("peer"), span_of(PEER_APPLICATION_URI),
                                                  span_of("peer"), PEER_EPOCH, LATEST_TIME});
        security.certificate = buffer_span(&certificate);
    }
    peer->quirks.security = &security;
    return buffer_text(&client_pem);
}

static struct harvest play(const struct scene *scene, struct peer *peer)
{
    const char *options[COUNT_OF(scene->options) + 2] = {"certificate"};
    options[1] = scene->needs & SECURITY ? secure(peer) : "";
    memcpy((void *)(options + 2), (const void *)scene->options, sizeof scene->options);
    if (scene->needs & VALUES)
        plant_values(peer);
    if (scene->needs & TYPES)
        plant_types(peer);
    struct peer_link link;
    peer_link_init(&link, peer);
    link.host.reallocate = reallocate;
    restart_random();
    struct stage stage = {.client = open_client(&link.host, options), .peer = peer};
    if (stage.client)
        scene->play(&stage);
    uatap_client_free(stage.client);
    require(!heap.live_blocks && !link.open_handles, "a client leaves nothing behind");
    require(strcmp(peer->seen.violation, "a malformed request") != 0,
            "no answer makes the client send a malformed request");
    peer_free(peer);
    return stage.harvest;
}

/* ---- Changes --------------------------------------------------------------------------------- */

static void replace(void *bytes, struct span request, struct writer *response)
{
    (void)request;
    response->buffer.size = 0;
    write_raw(response, *(struct span *)bytes);
}

/* The first byte says where the others go. */
static void patch(void *bytes, struct writer *chunks)
{
    struct span rest = *(struct span *)bytes;
    for (size_t at = take_byte(&rest); at < chunks->buffer.size && rest.size; at++)
        chunks->buffer.data[at] = (char)take_byte(&rest);
}

static struct peer_rule rule_of(struct span *piece)
{
    struct peer_rule rule = {.context = piece};
    rule.service = (enum peer_service)(take_byte(piece) % PEER_SERVICE_COUNT);
    rule.skip = take_byte(piece);
    enum change change = (enum change)(take_byte(piece) % CHANGE_COUNT);
    struct reader in = reader_of(*piece);
    uint8_t number = read_u8(&in);
    uatap_status status = UATAP_BAD | (uint32_t)number << 16;
    rule.times = change == REPLACE_OFTEN ? OFTEN : change > PATCH ? read_u8(&in) : 1;
    rule.rewrite = change <= REPLACE_OFTEN ? replace : NULL;
    rule.mangle = change == PATCH ? patch : NULL;
    rule.refuse = change == REFUSE ? status : UATAP_GOOD;
    rule.abort = change == ABORT ? status : UATAP_GOOD;
    rule.drop = change == DROP;
    rule.delay_ms = change == DELAY ? number * 50U : 0;
    rule.hang_up = change == HANG_UP;
    return rule;
}

void try_input(struct span input)
{
    struct span pieces[MOST_CHANGES];
    struct peer *peer = peer_new();
    const struct scene *scene = &scenes[take_byte(&input) % COUNT_OF(scenes)];
    peer->quirks = moods[take_byte(&input) % COUNT_OF(moods)].quirks;
    heap.until_refusal = take_byte(&input);
    heap.until_refusal += take_byte(&input) * (size_t)256;
    for (size_t i = 0; i < MOST_CHANGES && input.size; i++) {
        pieces[i] = take_piece(&input);
        peer_script(peer, rule_of(&pieces[i]));
    }
    play(scene, peer);
}

/* ---- Seeds: each response as it is, and a few refusals of it --------------------------------- */

struct tap {
    uint8_t scene;
    uint8_t mood;
    uint8_t service;
    uint8_t count;
};

static void save_change(const struct tap *tap, enum change change, struct span bytes)
{
    const uint8_t head[] = {tap->scene, tap->mood, 0, 0, tap->service, tap->count, (uint8_t)change};
    struct buffer seed = {0};
    append_bytes(&seed, head, sizeof head);
    append_span(&seed, bytes);
    end_piece(&seed);
    save_seed(buffer_span(&seed));
    buffer_free(&seed);
}

static void tap_response(void *context, struct span request, struct writer *response)
{
    (void)request;
    const struct tap *tap = context;
    bool is_greeting =
        tap->service <= PEER_CLOSE_SESSION && (scenes[tap->scene].needs & (VALUES | TYPES));
    if (is_greeting || tap->count >= (tap->mood ? 2 : 16))
        return;
    save_change(tap, REPLACE, buffer_span(&response->buffer));
    if (!tap->mood && !tap->count)
        save_change(tap, REFUSE, PEER_BYTES("\x25\1"));
}

/* Unlike the above, this sees the refusals too, which a rule counts. */
static void count_response(void *context, struct writer *chunks)
{
    (void)chunks;
    struct tap *tap = context;
    tap->count += tap->count < UINT8_MAX;
}

static void record(uint8_t scene, uint8_t mood)
{
    struct tap taps[PEER_SERVICE_COUNT];
    struct peer *peer = peer_new();
    peer->quirks = moods[mood].quirks;
    for (uint8_t service = PEER_HELLO; service < (uint8_t)PEER_SERVICE_COUNT; service++) {
        taps[service] = (struct tap){scene, mood, service, 0};
        peer_script(peer, (struct peer_rule){service, .times = PEER_ALWAYS, .rewrite = tap_response,
                                             .mangle = count_response, .context = &taps[service]});
    }
    require(play(&scenes[scene], peer).samples > 0 || mood,
            "left alone, every scene yields samples");
}

void make_seeds(void)
{
    for (size_t i = 0; i < COUNT_OF(scenes) * COUNT_OF(moods); i++)
        record((uint8_t)(i / COUNT_OF(moods)), (uint8_t)(i % COUNT_OF(moods)));
}
