/* Publish and Republish (Part 4, 5.14.5 and 5.14.6). */
#include "peer/internal.h"

#include <stdlib.h>

enum { DATA_CHANGE = 811, STATUS_CHANGE = 820, EVENT_LIST = 916, RETRANSMISSION_QUEUE_SIZE = 256 };

struct publish_request {
    struct list link;
    struct peer_ticket ticket;
    struct writer results; /* of its acknowledgements */
};

struct sent_message {
    struct list link;
    uint32_t sequence;
    struct writer encoded;
};

/* ---- The retransmission queue ---------------------------------------------------------------- */

static struct sent_message *find_sent(const struct peer_subscription *subscription,
                                      uint32_t sequence)
{
    PEER_EACH (sent_message, message, &subscription->sent) {
        if (message->sequence == sequence)
            return message;
    }
    return NULL;
}

static void free_sent(struct peer *peer, struct peer_subscription *subscription,
                      struct sent_message *message)
{
    list_remove(&message->link);
    buffer_free(&message->encoded.buffer);
    free(message);
    subscription->sent_count--;
    peer->seen.unacknowledged--;
}

void peer_forget_sent(struct peer *peer, struct peer_subscription *subscription)
{
    PEER_EACH (sent_message, message, &subscription->sent)
        free_sent(peer, subscription, message);
}

/* ---- Messages -------------------------------------------------------------------------------- */

static void begin_message(const struct peer *peer, const struct peer_subscription *subscription,
                          size_t notifications, struct writer *out)
{
    write_u32(out, subscription->next_sequence);
    write_u64(out, peer->quirks.no_publish_time ? 0 : (uint64_t)peer_date(peer));
    peer_write_count(peer, out, notifications);
}

static bool is_flooding(const struct peer *peer, const struct peer_subscription *subscription)
{
    return peer->quirks.flood && peer->seen.items && subscription->items.size;
}

static void write_data_change(struct peer *peer, struct peer_subscription *subscription,
                              struct writer *out)
{
    uint32_t limit = peer_cap(subscription->max_notifications, peer->quirks.max_notifications);
    size_t length =
        begin_extension_object(out, subscription->has_events ? EVENT_LIST : DATA_CHANGE);
    size_t count_at = reserve_u32(out);
    uint32_t count = 0;
    if (subscription->queued) {
        count = peer_write_notifications(subscription, out, limit);
    } else {
        count = peer_write_flood(peer, subscription, out, limit);
        peer->quirks.flood -= peer->quirks.flood == PEER_ALWAYS ? 0 : 1;
    }
    patch_u32(out, count_at, count);
    if (!subscription->has_events)
        peer_write_count(peer, out, 0);
    end_length(out, length);
    peer->seen.notifications += count;
}

static const struct sent_message *make_data_message(struct peer *peer,
                                                    struct peer_subscription *subscription)
{
    if (subscription->sent_count == RETRANSMISSION_QUEUE_SIZE)
        free_sent(peer, subscription, (struct sent_message *)(void *)subscription->sent.next);
    struct sent_message *message = peer_allocate(sizeof *message);
    message->sequence = subscription->next_sequence;
    begin_message(peer, subscription, 1, &message->encoded);
    write_data_change(peer, subscription, &message->encoded);
    subscription->next_sequence = MAX(message->sequence + 1, 1);
    list_append(&subscription->sent, &message->link);
    subscription->sent_count++;
    peer->seen.unacknowledged++;
    return message;
}

/* A keep-alive, or the news that the subscription has ended. */
static void write_message_without_data(struct peer *peer,
                                       const struct peer_subscription *subscription,
                                       struct writer *out)
{
    begin_message(peer, subscription, subscription->ended ? 1 : 0, out);
    if (!subscription->ended) {
        peer->seen.keep_alives++;
        return;
    }
    size_t length = begin_extension_object(out, STATUS_CHANGE);
    write_u32(out, subscription->ended);
    write_u8(out, 0);
    end_length(out, length);
}

/* Returns whether the message has data. */
static bool write_publication(struct peer *peer, struct peer_subscription *subscription,
                              struct writer *out)
{
    bool has_data =
        subscription->enabled && (subscription->queued || is_flooding(peer, subscription));
    const struct sent_message *message = has_data ? make_data_message(peer, subscription) : NULL;
    subscription->due = has_data && subscription->queued;
    subscription->quiet_cycles = subscription->starved_cycles = 0;
    write_u32(out, subscription->id);
    peer_write_count(peer, out, subscription->sent_count);
    PEER_EACH (sent_message, available, &subscription->sent)
        write_u32(out, available->sequence);
    write_bool(out, subscription->due);
    if (message)
        write_raw(out, buffer_span(&message->encoded.buffer));
    else
        write_message_without_data(peer, subscription, out);
    return has_data;
}

