#include "services/event.h"

#include "base/number.h"
#include "codec/decode.h"

enum { MOST_LISTED_SOURCES = 32 };
enum operand { OPERAND_ELEMENT = 594, OPERAND_LITERAL = 597, OPERAND_FIELD = 603 };
enum filter_operator { EQUALS = 0, AT_LEAST = 4, IN_LIST = 9, AND = 10, OR = 11, OF_TYPE = 14 };

/* ---- Operands (Part 4, 7.7.4) ---------------------------------------------------------------- */

static void write_selection(struct writer *out, const struct select_clause *selection)
{
    write_standard_id(out, selection->type);
    write_u32(out, selection->step_count);
    for (uint32_t i = 0; i < selection->step_count; i++)
        write_qualified_name(out, selection->steps[i]);
    write_u32(out, selection->step_count ? ATTRIBUTE_VALUE : ATTRIBUTE_NODE_ID);
    write_text(out, NULL);
}

static void write_field_operand(struct writer *out, const struct select_clause *selection)
{
    size_t operand = begin_extension_object(out, OPERAND_FIELD);
    write_selection(out, selection);
    end_length(out, operand);
}

/* Write the value, then pass the result to end_length. */
static size_t begin_literal(struct writer *out, uint8_t type)
{
    size_t operand = begin_extension_object(out, OPERAND_LITERAL);
    write_u8(out, type);
    return operand;
}

static void write_id_operand(struct writer *out, struct node_id id)
{
    size_t operand = begin_literal(out, UATAP_NODE_ID);
    write_node_id(out, &id);
    end_length(out, operand);
}

/* ---- The where clause (Part 4, 7.7) ---------------------------------------------------------- */

struct clause {
    struct writer *out;
    const struct event_filter *filter;
    uint32_t count; /* of elements */
};

static void begin_element(struct clause *clause, enum filter_operator what, uint32_t operands)
{
    write_u32(clause->out, what);
    write_u32(clause->out, operands);
    clause->count++;
}

/* Joins the next element, which must be a single one, with all that follows it. */
static void join(struct clause *clause, enum filter_operator what)
{
    begin_element(clause, what, 2);
    for (uint32_t i = 0; i < 2; i++) {
        size_t operand = begin_extension_object(clause->out, OPERAND_ELEMENT);
        write_u32(clause->out, clause->count + i);
        end_length(clause->out, operand);
    }
}

static void begin_comparison(struct clause *clause, enum filter_operator what,
                             enum event_field field, uint32_t literals)
{
    begin_element(clause, what, 1 + literals);
    write_field_operand(clause->out, &clause->filter->selections[field]);
}

/* Part 9, 4.5 exempts the refresh events from filters, but node-opcua does not. */
static void admit_markers(struct clause *clause)
{
    static const uint32_t markers[] = {TYPE_REFRESH_START, TYPE_REFRESH_END, TYPE_REFRESH_REQUIRED,
                                       TYPE_QUEUE_OVERFLOW};
    join(clause, OR);
    begin_comparison(clause, IN_LIST, EVENT_TYPE, COUNT_OF(markers));
    for (size_t i = 0; i < COUNT_OF(markers); i++)
        write_id_operand(clause->out, standard_id(markers[i]));
}

static void require_type(struct clause *clause, struct node_id type)
{
    begin_element(clause, OF_TYPE, 1);
    write_id_operand(clause->out, type);
}

static void require_source(struct clause *clause)
{
    const struct event_filter *filter = clause->filter;
    if (filter->source_name.size) {
        begin_comparison(clause, EQUALS, EVENT_SOURCE_NAME, 1);
        size_t operand = begin_literal(clause->out, UATAP_STRING);
        write_string(clause->out, filter->source_name);
        end_length(clause->out, operand);
        return;
    }
    begin_comparison(clause, IN_LIST, EVENT_SOURCE_NODE, filter->source_count);
    for (uint32_t i = 0; i < filter->source_count; i++)
        write_id_operand(clause->out, tag_at(&filter->request.tags, i)->id);
}

/* An alarm often ends with a low severity. Were that event held back, it would stand for ever. */
static void require_severity(struct clause *clause, enum where_clause where)
{
    if (where == WHERE_LIVE) {
        join(clause, OR);
        require_type(clause, standard_id(TYPE_CONDITION));
    }
    begin_comparison(clause, AT_LEAST, EVENT_SEVERITY, 1);
    size_t operand = begin_literal(clause->out, UATAP_UINT16);
    write_u16(clause->out, clause->filter->min_severity);
    end_length(clause->out, operand);
}

static void write_where(struct clause *clause, enum where_clause where)
{
    const struct event_filter *filter = clause->filter;
    bool by_source = filter->source_name.size ||
                     (filter->source_count && filter->source_count <= MOST_LISTED_SOURCES);
    if (where == WHERE_LIVE && (filter->type_count || by_source || filter->min_severity))
        admit_markers(clause);
    if (filter->type_count && (by_source || filter->min_severity))
        join(clause, AND);
    if (filter->type_count)
        require_type(clause, filter->type);
    if (by_source && filter->min_severity)
        join(clause, AND);
    if (by_source)
        require_source(clause);
    if (filter->min_severity)
        require_severity(clause, where);
}

