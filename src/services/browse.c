/* Lists the nodes below a request's tags, level by level, a wave of parents at a time. */
#include "services/path.h"
#include "services/resolver.h"
#include "services/selection.h"

enum {
    WAVE_SIZE = 16384,
    BATCH_SIZE = 4096,
    BATCH_BYTES = 1024 * 1024,
    MAX_WAITING_BYTES = 8 * 1024 * 1024
};

/* A node that has been found. */
struct place {
    struct node_id id;
    const char *path;
    uint32_t tag;
    uint32_t depth;
    uint32_t listing;
    int32_t position; /* among the samples; of the nearest above it that is listed, if it is not */
    bool is_second;   /* a start again, as only its class says where its supertypes begin */
};

struct browse {
    uatap_request request;
    struct selection selection;
    struct lister lister;
    struct arena arena;
    struct buffer places;
    struct hash_index seen;
    struct buffer scratch;
    uatap_batch *page;
    uint32_t wave_start;
    uint32_t wave_end;
    uint32_t next_child; /* of the place at wave_start; NOWHERE until that is begun */
    uint32_t max_depth;  /* 0 until the first step */
    int32_t sample_count;
    bool out_of_memory;
};

static const struct field fields[] = {
    {.name = "path"},         {.name = "node"},
    {.name = "id"},           {.name = "name"},
    {.name = "display_name"}, {.name = "class"},
    {.name = "reference"},    {.name = "type_definition"},
    {.name = "depth"},        {.name = "parent"},
    {.name = "inverse"},
};
static const struct shape shape = SHAPE("Node", fields);

static uint32_t place_count(const struct browse *browse)
{
    return (uint32_t)BUFFER_COUNT(&browse->places, struct place);
}

static struct place *place_at(const struct browse *browse, uint32_t position)
{
    return BUFFER_ITEMS(&browse->places, struct place) + position;
}

/* Keeps a place with copies of its id and path, unless its tag has led to that node before. */
static bool add_place(struct browse *browse, struct place place, struct span path)
{
    struct hash_search search = {.hash = hash_span(node_id_hash(&place.id) + place.tag, NO_SPAN)};
    for (uint32_t position = 0; hash_index_next(&browse->seen, &search, &position);) {
        const struct place *other = place_at(browse, position);
        if (other->tag == place.tag && !place.is_second && node_id_equal(&other->id, &place.id))
            return false;
    }
    uint32_t position = place_count(browse);
    place.id = node_id_copy(&browse->arena, place.id);
    place.path = place.depth < browse->max_depth ? arena_copy(&browse->arena, path) : "";
    append_bytes(&browse->places, &place, sizeof place);
    browse->out_of_memory |= browse->arena.failed || browse->places.failed ||
                             !hash_index_add(&browse->seen, search.hash, position);
    return !browse->out_of_memory;
}

/* ---- Samples --------------------------------------------------------------------------------- */

static void end_page(struct browse *browse)
{
    if (browse->page && !browse->out_of_memory)
        request_yield(&browse->request, browse->page);
    else
        uatap_batch_free(browse->page);
    browse->page = NULL;
}

static bool has_room(struct browse *browse)
{
    if (browse->page &&
        (batch_count(browse->page) == BATCH_SIZE || browse->page->arena.total >= BATCH_BYTES))
        end_page(browse);
    if (!browse->page && !browse->request.has_ended)
        browse->page = batch_new(allocator_of(&browse->request));
    browse->out_of_memory |= !browse->page;
    return !browse->out_of_memory;
}

static void add_sample(struct browse *browse, uint32_t tag, uatap_status status, uatap_value value)
{
    batch_add(browse->page, tag, status, session_of(&browse->request)->date, value);
    browse->sample_count++;
}

static const char *class_name(uint32_t node_class)
{
    static const char names[][14] = {"Object",       "Variable",      "Method",   "ObjectType",
                                     "VariableType", "ReferenceType", "DataType", "View"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (node_class == 1U << i)
            return names[i];
    }
    return "Unspecified";
}

