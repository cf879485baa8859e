/* Lists the conditions that a subscription retains. */
#include "codec/pack.h"
#include "codec/standard_types.h"
#include "services/condition_request.h"

/* A field may have been kept before its type was known. This lets request_yield decode it. */
static void mark_raw(const uatap_value *value)
{
    uint32_t type = value->type & ~(uint32_t)UATAP_ARRAY;
    struct record_body *record = (struct record_body *)record_body_of(value);
    if (record && record->shape->count == raw_shape.count &&
        strcmp(record->shape->name, raw_shape.name) == 0 && uatap_value_field(value, "body"))
        record->shape = &raw_shape;
    for (size_t i = 0; type >= UATAP_STRUCTURE && i < uatap_value_count(value); i++)
        mark_raw(uatap_value_at(value, i, NULL));
}

static uatap_batch *list_conditions(const struct event_tracker *tracker)
{
    uatap_batch *batch = batch_new(allocator_of(&tracker->request));
    for (uint32_t i = 0; !batch_failed(batch) && i < condition_count(&tracker->conditions); i++) {
        const struct condition *condition = condition_at(&tracker->conditions, i);
        const struct subscription *subscription = tracker->subscription;
        uint32_t tag = condition->key.tag;
        if (!condition->packed.size || item_at(subscription, tag)->state == ITEM_REMOVED ||
            tag_at(&subscription->request.tags, tag)->status)
            continue;
        uatap_sample sample = {.tag = tag, .time = condition->time};
        sample.status = unpack_value(condition->packed, &batch->arena, &sample.value);
        sample.value.flags = condition->flags;
        mark_raw(&sample.value);
        append_bytes(&batch->samples, &sample, sizeof sample);
    }
    return batch;
}

/* The alarms of a notifier that the server does not serve are missing from the list. */
static void find_unserved(const struct subscription *subscription, uatap_error *error)
{
    for (uint32_t i = 0; i < item_count(subscription) && !error->status; i++) {
        struct tag tag = *tag_at(&subscription->request.tags, i);
        tag.status = tag.status ? tag.status : UATAP_BAD_NO_COMMUNICATION;
        if (item_at(subscription, i)->state == ITEM_IDLE)
            tag_explain(&tag, "list the alarms of", error);
    }
}

static bool advance_listing(uatap_request *request)
{
    struct condition_request *asker = (struct condition_request *)request;
    uatap_error error = asker->tracker->doubt;
    if (await_conditions(asker, &error) == UATAP_PENDING)
        return false;
    find_unserved(asker->tracker->subscription, &error);
    request_yield(request, list_conditions(asker->tracker));
    return error.status ? request_fail_as(request, &error) : request_end(request);
}

uatap_request *start_conditions(uatap_request *subscription, const char *const *options)
{
    static const struct request_kind kind = {.scope = "conditions",
                                             .action = "list alarms",
                                             .size = sizeof(struct condition_request),
                                             .advance = advance_listing,
                                             .stop = leave_tracker,
                                             .free = leave_tracker};
    struct condition_request *asker = ask_tracker(subscription, &kind, options);
    if (!asker)
        return NULL;
    struct event_tracker *tracker = asker->tracker;
    if (tracker && !asker->request.has_ended &&
        (tracker->doubt.status || option_is_on(&asker->request.options, "refresh"))) {
        tracker->wants_refresh = true;
        request_schedule(&tracker->request);
    }
    return &asker->request;
}
