/* From a request to its handler, and from the handler's result to a response. */
#include "peer/internal.h"

enum { SERVICE_FAULT = 397 };

static const struct service {
    uatap_status (*serve)(struct peer_call *call);
    uint16_t request;
    uint16_t response;
    uint8_t empty_size; /* that many zeros are a response with nothing in it */
    bool needs_session;
} services[PEER_SERVICE_COUNT] = {
    [PEER_OPEN_CHANNEL] = {peer_open_channel, 446, 449, 28, false},
    [PEER_CLOSE_CHANNEL] = {peer_close_channel, 452, 455, 0, false},
    [PEER_FIND_SERVERS] = {peer_find_servers, 422, 425, 4, false},
    [PEER_GET_ENDPOINTS] = {peer_get_endpoints, 428, 431, 4, false},
    [PEER_CREATE_SESSION] = {peer_create_session, 461, 464, 40, false},
    [PEER_ACTIVATE_SESSION] = {peer_activate_session, 467, 470, 12, true},
    [PEER_CLOSE_SESSION] = {peer_close_session, 473, 476, 0, true},
    [PEER_BROWSE] = {peer_browse, 527, 530, 8, true},
    [PEER_BROWSE_NEXT] = {peer_browse_next, 533, 536, 8, true},
    [PEER_TRANSLATE] = {peer_translate, 554, 557, 8, true},
    [PEER_HISTORY_READ] = {peer_history_read, 664, 667, 8, true},
    [PEER_HISTORY_UPDATE] = {peer_history_update, 700, 703, 8, true},
    [PEER_READ] = {peer_read, 631, 634, 8, true},
    [PEER_WRITE] = {peer_write, 673, 676, 8, true},
    [PEER_CALL] = {peer_call_methods, 712, 715, 8, true},
    [PEER_CREATE_ITEMS] = {peer_create_items, 751, 754, 8, true},
    [PEER_MODIFY_ITEMS] = {peer_modify_items, 763, 766, 8, true},
    [PEER_DELETE_ITEMS] = {peer_delete_items, 781, 784, 8, true},
    [PEER_CREATE_SUBSCRIPTION] = {peer_create_subscription, 787, 790, 20, true},
    [PEER_MODIFY_SUBSCRIPTION] = {peer_modify_subscription, 793, 796, 16, true},
    [PEER_TRANSFER] = {peer_transfer, 841, 844, 8, true},
    [PEER_DELETE_SUBSCRIPTIONS] = {peer_delete_subscriptions, 847, 850, 8, true},
    [PEER_PUBLISH] = {peer_publish, 826, 829, 33, true},
    [PEER_REPUBLISH] = {peer_republish, 832, 835, 16, true},
};

/* ---- Fields ---------------------------------------------------------------------------------- */

/* In whole milliseconds, from 0 to 24 days. */
uint32_t peer_read_duration(struct peer_call *call)
{
    double duration_ms = read_double(&call->in);
    return duration_ms > 0 ? (uint32_t)MIN(duration_ms, INT32_MAX) : 0;
}

uint32_t peer_read_count(struct peer_call *call)
{
    struct reader ahead = call->in;
    if (read_u32(&ahead) == UINT32_MAX)
        peer_violation(call->peer, "a null array");
    return read_count(&call->in, 1);
}

void peer_write_count(const struct peer *peer, struct writer *out, size_t count)
{
    write_u32(out, !count && peer->quirks.null_arrays ? UINT32_MAX : (uint32_t)count);
}

/* Reads the number of operations, checks it, and writes it as the number of results. */
uatap_status peer_begin_operations(struct peer_call *call, uint32_t *count)
{
    struct peer_seen *seen = &call->peer->seen;
    enum peer_service service = call->ticket.service;
    *count = peer_read_count(call);
    seen->most_operations[service] = MAX(seen->most_operations[service], *count);
    if (!*count) {
        peer_violation(call->peer, "a request with nothing to do");
        return UATAP_BAD_NOTHING_TO_DO;
    }
    if (*count > peer_cap(UINT32_MAX, call->peer->quirks.max_nodes_per_call))
        return UATAP_BAD_TOO_MANY_OPERATIONS;
    seen->operations[service] += *count;
    write_u32(&call->out, *count);
    return UATAP_GOOD;
}

/* The DiagnosticInfos that follow the results. */
uatap_status peer_end_operations(struct peer_call *call)
{
    peer_write_count(call->peer, &call->out, 0);
    return UATAP_GOOD;
}

