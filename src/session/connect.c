/* The steps from no link to a ready session, what keeps it alive, and the ways back. */
#include "session/internal.h"

#include "base/number.h"
#include "crypto/random.h"
#include "session/endpoint.h"

enum { FIRST_BACKOFF_MS = 250, SHORTEST_LIFETIME_MS = 100, CALL_PATIENCE_MS = 60000 };

static void take_step(struct call *call, struct reader *in, const uatap_error *failure);

static void start_step(struct session *session, enum session_state state, uint32_t service,
                       void (*write)(struct call *, struct writer *))
{
    unsigned flags = CALL_SETUP | (service == SERVICE_GET_ENDPOINTS ? CALL_DISCOVERY : 0);
    session->state = state;
    session->step =
        (struct call){.service = service, .flags = flags, .write = write, .done = take_step};
    session_submit(session, &session->step);
}

static void close_session(struct session *session)
{
    start_step(session, SESSION_CLOSING, SERVICE_CLOSE_SESSION, write_close_session);
}

static void hang_up(struct session *session, enum session_state next)
{
    if (session->wants_link && session->channel.token.valid)
        send_farewell(session);
    session->wants_link = false;
    session->state = next;
    session->deadline_ms = session->now_ms;
    bulk_free(&session->survey);
}

/* Ends this link and makes another, for the calls that wait. */
static void redial(struct session *session, int64_t delay_ms, const uatap_error *cause)
{
    hang_up(session, SESSION_DIALING);
    session->deadline_ms += delay_ms;
    fail_calls(session, cause, SPARE_ALL);
}

/* ---- Failure --------------------------------------------------------------------------------- */

/* Some servers accept only the URL that they advertise, though it leads nowhere from here. */
static bool retry_with_advertised_url(struct session *session, const uatap_error *cause)
{
    struct choice *choice = &session->remote.choice;
    bool about_url = cause->status == UATAP_BAD_TCP_ENDPOINT_URL_INVALID ||
                     cause->status == UATAP_BAD_SERVER_URI_INVALID;
    if (!about_url || !choice->made || span_equal(choice->url, choice->advertised_url))
        return false;
    choice->url = choice->advertised_url;
    redial(session, 0, cause);
    return true;
}

/* A slot may come free. */
static bool retry_when_less_busy(struct session *session, const uatap_error *cause)
{
    uatap_status status = cause->status;
    if (status != UATAP_BAD_TOO_MANY_SESSIONS && status != UATAP_BAD_TCP_SERVER_TOO_BUSY &&
        status != UATAP_BAD_SERVER_TOO_BUSY && status != UATAP_BAD_MAX_CONNECTIONS_REACHED)
        return false;
    int64_t delay_ms = session_jitter(session, session->backoff_ms);
    if (session->now_ms + delay_ms > session->give_up_ms)
        return false;
    session->backoff_ms *= 2;
    redial(session, delay_ms, cause);
    return true;
}

static bool listens(const struct session *session)
{
    return option_text(session->options, "listen")[0];
}

/* A server that dialled long ago may have given up on that connection, and will make another. */
static bool retry_after_stale_call(struct session *session, const uatap_error *cause)
{
    if (session->state != SESSION_HELLO || !listens(session) ||
        cause->status == UATAP_BAD_CONFIGURATION_ERROR || session->now_ms >= session->give_up_ms)
        return false;
    redial(session, 0, cause);
    return true;
}

/* A session that was made but cannot be used would hold one of the server's few slots. */
static void abandon_session(struct session *session)
{
    if (!session->remote.has_token || !session->wants_link)
        return;
    enum session_state state = session->state;
    call_forget(&session->step);
    close_session(session);
    send_calls(session);
    call_forget(&session->step);
    session->remote.has_token = false;
    session->state = state;
}

/* The session that this round began with is kept, to return to if no server is better. */
static bool try_another_server(struct session *session, const uatap_error *cause)
{
    struct failover *failover = &session->failover;
    uint32_t next = failover_choose(failover);
    if (next == failover->current)
        return false;
    log_message(&session->logger, UATAP_LOG_INFO, "%s; trying %s", cause->message,
                failover->servers[next].url_text);
    if (failover->current != failover->origin)
        abandon_session(session);
    redial(session, 0, cause);
    failover_use(session, next);
    session->give_up_ms = session->now_ms + session->timeout_ms;
    return true;
}

