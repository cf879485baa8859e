#include "services/walker.h"

#include "base/nearest.h"
#include "services/path.h"

enum { MAX_CANDIDATES_SHOWN = 6 };

/* A node that was reached on the way along one tag's path. */
struct visit {
    uint32_t tag;
    uint32_t child;  /* NOWHERE for the Objects folder */
    uint32_t parent; /* visit */
    uint32_t offset; /* where the path goes on */
    uint32_t listing;
    uint32_t next_result;
    uint16_t depth;
    bool is_wild;  /* a wildcard led here */
    bool is_final; /* the path ends here */
    uatap_status status;
    const char *problem;
};

static struct tags *tags_of(const struct walker *walker)
{
    return &walker->lister.request->tags;
}

static uint32_t visit_count(const struct walker *walker)
{
    return (uint32_t)BUFFER_COUNT(&walker->visits, struct visit);
}

static struct visit *visit_at(const struct walker *walker, uint32_t position)
{
    return BUFFER_ITEMS(&walker->visits, struct visit) + position;
}

static struct node_id node_of(const struct walker *walker, const struct visit *visit)
{
    const struct child *child = child_at(&walker->lister, visit->child);
    return child ? child->id : standard_id(NODE_OBJECTS_FOLDER);
}

static struct span path_of(const struct walker *walker, const struct visit *visit)
{
    return span_of(tag_at(tags_of(walker), visit->tag)->name);
}

static void append_trail(struct buffer *out, const struct walker *walker, const struct visit *visit)
{
    const struct child *child = child_at(&walker->lister, visit->child);
    if (!child)
        return;
    append_trail(out, walker, visit_at(walker, visit->parent));
    append_char(out, '/');
    append_step(out, &child->name, child->has_twin);
}

/* ---- Failing --------------------------------------------------------------------------------- */

/* Starts a clause with the path of the node that was reached. */
static struct buffer *begin_problem(struct walker *walker, const struct visit *visit)
{
    buffer_clear(&walker->scratch);
    append_trail(&walker->scratch, walker, visit);
    if (!walker->scratch.size)
        append_text(&walker->scratch, "the Objects folder, where paths start,");
    return &walker->scratch;
}

static void end_problem(struct walker *walker, struct visit *visit, uatap_status status)
{
    struct tag holder;
    walker->out_of_memory |= walker->scratch.failed;
    tag_fail(tags_of(walker), &holder, status, "%s", buffer_text(&walker->scratch));
    visit->status = status;
    visit->problem = holder.problem;
}

static void fail_as_missing(struct walker *walker, struct visit *visit, const struct step *step)
{
    const struct lister *lister = &walker->lister;
    struct nearest nearest = {.typed = step->pattern};
    const struct child *best = NULL;
    const struct child *child = child_at(lister, listing_at(lister, visit->listing)->first);
    /* Thousands of wrong names in a folder of thousands must not take minutes. */
    for (; child && walker->hints_left;
         child = child_at(lister, child->next), walker->hints_left--) {
        nearest_offer(&nearest, child->name.name);
        best = nearest.best.data == child->name.name.data ? child : best;
    }
    struct buffer *out = begin_problem(walker, visit);
    append_format(out, " has no child \"%.*s\"", SPAN_ARGUMENTS(step->pattern));
    if (step->has_namespace)
        append_format(out, " in namespace %u", step->namespace_index);
    if (best && nearest_is_close(&nearest)) {
        append_text(out, "; the nearest is ");
        append_step(out, &best->name, best->has_twin || step->has_namespace);
    }
    end_problem(walker, visit, UATAP_BAD_NO_MATCH);
}

static void fail_as_ambiguous(struct walker *walker, struct visit *visit, const struct step *step,
                              const struct child *twin)
{
    struct buffer *out = begin_problem(walker, visit);
    append_format(out,
                  " has several children \"%.*s\"; name one of:", SPAN_ARGUMENTS(step->pattern));
    for (int shown = 0; twin && shown < MAX_CANDIDATES_SHOWN;
         twin = child_at(&walker->lister, twin->next_twin)) {
        if (twin->remote_id || !step_matches(step, &twin->name))
            continue;
        append_text(out, shown++ ? ", " : " ");
        append_step(out, &twin->name, true);
        append_text(out, " = ");
        append_node_id(out, &(struct expanded_node_id){.id = twin->id});
    }
    end_problem(walker, visit, UATAP_BAD_TOO_MANY_MATCHES);
}

/* ---- Stepping -------------------------------------------------------------------------------- */

