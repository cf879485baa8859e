/* A server's description of its types goes past each limit of docs/limits.md. */
#include "limits/rig.h"
#include "services/model.h"

static bool stays_as_bytes(struct rig *rig, const char *type, struct span body)
{
    char id[64];
    snprintf(id, sizeof id, "ns=2;s=%s.Binary", type);
    struct peer_node *variable = peer_find(rig->peer, "/Value");
    if (variable)
        peer_set(rig->peer, variable, peer_structure(rig->peer, id, body));
    else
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

TEST(a_line_of_supertypes_with_no_end_is_given_up)
{
    struct rig *rig = capped_rig(8);
    char ids[2][32] = {"i=11"};
    for (int level = 1; level <= 1000; level++) {
        snprintf(ids[level % 2], sizeof ids[0], "ns=2;i=%d", level);
        peer_type(rig->peer, PEER_DATA_TYPE, ids[level % 2], "T", ids[(level - 1) % 2]);
    }
    peer_set_data_type(rig->peer, peer_find(rig->peer, "/Tank/Level"), ids[0]);
    const uatap_input one = {UATAP_INPUT_TEXT, 0, "1", 1};
    const struct outcome *write =
        rig_finish(rig, uatap_write(rig_client(rig), LIST(LEVEL_ID), &one, 1, NULL));
    assert_done(write);
    ck_assert_uint_gt(rig->peer->seen.requests[PEER_BROWSE], 60);
    ck_assert_uint_le(rig->peer->seen.requests[PEER_BROWSE], 66);
    rig_free(rig);
}

/* A structure of one Byte, in a dictionary of its own. */
static void describe_in_dictionary(struct peer *peer, const char *name, struct span prefixes,
                                   struct span rest)
{
    char id[64];
    char encoding[64];
    struct buffer xml = {0};
    append_text(&xml, "<TypeDictionary TargetNamespace='urn:peer'");
    append_span(&xml, prefixes);
    append_format(&xml,
                  " xmlns:opc='http://opcfoundation.org/BinarySchema/'><StructuredType Name='%s'>"
                  "<Field Name='A' TypeName='opc:Byte'/></StructuredType>",
                  name);
    append_span(&xml, rest);
    snprintf(id, sizeof id, "ns=2;s=%s", name);
    snprintf(encoding, sizeof encoding, "ns=2;s=%s.Binary", name);
    struct peer_node *type = peer_type(peer, PEER_DATA_TYPE, id, name, STRUCTURE);
    peer_describe(peer, peer_dictionary(peer, name, buffer_span(&xml)),
                  peer_encoding(peer, type, encoding), name);
    buffer_free(&xml);
}

TEST_EACH(a_dictionary_has_at_most_64_prefixes, 3)
{
    static const int others[] = {63, 64, 100000};
    struct rig *rig = capped_rig(16);
    struct buffer prefixes = {0};
    for (int i = 0; i < others[_i]; i++)
        append_format(&prefixes, " xmlns:p%d='u'", i);
    describe_in_dictionary(rig->peer, "T", buffer_span(&prefixes), NO_SPAN);
    ck_assert(stays_as_bytes(rig, "T", span_of("x")) == (_i > 0));
    buffer_free(&prefixes);
    rig_free(rig);
}

TEST(dictionaries_of_more_than_128_mb_are_forgotten_and_learned_again)
{
    enum { COUNT = 48, EACH = 4 * MEGABYTE };
    struct rig *rig = capped_rig(160);
    struct buffer rest = {0};
    char name[16];
    append_text(&rest, "<Note Text='");
    memset(buffer_extend(&rest, EACH), 'x', EACH);
    append_text(&rest, "'/>");
    for (int i = 0; i <= COUNT; i++) {
        snprintf(name, sizeof name, "T%d", i % COUNT);
        if (i < COUNT)
            describe_in_dictionary(rig->peer, name, NO_SPAN, buffer_span(&rest));
        ck_assert(!stays_as_bytes(rig, name, span_of("x")));
    }
    buffer_free(&rest);
    rig_free(rig);
}

TEST_EACH(a_line_of_subtypes_is_followed_for_256_rounds, 2)
{
    struct rig *rig = capped_rig(8);
    char ids[2][32] = {"i=58"};
    for (int level = 1; level <= (_i ? 10000 : 250); level++) {
        snprintf(ids[level % 2], sizeof ids[0], "ns=2;i=%d", level);
        peer_type(rig->peer, PEER_OBJECT_TYPE, ids[level % 2], "T", ids[(level - 1) % 2]);
    }
    assert_failed(rig_browse(rig, LIST("/"), LIST("type", "ns=2;i=1")),
                  _i ? UATAP_BAD_ENCODING_LIMITS_EXCEEDED : UATAP_DONE, _i ? "has no end" : "");
    ck_assert_uint_le(rig->peer->seen.requests[PEER_BROWSE], 260);
    rig_free(rig);
}

/* A variable of an abstract type is asked for its value, and each null in that takes 16 bytes. */
TEST(answers_about_types_take_at_most_256_mb)
{
    enum { COUNT = 200 };
    struct rig *rig = capped_rig(288);
    struct buffer nulls = wire("98 00000400");
    const uatap_input one = {UATAP_INPUT_TEXT, 0, "1", 1};
    append_often(&nulls, (struct span){"", 1}, 0x40000);
    for (int i = 0; i < COUNT; i++) {
        char path[32];
        snprintf(path, sizeof path, "/Many/V%d", i);
        peer_set_data_type(rig->peer,
                           peer_variable(rig->peer, path, peer_raw_variant(buffer_span(&nulls))),
                           "i=24");
    }
    rig_open(rig, PEER_URL, LIST("max-nodes-per-call", "10"));
    assert_failed(rig_finish(rig, uatap_write(rig->client, LIST("/Many/*"), &one, 1, NULL)),
                  UATAP_BAD_ENCODING_LIMITS_EXCEEDED, "past the limits");
    ck_assert_uint_eq(rig->peer->seen.requests[PEER_WRITE], 0);
    buffer_free(&nulls);
    rig_free(rig);
}
