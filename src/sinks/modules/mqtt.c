/* The sink for an MQTT broker, on libmosquitto. A thread of its own keeps the connection going. */
#include "base/escape.h"
#include "os/clock.h"
#include "os/environment.h"
#include "os/monitor.h"
#include "os/thread.h"
#include "sinks/store.h"
#include "uatap/modules.h"

#include <errno.h>
#include <mosquitto.h>
#include <mqtt_protocol.h>

enum {
    AT_LEAST_ONCE = 1,
    WINDOW = 256,
    KEEP_ALIVE_S = 30,
    TICK_MS = 100,
    LONGEST_TOPIC = 65535,
    OLD_PROTOCOL_REFUSED = 1
};

struct broker {
    struct store store;
    struct mosquitto *client;
    struct os_thread *thread;
    struct buffer topic;
    struct buffer payload;
    struct buffer status_topic;
    bool speaks_only_version_3;

    /* The lock guards the rest. */
    struct os_monitor *monitor;
    bool is_connected;
    bool is_stopping;
    uint64_t sent;
    uint64_t acknowledged;
    uatap_error failure;
};

/* ---- The connection's thread ----------------------------------------------------------------- */

static void note_failure(struct broker *broker, uatap_status status, const char *what,
                         const char *reason)
{
    os_lock(broker->monitor);
    if (!broker->failure.status)
        fail(&broker->failure, status, "%s%s", what, reason);
    os_notify_all(broker->monitor);
    os_unlock(broker->monitor);
}

static void note_result(struct broker *broker, int result)
{
    const char *reason = result == MOSQ_ERR_ERRNO ? strerror(errno) : mosquitto_strerror(result);
    bool is_network = result == MOSQ_ERR_ERRNO || result == MOSQ_ERR_CONN_LOST ||
                      result == MOSQ_ERR_NO_CONN || result == MOSQ_ERR_EAI ||
                      result == MOSQ_ERR_KEEPALIVE;
    note_failure(broker, is_network ? UATAP_BAD_NOT_CONNECTED : UATAP_BAD_COMMUNICATION_ERROR, "",
                 reason);
}

static void on_connect(struct mosquitto *client, void *context, int code)
{
    (void)client;
    struct broker *broker = context;
    bool is_busy = code == CONNACK_REFUSED_SERVER_UNAVAILABLE ||
                   code == MQTT_RC_SERVER_UNAVAILABLE || code == MQTT_RC_SERVER_BUSY;
    uatap_status status = is_busy ? UATAP_BAD_NOT_CONNECTED : UATAP_BAD_USER_ACCESS_DENIED;
    if (code == OLD_PROTOCOL_REFUSED || code == MQTT_RC_UNSUPPORTED_PROTOCOL_VERSION)
        status = UATAP_BAD_PROTOCOL_VERSION_UNSUPPORTED;
    if (code)
        note_failure(broker, status, "the broker refused the connection: ",
                     code < MQTT_RC_UNSPECIFIED ? mosquitto_connack_string(code)
                                                : mosquitto_reason_string(code));
    os_lock(broker->monitor);
    broker->is_connected = !code;
    os_notify_all(broker->monitor);
    os_unlock(broker->monitor);
}

/* To send a message that is too large again would hold up all that follow it. */
static void on_publish(struct mosquitto *client, void *context, int id, int code,
                       const mosquitto_property *properties)
{
    (void)client, (void)id, (void)properties;
    struct broker *broker = context;
    if (code == MQTT_RC_PACKET_TOO_LARGE)
        log_message(&broker->store.target.logger, UATAP_LOG_WARNING,
                    "%s refused a message as too large, and does not have it",
                    broker->store.target.name);
    else if (code >= MQTT_RC_UNSPECIFIED)
        note_failure(broker, UATAP_BAD_REQUEST_NOT_ALLOWED,
                     "the broker refused a message: ", mosquitto_reason_string(code));
    os_lock(broker->monitor);
    broker->acknowledged++;
    os_notify_all(broker->monitor);
    os_unlock(broker->monitor);
}

/* Only its log tells what is wrong with a certificate. */
static void on_log(struct mosquitto *client, void *context, int level, const char *text)
{
    (void)client;
    if (level == MOSQ_LOG_ERR && (strstr(text, "verif") || strstr(text, "Unable to load")))
        note_failure(context, UATAP_BAD_SECURITY_CHECKS_FAILED, "", text);
}

static void serve(void *context)
{
    struct broker *broker = context;
    for (bool goes_on = true; goes_on;) {
        int result = mosquitto_loop(broker->client, TICK_MS, 1);
        if (result)
            note_result(broker, result);
        os_lock(broker->monitor);
        goes_on = !result && !broker->is_stopping;
        os_unlock(broker->monitor);
    }
}

/* ---- The sink's thread ----------------------------------------------------------------------- */