void session_lose(struct session *session, const uatap_error *cause)
{
    enum session_state state = session->state;
    bool was_up = state == SESSION_READY || state == SESSION_DISCOVERY;
    if (state >= SESSION_CLOSING) {
        hang_up(session, SESSION_CLOSED);
        fail_calls(session, cause, SPARE_NONE);
        return;
    }
    /* Only the channel that made a session can activate it for the first time. */
    if (session->remote.token_is_new) {
        abandon_session(session);
        session->remote.has_token = false;
    }
    if (!was_up && (retry_with_advertised_url(session, cause) ||
                    retry_when_less_busy(session, cause) || retry_after_stale_call(session, cause)))
        return;
    uatap_error error = *cause;
    if (state == SESSION_OPENING)
        explain_refusal(session, &error);
    fail(&error, error.status, "%s %.300s: %s",
         was_up ? "lost the connection to" : "cannot connect to", session->url_text, error.message);
    session->failover.servers[session->failover.current].level = LEVEL_UNREACHABLE;
    if (!was_up && try_another_server(session, &error))
        return;
    hang_up(session, SESSION_IDLE);
    if (session->failover.is_choosing)
        failover_use(session, session->failover.origin);
    session->lost(session, &error);
    /* Discovery may work where a session does not. */
    fail_calls(session, &error,
               was_up                      ? SPARE_ALL
               : state == SESSION_CHOOSING ? SPARE_DISCOVERY
                                           : SPARE_NONE);
}

/* ---- The channel ----------------------------------------------------------------------------- */

/* Part 4, 5.6.2. */
static void write_open(struct call *call, struct writer *out)
{
    struct session *session = CONTAINER_OF(call, struct session, renewal);
    write_u32(out, 0);
    write_u32(out, session->channel.token.valid ? 1 : 0);
    write_u32(out, session->channel.security.mode);
    channel_write_nonce(&session->channel, out);
    write_u32(out, (uint32_t)option_number(session->options, "channel-lifetime"));
}

static uatap_status read_open(struct session *session, struct reader *in, uatap_error *error)
{
    read_u32(in);
    uint32_t channel_id = read_u32(in);
    uint32_t token_id = read_u32(in);
    read_time(in);
    int64_t lifetime_ms = read_u32(in);
    struct span nonce = read_string(in);
    if (in->status)
        return fail_answer(error, SERVICE_OPEN_SECURE_CHANNEL, in);
    if (!lifetime_ms)
        lifetime_ms = (int64_t)option_number(session->options, "channel-lifetime");
    lifetime_ms = MAX(lifetime_ms, SHORTEST_LIFETIME_MS);
    session->renew_ms = session->now_ms + lifetime_ms * 3 / 4;
    return channel_set_token(&session->channel, channel_id, token_id, nonce, error);
}

static void create_session(struct session *session)
{
    session->remote.has_token = false;
    session->lineage.generation++;
    start_step(session, SESSION_CREATING, SERVICE_CREATE_SESSION, write_create_session);
}

static void activate_session(struct session *session)
{
    uatap_error error;
    if (prepare_login(session, &error))
        session_lose(session, &error);
    else
        start_step(session, SESSION_ACTIVATING, SERVICE_ACTIVATE_SESSION, write_activate_session);
}

static void take_open(struct call *call, struct reader *in, const uatap_error *failure)
{
    struct session *session = CONTAINER_OF(call, struct session, renewal);
    uatap_error error;
    if (!in || read_open(session, in, &error))
        session_lose(session, in ? &error : failure);
    else if (session->state != SESSION_OPENING)
        return;
    else if (!session->remote.choice.made)
        session->state = SESSION_DISCOVERY;
    else if (session->remote.has_token && has_usable_nonce(&session->remote))
        activate_session(session);
    else
        create_session(session);
}

static void request_token(struct session *session)
{
    session->renew_ms = NEVER;
    session->renewal = (struct call){.service = SERVICE_OPEN_SECURE_CHANNEL,
                                     .flags = CALL_SETUP | CALL_DISCOVERY,
                                     .write = write_open,
                                     .done = take_open};
    session_submit(session, &session->renewal);
}

void take_acknowledge(struct session *session)
{
    session->state = SESSION_OPENING;
    request_token(session);
}

/* Discovery is not secured. What it says is checked when the session is made. */
static struct security security_of(const struct session *session)
{
    const struct choice *choice = &session->remote.choice;
    struct protection protection = choice->made ? choice->protection : UNPROTECTED;
    return (struct security){protection.policy, protection.mode, &session->keyring->application,
                             choice->certificates.first, session->random};
}

