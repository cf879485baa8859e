#include "services/resolver.h"

#include "services/path.h"
#include "services/walker.h"

enum stage { CONNECTING, CHECKING_NAMESPACES, TRANSLATING, STARTING_WALK, WALKING };

struct resolver {
    enum stage stage;
    uint16_t highest_namespace; /* among the ids */
    bool has_paths;
    bool needs_server;
    struct buffer scratch;
    struct walker walker;
};

bool resolver_wind_up(uatap_request *request)
{
    return request->resolver && request->resolver->stage == WALKING &&
           lister_wind_up(&request->resolver->walker.lister);
}

void resolver_free(uatap_request *request)
{
    struct resolver *resolver = request->resolver;
    if (!resolver)
        return;
    if (resolver->stage == WALKING)
        walker_free(&resolver->walker);
    buffer_free(&resolver->scratch);
    memory_free(allocator_of(request), resolver);
    request->resolver = NULL;
}

/* ---- Ids ------------------------------------------------------------------------------------- */

/* An id whose namespace is named by a URI that is not known, so far, gets NO_NAMESPACE. */
static void parse_tag(uatap_request *request, struct tag *tag, struct span name)
{
    struct resolver *resolver = request->resolver;
    struct expanded_node_id parsed = {0};
    const char *flaw =
        tag_is_path(tag) ? check_path(name) : parse_node_id(name, &request->tags.arena, &parsed);
    if (flaw) {
        tag->status = UATAP_BAD_SYNTAX_ERROR;
        tag->problem = flaw;
    } else if (parsed.server_index) {
        tag->status = UATAP_BAD_NODE_ID_UNKNOWN;
        tag->problem = "the node is on another server; connect to that one";
    } else {
        if (parsed.namespace_uri.size)
            namespaces_localize(&session_of(request)->namespaces, &parsed);
        tag->id = (struct node_id){parsed.id.namespace_index, parsed.id.kind, parsed.id.number,
                                   parsed.id.bytes};
        resolver->highest_namespace = MAX(resolver->highest_namespace, tag->id.namespace_index);
        resolver->has_paths |= tag_is_path(tag);
        resolver->needs_server = true;
    }
}

/* What stands before the identifier in the name of a string id, as "ns=2;s=". */
struct stem {
    struct span text;
    uint16_t namespace_index;
};

static struct stem stem_of(const struct tag *tag, struct span name)
{
    bool ends_in_id = tag->id.kind == ID_STRING && tag->id.number < name.size &&
                      tag->id.bytes == name.data + (name.size - tag->id.number);
    return (struct stem){{name.data, ends_in_id ? name.size - tag->id.number : 0},
                         tag->id.namespace_index};
}

/* In a long list most names have the stem of the one before, which is then not parsed again. */
static void add_tags(uatap_request *request, struct nodes nodes)
{
    struct tags *tags = &request->tags;
    struct stem stem = {NO_SPAN, 0};
    buffer_reserve(&tags->all, nodes.count * sizeof(struct tag));
    for (size_t i = 0; i < nodes.count; i++) {
        const struct span given = span_of(nodes.names[i]);
        const struct span name = {arena_copy(&tags->arena, given), given.size};
        struct tag *tag = name.data ? buffer_extend(&tags->all, sizeof *tag) : NULL;
        if (!tag)
            return;
        *tag = (struct tag){.name = name.data, .origin = (uint32_t)i};
        size_t skip = stem.text.size;
        if (skip && skip <= name.size && name.size <= INT32_MAX &&
            memcmp(given.data, stem.text.data, skip) == 0) {
            tag->id = (struct node_id){stem.namespace_index, ID_STRING,
                                       (uint32_t)(name.size - skip), name.data + skip};
        } else {
            parse_tag(request, tag, name);
            stem = stem_of(tag, name);
        }
    }
}

uatap_request *request_resolve(uatap_request *request, struct nodes nodes)
{
    if (!request || request->has_ended)
        return request;
    if (nodes.count >= NOWHERE || (nodes.count && !nodes.names)) {
        request_fail(request, UATAP_BAD_INVALID_ARGUMENT, "the list of nodes is NULL or too long");
        return request;
    }
    request->resolver = memory_new(allocator_of(request), 1, sizeof *request->resolver);
    if (request->resolver) {
        request->resolver->scratch = buffer_on(allocator_of(request));
        add_tags(request, nodes);
    }
    if (!request->resolver || tags_failed(&request->tags))
        request_fail_no_memory(request);
    return request;
}

