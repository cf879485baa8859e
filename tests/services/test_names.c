/* Every way of naming a node. */
#include "support/scene.h"

static void add_level(struct peer *peer, const char *folder, const char *id, uint16_t index,
                      const char *name, double number)
{
    const struct qualified_name qualified = {index, span_of(name)};
    peer_set(peer, peer_add(peer, peer_folder(peer, folder), PEER_VARIABLE, id, qualified),
             peer_double(number));
}

/* As the peer has it, and in the form that outlasts sessions. */
static const char *const ids[][2] = {
    {"i=70000", "i=70000"},
    {"s=Bare", "s=Bare"},
    {"ns=2;i=7", "nsu=urn:peer;i=7"},
    {"ns=2;i=4294967295", "nsu=urn:peer;i=4294967295"},
    {"ns=2;g=09087e75-8e5e-499b-954f-f2a9603db28a",
     "nsu=urn:peer;g=09087e75-8e5e-499b-954f-f2a9603db28a"},
    {"ns=2;b=AP8AOw==", "nsu=urn:peer;b=AP8AOw=="},
    {"ns=2;s=a;b", "nsu=urn:peer;s=a;b"},
    {"ns=2;s=ns=3;s=Inner", "nsu=urn:peer;s=ns=3;s=Inner"},
    {"ns=2;s=\"DB 1\".\"it's\"", "nsu=urn:peer;s=\"DB 1\".\"it's\""},
    {"ns=2;s=|var|PLC.Application.x[1]", "nsu=urn:peer;s=|var|PLC.Application.x[1]"},
    {"ns=2;s= /a/*&%3B ", "nsu=urn:peer;s= /a/*&%3B "},
    {"ns=2;s=caf\xe9\t\xff", "nsu=urn:peer;s=caf\xe9\t\xff"},
};

TEST_EACH(an_id_of_any_kind_names_its_node_as_typed_and_as_browsed, COUNT_OF(ids))
{
    struct rig *rig = rig_new();
    add_level(rig->peer, "/Ids", ids[_i][0], PEER_NAMESPACE, "It", LEVEL);
    const struct outcome *read = rig_read(rig, LIST(ids[_i][0]), NULL);
    assert_level(read);
    ck_assert_str_eq(tag_names(read), ids[_i][0]);
    ck_assert_str_eq(tag_node(read, 0), ids[_i][1]);
    assert_level(rig_read(rig, LIST(ids[_i][1]), NULL));
    const struct outcome *browse = rig_browse(rig, LIST("/Ids"), NULL);
    ck_assert_str_eq(column(browse, "id"), ids[_i][0]);
    ck_assert_str_eq(column(browse, "node"), ids[_i][1]);
    rig_free(rig);
}

TEST_EACH(an_id_means_the_same_after_any_other, COUNT_OF(ids) * 2)
{
    struct rig *rig = rig_new();
    for (size_t i = 0; i < COUNT_OF(ids); i++)
        add_level(rig->peer, "/Ids", ids[i][0], PEER_NAMESPACE, "It", (double)i);
    for (size_t i = 0; i < COUNT_OF(ids) * 2; i++) {
        const struct outcome *read =
            rig_read(rig, LIST(ids[_i / 2][_i % 2], ids[i / 2][i % 2]), NULL);
        ck_assert_str_eq(tag_node(read, 1), ids[i / 2][1]);
        ck_assert_uint_eq((size_t)number_at(read, 1), i / 2);
    }
    rig_free(rig);
}

TEST(a_namespace_uri_with_a_semicolon_survives_the_lasting_form)
{
    struct rig *rig = rig_new();
    add_level(rig->peer, "/", "ns=3;i=1", peer_namespace(rig->peer, "urn:a;s=b%"), "It", LEVEL);
    char lasting[64];
    uatap_tag_node(rig_read(rig, LIST("/It"), NULL)->request, 0, lasting, sizeof lasting);
    assert_contains(lasting, "nsu=");
    assert_level(rig_read(rig, LIST(lasting), NULL));
    rig_free(rig);
}

static const char *const nonsense[] = {
    "",     "Level",  "ns=2",         "ns=2;x=1",     "ns=70000;i=1",
    "i=-1", "g=1234", "i=4294967296", "/Tank//Level", "/Tank&"};

TEST_EACH(a_name_that_makes_no_sense_fails_without_connecting, COUNT_OF(nonsense))
{
    struct rig *rig = rig_new();
    const struct outcome *read = rig_read(rig, LIST(nonsense[_i]), NULL);
    assert_status(sample_at(read, 0)->status, UATAP_BAD_SYNTAX_ERROR);
    assert_contains(tag_error(read, 0), nonsense[_i]);
    ck_assert_str_eq(tag_node(read, 0), "");
    ck_assert_uint_eq(rig->link.dials, 0);
    rig_free(rig);
}

/* ---- Paths ----------------------------------------------------------------------------------- */

static const char *const paths[] = {"/Tank/Level", "/Tank/2:Level", "/2:Tank/2:Level",
                                    "/Tank/Level/", "/T&ank/Level"};

