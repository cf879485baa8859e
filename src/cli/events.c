#include "cli/events.h"

#include "base/date.h"
#include "cli/text.h"

enum { SOURCE_COLUMN = 2, STATE_COLUMN, MESSAGE_COLUMN, USUAL_TEXT_WIDTH = 24 };

static bool has_usual_fields(const char *fields)
{
    return !fields[0] || fields[0] == '+';
}

const char *event_columns(const char *fields)
{
    if (!has_usual_fields(fields))
        return "time fields";
    return fields[0] ? "time severity source state message condition fields"
                     : "time severity source state message condition";
}

void expect_events(struct table *table, const char *fields)
{
    table_widen(table, 0, strlen("2026-01-31T12:00:00.000Z"));
    for (size_t i = SOURCE_COLUMN; has_usual_fields(fields) && i <= MESSAGE_COLUMN; i++)
        table_widen(table, i, USUAL_TEXT_WIDTH);
}

bool field_is(const uatap_value *event, const char *name, bool value)
{
    return uatap_value_number(uatap_value_field(event, name)) == (value ? 1 : 0);
}

static const char *id_of(const uatap_value *event, const char *name)
{
    const char *id = uatap_value_text(uatap_value_field(event, name), NULL);
    return strcmp(id, "i=0") == 0 ? "" : id;
}

const char *branch_of(const uatap_value *event)
{
    return id_of(event, "BranchId");
}

static void append_word(struct buffer *out, struct span word)
{
    append_text(out, out->size && word.size ? ", " : "");
    append_span(out, word);
}

/* As "HighHigh, unacknowledged". */
static void append_state(struct buffer *out, const uatap_value *event)
{
    static const char *const lacks[][2] = {{"EnabledState/Id", "disabled"},
                                           {"ActiveState/Id", "inactive"},
                                           {"AckedState/Id", "unacknowledged"},
                                           {"ConfirmedState/Id", "unconfirmed"}};
    struct span limit = field_text(event, "LimitState/CurrentState");
    struct span shelving = field_text(event, "ShelvingState/CurrentState");
    if (field_is(event, "ActiveState/Id", true))
        append_word(out, limit.size ? limit : span_of("active"));
    for (size_t i = 0; i < COUNT_OF(lacks); i++) {
        if (field_is(event, lacks[i][0], false))
            append_word(out, span_of(lacks[i][1]));
    }
    if (!span_is(shelving, "Unshelved"))
        append_word(out, shelving);
}

static void append_named_fields(struct buffer *out, const char *fields, const uatap_value *event)
{
    for (size_t i = 0; i < uatap_value_count(event); i++) {
        const char *name = uatap_value_field_name(event, i);
        const uatap_value *value = uatap_value_at(event, i, NULL);
        if (value->type == UATAP_NULL || !strstr(fields, name))
            continue;
        append_word(out, span_of(name));
        append_text(out, ": ");
        append_styled(out, value, UATAP_STYLE_DISPLAY);
    }
}

/* Nothing for an event. */
static void append_trouble(struct buffer *out, const uatap_sample *sample)
{
    if (sample->value.flags & UATAP_FLAG_GAP) {
        append_text(out, "gap until ");
        append_time(out, sample->server_time);
        append_format(out, ": %s", uatap_value_text(&sample->value, NULL));
    } else if (sample->status) {
        append_text(out, uatap_status_name(sample->status));
    }
}

static void add_usual_cells(struct table *table, const uatap_sample *sample)
{
    const uatap_value *event = &sample->value;
    struct span comment = field_text(event, "Comment");
    table_add_value(table, uatap_value_field(event, "Severity"));
    table_add_text(table, field_text(event, "SourceName"));
    append_state(&table->cell, event);
    table_end_cell(table);
    append_trouble(&table->cell, sample);
    append_span(&table->cell, field_text(event, "Message"));
    if (comment.size)
        append_format(&table->cell, " (%.*s)", SPAN_ARGUMENTS(comment));
    table_end_cell(table);
    append_text(&table->cell, id_of(event, "ConditionId"));
    if (branch_of(event)[0])
        append_format(&table->cell, " --branch %s", branch_of(event));
    table_end_cell(table);
}

void add_event_row(struct table *table, const char *fields, const uatap_sample *sample)
{
    table_add_time(table, sample->time);
    if (has_usual_fields(fields))
        add_usual_cells(table, sample);
    else
        append_trouble(&table->cell, sample);
    if (!fields[0])
        return;
    append_named_fields(&table->cell, fields, &sample->value);
    table_end_cell(table);
}
