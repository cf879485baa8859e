/*
 * The Subscription and MonitoredItem services (Part 4, 5.13, 5.14). An item of a bulk is a target.
 */
#include "services/change.h"

#include "codec/decode.h"
#include "services/event_tracker.h"
#include "services/resolver.h"
#include "session/attribute.h"

enum { MODE_REPORTING = 2 };

static struct tag *tag_of(const struct change *change, uint32_t position)
{
    return tag_at(&change->subscription->request.tags, target_at(change, position)->tag);
}

static struct item *item_of(const struct change *change, uint32_t position)
{
    return item_at(change->subscription, target_at(change, position)->tag);
}

/* How a target is to be monitored once the server agrees. */
static struct monitoring intent_of(const struct change *change, uint32_t position)
{
    struct monitoring intent =
        monitoring_after(item_of(change, position)->setup->monitoring, &change->monitoring);
    intent.is_local |= target_at(change, position)->is_refiltered;
    return intent;
}

static void adopt_intent(struct change *change, uint32_t position)
{
    const struct target *target = target_at(change, position);
    struct item *item = item_of(change, position);
    const struct monitoring intent = intent_of(change, position);
    if (!target->is_refiltered && monitoring_equal(&intent, &item->setup->monitoring))
        return;
    struct setup *setup = own_setup(change->subscription, item);
    double scale = intent.is_percent ? range_of(target) / 100 : 1;
    setup->monitoring = intent;
    if (target->is_refiltered)
        setup->filter = (struct local_filter){.band = intent.deadband * scale};
}

void choose_polling(struct change *change, struct target *target)
{
    struct monitoring intent = intent_of(change, (uint32_t)(target - target_at(change, 0)));
    target->is_polled = true;
    target->is_refiltered = monitoring_has_filter(&intent);
}

/* ---- The subscription ------------------------------------------------------------------------ */

static void write_create(struct call *call, struct writer *out)
{
    struct subscription *subscription = ((struct change *)request_of(call))->subscription;
    write_subscription_timing(out, subscription, subscription->publish_interval_ms);
    write_bool(out, true);
    write_u8(out, 0);
}

static bool calls_for_polling(const struct change *change, uatap_status refusal)
{
    /* After a loss, the room may be taken by the subscription that was lost, until that expires. */
    return change->poll_mode != POLL_NEVER &&
           (refusal == UATAP_BAD_SERVICE_UNSUPPORTED || refusal == UATAP_BAD_NOT_IMPLEMENTED ||
            refusal == UATAP_BAD_NOT_SUPPORTED ||
            (refusal == UATAP_BAD_TOO_MANY_SUBSCRIPTIONS && change->type == CHANGE_FIRST));
}

static void take_create(struct call *call, struct reader *in, const uatap_error *failure)
{
    struct change *change = (struct change *)request_of(call);
    struct subscription *subscription = change->subscription;
    struct session *session = session_of(&change->request);
    uatap_error error;
    request_schedule(&change->request);
    if (subscription->state != SUBSCRIPTION_CREATING)
        return;
    subscription->generation = session->lineage.generation;
    subscription->incarnation = session->lineage.incarnation;
    if (!in && calls_for_polling(change, failure->status)) {
        log_message(&session->logger, UATAP_LOG_WARNING,
                    "%s: %s; its tags are polled, which misses changes between two reads",
                    session->url_text, failure->message);
        subscription->state = SUBSCRIPTION_POLLING;
        return;
    }
    if (in) {
        subscription->id = read_u32(in);
        read_subscription_timing(in, subscription);
    }
    if (!in || (in->status && fail_answer(&error, call->service, in))) {
        request_fail_for(&change->request, in ? &error : failure);
        return;
    }
    subscription->state = SUBSCRIPTION_PUBLISHING;
    subscription->created_at_request = session->last_request_id;
    publisher_update(&change->request.services->publisher);
}

static void write_modify(struct call *call, struct writer *out)
{
    struct change *change = (struct change *)request_of(call);
    write_u32(out, change->subscription->id);
    write_subscription_timing(out, change->subscription, change->publish_interval_ms);
    write_u8(out, 0);
}

static void take_modify(uatap_request *request, struct reader *in)
{
    struct change *change = (struct change *)request;
    read_subscription_timing(in, change->subscription);
    change->subscription->publish_interval_ms = change->publish_interval_ms;
}

