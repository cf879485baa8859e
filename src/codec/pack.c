#include "codec/pack.h"

#include "codec/decode.h"

/* A record starts with one of these, or with the number of an earlier shape added to the last. */
enum { NO_RECORD, NEW_SHAPE, FIRST_KNOWN_SHAPE, MAX_SHAPES = 64 };

/* Decoding counts steps into fields and elements, and here the top counts too. */
enum { MAX_DEPTH = MAX_NESTING + 1 };

struct shapes {
    const struct shape *known[MAX_SHAPES];
    uint8_t count;
};

static void remember(struct shapes *shapes, const struct shape *shape)
{
    if (shapes->count < MAX_SHAPES)
        shapes->known[shapes->count++] = shape;
}

/* ---- Packing --------------------------------------------------------------------------------- */

static void pack(struct writer *out, struct shapes *shapes, const uatap_value *value);

static void pack_array(struct writer *out, struct shapes *shapes, const uatap_value *value)
{
    const struct array_body *array = array_body_of(value);
    write_u8(out, array ? (uint8_t)array->rank : 0);
    for (uint32_t i = 0; array && i < array->rank; i++)
        write_u32(out, array->dimensions[i]);
    for (uint32_t i = 0; array && i < array->count; i++) {
        uatap_value scratch;
        const uatap_value *element = uatap_value_at(value, i, &scratch);
        if (packed_width(value->type ^ UATAP_ARRAY))
            write_number(out, element);
        else
            pack(out, shapes, element);
    }
}

static void pack_shape(struct writer *out, struct shapes *shapes, const struct shape *shape)
{
    for (uint8_t i = 0; i < shapes->count; i++) {
        if (shapes->known[i] == shape) {
            write_u8(out, (uint8_t)(FIRST_KNOWN_SHAPE + i));
            return;
        }
    }
    remember(shapes, shape);
    write_u8(out, NEW_SHAPE);
    write_string(out, span_of(shape->name));
    write_u32(out, shape->count);
    for (uint32_t i = 0; i < shape->count; i++) {
        write_string(out, span_of(shape->fields[i].name));
        write_bool(out, shape->fields[i].type == UATAP_VARIANT);
    }
}

static void pack(struct writer *out, struct shapes *shapes, const uatap_value *value)
{
    const struct record_body *record = record_body_of(value);
    write_u8(out, (uint8_t)value->type);
    if (value->type & UATAP_ARRAY) {
        pack_array(out, shapes, value);
    } else if (packed_width(value->type)) {
        write_number(out, value);
    } else if (is_text_type(value->type)) {
        write_string(out, value_span(value));
    } else if (record) {
        pack_shape(out, shapes, record->shape);
        for (uint32_t i = 0; i < record->shape->count; i++)
            pack(out, shapes, &record->fields[i]);
    } else if (is_record_type(value->type)) {
        write_u8(out, NO_RECORD);
    }
}

void write_packed_value(struct writer *out, const uatap_value *value)
{
    struct shapes shapes;
    shapes.count = 0;
    pack(out, &shapes, value ? value : &(uatap_value){0});
}

size_t uatap_value_pack(const uatap_value *value, void *bytes, size_t capacity)
{
    struct writer out = {
        .buffer = {.data = bytes, .capacity = bytes ? capacity : 0, .fixed = true}};
    write_packed_value(&out, value);
    return out.buffer.size + out.buffer.dropped;
}

/* ---- Unpacking ------------------------------------------------------------------------------- */

struct unpacker {
    struct reader in;
    struct arena *arena;
    struct shapes shapes;
    unsigned depth;
    size_t promised; /* elements and fields that have memory and whose bytes are still to come */
};

static uatap_value unpack(struct unpacker *unpacker);

/* Each takes a byte at least, so nested counts cannot claim the same bytes over and over. */
static bool promise(struct unpacker *unpacker, uint64_t count)
{
    if (count + unpacker->promised > reader_left(&unpacker->in))
        reader_fail(&unpacker->in, UATAP_BAD_DECODING_ERROR);
    else
        unpacker->promised += (size_t)count;
    return !unpacker->in.status;
}

static void unpack_each(struct unpacker *unpacker, uatap_value *values, uint32_t count)
{
    for (uint32_t i = 0; values && i < count; i++) {
        unpacker->promised--;
        values[i] = unpack(unpacker);
    }
}

