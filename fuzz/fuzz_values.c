/*
 * Values and the small forms of text. The first byte of the input chooses a parser. Whatever that
 * accepts is written out and read again, and has to come back the same.
 */
#include "base/date.h"
#include "base/escape.h"
#include "base/flags.h"
#include "base/history_query.h"
#include "base/json.h"
#include "base/number.h"
#include "base/status.h"
#include "base/url.h"
#include "codec/decode.h"
#include "codec/encode.h"
#include "codec/input.h"
#include "codec/pack.h"
#include "codec/standard_types.h"
#include "codec/value_format.h"
#include "harness.h"
#include "services/path.h"
#include "uatap/record.h"

#define NOW (UATAP_UNIX_EPOCH * 8 / 7)

static const struct span uris[] = {{"urn:ua", 6}, {"urn:peer", 8}};
static const struct vocabulary vocabulary = {uris, COUNT_OF(uris), NULL, NULL};
static struct arena arena;
static struct buffer text;

/* What has been appended to `text`, until the input is done with. */
static struct span written(void)
{
    struct span copy = {arena_copy(&arena, buffer_span(&text)), text.size};
    text.size = 0;
    return copy;
}

static struct span shown(const uatap_value *value, uint32_t style)
{
    append_value(&text, value, style);
    return written();
}

static struct span encoded(void (*write)(struct writer *, const uatap_value *),
                           const uatap_value *value)
{
    struct writer out = {text, NULL};
    write(&out, value);
    text = out.buffer;
    return written();
}

/* ---- Values ---------------------------------------------------------------------------------- */

static void walk(const uatap_value *value)
{
    size_t size = 0;
    size_t rank = 0;
    uint64_t product = 1;
    require(uatap_value_text(value, &size)[size] == '\0', "a text ends with a NUL");
    require(uatap_value_data(value, &size) || !size, "no data has no size");
    uatap_value_number(value);
    const uint32_t *dimensions = uatap_value_dimensions(value, &rank);
    for (size_t i = 0; i < rank; i++)
        product *= dimensions[i];
    require(!rank || product == uatap_value_count(value), "dimensions multiply to the count");
    for (size_t i = 0; i < uatap_value_count(value); i++) {
        uatap_value scratch;
        const char *name = uatap_value_field_name(value, i);
        require(!name || uatap_value_field(value, name), "a field is found by its name");
        walk(uatap_value_at(value, i, &scratch));
    }
}

static void check_line(const uatap_value *value, uint32_t form)
{
    const uatap_tag tag = {sizeof tag, "plc", "tag", .node = "i=1"};
    const uatap_sample sample = {.time = NOW, .value = *value};
    char line[2048];
    struct span json;
    size_t size = uatap_line_format(&tag, &sample, form, line, sizeof line);
    require(size >= sizeof line || form == UATAP_LINE_CSV ||
                json_check((struct span){line, size}, &json, NULL),
            "a JSON line is JSON");
}

static void check_value(const uatap_value *value)
{
    uatap_value copy;
    struct span json = shown(value, UATAP_STYLE_JSON);
    size_t flaw = 0;
    walk(value);
    require_printable(shown(value, UATAP_STYLE_DISPLAY).data);
    struct span packed = encoded(write_packed_value, value);
    require(!unpack_value(packed, &arena, &copy), "a packed value unpacks");
    require_same(shown(&copy, UATAP_STYLE_JSON), json, "packing keeps a value whole");
    if (!json_check(json, &packed, &flaw)) {
        require(flaw >= JSON_MAX_DEPTH && strchr("[{", json.data[flaw]), "a value's JSON is JSON");
        return;
    }
    if (json.size < JSON_MAX_DEPTH)
        check_line(value, json.size % 2);
}

static void check_wire(const uatap_value *value)
{
    uatap_value again;
    struct span bytes = encoded(write_variant, value);
    struct reader in = reader_of(bytes);
    uatap_status status = read_variant(&in, &arena, &again);
    if (in.status == UATAP_BAD_ENCODING_LIMITS_EXCEEDED)
        return;
    require(!status && !in.status && !reader_left(&in), "what is encoded can be decoded");
    require_same(encoded(write_variant, &again), bytes, "decoding reverses encoding");
}

/* Its own JSON gives a value again wherever no structure's name is needed. */
static void check_json(const uatap_value *value)
{
    uint32_t type = value->type & ~(uint32_t)UATAP_ARRAY;
    struct span json = shown(value, UATAP_STYLE_JSON);
    const uatap_input input = {UATAP_INPUT_JSON, value->type, json.data, json.size};
    uatap_value again;
    uatap_error error;
    uatap_status status = require_sentence(value_of_input(&input, &arena, &again, &error), &error);
    if (type == UATAP_NULL || type >= UATAP_STRUCTURE)
        return;
    require(!status, error.message);
    require_same(shown(&again, UATAP_STYLE_JSON), json, "JSON loses nothing");
}

