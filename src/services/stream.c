/*
 * Each message is delivered once and in order. One that is missing is asked for, or becomes a gap.
 */
#include "services/subscription.h"

enum { MAX_REFUSALS = 16, MAX_TIMEOUTS = 3, MAX_LOST_AT_START = 64 };

/* A NotificationMessage (Part 4, 7.26). One with no notifications is a keep-alive. */
struct notice {
    uint32_t number;
    uatap_time published;
    uatap_time sent; /* the same, or where that is missing the time of the answer that brought it */
    uint32_t count;
    bool is_complete; /* the server had nothing more to send */
    struct span body; /* the array of notifications, with its length */
};

struct held {
    struct list link;
    struct notice notice;
    char bytes[];
};

/* The numbers wrap to 1. */
static uint32_t successor(uint32_t number)
{
    return number == UINT32_MAX ? 1 : number + 1;
}

void stream_init(struct stream *stream, const struct allocator *allocator)
{
    *stream = (struct stream){.next = 1, .horizon = 1, .acknowledgements = buffer_on(allocator)};
    list_init(&stream->held);
}

static struct held *first_held(const struct stream *stream)
{
    return list_is_empty(&stream->held) ? NULL : CONTAINER_OF(stream->held.next, struct held, link);
}

static void free_held(struct stream *stream, struct held *held)
{
    stream->held_size -= sizeof *held + held->notice.body.size;
    memory_free(stream->acknowledgements.allocator, held);
}

void stream_free(struct stream *stream)
{
    for (struct list *link = NULL; (link = list_take(&stream->held)) != NULL;)
        free_held(stream, CONTAINER_OF(link, struct held, link));
    buffer_free(&stream->acknowledgements);
}

static struct notice read_notice(struct reader *in)
{
    struct notice notice = {0};
    notice.number = read_u32(in);
    notice.sent = notice.published = read_time(in);
    const uint8_t *start = in->at;
    notice.count = read_count(in, 3);
    for (uint32_t i = 0; i < notice.count; i++)
        read_extension_object(in);
    notice.body = (struct span){(const char *)start, (size_t)(in->at - start)};
    return notice;
}

/* ---- Delivering ------------------------------------------------------------------------------ */

static void deliver(struct subscription *subscription, const struct notice *notice)
{
    struct stream *stream = &subscription->stream;
    struct reader in = reader_of(notice->body);
    in.namespaces = &session_of(&subscription->request)->namespaces.from_server;
    stream->next = successor(notice->number);
    stream->refusals = stream->timeouts = 0;
    note_publication(subscription, notice->sent, notice->is_complete);
    yield_notifications(subscription, &in);
    /* The news of a subscription's end does not say that its queues were empty. */
    if (notice->is_complete && subscription->state != SUBSCRIPTION_LOST)
        note_completion(subscription, notice->sent);
}

static bool deliver_held(struct subscription *subscription)
{
    struct stream *stream = &subscription->stream;
    struct held *held = first_held(stream);
    if (!held || held->notice.number != stream->next)
        return false;
    list_take(&stream->held);
    deliver(subscription, &held->notice);
    free_held(stream, held);
    return true;
}

static void skip_to(struct subscription *subscription, uint32_t number)
{
    owe_gaps(subscription, false, "a message was lost and the server could not repeat it");
    subscription->stream.next = number;
}

static uint32_t end_of_hole(const struct stream *stream)
{
    return first_held(stream) ? first_held(stream)->notice.number : stream->horizon;
}

void stream_flush(struct subscription *subscription)
{
    struct stream *stream = &subscription->stream;
    while (stream->next != stream->horizon) {
        if (!deliver_held(subscription))
            skip_to(subscription, end_of_hole(stream));
    }
}

/* ---- Receiving ------------------------------------------------------------------------------- */

