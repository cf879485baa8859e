#include "codec/decode.h"

#include "base/number.h"
#include "codec/standard_types.h"

enum { LAST_RESERVED_TYPE = 31 };

struct decoder {
    struct reader *in;
    struct arena *arena;
    struct buffer scratch;
    struct buffer *copies; /* of learned shapes */
    int64_t arena_limit;
    unsigned depth;
    uatap_status flaw;
};

static uatap_value decode_field(struct decoder *decoder, const struct field *field);

static int64_t arena_used(const struct arena *arena)
{
    return (int64_t)(arena->total - arena->left);
}

static uint32_t read_mask(struct reader *in, const struct shape *shape)
{
    uint32_t mask = 0;
    for (unsigned i = 0; i < shape->mask_size; i++)
        mask |= (uint32_t)read_u8(in) << (8 * i);
    return mask;
}

/* Part 6, 5.2.8: a switch of 0 chooses nothing, and one past the fields is an error. */
static const struct field *choose(struct reader *in, const struct shape *shape, uint32_t selector)
{
    if (selector - 1 < shape->count && shape->fields[selector - 1].selector == selector)
        return &shape->fields[selector - 1];
    for (uint32_t i = 0; selector && i < shape->count; i++) {
        if (shape->fields[i].selector == selector)
            return &shape->fields[i];
    }
    if (selector)
        reader_fail(in, UATAP_BAD_DECODING_ERROR);
    return NULL;
}

static uatap_value decode_record(struct decoder *decoder, uint32_t type, const struct shape *shape)
{
    if (!has_layout(shape)) {
        reader_fail(decoder->in, UATAP_BAD_DATA_TYPE_ID_UNKNOWN);
        return (uatap_value){0};
    }
    uint32_t mask = read_mask(decoder->in, shape);
    const struct field *chosen =
        shape->kind == SHAPE_UNION ? choose(decoder->in, shape, mask) : NULL;
    if (!chosen && arena_used(decoder->arena) + (int64_t)(shape->count * sizeof(uatap_value)) >
                       decoder->arena_limit) {
        reader_fail(decoder->in, UATAP_BAD_ENCODING_LIMITS_EXCEEDED);
        return (uatap_value){0};
    }
    uatap_value value = make_record_of(decoder->arena, decoder->copies, type, shape, chosen);
    struct record_body *record = (struct record_body *)record_body_of(&value);
    uint32_t explained = 0;
    for (uint32_t i = 0; record && i < record->shape->count; i++) {
        const struct field *field = chosen ? chosen : &shape->fields[i];
        if (!field->selector || (mask & field->selector))
            record->fields[i] = decode_field(decoder, field);
        explained |= field->selector;
    }
    /* Part 6, 5.2.7: a bit that stands for no field means that the description is wrong. */
    if (type == UATAP_STRUCTURE && (mask & ~explained))
        reader_fail(decoder->in, UATAP_BAD_DECODING_ERROR);
    return value;
}

static uatap_value make_id(struct decoder *decoder, uint32_t type, struct expanded_node_id id)
{
    char storage[64];
    struct buffer text = buffer_fixed(storage, sizeof storage);
    append_node_id(&text, &id);
    if (!text.dropped)
        return make_text(decoder->arena, type, buffer_span(&text));
    append_node_id(&decoder->scratch, &id);
    return make_text_from(decoder->arena, type, &decoder->scratch);
}

/* True if the body has this shape and is used up exactly. */
static bool decode_body(struct decoder *decoder, struct span body, const struct shape *shape,
                        uatap_value *out)
{
    struct reader *outer = decoder->in;
    struct reader inner = reader_within(outer, body);
    decoder->in = &inner;
    *out = decode_record(decoder, UATAP_STRUCTURE, shape);
    decoder->in = outer;
    return !inner.status && reader_left(&inner) == 0;
}

static uatap_value decode_extension_object(struct decoder *decoder)
{
    struct extension_object object = read_extension_object(decoder->in);
    const struct shape *shape = standard_shape(&object.type);
    uatap_value value;
    if (shape && object.encoding == BODY_BINARY && decode_body(decoder, object.body, shape, &value))
        return value;
    bool xml = object.encoding == BODY_XML;
    uatap_value fields[2];
    fields[0] = make_id(decoder, UATAP_NODE_ID, (struct expanded_node_id){.id = object.type});
    fields[1] = make_text(decoder->arena, xml ? UATAP_XML_ELEMENT : UATAP_BYTE_STRING, object.body);
    return make_record(decoder->arena, UATAP_STRUCTURE, xml ? &xml_shape : &raw_shape, fields);
}

