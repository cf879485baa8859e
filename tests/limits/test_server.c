/* A server goes past each limit of docs/limits.md on what it sends. */
#include "limits/cap.h"
#include "peer/internal.h"
#include "peer/security.h"
#include "services/model.h"
#include "support/scene.h"

static struct rig *capped_rig(size_t megabytes)
{
    struct rig *rig = tank_rig();
    set_caps(megabytes);
    rig->link.host.reallocate = capped_reallocate;
    return rig;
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

/* ---- Types ----------------------------------------------------------------------------------- */

static bool stays_as_bytes(struct rig *rig, const char *type, struct span body)
{
    char id[64];
    snprintf(id, sizeof id, "ns=2;s=%s.Binary", type);
    peer_variable(rig->peer, "/Value", peer_structure(rig->peer, id, body));
    const struct outcome *read = rig_read(rig, LIST("ns=2;s=Value"), NULL);
    assert_done(read);
    return strstr(json_at(read, 0), "\"type_id\"") != NULL;
}

static const struct {
    size_t count;
    bool are_optional;
    bool is_too_many;
} widths[] = {{4096, false, false}, {4097, false, true}, {32, true, false}, {33, true, true}};

TEST_EACH(a_structure_of_too_many_fields_stays_as_bytes, COUNT_OF(widths))
{
    static struct peer_field fields[4098];
    static const char zeros[4097];
    struct rig *rig = capped_rig(8);
    bool are_optional = widths[_i].are_optional;
    memset(fields, 0, sizeof fields);
    for (size_t i = 0; i < widths[_i].count; i++)
        fields[i] = (struct peer_field){"F", "i=3", 0, are_optional};
    add_structure(rig->peer, "T", STRUCTURE, are_optional ? WITH_OPTIONAL_FIELDS : PLAIN, fields);
    struct span body = {zeros, are_optional ? 4 : widths[_i].count};
    ck_assert(stays_as_bytes(rig, "T", body) == widths[_i].is_too_many);
    rig_free(rig);
}

/* With two fields a level and nothing at the bottom, no bytes at all stand for 2^levels records. */
static const struct {
    int levels;
    bool forks;
    bool is_too_much;
} towers[] = {{30, false, false}, {65, false, true}, {300, false, true}, {40, true, true}};

TEST_EACH(a_type_made_of_too_many_others_stays_as_bytes, COUNT_OF(towers))
{
    struct rig *rig = capped_rig(8);
    for (int level = 0; level < towers[_i].levels; level++) {
        char name[16];
        char below[32];
        snprintf(name, sizeof name, "T%d", level);
        snprintf(below, sizeof below, "ns=2;s=T%d", level + 1);
        add_structure(rig->peer, name, STRUCTURE, PLAIN,
                      PEER_FIELDS({level + 1 < towers[_i].levels ? "A" : NULL, below, 0, false},
                                  {towers[_i].forks ? "B" : NULL, below, 0, false}));
    }
    ck_assert(stays_as_bytes(rig, "T0", span_of("")) == towers[_i].is_too_much);
    rig_free(rig);
}

TEST_EACH(structures_wrapped_in_each_other_are_decoded_to_16_levels, 2)
{
    struct rig *rig = capped_rig(8);
    struct writer body = {0};
    struct buffer head = wire("03 0200 08000000 'T.Binary' 01");
    const struct buffer range = wire("01 00 7603 01 10000000 0000000000000000 0000000000000000");
    add_structure(rig->peer, "T", STRUCTURE, PLAIN, PEER_FIELDS({"In", STRUCTURE, 0, false}));
    for (size_t inside = _i ? 5000 : 15; inside--;) {
        write_raw(&body, buffer_span(&head));
        write_u32(&body, (uint32_t)(inside * (head.size + 4) + range.size));
    }
    write_raw(&body, buffer_span(&range));
    ck_assert(stays_as_bytes(rig, "T", buffer_span(&body.buffer)) == _i);
    buffer_free(&body.buffer);
    buffer_free(&head);
    free(range.data);
    rig_free(rig);
}

TEST(a_dictionary_whose_types_are_each_others_base_is_given_up)
{
    static const char xml[] = "<TypeDictionary xmlns:t='urn:peer' TargetNamespace='urn:peer'>"
                              "<StructuredType Name='T' BaseType='t:U'><Field Name='A' "
                              "TypeName='t:U'/></StructuredType><StructuredType Name='U' "
                              "BaseType='t:T'><Field Name='B' TypeName='t:T'/></StructuredType>";
    struct rig *rig = capped_rig(8);
    struct peer_node *type = peer_type(rig->peer, PEER_DATA_TYPE, "ns=2;s=T", "T", STRUCTURE);
    peer_describe(rig->peer, peer_dictionary(rig->peer, PEER_NAMESPACE_URI, span_of(xml)),
                  peer_encoding(rig->peer, type, "ns=2;s=T.Binary"), "T");
    ck_assert(stays_as_bytes(rig, "T", span_of("")));
    rig_free(rig);
}

/* ---- Connecting ------------------------------------------------------------------------------ */

TEST_EACH(too_many_namespaces_fail_the_connection, 2)
{
    struct rig *rig = capped_rig(16);
    uint32_t count = _i ? 100000 : 8193;
    struct writer answer = {0};
    struct buffer uri = {0};
    append_wire(&answer.buffer, "8c");
    write_u32(&answer, count);
    for (uint32_t i = 0; i < count; i++, uri.size = 0) {
        append_format(&uri, "urn:%u", (unsigned)i);
        write_string(&answer, buffer_span(&uri));
    }
    const struct node_id id = standard_id(2255);
    struct peer_node *array = peer_lookup(rig->peer, &id);
    array->value = peer_raw_variant(buffer_span(&answer.buffer));
    array->value.server_time = PEER_EPOCH;
    assert_failed(rig_connect(rig), UATAP_BAD_ENCODING_LIMITS_EXCEEDED, "past the limits");
    buffer_free(&answer.buffer);
    buffer_free(&uri);
    rig_free(rig);
}

TEST(certificates_of_more_than_32_kb_fail_the_connection)
{
    struct rig *rig = capped_rig(4);
    struct peer_security security = {peer_new_key(), .offers = "Basic256Sha256:Sign"};
    struct buffer one = {0};
    struct buffer chain = {0};
    peer_certify(&one, security.key,
                 (struct certificate_request){span_of("peer"), span_of(PEER_APPLICATION_URI),
                                              span_of("peer"), PEER_EPOCH, 2 * PEER_EPOCH});
    append_often(&chain, buffer_span(&one), 32 * 1024 / one.size + 1);
    security.certificate = buffer_span(&chain);
    rig->peer->quirks.security = &security;
    rig_open(rig, PEER_URL, LIST("pki", "none", "trust", "first-use"));
    assert_failed(rig_connect(rig), UATAP_BAD_CERTIFICATE_INVALID, "certificate");
    rig_free(rig);
    key_free(NULL, security.key);
    buffer_free(&one);
    buffer_free(&chain);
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