/* False if it is held already or there is no memory; in that case it is asked for in its turn. */
static bool hold(struct stream *stream, const struct notice *notice)
{
    struct list *position = &stream->held;
    for (; position->previous != &stream->held; position = position->previous) {
        uint32_t number = CONTAINER_OF(position->previous, struct held, link)->notice.number;
        if (number == notice->number)
            return false;
        if (is_after(notice->number, number))
            break;
    }
    struct held *held =
        memory_new(stream->acknowledgements.allocator, 1, sizeof *held + notice->body.size);
    if (!held)
        return false;
    held->notice = *notice;
    held->notice.body.data = memcpy(held->bytes, notice->body.data, notice->body.size);
    list_append(position, &held->link);
    stream->held_size += sizeof *held + notice->body.size;
    return true;
}

static void start_at(struct stream *stream, uint32_t number)
{
    stream->next = stream->horizon = number;
}

/* A number from the past is a repeat, unless its time shows that the server counts anew. */
static bool is_repeat(struct subscription *subscription, const struct notice *notice)
{
    struct stream *stream = &subscription->stream;
    if (!is_after(stream->next, notice->number))
        return false;
    if (!notice->count || notice->published <= stream->latest)
        return true;
    stream_flush(subscription);
    owe_gaps(subscription, false, "the server began to number its messages anew");
    start_at(stream, notice->number);
    return false;
}

static void take_notice(struct subscription *subscription, const struct notice *notice)
{
    struct stream *stream = &subscription->stream;
    if (is_repeat(subscription, notice) || subscription->request.has_ended)
        return;
    uint32_t horizon = notice->count ? successor(notice->number) : notice->number;
    if (is_after(horizon, stream->horizon))
        stream->horizon = horizon;
    stream->latest = MAX(stream->latest, notice->published);
    /* Other subscriptions may keep the messages coming. Past this, the server has to hold them. */
    size_t limit = 2 * subscription->max_buffer;
    bool is_next = notice->count && notice->number == stream->next &&
                   (!first_held(stream) || first_held(stream)->notice.number != notice->number);
    bool is_kept = is_next ? subscription->request.weight < limit
                           : notice->count &&
                                 subscription->request.weight + stream->held_size < limit &&
                                 hold(stream, notice);
    if (is_kept)
        append_bytes(&stream->acknowledgements, &notice->number, sizeof notice->number);
    if (is_kept && is_next)
        deliver(subscription, notice);
    if (stream->next != stream->horizon)
        request_schedule(&subscription->request);
    else if (!notice->count)
        note_completion(subscription, notice->sent);
}

/* The lowest number that the server can repeat, counted from `base`; 0 if it lists none. */
static uint32_t read_oldest_available(struct reader *in, uint32_t base)
{
    uint32_t oldest = 0;
    for (uint32_t count = read_count(in, 4); count; count--) {
        uint32_t number = read_u32(in);
        if (!oldest || number - base < oldest - base)
            oldest = number;
    }
    return oldest;
}

/* It should be 1, but if the first to arrive is far from that, the server starts elsewhere. */
static uint32_t find_first_number(struct reader available, uint32_t arrived)
{
    uint32_t first = arrived - 1 <= MAX_LOST_AT_START ? 1 : arrived;
    uint32_t oldest = read_oldest_available(&available, arrived - MAX_LOST_AT_START);
    bool is_earlier = oldest && arrived - oldest <= MAX_LOST_AT_START && is_after(first, oldest);
    return is_earlier ? oldest : first;
}

void stream_take_publish(struct subscription *subscription, struct reader *in)
{
    struct stream *stream = &subscription->stream;
    struct reader available = *in;
    read_oldest_available(in, 0);
    bool more_follow = read_bool(in);
    struct notice notice = read_notice(in);
    notice.is_complete = !more_follow;
    /* node-opcua gives no message a time. */
    if (!notice.sent)
        notice.sent = session_of(&subscription->request)->server_date;
    if (in->status)
        return;
    if (!stream->has_begun)
        start_at(stream, find_first_number(available, notice.number));
    stream->has_begun = true;
    stream->oldest_available = read_oldest_available(&available, stream->next);
    subscription->heard_ms = session_of(&subscription->request)->now_ms;
    subscription->last_refusal = UATAP_GOOD;
    subscription->is_flowing = true;
    take_notice(subscription, &notice);
}