/* Whether this is the first time that a wildcard leads to the node at this place in the path. */
static bool is_new(struct walker *walker, const struct visit *visit)
{
    struct node_id id = node_of(walker, visit);
    struct hash_search search = {
        .hash =
            hash_span(node_id_hash(&id) + visit->tag * MAX_PATH_DEPTH + visit->offset, NO_SPAN)};
    for (uint32_t position = 0; hash_index_next(&walker->seen, &search, &position);) {
        const struct visit *other = visit_at(walker, position);
        struct node_id other_id = node_of(walker, other);
        if (other->tag == visit->tag && other->offset == visit->offset &&
            node_id_equal(&id, &other_id))
            return false;
    }
    bool added = buffer_reserve(&walker->visits, sizeof *visit) &&
                 hash_index_add(&walker->seen, search.hash, visit_count(walker));
    walker->out_of_memory |= !added;
    return added;
}

/* `rest` is the path after the step that led to the child. */
static void arrive(struct walker *walker, uint32_t parent, uint32_t child, struct span rest,
                   bool is_wild)
{
    const struct visit *from = visit_at(walker, parent);
    const struct visit visit = {
        .tag = from->tag,
        .child = child,
        .parent = parent,
        .offset = (uint32_t)(rest.data - tag_at(tags_of(walker), from->tag)->name),
        .depth = (uint16_t)(from->depth + 1),
        .is_wild = is_wild || from->is_wild,
        .is_final = rest.size <= 1,
    };
    if (visit.is_wild && visit.is_final &&
        child_at(&walker->lister, child)->node_class != CLASS_VARIABLE)
        return;
    if (!visit.is_wild ||
        (walker->seen.count <= walker->lister.node_limit && is_new(walker, &visit)))
        append_bytes(&walker->visits, &visit, sizeof visit);
}

/* Wildcards are for a plant's values: not the server's diagnostics, nor the units of each value. */
static bool is_open_to_wildcards(const struct walker *walker, const struct visit *visit,
                                 const struct child *child)
{
    bool below_variable = visit->is_wild && visit->child != NOWHERE &&
                          child_at(&walker->lister, visit->child)->node_class == CLASS_VARIABLE;
    return !child->remote_id && child->node_class != CLASS_METHOD &&
           standard_number(&child->id) != NODE_SERVER &&
           standard_number(&child->id) != NODE_ALIASES &&
           standard_number(&child->reference) != NODE_HAS_HISTORICAL_CONFIGURATION &&
           !(below_variable && standard_number(&child->reference) == NODE_HAS_PROPERTY);
}

static void take_wild_step(struct walker *walker, uint32_t position, const struct step *step,
                           struct span rest)
{
    const struct lister *lister = &walker->lister;
    uint32_t next = listing_at(lister, visit_at(walker, position)->listing)->first;
    for (const struct child *child = NULL; (child = child_at(lister, next)) != NULL;
         next = child->next) {
        if (is_open_to_wildcards(walker, visit_at(walker, position), child) &&
            step_matches(step, &child->name))
            arrive(walker, position, next, rest, true);
    }
}

static void take_named_step(struct walker *walker, uint32_t position, const struct step *step,
                            struct span rest, bool is_wild)
{
    const struct lister *lister = &walker->lister;
    buffer_clear(&walker->scratch);
    append_step_name(&walker->scratch, step);
    walker->out_of_memory |= walker->scratch.failed;
    uint32_t first =
        lister_find(lister, visit_at(walker, position)->listing, buffer_span(&walker->scratch));
    uint32_t found = NOWHERE;
    bool is_ambiguous = false;
    for (uint32_t next = first; next != NOWHERE; next = child_at(lister, next)->next_twin) {
        const struct child *child = child_at(lister, next);
        if (child->remote_id || !step_matches(step, &child->name))
            continue;
        if (is_wild)
            arrive(walker, position, next, rest, true);
        is_ambiguous |=
            found != NOWHERE && !node_id_equal(&child->id, &child_at(lister, found)->id);
        found = next;
    }
    if (is_wild)
        return;
    if (found == NOWHERE)
        fail_as_missing(walker, visit_at(walker, position), step);
    else if (is_ambiguous)
        fail_as_ambiguous(walker, visit_at(walker, position), step, child_at(lister, first));
    else
        arrive(walker, position, found, rest, false);
}

static void leave(struct walker *walker, uint32_t position)
{
    struct visit *visit = visit_at(walker, position);
    const struct listing *listing = listing_at(&walker->lister, visit->listing);
    if (listing->status || visit->depth == MAX_PATH_DEPTH) {
        append_format(begin_problem(walker, visit), " cannot be listed: %s",
                      listing->status ? listing_problem(listing) : "it is 256 steps deep");
        end_problem(walker, visit, listing->status ? listing->status : UATAP_BAD_TOO_MANY_MATCHES);
        return;
    }
    bool is_wild = visit->is_wild;
    struct span rest = span_after(path_of(walker, visit), visit->offset);
    struct span before = rest;
    struct step step;
    /* Two stars stay in force below each child, and here they stand for no step at all. */
    for (; take_path_step(&rest, &step) && step.is_deep; before = rest) {
        is_wild = true;
        take_wild_step(walker, position, &step, before);
    }
    if (step.is_wild)
        take_wild_step(walker, position, &step, rest);
    else
        take_named_step(walker, position, &step, rest, is_wild);
}