static uatap_value make_id(struct browse *browse, struct node_id id)
{
    append_node_id(&browse->scratch, &(struct expanded_node_id){.id = id});
    return make_text_from(&browse->page->arena, UATAP_NODE_ID, &browse->scratch);
}

/* The path is in the scratch buffer. */
static uatap_value describe(struct browse *browse, const struct place *parent,
                            const struct child *child)
{
    struct arena *arena = &browse->page->arena;
    uatap_value values[COUNT_OF(fields)];
    values[0] = make_text_from(arena, UATAP_STRING, &browse->scratch);
    if (child->remote_id)
        append_text(&browse->scratch, child->remote_id);
    else
        append_lasting_id(&browse->scratch, &session_of(&browse->request)->namespaces, child->id);
    values[1] = make_text_from(arena, UATAP_STRING, &browse->scratch);
    values[2] = child->remote_id
                    ? make_text(arena, UATAP_EXPANDED_NODE_ID, span_of(child->remote_id))
                    : make_id(browse, child->id);
    values[3] = make_text(arena, UATAP_STRING, child->name.name);
    values[4] = make_text(arena, UATAP_STRING, child->display_name);
    values[5] = make_text(arena, UATAP_STRING, span_of(class_name(child->node_class)));
    values[6] = make_id(browse, child->reference);
    values[7] = make_id(browse, child->type_definition);
    values[8] = make_integer(UATAP_UINT32, parent->depth + 1);
    values[9] = make_integer(UATAP_INT64, parent->position);
    values[10] = make_integer(UATAP_BOOLEAN, child->is_inverse);
    return make_record(arena, UATAP_STRUCTURE, &shape, values);
}

static void report_child(struct browse *browse, const struct place *parent,
                         const struct child *child)
{
    struct buffer *path = &browse->scratch;
    buffer_clear(path);
    append_text(path, parent->path);
    if (path->size && strcmp(parent->path, "/") != 0)
        append_char(path, '/');
    append_step(path, &child->name, child->has_twin);
    browse->out_of_memory |= path->failed;
    bool is_listed = selection_has(&browse->selection, child);
    const struct place place = {.id = child->id,
                                .tag = parent->tag,
                                .depth = parent->depth + 1,
                                .position = is_listed ? browse->sample_count : parent->position};
    if ((child->remote_id || add_place(browse, place, buffer_span(path))) && is_listed &&
        has_room(browse))
        add_sample(browse, parent->tag, UATAP_GOOD, describe(browse, parent, child));
}

static bool is_within_limit(struct browse *browse)
{
    uint32_t starts = MIN(place_count(browse), tag_count(&browse->request.tags));
    return lister_allows(&browse->lister,
                         MAX((uint32_t)browse->sample_count, place_count(browse) - starts),
                         browse->arena.total);
}

/* False if it has failed, or has to wait for the caller to pull. */
static bool report_listing(struct browse *browse, struct place place)
{
    uatap_request *request = &browse->request;
    const struct lister *lister = &browse->lister;
    const struct listing *listing = listing_at(lister, place.listing);
    struct tag *tag = tag_at(&request->tags, place.tag);
    if (listing->status && !tag->status)
        tag_fail(&request->tags, tag, listing->status, "%s%s%s", place.depth ? place.path : "",
                 place.depth ? " cannot be listed: " : "", listing_problem(listing));
    if (listing->status && !place.is_second && has_room(browse))
        add_sample(browse, place.tag, listing->status, (uatap_value){0});
    if (browse->next_child == NOWHERE)
        browse->next_child = listing->first;
    for (const struct child *child = NULL; (child = child_at(lister, browse->next_child)) != NULL;
         browse->next_child = child->next) {
        request->is_throttled = request->weight > MAX_WAITING_BYTES;
        if (browse->out_of_memory)
            return request_fail_no_memory(request);
        if (request->is_throttled || !is_within_limit(browse))
            return false;
        report_child(browse, &place, child);
    }
    return true;
}

