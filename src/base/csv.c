#include "base/csv.h"

#include "base/escape.h"

/* Whether it has invalid UTF-8, or control characters other than tabs and line ends. */
static bool needs_escapes(struct span text)
{
    size_t allowed = 0;
    bool unusual = false;
    for (size_t i = 0; i < text.size; i++) {
        uint8_t c = (uint8_t)text.data[i];
        if (c >= ' ' && c <= '~')
            continue;
        unusual = true;
        allowed +=
            c == '\t' || c == '\n' || (c == '\r' && i + 1 < text.size && text.data[i + 1] == '\n');
    }
    if (!unusual)
        return false;
    /* Spelled out, each of the allowed ones grows by a byte, and so does any other at least. */
    struct buffer counter = buffer_fixed(NULL, 0);
    append_printable(&counter, text);
    return buffer_finish(&counter) != text.size + allowed;
}

/* Spreadsheets skip leading spaces. An apostrophe is guarded too, so that one can be dropped. */
bool csv_needs_guard(struct span text)
{
    static const char starts[] = "=+-@\t\r\n'";
    span_take_while(&text, " ");
    return text.size && memchr(starts, text.data[0], sizeof starts - 1);
}

/*
 * Spreadsheets also split at semicolons and tabs. An empty text is quoted to tell it from none, and
 * spaces at its ends to tell them from padding.
 */
static bool needs_quotes(struct span text)
{
    for (size_t i = 0; i < text.size; i++) {
        char c = text.data[i];
        if (c == ',' || c == ';' || c == '"' || c == '\t' || c == '\n')
            return true;
    }
    return text.size == 0 || text.data[0] == ' ' || text.data[text.size - 1] == ' ';
}

static void append_doubling_quotes(struct buffer *out, struct span text)
{
    for (const char *quote; text.size && (quote = memchr(text.data, '"', text.size)) != NULL;) {
        size_t size = (size_t)(quote - text.data) + 1;
        append_bytes(out, text.data, size);
        append_char(out, '"');
        text = span_after(text, size);
    }
    append_span(out, text);
}

/* An apostrophe and a JSON string, which is made a character at a time to need no memory. */
static void append_escaped_cell(struct buffer *out, struct span text)
{
    append_text(out, "\"'\"\"");
    while (text.size) {
        uint32_t code = 0;
        size_t length = utf8_decode(text, &code);
        struct span character = {text.data, MAX(length, 1)};
        char storage[16];
        struct buffer json = buffer_fixed(storage, sizeof storage);
        append_json_string(&json, character);
        append_doubling_quotes(out, (struct span){json.data + 1, json.size - 2});
        text = span_after(text, character.size);
    }
    append_text(out, "\"\"\"");
}

void append_csv_cell(struct buffer *out, struct span text)
{
    if (!text.data)
        return;
    if (needs_escapes(text)) {
        append_escaped_cell(out, text);
        return;
    }
    const char *quote = needs_quotes(text) ? "\"" : "";
    append_text(out, quote);
    append_text(out, csv_needs_guard(text) ? "'" : "");
    append_doubling_quotes(out, text);
    append_text(out, quote);
}