static uatap_value decode_qualified_name(struct decoder *decoder)
{
    struct qualified_name name = read_qualified_name(decoder->in);
    struct span rest = name.name;
    uint64_t digits = 0;
    if (name.namespace_index || (take_unsigned(&rest, &digits) && span_take_prefix(&rest, ":")))
        append_format(&decoder->scratch, "%u:", name.namespace_index);
    append_span(&decoder->scratch, name.name);
    return make_text_from(decoder->arena, UATAP_QUALIFIED_NAME, &decoder->scratch);
}

static uatap_value decode_localized_text(struct decoder *decoder)
{
    struct localized_text text = read_localized_text(decoder->in);
    const uatap_value fields[] = {make_text(decoder->arena, UATAP_STRING, text.locale),
                                  make_text(decoder->arena, UATAP_STRING, text.text)};
    return make_record(decoder->arena, UATAP_LOCALIZED_TEXT, &localized_text_shape, fields);
}

static uatap_value decode_guid(struct decoder *decoder)
{
    struct span bytes = read_raw(decoder->in, GUID_SIZE);
    if (bytes.size)
        append_guid(&decoder->scratch, bytes.data);
    return make_text_from(decoder->arena, UATAP_GUID, &decoder->scratch);
}

/* Part 6, 5.2.2.16: dimensions that do not multiply to the number of elements are an error. */
static void decode_dimensions(struct decoder *decoder, const uatap_value *value)
{
    const struct array_body *array = array_body_of(value);
    uint32_t rank = read_count(decoder->in, 4);
    uint32_t *dimensions = arena_take(decoder->arena, rank * sizeof *dimensions);
    uint64_t product = 1;
    for (uint32_t i = 0; dimensions && i < rank; i++) {
        dimensions[i] = read_u32(decoder->in);
        product = MIN(product * dimensions[i], UINT32_MAX);
    }
    if (!array || !dimensions || rank == 0 || array->count == 0)
        return;
    if (rank > MAX_DIMENSIONS || product != array->count) {
        decoder->flaw = UATAP_BAD_DECODING_ERROR;
        return;
    }
    set_dimensions(value, dimensions, rank);
}

static uatap_value decode_variant(struct decoder *decoder, uint8_t mask)
{
    uint8_t type = mask & VARIANT_TYPE_MASK;
    /* Part 6, 5.2.2.16: the reserved types are read as ByteStrings. */
    if (type > LAST_BUILTIN_TYPE && type <= LAST_RESERVED_TYPE)
        type = UATAP_BYTE_STRING;
    const struct field field = {.type = (uint8_t)(type | (mask & UATAP_ARRAY))};
    uatap_value value = {0};
    if (type != UATAP_NULL && type <= LAST_BUILTIN_TYPE)
        value = decode_field(decoder, &field);
    else if (type != UATAP_NULL || ((mask & UATAP_ARRAY) && read_count(decoder->in, 1)))
        reader_fail(decoder->in, UATAP_BAD_DECODING_ERROR);
    if ((mask & UATAP_ARRAY) && (mask & VARIANT_HAS_DIMENSIONS))
        decode_dimensions(decoder, &value);
    return value;
}

static uatap_value decode_scalar(struct decoder *decoder, const struct field *field)
{
    struct reader *in = decoder->in;
    uint32_t type = field->type;
    switch (type) {
    case UATAP_STRING:
    case UATAP_BYTE_STRING:
    case UATAP_XML_ELEMENT:
        return make_text(decoder->arena, type, read_string(in));
    case UATAP_GUID:
        return decode_guid(decoder);
    case UATAP_NODE_ID:
        return make_id(decoder, type, (struct expanded_node_id){.id = read_node_id(in)});
    case UATAP_EXPANDED_NODE_ID:
        return make_id(decoder, type, read_expanded_node_id(in));
    case UATAP_QUALIFIED_NAME:
        return decode_qualified_name(decoder);
    case UATAP_LOCALIZED_TEXT:
        return decode_localized_text(decoder);
    case UATAP_STRUCTURE:
        return field->flags & FIELD_INLINE ? decode_record(decoder, type, field->shape)
                                           : decode_extension_object(decoder);
    case UATAP_DATA_VALUE:
        return decode_record(decoder, type, &data_value_shape);
    case UATAP_VARIANT:
        return decode_variant(decoder, read_u8(in));
    case UATAP_DIAGNOSTIC_INFO:
        return decode_record(decoder, type, &diagnostic_shape);
    default:
        return read_number(in, type);
    }
}

