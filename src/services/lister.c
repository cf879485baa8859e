#include "services/lister.h"

enum {
    FIRST_PAGE_SIZE = 8192,
    MAX_EMPTY_PAGES = 32,
    MAX_SETBACKS = 6,
    SETBACK_PAUSE_MS = 100,
    BYTES_PER_NODE = 512,
    BYTES_ALLOWANCE = 1024 * 1024,
    SMALLEST_REFERENCE = 18,
    ALL_RESULT_FIELDS = 63
};

void lister_init(struct lister *lister, uatap_request *request)
{
    const struct allocator *allocator = allocator_of(request);
    *lister = (struct lister){
        .request = request,
        .arena = arena_on(allocator),
        .listings = buffer_on(allocator),
        .children = buffer_on(allocator),
        .listings_by_id.allocator = allocator,
        .children_by_name.allocator = allocator,
        .round_limit = UINT32_MAX,
        .page_size = FIRST_PAGE_SIZE,
        .node_limit = (uint64_t)option_number(&request->options, "max-browse-nodes"),
    };
}

void lister_clear(struct lister *lister)
{
    arena_free(&lister->arena);
    buffer_free(&lister->listings);
    buffer_free(&lister->children);
    hash_index_free(&lister->listings_by_id);
    hash_index_free(&lister->children_by_name);
    lister->round_start = lister->round_end = 0;
}

static uint32_t listing_count(const struct lister *lister)
{
    return (uint32_t)BUFFER_COUNT(&lister->listings, struct listing);
}

uint32_t lister_want(struct lister *lister, const struct node_id *id)
{
    static const struct browse_filter to_children = {.reference.number =
                                                         NODE_HIERARCHICAL_REFERENCES};
    return lister_want_along(lister, id, &to_children);
}

uint32_t lister_want_along(struct lister *lister, const struct node_id *id,
                           const struct browse_filter *filter)
{
    struct hash_search search = {.hash = node_id_hash(id)};
    uint32_t position = 0;
    while (hash_index_next(&lister->listings_by_id, &search, &position)) {
        const struct listing *listing = listing_at(lister, position);
        if (listing->filter == filter && node_id_equal(&listing->id, id))
            return position;
    }
    const struct listing listing = {
        .id = node_id_copy(&lister->arena, *id), .filter = filter, .first = NOWHERE};
    position = listing_count(lister);
    append_bytes(&lister->listings, &listing, sizeof listing);
    if (lister->listings.failed || !hash_index_add(&lister->listings_by_id, search.hash, position))
        lister->out_of_memory = true;
    return position;
}

uint32_t lister_find(const struct lister *lister, uint32_t listing, struct span name)
{
    struct hash_search search = {.hash = hash_span(listing, name)};
    for (uint32_t position = 0; hash_index_next(&lister->children_by_name, &search, &position);) {
        const struct child *child = child_at(lister, position);
        if (child->listing == listing && span_equal(child->name.name, name))
            return position;
    }
    return NOWHERE;
}

const char *listing_problem(const struct listing *listing)
{
    if (listing->empty_pages > MAX_EMPTY_PAGES)
        return "the server keeps sending empty pages";
    if (listing->setbacks > MAX_SETBACKS)
        return "the server keeps no continuation point free for a list of this length";
    const char *reason = refusal_reason(listing->status);
    return reason ? reason : "the server refused to list its children";
}

/* ---- Answers --------------------------------------------------------------------------------- */

/* Sets the id, or the text that stands in for it. */
static void locate(struct lister *lister, struct expanded_node_id target, struct child *child)
{
    bool has_index = !target.server_index && !target.namespace_uri.size;
    if (has_index || namespaces_localize(&session_of(lister->request)->namespaces, &target)) {
        child->id = node_id_copy(&lister->arena, target.id);
        return;
    }
    struct buffer text = buffer_on(lister->arena.allocator);
    append_node_id(&text, &target);
    child->remote_id = arena_copy(&lister->arena, buffer_span(&text));
    lister->out_of_memory |= text.failed;
    buffer_free(&text);
}

