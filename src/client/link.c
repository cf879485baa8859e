#include "client/link.h"

#include "base/status.h"
#include "os/socket.h"

enum { RESOLVER_POLL_MS = 10, MAX_READS = 256, DIAL_SHARE = 3 };

/* ---- The host's transport, or the system's --------------------------------------------------- */

static uatap_status explain(uatap_status status, uatap_error *error)
{
    return UATAP_IS_BAD(status)
               ? fail(error, status, "the transport reports %s", status_name(status))
               : UATAP_GOOD;
}

static uatap_status open_socket(struct link *link, const char *address, uatap_error *error)
{
    const uatap_host *host = link->host;
    uint16_t port = link->session->url.port;
    if (!host->open)
        return os_connect(address, port, &link->handle, error);
    return explain(host->open(host->context, address, port, &link->handle), error);
}

static uatap_status send_bytes(struct link *link, struct span bytes, size_t *done,
                               uatap_error *error)
{
    const uatap_host *host = link->host;
    if (!host->open)
        return os_send(link->handle, bytes, done, error);
    return explain(host->send(host->context, link->handle, bytes.data, bytes.size, done), error);
}

static uatap_status receive_bytes(struct link *link, char *data, size_t size, size_t *done,
                                  uatap_error *error)
{
    const uatap_host *host = link->host;
    if (!host->open)
        return os_receive(link->handle, data, size, done, error);
    return explain(host->receive(host->context, link->handle, data, size, done), error);
}

static void close_socket(struct link *link, enum link_state next)
{
    if (link->state >= LINK_DIALING && link->host->open)
        link->host->close(link->host->context, link->handle);
    else if (link->state >= LINK_DIALING)
        os_close_socket(link->handle);
    link->state = next;
}

/* ---- Addresses ------------------------------------------------------------------------------- */

bool link_needs_resolving(const struct link *link)
{
    return link->state == LINK_RESOLVING && link->deadline_ms <= link->session->now_ms;
}

uatap_status link_resolve(struct link *link, uatap_error *error)
{
    const uatap_host *host = link->host;
    char name[LONGEST_HOST + 1];
    struct buffer text = buffer_fixed(name, sizeof name);
    append_span(&text, link->session->url.host);
    buffer_finish(&text);
    memset(link->addresses, 0, sizeof link->addresses);
    uatap_status status = UATAP_GOOD;
    if (host->resolve) {
        status = host->resolve(host->context, name, link->addresses, sizeof link->addresses - 1);
        fail(error, status, "%s", status_name(status));
    } else if (host->open) {
        memcpy(link->addresses, name, text.size);
    } else {
        status = os_resolve(name, link->addresses, sizeof link->addresses, error);
    }
    if (!status && !link->addresses[0])
        status = fail(error, UATAP_BAD_NOT_FOUND, "it has no address");
    if (UATAP_IS_BAD(status))
        fail(error, status, "cannot resolve the host name %s: %s", name, error->message);
    return status;
}

void link_take_resolution(struct link *link, uatap_status status, const uatap_error *error)
{
    link->address = 0;
    link->deadline_ms = link->session->now_ms + RESOLVER_POLL_MS;
    if (status != UATAP_PENDING)
        link->state = UATAP_IS_BAD(status) ? LINK_NONE : LINK_RESOLVED;
    if (UATAP_IS_BAD(status) && link->session->wants_link)
        session_lose(link->session, error);
}

static const char *next_address(const struct link *link)
{
    const char *space = strchr(link->addresses + link->address, ' ');
    return space && space[1] ? space + 1 : NULL;
}

/* An address that never took a byte is passed over for the next. */
static void fail_link(struct link *link, uatap_error *error)
{
    if (link->state != LINK_UP && next_address(link)) {
        close_socket(link, LINK_RESOLVED);
        link->address = (size_t)(next_address(link) - link->addresses);
        return;
    }
    if (error->status == UATAP_BAD_CONNECTION_REJECTED)
        fail(error, error->status,
             "%s; check that the server is running and that the port is right", error->message);
    else if (link->state == LINK_UP && link->session->state == SESSION_HELLO)
        fail(error, error->status,
             "%s before it answered Hello; check that the port is an OPC UA server's",
             error->message);
    close_socket(link, LINK_NONE);
    session_lose(link->session, error);
}

static void dial(struct link *link)
{
    char address[sizeof link->addresses];
    struct span rest = span_of(link->addresses + link->address);
    struct buffer text = buffer_fixed(address, sizeof address);
    append_span(&text, span_take_until(&rest, ' '));
    uatap_error error;
    if (open_socket(link, buffer_text(&text), &error)) {
        fail_link(link, &error);
        return;
    }
    link->state = LINK_DIALING;
    link->deadline_ms =
        next_address(link) ? link->session->now_ms + link->session->timeout_ms / DIAL_SHARE : NEVER;
}

