/* A server goes past each limit of docs/limits.md on what it sends. */
#include "codec/batch.h"
#include "codec/wire.h"
#include "limits/rig.h"
#include "services/alarming.h"
#include "services/counting.h"

/* Counts and frees the samples that come, until a second passes with none. */
static size_t drain(uatap_request *request)
{
    size_t count = 0;
    for (uatap_batch *batch = NULL; uatap_next(request, SECOND_MS, &batch, NULL) == UATAP_GOOD;
         uatap_batch_free(batch))
        count += batch_count(batch);
    return count;
}

/* ---- Chunks and messages --------------------------------------------------------------------- */

enum { HEADERS_SIZE = 24, SEQUENCE_AT = 16, REQUEST_AT = 20 };

struct flood {
    uint32_t chunks;
    uint32_t chunk_size;
    uint32_t messages;
};

/* Full chunks take the place of a response. They take turns among some messages. */
static void flood(void *context, struct writer *chunks)
{
    const struct flood *plan = context;
    uint8_t headers[HEADERS_SIZE];
    memcpy(headers, chunks->buffer.data, sizeof headers);
    buffer_clear(&chunks->buffer);
    for (uint32_t i = 0; i < plan->chunks; i++) {
        size_t start = chunks->buffer.size;
        char *chunk = memset(buffer_extend(&chunks->buffer, plan->chunk_size), 0, plan->chunk_size);
        memcpy(chunk, headers, sizeof headers);
        chunk[3] = i + 1 < plan->chunks ? 'C' : 'F';
        patch_u32(chunks, start + 4, plan->chunk_size);
        patch_u32(chunks, start + SEQUENCE_AT, load_u32(headers + SEQUENCE_AT) + i);
        patch_u32(chunks, start + REQUEST_AT, load_u32(headers + REQUEST_AT) + i % plan->messages);
    }
}

static const struct {
    struct flood flood;
    uatap_status status;
} floods[] = {
    {{1, 65537, 1}, UATAP_BAD_TCP_MESSAGE_TOO_LARGE},
    {{400, 65536, 1}, UATAP_BAD_RESPONSE_TOO_LARGE},
    {{10, 65536, 9}, UATAP_BAD_TCP_NOT_ENOUGH_RESOURCES},
};

TEST_EACH(a_chunk_a_message_and_the_messages_in_progress_are_bounded, COUNT_OF(floods))
{
    struct rig *rig = capped_rig(4);
    rig_open(rig, PEER_URL, LIST("max-message-size", "1MB"));
    peer_script(rig->peer, (struct peer_rule){PEER_FIND_SERVERS, .times = PEER_ALWAYS,
                                              .mangle = flood, .context = (void *)&floods[_i]});
    assert_failed(rig_finish(rig, uatap_servers(rig->client)), floods[_i].status, "");
    rig_free(rig);
}

/* ---- Values ---------------------------------------------------------------------------------- */

static const struct {
    const char *start;
    const char *part;
    size_t count;
    uatap_status of_request;
} variants[] = {
    /* Nesting: of Variants, of DataValues, of DiagnosticInfos. */
    {"", "98 01000000", 200000, UATAP_BAD_ENCODING_LIMITS_EXCEEDED},
    {"", "17 01", 500000, UATAP_BAD_ENCODING_LIMITS_EXCEEDED},
    {"19", "40", 1000000, UATAP_BAD_ENCODING_LIMITS_EXCEEDED},
    /* Growth: records of one byte each; and arrays that all claim the same bytes. */
    {"99 00000400", "00", 0x40000, UATAP_BAD_ENCODING_LIMITS_EXCEEDED},
    {"", "98 00000400", 60000, UATAP_BAD_ENCODING_LIMITS_EXCEEDED},
    /* Lengths: of a string, of an array, of a list of dimensions. */
    {"0c ffffff7f", "00", 100, UATAP_BAD_DECODING_ERROR},
    {"8b ffffff7f", "00", 100, UATAP_BAD_DECODING_ERROR},
    {"c3 01000000 07 ffffff7f", "00", 100, UATAP_BAD_DECODING_ERROR},
    /* 33 dimensions, which spoil this value alone. */
    {"c3 01000000 07 21000000", "01000000", 33, UATAP_DONE},
};

TEST_EACH(a_value_past_a_limit_is_refused_and_the_next_is_read, COUNT_OF(variants))
{
    struct rig *rig = capped_rig(24);
    struct buffer variant = wire(variants[_i].start);
    struct buffer part = wire(variants[_i].part);
    append_often(&variant, buffer_span(&part), variants[_i].count);
    peer_variable(rig->peer, "/Odd", peer_raw_variant(buffer_span(&variant)));
    const struct outcome *read = rig_read(rig, LIST("ns=2;s=Odd"), NULL);
    assert_failed(read, variants[_i].of_request, "");
    ck_assert(!read->count || UATAP_IS_BAD(sample_at(read, 0)->status));
    assert_level(read_level(rig));
    buffer_free(&variant);
    buffer_free(&part);
    rig_free(rig);
}