/* Servers leave time between their calls: open62541, 15 seconds. */
static int64_t hello_timeout_ms(const struct session *session)
{
    return listens(session) && !option_given(session->options, "timeout") ? CALL_PATIENCE_MS
                                                                          : session->timeout_ms;
}

static void dial(struct session *session)
{
    uatap_error error;
    struct span url =
        session->remote.choice.made ? session->remote.choice.url : span_of(session->url_text);
    uint32_t message_limit = (uint32_t)option_number(session->options, "max-message-size");
    channel_free(&session->channel);
    session->state = SESSION_HELLO;
    session->deadline_ms = session->now_ms + hello_timeout_ms(session);
    session->renew_ms = NEVER;
    if (channel_begin(&session->channel, session->allocator, security_of(session),
                      listens(session) ? NO_SPAN : url, message_limit, &error))
        session_lose(session, &error);
    else
        session->wants_link = true;
}

static void give_up_on_hello(struct session *session)
{
    char text[32];
    struct buffer limit = buffer_fixed(text, sizeof text);
    append_duration(&limit, (double)hello_timeout_ms(session));
    uatap_error error;
    if (session->channel.awaits_reverse_hello)
        fail(&error, UATAP_BAD_TIMEOUT,
             "timed out: the server did not dial %s within %s; check its settings for reverse "
             "connect, or raise --timeout",
             option_text(session->options, "listen"), buffer_text(&limit));
    else if (channel_output(&session->channel).size)
        fail(&error, UATAP_BAD_TIMEOUT,
             "timed out: the host did not answer within %s; check the address and any firewall",
             buffer_text(&limit));
    else
        fail(&error, UATAP_BAD_TIMEOUT,
             "timed out: the port accepted the connection but did not answer within %s; check that "
             "it is an OPC UA server",
             buffer_text(&limit));
    session_lose(session, &error);
}

/* ---- The session ----------------------------------------------------------------------------- */

static uatap_status finish_step(struct session *session, struct reader *in, uatap_error *error)
{
    switch (session->state) {
    case SESSION_CHOOSING:
        if (choose_endpoint(session, in, error))
            return error->status;
        /* Some servers allow nothing but discovery on the first channel. */
        fail(error, UATAP_BAD_SECURE_CHANNEL_CLOSED, "the server did not answer in turn");
        redial(session, 0, error);
        break;
    case SESSION_CREATING:
        if (read_create_session(session, in, error))
            return error->status;
        activate_session(session);
        break;
    case SESSION_ACTIVATING:
        session->state = SESSION_SURVEYING;
        read_activate_session(session, in);
        for (size_t i = 0; i < LIMIT_COUNT; i++)
            session->limits[i] = (uint32_t)option_number(session->options, "max-nodes-per-call");
        start_survey(session);
        break;
    default:
        /* The client may have been closed while the server made its session. */
        if (session->step.service == SERVICE_CREATE_SESSION &&
            !read_create_session(session, in, error))
            close_session(session);
        else
            hang_up(session, SESSION_CLOSED);
    }
    return UATAP_GOOD;
}

static void take_step(struct call *call, struct reader *in, const uatap_error *failure)
{
    struct session *session = CONTAINER_OF(call, struct session, step);
    uatap_error error;
    bool reactivating = session->state == SESSION_ACTIVATING && !session->remote.token_is_new;
    if (!in && reactivating && failure->status != UATAP_BAD_TIMEOUT) {
        create_session(session);
    } else if (!in) {
        error = *failure;
        explain_refusal(session, &error);
        session_lose(session, &error);
    } else if (finish_step(session, in, &error)) {
        session_lose(session, &error);
    }
}

void take_survey(struct task *task)
{
    struct session *session = CONTAINER_OF(task, struct session, surveyed);
    if (session->state != SESSION_SURVEYING)
        return;
    if (session->survey_error.status) {
        /* A timeout speaks against the link, not against the session and its subscriptions. */
        if (session->survey_error.status != UATAP_BAD_TIMEOUT)
            abandon_session(session);
        session_lose(session, &session->survey_error);
        return;
    }
    uatap_error cause;
    struct failover *failover = &session->failover;
    fail(&cause, UATAP_BAD_OUT_OF_SERVICE, "%.300s has ServiceLevel %d", session->url_text,
         failover->servers[failover->current].level);
    if (try_another_server(session, &cause))
        return;
    if (failover->is_choosing && failover->current != failover->origin)
        log_message(&session->logger, UATAP_LOG_WARNING, "using %s instead of %s",
                    session->url_text, failover->servers[failover->origin].url_text);
    failover->is_choosing = false;
    failover->chosen_ms = session->now_ms;
    session->state = SESSION_READY;
    log_message(&session->logger, UATAP_LOG_INFO,
                "connected to %s, which has %u namespaces and takes %u nodes a read",
                session->url_text, (unsigned)namespaces_count(&session->namespaces),
                (unsigned)session->limits[LIMIT_READ]);
}