/* ---- Republish (Part 4, 5.14.6) -------------------------------------------------------------- */

static void write_republish(struct call *call, struct writer *out)
{
    struct subscription *subscription = (struct subscription *)request_of(call);
    write_u32(out, subscription->id);
    write_u32(out, subscription->stream.asked);
}

static void give_up_on_next(struct subscription *subscription)
{
    struct stream *stream = &subscription->stream;
    uint32_t end = end_of_hole(stream);
    uint32_t number = successor(stream->next);
    if (stream->oldest_available && is_after(stream->oldest_available, number))
        number = stream->oldest_available;
    skip_to(subscription,
            ++stream->refusals >= MAX_REFUSALS || is_after(number, end) ? end : number);
}

static void end_catching_up(struct subscription *subscription)
{
    subscription->state = SUBSCRIPTION_PUBLISHING;
    subscription->heard_ms = session_of(&subscription->request)->now_ms;
    subscription->created_at_request = session_of(&subscription->request)->last_request_id;
    publisher_update(&subscription->request.services->publisher);
    change_wake(subscription);
}

/* A timeout may be the first sign of a dead link, after which the message can still be had. */
static void take_refusal(struct subscription *subscription, uatap_status status)
{
    struct stream *stream = &subscription->stream;
    if (status == UATAP_BAD_SUBSCRIPTION_ID_INVALID || status == UATAP_BAD_NO_SUBSCRIPTION)
        subscription_lose(subscription, status, "the server has dropped the subscription");
    else if (status == UATAP_BAD_TIMEOUT && ++stream->timeouts < MAX_TIMEOUTS)
        return;
    else if (subscription->state == SUBSCRIPTION_CATCHING_UP)
        end_catching_up(subscription);
    else if (stream->next != end_of_hole(stream))
        give_up_on_next(subscription);
}

static void take_republish(struct call *call, struct reader *in, const uatap_error *failure)
{
    struct subscription *subscription = (struct subscription *)request_of(call);
    struct stream *stream = &subscription->stream;
    struct notice notice = in ? read_notice(in) : (struct notice){0};
    request_schedule(&subscription->request);
    if (!subscription_is_live(subscription) || stream->asked != stream->next)
        return;
    if (!in || in->status || !notice.count || notice.number != stream->asked) {
        take_refusal(subscription, in ? UATAP_BAD_MESSAGE_NOT_AVAILABLE : failure->status);
        return;
    }
    subscription->request.services->totals.republished++;
    subscription->heard_ms = session_of(&subscription->request)->now_ms;
    note_delay(subscription);
    take_notice(subscription, &notice);
}

/* After a lost link, all is asked for that the server has, before new messages crowd it out. */
bool stream_mend(struct subscription *subscription)
{
    uatap_request *request = &subscription->request;
    struct stream *stream = &subscription->stream;
    if (stream->acknowledgements.failed)
        return request_fail_no_memory(request);
    /* Only the answer to a Publish request tells where the numbers begin. */
    if ((request->is_throttled || !stream->has_begun) &&
        subscription->state == SUBSCRIPTION_CATCHING_UP)
        end_catching_up(subscription);
    if (request->is_throttled ||
        (stream->next == stream->horizon && subscription->state != SUBSCRIPTION_CATCHING_UP))
        return false;
    if (!deliver_held(subscription)) {
        stream->asked = stream->next;
        request->call = (struct call){.service = SERVICE_REPUBLISH,
                                      .flags = CALL_BOUND,
                                      .write = write_republish,
                                      .done = take_republish};
        session_submit(session_of(request), &request->call);
    }
    return true;
}