/* ---- Responses ------------------------------------------------------------------------------- */

static void write_response_header(const struct peer_call *call, uint32_t type, uatap_status result,
                                  struct writer *out)
{
    write_standard_id(out, type);
    write_u64(out, (uint64_t)peer_date(call->peer));
    write_u32(out, call->ticket.handle);
    write_u32(out, result);
    write_u8(out, 0);
    peer_write_count(call->peer, out, 0);
    write_no_extension_object(out);
}

/* Sends `call->out`, or a refusal, and frees it. */
void peer_respond(struct peer_call *call, uatap_status result, struct span request)
{
    struct peer *peer = call->peer;
    const struct service *service = &services[call->ticket.service];
    struct peer_rule rule = peer_match(peer, call->ticket.service, false);
    rule.delay_ms += call->delay_ms;
    if (!result && !peer_response_fits(call))
        result = UATAP_BAD_RESPONSE_TOO_LARGE;
    bool fault = result && !(peer->quirks.refuses_without_fault && service->response);
    if (result) {
        peer->seen.refusals++;
        buffer_clear(&call->out.buffer);
        for (size_t i = 0; !fault && i < service->empty_size; i++)
            write_u8(&call->out, 0);
    } else if (rule.rewrite) {
        rule.rewrite(rule.context, request, &call->out);
    }
    struct writer message = {0};
    write_response_header(call, fault ? SERVICE_FAULT : service->response, result, &message);
    write_raw(&message, buffer_span(&call->out.buffer));
    if (message.buffer.failed || call->out.buffer.failed)
        peer_panic("cannot encode a response");
    peer_deliver(&call->ticket, buffer_span(&message.buffer), &rule);
    buffer_free(&message.buffer);
    buffer_free(&call->out.buffer);
}

/* ---- Requests -------------------------------------------------------------------------------- */

/* Counts a request, and refuses it if a rule says so. */
bool peer_admit(const struct peer_ticket *ticket)
{
    struct peer *peer = ticket->connection->peer;
    peer->seen.requests[PEER_ANY_SERVICE]++;
    peer->seen.requests[ticket->service]++;
    const struct peer_rule rule = peer_match(peer, ticket->service, true);
    if (!rule.refuse)
        return true;
    if (ticket->service <= PEER_OPEN_CHANNEL)
        peer_close(ticket->connection, rule.refuse, rule.reason);
    else
        peer_respond(&(struct peer_call){.peer = peer, .ticket = *ticket}, rule.refuse, NO_SPAN);
    return false;
}

/* Returns the authentication token. */
static struct node_id read_request_header(struct peer_call *call)
{
    struct node_id type = read_node_id(&call->in);
    for (enum peer_service i = PEER_OPEN_CHANNEL; i < PEER_SERVICE_COUNT; i++) {
        if (services[i].request == standard_number(&type))
            call->ticket.service = i;
    }
    struct node_id token = read_node_id(&call->in);
    read_time(&call->in);
    call->ticket.handle = read_u32(&call->in);
    read_u32(&call->in);
    read_string(&call->in);
    read_u32(&call->in);
    read_extension_object(&call->in);
    return token;
}

void peer_dispatch(struct peer_connection *connection, uint32_t request_id, struct span message)
{
    struct peer *peer = connection->peer;
    struct peer_call call = {.peer = peer,
                             .ticket = {.connection = connection, .request_id = request_id},
                             .in = reader_of(message),
                             .out.namespaces = &peer->to_wire};
    const struct node_id token = read_request_header(&call);
    const struct service *service = &services[call.ticket.service];
    const struct span request = {(const char *)call.in.at, reader_left(&call.in)};
    call.in.namespaces = &peer->from_wire;
    if (service->serve && !peer_admit(&call.ticket))
        return;
    uatap_status result = service->needs_session ? peer_enter_session(&call, &token) : UATAP_GOOD;
    if (!result)
        result = service->serve ? service->serve(&call) : UATAP_BAD_SERVICE_UNSUPPORTED;
    if (call.in.status || (!result && reader_left(&call.in))) {
        peer_violation(peer, "a malformed request");
        result = UATAP_BAD_DECODING_ERROR;
    }
    if (!call.parked)
        peer_respond(&call, result, request);
    PEER_EACH (peer_session, session, &peer->sessions)
        peer_answer_publish_requests(peer, session);
}
