#include "base/json.h"

#include "base/escape.h"
#include "base/number.h"

static void skip_space(struct span *text)
{
    span_take_while(text, " \t\r\n");
}

static bool take_mark(struct span *text, const char *mark)
{
    skip_space(text);
    return span_take_prefix(text, mark);
}

static bool take_digits(struct span *text)
{
    size_t count = 0;
    while (count < text->size && text->data[count] >= '0' && text->data[count] <= '9')
        count++;
    *text = span_after(*text, count);
    return count > 0;
}

static bool take_number(struct span *text)
{
    span_take_prefix(text, "-");
    if (!span_take_prefix(text, "0") && !take_digits(text))
        return false;
    if (span_take_prefix(text, ".") && !take_digits(text))
        return false;
    if (!span_take_any(text, "eE"))
        return true;
    span_take_any(text, "+-");
    return take_digits(text);
}

/* The "uXXXX" after a backslash. */
static bool take_code_unit(struct span *text, uint64_t *unit)
{
    if (text->size < 5 || text->data[0] != 'u' ||
        !parse_hex((struct span){text->data + 1, 4}, unit))
        return false;
    *text = span_after(*text, 5);
    return true;
}

static bool take_string(struct span *text)
{
    if (!span_take_prefix(text, "\""))
        return false;
    while (text->size && (uint8_t)text->data[0] >= ' ') {
        char c = text->data[0];
        uint64_t unit = 0;
        *text = span_after(*text, 1);
        if (c == '"')
            return true;
        if (c == '\\' && !span_take_any(text, "\"\\/bfnrt") && !take_code_unit(text, &unit))
            return false;
    }
    return false;
}

static bool take_value(struct span *text, unsigned depth, struct span *value);

static bool take_items(struct span *text, unsigned depth, bool has_keys)
{
    const char *end = has_keys ? "}" : "]";
    if (take_mark(text, end))
        return true;
    do {
        struct span item;
        skip_space(text);
        if (has_keys && !(take_string(text) && take_mark(text, ":")))
            return false;
        if (depth == JSON_MAX_DEPTH || !take_value(text, depth + 1, &item))
            return false;
    } while (take_mark(text, ","));
    return take_mark(text, end);
}

static bool take_value(struct span *text, unsigned depth, struct span *value)
{
    skip_space(text);
    *value = *text;
    bool valid = false;
    if (span_take_any(text, "[{"))
        valid = take_items(text, depth, json_is_object(*value));
    else if (json_is_string(*text))
        valid = take_string(text);
    else
        valid = span_take_prefix(text, "true") || span_take_prefix(text, "false") ||
                span_take_prefix(text, "null") || take_number(text);
    value->size -= text->size;
    return valid;
}

bool json_check(struct span text, struct span *value, size_t *flaw)
{
    struct span rest = text;
    bool valid = take_value(&rest, 0, value);
    if (valid)
        skip_space(&rest);
    if (flaw)
        *flaw = text.size - rest.size;
    return valid && !rest.size;
}

bool json_take_element(struct span *rest, struct span *element)
{
    skip_space(rest);
    return span_take_any(rest, "[{,:") && take_value(rest, 0, element);
}

bool json_take_member(struct span *rest, struct span *key, struct span *value)
{
    return json_take_element(rest, key) && json_take_element(rest, value);
}

size_t json_count(struct span value)
{
    size_t count = 0;
    for (struct span rest = value, item; json_take_element(&rest, &item);)
        count++;
    return json_is_object(value) ? count / 2 : count;
}

struct span json_find(struct span object, const char *key)
{
    if (!json_is_object(object))
        return NO_SPAN;
    for (struct span name, value; json_take_member(&object, &name, &value);) {
        if (span_is((struct span){name.data + 1, name.size - 2}, key))
            return value;
    }
    return NO_SPAN;
}

static void append_unescaped(struct buffer *out, struct span *text)
{
    static const char letters[] = "\"\\/bfnrt";
    uint64_t code = 0;
    uint64_t low = 0;
    if (!take_code_unit(text, &code)) {
        append_char(out, "\"\\/\b\f\n\r\t"[strchr(letters, text->data[0]) - letters]);
        *text = span_after(*text, 1);
        return;
    }
    struct span rest = *text;
    if (code >> 10 == 0xD800 >> 10 && span_take_prefix(&rest, "\\") &&
        take_code_unit(&rest, &low) && low >> 10 == 0xDC00 >> 10) {
        code = 0x10000 + ((code & 0x3FF) << 10 | (low & 0x3FF));
        *text = rest;
    }
    if (code >= 0xDC80 && code <= 0xDCFF)
        append_char(out, (char)(code & 0xFF));
    else
        append_utf8(out, (uint32_t)code);
}

void append_json_content(struct buffer *out, struct span value)
{
    if (!json_is_string(value)) {
        append_span(out, value);
        return;
    }
    for (struct span rest = {value.data + 1, value.size - 2}; rest.size;) {
        append_span(out, span_take_until(&rest, '\\'));
        if (rest.size)
            append_unescaped(out, &rest);
    }
}
