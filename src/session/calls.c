/* Sends calls, and matches each with its answer, its timeout or the loss of its link. */
#include "session/internal.h"

#include "base/number.h"
#include "base/status.h"

enum { KEPT_MESSAGE_CAPACITY = 1024 * 1024 };

const char *service_name(uint32_t service)
{
    static const struct {
        uint32_t service;
        const char *name;
    } names[] = {
        {SERVICE_FIND_SERVERS, "FindServers"},
        {SERVICE_GET_ENDPOINTS, "GetEndpoints"},
        {SERVICE_OPEN_SECURE_CHANNEL, "OpenSecureChannel"},
        {SERVICE_CREATE_SESSION, "CreateSession"},
        {SERVICE_ACTIVATE_SESSION, "ActivateSession"},
        {SERVICE_CLOSE_SESSION, "CloseSession"},
        {SERVICE_BROWSE, "Browse"},
        {SERVICE_BROWSE_NEXT, "BrowseNext"},
        {SERVICE_TRANSLATE_BROWSE_PATHS, "TranslateBrowsePaths"},
        {SERVICE_READ, "Read"},
        {SERVICE_WRITE, "Write"},
        {SERVICE_CALL, "Call"},
        {SERVICE_HISTORY_READ, "HistoryRead"},
        {SERVICE_HISTORY_UPDATE, "HistoryUpdate"},
        {SERVICE_CREATE_MONITORED_ITEMS, "CreateMonitoredItems"},
        {SERVICE_MODIFY_MONITORED_ITEMS, "ModifyMonitoredItems"},
        {SERVICE_DELETE_MONITORED_ITEMS, "DeleteMonitoredItems"},
        {SERVICE_CREATE_SUBSCRIPTION, "CreateSubscription"},
        {SERVICE_MODIFY_SUBSCRIPTION, "ModifySubscription"},
        {SERVICE_PUBLISH, "Publish"},
        {SERVICE_REPUBLISH, "Republish"},
        {SERVICE_TRANSFER_SUBSCRIPTIONS, "TransferSubscriptions"},
        {SERVICE_DELETE_SUBSCRIPTIONS, "DeleteSubscriptions"},
    };
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (names[i].service == service)
            return names[i].name;
    }
    return "a request";
}

uatap_status fail_answer(uatap_error *error, uint32_t service, const struct reader *in)
{
    if (in->status == UATAP_BAD_OUT_OF_MEMORY)
        return fail_no_memory(error);
    bool excessive = in->status == UATAP_BAD_ENCODING_LIMITS_EXCEEDED;
    return fail(error, in->status, "the server's answer to %s %s", service_name(service),
                excessive ? "is past the limits on nesting and size" : "is malformed");
}

bool is_too_much(uatap_status status)
{
    return status == UATAP_BAD_TOO_MANY_OPERATIONS || status == UATAP_BAD_REQUEST_TOO_LARGE ||
           status == UATAP_BAD_RESPONSE_TOO_LARGE || status == UATAP_BAD_TCP_MESSAGE_TOO_LARGE ||
           status == UATAP_BAD_ENCODING_LIMITS_EXCEEDED;
}

static struct call *call_of(struct list *link)
{
    return link ? CONTAINER_OF(link, struct call, link) : NULL;
}

void session_submit(struct session *session, struct call *call)
{
    call->request_id = 0;
    call->is_own_failure = false;
    list_append(call->flags & CALL_SETUP ? session->waiting.next : &session->waiting, &call->link);
}

bool has_waiting_calls(const struct session *session, bool needing_session)
{
    LIST_EACH (link, &session->waiting) {
        if (!needing_session || !(call_of(link)->flags & CALL_DISCOVERY))
            return true;
    }
    return false;
}

/* ---- Sending --------------------------------------------------------------------------------- */

/* Part 4, 7.33. */
static void begin_request(struct session *session, uint32_t service, unsigned flags)
{
    struct writer *out = &session->message;
    bool anonymous = (flags & CALL_DISCOVERY) || service == SERVICE_CREATE_SESSION;
    if (++session->last_request_id == 0)
        session->last_request_id = 1;
    buffer_clear(&out->buffer);
    write_standard_id(out, service);
    /* The token is opaque, so its namespace index is not translated. */
    out->namespaces = NULL;
    write_node_id(out, anonymous ? &(struct node_id){0} : &session->remote.token);
    out->namespaces = &session->namespaces.to_server;
    write_u64(out, (uint64_t)session->date);
    write_u32(out, session->last_request_id);
    write_u32(out, 0);
    write_string(out, NO_SPAN);
    /* Our deadline does not count the time behind earlier calls, so the server's must allow it. */
    write_u32(out,
              flags & CALL_PARKED ? 0 : (uint32_t)session->timeout_ms * session->max_in_flight);
    write_no_extension_object(out);
}

