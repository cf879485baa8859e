#include "sinks/modules/influx_line.h"

#include "base/escape.h"
#include "base/flags.h"
#include "base/number.h"
#include "base/status.h"
#include "sinks/columns.h"
#include "sinks/store.h"

#include <math.h>

enum { SCHEMA_VERSION = 1 };

static void append_escaped(struct buffer *out, struct span text, const char *special)
{
    for (size_t i = 0; i < text.size; i++) {
        if (strchr(special, text.data[i]))
            append_char(out, '\\');
        append_char(out, text.data[i]);
    }
}

/* The protocol has no way to end a tag's value with a backslash. */
void append_influx_name(struct buffer *out, const char *name)
{
    append_percent_encoded(out, span_of(name), "\\");
}

void append_series(struct buffer *out, const uatap_tag *tag, struct buffer *scratch)
{
    const char *const pairs[] = {",source=", tag->source, ",tag=", tag->name};
    for (size_t i = 0; i < COUNT_OF(pairs); i += 2) {
        scratch->size = 0;
        append_influx_name(scratch, pairs[i + 1]);
        append_text(out, scratch->size ? pairs[i] : "");
        append_escaped(out, buffer_span(scratch), ",= ");
    }
}

/* ---- Fields. Each key comes with what goes before and after it. ------------------------------ */

static void append_integer_field(struct buffer *out, const char *key, int64_t number)
{
    append_text(out, key);
    append_signed(out, number);
    append_char(out, 'i');
}

static void append_text_field(struct buffer *out, const char *key, struct span text)
{
    append_text(out, key);
    append_char(out, '"');
    if (column_for_text(text).column == COLUMN_TEXT)
        append_escaped(out, text, "\"\\");
    else
        append_percent_encoded(out, text, "\"\\");
    append_char(out, '"');
}

/* Its clock counts nanoseconds in 64 bits, from 1677 to 2262. */
static bool to_nanoseconds(uatap_time time, int64_t *out)
{
    int64_t ticks = time - UATAP_UNIX_EPOCH;
    bool fits = ticks > INT64_MIN / 100 + UATAP_TICKS_PER_SECOND &&
                ticks < INT64_MAX / 100 - UATAP_TICKS_PER_SECOND;
    if (fits)
        *out = ticks * 100;
    return fits;
}

static void append_value_field(struct buffer *out, const uatap_value *value, struct buffer *scratch)
{
    struct column_value column = column_for_value(value, scratch);
    if (value->type == UATAP_BOOLEAN) {
        append_text(out, column.integer ? ",boolean=true" : ",boolean=false");
    } else if (column.column == COLUMN_INTEGER) {
        append_integer_field(out, ",integer=", column.integer);
    } else if (column.column == COLUMN_REAL) {
        append_text(out, isfinite(column.real) ? ",real=" : ",text=\"");
        append_double(out, column.real);
        append_text(out, isfinite(column.real) ? "" : "\"");
    } else if (column.column == COLUMN_TEXT) {
        append_text_field(out, ",text=", column.bytes);
    } else if (column.column == COLUMN_BLOB) {
        append_text(out, ",bytes=\"");
        append_base64(out, column.bytes);
        append_char(out, '"');
    }
}

static void append_sample_fields(struct buffer *out, const uatap_sample *row,
                                 struct buffer *scratch)
{
    int64_t server_ns = 0;
    append_text(out, " status=\"");
    append_status(out, UATAP_CODE(row->status));
    append_char(out, '"');
    scratch->size = 0;
    append_type(scratch, stored_value(row));
    append_text_field(out, ",type=", buffer_span(scratch));
    append_value_field(out, stored_value(row), scratch);
    if (to_nanoseconds(row->server_time, &server_ns))
        append_integer_field(out, ",server_time=", server_ns);
    if (append_flags(out, row, ",flags=\"", " "))
        append_char(out, '"');
}

static void append_event_fields(struct buffer *out, const uatap_sample *row, struct buffer *scratch)
{
    static const char *const keys[EVENT_COLUMNS] = {
        ",type=", ",source_name=", ",severity=", ",message=", " fields="};
    struct column_value columns[EVENT_COLUMNS];
    columns_for_event(&row->value, scratch, columns);
    for (size_t i = EVENT_COLUMNS; i-- > 0;) {
        if (columns[i].column == COLUMN_INTEGER)
            append_integer_field(out, keys[i], columns[i].integer);
        else if (columns[i].column != COLUMN_NONE)
            append_text_field(out, keys[i], columns[i].bytes);
    }
}

/* ---- Lines ----------------------------------------------------------------------------------- */

static void end_line(struct buffer *out, int64_t time_ns)
{
    append_char(out, ' ');
    append_signed(out, time_ns);
    append_char(out, '\n');
}

void append_tag_line(struct buffer *out, struct span series, const uatap_tag *tag, uatap_time now)
{
    int64_t time_ns = 0;
    to_nanoseconds(now, &time_ns);
    append_text(out, "tag");
    append_span(out, series);
    append_integer_field(out, " schema=", SCHEMA_VERSION);
    append_text_field(out, ",node=", span_of(tag->node));
    append_text_field(out, ",data_type=", span_of(tag->data_type));
    append_text_field(out, ",unit=", span_of(tag->unit));
    for (int i = 0; i < 2 && tag->has_range && isfinite(tag->low) && isfinite(tag->high); i++) {
        append_text(out, i ? ",high=" : ",low=");
        append_double(out, i ? tag->high : tag->low);
    }
    end_line(out, time_ns);
}

void append_row_line(struct buffer *out, struct span series, const uatap_sample *row,
                     uatap_time now, struct repeats *repeats, struct buffer *scratch)
{
    uint32_t flags = row->value.flags;
    int64_t time_ns = 0;
    int64_t end_ns = INT64_MAX;
    bool fits = to_nanoseconds(row->time, &time_ns);
    if (!fits && !to_nanoseconds(row->server_time, &time_ns))
        to_nanoseconds(now, &time_ns);
    append_text(out, flags & UATAP_FLAG_GAP     ? "gap"
                     : flags & UATAP_FLAG_EVENT ? "event"
                                                : "sample");
    append_text(out, flags & UATAP_FLAG_BACKFILLED ? ",backfilled=true" : "");
    append_span(out, series);
    if (flags & UATAP_FLAG_GAP) {
        to_nanoseconds(row->server_time, &end_ns);
        append_integer_field(out, " until=", end_ns);
        append_text_field(out, ",reason=", span_of(uatap_value_text(&row->value, NULL)));
    } else {
        (flags & UATAP_FLAG_EVENT ? append_event_fields : append_sample_fields)(out, row, scratch);
    }
    if (!fits)
        append_integer_field(out, ",ticks=", row->time);
    *repeats = (struct repeats){time_ns, time_ns == repeats->time_ns ? repeats->count + 1 : 0};
    if (repeats->count)
        append_integer_field(out, ",repeat=", repeats->count);
    end_line(out, time_ns + repeats->count);
}

void append_gap_line_for(struct buffer *out, struct span line)
{
    size_t end = 0;
    size_t time = line.size - 1;
    while (line.data[end] != ' ')
        end += line.data[end] == '\\' ? 2 : 1;
    while (line.data[time - 1] != ' ')
        time--;
    struct span series = {line.data, end};
    span_take_until(&series, ',');
    int digits = (int)(line.size - 1 - time);
    append_text(out, "gap,");
    append_span(out, series);
    append_format(out, " until=%.*si,reason=\"InfluxDB rejected the value\" %.*s\n", digits,
                  line.data + time, digits, line.data + time);
}