void tidy_numbers(uint32_t type, void *elements, uint32_t count)
{
    for (uint32_t i = 0; type == UATAP_BOOLEAN && i < count; i++)
        ((uint8_t *)elements)[i] = ((uint8_t *)elements)[i] != 0;
    for (uint32_t i = 0; type == UATAP_DATE_TIME && i < count; i++)
        ((int64_t *)elements)[i] = clamp_time(((int64_t *)elements)[i]);
}

void read_numbers(struct reader *in, uint32_t type, void *elements, uint32_t count)
{
    read_packed(in, elements, count, packed_width(type));
    tidy_numbers(type, elements, in->status ? 0 : count);
}

/* Part 6, 5.2.5: in a structure a matrix has its dimensions first, and no length. */
static uint32_t read_matrix_head(struct decoder *decoder, uint32_t rank, uint32_t **dimensions)
{
    struct reader *in = decoder->in;
    uint32_t given = read_count(in, 4);
    if (given && given != rank)
        reader_fail(in, UATAP_BAD_DECODING_ERROR);
    *dimensions = arena_take(decoder->arena, rank * sizeof **dimensions);
    uint64_t count = given && *dimensions;
    for (uint32_t i = 0; *dimensions && i < given && !in->status; i++) {
        int32_t length = (int32_t)read_u32(in);
        (*dimensions)[i] = (uint32_t)MAX(length, 0);
        count = MIN(count * (*dimensions)[i], UINT32_MAX);
    }
    if (count > reader_left(in))
        reader_fail(in, UATAP_BAD_DECODING_ERROR);
    return in->status ? 0 : (uint32_t)count;
}

static uatap_value decode_array(struct decoder *decoder, const struct field *field)
{
    struct field element = *field;
    element.type ^= UATAP_ARRAY;
    uint32_t *dimensions = NULL;
    uint32_t count = field->rank > 1 ? read_matrix_head(decoder, field->rank, &dimensions)
                                     : read_count(decoder->in, MAX(packed_width(element.type), 1));
    void *elements = NULL;
    uatap_value value = make_array(decoder->arena, element.type, count, &elements);
    set_dimensions(&value, count ? dimensions : NULL, field->rank);
    if (elements && packed_width(element.type)) {
        read_numbers(decoder->in, element.type, elements, count);
        return value;
    }
    for (uint32_t i = 0; elements && i < count; i++)
        ((uatap_value *)elements)[i] = decode_field(decoder, &element);
    return value;
}

/* Every step down comes through here, so this is where the limits hold. */
static uatap_value decode_field(struct decoder *decoder, const struct field *field)
{
    if (decoder->depth >= MAX_NESTING || arena_used(decoder->arena) > decoder->arena_limit)
        reader_fail(decoder->in, UATAP_BAD_ENCODING_LIMITS_EXCEEDED);
    if (decoder->arena->failed)
        reader_fail(decoder->in, UATAP_BAD_OUT_OF_MEMORY);
    if (decoder->in->status)
        return (uatap_value){0};
    decoder->depth++;
    uatap_value value =
        field->type & UATAP_ARRAY ? decode_array(decoder, field) : decode_scalar(decoder, field);
    decoder->depth--;
    return value;
}

/*
 * All values in one arena share the allowance, so that many small ones cannot each claim it. One
 * value gets half of what is left, so that a bad one leaves some to the others.
 */
