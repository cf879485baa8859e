#include "session/bulk.h"

#include "session/session.h"

/* One message. It starts with all the items that are left and sheds the excess when it is sent. */
struct part {
    struct call call;
    struct list link;
    struct bulk *bulk;
    uint32_t first;
    uint32_t count;
};

static const struct allocator *allocator_of(const struct bulk *bulk)
{
    return bulk->items.allocator;
}

static uint32_t item_at(const struct part *part, uint32_t position)
{
    return BUFFER_ITEMS(&part->bulk->items, uint32_t)[part->first + position];
}

static void remove_part(struct part *part)
{
    struct bulk *bulk = part->bulk;
    call_forget(&part->call);
    list_remove(&part->link);
    memory_free(allocator_of(bulk), part);
    if (!bulk_is_busy(bulk)) {
        buffer_clear(&bulk->items);
        session_schedule(bulk->session, bulk->owner);
    }
}

static void fail_bulk(struct bulk *bulk, const uatap_error *failure)
{
    if (bulk->error && !bulk->error->status)
        fail_as(bulk->error, failure);
    bulk_stop(bulk);
}

static void write_part(struct call *call, struct writer *out);
static void finish_part(struct call *call, struct reader *in, const uatap_error *failure);

static bool add_part(struct bulk *bulk, uint32_t first, uint32_t count)
{
    struct part *part = memory_new(allocator_of(bulk), 1, sizeof *part);
    if (!part)
        return false;
    const struct call call = {.service = bulk->kind->service,
                              .flags = bulk->kind->call_flags,
                              .write = write_part,
                              .done = finish_part};
    *part = (struct part){.call = call, .bulk = bulk, .first = first, .count = count};
    list_append(&bulk->parts, &part->link);
    session_submit(bulk->session, &part->call);
    return true;
}

static void write_part(struct call *call, struct writer *out)
{
    struct part *part = CONTAINER_OF(call, struct part, call);
    struct bulk *bulk = part->bulk;
    const struct bulk_kind *kind = bulk->kind;
    uint32_t limit = MIN(bulk->size_limit, bulk->session->limits[kind->limit]);
    if (part->count > limit) {
        out->buffer.failed |= !add_part(bulk, part->first + limit, part->count - limit);
        part->count = limit;
    }
    if (kind->write_head)
        kind->write_head(bulk->context, out);
    write_u32(out, part->count);
    for (uint32_t i = 0; i < part->count; i++)
        kind->write_item(bulk->context, item_at(part, i), out);
}

static void read_part(struct part *part, struct reader *in)
{
    struct bulk *bulk = part->bulk;
    if (read_count(in, 1) != part->count)
        reader_fail(in, UATAP_BAD_UNKNOWN_RESPONSE);
    for (uint32_t i = 0; i < part->count && !in->status; i++)
        bulk->kind->read_item(bulk->context, item_at(part, i), in);
    if (in->status) {
        uatap_error failure;
        fail_answer(&failure, bulk->kind->service, in);
        fail_bulk(bulk, &failure);
    }
}

/* A limit on the count holds for the session; one on the size depends on these very items. */
static void halve(struct part *part, uatap_status status)
{
    struct bulk *bulk = part->bulk;
    uint32_t *limit = status == UATAP_BAD_TOO_MANY_OPERATIONS
                          ? &bulk->session->limits[bulk->kind->limit]
                          : &bulk->size_limit;
    *limit = MIN(*limit, part->count / 2);
    session_submit(bulk->session, &part->call);
}

/* Any other fault, such as an answer that is too large, may come after the work was done. */
static bool had_no_effect(const struct call *call, uatap_status status)
{
    static const uatap_status refusals[] = {UATAP_BAD_TOO_MANY_OPERATIONS,
                                            UATAP_BAD_REQUEST_TOO_LARGE,
                                            UATAP_BAD_SERVICE_UNSUPPORTED,
                                            UATAP_BAD_NOT_IMPLEMENTED,
                                            UATAP_BAD_NOT_SUPPORTED,
                                            UATAP_BAD_USER_ACCESS_DENIED,
                                            UATAP_BAD_SESSION_ID_INVALID,
                                            UATAP_BAD_SESSION_NOT_ACTIVATED,
                                            UATAP_BAD_SECURITY_MODE_INSUFFICIENT};
    for (size_t i = 0; call->is_own_failure && i < COUNT_OF(refusals); i++) {
        if (status == refusals[i])
            return true;
    }
    return false;
}

static void finish_part(struct call *call, struct reader *in, const uatap_error *failure)
{
    struct part *part = CONTAINER_OF(call, struct part, call);
    struct bulk *bulk = part->bulk;
    bool too_much = !in && call->request_id && !bulk->stopped && is_too_much(failure->status);
    bool is_refused = too_much;
    if (!in && (call->flags & CALL_ONCE))
        is_refused = had_no_effect(call, failure->status);
    if (too_much && is_refused && part->count > 1) {
        halve(part, failure->status);
        return;
    }
    if (in) {
        read_part(part, in);
    } else if (is_refused && bulk->kind->fail_item) {
        for (uint32_t i = 0; i < part->count; i++)
            bulk->kind->fail_item(bulk->context, item_at(part, i), failure->status);
    } else {
        fail_bulk(bulk, failure);
    }
    remove_part(part);
}

void bulk_init(struct bulk *bulk, struct session *session, struct task *owner, uatap_error *error)
{
    *bulk = (struct bulk){.session = session, .owner = owner, .error = error};
    bulk->items = buffer_on(session->allocator);
    list_init(&bulk->parts);
}

void bulk_free(struct bulk *bulk)
{
    for (struct list *link = NULL; (link = list_take(&bulk->parts)) != NULL;) {
        struct part *part = CONTAINER_OF(link, struct part, link);
        call_forget(&part->call);
        memory_free(allocator_of(bulk), part);
    }
    buffer_free(&bulk->items);
}

bool bulk_start(struct bulk *bulk, const struct bulk_kind *kind, void *context)
{
    uint32_t count = (uint32_t)BUFFER_COUNT(&bulk->items, uint32_t);
    bulk->kind = kind;
    bulk->context = context;
    bulk->size_limit = UINT32_MAX;
    bulk->stopped = false;
    if (bulk->items.failed || (count && !add_part(bulk, 0, count))) {
        buffer_clear(&bulk->items);
        if (bulk->error && !bulk->error->status)
            fail_no_memory(bulk->error);
    }
    return bulk_is_busy(bulk);
}

void bulk_stop(struct bulk *bulk)
{
    bulk->stopped = true;
    for (struct list *link = bulk->parts.next, *next = NULL; link != &bulk->parts; link = next) {
        struct part *part = CONTAINER_OF(link, struct part, link);
        next = link->next;
        part->call.repeated = true;
        if (call_is_pending(&part->call) && !part->call.request_id)
            remove_part(part);
    }
}