/* Waits until the broker has accepted the client, and all but so many of its messages. */
static uatap_status await(struct broker *broker, uint64_t unacknowledged, uatap_error *error)
{
    os_lock(broker->monitor);
    uint64_t seen = broker->acknowledged;
    int64_t deadline_ms = 0;
    while (!broker->failure.status &&
           (!broker->is_connected || broker->sent > broker->acknowledged + unacknowledged)) {
        if (!deadline_ms || seen != broker->acknowledged)
            deadline_ms = os_monotonic_ms() + 1000 * STORE_TIMEOUT_S;
        seen = broker->acknowledged;
        if (os_monotonic_ms() >= deadline_ms)
            fail(&broker->failure, UATAP_BAD_NOT_CONNECTED, "the broker does not answer");
        else
            os_wait(broker->monitor, TICK_MS);
    }
    uatap_status status = fail_as(error, &broker->failure);
    os_unlock(broker->monitor);
    return status;
}

static int publish(struct broker *broker, struct buffer *topic, struct span payload,
                   bool is_retained)
{
    const char *name = buffer_text(topic);
    if (topic->failed)
        return MOSQ_ERR_NOMEM;
    int result = payload.size > MQTT_MAX_PAYLOAD
                     ? MOSQ_ERR_PAYLOAD_SIZE
                     : mosquitto_publish(broker->client, NULL, name, (int)payload.size,
                                         payload.data, AT_LEAST_ONCE, is_retained);
    os_lock(broker->monitor);
    broker->sent += !result;
    os_unlock(broker->monitor);
    return result;
}

/* With no DISCONNECT, the broker publishes the will, which is "offline". */
static void disconnect(struct broker *broker)
{
    if (broker->thread) {
        os_lock(broker->monitor);
        broker->is_stopping = true;
        os_unlock(broker->monitor);
        os_thread_join(&broker->store.target.allocator, broker->thread);
    }
    mosquitto_destroy(broker->client);
    broker->client = NULL;
    broker->thread = NULL;
    broker->is_connected = broker->is_stopping = false;
    broker->sent = broker->acknowledged = 0;
    broker->failure.status = UATAP_GOOD;
}

static void begin_topic(const struct broker *broker, struct buffer *topic)
{
    buffer_clear(topic);
    append_percent_encoded(topic, span_of(broker->store.path[0] ? broker->store.path : "uatap"),
                           "+#");
    append_char(topic, '/');
}

static int configure(struct broker *broker)
{
    const struct store *store = &broker->store;
    struct mosquitto *client = broker->client;
    const char *authority = store_parameter(store, "ca");
    mosquitto_threaded_set(client, true);
    mosquitto_connect_callback_set(client, on_connect);
    mosquitto_publish_v5_callback_set(client, on_publish);
    if (store->is_secure)
        mosquitto_log_callback_set(client, on_log);
    mosquitto_int_option(client, MOSQ_OPT_PROTOCOL_VERSION,
                         broker->speaks_only_version_3 ? MQTT_PROTOCOL_V311 : MQTT_PROTOCOL_V5);
    mosquitto_int_option(client, MOSQ_OPT_SEND_MAXIMUM, WINDOW);
    mosquitto_int_option(client, MOSQ_OPT_TCP_NODELAY, 1);
    int result = mosquitto_will_set(client, buffer_text(&broker->status_topic), 7, "offline",
                                    AT_LEAST_ONCE, true);
    if (!result && store->user[0])
        result =
            mosquitto_username_pw_set(client, store->user, store->secret[0] ? store->secret : NULL);
    if (!result && store->is_secure && !authority)
        result = mosquitto_int_option(client, MOSQ_OPT_TLS_USE_OS_CERTS, 1);
    if (!result && store->is_secure && (authority || store_parameter(store, "cert")))
        result =
            mosquitto_tls_set(client, authority, authority ? NULL : os_authorities_folder(),
                              store_parameter(store, "cert"), store_parameter(store, "key"), NULL);
    return result;
}

static uatap_status connect_as(struct broker *broker, const char *id, uatap_error *error)
{
    disconnect(broker);
    broker->client = mosquitto_new(id, true, broker);
    if (!broker->client)
        return fail_no_memory(error);
    int result = configure(broker);
    if (result)
        return fail(error, UATAP_BAD_INVALID_ARGUMENT, "cannot use its user, ca, cert or key: %s",
                    mosquitto_strerror(result));
    result =
        mosquitto_connect(broker->client, broker->store.host, broker->store.port, KEEP_ALIVE_S);
    if (result)
        note_result(broker, result);
    else if (!(broker->thread =
                   os_thread_start(&broker->store.target.allocator, serve, broker, error)))
        return error->status;
    return await(broker, 0, error);
}

