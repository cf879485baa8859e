/* Variants and DataValues, from the wire into value trees (Part 6, 5.2.2.16 and 5.2.2.17). */
#ifndef UATAP_CODEC_DECODE_H
#define UATAP_CODEC_DECODE_H

#include "codec/value.h"

enum {
    MAX_DIMENSIONS = 32,
    /* The trees in an arena may take this many times their encoded size, plus the allowance. */
    MAX_EXPANSION = 32,
    EXPANSION_ALLOWANCE = 4 * 1024 * 1024
};

/* The first byte of a Variant. */
enum { VARIANT_TYPE_MASK = 0x3F, VARIANT_HAS_DIMENSIONS = 0x40 };

enum {
    HAS_VALUE = 0x01,
    HAS_STATUS = 0x02,
    HAS_SOURCE_TIME = 0x04,
    HAS_SERVER_TIME = 0x08,
    HAS_SOURCE_PICOSECONDS = 0x10,
    HAS_SERVER_PICOSECONDS = 0x20
};

/*
 * The rest of a Variant whose mask has been read. A fault that hides where the value ends fails the
 * reader. A value that is merely senseless fails alone: the result says why.
 */
uatap_status read_variant_body(struct reader *in, uint8_t mask, struct arena *arena,
                               uatap_value *out);

static inline uatap_status read_variant(struct reader *in, struct arena *arena, uatap_value *out)
{
    return read_variant_body(in, read_u8(in), arena, out);
}

/*
 * The body of an ExtensionObject that stands `depth` levels down, which it must use up exactly.
 * `copies` is as in make_record_of.
 */
uatap_status read_structure(struct reader *in, const struct shape *shape, unsigned depth,
                            struct arena *arena, struct buffer *copies, uatap_value *out);

/* A scalar of a type that has a packed width. */
static ALWAYS_INLINE uatap_value read_number(struct reader *in, uint32_t type)
{
    switch (type) {
    case UATAP_BOOLEAN:
        return make_integer(type, read_bool(in));
    case UATAP_SBYTE:
        return make_integer(type, (int8_t)read_u8(in));
    case UATAP_BYTE:
        return make_integer(type, read_u8(in));
    case UATAP_INT16:
        return make_integer(type, (int16_t)read_u16(in));
    case UATAP_UINT16:
        return make_integer(type, read_u16(in));
    case UATAP_INT32:
        return make_integer(type, (int32_t)read_u32(in));
    case UATAP_UINT32:
    case UATAP_STATUS_CODE:
        return make_integer(type, read_u32(in));
    case UATAP_FLOAT:
        return (uatap_value){.type = type, .as.f64 = read_float(in)};
    case UATAP_DATE_TIME:
        return make_integer(type, read_time(in));
    default:
        return (uatap_value){.type = type, .as.u64 = read_u64(in)};
    }
}

/* Such scalars, into a C array. */
void read_numbers(struct reader *in, uint32_t type, void *elements, uint32_t count);

/* Makes such an array's Booleans 0 or 1, and clamps its times. */
void tidy_numbers(uint32_t type, void *elements, uint32_t count);
/* The bytes that follow the Variant in a DataValue with this mask. */
static inline size_t size_after_value(uint8_t mask)
{
    return (mask & HAS_STATUS ? 4U : 0) + (mask & HAS_SOURCE_TIME ? 8U : 0) +
           (mask & HAS_SERVER_TIME ? 8U : 0) + (mask & HAS_SOURCE_PICOSECONDS ? 2U : 0) +
           (mask & HAS_SERVER_PICOSECONDS ? 2U : 0);
}

/* A DataValue as a sample, all but its tag. `now` stands in when it has no time of its own. */
void read_sample(struct reader *in, struct arena *arena, uatap_time now, uatap_sample *out);

/* The same for a caller who wants only the status or a number. Any other value is dropped. */
uatap_sample skim_sample(struct reader *in, const struct allocator *allocator);

#endif
