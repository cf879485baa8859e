/*
 * The input is a line of JSON, then a dictionary with a type named T, then a NUL and the body of
 * such a structure. Both the JSON and the body are taken through every form that a value has.
 */
#include "base/json.h"
#include "codec/decode.h"
#include "codec/dictionary.h"
#include "codec/encode.h"
#include "codec/input.h"
#include "codec/standard_types.h"
#include "codec/value_format.h"
#include "harness.h"

struct trial {
    struct catalog catalog;
    struct arena arena;
    struct buffer copies;
    struct shape shape;
};

static const struct dictionary *find_none(struct type_builder *builder, struct span uri)
{
    (void)builder, (void)uri;
    return NULL;
}

static void check_copy(struct trial *trial, const uatap_value *value, struct span json)
{
    struct buffer again = {0};
    struct span checked;
    uatap_value copy;
    bool is_deep = !json_check(json, &checked, NULL);
    if (!is_deep && !value_of_input(&(uatap_input){.data = value}, &trial->arena, &copy, NULL)) {
        append_value(&again, &copy, UATAP_STYLE_JSON);
        require(span_equal(json, buffer_span(&again)), "packing keeps a value whole");
    }
    buffer_free(&again);
}

/* What is converted can be encoded, and those bytes decode to what encodes the same. */
static void try_json(struct trial *trial, struct span json)
{
    const struct field wanted = {.type = UATAP_STRUCTURE, .shape = &trial->shape};
    const uatap_input input = {UATAP_INPUT_JSON, 0, json.data, json.size};
    struct writer first = {0};
    struct writer second = {0};
    uatap_value value;
    uatap_error error;
    value_of_input(&input, &trial->arena, &value, &error);
    if (convert_input(&input, &wanted, &(struct vocabulary){0}, &trial->arena, &value, &error))
        return;
    write_variant(&first, &value);
    struct reader in = reader_of(buffer_span(&first.buffer));
    read_u8(&in);
    struct extension_object object = read_extension_object(&in);
    require(!in.status && !reader_left(&in), "a structure is one ExtensionObject");
    in = reader_of(object.body);
    if (record_body_of(&value) && record_body_of(&value)->shape->is_learned &&
        !read_structure(&in, &trial->shape, 0, &trial->arena, &trial->copies, &value)) {
        write_variant(&second, &value);
        require(span_equal(buffer_span(&first.buffer), buffer_span(&second.buffer)),
                "decoding reverses encoding");
    }
    buffer_free(&first.buffer);
    buffer_free(&second.buffer);
}

static void try_body(struct trial *trial, struct span body)
{
    struct reader in = reader_of(body);
    struct buffer json = {0};
    uatap_value value;
    if (read_structure(&in, &trial->shape, 0, &trial->arena, &trial->copies, &value))
        return;
    append_value(&json, &value, UATAP_STYLE_JSON);
    check_copy(trial, &value, buffer_span(&json));
    try_json(trial, buffer_span(&json));
    buffer_free(&json);
}

void try_input(struct span input)
{
    struct span body = input;
    struct span json = span_take_until(&body, '\n');
    struct span xml = span_take_until(&body, '\0');
    struct trial trial = {0};
    struct type_builder builder = {
        .known = &trial.catalog, .into = &trial.catalog, .find_dictionary = find_none};
    const struct dictionary *dictionary =
        dictionary_read(xml, standard_id(1), &trial.catalog.arena);
    const struct shape *shape = dictionary_type(&builder, dictionary, span_of("T")).shape;
    require(builder.depth == 0, "each level that is entered is left");
    if (has_layout(shape)) {
        trial.shape = *shape;
        trial.shape.encoding = standard_id(1);
        try_json(&trial, json);
        try_body(&trial, body);
    }
    buffer_free(&trial.copies);
    arena_free(&trial.arena);
    catalog_clear(&trial.catalog);
}

void make_seeds(void)
{
    save_source("fuzz/seeds/body.structure");
    save_source("fuzz/seeds/built-in.structure");
    save_source("fuzz/seeds/nested.structure");
}
