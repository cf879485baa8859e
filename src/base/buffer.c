#include "base/buffer.h"

#include <stdio.h>

struct buffer buffer_fixed(char *storage, size_t capacity)
{
    if (!storage || !capacity)
        return (struct buffer){.fixed = true};
    storage[0] = '\0';
    return (struct buffer){.data = storage, .capacity = capacity - 1, .fixed = true};
}

size_t buffer_finish(struct buffer *buffer)
{
    if (buffer->data)
        buffer->data[buffer->size] = '\0';
    return buffer->size + buffer->dropped;
}

void buffer_free(struct buffer *buffer)
{
    if (buffer->fixed)
        return;
    memory_free(buffer->allocator, buffer->data);
    *buffer = buffer_on(buffer->allocator);
}

void buffer_clear(struct buffer *buffer)
{
    buffer->size = 0;
    buffer->dropped = 0;
    buffer->failed = false;
}

bool buffer_reserve(struct buffer *buffer, size_t size)
{
    if (size <= buffer->capacity - buffer->size)
        return true;
    if (buffer->fixed || size > SIZE_MAX / 2 - buffer->size) {
        buffer->failed = true;
        return false;
    }
    size_t capacity = MAX(buffer->size + size, buffer->capacity + buffer->capacity / 2 + 64);
    char *data = memory_resize(buffer->allocator, buffer->data, capacity);
    if (!data) {
        buffer->failed = true;
        return false;
    }
    buffer->data = data;
    buffer->capacity = capacity;
    return true;
}

bool buffer_pad(struct buffer *buffer, uint64_t count, size_t item_size)
{
    size_t size = count > SIZE_MAX / item_size ? SIZE_MAX : (size_t)count * item_size;
    size_t more = size - MIN(size, buffer->size);
    bool had_failed = buffer->failed;
    void *added = more ? buffer_extend(buffer, more) : NULL;
    if (added)
        memset(added, 0, more);
    buffer->failed = had_failed;
    return buffer->size >= size;
}

void buffer_consume(struct buffer *buffer, size_t size)
{
    if (size && size < buffer->size)
        memmove(buffer->data, buffer->data + size, buffer->size - size);
    buffer->size -= MIN(size, buffer->size);
}

const char *buffer_text(struct buffer *buffer)
{
    if (!buffer->fixed && !buffer_reserve(buffer, 1))
        return "";
    buffer_finish(buffer);
    return buffer->data ? buffer->data : "";
}

void append_overflowing(struct buffer *out, const void *data, size_t size)
{
    if (!buffer_reserve(out, size)) {
        size_t fits = out->fixed ? out->capacity - out->size : 0;
        out->dropped += size - fits;
        size = fits;
    }
    if (size)
        memcpy(out->data + out->size, data, size);
    out->size += size;
}

void append_span(struct buffer *out, struct span text)
{
    append_bytes(out, text.data, text.size);
}

void append_text(struct buffer *out, const char *text)
{
    append_span(out, span_of(text));
}

void append_format_list(struct buffer *out, const char *format, va_list arguments)
{
    va_list again;
    va_copy(again, arguments);
    int length = vsnprintf(NULL, 0, format, again);
    va_end(again);
    size_t size = length > 0 ? (size_t)length : 0;
    if (!out->fixed && !buffer_reserve(out, size + 1))
        return;
    size_t fits = MIN(size, out->capacity - out->size);
    if (fits)
        (void)vsnprintf(out->data + out->size, fits + 1, format, arguments);
    out->size += fits;
    out->dropped += size - fits;
    out->failed |= fits < size;
}

void append_format(struct buffer *out, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    append_format_list(out, format, arguments);
    va_end(arguments);
}