TEST_EACH(a_path_leads_from_objects_to_its_node, COUNT_OF(paths))
{
    struct rig *rig = tank_rig();
    const struct outcome *read = rig_read(rig, LIST(paths[_i]), NULL);
    assert_level(read);
    ck_assert_str_eq(tag_names(read), paths[_i]);
    ck_assert_str_eq(tag_node(read, 0), "nsu=urn:peer;s=Tank.Level");
    rig_free(rig);
}

TEST(a_path_with_all_its_namespaces_is_left_to_the_server)
{
    struct rig *rig = tank_rig();
    assert_level(rig_read(rig, LIST("/2:Tank/2:Level"), NULL));
    ck_assert_uint_eq(rig->peer->seen.requests[PEER_TRANSLATE], 1);
    ck_assert_uint_eq(rig->peer->seen.requests[PEER_BROWSE], 0);
    rig_free(rig);
}

TEST(a_path_is_followed_on_a_server_that_cannot_translate)
{
    struct rig *rig = tank_rig();
    peer_script(rig->peer, (struct peer_rule){PEER_TRANSLATE, .times = PEER_ALWAYS,
                                              .refuse = UATAP_BAD_SERVICE_UNSUPPORTED});
    assert_level(rig_read(rig, LIST("/2:Tank/2:Level"), NULL));
    rig_free(rig);
}

TEST(many_paths_cost_one_browse_a_level)
{
    struct rig *rig = rig_new();
    peer_tags(rig->peer, "/Site/Many", 3000, 0);
    assert_reads_tags(rig, "/Site/Many/Tag", 3000);
    ck_assert_uint_eq(rig->peer->seen.operations[PEER_BROWSE], 3);
    rig_free(rig);
}

/* A browse name, and its path. */
static const char *const escapes[][2] = {
    {"m3/h", "/Odd/m3&/h"},       {"a*b", "/Odd/a&*b"},
    {"**", "/Odd/&*&*"},          {"R&D", "/Odd/R&&D"},
    {"2:Level", "/Odd/&2:Level"}, {"a:b c.d", "/Odd/a:b c.d"},
    {"\xff\"|", "/Odd/\xff\"|"},  {"", "/Odd/2:"},
};

TEST_EACH(any_browse_name_has_a_path_that_leads_back_to_it, COUNT_OF(escapes))
{
    struct rig *rig = rig_new();
    add_level(rig->peer, "/Odd", "ns=2;i=1", PEER_NAMESPACE, escapes[_i][0], LEVEL);
    ck_assert_str_eq(column(rig_browse(rig, LIST("/Odd"), NULL), "path"), escapes[_i][1]);
    ck_assert_str_eq(tag_names(rig_read(rig, LIST("/Odd/*"), NULL)), escapes[_i][1]);
    add_level(rig->peer, "/Odd", "ns=2;i=2", PEER_NAMESPACE, "axb", -1);
    add_level(rig->peer, "/Odd", "ns=2;i=3", PEER_NAMESPACE, "Level", -1);
    assert_level(rig_read(rig, LIST(escapes[_i][1]), NULL));
    rig_free(rig);
}

TEST(a_missing_step_is_named_with_the_nearest_child)
{
    struct rig *rig = tank_rig();
    const struct outcome *read = rig_read(rig, LIST("/Tank/Levle", "/Tank/1:Level"), NULL);
    assert_status(sample_at(read, 0)->status, UATAP_BAD_NO_MATCH);
    assert_contains(tag_error(read, 0), "/Tank has no child \"Levle\"; the nearest is Level");
    assert_contains(tag_error(read, 1), "the nearest is 2:Level");
    ck_assert_str_eq(tag_node(read, 0), "");
    rig_free(rig);
}

TEST(an_ambiguous_step_is_an_error_that_lists_the_candidates)
{
    struct rig *rig = tank_rig();
    add_level(rig->peer, "/Tank", "ns=1;i=900", 1, "Level", -1);
    const struct outcome *read = rig_read(rig, LIST("/Tank/Level", "/Tank/1:Level"), NULL);
    assert_status(sample_at(read, 0)->status, UATAP_BAD_TOO_MANY_MATCHES);
    assert_contains(tag_error(read, 0), "2:Level");
    assert_contains(tag_error(read, 0), "1:Level");
    ck_assert_double_eq(number_at(read, 1), -1);
    ck_assert_str_eq(tag_names(rig_read(rig, LIST("/Tank/*"), NULL)),
                     "/Tank/2:Level /Tank/1:Level");
    rig_free(rig);
}

TEST(two_children_of_one_name_and_namespace_are_told_apart_by_id)
{
    struct rig *rig = tank_rig();
    add_level(rig->peer, "/Tank", "ns=2;i=900", PEER_NAMESPACE, "Level", -1);
    const struct outcome *read = rig_read(rig, LIST("/2:Tank/2:Level"), NULL);
    assert_status(sample_at(read, 0)->status, UATAP_BAD_TOO_MANY_MATCHES);
    assert_contains(tag_error(read, 0), "ns=2;i=900");
    assert_contains(tag_error(read, 0), LEVEL_ID);
    rig_free(rig);
}