/* Parses the tags that wait for a namespace, and returns whether some still do. */
static bool find_namespaces(uatap_request *request)
{
    const struct namespaces *known = &session_of(request)->namespaces;
    if (namespaces_know(known, request->resolver->highest_namespace))
        return false;
    bool any_unknown = false;
    for (uint32_t i = 0; i < tag_count(&request->tags); i++) {
        struct tag *tag = tag_at(&request->tags, i);
        if (tag->id.namespace_index == NO_NAMESPACE)
            parse_tag(request, tag, span_of(tag->name));
        any_unknown |= !namespaces_know(known, tag->id.namespace_index);
    }
    return any_unknown;
}

/* ---- Paths ----------------------------------------------------------------------------------- */

void write_path_element(struct writer *out, struct qualified_name name)
{
    write_standard_id(out, NODE_HIERARCHICAL_REFERENCES);
    write_bool(out, false);
    write_bool(out, true);
    write_qualified_name(out, name);
}

struct node_id read_path_result(struct reader *in, const struct namespaces *namespaces)
{
    struct node_id found = {0};
    bool good = UATAP_IS_GOOD(read_u32(in));
    uint32_t count = read_count(in, 6);
    for (uint32_t i = 0; i < count; i++) {
        struct expanded_node_id target = read_expanded_node_id(in);
        bool is_whole = read_u32(in) == UINT32_MAX;
        if (good && count == 1 && is_whole && namespaces_localize(namespaces, &target))
            found = target.id;
    }
    return found;
}

static void write_path(void *context, uint32_t index, struct writer *out)
{
    uatap_request *request = context;
    struct buffer *name = &request->resolver->scratch;
    struct span path = span_of(tag_at(&request->tags, index)->name);
    write_standard_id(out, NODE_OBJECTS_FOLDER);
    size_t count_position = reserve_u32(out);
    uint32_t count = 0;
    for (struct step step; take_path_step(&path, &step); count++) {
        buffer_clear(name);
        append_step_name(name, &step);
        out->buffer.failed |= name->failed;
        write_path_element(out, (struct qualified_name){step.namespace_index, buffer_span(name)});
    }
    patch_u32(out, count_position, count);
}

static void read_path(void *context, uint32_t index, struct reader *in)
{
    uatap_request *request = context;
    struct node_id id = read_path_result(in, &session_of(request)->namespaces);
    if (!in->status && namespaces_know(&session_of(request)->namespaces, id.namespace_index))
        tag_at(&request->tags, index)->id = node_id_copy(&request->tags.arena, id);
}

static const struct bulk_kind translation = {SERVICE_TRANSLATE_BROWSE_PATHS,
                                             LIMIT_TRANSLATE,
                                             CALL_REPEATABLE,
                                             NULL,
                                             write_path,
                                             read_path,
                                             NULL};

static bool server_can_follow(struct span path)
{
    size_t count = 0;
    for (struct step step; take_path_step(&path, &step); count++) {
        if (!step.has_namespace || step.is_wild || !step.pattern.size)
            return false;
    }
    return count > 0;
}

/* What the server cannot follow or find is left to the walker, which can also say why. */
static void translate(uatap_request *request)
{
    for (uint32_t i = 0; i < tag_count(&request->tags); i++) {
        struct tag *tag = tag_at(&request->tags, i);
        if (tag->id.namespace_index == NO_NAMESPACE)
            *tag =
                (struct tag){tag->name,
                             {0},
                             UATAP_BAD_NODE_ID_UNKNOWN,
                             tag->origin,
                             "the server has no such namespace; read i=2255 for those that it has"};
        if (tag_needs_walk(tag) && server_can_follow(span_of(tag->name)))
            bulk_add(&request->bulk, i);
    }
    request_send_optional(request, &translation, request);
}

static bool needs_walk(const struct tags *tags)
{
    for (uint32_t i = 0; i < tag_count(tags); i++) {
        if (tag_needs_walk(tag_at(tags, i)))
            return true;
    }
    return false;
}

static bool finish(uatap_request *request)
{
    if (request->has_ended)
        return false;
    resolver_free(request);
    request->has_tags = !tags_failed(&request->tags);
    return request->has_tags || request_fail_no_memory(request);
}

bool resolver_advance(uatap_request *request)
{
    struct resolver *resolver = request->resolver;
    switch (resolver->stage) {
    case CONNECTING:
        /* Names that make no sense are refused without a connection. */
        if (resolver->needs_server)
            request_await_session(request);
        break;
    case CHECKING_NAMESPACES:
        /* Servers add namespaces while they run. */
        if (find_namespaces(request)) {
            session_survey_again(session_of(request));
            request_await_session(request);
        }
        break;
    case TRANSLATING:
        if (!find_namespaces(request) && !resolver->has_paths)
            return finish(request);
        translate(request);
        break;
    case STARTING_WALK:
        if (!needs_walk(&request->tags))
            return finish(request);
        walker_init(&resolver->walker, request);
        break;
    case WALKING:
        return walker_advance(&resolver->walker) || finish(request);
    }
    resolver->stage++;
    return true;
}
