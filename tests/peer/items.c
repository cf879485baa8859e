/* The MonitoredItem service set (Part 4, 5.13): sampling, filters and queues. */
#include "peer/internal.h"

#include <stdlib.h>

enum { DATA_CHANGE_FILTER = 724, OVERFLOW_BITS = 0x480, MODE_REPORTING = 2 };
enum { TRIGGER_STATUS, TRIGGER_VALUE, TRIGGER_TIMESTAMP };
enum { DEADBAND_NONE, DEADBAND_ABSOLUTE, DEADBAND_PERCENT };

struct parameters {
    uint32_t handle;
    uint32_t timestamps;
    uint32_t interval_ms;
    uint32_t queue_size;
    bool discards_oldest;
    uint32_t trigger;
    double deadband; /* absolute */
    struct span event_filter;
};

struct item {
    struct list link; /* in its node */
    struct parameters parameters;
    uint32_t flooded;
    struct peer_subscription *subscription;
    struct peer_target target;
    bool reporting;
    int64_t sample_ms; /* when it will see a change that it has not seen yet */
    struct peer_value last;
    struct buffer queue;
    size_t taken; /* from the front of the queue */
};

static size_t slot_count(const struct peer_subscription *subscription)
{
    return BUFFER_COUNT(&subscription->items, void *);
}

static struct item **slots_of(const struct peer_subscription *subscription)
{
    return BUFFER_ITEMS(&subscription->items, struct item *);
}

/* ---- Queues ---------------------------------------------------------------------------------- */

static size_t queue_length(const struct item *item)
{
    return BUFFER_COUNT(&item->queue, struct peer_value) - item->taken;
}

static struct peer_value *queue_at(const struct item *item, size_t position)
{
    return &BUFFER_ITEMS(&item->queue, struct peer_value)[item->taken + position];
}

static void drop_oldest(struct item *item)
{
    item->taken++;
    item->subscription->queued--;
    if (item->taken >= queue_length(item)) {
        buffer_consume(&item->queue, item->taken * sizeof(struct peer_value));
        item->taken = 0;
    }
}

/* Part 4, 5.13.1.5: the value next to the lost one is marked, unless the queue holds just one. */
static void trim_queue(struct peer *peer, struct item *item)
{
    while (queue_length(item) > item->parameters.queue_size) {
        size_t marked = item->parameters.discards_oldest ? 0 : queue_length(item) - 2;
        if (item->parameters.discards_oldest) {
            drop_oldest(item);
        } else {
            *queue_at(item, marked) = *queue_at(item, marked + 1);
            item->queue.size -= sizeof(struct peer_value);
            item->subscription->queued--;
        }
        if (item->parameters.queue_size > 1)
            queue_at(item, marked)->status |= OVERFLOW_BITS;
        peer->seen.overflows++;
    }
}

static void enqueue(struct peer *peer, struct item *item, const struct peer_value *value)
{
    item->last = *value;
    if (!item->reporting)
        return;
    append_bytes(&item->queue, value, sizeof *value);
    item->subscription->queued++;
    trim_queue(peer, item);
}

static struct peer_value fields_of(struct peer *peer, const struct item *item,
                                   const struct peer_event *event)
{
    struct writer out = {.namespaces = &peer->to_wire};
    peer_write_event(peer, event, item->parameters.event_filter, &out);
    const struct peer_value fields = {.bytes = arena_keep(&peer->arena, buffer_span(&out.buffer))};
    buffer_free(&out.buffer);
    return fields;
}

/* Part 4, 5.13.1.5: the event that tells of an overflow takes the place of the oldest. */
void peer_queue_event(struct peer *peer, struct peer_subscription *subscription,
                      const struct peer_event *event)
{
    const struct peer_event overflow = {.type = PEER_QUEUE_OVERFLOW, .time = peer_date(peer)};
    for (size_t i = 0; subscription->has_events && i < slot_count(subscription); i++) {
        struct item *item = slots_of(subscription)[i];
        if (!item)
            continue;
        const struct peer_value fields = fields_of(peer, item, event);
        enqueue(peer, item, &fields);
        if (queue_at(item, 0)->status && !peer->quirks.events.overflows_in_silence)
            *queue_at(item, 0) = fields_of(peer, item, &overflow);
    }
}