/* ---- The server dials ------------------------------------------------------------------------ */

uatap_status link_check_options(struct link *link, uatap_error *error)
{
    const char *address = option_text(link->session->options, "listen");
    if (address[0] && link->host->open)
        return fail(error, UATAP_BAD_INVALID_ARGUMENT,
                    "option listen needs the system's sockets, not a transport of the host's");
    return reverse_init(&link->reverse, address, error);
}

void link_stop_listening(struct link *link)
{
    reverse_close(&link->reverse);
}

static void answer(struct link *link)
{
    uatap_error error;
    bool has_call = false;
    if (reverse_answer(&link->reverse, link->session->now_ms, &link->handle, &has_call, &error))
        session_lose(link->session, &error);
    link->state = has_call ? LINK_UP : LINK_LISTENING;
}

/* ---- Bytes ----------------------------------------------------------------------------------- */

void link_receive(struct link *link)
{
    struct session *session = link->session;
    for (int i = 0; i < MAX_READS && link->state == LINK_UP && session->wants_link; i++) {
        uatap_error error;
        size_t size = 0;
        size_t done = 0;
        char *space = channel_input_space(&session->channel, &size);
        if (receive_bytes(link, space, size, &done, &error))
            fail_link(link, &error);
        else if (done)
            session_received(session, MIN(done, size));
        else
            break;
    }
}

static uatap_status flush(struct link *link, uatap_error *error)
{
    struct channel *channel = &link->session->channel;
    for (struct span output; (output = channel_output(channel)).size > 0;) {
        size_t done = 0;
        if (send_bytes(link, output, &done, error))
            return error->status;
        if (!done)
            break;
        link->state = LINK_UP;
        channel_output_sent(channel, MIN(done, output.size));
    }
    return UATAP_GOOD;
}

/* The next channel of one attempt goes to the address that has just worked. */
static void hang_up(struct link *link)
{
    uatap_error error;
    bool is_redial =
        link->state == LINK_UP && link->session->state == SESSION_DIALING && !link->reverse.port;
    if (link->state == LINK_UP)
        flush(link, &error);
    close_socket(link, is_redial ? LINK_RESOLVED : LINK_NONE);
    link->session->has_link = false;
}

bool link_advance(struct link *link)
{
    struct session *session = link->session;
    enum link_state before = link->state;
    size_t address = link->address;
    bool was_congested = channel_is_congested(&session->channel);
    uatap_error error;
    error.status = UATAP_BAD_TIMEOUT;
    if (!session->wants_link) {
        bool had_link = session->has_link;
        if (had_link)
            hang_up(link);
        else if (session->state != SESSION_DIALING)
            link->state = LINK_NONE;
        return had_link;
    }
    session->has_link = true;
    if (link->state == LINK_RESOLVED && link->server != session->failover.current)
        link->state = LINK_NONE;
    link->server = session->failover.current;
    if (link->reverse.port && link->state != LINK_UP) {
        answer(link);
    } else if (link->state == LINK_NONE) {
        link->state = LINK_RESOLVING;
        link->deadline_ms = session->now_ms;
    } else if (link->state == LINK_RESOLVED) {
        dial(link);
    } else if (link->state >= LINK_DIALING && flush(link, &error)) {
        /* The server may have said why before it hung up. */
        link_receive(link);
        if (session->wants_link)
            fail_link(link, &error);
    } else if (link->state == LINK_DIALING && link->deadline_ms <= session->now_ms) {
        fail_link(link, &error);
    }
    return link->state != before || link->address != address || !session->wants_link ||
           (was_congested && !channel_is_congested(&session->channel));
}

bool link_socket(const struct link *link, uatap_socket *socket)
{
    if (link->state == LINK_LISTENING)
        *socket = (uatap_socket){reverse_socket(&link->reverse), UATAP_READABLE, 0};
    if (link->state < LINK_DIALING)
        return link->state == LINK_LISTENING;
    bool has_output = channel_output(&link->session->channel).size > 0;
    *socket = (uatap_socket){
        link->handle,
        (link->state == LINK_UP ? UATAP_READABLE : 0) | (has_output ? UATAP_WRITABLE : 0), 0};
    return true;
}

int64_t link_deadline(const struct link *link)
{
    const struct session *session = link->session;
    if (session->wants_link != session->has_link ||
        (session->wants_link && link->state == LINK_RESOLVED))
        return session->now_ms;
    if (link->state == LINK_LISTENING && link->reverse.has_caller)
        return link->reverse.patience_ms;
    return link->state == LINK_RESOLVING || link->state == LINK_DIALING ? link->deadline_ms : NEVER;
}
