/* From the options to a filter: parses the fields, and looks up the sources and the type. */
#include "services/event.h"
#include "services/path.h"
#include "services/resolver.h"
#include "services/type_tree.h"

/* In the order of enum event_field. */
static const char essential_fields[] =
    "EventId,EventType,SourceNode,SourceName,Time,Severity,ConditionId,BranchId,Retain";

static const char usual_fields[] =
    "EventId,EventType,SourceNode,SourceName,Severity,Message,ConditionId,ConditionName,BranchId,"
    "Retain,EnabledState/Id,ActiveState/Id,AckedState/Id,ConfirmedState/Id,"
    "ShelvingState/CurrentState,LimitState/CurrentState,Comment,ClientUserId";

/* BaseEventType may stand for any type (Part 4, 7.7.4.5), but servers check a field against it. */
static const struct {
    uint32_t type;
    const char *fields;
} declarations[] = {
    {TYPE_CONDITION, "ConditionName ConditionClassId ConditionClassName BranchId Retain "
                     "EnabledState Quality LastSeverity Comment ClientUserId"},
    {TYPE_ACKNOWLEDGEABLE, "AckedState ConfirmedState"},
    {TYPE_ALARM, "ActiveState InputNode SuppressedState OutOfServiceState ShelvingState "
                 "SuppressedOrShelved MaxTimeShelved SilenceState LatchedState"},
    {TYPE_LIMIT_ALARM, "HighHighLimit HighLimit LowLimit LowLowLimit"},
    {TYPE_EXCLUSIVE_LIMIT_ALARM, "LimitState"},
};

/* ---- Fields ---------------------------------------------------------------------------------- */

static uint32_t declaring_type(const struct qualified_name *name)
{
    for (size_t i = 0; !name->namespace_index && i < COUNT_OF(declarations); i++) {
        if (list_has(declarations[i].fields, ' ', name->name))
            return declarations[i].type;
    }
    return TYPE_BASE_EVENT;
}

/* Returns what is wrong with the path, or NULL. The caller checks the arena. */
static const char *parse_selection(struct arena *arena, struct span path, struct select_clause *out)
{
    const char *flaw = path.size > 1 ? check_path(path) : "a name is empty";
    *out = (struct select_clause){arena_copy(arena, span_after(path, 1)), .type = TYPE_CONDITION};
    if (flaw || span_is(path, "/ConditionId"))
        return flaw;
    struct qualified_name *steps = arena_take(arena, path.size / 2 * sizeof *steps);
    char *names = arena_take(arena, path.size + 1);
    if (!steps || !names)
        return NULL;
    struct buffer text = buffer_fixed(names, path.size + 1);
    for (struct step step; take_path_step(&path, &step);) {
        if (step.is_wild)
            return "a field takes no wildcard; write &* for a star";
        size_t start = text.size;
        append_step_name(&text, &step);
        steps[out->step_count++] =
            (struct qualified_name){step.namespace_index, {names + start, text.size - start}};
    }
    out->steps = steps;
    out->type = declaring_type(steps);
    return NULL;
}

static void choose(struct event_filter *filter, struct span path)
{
    uatap_request *request = &filter->request;
    struct span name = span_after(path, 1);
    uint32_t position = 0;
    while (position < filter->selection_count && !span_is(name, filter->selections[position].name))
        position++;
    if (memchr(filter->chosen, (int)position, filter->chosen_count))
        return;
    const char *flaw = filter->chosen_count == MAX_EVENT_FIELDS ? "128 fields are the most" : NULL;
    if (!flaw && position == filter->selection_count)
        flaw = parse_selection(&request->tags.arena, path,
                               &filter->selections[filter->selection_count++]);
    if (flaw)
        request_fail(request, UATAP_BAD_INVALID_ARGUMENT,
                     "option event-fields cannot have \"%.*s\": %s", SPAN_ARGUMENTS(name), flaw);
    else
        filter->chosen[filter->chosen_count++] = (uint8_t)position;
}

static void choose_all(struct event_filter *filter, struct span list)
{
    uatap_request *request = &filter->request;
    struct buffer path = buffer_on(allocator_of(request));
    do {
        buffer_clear(&path);
        append_char(&path, '/');
        append_span(&path, span_trimmed(span_take_until(&list, ','), " "));
        if (!path.failed && !request->has_ended)
            choose(filter, buffer_span(&path));
        if (path.failed || tags_failed(&request->tags))
            request_fail_no_memory(request);
    } while (list.size);
    buffer_free(&path);
}

static void choose_fields(struct event_filter *filter)
{
    struct span list = span_of(option_text(&filter->request.options, "event-fields"));
    choose_all(filter, span_of(essential_fields));
    filter->chosen_count = 0;
    if (!list.size || span_take_prefix(&list, "+"))
        choose_all(filter, span_of(usual_fields));
    if (list.size)
        choose_all(filter, list);
}

/* ---- The type and the sources ---------------------------------------------------------------- */

