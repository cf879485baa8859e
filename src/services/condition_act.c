/* Acts on conditions (Part 9, 5.5.4 to 5.5.6, 5.7.3, 5.7.4 and 5.8.17). */
#include "services/condition_request.h"
#include "services/resolver.h"

enum { TIMED_SHELVE = 2949, REPORT_ALLOWANCE_MS = 500 };

struct verb {
    struct request_kind kind; /* whose tag_action begins with the word */
    uint32_t method;
    bool takes_event;
    const char *shelving_method; /* its browse name, if it is one of ShelvingState */
};

enum act_stage { AIMING, CALLING, AWAITING_NEWS };

/* What a tag's method is called on. */
struct aim {
    struct node_id object;
    struct node_id method;
    struct span id;       /* the ConditionId as text */
    struct span event_id; /* of its latest event */
};

struct act {
    struct condition_request asker;
    const struct verb *verb;
    enum act_stage stage;
    struct aim *aims;
    struct span branch;
};

/* Several tags may report one condition. */
static const struct condition *latest_of(const struct act *act, const struct aim *aim)
{
    const struct event_tracker *tracker = act->asker.tracker;
    const struct condition *latest = NULL;
    for (uint32_t tag = 0; tracker && tag < item_count(tracker->subscription); tag++) {
        const struct condition *found = conditions_find(
            &tracker->conditions, &(struct condition_key){tag, aim->id, act->branch});
        if (found && item_at(tracker->subscription, tag)->state == ITEM_MONITORED &&
            (!latest || found->time > latest->time))
            latest = found;
    }
    return latest;
}

/* Two items a tag: the object, and its method. */
static void write_shelving_path(void *context, uint32_t item, struct writer *out)
{
    const struct act *act = context;
    write_node_id(out, &tag_at(&act->asker.request.tags, item / 2)->id);
    write_u32(out, 1 + item % 2);
    write_path_element(out, (struct qualified_name){0, span_of("ShelvingState")});
    if (item % 2)
        write_path_element(out, (struct qualified_name){0, span_of(act->verb->shelving_method)});
}

/* Servers that show these nodes may insist on them. Others take the ConditionId and the type's. */
static void read_shelving_path(void *context, uint32_t item, struct reader *in)
{
    uatap_request *request = context;
    struct aim *aim = &((struct act *)context)->aims[item / 2];
    struct node_id id = read_path_result(in, &session_of(request)->namespaces);
    if (!in->status && !node_id_is_null(&id))
        *(item % 2 ? &aim->method : &aim->object) = node_id_copy(&request->tags.arena, id);
}

static void take_aim(struct act *act, uint32_t index)
{
    uatap_request *request = &act->asker.request;
    struct tag *tag = tag_at(&request->tags, index);
    struct aim *aim = &act->aims[index];
    *aim = (struct aim){tag->id, standard_id(act->verb->method),
                        .id = keep_id_text(&request->tags.arena, tag->id)};
    const struct condition *latest = latest_of(act, aim);
    if (latest)
        aim->event_id = arena_keep(&request->tags.arena, latest->event_id);
    else if (!tag->status && act->verb->takes_event)
        tag_fail(&request->tags, tag, UATAP_BAD_EVENT_ID_UNKNOWN,
                 "no standing alarm has this ConditionId%s", act->branch.size ? " and branch" : "");
    for (uint32_t i = 0; !tag->status && act->verb->shelving_method && i < 2; i++)
        bulk_add(&request->bulk, 2 * index + i);
}