bool event_filter_narrows(const struct event_filter *filter)
{
    return filter->type_count || filter->source_count || filter->source_name.size ||
           filter->min_severity;
}

void write_event_filter(struct writer *out, const struct event_filter *filter,
                        enum where_clause where)
{
    write_u32(out, filter->selection_count);
    for (uint32_t i = 0; i < filter->selection_count; i++)
        write_selection(out, &filter->selections[i]);
    struct clause clause = {out, filter, 0};
    size_t count_position = reserve_u32(out);
    if (where != WHERE_NONE)
        write_where(&clause, where);
    patch_u32(out, count_position, clause.count);
}

/* ---- Events ---------------------------------------------------------------------------------- */

/* A batch outlives the filter, so it has the names of the fields itself. */
static const struct shape *make_shape(const struct event_filter *filter, struct arena *arena)
{
    struct shape *shape = arena_take(arena, sizeof *shape);
    struct field *fields = arena_take(arena, filter->chosen_count * sizeof *fields);
    for (uint32_t i = 0; fields && i < filter->chosen_count; i++) {
        struct span name = span_of(filter->selections[filter->chosen[i]].name);
        fields[i] = (struct field){.name = arena_copy(arena, name)};
    }
    if (!shape || arena->failed)
        return NULL;
    *shape = (struct shape){.name = "Event", .fields = fields, .count = filter->chosen_count};
    return shape;
}

/* Part 4, 7.22.3: a status stands in for a field that cannot be read. Quality is one by nature. */
static uatap_value read_field(struct reader *in, struct arena *arena,
                              const struct select_clause *field)
{
    uatap_value value;
    read_variant(in, arena, &value);
    bool is_standard = field->type != TYPE_BASE_EVENT || field->steps[0].namespace_index == 0;
    bool stands_in = value.type == UATAP_STATUS_CODE && UATAP_IS_BAD((uatap_status)value.as.u64) &&
                     is_standard && !list_has("Quality StatusCodeId", ' ', span_of(field->name));
    return stands_in ? (uatap_value){0} : value;
}

static uatap_value make_event(struct event_reader *reader, const uatap_value *selected)
{
    const struct event_filter *filter = reader->filter;
    uatap_value chosen[MAX_EVENT_FIELDS];
    for (uint32_t i = 0; i < filter->chosen_count; i++)
        chosen[i] = selected[filter->chosen[i]];
    if (!reader->shape)
        reader->shape = make_shape(filter, &reader->batch->arena);
    if (!reader->shape)
        return (uatap_value){0};
    return make_record(&reader->batch->arena, UATAP_STRUCTURE, reader->shape, chosen);
}

void read_event(struct event_reader *reader, struct reader *in, struct event *out)
{
    const struct event_filter *filter = reader->filter;
    uatap_value selected[ESSENTIAL_FIELDS + MAX_EVENT_FIELDS] = {0};
    *out = (struct event){0};
    if (read_count(in, 1) != filter->selection_count)
        reader_fail(in, UATAP_BAD_DECODING_ERROR);
    for (uint32_t i = 0; i < filter->selection_count && !in->status; i++)
        selected[i] = read_field(in, &reader->batch->arena, &filter->selections[i]);
    if (in->status)
        return;
    memcpy(out->fields, selected, sizeof out->fields);
    bool has_time = selected[EVENT_TIME].type == UATAP_DATE_TIME && selected[EVENT_TIME].as.i64;
    out->sample.time = has_time ? selected[EVENT_TIME].as.i64 : reader->now;
    out->sample.value = make_event(reader, selected);
    out->sample.value.flags = UATAP_FLAG_EVENT | (has_time ? 0 : UATAP_FLAG_RECEIPT_TIME);
    if (reader->batch->arena.failed)
        reader_fail(in, UATAP_BAD_OUT_OF_MEMORY);
}

uint32_t event_standard_type(const struct event *event)
{
    struct span type = value_span(&event->fields[EVENT_TYPE]);
    uint64_t number = 0;
    return span_take_prefix(&type, "i=") && take_unsigned(&type, &number) ? (uint32_t)number : 0;
}

static bool is_listed(const uatap_value *id, const struct span *list, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        if (span_equal(value_span(id), list[i]))
            return true;
    }
    return count == 0;
}

bool event_has_wanted_origin(const struct event_filter *filter, const struct event *event)
{
    return is_listed(&event->fields[EVENT_TYPE], filter->types, filter->type_count) &&
           is_listed(&event->fields[EVENT_SOURCE_NODE], filter->sources, filter->source_count) &&
           (!filter->source_name.size ||
            span_equal(value_span(&event->fields[EVENT_SOURCE_NAME]), filter->source_name));
}

bool event_is_severe_enough(const struct event_filter *filter, const struct event *event)
{
    return !filter->min_severity ||
           uatap_value_number(&event->fields[EVENT_SEVERITY]) >= filter->min_severity;
}
