/* Checks the arguments of a change, and puts it in line. */
#include "services/change.h"

#include "services/resolver.h"

static void refuse_options(struct change *change)
{
    static const char *const of_whole[] = {"publish-interval", "max-buffer"};
    static const char *const of_adding[] = {"attribute", "index-range", "poll"};
    uatap_request *request = &change->request;
    const struct options own = {.pairs = request->options.pairs};
    for (const char *const *pair = own.pairs; pair && pair[0]; pair += 2) {
        if (list_has(option_find(span_of(pair[0]))->scope, ' ', span_of("events")))
            request_fail(request, UATAP_BAD_INVALID_ARGUMENT,
                         "option %s is fixed when a subscription starts; start another", pair[0]);
    }
    for (size_t i = 0; i < COUNT_OF(of_whole); i++) {
        if (!change->is_for_all && option_given(&own, of_whole[i]))
            request_fail(request, UATAP_BAD_INVALID_ARGUMENT,
                         "option %s is for the whole subscription; modify that, with no tags",
                         of_whole[i]);
    }
    for (size_t i = 0; i < COUNT_OF(of_adding); i++) {
        if (!change_creates(change) && option_given(&own, of_adding[i]))
            request_fail(request, UATAP_BAD_INVALID_ARGUMENT,
                         "option %s cannot be modified; remove the tag and add it again",
                         of_adding[i]);
    }
}

struct change *change_new(uatap_request *parent, enum change_type type, const char *const *options)
{
    uatap_request *request = request_new(parent->services, &change_kind, options);
    struct change *change = (struct change *)request;
    if (!request)
        return NULL;
    change->type = type;
    change->targets = buffer_on(allocator_of(request));
    if (!as_subscription(parent))
        request_fail(request, UATAP_BAD_INVALID_ARGUMENT,
                     "the request to change is no subscription");
    else if (parent->has_ended)
        request_fail(request, UATAP_BAD_NO_SUBSCRIPTION, "the subscription has ended%s%s",
                     parent->error.status ? ": " : "", parent->error.message);
    if (request->has_ended)
        return change;
    change->subscription = as_subscription(parent);
    list_append(&change->subscription->changes, &change->link);
    change->monitoring = monitoring_change_of(&(struct options){.pairs = request->options.pairs});
    request->options.parent = &parent->options;
    change->poll_mode =
        change->subscription->tracker ? POLL_NEVER : option_choice(&request->options, "poll");
    return change;
}

/* Each node gives a tag at least, so a list that is too long need not be copied to see that. */
static uatap_request *resolve_nodes(struct change *change, struct nodes nodes)
{
    if (!change->request.has_ended)
        change_has_room(change, nodes.count);
    return request_resolve(&change->request, nodes);
}

void change_begin(struct subscription *subscription, struct nodes nodes)
{
    struct change *change = change_new(&subscription->request, CHANGE_FIRST, NULL);
    if (change)
        request_release(resolve_nodes(change, nodes));
    else
        request_fail_no_memory(&subscription->request);
}

uatap_request *start_add(uatap_request *subscription, struct nodes nodes,
                         const char *const *options)
{
    struct change *change = change_new(subscription, CHANGE_ADD, options);
    if (change)
        refuse_options(change);
    return change ? resolve_nodes(change, nodes) : NULL;
}

static uatap_request *aim(struct change *change, const uint32_t *tags, size_t count)
{
    if (!change)
        return NULL;
    change->is_for_all = change->type == CHANGE_MODIFY && count == 0;
    refuse_options(change);
    if (count >= UINT32_MAX || (count && !tags))
        request_fail(&change->request, UATAP_BAD_INVALID_ARGUMENT,
                     "the list of tags is NULL or too long");
    for (size_t i = 0; tags && i < count && !change->request.has_ended; i++)
        append_bytes(&change->targets, &(struct target){.tag = tags[i]}, sizeof(struct target));
    return &change->request;
}

uatap_request *start_modify(uatap_request *subscription, const uint32_t *tags, size_t count,
                            const char *const *options)
{
    return aim(change_new(subscription, CHANGE_MODIFY, options), tags, count);
}

uatap_request *start_remove(uatap_request *subscription, const uint32_t *tags, size_t count)
{
    return aim(change_new(subscription, CHANGE_REMOVE, NULL), tags, count);
}
