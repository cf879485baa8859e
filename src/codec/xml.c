#include "codec/xml.h"

#include "base/escape.h"
#include "base/number.h"

enum { LONGEST_REFERENCE = 10 };

static void skip_past(struct span *text, const char *end)
{
    while (text->size && !span_take_prefix(text, end))
        *text = span_after(*text, 1);
}

bool xml_take_attribute(struct span *attributes, struct span *name, struct span *value)
{
    span_take_while(attributes, " \t\r\n");
    *name = span_take_while_not(attributes, " \t\r\n=/>");
    span_take_while(attributes, " \t\r\n=");
    const char *quote = attributes->data;
    if (!name->size || !span_take_any(attributes, "\"'"))
        return false;
    *value = span_take_until(attributes, *quote);
    return true;
}

static bool skip_to_tag(struct span *text)
{
    for (;;) {
        span_take_while_not(text, "<");
        if (span_take_prefix(text, "<!--"))
            skip_past(text, "-->");
        else if (span_take_prefix(text, "<![CDATA["))
            skip_past(text, "]]>");
        else if (span_take_prefix(text, "<?") || span_take_prefix(text, "<!"))
            skip_past(text, ">");
        else
            return span_take_prefix(text, "<");
    }
}

bool xml_take_tag(struct span *text, struct xml_tag *tag)
{
    if (!skip_to_tag(text))
        return false;
    tag->is_end = span_take_prefix(text, "/");
    tag->name = span_take_while_not(text, " \t\r\n/>:");
    if (span_take_prefix(text, ":"))
        tag->name = span_take_while_not(text, " \t\r\n/>");
    tag->attributes = *text;
    for (struct span name, value; xml_take_attribute(text, &name, &value);) {
    }
    tag->attributes.size -= text->size;
    span_take_prefix(text, "/");
    return span_take_prefix(text, ">");
}

struct span xml_attribute(const struct xml_tag *tag, const char *name)
{
    for (struct span rest = tag->attributes, key, value; xml_take_attribute(&rest, &key, &value);) {
        if (span_is(key, name))
            return value;
    }
    return NO_SPAN;
}

/* What stands between "&" and ";", as a character; 0 if it is none. */
static uint32_t referenced(struct span reference)
{
    static const char *const names[] = {"amp", "lt", "gt", "quot", "apos"};
    uint64_t code = 0;
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (span_is(reference, names[i]))
            return (uint32_t) "&<>\"'"[i];
    }
    bool valid =
        span_take_prefix(&reference, "#x")
            ? parse_hex(reference, &code)
            : span_take_prefix(&reference, "#") && parse_unsigned(reference, UINT32_MAX, &code);
    return valid && code <= 0x10FFFF ? (uint32_t)code : 0;
}

void append_xml_value(struct buffer *out, struct span value)
{
    while (value.size) {
        append_span(out, span_take_while_not(&value, "&"));
        if (!span_take_prefix(&value, "&"))
            return;
        struct span ahead = {value.data, MIN(value.size, LONGEST_REFERENCE)};
        struct span reference = span_take_while_not(&ahead, ";");
        uint32_t code = ahead.size ? referenced(reference) : 0;
        append_utf8(out, code ? code : '&');
        value = span_after(value, code ? reference.size + 1 : 0);
    }
}
