#include "sinks/line.h"

#include "base/csv.h"
#include "base/date.h"
#include "base/escape.h"
#include "base/flags.h"
#include "base/status.h"

static bool is_gap(const uatap_sample *sample)
{
    return sample->value.flags & UATAP_FLAG_GAP;
}

/* ---- JSON ------------------------------------------------------------------------------------ */

static void append_json_text(struct buffer *out, const char *before, const char *text)
{
    append_text(out, before);
    append_json_string(out, span_of(text));
}

static void append_json_time(struct buffer *out, const char *before, uatap_time time)
{
    append_text(out, before);
    append_text(out, time > 0 ? "\"" : "null");
    append_time(out, time);
    append_text(out, time > 0 ? "\"" : "");
}

static void append_json_gap(struct buffer *out, const uatap_tag *tag, const uatap_sample *gap)
{
    append_json_text(out, "{\"gap\":true,\"source\":", tag->source);
    append_json_text(out, ",\"tag\":", tag->name);
    append_json_time(out, ",\"from\":", gap->time);
    append_json_time(out, ",\"to\":", gap->server_time);
    append_json_text(out, ",\"reason\":", uatap_value_text(&gap->value, NULL));
    append_text(out, "}\n");
}

/* A value shows that it is an array, unless it is null. */
static void append_json_type(struct buffer *out, const uatap_value *value, struct buffer *scratch)
{
    scratch->size = 0;
    if (uatap_value_dimensions(value, NULL))
        append_text(scratch, uatap_value_type_name(value));
    else
        append_type(scratch, value);
    append_json_string(out, buffer_span(scratch));
}

static void append_json_sample(struct buffer *out, const uatap_tag *tag, const uatap_sample *sample,
                               struct buffer *scratch)
{
    append_json_text(out, "{\"source\":", tag->source);
    append_json_text(out, ",\"tag\":", tag->name);
    append_json_text(out, ",\"node\":", tag->node);
    append_json_time(out, ",\"time\":", sample->time);
    append_json_time(out, ",\"server_time\":", sample->server_time);
    append_text(out, ",\"status\":\"");
    append_status(out, UATAP_CODE(sample->status));
    append_text(out, "\",\"type\":");
    append_json_type(out, stored_value(sample), scratch);
    append_text(out, ",\"value\":");
    scratch->size = 0;
    append_styled(scratch, stored_value(sample), UATAP_STYLE_JSON);
    append_span(out, buffer_span(scratch));
    append_text(out, append_flags(out, sample, ",\"flags\":[\"", "\",\"") ? "\"]}\n" : "}\n");
}

/* ---- CSV ------------------------------------------------------------------------------------- */

static void append_csv_value(struct buffer *out, const uatap_value *value, struct buffer *scratch)
{
    scratch->size = 0;
    append_styled(scratch, value, UATAP_STYLE_PLAIN);
    if (value->type <= UATAP_DOUBLE)
        append_span(out, buffer_span(scratch));
    else if (scratch->size || uatap_value_data(value, NULL))
        append_csv_cell(out, buffer_span(scratch));
}

static void append_csv_row(struct buffer *out, const uatap_tag *tag, const uatap_sample *sample,
                           struct buffer *scratch)
{
    const char *const names[] = {tag->source, tag->name, tag->node};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        append_csv_cell(out, names[i] && names[i][0] ? span_of(names[i]) : NO_SPAN);
        append_char(out, ',');
    }
    append_time(out, sample->time);
    append_char(out, ',');
    append_time(out, sample->server_time);
    append_char(out, ',');
    append_status(out, UATAP_CODE(sample->status));
    append_char(out, ',');
    scratch->size = 0;
    append_type(scratch, stored_value(sample));
    append_csv_cell(out, buffer_span(scratch));
    append_char(out, ',');
    append_csv_value(out, stored_value(sample), scratch);
    append_char(out, ',');
    append_flags(out, sample, "", " ");
    append_char(out, '\n');
}

/* ---- Both ------------------------------------------------------------------------------------ */

void append_line(struct buffer *out, const uatap_tag *tag, const uatap_sample *sample,
                 uint32_t form, struct buffer *scratch)
{
    if (form == UATAP_LINE_CSV)
        append_csv_row(out, tag, sample, scratch);
    else if (is_gap(sample))
        append_json_gap(out, tag, sample);
    else
        append_json_sample(out, tag, sample, scratch);
}

size_t uatap_line_format(const uatap_tag *tag, const uatap_sample *sample, uint32_t form,
                         char *text, size_t capacity)
{
    uatap_tag known = {0};
    if (tag)
        memcpy(&known, tag, MIN(tag->size, sizeof known));
    struct buffer out = buffer_fixed(text, capacity);
    struct buffer scratch = {0};
    if (sample)
        append_line(&out, &known, sample, form, &scratch);
    if (scratch.failed)
        buffer_clear(&out);
    buffer_free(&scratch);
    return buffer_finish(&out);
}

const char *uatap_csv_header(void)
{
    return "source,tag,node,time,server_time,status,type,value,flags\n";
}