static bool aim_all(struct act *act)
{
    static const struct bulk_kind kind = {SERVICE_TRANSLATE_BROWSE_PATHS,
                                          LIMIT_TRANSLATE,
                                          CALL_BOUND,
                                          NULL,
                                          write_shelving_path,
                                          read_shelving_path,
                                          NULL};
    uatap_request *request = &act->asker.request;
    uatap_error error;
    uatap_status status = await_conditions(&act->asker, &error);
    if (status == UATAP_PENDING)
        return false;
    if (status)
        return request_fail(request, status, "nothing was sent: %s", error.message);
    struct expanded_node_id branch = {0};
    const char *typed = option_text(&request->options, "branch");
    const char *flaw =
        typed[0] ? parse_node_id(span_of(typed), &request->tags.arena, &branch) : NULL;
    if (flaw)
        return request_fail(request, UATAP_BAD_INVALID_ARGUMENT, "option branch: %s", flaw);
    namespaces_localize(&session_of(request)->namespaces, &branch);
    act->branch =
        node_id_is_null(&branch.id) ? NO_SPAN : keep_id_text(&request->tags.arena, branch.id);
    act->aims = arena_take(&request->tags.arena, tag_count(&request->tags) * sizeof *act->aims);
    for (uint32_t i = 0; act->aims && i < tag_count(&request->tags); i++)
        take_aim(act, i);
    if (tags_failed(&request->tags))
        return request_fail_no_memory(request);
    request_send_optional(request, &kind, act);
    act->stage = CALLING;
    return true;
}

static void write_method(void *context, uint32_t tag, struct writer *out)
{
    struct act *act = context;
    const struct aim *aim = &act->aims[tag];
    bool is_timed = act->verb->method == TIMED_SHELVE;
    tag_at(&act->asker.request.tags, tag)->status = UATAP_OUTCOME_UNKNOWN;
    write_node_id(out, &aim->object);
    write_node_id(out, &aim->method);
    write_u32(out, act->verb->takes_event ? 2 : is_timed);
    if (act->verb->takes_event) {
        write_u8(out, UATAP_BYTE_STRING);
        write_string(out, aim->event_id);
        write_u8(out, UATAP_LOCALIZED_TEXT);
        write_localized_text(out, option_text(&act->asker.request.options, "comment"));
    } else if (is_timed) {
        write_u8(out, UATAP_DOUBLE);
        write_double(out, option_number(&act->asker.request.options, "shelve-for"));
    }
}

static const char *refusal_of_act(uatap_status status)
{
    static const struct {
        uatap_status status;
        const char *reason;
    } reasons[] = {
        {UATAP_OUTCOME_UNKNOWN, "outcome unknown: no answer came, so look at the alarm"},
        {UNSENT, "the request ended before this was sent"},
        {UATAP_BAD_EVENT_ID_UNKNOWN, "the alarm has changed meanwhile; look at it again"},
        {UATAP_BAD_NODE_ID_INVALID, "the node is no alarm"},
        {UATAP_BAD_METHOD_INVALID, "the node is no alarm that offers this"},
        {UATAP_BAD_USER_ACCESS_DENIED, "this user may not do that"},
        {UATAP_BAD_CONDITION_BRANCH_ALREADY_ACKED, "it needs no acknowledging"},
        {UATAP_BAD_CONDITION_BRANCH_ALREADY_CONFIRMED, "it needs no confirming"},
        {UATAP_BAD_CONDITION_DISABLED, "it is disabled"},
        {UATAP_BAD_SHELVING_TIME_OUT_OF_RANGE, "the time is beyond its MaxTimeShelved"},
    };
    for (size_t i = 0; i < COUNT_OF(reasons); i++) {
        if (reasons[i].status == status)
            return reasons[i].reason;
    }
    return NULL;
}

static void settle_aim(void *context, uint32_t index, uatap_status status)
{
    struct act *act = context;
    struct tag *tag = tag_at(&act->asker.request.tags, index);
    if (!act->asker.request.has_ended)
        tag->status = UATAP_IS_BAD(status) ? UATAP_CODE(status) : UATAP_GOOD;
}

static void read_method(void *context, uint32_t tag, struct reader *in)
{
    uatap_status status = read_method_status(in, allocator_of(context));
    if (!in->status)
        settle_aim(context, tag, status);
}

/* So that the next act has the new EventId, and the next listing the new state. */
static bool awaits_news(struct act *act)
{
    const uatap_request *request = &act->asker.request;
    for (uint32_t i = 0; i < tag_count(&request->tags); i++) {
        const struct condition *latest = latest_of(act, &act->aims[i]);
        if (!tag_at(&request->tags, i)->status && latest &&
            span_equal(latest->event_id, act->aims[i].event_id)) {
            double interval_ms = act->asker.tracker->subscription->publish_interval_ms;
            return asker_has_patience(&act->asker,
                                      (int64_t)(2 * interval_ms) + REPORT_ALLOWANCE_MS);
        }
    }
    return false;
}

