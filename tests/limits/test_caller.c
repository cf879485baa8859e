/* Text and bytes that a caller passes on go past each limit of docs/limits.md. */
#include "limits/rig.h"

static const uatap_host host = {sizeof host, .reallocate = capped_reallocate};

static struct buffer text;

static const char *spell(const char *start, const char *part, size_t count, const char *end)
{
    buffer_clear(&text);
    append_text(&text, start);
    append_often(&text, span_of(part), count);
    append_often(&text, span_of(end), count);
    return buffer_text(&text);
}

static const struct {
    uint32_t form;
    uint32_t type;
    const char *part;
    size_t count;
    const char *end;
    const char *cause;
} inputs[] = {
    {UATAP_INPUT_JSON, 0, "[", 1000000, "]", "from byte 258"},
    {UATAP_INPUT_JSON, 0, "{\"a\":", 1000000, "}", "no JSON"},
    {UATAP_INPUT_JSON, 0, "[null,[", 125, "]]", "too deeply"},
    {UATAP_INPUT_JSON, UATAP_BYTE | UATAP_ARRAY, "[", 33, "]", "expected"},
    {UATAP_INPUT_TEXT, UATAP_DOUBLE, "0", 401, "", "expected Double"},
    {UATAP_INPUT_TEXT, UATAP_DOUBLE, "1", 1000000, "", "expected Double"},
    {UATAP_INPUT_PACKED, 0, "\x98\1\1\1\1\1", 1000000, "", "no packed value"},
};

TEST_EACH(a_value_past_a_limit_is_refused, COUNT_OF(inputs))
{
    uatap_error error;
    set_caps(24);
    spell("", inputs[_i].part, inputs[_i].count, inputs[_i].end);
    const uatap_input input = {inputs[_i].form, inputs[_i].type, text.data, text.size};
    uatap_batch *batch = uatap_batch_new(&host);
    ck_assert(UATAP_IS_BAD(uatap_batch_add(batch, &(uatap_sample){0}, &input, 1, &error)));
    assert_contains(error.message, inputs[_i].cause);
    uatap_batch_free(batch);
}

static bool makes_client(const char *url, const char *const *options)
{
    uatap_client *client = uatap_client_new(url, options, &host, NULL);
    uatap_client_free(client);
    return client != NULL;
}

TEST(a_url_and_its_host_have_a_greatest_length)
{
    set_caps(4);
    ck_assert(makes_client(spell("opc.tcp://", "h", 255, ""), NULL));
    ck_assert(!makes_client(spell("opc.tcp://", "h", 256, ""), NULL));
    ck_assert(makes_client(spell("opc.tcp://h/", "p", 4095 - 12, ""), NULL));
    ck_assert(!makes_client(spell("opc.tcp://h/", "p", 4096 - 12, ""), NULL));
}

TEST(a_client_has_at_most_15_other_servers)
{
    const char *options[2 * 16 + 1] = {0};
    set_caps(4);
    for (size_t i = 0; i < 16; i++) {
        ck_assert(makes_client(PEER_URL, options));
        options[2 * i] = "failover";
        options[2 * i + 1] = PEER_URL;
    }
    ck_assert(!makes_client(PEER_URL, options));
}

TEST(a_path_has_at_most_256_steps)
{
    uatap_error error;
    set_caps(1);
    assert_status(uatap_node_check(spell("", "/a", 256, ""), &error), UATAP_GOOD);
    assert_status(uatap_node_check(spell("", "/a", 257, ""), &error), UATAP_BAD_SYNTAX_ERROR);
    assert_status(uatap_node_check(spell("", "/**", 1000000, ""), &error), UATAP_BAD_SYNTAX_ERROR);
}

TEST(a_pattern_of_many_stars_is_matched_in_bounded_time)
{
    struct rig *rig = capped_rig(4);
    peer_variable(rig->peer, spell("/", "a", 200, ""), peer_double(1));
    spell("/**/**/**/", "*a", 100, "");
    append_char(&text, 'b');
    const struct outcome *read = rig_read(rig, LIST(buffer_text(&text)), NULL);
    assert_status(sample_at(read, 0)->status, UATAP_BAD_NO_MATCH);
    rig_free(rig);
}

TEST(an_event_has_at_most_128_fields)
{
    struct rig *rig = capped_rig(8);
    for (int i = 0; i < 100000; i++)
        append_format(&text, "%sF%d", i ? "," : "", i);
    assert_failed(rig_subscribe(rig, LIST("i=2253"),
                                LIST("events", "true", "event-fields", buffer_text(&text))),
                  UATAP_BAD_INVALID_ARGUMENT, "128");
    rig_free(rig);
}

/* The subscription has had one tag, though that was removed. */
TEST(a_subscription_takes_at_most_16777216_tags_in_its_life)
{
    enum { MOST = 1 << 24 };
    struct rig *rig = capped_rig(4);
    const char **nodes = calloc(MOST + 1, sizeof *nodes);
    uatap_request *tank = rig_subscribe(rig, LIST(LEVEL_ID), NULL)->request;
    assert_done(rig_finish(rig, uatap_subscription_remove(tank, (uint32_t[]){0}, 1)));
    assert_failed(rig_finish(rig, uatap_subscription_add(tank, nodes, MOST, NULL)),
                  UATAP_BAD_TOO_MANY_MONITORED_ITEMS, "in its life");
    assert_failed(rig_finish(rig, uatap_subscribe(rig->client, nodes, MOST + 1, NULL)),
                  UATAP_BAD_TOO_MANY_MONITORED_ITEMS, "in its life");
    assert_done(rig_finish(rig, uatap_subscription_add(tank, LIST(LEVEL_ID), 1, NULL)));
    free((void *)nodes);
    rig_free(rig);
}
