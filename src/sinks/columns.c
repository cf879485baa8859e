#include "sinks/columns.h"

#include "base/escape.h"
#include "base/number.h"

#include <math.h>

const uatap_value *stored_value(const uatap_sample *sample)
{
    static const uatap_value none = {0};
    return UATAP_IS_BAD(sample->status) && !(sample->value.flags & UATAP_FLAG_GAP) ? &none
                                                                                   : &sample->value;
}

void append_type(struct buffer *out, const uatap_value *value)
{
    append_text(out, uatap_value_type_name(value));
    append_text(out, value->type & UATAP_ARRAY ? "[]" : "");
}

struct column_value column_for_text(struct span text)
{
    struct span rest = text;
    uint32_t code = 0;
    for (size_t length; (length = utf8_decode(rest, &code)) != 0 && code;)
        rest = span_after(rest, length);
    return (struct column_value){rest.size ? COLUMN_BLOB : COLUMN_TEXT, .bytes = text};
}

/* The Float 21.3 is stored as 21.3, not 21.299999237, provided that this narrows to it again. */
static double widen(float number)
{
    char storage[32];
    struct buffer text = buffer_fixed(storage, sizeof storage);
    append_float(&text, number);
    double wide = 0;
    bool same = number != 0 && parse_double(buffer_span(&text), &wide) && (float)wide == number;
    return same ? wide : number;
}

struct column_value column_for_value(const uatap_value *value, struct buffer *scratch)
{
    uint32_t type = value->type;
    if (type > UATAP_NULL && type < UATAP_FLOAT && (type != UATAP_UINT64 || value->as.i64 >= 0))
        return (struct column_value){COLUMN_INTEGER, .integer = value->as.i64};
    if (type == UATAP_DOUBLE && !isnan(value->as.f64))
        return (struct column_value){COLUMN_REAL, .real = value->as.f64};
    if (type == UATAP_FLOAT && !isnan(value->as.f64))
        return (struct column_value){COLUMN_REAL, .real = widen((float)value->as.f64)};
    struct span bytes = NO_SPAN;
    bytes.data = uatap_value_data(value, &bytes.size);
    if (type == UATAP_BYTE_STRING && bytes.data)
        return (struct column_value){COLUMN_BLOB, .bytes = bytes};
    scratch->size = 0;
    append_styled(scratch, value, UATAP_STYLE_PLAIN);
    if (!scratch->size && !bytes.data)
        return (struct column_value){.column = COLUMN_NONE};
    return column_for_text(buffer_span(scratch));
}

static struct column_value column_for_field(const uatap_value *event, const char *name)
{
    struct span text = NO_SPAN;
    text.data = uatap_value_data(uatap_value_field(event, name), &text.size);
    return text.data ? column_for_text(text) : (struct column_value){.column = COLUMN_NONE};
}

void columns_for_event(const uatap_value *event, struct buffer *scratch,
                       struct column_value out[EVENT_COLUMNS])
{
    double severity = uatap_value_number(uatap_value_field(event, "Severity"));
    bool has_severity = severity >= 0 && severity <= UINT16_MAX;
    scratch->size = 0;
    append_styled(scratch, event, UATAP_STYLE_JSON);
    out[0] = column_for_field(event, "EventType");
    out[1] = column_for_field(event, "SourceName");
    out[2] = (struct column_value){has_severity ? COLUMN_INTEGER : COLUMN_NONE,
                                   .integer = has_severity ? (int64_t)severity : 0};
    out[3] = column_for_field(event, "Message");
    out[4] = column_for_text(buffer_span(scratch));
}