void send_subscription(struct change *change)
{
    uatap_request *request = &change->request;
    struct subscription *subscription = change->subscription;
    const struct options own = {.pairs = request->options.pairs};
    if (subscription->state == SUBSCRIPTION_NEW && change->poll_mode == POLL_ALWAYS) {
        subscription->state = SUBSCRIPTION_POLLING;
        subscription->incarnation = session_of(request)->lineage.incarnation;
    } else if (subscription->state == SUBSCRIPTION_NEW) {
        subscription->state = SUBSCRIPTION_CREATING;
        request->call = (struct call){.service = SERVICE_CREATE_SUBSCRIPTION,
                                      .flags = CALL_REPEATABLE,
                                      .write = write_create,
                                      .done = take_create};
        session_submit(session_of(request), &request->call);
    } else if (option_given(&own, "publish-interval")) {
        change->publish_interval_ms = option_number(&own, "publish-interval");
        if (subscription->state == SUBSCRIPTION_POLLING)
            subscription->publish_interval_ms = change->publish_interval_ms;
        else
            request_call(request, SERVICE_MODIFY_SUBSCRIPTION, CALL_BOUND, write_modify,
                         take_modify);
    }
}

/* ---- Its items ------------------------------------------------------------------------------- */

static void write_head(void *context, struct writer *out)
{
    struct change *change = context;
    write_u32(out, change->subscription->id);
    if (change->type != CHANGE_REMOVE)
        write_u32(out, TIMESTAMPS_BOTH);
}

static void write_item(void *context, uint32_t position, struct writer *out)
{
    struct change *change = context;
    struct monitoring intent = intent_of(change, position);
    struct item *item = item_of(change, position);
    if (change_creates(change)) {
        /* Data may come before the answer does. */
        adopt_intent(change, position);
        item->state = ITEM_MONITORED;
        item->handle =
            item->handle + MAX_TAGS - item->handle % MAX_TAGS + target_at(change, position)->tag;
        write_item_to_monitor(out, change->subscription, target_at(change, position)->tag);
        write_u32(out, MODE_REPORTING);
    } else {
        write_u32(out, item->server_id);
    }
    if (change->type == CHANGE_REMOVE)
        return;
    if (change->subscription->tracker)
        write_event_monitoring(out, change->subscription->tracker, item->handle, &intent);
    else
        write_monitoring(out, item->handle, &intent, change->subscription->publish_interval_ms);
}

static void note_interval(struct subscription *subscription, double interval_ms)
{
    int64_t ticks =
        interval_ms > 0 ? (int64_t)MIN(interval_ms, INT32_MAX) * TICKS_PER_MILLISECOND : 0;
    subscription->ledger.interval = MAX(subscription->ledger.interval, ticks);
}

static void read_result(void *context, uint32_t position, struct reader *in)
{
    struct change *change = context;
    struct target *target = target_at(change, position);
    struct item *item = item_of(change, position);
    struct monitoring intent = intent_of(change, position);
    uatap_status status = UATAP_CODE(read_u32(in));
    uint32_t server_id = change_creates(change) ? read_u32(in) : item->server_id;
    double interval_ms = read_double(in);
    uint32_t queue_size = read_u32(in);
    const struct item_result result = {target->tag, status, queue_size,
                                       read_extension_object(in).body};
    struct event_tracker *tracker = change->subscription->tracker;
    if (in->status || change->request.has_ended)
        return;
    bool is_capped = change_creates(change) && status == UATAP_BAD_TOO_MANY_MONITORED_ITEMS;
    change->capped += is_capped;
    if (is_capped && item->setup->poll_mode != POLL_NEVER)
        choose_polling(change, target);
    else if (tracker ? tracker_take_result(tracker, &intent, &result)
                     : can_filter_locally(&intent, status))
        target->is_refiltered = true;
    else
        settle(change, target, status);
    if (UATAP_IS_BAD(status))
        return;
    if (change->type == CHANGE_MODIFY)
        adopt_intent(change, position);
    note_interval(change->subscription, interval_ms);
    item->server_id = server_id;
    item->has_short_queue = queue_size <= 1;
    change->short_queues += item->has_short_queue && intent.queue_size != 1;
}

/* An item that the server does not have is as good as deleted. */
static void read_deletion(void *context, uint32_t position, struct reader *in)
{
    struct change *change = context;
    uatap_status status = UATAP_CODE(read_u32(in));
    if (in->status)
        return;
    settle(change, target_at(change, position),
           status == UATAP_BAD_MONITORED_ITEM_ID_INVALID ? UATAP_GOOD : status);
}

static void fail_item(void *context, uint32_t position, uatap_status status)
{
    settle(context, target_at(context, position), status);
}

