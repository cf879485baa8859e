#include "cli/text.h"

#include "base/escape.h"
#include "base/number.h"
#include "os/terminal.h"

/* Takes a character from the front and returns its columns. */
static size_t take_character(struct span *text)
{
    uint32_t code_point = 0;
    size_t length = utf8_decode(*text, &code_point);
    *text = span_after(*text, MAX(length, 1));
    return length > 1 ? os_character_columns(code_point) : 1;
}

size_t text_columns(struct span text)
{
    size_t columns = 0;
    while (text.size)
        columns += take_character(&text);
    return columns;
}

struct span text_head(struct span text, size_t columns)
{
    struct span head = {text.data, 0};
    struct span rest = text;
    for (size_t used = 0; rest.size; head.size = text.size - rest.size) {
        used += take_character(&rest);
        if (used > columns)
            break;
    }
    return head;
}

void append_spaces(struct buffer *out, size_t count)
{
    while (count--)
        append_char(out, ' ');
}

void append_count(struct buffer *out, uint64_t count, const char *noun)
{
    if (count >= 1000) {
        append_count(out, count / 1000, NULL);
        append_format(out, ",%03u", (unsigned)(count % 1000));
    } else {
        append_unsigned(out, count);
    }
    if (noun)
        append_format(out, " %s%s", noun, count == 1 ? "" : "s");
}

void format_sample_line(struct buffer *line, const uatap_tag *tag, const uatap_sample *sample,
                        uint32_t form)
{
    size_t length = 256;
    while (tag && length && !line->size && buffer_reserve(line, length + 1)) {
        length = uatap_line_format(tag, sample, form, line->data, line->capacity);
        if (length && length < line->capacity)
            line->size = length - 1;
    }
    line->failed = !line->size;
}

void format_csv_header(struct buffer *line)
{
    struct span header = span_of(uatap_csv_header());
    append_span(line, span_take_until(&header, '\n'));
}

void append_type_and_shape(struct buffer *out, const uatap_value *value)
{
    if (!value || value->type == UATAP_NULL)
        return;
    append_printable(out, span_of(uatap_value_type_name(value)));
    size_t rank = 0;
    const uint32_t *dimensions = uatap_value_dimensions(value, &rank);
    for (size_t i = 0; i < rank; i++) {
        append_char(out, i ? ',' : '[');
        append_unsigned(out, dimensions[i]);
    }
    append_text(out, rank ? "]" : "");
}

const uatap_value *field_of(const uatap_value *structure, struct span name)
{
    char storage[32];
    struct buffer text = buffer_fixed(storage, sizeof storage);
    append_span(&text, name);
    return uatap_value_field(structure, buffer_text(&text));
}

struct span field_text(const uatap_value *structure, const char *name)
{
    struct span text = NO_SPAN;
    text.data = uatap_value_text(uatap_value_field(structure, name), &text.size);
    return text;
}