TEST(two_references_to_one_node_are_no_ambiguity)
{
    struct rig *rig = tank_rig();
    peer_refer(peer_find(rig->peer, "/Tank"), PEER_ORGANIZES, peer_find(rig->peer, "/Tank/Level"));
    assert_level(rig_read(rig, LIST("/Tank/Level"), NULL));
    assert_level(rig_read(rig, LIST("/2:Tank/2:Level"), NULL));
    assert_level(rig_read(rig, LIST("/Tank/*"), NULL));
    rig_free(rig);
}

/* ---- Wildcards ------------------------------------------------------------------------------- */

static struct rig *site_rig(void)
{
    static const char *const variables[] = {"/A/Temp1", "/A/Temp2", "/A/Flow", "/A/Pump/Temp3",
                                            "/B/Flow"};
    struct rig *rig = rig_new();
    struct peer *peer = rig->peer;
    for (size_t i = 0; i < COUNT_OF(variables); i++)
        peer_variable(peer, variables[i], peer_double((double)i));
    peer_range(peer, peer_find(peer, "/A/Flow"), 0, 10);
    peer_add(peer, peer_find(peer, "/A"), PEER_METHOD, "ns=2;i=1",
             (struct qualified_name){PEER_NAMESPACE, span_of("TempReset")});
    peer_refer(peer_find(peer, "/A/Pump"), PEER_ORGANIZES, peer_find(peer, "/A"));
    return rig;
}

static const char *const wildcards[][2] = {
    {"/A/*", "/A/Temp1 /A/Temp2 /A/Flow"},
    {"/A/Temp*", "/A/Temp1 /A/Temp2"},
    {"/A/*e*2", "/A/Temp2"},
    {"/A/2:*w", "/A/Flow"},
    {"/*/Flow", "/A/Flow /B/Flow"},
    {"/A/**", "/A/Temp1 /A/Temp2 /A/Flow /A/Pump/Temp3"},
    {"/**/Temp3", "/A/Pump/Temp3"},
    {"/B/**/Flow", "/B/Flow"},
    {"/B/**/**", "/B/Flow"},
    {"/**", "/A/Temp1 /A/Temp2 /A/Flow /B/Flow /A/Pump/Temp3"},
    {"/A/Flow/*", "/A/Flow/EURange"},
};

TEST_EACH(a_wildcard_selects_each_variable_once, COUNT_OF(wildcards))
{
    struct rig *rig = site_rig();
    const struct outcome *read = rig_read(rig, LIST(wildcards[_i][0]), NULL);
    assert_done(read);
    ck_assert_str_eq(tag_names(read), wildcards[_i][1]);
    ck_assert_uint_eq(read->count, uatap_tag_count(read->request));
    for (size_t i = 0; i < read->count; i++)
        assert_status(sample_at(read, i)->status, UATAP_GOOD);
    rig_free(rig);
}

TEST(a_wildcards_tags_stand_in_its_place_and_know_their_origin)
{
    static const uint32_t origins[] = {0, 1, 1, 2, 3};
    struct rig *rig = site_rig();
    const struct outcome *read =
        rig_read(rig, LIST("/B/Flow", "/A/Temp*", "/B/X*", "ns=2;s=A.Flow"), NULL);
    ck_assert_str_eq(tag_names(read), "/B/Flow /A/Temp1 /A/Temp2 /B/X* ns=2;s=A.Flow");
    for (uint32_t i = 0; i < COUNT_OF(origins); i++)
        ck_assert_uint_eq(uatap_tag_origin(read->request, i), origins[i]);
    ck_assert_double_eq(number_at(read, 2), 1);
    assert_status(sample_at(read, 3)->status, UATAP_BAD_NO_MATCH);
    assert_contains(tag_error(read, 3), "selects no variable");
    ck_assert_double_eq(number_at(read, 4), 2);
    rig_free(rig);
}

TEST(a_folder_that_a_wildcard_cannot_enter_is_reported_not_skipped)
{
    struct rig *rig = site_rig();
    peer_find(rig->peer, "/A/Pump")->browse_refusal = UATAP_BAD_USER_ACCESS_DENIED;
    const struct outcome *read = rig_read(rig, LIST("/A/**"), NULL);
    assert_done(read);
    ck_assert_str_eq(tag_names(read), "/A/Pump/** /A/Temp1 /A/Temp2 /A/Flow");
    assert_status(sample_at(read, 0)->status, UATAP_BAD_USER_ACCESS_DENIED);
    rig_free(rig);
}

TEST(a_wildcard_over_too_many_nodes_fails_and_names_the_option)
{
    struct rig *rig = rig_new();
    peer_tags(rig->peer, "/Many", 200, 0);
    rig_open(rig, PEER_URL, LIST("max-browse-nodes", "100"));
    assert_failed(rig_read(rig, LIST("/**"), NULL), UATAP_BAD_TOO_MANY_MATCHES, "max-browse-nodes");
    rig_free(rig);
}