static uatap_value unpack_array(struct unpacker *unpacker, uint32_t type)
{
    struct reader *in = &unpacker->in;
    uint32_t rank = read_u8(in);
    if (!rank)
        return (uatap_value){.type = type | UATAP_ARRAY};
    uint32_t *dimensions = arena_take(unpacker->arena, rank * sizeof *dimensions);
    uint64_t count = 1;
    for (uint32_t i = 0; dimensions && i < rank; i++) {
        dimensions[i] = read_u32(in);
        count = MIN(count * dimensions[i], UINT32_MAX);
    }
    if (rank > MAX_DIMENSIONS)
        reader_fail(in, UATAP_BAD_DECODING_ERROR);
    if (!dimensions || !promise(unpacker, count))
        return (uatap_value){0};
    void *elements = NULL;
    uatap_value value = make_array(unpacker->arena, type, (uint32_t)count, &elements);
    struct array_body *array = (struct array_body *)array_body_of(&value);
    if (!array)
        return value;
    array->rank = rank;
    array->dimensions = dimensions;
    if (packed_width(type)) {
        unpacker->promised -= array->count;
        read_numbers(in, type, elements, array->count);
    } else {
        unpack_each(unpacker, elements, array->count);
    }
    return value;
}

static const struct shape *unpack_new_shape(struct unpacker *unpacker)
{
    struct reader *in = &unpacker->in;
    const char *name = arena_copy(unpacker->arena, read_string(in));
    uint32_t count = read_count(in, 5);
    struct field *fields = arena_take(unpacker->arena, count * sizeof *fields);
    for (uint32_t i = 0; fields && i < count; i++) {
        fields[i] = (struct field){.name = arena_copy(unpacker->arena, read_string(in))};
        fields[i].type = read_bool(in) ? UATAP_VARIANT : UATAP_NULL;
    }
    struct shape *shape = arena_take(unpacker->arena, sizeof *shape);
    if (!shape || unpacker->arena->failed)
        return NULL;
    *shape = (struct shape){.name = name, .fields = fields, .count = count};
    remember(&unpacker->shapes, shape);
    return shape;
}

static uatap_value unpack_record(struct unpacker *unpacker, uint32_t type)
{
    uint8_t mark = read_u8(&unpacker->in);
    const struct shape *shape = NULL;
    if (mark == NEW_SHAPE)
        shape = unpack_new_shape(unpacker);
    else if (mark >= FIRST_KNOWN_SHAPE + unpacker->shapes.count)
        reader_fail(&unpacker->in, UATAP_BAD_DECODING_ERROR);
    else if (mark != NO_RECORD)
        shape = unpacker->shapes.known[mark - FIRST_KNOWN_SHAPE];
    if (!shape || !promise(unpacker, shape->count))
        return (uatap_value){.type = type};
    uatap_value value = make_record(unpacker->arena, type, shape, NULL);
    struct record_body *record = (struct record_body *)record_body_of(&value);
    unpack_each(unpacker, record ? record->fields : NULL, shape->count);
    return value;
}

static uatap_value unpack(struct unpacker *unpacker)
{
    struct reader *in = &unpacker->in;
    uint32_t type = read_u8(in);
    uint32_t element_type = type & ~(uint32_t)UATAP_ARRAY;
    if (unpacker->arena->failed)
        reader_fail(in, UATAP_BAD_OUT_OF_MEMORY);
    if (element_type > LAST_BUILTIN_TYPE || type == UATAP_VARIANT || unpacker->depth > MAX_DEPTH)
        reader_fail(in, UATAP_BAD_DECODING_ERROR);
    if (in->status || type == UATAP_NULL)
        return (uatap_value){0};
    if (packed_width(type))
        return read_number(in, type);
    if (is_text_type(type))
        return make_text(unpacker->arena, type, read_string(in));
    unpacker->depth++;
    uatap_value value =
        type & UATAP_ARRAY ? unpack_array(unpacker, element_type) : unpack_record(unpacker, type);
    unpacker->depth--;
    return value;
}

uatap_status unpack_value(struct span bytes, struct arena *arena, uatap_value *out)
{
    struct unpacker unpacker = {.in = reader_of(bytes), .arena = arena};
    *out = unpack(&unpacker);
    uatap_status status = reader_left(&unpacker.in) ? UATAP_BAD_DECODING_ERROR : unpacker.in.status;
    if (arena->failed)
        status = UATAP_BAD_OUT_OF_MEMORY;
    if (status)
        *out = (uatap_value){0};
    return status;
}
