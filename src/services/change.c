#include "services/change.h"

#include "services/event_tracker.h"

static uint32_t count_working(const struct change *change)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < target_count(change); i++)
        count += target_at(change, i)->status == UATAP_GOOD;
    return count;
}

/* ---- Targets --------------------------------------------------------------------------------- */

void settle(struct change *change, struct target *target, uatap_status status)
{
    target->is_settled = true;
    target->status = UATAP_IS_BAD(status) ? UATAP_CODE(status) : UATAP_GOOD;
    if (target->tag >= item_count(change->subscription))
        return;
    struct item *item = item_at(change->subscription, target->tag);
    struct tag *tag = tag_at(&change->subscription->request.tags, target->tag);
    if (change->type == CHANGE_REMOVE && !target->status)
        item->state = ITEM_REMOVED;
    if (!change_creates(change))
        return;
    target->is_news =
        target->status && (change->type != CHANGE_RESTORE || tag->status != target->status);
    if (tag->status != target->status)
        tag->problem = NULL;
    tag->status = target->status;
    if (target->status)
        item->state = ITEM_IDLE;
}

static void add_target(struct change *change, uint32_t tag)
{
    append_bytes(&change->targets, &(struct target){.tag = tag}, sizeof(struct target));
}

/* NULL with no memory. */
static struct setup *new_setup(const struct change *change)
{
    struct subscription *subscription = change->subscription;
    const struct options *options = &change->request.options;
    struct span index_range =
        subscription->tracker ? NO_SPAN : span_of(option_text(options, "index-range"));
    const struct setup setup = {
        .monitoring = monitoring_after(subscription->monitoring, &change->monitoring),
        .index_range = index_range.size ? arena_copy(&subscription->setups, index_range) : NULL,
        .attribute = subscription->tracker ? ATTRIBUTE_EVENT_NOTIFIER
                                           : (uint8_t)(option_choice(options, "attribute") + 1),
        .poll_mode = (uint8_t)change->poll_mode,
        .is_shared = true,
    };
    struct setup *kept = arena_take(&subscription->setups, sizeof setup);
    if (subscription->setups.failed)
        return NULL;
    *kept = setup;
    return kept;
}

bool change_has_room(struct change *change, size_t count)
{
    return count <= MAX_TAGS - tag_count(&change->subscription->request.tags) ||
           request_fail(&change->request, UATAP_BAD_TOO_MANY_MONITORED_ITEMS,
                        "a subscription takes at most %d tags in its life", MAX_TAGS);
}

/* The subscription gains the tags that this request has resolved: all of them, or none. */
static bool hand_over_tags(struct change *change)
{
    struct subscription *subscription = change->subscription;
    struct tags *tags = &subscription->request.tags;
    uint32_t first = tag_count(tags);
    uint32_t count = tag_count(&change->request.tags);
    if (!change_has_room(change, count))
        return false;
    bool had_failed = subscription->setups.failed;
    const struct item item = {.last_time = session_server_date(session_of(&change->request)),
                              .setup = new_setup(change)};
    subscription->setups.failed = had_failed;
    subscription->request.has_tags = true;
    if (!item.setup || !buffer_reserve(&subscription->items, count * sizeof item) ||
        !buffer_reserve(&change->targets, count * sizeof(struct target)) ||
        !tags_take_over(tags, &change->request.tags)) {
        subscription->items.failed = false;
        return request_fail_no_memory(&change->request);
    }
    for (uint32_t i = 0; i < count; i++) {
        append_bytes(&subscription->items, &item, sizeof item);
        add_target(change, first + i);
    }
    for (uint32_t i = 0; i < count; i++) {
        if (tag_at(tags, first + i)->status)
            settle(change, target_at(change, i), tag_at(tags, first + i)->status);
    }
    return true;
}

/* Only an item that the server monitors needs a message. */
static void check_target(struct change *change, struct target *target)
{
    struct subscription *subscription = change->subscription;
    const struct monitoring_change *asked = &change->monitoring;
    struct item *item =
        target->tag < item_count(subscription) ? item_at(subscription, target->tag) : NULL;
    bool modifies =
        asked->has_interval || asked->has_deadband || asked->has_queue_size || asked->has_trigger;
    if (!item || item->state == ITEM_REMOVED) {
        settle(change, target, UATAP_BAD_MONITORED_ITEM_ID_INVALID);
    } else if (modifies && item->state == ITEM_POLLED) {
        choose_polling(change, target);
    } else if (item->state != ITEM_MONITORED || (change->type == CHANGE_MODIFY && !modifies)) {
        if (modifies)
            own_setup(subscription, item)->monitoring =
                monitoring_after(item->setup->monitoring, asked);
        settle(change, target, UATAP_GOOD);
    }
}

static bool check_targets(struct change *change)
{
    struct subscription *subscription = change->subscription;
    for (uint32_t tag = 0; change->is_for_all && tag < item_count(subscription); tag++) {
        if (item_at(subscription, tag)->state != ITEM_REMOVED)
            add_target(change, tag);
    }
    for (uint32_t i = 0; i < target_count(change); i++)
        check_target(change, target_at(change, i));
    return !change->targets.failed || request_fail_no_memory(&change->request);
}