/* ---- Answers with no end --------------------------------------------------------------------- */

#define POINT_AND "01000000 00000000 01000000 'p'"
#define CHILD "01000000 0023 01 0007 0000 01000000 'x' 00 02000000 0000"

static const struct {
    const char *page;
    const char *cause;
    uint32_t most_pages;
} listings[] = {
    {POINT_AND "00000000 00000000", "empty pages", 34},
    {POINT_AND CHILD "00000000", "max-browse-nodes", 1002},
    {"01000000 00004b80 ffffffff 00000000 00000000", "continuation point", 8},
};

TEST_EACH(a_listing_with_no_end_is_given_up, COUNT_OF(listings))
{
    struct rig *rig = capped_rig(4);
    struct buffer page = wire(listings[_i].page);
    struct span bytes = buffer_span(&page);
    rig_open(rig, PEER_URL, LIST("max-browse-nodes", "1000"));
    for (enum peer_service each = PEER_BROWSE; each <= PEER_BROWSE_NEXT; each++)
        peer_script(rig->peer, (struct peer_rule){each, .times = PEER_ALWAYS,
                                                  .rewrite = replace_response, .context = &bytes});
    const struct outcome *browse = rig_browse(rig, LIST("ns=2;s=Tank"), NULL);
    assert_contains(browse->status == UATAP_DONE ? tag_error(browse, 0) : browse->error.message,
                    listings[_i].cause);
    const uint32_t *requests = rig->peer->seen.requests;
    ck_assert_uint_le(requests[PEER_BROWSE] + requests[PEER_BROWSE_NEXT], listings[_i].most_pages);
    rig_free(rig);
    buffer_free(&page);
}

TEST_EACH(a_history_that_gets_no_further_is_given_up, 2)
{
    struct rig *rig = capped_rig(4);
    peer_historize(peer_find(rig->peer, "/Tank/Level"))->history.ramp = 1000;
    rig->peer->quirks.history = (struct peer_history_quirks){
        .page_size = 10, .empty_pages = _i ? 0 : PEER_ALWAYS, .repeats_page = _i};
    const struct outcome *history =
        rig_finish(rig, uatap_history(rig_client(rig), LIST(LEVEL_ID), 1,
                                      LIST("from", "2026-01-01", "to", "2026-01-02")));
    assert_contains(tag_error(history, 0), "get no further");
    ck_assert_uint_le(rig->peer->seen.requests[PEER_HISTORY_READ], 103);
    rig_free(rig);
}

TEST(a_history_whose_continuation_points_never_work_is_given_up)
{
    struct rig *rig = capped_rig(4);
    peer_historize(peer_find(rig->peer, "/Tank/Level"))->history.ramp = 1000;
    rig->peer->quirks.history.page_size = 10;
    struct buffer page = wire("01000000 00004a80 ffffffff 0000 00 00000000");
    struct span bytes = buffer_span(&page);
    peer_script(rig->peer, (struct peer_rule){PEER_HISTORY_READ, .skip = 1, .times = PEER_ALWAYS,
                                              .rewrite = replace_response, .context = &bytes});
    const struct outcome *history =
        rig_finish(rig, uatap_history(rig_client(rig), LIST(LEVEL_ID), 1,
                                      LIST("from", "2026-01-01", "to", "2026-01-02")));
    assert_contains(tag_error(history, 0), "BadContinuationPointInvalid");
    ck_assert_uint_eq(rig->peer->seen.requests[PEER_HISTORY_READ], 7);
    rig_free(rig);
    buffer_free(&page);
}

/* ---- Subscriptions --------------------------------------------------------------------------- */

TEST(many_subscriptions_share_8_publish_requests)
{
    struct rig *rig = capped_rig(4);
    for (int i = 0; i < 20; i++)
        rig_subscribe(rig, LIST(LEVEL_ID), NULL);
    rig_run(rig, MINUTE_MS);
    ck_assert_uint_eq(rig->peer->seen.most_publish_requests, 8);
    rig_free(rig);
}

/* The server refuses a where clause, so a second try shows that there was one. */
TEST_EACH(more_than_32_sources_of_events_are_filtered_locally, 2)
{
    struct rig *rig = capped_rig(4);
    peer_tags(rig->peer, "/Hall", _i ? 33 : 32, 0);
    rig->peer->quirks.events.where_refusal = UATAP_BAD_FILTER_OPERATOR_UNSUPPORTED;
    struct outcome *events = subscribe_to_events(rig, EVENTS("event-source", "/Hall/*"));
    ck_assert_uint_eq(rig->peer->seen.requests[PEER_CREATE_ITEMS], _i ? 1 : 2);
    peer_raise(rig->peer, (struct peer_event){"outside", .source = LEVEL_ID});
    peer_raise(rig->peer, (struct peer_event){"inside", .source = "ns=2;s=Hall.Tag31"});
    assert_story(pull_for(events, SECOND_MS), "inside");
    rig_free(rig);
}

