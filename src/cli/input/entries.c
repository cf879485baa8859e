#include "cli/input/entries.h"

#include "base/csv.h"
#include "base/json.h"

static const struct wanted_column columns[ENTRY_FIELD_COUNT] = {
    [ENTRY_TAG] = {"tag|tagname|name", true},
    [ENTRY_TIME] = {"time|timestamp|sourcetime|sourcetimestamp|datetime|date/time|date", true},
    [ENTRY_VALUE] = {"value", true},
    [ENTRY_STATUS] = {"status|statuscode|quality", false},
    [ENTRY_TYPE] = {"type", false},
    [ENTRY_SOURCE] = {"source", false},
    [ENTRY_NODE] = {"node|nodeid", false},
    [ENTRY_SERVER_TIME] = {"servertime|servertimestamp", false},
    [ENTRY_FLAGS] = {"flags", false},
    [ENTRY_DATE] = {"date", false},
    [ENTRY_DATA_TYPE] = {"datatype", false},
    [ENTRY_UNIT] = {"unit", false},
    [ENTRY_LOW] = {"rangelow", false},
    [ENTRY_HIGH] = {"rangehigh", false},
    [ENTRY_PACKED] = {"packed", false},
};

uatap_status entries_blame(const struct entry_reader *entries, uatap_error *error)
{
    return lines_blame(&entries->lines,
                       entries->is_json ? entries->lines.number : entries->rows.number, error);
}

/* What a JSON string says, or any other JSON as it stands. */
static struct span content_of(struct span json, struct buffer *storage)
{
    if (json_is_null(json))
        return NO_SPAN;
    if (json_is_string(json) && !memchr(json.data, '\\', json.size))
        return (struct span){json.data + 1, json.size - 2};
    storage->size = 0;
    append_json_content(storage, json);
    return buffer_span(storage);
}

/* ---- Tables ---------------------------------------------------------------------------------- */

struct span unguarded(struct span cell, struct buffer *storage)
{
    struct span text = cell;
    struct span json;
    if (!span_take_prefix(&text, "'"))
        return cell;
    if (json_is_string(text) && json_check(text, &json, NULL))
        return content_of(json, storage);
    return csv_needs_guard(text) ? text : cell;
}

static uatap_status next_row(struct entry_reader *entries, uatap_error *error)
{
    uatap_status status = rows_next(&entries->rows, error);
    for (size_t i = 0; i < ENTRY_FIELD_COUNT && !status; i++)
        entries->fields[i] = unguarded(rows_cell(&entries->rows, i), &entries->storage[i]);
    entries->value_is_text =
        entries->fields[ENTRY_VALUE].data != rows_cell(&entries->rows, ENTRY_VALUE).data;
    return status;
}

/* ---- JSON lines ------------------------------------------------------------------------------ */

static size_t field_of_key(struct span key)
{
    /* Trying every spelling of every column for each key would take most of an import's time. */
    for (size_t i = 0; i < ENTRY_FIELD_COUNT; i++) {
        struct span names = span_of(columns[i].names);
        if (span_equal(key, span_take_until(&names, '|')))
            return i;
    }
    if (span_is(key, "server_time"))
        return ENTRY_SERVER_TIME;
    size_t field = 0;
    while (field < ENTRY_FIELD_COUNT && !is_one_of(key, columns[field].names))
        field++;
    return field;
}

static void take_gap(struct entry_reader *entries, struct span object)
{
    struct span *fields = entries->fields;
    struct span reason = json_find(object, "reason");
    fields[ENTRY_TIME] = json_find(object, "from");
    fields[ENTRY_SERVER_TIME] = json_find(object, "to");
    fields[ENTRY_VALUE] = reason.data ? reason : span_of("\"\"");
    fields[ENTRY_FLAGS] = span_of("\"Gap\"");
}