/* With no node to serve, the first one's error is the subscription's. */
static bool fail_if_none_works(struct change *change)
{
    uint32_t count = target_count(change);
    if (change->type != CHANGE_FIRST || !count || count_working(change))
        return false;
    uatap_error cause;
    uatap_request *request = &change->subscription->request;
    tag_explain(tag_at(&request->tags, 0), request->kind->tag_action, &cause);
    request_fail(request, cause.status, "%s%s", cause.message,
                 count > 1 ? "; none of the other nodes can be served either" : "");
    return true;
}

static bool begin(struct change *change)
{
    struct subscription *subscription = change->subscription;
    const struct options own = {.pairs = change->request.options.pairs};
    bool (*prepare)(struct change *) = change_creates(change) ? hand_over_tags : check_targets;
    if (!(change->type == CHANGE_RESTORE ? restore_take_tags : prepare)(change) ||
        fail_if_none_works(change))
        return false;
    if (change->is_for_all) {
        subscription->monitoring = monitoring_after(subscription->monitoring, &change->monitoring);
        if (option_given(&own, "max-buffer"))
            subscription->max_buffer = buffer_limit_of(&own);
    }
    if (subscription->state == SUBSCRIPTION_NEW)
        note_start(subscription);
    send_subscription(change);
    return true;
}

/* ---- The outcome ----------------------------------------------------------------------------- */

static void warn_of_filters(const struct change *change)
{
    const struct session *session = session_of(&change->request);
    uint32_t refiltered = 0;
    uint32_t rangeless = 0;
    for (uint32_t i = 0; i < target_count(change); i++) {
        const struct target *target = target_at(change, i);
        if (!target->is_refiltered || target->status)
            continue;
        if (item_at(change->subscription, target->tag)->setup->monitoring.is_percent &&
            range_of(target) <= 0)
            rangeless++;
        else
            refiltered += !target->is_polled;
    }
    if (refiltered)
        log_message(
            &session->logger, UATAP_LOG_WARNING,
            "%s refuses the deadband or trigger for %u of %u tags; they are filtered locally",
            session->url_text, (unsigned)refiltered, (unsigned)target_count(change));
    if (rangeless)
        log_message(&session->logger, UATAP_LOG_WARNING,
                    "%u of %u tags of %s have no EURange for a deadband in percent; each of their "
                    "changes is kept",
                    (unsigned)rangeless, (unsigned)target_count(change), session->url_text);
}

static void warn(const struct change *change)
{
    const struct session *session = session_of(&change->request);
    if (!change->subscription->tracker)
        warn_of_filters(change);
    if (change->short_queues)
        log_message(&session->logger, UATAP_LOG_WARNING,
                    "%s revised the queue size to 1 for %u of %u tags; it sends only their latest "
                    "value each publish-interval and cannot report overflow",
                    session->url_text, (unsigned)change->short_queues,
                    (unsigned)target_count(change));
    uint32_t monitored = 0;
    for (uint32_t i = 0; change->capped && i < target_count(change); i++)
        monitored +=
            item_at(change->subscription, target_at(change, i)->tag)->state == ITEM_MONITORED;
    if (change->capped && (change->type != CHANGE_RESTORE || change->poll_mode != POLL_NEVER))
        log_message(&session->logger, UATAP_LOG_WARNING,
                    "%s allows no more monitored items: %u were asked for and %u are active%s",
                    session->url_text, (unsigned)target_count(change), (unsigned)monitored,
                    change->poll_mode == POLL_NEVER
                        ? ""
                        : "; the rest are polled, which misses changes between two reads");
}

static bool report(struct change *change)
{
    warn(change);
    if (fail_if_none_works(change))
        return false;
    uatap_batch *batch = batch_new(allocator_of(&change->request));
    for (uint32_t i = 0; batch && change->type >= CHANGE_ADD && i < target_count(change); i++)
        batch_add(batch, target_at(change, i)->tag, target_at(change, i)->status,
                  session_of(&change->request)->date, (uatap_value){0});
    request_yield(&change->request, batch);
    return request_end(&change->request);
}

/* The node may come and go between two tries, so its gap begins at the Bad sample. */
static void account_for_refusal(struct subscription *subscription, uatap_batch *batch,
                                const struct target *target)
{
    const struct session *session = session_of(&subscription->request);
    struct item *item = item_at(subscription, target->tag);
    if (!target->is_news)
        return;
    pay_gap(subscription, batch, target->tag);
    batch_add(batch, target->tag, target->status, session_server_date(session), (uatap_value){0});
    item->has_sample = false;
    item->last_time = session_server_date(session);
    owe_gap(subscription, item, "the server did not serve the node");
}

/* The server may have done what a change asked though no answer came. */
static void leave_unsettled(struct change *change, struct target *target)
{
    struct item *item = item_at(change->subscription, target->tag);
    if (change->type == CHANGE_REMOVE) {
        item->state = ITEM_REMOVED;
    } else if (change_creates(change) && item->state != ITEM_REMOVED) {
        owe_gap(change->subscription, item, "the server did not create the item");
        item->state = ITEM_IDLE;
    }
    if (change->type == CHANGE_ADD)
        settle(change, target, change->request.error.status);
}