static uatap_status end_request(struct session *session, enum message_type type, uatap_error *error)
{
    struct buffer *message = &session->message.buffer;
    uatap_status status = message->failed
                              ? fail_no_memory(error)
                              : channel_send(&session->channel, type, session->last_request_id,
                                             buffer_span(message), error);
    /* These may hold a nonce or a password. */
    if (type == MESSAGE_OPEN || session->state == SESSION_ACTIVATING)
        memory_wipe(message->data, message->size);
    if (message->capacity > KEPT_MESSAGE_CAPACITY)
        buffer_free(message);
    return status;
}

static void send_call(struct session *session, struct call *call)
{
    if (!call->service) {
        call->done(call, &(struct reader){0}, NULL);
        return;
    }
    uatap_error error;
    begin_request(session, call->service, call->flags);
    call->request_id = session->last_request_id;
    call->write(call, &session->message);
    size_t size = session->message.buffer.size;
    bool opening = call->service == SERVICE_OPEN_SECURE_CHANNEL;
    if (end_request(session, opening ? MESSAGE_OPEN : MESSAGE_SERVICE, &error)) {
        call->is_own_failure = true;
        call->done(call, NULL, &error);
        return;
    }
    if (!(call->flags & CALL_PARKED))
        log_message(&session->logger, UATAP_LOG_DEBUG, "sent %s, %zu bytes",
                    service_name(call->service), size);
    call->deadline_ms = call->flags & CALL_PARKED ? NEVER : session->now_ms + session->timeout_ms;
    if (!(call->flags & CALL_DISCOVERY))
        session->spoke_ms = session->now_ms;
    list_append(&session->sent, &call->link);
}

void send_farewell(struct session *session)
{
    begin_request(session, SERVICE_CLOSE_SECURE_CHANNEL, CALL_DISCOVERY);
    end_request(session, MESSAGE_CLOSE, NULL);
}

static bool may_send(const struct session *session, const struct call *call, bool has_room)
{
    if (call->flags & CALL_SETUP)
        return true;
    if (!has_room && call->service && !(call->flags & CALL_PARKED))
        return false;
    return session->state == SESSION_READY ||
           ((call->flags & CALL_DISCOVERY) &&
            (session->state == SESSION_DISCOVERY || session->state == SESSION_CHOOSING));
}

static struct call *next_to_send(struct session *session)
{
    uint32_t in_flight = 0;
    LIST_EACH (link, &session->sent)
        in_flight += call_of(link)->flags & CALL_PARKED ? 0 : 1;
    bool has_room = in_flight < session->max_in_flight && !channel_is_congested(&session->channel);
    LIST_EACH (link, &session->waiting) {
        if (may_send(session, call_of(link), has_room))
            return call_of(link);
    }
    return NULL;
}

void send_calls(struct session *session)
{
    struct call *call = NULL;
    while (!list_is_empty(&session->waiting) && (call = next_to_send(session)) != NULL) {
        list_remove(&call->link);
        send_call(session, call);
    }
}

/* ---- Answers --------------------------------------------------------------------------------- */

/* Part 4, 7.34. A refusal may come as a ServiceFault or in an ordinary response. */
static uatap_status read_response_header(struct session *session, uint32_t service,
                                         struct reader *in, uatap_error *error)
{
    struct expanded_node_id type = read_expanded_node_id(in);
    session->server_date = read_time(in);
    session->server_date_ms = session->now_ms;
    read_u32(in);
    uatap_status result = UATAP_CODE(read_u32(in));
    skip_diagnostic_info(in);
    skip_strings(in);
    read_extension_object(in);
    if (UATAP_IS_BAD(result))
        return fail(error, result, "the server refused %s with %s", service_name(service),
                    status_name(result));
    if (standard_number(&type.id) != service + RESPONSE_OFFSET)
        reader_fail(in, UATAP_BAD_UNKNOWN_RESPONSE);
    return in->status ? fail_answer(error, service, in) : UATAP_GOOD;
}