void send_items(struct change *change)
{
    static const struct bulk_kind kinds[] = {
        {SERVICE_CREATE_MONITORED_ITEMS, LIMIT_MONITOR, CALL_BOUND, write_head, write_item,
         read_result, fail_item},
        {SERVICE_MODIFY_MONITORED_ITEMS, LIMIT_MONITOR, CALL_BOUND, write_head, write_item,
         read_result, fail_item},
        {SERVICE_DELETE_MONITORED_ITEMS, LIMIT_MONITOR, CALL_BOUND, write_head, write_item,
         read_deletion, fail_item},
    };
    for (uint32_t i = 0; i < target_count(change); i++) {
        struct target *target = target_at(change, i);
        if (target->is_settled || target->is_polled)
            continue;
        if (change->subscription->state == SUBSCRIPTION_POLLING ||
            item_of(change, i)->setup->poll_mode == POLL_ALWAYS)
            choose_polling(change, target);
        else
            bulk_add(&change->request.bulk, i);
    }
    request_send(&change->request, &kinds[change_creates(change) ? 0 : change->type - CHANGE_ADD],
                 change);
}

/* ---- The EURange property, for a deadband in percent that the client applies ----------------- */

static void write_range_path(void *context, uint32_t position, struct writer *out)
{
    write_node_id(out, &tag_of(context, position)->id);
    write_u32(out, 1);
    write_path_element(out, (struct qualified_name){0, span_of("EURange")});
}

static void read_range_path(void *context, uint32_t position, struct reader *in)
{
    uatap_request *request = context;
    struct node_id id = read_path_result(in, &session_of(request)->namespaces);
    struct range *range =
        node_id_is_null(&id) ? NULL : arena_take(&request->tags.arena, sizeof *range);
    if (range)
        *range = (struct range){node_id_copy(&request->tags.arena, id), 0};
    target_at(context, position)->range = range;
}

void find_ranges(struct change *change)
{
    static const struct bulk_kind kind = {SERVICE_TRANSLATE_BROWSE_PATHS,
                                          LIMIT_TRANSLATE,
                                          CALL_BOUND,
                                          NULL,
                                          write_range_path,
                                          read_range_path,
                                          NULL};
    for (uint32_t i = 0; i < target_count(change); i++) {
        if (target_at(change, i)->is_refiltered && intent_of(change, i).is_percent)
            bulk_add(&change->request.bulk, i);
    }
    request_send_optional(&change->request, &kind, change);
}

static void write_range_read(void *context, uint32_t position, struct writer *out)
{
    write_read_value_id(out, &target_at(context, position)->range->id, ATTRIBUTE_VALUE, NO_SPAN);
}

static void read_range(void *context, uint32_t position, struct reader *in)
{
    struct arena arena = arena_on(allocator_of(context));
    uatap_sample sample;
    read_sample(in, &arena, 0, &sample);
    double range = uatap_value_number(uatap_value_field(&sample.value, "High")) -
                   uatap_value_number(uatap_value_field(&sample.value, "Low"));
    target_at(context, position)->range->width = range > 0 ? range : 0;
    arena_free(&arena);
}

void read_ranges(struct change *change)
{
    static const struct bulk_kind kind = {
        SERVICE_READ,     LIMIT_READ, CALL_BOUND, write_plain_read_head,
        write_range_read, read_range, NULL};
    for (uint32_t i = 0; i < target_count(change); i++) {
        if (target_at(change, i)->range)
            bulk_add(&change->request.bulk, i);
    }
    request_send_optional(&change->request, &kind, change);
}

/* ---- Items that are polled: one read shows whether the server serves them -------------------- */

static void write_trial(void *context, uint32_t position, struct writer *out)
{
    write_item_to_monitor(out, ((struct change *)context)->subscription,
                          target_at(context, position)->tag);
}

static void read_trial(void *context, uint32_t position, struct reader *in)
{
    struct change *change = context;
    struct subscription *subscription = change->subscription;
    struct item *item = item_of(change, position);
    const uatap_sample sample = skim_sample(in, allocator_of(context));
    if (in->status || change->request.has_ended)
        return;
    settle(change, target_at(change, position),
           refusal_reason(sample.status) ? sample.status : UATAP_GOOD);
    if (target_at(change, position)->status)
        return;
    adopt_intent(change, position);
    note_interval(subscription,
                  MAX(item->setup->monitoring.interval_ms, subscription->publish_interval_ms));
    item->state = ITEM_POLLED;
    own_setup(subscription, item)->poll_ms = subscription->poll_ms = session_of(context)->now_ms;
}

void try_polled_items(struct change *change)
{
    static const struct bulk_kind kind = {
        SERVICE_READ, LIMIT_READ, CALL_BOUND, write_plain_read_head,
        write_trial,  read_trial, fail_item};
    for (uint32_t i = 0; i < target_count(change); i++) {
        if (!target_at(change, i)->is_settled)
            bulk_add(&change->request.bulk, i);
    }
    request_send(&change->request, &kind, change);
}
