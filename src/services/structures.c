#include "services/structures.h"

#include "codec/decode.h"
#include "codec/standard_types.h"
#include "services/data_types.h"

/* Each level copies the bytes of those inside it. */
enum { MAX_WRAPPING = 16 };

/* An info bit of a value's status (Part 4, 7.38.1). */
enum { STRUCTURE_CHANGED = 0x8000 };

enum { PAUSE_MS = 10000, DOUBT_PAUSE_MS = 60000, MAX_CATALOG_BYTES = 128 * 1024 * 1024 };

/* One pass over a batch. */
struct pass {
    uatap_request *request;
    struct inquiry *inquiry; /* NULL if nothing may be looked up */
    uatap_batch *batch;
    struct buffer copies;
    struct arena scratch;
    const uatap_sample *sample;
    bool is_incomplete;

    struct span last_type; /* neighbours mostly have the same one */
    struct node_id last_encoding;
};

static struct types *types_of(const uatap_request *request)
{
    return &request->services->types;
}

void review_types(struct services *services)
{
    struct types *types = &services->types;
    types->is_outdated |= types->incarnation != services->session.lineage.incarnation;
    if (types->is_outdated || types->catalog.arena.failed ||
        types->catalog.arena.total > MAX_CATALOG_BYTES)
        catalog_clear(&types->catalog);
    types->edition += types->is_outdated;
    types->incarnation = services->session.lineage.incarnation;
    types->is_outdated = false;
}

/* ---- Decoding in place ----------------------------------------------------------------------- */

static const struct tag *tag_of(const struct pass *pass)
{
    const struct tags *tags = &pass->request->tags;
    return pass->sample->tag < tag_count(tags) ? tag_at(tags, pass->sample->tag) : NULL;
}

static struct catalog_entry *find_encoding(const struct pass *pass, const struct node_id *encoding)
{
    const struct catalog *catalog = &types_of(pass->request)->catalog;
    const struct catalog_key key = {.kind = KEY_ENCODING, .id = *encoding};
    return catalog->arena.failed ? NULL : catalog_find(catalog, key);
}

/* False if that is not known yet. */
static bool find_shape(struct pass *pass, const struct node_id *encoding,
                       const struct shape **shape, struct catalog_entry **entry)
{
    *entry = find_encoding(pass, encoding);
    *shape = standard_shape(encoding);
    if (*shape || *entry) {
        *shape = *shape ? *shape : (*entry)->type.shape;
        return true;
    }
    if (!pass->inquiry)
        return false;
    size_t missing = pass->inquiry->missing;
    const struct tag *tag = tag_of(pass);
    *shape =
        ask_encoding(pass->inquiry, encoding, tag && !node_id_is_null(&tag->id) ? &tag->id : NULL);
    *entry = find_encoding(pass, encoding);
    return pass->inquiry->missing == missing &&
           inquiry_outcome(pass->inquiry, UATAP_GOOD, NULL) != UATAP_BAD_OUT_OF_MEMORY;
}

static void warn_once(struct pass *pass, const struct node_id *encoding, const uatap_value *raw,
                      const struct shape *shape)
{
    struct catalog *catalog = &types_of(pass->request)->catalog;
    const struct catalog_key key = {.kind = KEY_WARNING, .id = *encoding};
    if (catalog_find(catalog, key) || !catalog_add(catalog, key))
        return;
    const struct tag *tag = tag_of(pass);
    log_message(&session_of(pass->request)->logger, UATAP_LOG_WARNING,
                "a structure in %.300s stays as bytes: %s%.200s (its encoding is %.*s)",
                tag ? tag->name : "a result",
                has_layout(shape) ? "it does not fit the description of "
                                  : "the server gives no usable description of its type",
                has_layout(shape) ? shape->name : "",
                SPAN_ARGUMENTS(value_span(uatap_value_field(raw, "type_id"))));
}

/* A new program in a PLC can change a type with no restart. Returns whether to look it up anew. */
static bool doubt_type(struct pass *pass, const struct catalog_entry *entry)
{
    struct types *types = types_of(pass->request);
    int64_t now_ms = session_of(pass->request)->now_ms;
    if (entry && entry->has_fitted && (!types->doubt_ms || now_ms >= types->doubt_ms)) {
        types->is_outdated = true;
        types->doubt_ms = now_ms + DOUBT_PAUSE_MS;
    }
    return types->is_outdated;
}

static bool postpone(struct pass *pass)
{
    if (pass->inquiry)
        inquiry_postpone(pass->inquiry);
    pass->is_incomplete = true;
    return false;
}

/* True if the value has been replaced. */
static bool decode_raw(struct pass *pass, uatap_value *value, unsigned depth)
{
    struct record_body *raw = (struct record_body *)record_body_of(value);
    struct types *types = types_of(pass->request);
    if (!span_equal(value_span(&raw->fields[0]), pass->last_type)) {
        pass->last_type = value_span(&raw->fields[0]);
        pass->last_encoding = id_of_value(&raw->fields[0], &pass->scratch);
    }
    const struct node_id encoding = pass->last_encoding;
    struct catalog_entry *entry = NULL;
    const struct shape *shape = NULL;
    if (node_id_is_null(&encoding) || !text_body_of(&raw->fields[1]))
        return false;
    if (types->is_outdated || !find_shape(pass, &encoding, &shape, &entry))
        return postpone(pass);
    if ((pass->sample->status & STRUCTURE_CHANGED) && doubt_type(pass, entry))
        return postpone(pass);
    struct reader in = reader_of(value_span(&raw->fields[1]));
    in.namespaces = &session_of(pass->request)->namespaces.from_server;
    uatap_value decoded;
    if (has_layout(shape) &&
        !read_structure(&in, shape, depth, &pass->batch->arena, &pass->copies, &decoded)) {
        if (entry)
            entry->has_fitted = true;
        value->as = decoded.as;
        return true;
    }
    if (pass->batch->arena.failed || doubt_type(pass, entry))
        return postpone(pass);
    warn_once(pass, &encoding, value, shape);
    raw->shape = &undecodable_shape;
    return false;
}