/* Part 4, 7.30. */
static void read_reference(struct lister *lister, uint32_t position, struct reader *in)
{
    struct child child = {.listing = position, .next = NOWHERE, .next_twin = NOWHERE};
    child.reference = node_id_copy(&lister->arena, read_node_id(in));
    child.is_inverse = !read_bool(in);
    locate(lister, read_expanded_node_id(in), &child);
    child.name = read_qualified_name(in);
    child.name.name = arena_keep(&lister->arena, child.name.name);
    struct span display_name = read_localized_text(in).text;
    child.display_name = span_equal(display_name, child.name.name)
                             ? child.name.name
                             : arena_keep(&lister->arena, display_name);
    child.node_class = read_u32(in);
    struct expanded_node_id type = read_expanded_node_id(in);
    if (namespaces_localize(&session_of(lister->request)->namespaces, &type))
        child.type_definition = node_id_copy(&lister->arena, type.id);
    const struct namespaces *known = &session_of(lister->request)->namespaces;
    if (!namespaces_know(known, MAX(child.id.namespace_index, child.name.namespace_index)))
        lister->namespaces = MAX(lister->namespaces, NAMESPACES_STALE);
    uint32_t added = (uint32_t)BUFFER_COUNT(&lister->children, struct child);
    append_bytes(&lister->children, &child, sizeof child);
    if (lister->children.failed || lister->arena.failed) {
        reader_fail(in, UATAP_BAD_OUT_OF_MEMORY);
        return;
    }
    struct listing *listing = listing_at(lister, position);
    *(listing->first == NOWHERE ? &listing->first : &child_at(lister, listing->last)->next) = added;
    listing->last = added;
}

/* A node that two references lead to is one child. Other children of one name are twins. */
static void index_names(struct lister *lister, uint32_t position)
{
    for (uint32_t *link = &listing_at(lister, position)->first; *link != NOWHERE;) {
        struct child *child = child_at(lister, *link);
        struct child *twin = child_at(lister, lister_find(lister, position, child->name.name));
        if (!twin) {
            uint32_t hash = hash_span(position, child->name.name);
            lister->out_of_memory |= !hash_index_add(&lister->children_by_name, hash, *link);
        } else if (!child->remote_id && node_id_equal(&twin->id, &child->id)) {
            *link = child->next;
            continue;
        } else {
            child->next_twin = twin->next_twin;
            twin->next_twin = *link;
            twin->has_twin = child->has_twin = true;
        }
        link = &child->next;
    }
}

static void give_up(struct listing *listing, uatap_status status)
{
    listing->first = NOWHERE;
    listing->status = UATAP_CODE(status);
    listing->state = LISTING_DONE;
}

static void start_over(struct listing *listing)
{
    listing->first = NOWHERE;
    listing->continuation = NO_SPAN;
    listing->state = LISTING_WANTED;
}

/* A node is only held to blame when it had the server's continuation points to itself. */
static void run_short(struct lister *lister, struct listing *listing, uatap_status status)
{
    lister->ran_short = true;
    start_over(listing);
    if (lister->round_size > 1)
        return;
    uint32_t other_pages = lister->request->services->pages_turned - lister->own_pages;
    if (other_pages != lister->other_pages)
        listing->setbacks = 0;
    lister->other_pages = other_pages;
    if (++listing->setbacks > MAX_SETBACKS)
        give_up(listing, status);
    else
        request_pause(lister->request, (int64_t)SETBACK_PAUSE_MS * listing->setbacks);
}

/* Part 4, 7.6. */
static void read_page(void *context, uint32_t position, struct reader *in)
{
    struct lister *lister = context;
    struct listing *listing = listing_at(lister, position);
    uatap_status status = UATAP_CODE(read_u32(in));
    struct span continuation = read_string(in);
    uint32_t count = read_count(in, SMALLEST_REFERENCE);
    listing->continuation = arena_keep(&lister->arena, continuation);
    if (listing->state == LISTING_PAGING && count) {
        lister->own_pages++;
        lister->request->services->pages_turned++;
    }
    for (uint32_t i = 0; i < count && !in->status; i++)
        read_reference(lister, position, in);
    listing->empty_pages = count ? 0 : (uint8_t)(listing->empty_pages + 1);
    listing->state = continuation.size ? LISTING_PAGING : LISTING_DONE;
    if (status == UATAP_BAD_NO_CONTINUATION_POINTS ||
        status == UATAP_BAD_CONTINUATION_POINT_INVALID)
        run_short(lister, listing, status);
    else if (!UATAP_IS_GOOD(status))
        give_up(listing, UATAP_IS_BAD(status) ? status : UATAP_BAD_DATA_UNAVAILABLE);
    else if (listing->empty_pages > MAX_EMPTY_PAGES)
        give_up(listing, UATAP_BAD_UNKNOWN_RESPONSE);
    else if (!continuation.size && lister->namespaces == NAMESPACES_STALE)
        start_over(listing);
    else if (!continuation.size)
        index_names(lister, position);
}

static void shrink_page(void *context, uint32_t position, uatap_status status)
{
    struct lister *lister = context;
    if (lister->page_size == 1) {
        give_up(listing_at(lister, position), status);
        return;
    }
    lister->page_size = MAX(lister->page_size / 4, 1);
    start_over(listing_at(lister, position));
}

/* ---- Requests -------------------------------------------------------------------------------- */

static void write_browse_head(void *context, struct writer *out)
{
    write_standard_id(out, 0);
    write_u64(out, 0);
    write_u32(out, 0);
    write_u32(out, ((struct lister *)context)->page_size);
}