/* Adds a billion to the number of a message, which follows those that the server can repeat. */
static void leap(void *context, struct span request, struct writer *response)
{
    (void)context, (void)request;
    const uint8_t *bytes = (const uint8_t *)response->buffer.data;
    size_t at = 8 + 4 * (size_t)load_u32(bytes + 4) + 1;
    patch_u32(response, at, load_u32(bytes + at) + 1000000000);
}

TEST(a_hole_of_a_billion_messages_is_asked_for_16_times)
{
    struct rig *rig = capped_rig(4);
    peer_counter(rig->peer, "/Count", UATAP_UINT32, 100);
    struct outcome *count = pull_for(rig_subscribe(rig, LIST("/Count"), NULL), SECOND_MS);
    rig->peer->quirks.republish_refusal = UATAP_BAD_MESSAGE_NOT_AVAILABLE;
    peer_script(rig->peer, (struct peer_rule){PEER_PUBLISH, .times = PEER_ALWAYS, .rewrite = leap});
    const struct tally tally = tally_of(pull_for(count, 10 * SECOND_MS), 0);
    ck_assert(tally.gaps == 1 && tally.last > 100);
    ck_assert_uint_eq(rig->peer->seen.requests[PEER_REPUBLISH], 16);
    rig_free(rig);
}

TEST(conditions_past_max_buffer_are_yielded_but_not_kept)
{
    enum { COUNT = 5000 };
    struct rig *rig = capped_rig(1);
    struct outcome *events = subscribe_to_events(rig, EVENTS("max-buffer", "64KB"));
    size_t yielded = 0;
    for (int i = 1; i <= COUNT; i++) {
        char id[32];
        snprintf(id, sizeof id, "ns=2;i=%d", i);
        raise_alarm(rig, arena_copy(&rig->peer->arena, span_of(id)), "on");
        yielded += i % 100 ? 0 : drain(events->request);
    }
    ck_assert_uint_eq(yielded, COUNT);
    ck_assert_uint_eq(rig->peer->seen.requests[PEER_CALL], 1);
    assert_contains(rig_log(rig), "max-buffer");
    rig_free(rig);
}

/* ---- What waits to be pulled ----------------------------------------------------------------- */

TEST(a_flood_that_nobody_pulls_stays_at_the_server)
{
    struct rig *rig = capped_rig(4);
    peer_tags(rig->peer, "/Many", 100, 0);
    rig_subscribe(rig, LIST("/Many/*"), LIST("max-buffer", "1MB"));
    rig->peer->quirks.flood = PEER_ALWAYS;
    rig_run(rig, MINUTE_MS);
    ck_assert_uint_gt(rig->peer->seen.notifications, MEGABYTE / 2 / sizeof(uatap_sample));
    rig_free(rig);
}

TEST(a_history_that_nobody_pulls_stays_at_the_server)
{
    struct rig *rig = capped_rig(4);
    peer_historize(peer_find(rig->peer, "/Tank/Level"))->history.ramp = 50000000;
    rig_track(rig, uatap_history(rig_client(rig), LIST(LEVEL_ID), 1,
                                 LIST("from", "2026-01-01", "to", "2026-01-02")));
    rig_run(rig, MINUTE_MS);
    ck_assert_uint_gt(rig->peer->seen.requests[PEER_HISTORY_READ], 1);
    rig_free(rig);
}

/* A long name stands in the path of each node below it, so those come to 100 MB. */
static struct rig *long_named_rig(void)
{
    static char name[100000];
    struct rig *rig = capped_rig(16);
    memset(name, 'x', sizeof name);
    struct peer_node *folder =
        peer_add(rig->peer, peer_folder(rig->peer, "/Site"), PEER_OBJECT, "ns=2;s=Long",
                 (struct qualified_name){2, {name, sizeof name}});
    for (int i = 0; i < 1000; i++) {
        char id[32];
        snprintf(id, sizeof id, "ns=2;i=%d", i);
        peer_add(rig->peer, folder, PEER_VARIABLE, id, (struct qualified_name){2, span_of(id)});
    }
    rig_open(rig, PEER_URL, LIST("max-browse-nodes", "10000"));
    return rig;
}

TEST(a_browse_that_nobody_pulls_pauses_however_large_its_results)
{
    struct rig *rig = long_named_rig();
    uatap_request *browse = uatap_browse(rig->client, LIST("/Site"), 1, LIST("depth", "2"));
    rig_run(rig, MINUTE_MS);
    ck_assert_uint_eq(drain(browse), 1001);
    uatap_request_free(browse);
    rig_free(rig);
}

TEST_EACH(long_paths_that_must_be_kept_count_as_many_nodes, 2)
{
    struct rig *rig = long_named_rig();
    assert_failed(_i ? rig_read(rig, LIST("/Site/**"), NULL)
                     : rig_browse(rig, LIST("/Site"), LIST("recursive", "true")),
                  UATAP_BAD_TOO_MANY_MATCHES, "max-browse-nodes");
    rig_free(rig);
}