static uatap_status take_members(struct entry_reader *entries, struct span object,
                                 uatap_error *error)
{
    struct span *fields = entries->fields;
    bool is_gap = false;
    memset(fields, 0, sizeof entries->fields);
    for (struct span rest = object, key, member; json_take_member(&rest, &key, &member);) {
        size_t field = field_of_key((struct span){key.data + 1, key.size - 2});
        is_gap |= span_is(key, "\"gap\"") && span_is(member, "true");
        if (field < ENTRY_FIELD_COUNT && fields[field].data)
            return fail(error, UATAP_BAD_SYNTAX_ERROR, "%.*s is given twice", SPAN_ARGUMENTS(key));
        if (field < ENTRY_FIELD_COUNT)
            fields[field] = member;
    }
    if (is_gap)
        take_gap(entries, object);
    if (!fields[ENTRY_VALUE].data && !fields[ENTRY_STATUS].data)
        return fail(error, UATAP_BAD_SYNTAX_ERROR, "the object has no \"value\"");
    for (size_t i = 0; i < ENTRY_FIELD_COUNT; i++) {
        if (fields[i].data && (i != ENTRY_VALUE || json_is_null(fields[i])))
            fields[i] = content_of(fields[i], &entries->storage[i]);
    }
    return UATAP_GOOD;
}

static uatap_status next_uncommented(struct line_reader *lines, uatap_error *error)
{
    uatap_status status = UATAP_GOOD;
    while ((status = lines_next_filled(lines, error)) == UATAP_GOOD) {
        struct span line = trimmed(lines->line);
        if (!span_take_prefix(&line, "//") && !span_take_prefix(&line, "# "))
            break;
    }
    return status;
}

static void refuse_line(struct span line, size_t flaw, uatap_error *error)
{
    struct span rest = span_after(line, MIN(flaw, line.size));
    bool is_bare = span_take_prefix(&rest, "NaN") || span_take_prefix(&rest, "Infinity");
    if (json_is_list(trimmed(line)))
        fail(error, UATAP_BAD_SYNTAX_ERROR,
             "each line must be one JSON object, not a list of them; jq -c '.[]' converts it");
    else
        fail(error, UATAP_BAD_SYNTAX_ERROR, "this is no JSON object from byte %zu on; %s", flaw + 1,
             is_bare ? "NaN and Infinity need quotes" : "each line must be a whole one");
}

static uatap_status next_object(struct entry_reader *entries, uatap_error *error)
{
    uatap_status status = next_uncommented(&entries->lines, error);
    if (status)
        return status;
    struct span object;
    size_t flaw = 0;
    if (!json_check(entries->lines.line, &object, &flaw) || !json_is_object(object))
        refuse_line(entries->lines.line, flaw, error);
    else if (!take_members(entries, object, error))
        return UATAP_GOOD;
    return entries_blame(entries, error);
}

/* ---- Both ------------------------------------------------------------------------------------ */

uatap_status entries_open(struct entry_reader *entries, const char *path, const char *encoding,
                          uatap_error *error)
{
    *entries = (struct entry_reader){0};
    uatap_status status = lines_open(&entries->lines, path, encoding, error);
    if (!status)
        status = next_uncommented(&entries->lines, error);
    if (status == UATAP_DONE)
        return fail(error, UATAP_BAD_NO_DATA, "%.300s is empty", lines_name(&entries->lines));
    if (status)
        return status;
    lines_repeat(&entries->lines);
    struct span start = trimmed(entries->lines.line);
    entries->is_json =
        span_is(start, "[") || span_take_prefix(&start, "[{") || json_is_object(start);
    if (entries->is_json)
        return UATAP_GOOD;
    return rows_open(&entries->rows, &entries->lines, columns, ENTRY_FIELD_COUNT, error);
}

void entries_close(struct entry_reader *entries)
{
    rows_close(&entries->rows);
    lines_close(&entries->lines);
    for (size_t i = 0; i < ENTRY_FIELD_COUNT; i++)
        buffer_free(&entries->storage[i]);
}

/* A time that does not begin with the hour has a date of its own. */
static void join_date(struct entry_reader *entries)
{
    struct span date = entries->fields[ENTRY_DATE];
    struct span time = entries->fields[ENTRY_TIME];
    if (!date.size || !time.size || !memchr(time.data, ':', MIN(time.size, 3)))
        return;
    struct buffer joined = {0};
    append_span(&joined, date);
    append_char(&joined, ' ');
    append_span(&joined, time);
    buffer_free(&entries->storage[ENTRY_TIME]);
    entries->storage[ENTRY_TIME] = joined;
    entries->fields[ENTRY_TIME] = buffer_span(&joined);
}

uatap_status entries_next(struct entry_reader *entries, uatap_error *error)
{
    uatap_status status = (entries->is_json ? next_object : next_row)(entries, error);
    if (!status)
        join_date(entries);
    for (size_t i = 0; i < ENTRY_FIELD_COUNT; i++) {
        if (entries->storage[i].failed)
            return fail_no_memory(error);
    }
    return status;
}
