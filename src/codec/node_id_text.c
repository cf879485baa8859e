#include "codec/node_id.h"

#include "base/escape.h"
#include "base/number.h"

/* Where each byte of a Guid stands in its text. The first three fields are little-endian. */
static const uint8_t guid_offsets[GUID_SIZE] = {6,  4,  2,  0,  11, 9,  16, 14,
                                                19, 21, 24, 26, 28, 30, 32, 34};

void append_guid(struct buffer *out, const char bytes[GUID_SIZE])
{
    static const char digits[] = "0123456789abcdef";
    char text[] = "00000000-0000-0000-0000-000000000000";
    for (size_t i = 0; i < GUID_SIZE; i++) {
        text[guid_offsets[i]] = digits[(uint8_t)bytes[i] >> 4];
        text[guid_offsets[i] + 1] = digits[bytes[i] & 0xF];
    }
    append_text(out, text);
}

bool parse_guid(struct span text, char bytes[GUID_SIZE])
{
    if (text.size == 38 && text.data[0] == '{' && text.data[37] == '}')
        text = (struct span){text.data + 1, 36};
    if (text.size != 36 || text.data[8] != '-' || text.data[13] != '-' || text.data[18] != '-' ||
        text.data[23] != '-')
        return false;
    for (size_t i = 0; i < GUID_SIZE; i++) {
        uint64_t byte = 0;
        if (!parse_hex((struct span){text.data + guid_offsets[i], 2}, &byte))
            return false;
        bytes[i] = (char)byte;
    }
    return true;
}

/* A semicolon would end the URI, so it is percent-encoded, and so is the percent sign. */
static void append_uri(struct buffer *out, struct span uri)
{
    for (size_t i = 0; i < uri.size; i++) {
        if (uri.data[i] == ';' || uri.data[i] == '%' || uri.data[i] == '\0')
            append_format(out, "%%%02X", (unsigned)uri.data[i]);
        else
            append_char(out, uri.data[i]);
    }
}

static void append_identifier(struct buffer *out, const struct node_id *id)
{
    struct span bytes = node_id_bytes(id);
    if (id->kind == ID_NUMERIC) {
        append_text(out, "i=");
        append_unsigned(out, id->number);
    } else if (id->kind == ID_GUID) {
        append_text(out, "g=");
        append_guid(out, id->bytes);
    } else if (id->kind == ID_STRING && !(bytes.size && memchr(bytes.data, 0, bytes.size))) {
        append_text(out, "s=");
        append_span(out, bytes);
    } else {
        /* "s64=" is not the standard's: no C string or command line can carry a NUL. */
        append_text(out, id->kind == ID_STRING ? "s64=" : "b=");
        append_base64(out, bytes);
    }
}

void append_node_id(struct buffer *out, const struct expanded_node_id *expanded)
{
    if (expanded->server_index)
        append_format(out, "svr=%u;", (unsigned)expanded->server_index);
    if (expanded->namespace_uri.size) {
        append_text(out, "nsu=");
        append_uri(out, expanded->namespace_uri);
        append_char(out, ';');
    } else if (expanded->id.namespace_index) {
        append_text(out, "ns=");
        append_unsigned(out, expanded->id.namespace_index);
        append_char(out, ';');
    }
    append_identifier(out, &expanded->id);
}

static struct span decode_uri(struct span text, struct arena *arena)
{
    if (!memchr(text.data, '%', text.size))
        return text;
    char *decoded = arena_take(arena, text.size);
    size_t size = 0;
    for (size_t i = 0; decoded && i < text.size; i++) {
        uint64_t byte = 0;
        bool escaped = starts_with_escape(span_after(text, i), &byte);
        decoded[size++] = (char)(escaped ? byte : (uint8_t)text.data[i]);
        i += escaped ? 2 : 0;
    }
    return (struct span){decoded, size};
}

static const char *parse_encoded(struct span text, struct arena *arena, struct node_id *id)
{
    size_t capacity = text.size + GUID_SIZE;
    char *bytes = arena_take(arena, capacity);
    if (!bytes)
        return "there is no memory for it";
    id->bytes = bytes;
    id->number = GUID_SIZE;
    if (id->kind == ID_GUID)
        return parse_guid(text, bytes) ? NULL : "g= takes a GUID of 8-4-4-4-12 hexadecimal digits";
    struct buffer decoded = buffer_fixed(bytes, capacity);
    bool valid = parse_base64(text, &decoded);
    id->number = (uint32_t)decoded.size;
    return valid ? NULL : "its identifier must be base64";
}

static const char *parse_identifier(struct span text, struct arena *arena, struct node_id *id)
{
    uint64_t number = 0;
    if (text.size > INT32_MAX)
        return "it is too long";
    if (span_take_prefix(&text, "s=")) {
        *id = (struct node_id){id->namespace_index, ID_STRING, (uint32_t)text.size, text.data};
        return NULL;
    }
    if (span_take_prefix(&text, "i=")) {
        bool valid = parse_unsigned(text, UINT32_MAX, &number);
        id->number = (uint32_t)number;
        return valid ? NULL : "i= takes a number from 0 to 4294967295";
    }
    if (span_take_prefix(&text, "g="))
        id->kind = ID_GUID;
    else if (span_take_prefix(&text, "b="))
        id->kind = ID_OPAQUE;
    else if (span_take_prefix(&text, "s64="))
        id->kind = ID_STRING;
    else
        return "write an id such as i=2258 or ns=2;s=Level, or a path such as /Tank/Level";
    return parse_encoded(text, arena, id);
}

const char *parse_node_id(struct span text, struct arena *arena, struct expanded_node_id *out)
{
    *out = (struct expanded_node_id){0};
    uint64_t number = 0;
    if (span_take_prefix(&text, "svr=")) {
        if (!parse_unsigned(span_take_until(&text, ';'), UINT32_MAX, &number))
            return "svr= takes a number and a semicolon";
        out->server_index = (uint32_t)number;
    }
    if (span_take_prefix(&text, "ns=")) {
        if (!take_unsigned(&text, &number) || number > UINT16_MAX || !span_take_prefix(&text, ";"))
            return "ns= takes a number from 0 to 65535, then a semicolon (quote it in a shell)";
        out->id.namespace_index = (uint16_t)number;
    } else if (span_take_prefix(&text, "nsu=")) {
        out->namespace_uri = decode_uri(span_take_until(&text, ';'), arena);
        if (!out->namespace_uri.size || !text.size)
            return "nsu= takes a namespace URI, then a semicolon (quote it in a shell)";
    }
    return parse_identifier(text, arena, &out->id);
}