/* ---- The result ------------------------------------------------------------------------------ */

static void add_result(struct walker *walker, struct buffer *out, const struct visit *visit)
{
    struct tags *tags = tags_of(walker);
    struct tag tag = *tag_at(tags, visit->tag);
    tag.status = visit->status;
    tag.problem = visit->problem;
    if (!visit->status)
        tag.id = node_id_copy(&tags->arena, node_of(walker, visit));
    if (visit->is_wild) {
        buffer_clear(&walker->scratch);
        append_trail(&walker->scratch, walker, visit);
        if (visit->status)
            append_span(&walker->scratch, span_after(path_of(walker, visit), visit->offset));
        walker->out_of_memory |= walker->scratch.failed;
        tag.name = arena_copy(&tags->arena, buffer_span(&walker->scratch));
    }
    append_bytes(out, &tag, sizeof tag);
}

static void replace_tags(struct walker *walker, uint32_t *first_results)
{
    struct tags *tags = tags_of(walker);
    memset(first_results, 0xFF, tag_count(tags) * sizeof *first_results);
    for (uint32_t i = visit_count(walker); i-- > 0;) {
        struct visit *visit = visit_at(walker, i);
        if (visit->is_final || visit->status) {
            visit->next_result = first_results[visit->tag];
            first_results[visit->tag] = i;
        }
    }
    struct buffer out = buffer_on(tags->all.allocator);
    size_t given = tags->arena.total;
    for (uint32_t i = 0; i < tag_count(tags); i++) {
        struct tag *tag = tag_at(tags, i);
        if (first_results[i] == NOWHERE && tag_needs_walk(tag))
            tag_fail(tags, tag, UATAP_BAD_NO_MATCH, "the wildcard selects no variable%s",
                     strstr(tag->name, "**") ? "" : "; ** looks in every level below");
        if (first_results[i] == NOWHERE)
            append_bytes(&out, tag, sizeof *tag);
        for (uint32_t next = first_results[i];
             next != NOWHERE && lister_allows(&walker->lister, 0, tags->arena.total - given);
             next = visit_at(walker, next)->next_result)
            add_result(walker, &out, visit_at(walker, next));
    }
    buffer_free(&tags->all);
    tags->all = out;
}

static bool finish(struct walker *walker)
{
    uatap_request *request = walker->lister.request;
    uint32_t *first_results =
        memory_new(allocator_of(request), tag_count(&request->tags), sizeof *first_results);
    if (first_results)
        replace_tags(walker, first_results);
    if (!first_results || walker->out_of_memory)
        request_fail_no_memory(request);
    memory_free(allocator_of(request), first_results);
    return false;
}

void walker_init(struct walker *walker, uatap_request *request)
{
    const struct allocator *allocator = allocator_of(request);
    *walker = (struct walker){.visits = buffer_on(allocator),
                              .seen.allocator = allocator,
                              .scratch = buffer_on(allocator),
                              .hints_left = 1000000};
    lister_init(&walker->lister, request);
    for (uint32_t i = 0; i < tag_count(&request->tags); i++) {
        const struct tag *tag = tag_at(&request->tags, i);
        const struct visit visit = {
            .tag = i, .child = NOWHERE, .is_final = !tag->name[0] || !tag->name[1]};
        if (tag_needs_walk(tag))
            append_bytes(&walker->visits, &visit, sizeof visit);
    }
}

void walker_free(struct walker *walker)
{
    lister_clear(&walker->lister);
    buffer_free(&walker->visits);
    buffer_free(&walker->scratch);
    hash_index_free(&walker->seen);
}

bool walker_advance(struct walker *walker)
{
    struct lister *lister = &walker->lister;
    if (lister_advance(lister) || lister->request->has_ended)
        return !lister->request->has_ended;
    for (uint32_t i = walker->level_start; i < walker->level_end; i++) {
        if (!visit_at(walker, i)->is_final)
            leave(walker, i);
    }
    if (walker->out_of_memory || walker->visits.failed)
        return request_fail_no_memory(lister->request);
    if (!lister_allows(lister, walker->seen.count, 0))
        return false;
    walker->level_start = walker->level_end;
    walker->level_end = visit_count(walker);
    for (uint32_t i = walker->level_start; i < walker->level_end; i++) {
        struct visit *visit = visit_at(walker, i);
        struct node_id id = node_of(walker, visit);
        if (!visit->is_final)
            visit->listing = lister_want(lister, &id);
    }
    return walker->level_start < walker->level_end || finish(walker);
}