uint32_t peer_write_notifications(struct peer_subscription *subscription, struct writer *out,
                                  uint32_t limit)
{
    uint32_t count = 0;
    while (subscription->queued && count < limit) {
        subscription->next_item %= slot_count(subscription);
        struct item *item = slots_of(subscription)[subscription->next_item++];
        for (; item && queue_length(item) && count < limit; count++) {
            write_u32(out, item->parameters.handle);
            if (subscription->has_events)
                write_raw(out, queue_at(item, 0)->bytes);
            else
                peer_write_data_value(out, queue_at(item, 0), item->parameters.timestamps);
            drop_oldest(item);
        }
    }
    if (!subscription->queued)
        subscription->next_item = 0;
    return count;
}

/* A value with bytes of its own keeps its form, and ends in the number. Any other is the number. */
static struct peer_value flood_model(const struct peer_subscription *subscription)
{
    const struct item *first = slots_of(subscription)[0];
    bool has_room = first && first->target.node->value.bytes.size >= sizeof(double);
    return has_room ? first->target.node->value : peer_double(0);
}

/* The notifications differ only in handle and number, so each is a patched copy of one. */
uint32_t peer_write_flood(struct peer *peer, struct peer_subscription *subscription,
                          struct writer *out, uint32_t limit)
{
    enum { NUMBER_AND_TIMES = 3 * 8 };
    struct peer_value value = flood_model(subscription);
    value.source_time = value.server_time = peer_date(peer);
    struct writer model = {0};
    write_u32(&model, 0);
    peer_write_data_value(&model, &value, PEER_BOTH_TIMES);
    size_t size = model.buffer.size;
    uint32_t count = 0;
    for (size_t left = slot_count(subscription); left && count < limit; left--) {
        if (subscription->next_item >= slot_count(subscription))
            subscription->next_item = 0;
        struct item *item = slots_of(subscription)[subscription->next_item++];
        char *copy = item ? buffer_extend(&out->buffer, size) : NULL;
        if (!copy)
            continue;
        const double number = ++item->flooded;
        memcpy(copy, model.buffer.data, size);
        memcpy(copy, &item->parameters.handle, sizeof(uint32_t));
        memcpy(copy + size - NUMBER_AND_TIMES, &number, sizeof number);
        count++;
    }
    buffer_free(&model.buffer);
    return count;
}

/* ---- Sampling -------------------------------------------------------------------------------- */

/* Part 4, 7.22.2. */
static bool is_change(const struct item *item, const struct peer_value *value)
{
    const struct parameters *parameters = &item->parameters;
    const struct peer_value *last = &item->last;
    if (value->status != last->status || parameters->trigger == TRIGGER_STATUS)
        return value->status != last->status;
    if (parameters->deadband > 0) {
        double step = peer_number_of(value) - peer_number_of(last);
        return !(step <= parameters->deadband && -step <= parameters->deadband);
    }
    return value->type != last->type || value->bits != last->bits ||
           !span_equal(value->bytes, last->bytes) ||
           (parameters->trigger == TRIGGER_TIMESTAMP && value->source_time != last->source_time);
}

static void sample(struct peer *peer, struct item *item)
{
    struct peer_value value = peer_value_of(peer, &item->target);
    value.server_time -= (peer->now_ms - item->sample_ms) * TICKS_PER_MILLISECOND;
    item->sample_ms = PEER_NEVER;
    if (is_change(item, &value))
        enqueue(peer, item, &value);
}

/* An item has no timer: a sample that fell due is taken before anything could alter or miss it. */
void peer_sample_before_change(struct peer *peer, struct peer_node *variable)
{
    PEER_EACH (item, item, &variable->items) {
        if (item->sample_ms < peer->now_ms)
            sample(peer, item);
    }
}