static bool may_hold_structures(const uatap_value *value)
{
    uint32_t type = value->type & ~(uint32_t)UATAP_ARRAY;
    return type >= UATAP_STRUCTURE && type <= UATAP_VARIANT;
}

static void visit(struct pass *pass, uatap_value *value, unsigned depth, unsigned wrapping)
{
    const struct record_body *record = record_body_of(value);
    if (record && record->shape == &raw_shape &&
        (wrapping++ == MAX_WRAPPING || !decode_raw(pass, value, depth)))
        return;
    uatap_value *part = (uatap_value *)uatap_value_at(value, 0, NULL);
    for (size_t count = uatap_value_count(value); count; count--, part++) {
        if (may_hold_structures(part))
            visit(pass, part, depth + 1, wrapping);
    }
}

/* Returns whether nothing in it waits for a type. */
static bool decode_batch(uatap_request *request, uatap_batch *batch, struct inquiry *inquiry)
{
    struct pass pass = {.request = request, .inquiry = inquiry, .batch = batch};
    pass.copies = buffer_on(allocator_of(request));
    pass.scratch = arena_on(allocator_of(request));
    request->weight -= batch_weight(batch);
    for (size_t i = 0; batch->arena.total && i < batch_count(batch); i++) {
        pass.sample = batch_at(batch, i);
        if (may_hold_structures(&pass.sample->value))
            visit(&pass, &batch_at(batch, i)->value, 1, 0);
    }
    request->weight += batch_weight(batch);
    batch->arena.failed |= pass.scratch.failed;
    buffer_free(&pass.copies);
    arena_free(&pass.scratch);
    return !pass.is_incomplete;
}

/* ---- Holding and passing on ------------------------------------------------------------------ */

/* Returns whether any batch was passed on. */
static bool pass_on(uatap_request *request, struct inquiry *inquiry, bool is_final)
{
    bool any = false;
    while (!list_is_empty(&request->held)) {
        uatap_batch *batch = CONTAINER_OF(request->held.next, uatap_batch, link);
        bool is_complete = decode_batch(request, batch, inquiry);
        if (batch_failed(batch)) {
            request_lose_batches(request);
        } else if (is_complete || is_final) {
            list_append(&request->batches, list_take(&request->held));
            request_announce(request);
            any = true;
        } else {
            break;
        }
    }
    return any;
}

void flush_held_batches(uatap_request *request)
{
    pass_on(request, NULL, true);
}

static bool learn(uatap_request *learner)
{
    struct inquiry *inquiry = inquiry_begin(learner);
    if (!inquiry)
        return request_fail_no_memory(learner);
    LIST_EACH (link, &learner->services->requests) {
        if (pass_on(CONTAINER_OF(link, uatap_request, link), inquiry, false))
            inquiry->rounds = 0;
    }
    uatap_status status = inquiry_outcome(inquiry, UATAP_GOOD, NULL);
    if (UATAP_IS_BAD(status))
        return request_fail_no_memory(learner);
    return status == UATAP_PENDING || request_end(learner);
}

/* A failure teaches nothing, so the next such value is looked up again. */
static void stop_learning(uatap_request *learner)
{
    struct session *session = session_of(learner);
    uatap_status status = learner->error.status;
    types_of(learner)->learner = NULL;
    if (status && status != UATAP_BAD_OUT_OF_MEMORY && status != UATAP_BAD_SHUTDOWN) {
        log_message(&session->logger, UATAP_LOG_WARNING, "some structures stay as bytes: %s",
                    learner->error.message);
        types_of(learner)->resume_ms = session_is_up(session) ? session->now_ms + PAUSE_MS : 0;
    }
    LIST_EACH (link, &learner->services->requests) {
        uatap_request *request = CONTAINER_OF(link, uatap_request, link);
        if (status == UATAP_BAD_OUT_OF_MEMORY && !list_is_empty(&request->held))
            request_lose_batches(request);
        flush_held_batches(request);
    }
}

void pass_held_batches(uatap_request *request)
{
    static const struct request_kind kind = {.action = "look up data types",
                                             .size = sizeof(uatap_request),
                                             .advance = learn,
                                             .stop = stop_learning};
    struct types *types = types_of(request);
    struct session *session = session_of(request);
    bool may_learn = types->learner || (session_is_up(session) &&
                                        (!types->resume_ms || session->now_ms >= types->resume_ms));
    review_types(request->services);
    pass_on(request, NULL, !may_learn);
    if (list_is_empty(&request->held) || types->learner)
        return;
    types->learner = request_new(request->services, &kind, NULL);
    if (types->learner)
        types->learner->is_released = true;
    else
        request_lose_batches(request);
}