static uatap_status decode_top(struct decoder *decoder, const struct shape *shape, uint8_t mask,
                               uatap_value *out)
{
    struct reader *in = decoder->in;
    struct arena *arena = decoder->arena;
    int64_t used = arena_used(arena);
    int64_t size = (int64_t)reader_left(in);
    int64_t allowance = MAX(EXPANSION_ALLOWANCE - arena->excess, 0) / 2;
    decoder->scratch = buffer_on(arena->allocator);
    decoder->arena_limit = used + size * MAX_EXPANSION + allowance;
    if (arena->excess > EXPANSION_ALLOWANCE && !shape)
        decoder->arena_limit -= arena->excess - EXPANSION_ALLOWANCE;
    *out = shape ? decode_record(decoder, UATAP_STRUCTURE, shape) : decode_variant(decoder, mask);
    size -= (int64_t)reader_left(in);
    arena->excess = MAX(arena->excess + arena_used(arena) - used - size * MAX_EXPANSION, 0);
    if (decoder->scratch.data)
        buffer_free(&decoder->scratch);
    if (arena->failed)
        reader_fail(in, UATAP_BAD_OUT_OF_MEMORY);
    uatap_status status = in->status ? in->status : decoder->flaw;
    if (status)
        *out = (uatap_value){0};
    return status;
}

uatap_status read_variant_body(struct reader *in, uint8_t mask, struct arena *arena,
                               uatap_value *out)
{
    return decode_top(&(struct decoder){.in = in, .arena = arena}, NULL, mask, out);
}

uatap_status read_structure(struct reader *in, const struct shape *shape, unsigned depth,
                            struct arena *arena, struct buffer *copies, uatap_value *out)
{
    struct decoder decoder = {.in = in, .arena = arena, .copies = copies, .depth = depth};
    uatap_status status = decode_top(&decoder, shape, 0, out);
    return !status && reader_left(in) ? UATAP_BAD_DECODING_ERROR : status;
}

static inline void fill_in_time(uatap_sample *sample, uatap_time now)
{
    if (sample->time)
        return;
    sample->time = sample->server_time ? sample->server_time : now;
    sample->value.flags = sample->server_time ? UATAP_FLAG_SERVER_TIME : UATAP_FLAG_RECEIPT_TIME;
}

static NEVER_INLINE void read_any_sample(struct reader *in, struct arena *arena, uatap_time now,
                                         uatap_sample *out)
{
    uint8_t mask = read_u8(in);
    uint8_t variant = mask & HAS_VALUE ? read_u8(in) : UATAP_NULL;
    uatap_status flaw = UATAP_GOOD;
    if (packed_width(variant))
        out->value = read_number(in, variant);
    else
        flaw = read_variant_body(in, variant, arena, &out->value);
    uatap_status status = mask & HAS_STATUS ? read_u32(in) : UATAP_GOOD;
    out->time = mask & HAS_SOURCE_TIME ? read_time(in) : 0;
    if (mask & HAS_SOURCE_PICOSECONDS)
        read_raw(in, 2);
    out->server_time = mask & HAS_SERVER_TIME ? read_time(in) : 0;
    if (mask & HAS_SERVER_PICOSECONDS)
        read_raw(in, 2);
    out->status = flaw && !UATAP_IS_BAD(status) ? flaw | (status & 0xFFFF) : status;
    if (UATAP_IS_BAD(out->status))
        out->value = (uatap_value){0};
    fill_in_time(out, now);
}

/* Most are Good numbers with both times. Cursors of a known size let the checks compile away. */
void read_sample(struct reader *in, struct arena *arena, uatap_time now, uatap_sample *out)
{
    enum { USUAL_MASK = HAS_VALUE | HAS_SOURCE_TIME | HAS_SERVER_TIME, LONGEST_USUAL = 2 + 3 * 8 };
    const uint8_t *at = in->at;
    if (reader_left(in) < LONGEST_USUAL || at[0] != USUAL_MASK || !packed_width(at[1])) {
        read_any_sample(in, arena, now, out);
        return;
    }
    struct reader number = {.at = at + 2, .end = at + 10};
    out->value = read_number(&number, at[1]);
    struct reader times = {.at = number.at, .end = number.at + 16};
    out->status = UATAP_GOOD;
    out->time = read_time(&times);
    out->server_time = read_time(&times);
    in->at = times.at;
    fill_in_time(out, now);
}

uatap_sample skim_sample(struct reader *in, const struct allocator *allocator)
{
    struct arena arena = arena_on(allocator);
    uatap_sample sample = {0};
    read_sample(in, &arena, 0, &sample);
    arena_free(&arena);
    if (!packed_width(sample.value.type))
        sample.value = (uatap_value){0};
    return sample;
}