/* ---- Waiting requests ------------------------------------------------------------------------ */

static struct publish_request *take_request(struct peer_session *session)
{
    session->publish_request_count--;
    return (struct publish_request *)(void *)list_take(&session->publish_requests);
}

static void free_request(struct publish_request *request)
{
    buffer_free(&request->results.buffer);
    free(request);
}

void peer_forget_publish_requests(struct peer_session *session)
{
    while (session->publish_request_count)
        free_request(take_request(session));
}

static void refuse_oldest(struct peer *peer, struct peer_session *session, uatap_status status)
{
    struct publish_request *request = take_request(session);
    peer_respond(&(struct peer_call){.peer = peer, .ticket = request->ticket}, status, NO_SPAN);
    free_request(request);
}

static void answer_oldest(struct peer *peer, struct peer_subscription *subscription)
{
    struct publish_request *request = take_request(subscription->session);
    struct peer_call call = {.peer = peer, .ticket = request->ticket};
    bool has_data = write_publication(peer, subscription, &call.out);
    write_raw(&call.out, buffer_span(&request->results.buffer));
    peer_end_operations(&call);
    if (has_data && peer->quirks.lose_messages) {
        peer->quirks.lose_messages--;
        buffer_free(&call.out.buffer);
    } else {
        peer_respond(&call, UATAP_GOOD, NO_SPAN);
    }
    free_request(request);
    /* To the back of the line, so that a busy subscription starves no other. */
    list_remove(&subscription->link);
    list_append(&peer->subscriptions, &subscription->link);
    if (subscription->ended)
        peer_free_subscription(peer, subscription);
}

void peer_answer_publish_requests(struct peer *peer, struct peer_session *session)
{
    while (session->publish_request_count) {
        struct peer_subscription *due = NULL;
        bool has_any = false;
        PEER_EACH (peer_subscription, subscription, &peer->subscriptions) {
            if (subscription->session != session)
                continue;
            has_any = true;
            if (!due && (subscription->due || is_flooding(peer, subscription)))
                due = subscription;
        }
        if (due)
            answer_oldest(peer, due);
        else if (!has_any)
            refuse_oldest(peer, session, UATAP_BAD_NO_SUBSCRIPTION);
        else if (session->publish_request_count >
                 peer_cap(UINT32_MAX, peer->quirks.max_publish_requests))
            refuse_oldest(peer, session, UATAP_BAD_TOO_MANY_PUBLISH_REQUESTS);
        else
            break;
    }
}

/* ---- The services ---------------------------------------------------------------------------- */

static uatap_status acknowledge(struct peer_call *call)
{
    struct peer *peer = call->peer;
    struct peer_subscription *subscription = peer_find_subscription(call, read_u32(&call->in));
    uint32_t sequence = read_u32(&call->in);
    struct sent_message *message = subscription ? find_sent(subscription, sequence) : NULL;
    if (message) {
        peer->seen.acknowledgements++;
        free_sent(peer, subscription, message);
        return UATAP_GOOD;
    }
    peer->seen.stale_acknowledgements++;
    if (peer->quirks.closes_on_stale_acknowledgement)
        peer_close(call->ticket.connection, UATAP_GOOD, NULL);
    return subscription ? UATAP_BAD_SEQUENCE_NUMBER_UNKNOWN : UATAP_BAD_SUBSCRIPTION_ID_INVALID;
}

uatap_status peer_publish(struct peer_call *call)
{
    struct peer_seen *seen = &call->peer->seen;
    struct peer_session *session = call->session;
    struct publish_request *request = peer_allocate(sizeof *request);
    request->ticket = call->ticket;
    uint32_t count = peer_read_count(call);
    peer_write_count(call->peer, &request->results, count);
    for (; count; count--)
        write_u32(&request->results, acknowledge(call));
    list_append(&session->publish_requests, &request->link);
    session->publish_request_count++;
    seen->most_publish_requests = MAX(seen->most_publish_requests, session->publish_request_count);
    call->parked = true;
    return UATAP_GOOD;
}

uatap_status peer_republish(struct peer_call *call)
{
    const struct peer_subscription *subscription =
        peer_find_subscription(call, read_u32(&call->in));
    uint32_t sequence = read_u32(&call->in);
    if (!subscription)
        return UATAP_BAD_SUBSCRIPTION_ID_INVALID;
    if (call->peer->quirks.republish_refusal)
        return call->peer->quirks.republish_refusal;
    const struct sent_message *message = find_sent(subscription, sequence);
    if (!message)
        return UATAP_BAD_MESSAGE_NOT_AVAILABLE;
    write_raw(&call->out, buffer_span(&message->encoded.buffer));
    return UATAP_GOOD;
}