static void write_browse_item(void *context, uint32_t position, struct writer *out)
{
    const struct listing *listing = listing_at(context, position);
    write_node_id(out, &listing->id);
    write_u32(out, listing->filter->direction);
    write_node_id(out, &listing->filter->reference);
    write_bool(out, true);
    write_u32(out, listing->filter->class_mask);
    write_u32(out, ALL_RESULT_FIELDS);
}

static void write_next_head(void *context, struct writer *out)
{
    (void)context;
    write_bool(out, false);
}

static void write_next_item(void *context, uint32_t position, struct writer *out)
{
    write_string(out, listing_at(context, position)->continuation);
}

static const struct bulk_kind first_pages = {SERVICE_BROWSE,    LIMIT_BROWSE,      CALL_REPEATABLE,
                                             write_browse_head, write_browse_item, read_page,
                                             shrink_page};

/* In a new session the points are invalid, and the listings start over. */
static const struct bulk_kind next_pages = {SERVICE_BROWSE_NEXT, LIMIT_BROWSE,    CALL_REPEATABLE,
                                            write_next_head,     write_next_item, read_page,
                                            shrink_page};

static bool is_abandoned(const struct lister *lister, const struct listing *listing)
{
    return listing->continuation.size &&
           (listing->state == LISTING_DONE || lister->request->has_ended);
}

/* The answer to this has no results, so it is no bulk. */
static void write_release(struct call *call, struct writer *out)
{
    struct lister *lister = request_of(call)->call_context;
    uint32_t limit = session_of(lister->request)->limits[LIMIT_BROWSE];
    uint32_t count = 0;
    write_bool(out, true);
    size_t count_position = reserve_u32(out);
    for (uint32_t i = lister->round_start; i < lister->round_end && count < limit; i++) {
        struct listing *listing = listing_at(lister, i);
        if (is_abandoned(lister, listing)) {
            write_string(out, listing->continuation);
            listing->continuation = NO_SPAN;
            count++;
        }
    }
    patch_u32(out, count_position, count);
}

bool lister_wind_up(struct lister *lister)
{
    for (uint32_t i = lister->round_start; i < lister->round_end; i++) {
        if (is_abandoned(lister, listing_at(lister, i)) &&
            session_is_up(session_of(lister->request))) {
            lister->request->call_context = lister;
            request_call(lister->request, SERVICE_BROWSE_NEXT, CALL_BOUND, write_release, NULL);
            return true;
        }
    }
    return false;
}

static bool continue_round(struct lister *lister)
{
    bool any = false;
    for (uint32_t i = lister->round_start; i < lister->round_end; i++) {
        if (listing_at(lister, i)->state == LISTING_PAGING) {
            bulk_add(&lister->request->bulk, i);
            any = true;
        }
    }
    if (any)
        request_send(lister->request, &next_pages, lister);
    return any;
}

/* Rounds shrink while continuation points run out, and grow again when they suffice. */
static bool begin_round(struct lister *lister)
{
    if (lister->namespaces == NAMESPACES_STALE) {
        lister->namespaces = NAMESPACES_READ_AGAIN;
        session_survey_again(session_of(lister->request));
    }
    if (lister->ran_short)
        lister->round_limit = MAX(lister->round_size / 4, 1);
    else if (lister->round_limit <= UINT32_MAX / 2)
        lister->round_limit *= 2;
    lister->ran_short = false;
    lister->round_size = 0;
    uint32_t count = listing_count(lister);
    while (lister->round_start < count &&
           listing_at(lister, lister->round_start)->state == LISTING_DONE)
        lister->round_start++;
    uint32_t end = lister->round_start;
    for (; end < count && lister->round_size < lister->round_limit; end++) {
        if (listing_at(lister, end)->state == LISTING_WANTED) {
            bulk_add(&lister->request->bulk, end);
            lister->round_size++;
        }
    }
    lister->round_end = end;
    if (lister->round_size)
        request_send(lister->request, &first_pages, lister);
    return lister->round_size > 0;
}

bool lister_allows(struct lister *lister, uint64_t visited, size_t bytes)
{
    /* A node with very long texts counts as several. */
    if (bytes > BYTES_ALLOWANCE)
        visited = MAX(visited, bytes / BYTES_PER_NODE);

    return visited <= lister->node_limit ||
           request_fail(lister->request, UATAP_BAD_TOO_MANY_MATCHES,
                        "cannot %s at %.300s: there are more than %llu nodes to visit; start lower "
                        "in the tree, or raise max-browse-nodes",
                        lister->request->kind->action, session_of(lister->request)->url_text,
                        (unsigned long long)lister->node_limit);
}

bool lister_advance(struct lister *lister)
{
    if (lister->out_of_memory || lister->arena.failed)
        return request_fail_no_memory(lister->request);
    return lister_allows(lister, BUFFER_COUNT(&lister->children, struct child),
                         lister->arena.total) &&
           (lister_wind_up(lister) || continue_round(lister) || begin_round(lister));
}