static uatap_status broker_open(void *context, const char *recorder, uint64_t *last_batch,
                                uatap_error *error)
{
    struct broker *broker = context;
    char own_id[24];
    struct buffer text = buffer_fixed(own_id, sizeof own_id);
    append_format(&text, "uatap%s", recorder);
    const char *id = store_parameter(&broker->store, "client-id");
    id = id ? id : buffer_text(&text);
    *last_batch = 0;
    begin_topic(broker, &broker->status_topic);
    append_text(&broker->status_topic, "status/");
    append_percent_encoded(&broker->status_topic, span_of(id), "+#/");
    uatap_status status = connect_as(broker, id, error);
    if (status == UATAP_BAD_PROTOCOL_VERSION_UNSUPPORTED && !broker->speaks_only_version_3) {
        broker->speaks_only_version_3 = true;
        status = connect_as(broker, id, error);
    }
    int result = status ? 0 : publish(broker, &broker->status_topic, span_of("online"), true);
    if (result)
        note_result(broker, result);
    return target_blame(&broker->store.target, status ? status : await(broker, 0, error), error);
}

static int publish_row(struct broker *broker, const uatap_tag *tag, const uatap_sample *row)
{
    struct buffer *payload = &broker->payload;
    struct span name = span_of(tag->name);
    span_take_prefix(&name, "/");
    begin_topic(broker, &broker->topic);
    append_percent_encoded(&broker->topic, span_of(tag->source), "+#/");
    append_char(&broker->topic, '/');
    append_percent_encoded(&broker->topic, name, "+#");
    broker->topic.size = utf8_whole_prefix(
        (struct span){broker->topic.data, MIN(broker->topic.size, LONGEST_TOPIC)});
    size_t size = uatap_line_format(tag, row, UATAP_LINE_JSON, payload->data, payload->capacity);
    if (size >= payload->capacity)
        size = buffer_reserve(payload, size + 1)
                   ? uatap_line_format(tag, row, UATAP_LINE_JSON, payload->data, payload->capacity)
                   : 0;
    return size ? publish(broker, &broker->topic, (struct span){payload->data, size - 1}, false)
                : MOSQ_ERR_NOMEM;
}

static int publish_gap_for(struct broker *broker, const uatap_tag *tag, const uatap_sample *row)
{
    uatap_batch *gap = target_gap_for(&broker->store.target, tag, row,
                                      "the value is larger than the broker takes");
    int result = gap ? publish_row(broker, tag, uatap_batch_samples(gap, NULL)) : MOSQ_ERR_NOMEM;
    uatap_batch_free(gap);
    return result;
}

static uatap_status broker_rows(void *context, const uatap_tag *const *tags,
                                const uatap_sample *rows, size_t count, uatap_error *error)
{
    struct broker *broker = context;
    uatap_status status = UATAP_GOOD;
    for (size_t i = 0; i < count && !status; i++) {
        int result = publish_row(broker, tags[rows[i].tag], &rows[i]);
        if (result == MOSQ_ERR_OVERSIZE_PACKET || result == MOSQ_ERR_PAYLOAD_SIZE)
            result = publish_gap_for(broker, tags[rows[i].tag], &rows[i]);
        if (result)
            note_result(broker, result);
        status = await(broker, WINDOW, error);
    }
    return target_blame(&broker->store.target, status, error);
}

static uatap_status broker_commit(void *context, const char *recorder, uint64_t batch,
                                  uatap_error *error)
{
    (void)recorder, (void)batch;
    struct broker *broker = context;
    return target_blame(&broker->store.target, await(broker, 0, error), error);
}

static void broker_close(void *context)
{
    struct broker *broker = context;
    uatap_error ignored;
    if (broker->thread && !publish(broker, &broker->status_topic, span_of("offline"), true) &&
        !await(broker, 0, &ignored))
        mosquitto_disconnect(broker->client);
    disconnect(broker);
    os_monitor_free(&broker->store.target.allocator, broker->monitor);
    buffer_free(&broker->topic);
    buffer_free(&broker->payload);
    buffer_free(&broker->status_topic);
    store_free(&broker->store);
}

uatap_status uatap_mqtt_sink(const char *target, const char *const *options, const uatap_host *host,
                             uatap_sink *sink, uatap_error *error)
{
    static const uatap_sink table = {.open = broker_open,
                                     .samples = broker_rows,
                                     .events = broker_rows,
                                     .gaps = broker_rows,
                                     .commit = broker_commit,
                                     .close = broker_close};
    static const struct store_kind kind = {
        .sink = {&table, sizeof(struct broker), NULL},
        .secret_variable = "UATAP_MQTT_PASSWORD",
        .parameters = "ca cert key client-id password-file password-env",
        .port = 1883,
        .secure_port = 8883,
    };
    uatap_status status = store_make(&kind, target, options, host, sink, error);
    if (status)
        return status;
    struct broker *broker = sink->context;
    const struct allocator *allocator = &broker->store.target.allocator;
    broker->topic = broker->payload = broker->status_topic = buffer_on(allocator);
    broker->monitor = os_monitor_new(allocator);
    if (broker->monitor && mosquitto_lib_init() == MOSQ_ERR_SUCCESS)
        return UATAP_GOOD;
    broker_close(broker);
    return fail_no_memory(error);
}