/* However a change ends, each tag then works, or has said why not and will be tried again. */
static void account_for_targets(struct change *change)
{
    struct subscription *subscription = change->subscription;
    uatap_batch *batch = batch_new(allocator_of(&change->request));
    bool any_is_idle = subscription->state == SUBSCRIPTION_NEW;
    for (uint32_t i = 0; batch && i < target_count(change); i++) {
        struct target *target = target_at(change, i);
        if (target->tag >= item_count(subscription))
            continue;
        if (!target->is_settled)
            leave_unsettled(change, target);
        if (change_creates(change) && target->status)
            account_for_refusal(subscription, batch, target);
        else if (change->type == CHANGE_REMOVE &&
                 item_at(subscription, target->tag)->state == ITEM_REMOVED &&
                 !tag_at(&subscription->request.tags, target->tag)->status)
            pay_gap(subscription, batch, target->tag);
        any_is_idle |= item_at(subscription, target->tag)->state == ITEM_IDLE;
    }
    subscription_yield(subscription, batch);
    if (any_is_idle)
        restore_later(subscription);
}

static void stop(uatap_request *request)
{
    struct change *change = (struct change *)request;
    struct subscription *subscription = change->subscription;
    if (!subscription || subscription->request.has_ended)
        return;
    if (change->type == CHANGE_FIRST && request->error.status &&
        !subscription->request.is_running) {
        request_fail_as(&subscription->request, &request->error);
        return;
    }
    bool is_at_work = subscription->change_at_work == change;
    if (is_at_work && subscription->state == SUBSCRIPTION_CREATING)
        subscription->state = SUBSCRIPTION_NEW;
    if (change->type == CHANGE_RESTORE && request->error.status &&
        subscription->state < SUBSCRIPTION_LOST)
        log_message(&session_of(request)->logger, UATAP_LOG_WARNING, "%s; trying again",
                    request->error.message);
    if (is_at_work)
        account_for_targets(change);
    else if (change->type == CHANGE_RESTORE)
        restore_later(subscription);
    if (change->type == CHANGE_FIRST)
        request_set_running(&subscription->request);
}

/* ---- Taking turns ---------------------------------------------------------------------------- */

/* The caller's changes go in order, and wait while the subscription is not whole. */
static bool may_begin(const struct change *change)
{
    const struct subscription *subscription = change->subscription;
    if (subscription->tracker && !subscription->tracker->is_ready)
        return false;
    if (subscription->change_at_work || change->type <= CHANGE_RESTORE)
        return !subscription->change_at_work;
    return subscription->changes.next == &change->link &&
           (subscription->state == SUBSCRIPTION_PUBLISHING ||
            subscription->state == SUBSCRIPTION_POLLING);
}

static bool advance(uatap_request *request)
{
    static void (*const stages[])(struct change *) = {
        [STAGE_NOTIFIERS] = check_notifiers,   [STAGE_ITEMS] = send_items,
        [STAGE_FIND_RANGES] = find_ranges,     [STAGE_READ_RANGES] = read_ranges,
        [STAGE_ITEMS_UNFILTERED] = send_items, [STAGE_POLLED_ITEMS] = try_polled_items,
    };
    struct change *change = (struct change *)request;
    if (change->stage == STAGE_SUBSCRIPTION && !may_begin(change))
        return false;
    change->subscription->change_at_work = change;
    enum change_stage stage = change->stage++;
    if (stage == STAGE_SUBSCRIPTION || stage == STAGE_REPORT)
        return (stage == STAGE_REPORT ? report : begin)(change);
    stages[stage](change);
    return true;
}

void change_wake(struct subscription *subscription)
{
    LIST_EACH (link, &subscription->changes) {
        if (may_begin(change_of(link)))
            request_schedule(&change_of(link)->request);
    }
}

static void free_change(uatap_request *request)
{
    struct change *change = (struct change *)request;
    struct subscription *subscription = change->subscription;
    bool has_worked = count_working(change) > 0;
    buffer_free(&change->targets);
    if (!subscription)
        return;
    list_remove(&change->link);
    if (subscription->change_at_work == change)
        subscription->change_at_work = NULL;
    /* A server that was busy with items may have published nothing. */
    if (has_worked)
        subscription->heard_ms = session_of(request)->now_ms;
    request_schedule(&subscription->request);
    change_wake(subscription);
}

void change_interrupt(struct subscription *subscription, const uatap_error *cause)
{
    LIST_EACH (link, &subscription->changes) {
        struct change *change = change_of(link);
        if (subscription->request.has_ended || change == subscription->change_at_work ||
            change->type == CHANGE_RESTORE)
            request_fail_as(&change->request, cause);
    }
}

const struct request_kind change_kind = {
    .scope = "subscribe",
    .action = "subscribe",
    .size = sizeof(struct change),
    .advance = advance,
    .stop = stop,
    .free = free_change,
    .is_unstoppable = true,
};