void peer_sample_after_change(struct peer *peer, struct peer_node *variable)
{
    PEER_EACH (item, item, &variable->items) {
        int64_t interval_ms = MAX(item->parameters.interval_ms, 1);
        item->sample_ms = (peer->now_ms + interval_ms - 1) / interval_ms * interval_ms;
        if (!item->parameters.interval_ms)
            sample(peer, item);
    }
}

void peer_sample_due(struct peer *peer, struct peer_subscription *subscription)
{
    for (size_t i = 0; i < slot_count(subscription); i++) {
        struct item *item = slots_of(subscription)[i];
        if (item && item->sample_ms <= peer->now_ms)
            sample(peer, item);
    }
}

/* ---- The services ---------------------------------------------------------------------------- */

static uatap_status apply_filter(struct peer *peer, const struct extension_object *filter,
                                 const struct peer_target *target, struct parameters *parameters)
{
    struct peer_seen *seen = &peer->seen;
    struct reader in = reader_of(filter->body);
    seen->trigger = parameters->trigger = filter->encoding ? read_u32(&in) : TRIGGER_VALUE;
    seen->deadband_type = read_u32(&in);
    seen->deadband = read_double(&in);
    if (!filter->encoding || target->status)
        return target->status;
    if (standard_number(&filter->type) != DATA_CHANGE_FILTER || in.status || reader_left(&in))
        return UATAP_BAD_MONITORED_ITEM_FILTER_INVALID;
    if (target->attribute != PEER_VALUE_ATTRIBUTE)
        return UATAP_BAD_FILTER_NOT_ALLOWED;
    if (seen->deadband_type == DEADBAND_NONE)
        return UATAP_GOOD;
    if (peer->quirks.deadband_refusal)
        return peer->quirks.deadband_refusal;
    if (target->node->value.type < UATAP_SBYTE || target->node->value.type > UATAP_DOUBLE)
        return UATAP_BAD_FILTER_NOT_ALLOWED;
    double width = 100;
    if (seen->deadband_type == DEADBAND_PERCENT && !peer_range_width(target->node, &width))
        return UATAP_BAD_MONITORED_ITEM_FILTER_UNSUPPORTED;
    parameters->deadband = seen->deadband * (width / 100);
    return UATAP_GOOD;
}

static uatap_status read_parameters(struct peer_call *call, const struct peer_target *target,
                                    struct parameters *parameters)
{
    struct peer *peer = call->peer;
    parameters->handle = read_u32(&call->in);
    uint32_t interval_ms = peer_read_duration(call);
    const struct extension_object filter = read_extension_object(&call->in);
    peer->seen.sample_interval_ms = interval_ms;
    peer->seen.queue_size = read_u32(&call->in);
    parameters->discards_oldest = read_bool(&call->in);
    parameters->interval_ms = MAX(interval_ms, peer->quirks.min_sample_interval_ms);
    parameters->queue_size = peer_cap(MAX(peer->seen.queue_size, 1), peer->quirks.max_queue_size);
    if (!target->status && target->attribute == PEER_EVENT_NOTIFIER)
        return peer_take_event_filter(peer, &filter, &parameters->event_filter);
    return apply_filter(peer, &filter, target, parameters);
}

static void write_revised(struct writer *out, uatap_status status,
                          const struct parameters *parameters)
{
    write_double(out, status ? 0 : parameters->interval_ms);
    write_u32(out, status ? 0 : parameters->queue_size);
    write_no_extension_object(out);
}