struct span keep_id_text(struct arena *arena, struct node_id id)
{
    struct buffer text = buffer_on(arena->allocator);
    append_node_id(&text, &(struct expanded_node_id){.id = id});
    uatap_value value = make_text_from(arena, UATAP_NODE_ID, &text);
    buffer_free(&text);
    return value_span(&value);
}

/* With the base type, no event is left out for its type, not even one of a type that is new. */
static void list_types(struct event_filter *filter, const struct family *family)
{
    struct arena *arena = &filter->request.tags.arena;
    struct span *types = arena_take(arena, family_size(family) * sizeof *types);
    filter->types = types;
    filter->type = node_id_copy(arena, family_at(family, 0)->id);
    if (!types || standard_number(&filter->type) == TYPE_BASE_EVENT)
        return;
    for (size_t i = 0; i < family_size(family); i++)
        types[filter->type_count++] = keep_id_text(arena, family_at(family, i)->id);
}

/* The result is as inquiry_outcome's. */
static uatap_status find_types(struct event_filter *filter, const char *text, uatap_error *error)
{
    static const uint32_t roots[] = {TYPE_BASE_EVENT, 0};
    const struct node_id base = standard_id(TYPE_BASE_EVENT);
    struct node_id type;
    uatap_status status = find_type(&filter->request, text, roots, &type, error);
    if (status)
        return status;
    struct inquiry *inquiry = filter->request.inquiry;
    struct family all = {0};
    struct family wanted = {0};
    ask_family(inquiry, &base, &all);
    ask_family(inquiry, &type, &wanted);
    if (!family_has(&all, &type))
        status = fail(error, UATAP_BAD_NO_MATCH, "%.200s is no type of event", text);
    status = inquiry_outcome(inquiry, status, error);
    if (!status)
        list_types(filter, &wanted);
    family_free(&all);
    family_free(&wanted);
    return status;
}

static void list_sources(struct event_filter *filter)
{
    uatap_request *request = &filter->request;
    uint32_t count = tag_count(&request->tags);
    struct span *sources = arena_take(&request->tags.arena, count * sizeof *sources);
    for (uint32_t i = 0; sources && i < count; i++) {
        uatap_error error;
        if (tag_explain(tag_at(&request->tags, i), "find the event source", &error))
            request_fail_as(request, &error);
        sources[filter->source_count++] =
            keep_id_text(&request->tags.arena, tag_at(&request->tags, i)->id);
    }
    filter->sources = sources;
}

/* ---- The request ----------------------------------------------------------------------------- */

static bool advance(uatap_request *request)
{
    struct event_filter *filter = (struct event_filter *)request;
    const char *type = option_text(&request->options, "event-type");
    uatap_error error;
    uatap_status status = type[0] ? find_types(filter, type, &error) : UATAP_GOOD;
    if (status)
        return status == UATAP_PENDING || request_fail_for(request, &error);
    list_sources(filter);
    return tags_failed(&request->tags) ? request_fail_no_memory(request) : request_end(request);
}

static void stop(uatap_request *request)
{
    struct event_filter *filter = (struct event_filter *)request;
    if (filter->owner && !filter->owner->has_ended)
        request_schedule(filter->owner);
}

static void choose_source(struct event_filter *filter)
{
    uatap_request *request = &filter->request;
    const char *source = option_text(&request->options, "event-source");
    struct expanded_node_id ignored;
    if (source[0] == '/' || !parse_node_id(span_of(source), &request->tags.arena, &ignored))
        request_resolve(request, (struct nodes){&source, 1});
    else
        filter->source_name = arena_keep(&request->tags.arena, span_of(source));
}

struct event_filter *event_filter_new(uatap_request *owner)
{
    static const struct request_kind kind = {.scope = "",
                                             .action = "filter events",
                                             .size = sizeof(struct event_filter),
                                             .advance = advance,
                                             .stop = stop};
    struct event_filter *filter = (struct event_filter *)request_new(owner->services, &kind, NULL);
    if (!filter) {
        request_fail_no_memory(owner);
        return NULL;
    }
    filter->owner = owner;
    filter->request.options.parent = &owner->options;
    filter->min_severity = (uint16_t)option_number(&owner->options, "min-severity");
    choose_fields(filter);
    choose_source(filter);
    if (!filter->request.has_ended && option_text(&owner->options, "event-type")[0])
        request_await_session(&filter->request);
    if (!filter->request.has_ended)
        return filter;
    event_filter_is_ready(filter);
    event_filter_free(filter);
    return NULL;
}

bool event_filter_is_ready(struct event_filter *filter)
{
    const uatap_error *error = &filter->request.error;
    if (error->status)
        return request_fail_as(filter->owner, error);
    return filter->request.has_ended;
}

void event_filter_free(struct event_filter *filter)
{
    if (!filter)
        return;
    filter->owner = NULL;
    filter->request.options.parent = session_of(&filter->request)->options;
    request_release(&filter->request);
}