static void try_data_value(struct span input)
{
    struct reader in = reader_of(input);
    uatap_sample sample = {0};
    read_sample(&in, &arena, NOW, &sample);
    if (in.status)
        return;
    sample.value.flags = 0;
    check_sample(&sample);
    check_value(&sample.value);
    check_json(&sample.value);
    check_wire(&sample.value);
}

/* The input is a form, its type, the type that a node wants, that type's rank, and the data. */
static void try_conversion(struct span input)
{
    static const char *const structures[] = {"Range", "EUInformation", "Argument", "BuildInfo"};
    uatap_input given = {.form = 1 + take_byte(&input) % 5U};
    given.type = take_byte(&input);
    uint8_t type = take_byte(&input);
    uint8_t more = take_byte(&input);
    struct field wanted = {.type = (uint8_t)((type & UATAP_ARRAY) | (1 + (type & 31) % 25))};
    wanted.rank = type & UATAP_ARRAY ? more & 3 : 0;
    wanted.flags = more & 4 && !(type & UATAP_ARRAY) ? FIELD_ANY_RANK : 0;
    if (more & 8 && (wanted.type & ~UATAP_ARRAY) == UATAP_STRUCTURE)
        wanted.shape = standard_shape_named(span_of(structures[more >> 6]));
    given.data = input.data;
    given.size = input.size;
    if (given.form == UATAP_INPUT_NATIVE && given.type & UATAP_ARRAY &&
        is_text_type(given.type ^ UATAP_ARRAY)) {
        input.data = arena_copy(&arena, input);
        given = (uatap_input){given.form, given.type, (const void *)&input.data, sizeof(char *)};
    }
    uatap_value value;
    uatap_error error;
    if (!require_sentence(value_of_input(&given, &arena, &value, &error), &error))
        check_value(&value);
    if (require_sentence(keep_input(&given, &arena, &given, &error), &error) ||
        require_sentence(convert_input(&given, &wanted, &vocabulary, &arena, &value, &error),
                         &error))
        return;
    check_value(&value);
    encoded(write_variant, &value);
}

/* ---- Text ------------------------------------------------------------------------------------ */

static void try_node_id(struct span input)
{
    struct expanded_node_id id;
    struct expanded_node_id again;
    if (parse_node_id(input, &arena, &id))
        return;
    append_node_id(&text, &id);
    require(!parse_node_id(written(), &arena, &again) && node_id_equal(&id.id, &again.id) &&
                id.server_index == again.server_index &&
                span_equal(id.namespace_uri, again.namespace_uri),
            "a node id reads back");
}

/* A path, a NUL, and a browse name. */
static void try_path(struct span input)
{
    struct span path = span_take_until(&input, '\0');
    const struct qualified_name name = {2, input};
    struct step step;
    uatap_error error;
    bool is_good = !require_sentence(uatap_node_check(arena_copy(&arena, path), &error), &error);
    while (is_good && path.data[0] == '/' && take_path_step(&path, &step)) {
        step_matches(&step, &name);
        if (!step.is_wild)
            append_step_name(&text, &step);
        require(step.is_wild ||
                    step_matches(&step, &(struct qualified_name){step.namespace_index, written()}),
                "a step matches its name");
        is_good = path.size > 0;
    }
    append_char(&text, '/');
    append_step(&text, &name, input.size % 2);
    path = written();
    require(!check_path(path) && take_path_step(&path, &step) && !path.size &&
                step_matches(&step, &name),
            "the step that is written for a name leads to it");
}

static void try_time(struct span input)
{
    uatap_time time = 0;
    uatap_time again = 0;
    if (!parse_moment(input, NOW, &time) || !time)
        return;
    append_time(&text, time);
    require(time == clamp_time(time) && parse_time(written(), &again) && again == time,
            "a time reads back");
}

static void try_number(struct span input)
{
    double number = 0;
    double again = 0;
    uint64_t whole = 0;
    uatap_sample sample = {0};
    parse_flag(input, &sample);
    parse_hex(input, &whole);
    require(!parse_size(input, &number) || number >= 0, "a size is not negative");
    require(!parse_duration(input, &number) || (number >= 0 && ticks_of_milliseconds(number) >= 0),
            "a duration is not negative");
    if (!parse_double(input, &number))
        return;
    append_double(&text, number);
    require(parse_double(written(), &again) && again == number, "a number reads back");
}

static void try_url(struct span input)
{
    struct url url;
    struct url again;
    uatap_error error;
    if (require_sentence(parse_url(input, &url, &error), &error))
        return;
    append_text(&text, "opc.tcp://");
    append_host_and_port(&text, &url);
    require(!parse_url(written(), &again, NULL) && span_equal(url.host, again.host) &&
                url.port == again.port,
            "a host and port read back");
}

static void try_escapes(struct span input)
{
    struct span json;
    append_json_string(&text, input);
    require(json_check(written(), &json, NULL), "any bytes make a JSON string");
    append_json_content(&text, json);
    require_same(written(), input, "a JSON string reads back");
    parse_base64(input, &text);
    written();
    append_base64(&text, input);
    require(parse_base64(written(), &text), "our base64 is base64");
    require_same(written(), input, "base64 reads back");
    append_printable(&text, input);
    require_printable(written().data);
}

