/* The Read service (Part 4, 5.11.2). */
#include "codec/decode.h"
#include "services/resolver.h"
#include "session/attribute.h"

struct read {
    uatap_request request;
    uatap_batch *batch; /* has a place for each tag from the start, so that order is kept */
    uint32_t attribute;
    struct span index_range;
    double max_age_ms;
};

static void write_head(void *context, struct writer *out)
{
    write_double(out, ((struct read *)context)->max_age_ms);
    write_u32(out, TIMESTAMPS_BOTH);
}

static void write_item(void *context, uint32_t tag, struct writer *out)
{
    struct read *read = context;
    write_read_value_id(out, &tag_at(&read->request.tags, tag)->id, read->attribute,
                        read->index_range);
}

static void fail_item(void *context, uint32_t tag, uatap_status status)
{
    struct read *read = context;
    *batch_at(read->batch, tag) = (uatap_sample){tag, status, session_of(&read->request)->date,
                                                 .value.flags = UATAP_FLAG_RECEIPT_TIME};
    tag_at(&read->request.tags, tag)->status = UATAP_CODE(status);
}

static void read_item(void *context, uint32_t tag, struct reader *in)
{
    struct read *read = context;
    uatap_sample *sample = batch_at(read->batch, tag);
    read_sample(in, &read->batch->arena, session_of(&read->request)->date, sample);
    sample->tag = tag;
    if (sample->status && refusal_reason(sample->status))
        tag_at(&read->request.tags, tag)->status = UATAP_CODE(sample->status);
}

static const struct bulk_kind reading = {SERVICE_READ, LIMIT_READ, CALL_REPEATABLE, write_head,
                                         write_item,   read_item,  fail_item};

static bool send_all(struct read *read)
{
    uatap_request *request = &read->request;
    uint32_t count = tag_count(&request->tags);
    read->attribute = option_choice(&request->options, "attribute") + 1;
    read->index_range = span_of(option_text(&request->options, "index-range"));
    read->max_age_ms = option_number(&request->options, "max-age");
    read->batch = batch_new(allocator_of(request));
    if (!read->batch || !buffer_reserve(&read->batch->samples, count * sizeof(uatap_sample)))
        return request_fail_no_memory(request);
    read->batch->samples.size = count * sizeof(uatap_sample);
    buffer_reserve(&request->bulk.items, count * sizeof count);
    for (uint32_t i = 0; i < count; i++) {
        if (tag_at(&request->tags, i)->status)
            fail_item(read, i, tag_at(&request->tags, i)->status);
        else
            bulk_add(&request->bulk, i);
    }
    request_send(request, &reading, read);
    return true;
}

static bool advance(uatap_request *request)
{
    struct read *read = (struct read *)request;
    if (!read->batch)
        return send_all(read);
    request_yield(request, read->batch);
    read->batch = NULL;
    return request_end(request);
}

static void free_read(uatap_request *request)
{
    uatap_batch_free(((struct read *)request)->batch);
}

uatap_request *start_read(struct services *services, struct nodes nodes, const char *const *options)
{
    static const struct request_kind kind = {.scope = "read",
                                             .action = "read",
                                             .size = sizeof(struct read),
                                             .advance = advance,
                                             .free = free_read};
    return request_resolve(request_new(services, &kind, options), nodes);
}