static bool call_all(struct act *act)
{
    static const struct bulk_kind kind = {.service = SERVICE_CALL,
                                          .limit = LIMIT_WRITE,
                                          .call_flags = CALL_ONCE | CALL_BOUND,
                                          .write_item = write_method,
                                          .read_item = read_method,
                                          .fail_item = settle_aim};
    uatap_request *request = &act->asker.request;
    act->asker.is_committed = true;
    act->asker.patient_until_ms = NEVER;
    for (uint32_t i = 0; i < tag_count(&request->tags); i++) {
        if (tag_at(&request->tags, i)->status)
            continue;
        tag_at(&request->tags, i)->status = UNSENT;
        bulk_add(&request->bulk, i);
    }
    request_send(request, &kind, act);
    act->stage = AWAITING_NEWS;
    return true;
}

static bool advance_act(uatap_request *request)
{
    struct act *act = (struct act *)request;
    if (act->stage == AIMING)
        return aim_all(act);
    if (act->stage == CALLING)
        return call_all(act);
    return !awaits_news(act) && request_end(request);
}

/* Whatever ends an act that has been sent, the caller learns what became of each condition. */
static void report(uatap_request *request)
{
    leave_tracker(request);
    if (!((struct act *)request)->asker.is_committed)
        return;
    uatap_batch *batch = batch_new(allocator_of(request));
    bool is_in_doubt = false;
    for (uint32_t i = 0; i < tag_count(&request->tags); i++) {
        struct tag *tag = tag_at(&request->tags, i);
        tag->problem = tag->problem ? tag->problem : refusal_of_act(tag->status);
        is_in_doubt |= tag->status == UATAP_OUTCOME_UNKNOWN;
        if (!request->error.status)
            tag_explain(tag, request->kind->tag_action, &request->error);
        if (batch)
            batch_add(batch, i, tag->status, session_of(request)->date, (uatap_value){0});
    }
    if (is_in_doubt)
        request_doubt_outcome(request);
    request_yield(request, batch);
}

#define KIND(word)                                                                                 \
    {                                                                                              \
        .scope = "act", .action = word " alarms", .tag_action = (word),                            \
        .size = sizeof(struct act), .advance = advance_act, .stop = report, .free = leave_tracker, \
        .has_effect = true                                                                         \
    }

static const struct verb verbs[] = {
    {KIND("acknowledge"), 9111, true, NULL},
    {KIND("confirm"), 9113, true, NULL},
    {KIND("comment on"), 9029, true, NULL},
    {KIND("enable"), 9027, false, NULL},
    {KIND("disable"), 9028, false, NULL},
    {KIND("unshelve"), 2947, false, "Unshelve"},
    {KIND("shelve"), 2948, false, "OneShotShelve"},
    {KIND("shelve"), TIMED_SHELVE, false, "TimedShelve"},
};

static const struct verb *find_verb(struct span action)
{
    for (size_t i = 0; i < COUNT_OF(verbs); i++) {
        struct span words = span_of(verbs[i].kind.tag_action);
        if (span_equal(span_take_until(&words, ' '), action))
            return &verbs[i];
    }
    return NULL;
}

uatap_request *start_act(uatap_request *subscription, const char *action, struct nodes conditions,
                         const char *const *options)
{
    const struct verb *verb = find_verb(span_of(action));
    struct act *act =
        (struct act *)ask_tracker(subscription, &(verb ? verb : verbs)->kind, options);
    if (!act)
        return NULL;
    uatap_request *request = &act->asker.request;
    if (!verb)
        request_fail(request, UATAP_BAD_INVALID_ARGUMENT,
                     "\"%.*s\" is no action: there are acknowledge, confirm, comment, enable, "
                     "disable, shelve and unshelve",
                     SPAN_ARGUMENTS(span_of(action)));
    else if (strcmp(action, "comment") == 0 && !option_text(&request->options, "comment")[0])
        request_fail(request, UATAP_BAD_INVALID_ARGUMENT,
                     "to comment on an alarm takes a text in the option comment");
    else
        act->verb = verb + (strcmp(action, "shelve") == 0 &&
                            option_number(&request->options, "shelve-for") > 0);
    return request_resolve(request, conditions);
}