/* A line is a key, a space and a value. */
static void try_options(struct span input)
{
    const char *pairs[17] = {0};
    for (size_t i = 0; i + 1 < COUNT_OF(pairs) && input.size; i += 2) {
        struct span line = span_take_until(&input, '\n');
        pairs[i] = arena_copy(&arena, span_take_until(&line, ' '));
        pairs[i + 1] = arena_copy(&arena, line);
    }
    const struct options options = {pairs, NULL};
    struct history_query query;
    uatap_error error;
    if (require_sentence(uatap_options_check(pairs, &error), &error))
        return;
    require_sentence(history_query_for_read(&query, &options, NOW, NULL, &error), &error);
    history_query_free(&query);
    require_sentence(history_query_for_edit(&query, &options, NOW, false, NULL, &error), &error);
    history_query_free(&query);
}

static void (*const parsers[])(struct span input) = {
    try_data_value, try_conversion, try_node_id, try_path,    try_time,
    try_number,     try_url,        try_escapes, try_options,
};

void try_input(struct span input)
{
    uint8_t choice = take_byte(&input);
    parsers[choice % COUNT_OF(parsers)](input);
    buffer_free(&text);
    arena_free(&arena);
}

/* ---- Seeds ----------------------------------------------------------------------------------- */

static void save(struct span head, struct span rest)
{
    append_span(&text, head);
    append_span(&text, rest);
    save_seed(written());
}

#define SAVE(head, rest) save((struct span){(head), sizeof(head) - 1}, span_of(rest))

/* A value of a built-in type in each of the forms. */
static void save_value(uint8_t type, const char *json)
{
    const uatap_input input = {UATAP_INPUT_JSON, type, json, strlen(json)};
    uatap_value value;
    uatap_error error;
    require(!convert_input(&input, &(struct field){.type = UATAP_VARIANT}, &vocabulary, &arena,
                           &value, &error),
            error.message);
    const struct span forms[] = {encoded(write_packed_value, &value), NO_SPAN,
                                 shown(&value, UATAP_STYLE_PLAIN), span_of(json)};
    for (size_t i = 0; i < COUNT_OF(forms); i++)
        save((struct span){(char[]){1, (char)i, (char)type, (char)(value.type - 1), 8}, 5},
             forms[i]);
    save((struct span){"\0\1", 2}, encoded(write_variant, &value));
}

void make_seeds(void)
{
    static const char *const values[] = {
        "true",
        "-1",
        "[1,2]",
        "[[1],[2]]",
        "4",
        "5",
        "6",
        "-7",
        "8",
        "1.5",
        "\"NaN\"",
        "[\"a\\u00e9\\udc80\",null]",
        "\"2026-01-31T12:00:00Z\"",
        "\"00112233-4455-6677-8899-aabbccddeeff\"",
        "\"AAE=\"",
        "\"<a/>\"",
        "\"ns=1;s=Level\"",
        "\"svr=1;nsu=urn:peer;b=AAE=\"",
        "\"BadTimeout\"",
        "\"1:Level\"",
        "{\"locale\":\"de\",\"text\":\"Tank\"}",
        "{\"type\":\"Range\",\"value\":{\"Low\":0,\"High\":100}}",
        "{\"value\":{\"type\":\"Byte\",\"value\":1},\"status\":\"Good\"}",
        "[{\"type\":\"Float\",\"value\":21.3},null]",
        "{\"additional_info\":\"x\"}"};
    for (size_t i = 0; i < COUNT_OF(values); i++)
        save_value((uint8_t)(i + 1 == UATAP_STRUCTURE ? 0 : i + 1), values[i]);
    for (size_t i = 0; option_at(i); i++) {
        append_format(&text, "\x08%s %s\n", option_at(i)->key, option_at(i)->default_value);
        save_seed(written());
    }
    SAVE("\2", "svr=1;nsu=urn:a%3Bb;g=00112233-4455-6677-8899-aabbccddeeff");
    SAVE("\2", "ns=2;s64=AAE=");
    SAVE("\3/Tank/2:Le&/v*/**\0", "Level");
    SAVE("\4", "2026-01-31T12:00:00.25+01:00");
    SAVE("\4", "now-1h30m");
    SAVE("\5", "-1.5e3");
    SAVE("\5", "16MB");
    SAVE("\6", "opc.tcp://[fe80::1]:4840/path");
    SAVE("\7", "gr\xc3\xbc\xc3\x9f \"\x1b\xff");
    SAVE("\x08", "from -1h\nto now\naggregate Average\ninterval 1m\nindex-range 0:1,2:3");
    SAVE("\x08", "edit delete\nat 2026-01-31\ndeadband 2%");
    buffer_free(&text);
    arena_free(&arena);
}