void session_survey_again(struct session *session)
{
    if (session->state != SESSION_READY)
        return;
    session->state = SESSION_SURVEYING;
    start_survey(session);
}

/* Any byte since the probe left shows that the link works, whatever became of the probe. */
static void take_probe(struct call *call, struct reader *in, const uatap_error *failure)
{
    struct session *session = CONTAINER_OF(call, struct session, probe);
    uatap_error error;
    int level = 0;
    if (in && session->state == SESSION_READY && read_probe(session, in, &level)) {
        fail(&error, UATAP_BAD_OUT_OF_SERVICE, "its ServiceLevel is only %d", level);
        session_lose(session, &error);
    }
    if (in || failure->status != UATAP_BAD_TIMEOUT ||
        session->now_ms - session->heard_ms < session->timeout_ms)
        return;
    fail(&error, UATAP_BAD_TIMEOUT, "the server has stopped answering");
    session_lose(session, &error);
}

/* The server must hear from us to keep the session, and we from it to trust the link. */
static int64_t next_probe_ms(const struct session *session)
{
    if (session->state != SESSION_READY || call_is_pending(&session->probe))
        return NEVER;
    int64_t active_ms = session->failover.count > 1 ? session->failover.chosen_ms
                                                    : MIN(session->heard_ms, session->spoke_ms);
    return MAX(active_ms, session->probed_ms) + session->keep_alive_ms;
}

static void send_probe(struct session *session)
{
    session->probed_ms = session->now_ms;
    session->probe = (struct call){
        .service = SERVICE_READ, .flags = CALL_SETUP, .write = write_probe, .done = take_probe};
    session_submit(session, &session->probe);
}

static void begin_attempt(struct session *session)
{
    session->state = SESSION_DIALING;
    session->remote.choice.made = false;
    session->deadline_ms = session->now_ms;
    session->give_up_ms = session->now_ms + session->timeout_ms;
    session->backoff_ms = FIRST_BACKOFF_MS;
    failover_begin_round(&session->failover);
}

void advance_connection(struct session *session)
{
    uatap_error error;
    if (session->state == SESSION_IDLE && has_waiting_calls(session, false))
        begin_attempt(session);
    if (session->state == SESSION_DISCOVERY && has_waiting_calls(session, true))
        start_step(session, SESSION_CHOOSING, SERVICE_GET_ENDPOINTS, write_get_endpoints);
    if (session->wants_link && session->renew_ms <= session->now_ms)
        request_token(session);
    if (next_probe_ms(session) <= session->now_ms)
        send_probe(session);
    if (session->deadline_ms > session->now_ms)
        return;
    if (session->state == SESSION_DIALING && !session->has_link) {
        dial(session);
    } else if (session->state == SESSION_HELLO) {
        give_up_on_hello(session);
    } else if (session->state >= SESSION_CLOSING) {
        fail(&error, UATAP_BAD_SHUTDOWN, "the client was closed");
        session_lose(session, &error);
    }
}

int64_t connection_deadline(const struct session *session)
{
    enum session_state state = session->state;
    if (state == SESSION_IDLE && has_waiting_calls(session, false))
        return session->now_ms;
    if (state == SESSION_DIALING || state == SESSION_HELLO || state == SESSION_CLOSING)
        return session->deadline_ms;
    return session->wants_link ? MIN(session->renew_ms, next_probe_ms(session)) : NEVER;
}

void session_close(struct session *session, int64_t timeout_ms)
{
    uatap_error error;
    fail(&error, UATAP_BAD_SHUTDOWN, "the client was closed");
    bool has_session = session->state >= SESSION_ACTIVATING && session->state <= SESSION_READY;
    bool awaits_session = session->state == SESSION_CREATING && session->step.request_id;
    bulk_free(&session->survey);
    session->lost(session, &error);
    fail_calls(session, &error, SPARE_NONE);
    if (has_session) {
        close_session(session);
    } else if (awaits_session) {
        session->state = SESSION_CLOSING;
        list_append(&session->sent, &session->step.link);
    } else {
        hang_up(session, SESSION_CLOSED);
    }
    send_calls(session);
    session->deadline_ms = session->now_ms + (has_session || awaits_session ? timeout_ms : 0);
}
