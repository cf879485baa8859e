/*
 * Bytes that are appended to: text, wire messages and arrays of anything. Failure is sticky, so one
 * check after many appends covers them all. A zeroed buffer is empty and grows with malloc.
 */
#ifndef UATAP_BASE_BUFFER_H
#define UATAP_BASE_BUFFER_H

#include "base/memory.h"

#include <stdarg.h>

struct buffer {
    char *data;
    size_t size;
    size_t capacity;
    size_t dropped; /* what did not fit a fixed buffer */
    const struct allocator *allocator;
    bool fixed;
    bool failed;
};

/* A buffer as an array of `type`. */
#define BUFFER_ITEMS(buffer, type) ((type *)(void *)(buffer)->data)
#define BUFFER_COUNT(buffer, type) ((buffer)->size / sizeof(type))

static inline struct buffer buffer_on(const struct allocator *allocator)
{
    return (struct buffer){.allocator = allocator};
}

/* A buffer in the caller's storage. It keeps a byte for the NUL and counts what does not fit. */
struct buffer buffer_fixed(char *storage, size_t capacity);

/* Ends a fixed buffer's text with a NUL and returns its full length, like snprintf. */
size_t buffer_finish(struct buffer *buffer);

/* Frees the memory and leaves the buffer empty and usable. */
void buffer_free(struct buffer *buffer);

/* Empties the buffer, forgets a failure and keeps the memory. */
void buffer_clear(struct buffer *buffer);

/* Makes room for `size` more bytes without using it. */
bool buffer_reserve(struct buffer *buffer, size_t size);

/* Appends zeroed items until there are `count`. False, and no lasting failure, with no memory. */
bool buffer_pad(struct buffer *buffer, uint64_t count, size_t item_size);

/* Drops bytes from the front. */
void buffer_consume(struct buffer *buffer, size_t size);

/* The contents with a NUL after them; "" if there is no room for one. */
const char *buffer_text(struct buffer *buffer);

static inline struct span buffer_span(const struct buffer *buffer)
{
    return (struct span){buffer->data, buffer->data ? buffer->size : 0};
}

/* Adds `size` bytes, more than 0, for the caller to fill; NULL on failure. */
static inline void *buffer_extend(struct buffer *buffer, size_t size)
{
    if (size > buffer->capacity - buffer->size && !buffer_reserve(buffer, size))
        return NULL;
    buffer->size += size;
    return buffer->data + buffer->size - size;
}

void append_overflowing(struct buffer *out, const void *data, size_t size);

static inline void append_bytes(struct buffer *out, const void *data, size_t size)
{
    if (size > out->capacity - out->size) {
        append_overflowing(out, data, size);
    } else if (size) {
        memcpy(out->data + out->size, data, size);
        out->size += size;
    }
}

static inline void append_char(struct buffer *out, char c)
{
    append_bytes(out, &c, 1);
}

void append_span(struct buffer *out, struct span text);
void append_text(struct buffer *out, const char *text);
void append_format(struct buffer *out, const char *format, ...) PRINTF_LIKE(2, 3);
void append_format_list(struct buffer *out, const char *format, va_list arguments)
    PRINTF_LIKE(2, 0);

#endif