static void create_item(struct peer_call *call, struct peer_subscription *subscription,
                        uint32_t timestamps)
{
    struct peer *peer = call->peer;
    struct item draft = {.parameters.timestamps = timestamps,
                         .subscription = subscription,
                         .target = peer_read_target(call),
                         .sample_ms = PEER_NEVER};
    draft.reporting = read_u32(&call->in) == MODE_REPORTING;
    uatap_status status = read_parameters(call, &draft.target, &draft.parameters);
    if (!status && peer->seen.items >= peer_cap(UINT32_MAX, peer->quirks.max_items))
        status = UATAP_BAD_TOO_MANY_MONITORED_ITEMS;
    if (!status) {
        struct item *item = peer_allocate(sizeof *item);
        *item = draft;
        list_append(&item->target.node->items, &item->link);
        append_bytes(&subscription->items, &item, sizeof(void *));
        const struct peer_value first = peer_value_of(peer, &item->target);
        subscription->has_events = item->target.attribute == PEER_EVENT_NOTIFIER;
        if (!subscription->has_events)
            enqueue(peer, item, &first);
        peer->seen.items++;
    }
    write_u32(&call->out, status);
    write_u32(&call->out, status ? 0 : (uint32_t)slot_count(subscription));
    write_revised(&call->out, status, &draft.parameters);
}

static struct item **read_slot(struct peer_call *call, const struct peer_subscription *subscription)
{
    uint32_t index = read_u32(&call->in) - 1;
    bool exists = index < slot_count(subscription) && slots_of(subscription)[index];
    return exists ? &slots_of(subscription)[index] : NULL;
}

static void modify_item(struct peer_call *call, struct peer_subscription *subscription,
                        uint32_t timestamps)
{
    static const struct peer_target unknown = {.status = UATAP_BAD_MONITORED_ITEM_ID_INVALID};
    struct item **slot = read_slot(call, subscription);
    struct parameters parameters = {.timestamps = timestamps};
    uatap_status status = read_parameters(call, slot ? &(*slot)->target : &unknown, &parameters);
    if (slot && !status) {
        (*slot)->parameters = parameters;
        trim_queue(call->peer, *slot);
    }
    write_u32(&call->out, status);
    write_revised(&call->out, status, &parameters);
}

static void free_item(struct peer *peer, struct item **slot)
{
    struct item *item = *slot;
    item->subscription->queued -= queue_length(item);
    list_remove(&item->link);
    buffer_free(&item->queue);
    free(item);
    *slot = NULL;
    peer->seen.items--;
}

void peer_free_items(struct peer *peer, struct peer_subscription *subscription)
{
    for (size_t i = 0; i < slot_count(subscription); i++) {
        if (slots_of(subscription)[i])
            free_item(peer, &slots_of(subscription)[i]);
    }
    buffer_free(&subscription->items);
}

static void delete_item(struct peer_call *call, struct peer_subscription *subscription,
                        uint32_t timestamps)
{
    (void)timestamps;
    struct item **slot = read_slot(call, subscription);
    if (slot)
        free_item(call->peer, slot);
    write_u32(&call->out, slot ? UATAP_GOOD : UATAP_BAD_MONITORED_ITEM_ID_INVALID);
}

static uatap_status serve_items(struct peer_call *call,
                                void (*serve)(struct peer_call *, struct peer_subscription *,
                                              uint32_t timestamps))
{
    struct peer_subscription *subscription = peer_find_subscription(call, read_u32(&call->in));
    uint32_t timestamps = serve == delete_item ? 0 : read_u32(&call->in);
    if (!subscription)
        return UATAP_BAD_SUBSCRIPTION_ID_INVALID;
    uint32_t count = 0;
    uatap_status status = peer_begin_operations(call, &count);
    if (status)
        return status;
    if (serve == create_item && call->peer->quirks.data_before_create_reply)
        call->delay_ms = 2 * subscription->interval_ms;
    for (; count; count--)
        serve(call, subscription, timestamps);
    return peer_end_operations(call);
}

uatap_status peer_create_items(struct peer_call *call)
{
    return serve_items(call, create_item);
}

uatap_status peer_modify_items(struct peer_call *call)
{
    return serve_items(call, modify_item);
}

uatap_status peer_delete_items(struct peer_call *call)
{
    return serve_items(call, delete_item);
}