static uatap_status fail_message(const struct message *message, uint32_t service,
                                 uatap_error *error)
{
    if (message->status == UATAP_BAD_OUT_OF_MEMORY && !message->body.data)
        return fail_no_memory(error);
    if (message->status == UATAP_BAD_RESPONSE_TOO_LARGE)
        return fail(error, message->status,
                    "the answer to %s is too large; raise max-message-size if the server allows it",
                    service_name(service));
    return fail(error, message->status, "the server aborted its answer to %s with %s (%.*s)",
                service_name(service), status_name(message->status), SPAN_ARGUMENTS(message->body));
}

/* Servers answer in turn, so the time that a call spends behind earlier ones does not count. */
static struct call *take_sent_call(struct session *session, const struct message *message)
{
    struct call *found = NULL;
    LIST_EACH (link, &session->sent) {
        struct call *call = call_of(link);
        bool opening = call->service == SERVICE_OPEN_SECURE_CHANNEL;
        if (found && !(found->flags & CALL_PARKED))
            call->deadline_ms = MAX(call->deadline_ms, session->now_ms + session->timeout_ms);
        else if (call->request_id == message->request_id &&
                 opening == (message->type == MESSAGE_OPEN))
            found = call;
    }
    if (found)
        list_remove(&found->link);
    return found;
}

static bool means_session_is_gone(uatap_status status)
{
    return status == UATAP_BAD_SESSION_ID_INVALID || status == UATAP_BAD_SESSION_CLOSED ||
           status == UATAP_BAD_SESSION_NOT_ACTIVATED ||
           status == UATAP_BAD_SECURE_CHANNEL_ID_INVALID;
}

/* The server did nothing with the call, so even one that is not repeatable may go again. */
static void lose_session(struct session *session, struct call *call, const uatap_error *error)
{
    bool again = !call->repeated && !(call->flags & (CALL_BOUND | CALL_SETUP));
    session_lose(session, error);
    call->repeated = true;
    if (again)
        session_submit(session, call);
    else if (!(call->flags & CALL_SETUP))
        call->done(call, NULL, error);
}

void take_answer(struct session *session, const struct message *message)
{
    struct call *call = take_sent_call(session, message);
    if (!call)
        return;
    uatap_error error;
    struct reader in = reader_of(message->body);
    in.namespaces = &session->namespaces.from_server;
    uatap_status status = message->status
                              ? fail_message(message, call->service, &error)
                              : read_response_header(session, call->service, &in, &error);
    call->is_own_failure = !message->status;
    if (means_session_is_gone(status) && session->state == SESSION_READY)
        lose_session(session, call, &error);
    else
        call->done(call, status ? NULL : &in, status ? &error : NULL);
}

/* ---- No answer ------------------------------------------------------------------------------- */

static struct call *find_expired(struct session *session)
{
    LIST_EACH (link, &session->sent) {
        if (call_of(link)->deadline_ms <= session->now_ms)
            return call_of(link);
    }
    return NULL;
}

void expire_calls(struct session *session)
{
    for (struct call *call = NULL; (call = find_expired(session)) != NULL;) {
        char text[32];
        struct buffer limit = buffer_fixed(text, sizeof text);
        append_duration(&limit, (double)session->timeout_ms);
        uatap_error error;
        fail(&error, UATAP_BAD_TIMEOUT, "the server did not answer %s within %s",
             service_name(call->service), buffer_text(&limit));
        list_remove(&call->link);
        call->done(call, NULL, &error);
    }
}

static bool can_wait(const struct call *call)
{
    if (call->flags & (CALL_BOUND | CALL_SETUP))
        return false;
    return !call->request_id || ((call->flags & CALL_REPEATABLE) && !call->repeated);
}

void fail_calls(struct session *session, const uatap_error *cause, enum sparing sparing)
{
    struct list all;
    list_init(&all);
    struct call *call = NULL;
    while ((call = call_of(list_take(&session->sent))) != NULL)
        list_append(&all, &call->link);
    while ((call = call_of(list_take(&session->waiting))) != NULL)
        list_append(&all, &call->link);
    while ((call = call_of(list_take(&all))) != NULL) {
        if (sparing >= (call->flags & CALL_DISCOVERY ? SPARE_DISCOVERY : SPARE_ALL) &&
            can_wait(call)) {
            call->repeated |= call->request_id != 0;
            session_submit(session, call);
        } else if (!(call->flags & CALL_SETUP)) {
            call->done(call, NULL, cause);
        }
    }
}