/* ---- Steps ----------------------------------------------------------------------------------- */

static struct span root_path(const struct tag *tag)
{
    struct span path = span_of(tag->name);
    if (standard_number(&tag->id) == NODE_OBJECTS_FOLDER)
        return span_of("/");
    if (tag->name[0] != '/')
        return span_of("");
    struct span rest = path;
    for (struct step step; take_path_step(&rest, &step);) {
    }
    path.size -= rest.size;
    return path;
}

static void begin(struct browse *browse)
{
    uatap_request *request = &browse->request;
    const struct selection *selection = &browse->selection;
    bool is_recursive = option_is_on(&request->options, "recursive") ||
                        option_given(&request->options, "depth") || selection->has_type ||
                        selection->is_of_supertypes;
    browse->max_depth = is_recursive ? (uint32_t)option_number(&request->options, "depth") : 1;
    browse->arena = arena_on(allocator_of(request));
    browse->places = browse->scratch = buffer_on(allocator_of(request));
    browse->seen.allocator = allocator_of(request);
    browse->next_child = NOWHERE;
    lister_init(&browse->lister, request);
    for (uint32_t i = 0; i < tag_count(&request->tags); i++) {
        const struct tag *tag = tag_at(&request->tags, i);
        struct place start = {.id = tag->id, .tag = i, .position = -1};
        if (!tag->status)
            add_place(browse, start, root_path(tag));
        start.is_second = true;
        if (!tag->status && selection->is_of_supertypes)
            add_place(browse, start, root_path(tag));
        if (tag->status && has_room(browse))
            add_sample(browse, i, tag->status, (uatap_value){0});
    }
}

/* Places are in the order of their depth, so the first that is too deep ends the browse. */
static bool begin_wave(struct browse *browse)
{
    uint32_t end = MIN(place_count(browse), browse->wave_start + WAVE_SIZE);
    for (; browse->wave_end < end; browse->wave_end++) {
        struct place *place = place_at(browse, browse->wave_end);
        if (place->depth == browse->max_depth)
            break;
        const struct browse_filter *filter = &browse->selection.filter;
        if (browse->selection.is_of_supertypes)
            filter = place->is_second ? &to_type_definition : &to_supertype;
        place->listing = lister_want_along(&browse->lister, &place->id, filter);
    }
    return browse->wave_start < browse->wave_end;
}

static bool advance(uatap_request *request)
{
    struct browse *browse = (struct browse *)request;
    if (!browse->max_depth) {
        if (!selection_settle(&browse->selection, request))
            return !request->has_ended;
        begin(browse);
    }
    if (lister_advance(&browse->lister) || request->has_ended)
        return !request->has_ended;
    for (; browse->wave_start < browse->wave_end; browse->wave_start++) {
        if (!report_listing(browse, *place_at(browse, browse->wave_start)))
            return false;
    }
    end_page(browse);
    lister_clear(&browse->lister);
    if (browse->out_of_memory || tags_failed(&request->tags))
        return request_fail_no_memory(request);
    return is_within_limit(browse) && (begin_wave(browse) || request_end(request));
}

static bool wind_up(uatap_request *request)
{
    return lister_wind_up(&((struct browse *)request)->lister);
}

static void free_browse(uatap_request *request)
{
    struct browse *browse = (struct browse *)request;
    selection_free(&browse->selection);
    lister_clear(&browse->lister);
    arena_free(&browse->arena);
    buffer_free(&browse->places);
    buffer_free(&browse->scratch);
    hash_index_free(&browse->seen);
    uatap_batch_free(browse->page);
}

uatap_request *start_browse(struct services *services, struct nodes nodes,
                            const char *const *options)
{
    static const struct request_kind kind = {.scope = "browse",
                                             .action = "browse",
                                             .size = sizeof(struct browse),
                                             .advance = advance,
                                             .wind_up = wind_up,
                                             .free = free_browse};
    return request_resolve(request_new(services, &kind, options), nodes);
}
