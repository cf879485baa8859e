/*
 * The only code that touches wire bytes (Part 6, 5.2). Errors are sticky on both sides: after one,
 * a reader gives zeros and a writer drops its input, so one check at the end covers every field.
 */
#ifndef UATAP_CODEC_CURSOR_H
#define UATAP_CODEC_CURSOR_H

#include "base/buffer.h"
#include "uatap/status.h"

/* Translates namespace indexes as they cross the wire. With no entries, they pass unchanged. */
struct index_map {
    const uint16_t *entries;
    size_t count;
};

enum { NO_NAMESPACE = UINT16_MAX };

struct reader {
    const uint8_t *at;
    const uint8_t *end;
    uatap_status status;
    const struct index_map *namespaces;
};

struct writer {
    struct buffer buffer;
    const struct index_map *namespaces;
};

static inline uint16_t map_index(const struct index_map *map, uint16_t index)
{
    if (!map || !map->entries)
        return index;
    return index < map->count ? map->entries[index] : NO_NAMESPACE;
}

/* ---- Reading --------------------------------------------------------------------------------- */

static inline struct reader reader_of(struct span bytes)
{
    const uint8_t *start = (const uint8_t *)(bytes.data ? bytes.data : "");
    return (struct reader){.at = start, .end = start + bytes.size};
}

/* A reader for a body that was nested in what `outer` reads. */
static inline struct reader reader_within(const struct reader *outer, struct span bytes)
{
    struct reader inner = reader_of(bytes);
    inner.namespaces = outer->namespaces;
    return inner;
}

static inline size_t reader_left(const struct reader *in)
{
    return (size_t)(in->end - in->at);
}

static inline void reader_fail(struct reader *in, uatap_status status)
{
    if (!in->status)
        in->status = status;
    in->at = in->end;
}

static inline struct span read_raw(struct reader *in, size_t size)
{
    if (size > reader_left(in)) {
        reader_fail(in, UATAP_BAD_DECODING_ERROR);
        return NO_SPAN;
    }
    in->at += size;
    return (struct span){(const char *)in->at - size, size};
}

static inline uint8_t read_u8(struct reader *in)
{
    if (in->at == in->end) {
        reader_fail(in, UATAP_BAD_DECODING_ERROR);
        return 0;
    }
    return *in->at++;
}

static inline uint32_t load_u32(const uint8_t *at)
{
    return at[0] | (uint32_t)at[1] << 8 | (uint32_t)at[2] << 16 | (uint32_t)at[3] << 24;
}

static inline void store_u32(uint8_t *at, uint32_t number)
{
    const uint8_t bytes[] = {(uint8_t)number, (uint8_t)(number >> 8), (uint8_t)(number >> 16),
                             (uint8_t)(number >> 24)};
    memcpy(at, bytes, sizeof bytes);
}

static inline uint16_t read_u16(struct reader *in)
{
    const uint8_t *at = in->at;
    return (uint16_t)(read_raw(in, 2).size ? at[0] | at[1] << 8 : 0);
}

static inline uint32_t read_u32(struct reader *in)
{
    const uint8_t *at = in->at;
    return read_raw(in, 4).size ? load_u32(at) : 0;
}

static inline uint64_t read_u64(struct reader *in)
{
    const uint8_t *at = in->at;
    return read_raw(in, 8).size ? load_u32(at) | (uint64_t)load_u32(at + 4) << 32 : 0;
}

static inline bool read_bool(struct reader *in)
{
    return read_u8(in) != 0;
}

static inline float read_float(struct reader *in)
{
    uint32_t bits = read_u32(in);
    float number = 0;
    memcpy(&number, &bits, sizeof number);
    return number;
}

static inline double read_double(struct reader *in)
{
    uint64_t bits = read_u64(in);
    double number = 0;
    memcpy(&number, &bits, sizeof number);
    return number;
}

/* A String, ByteString or XmlElement, borrowed from the message. */
struct span read_string(struct reader *in);

/* An array's length, checked against the bytes left given its smallest element. Null is 0. */
uint32_t read_count(struct reader *in, size_t smallest_element);

/* Numbers of `width` bytes each, into a C array of them. */
void read_packed(struct reader *in, void *out, size_t count, size_t width);

void skip_strings(struct reader *in);

/* ---- Writing --------------------------------------------------------------------------------- */

static inline void write_u8(struct writer *out, uint8_t number)
{
    append_bytes(&out->buffer, &number, 1);
}

static inline void write_u16(struct writer *out, uint16_t number)
{
    const uint8_t bytes[] = {(uint8_t)number, (uint8_t)(number >> 8)};
    append_bytes(&out->buffer, bytes, sizeof bytes);
}

static inline void write_u32(struct writer *out, uint32_t number)
{
    uint8_t bytes[4];
    store_u32(bytes, number);
    append_bytes(&out->buffer, bytes, sizeof bytes);
}

static inline void write_u64(struct writer *out, uint64_t number)
{
    write_u32(out, (uint32_t)number);
    write_u32(out, (uint32_t)(number >> 32));
}

static inline void write_bool(struct writer *out, bool value)
{
    write_u8(out, value ? 1 : 0);
}

void write_float(struct writer *out, float number);
void write_double(struct writer *out, double number);
void write_raw(struct writer *out, struct span bytes);

/* A span with no data is the null string. */
void write_string(struct writer *out, struct span text);

/* The same for a C string; both NULL and "" are the null string. */
void write_text(struct writer *out, const char *text);

/* Leaves room for a UInt32 and returns where, for patch_u32 or end_length. */
size_t reserve_u32(struct writer *out);
void patch_u32(struct writer *out, size_t position, uint32_t number);

/* Fills in a reserved UInt32 with the number of bytes written after it. */
void end_length(struct writer *out, size_t position);

#endif
