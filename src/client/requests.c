/* The public functions on requests: each takes the lock and calls the core. */
#include "client/client.h"
#include "services/history.h"

/* ---- Starting -------------------------------------------------------------------------------- */

static uatap_client *enter(uatap_client *client)
{
    os_lock(client->monitor);
    return client;
}

static struct services *begin(uatap_client *client)
{
    return &enter(client)->services;
}

static uatap_request *launch(uatap_client *client, uatap_request *request)
{
    if (request) {
        client->handles++;
        request_hand_out(request);
    }
    client_kick(client);
    os_unlock(client->monitor);
    return request;
}

uatap_request *uatap_connect(uatap_client *client)
{
    return client ? launch(client, start_connect(begin(client))) : NULL;
}

uatap_request *uatap_endpoints(uatap_client *client)
{
    return client ? launch(client, start_endpoints(begin(client))) : NULL;
}

uatap_request *uatap_servers(uatap_client *client)
{
    return client ? launch(client, start_servers(begin(client))) : NULL;
}

uatap_request *uatap_browse(uatap_client *client, const char *const *nodes, size_t count,
                            const char *const *options)
{
    return client
               ? launch(client, start_browse(begin(client), (struct nodes){nodes, count}, options))
               : NULL;
}

uatap_request *uatap_read(uatap_client *client, const char *const *nodes, size_t count,
                          const char *const *options)
{
    return client ? launch(client, start_read(begin(client), (struct nodes){nodes, count}, options))
                  : NULL;
}

uatap_request *uatap_history(uatap_client *client, const char *const *nodes, size_t count,
                             const char *const *options)
{
    if (!client)
        return NULL;
    client_set_time(enter(client));
    return launch(client, start_history(&client->services, (struct nodes){nodes, count}, options));
}

uatap_request *uatap_write(uatap_client *client, const char *const *nodes,
                           const uatap_input *values, size_t count, const char *const *options)
{
    return client ? launch(client, start_write(begin(client), (struct nodes){nodes, count}, values,
                                               options))
                  : NULL;
}

uatap_request *uatap_call(uatap_client *client, const char *object, const char *method,
                          const uatap_input *inputs, size_t count, const char *const *options)
{
    return client
               ? launch(client, start_call(begin(client), object, method, inputs, count, options))
               : NULL;
}

uatap_request *uatap_history_update(uatap_client *client, const char *const *nodes,
                                    size_t node_count, const uatap_sample *samples,
                                    const uatap_input *values, size_t count,
                                    const char *const *options)
{
    if (!client)
        return NULL;
    client_set_time(enter(client));
    return launch(client,
                  start_history_update(&client->services, (struct nodes){nodes, node_count},
                                       (struct given_samples){samples, values, count}, options));
}

uatap_request *uatap_subscribe(uatap_client *client, const char *const *nodes, size_t count,
                               const char *const *options)
{
    return client ? launch(client,
                           start_subscribe(begin(client), (struct nodes){nodes, count}, options))
                  : NULL;
}

uatap_request *uatap_subscription_add(uatap_request *subscription, const char *const *nodes,
                                      size_t count, const char *const *options)
{
    if (!subscription)
        return NULL;
    uatap_client *client = enter(client_of(subscription));
    return launch(client, start_add(subscription, (struct nodes){nodes, count}, options));
}

uatap_request *uatap_subscription_modify(uatap_request *subscription, const uint32_t *tags,
                                         size_t count, const char *const *options)
{
    if (!subscription)
        return NULL;
    uatap_client *client = enter(client_of(subscription));
    return launch(client, start_modify(subscription, tags, count, options));
}

uatap_request *uatap_subscription_remove(uatap_request *subscription, const uint32_t *tags,
                                         size_t count)
{
    if (!subscription)
        return NULL;
    uatap_client *client = enter(client_of(subscription));
    return launch(client, start_remove(subscription, tags, count));
}

uatap_request *uatap_conditions(uatap_request *subscription, const char *const *options)
{
    if (!subscription)
        return NULL;
    uatap_client *client = enter(client_of(subscription));
    return launch(client, start_conditions(subscription, options));
}

uatap_request *uatap_conditions_act(uatap_request *subscription, const char *action,
                                    const char *const *conditions, size_t count,
                                    const char *const *options)
{
    if (!subscription)
        return NULL;
    uatap_client *client = enter(client_of(subscription));
    return launch(client,
                  start_act(subscription, action, (struct nodes){conditions, count}, options));
}

/* ---- Waiting and pulling --------------------------------------------------------------------- */

static bool can_be_pulled(const void *subject)
{
    const uatap_request *request = subject;
    bool has_begun = request->is_running || !request->kind->is_endless;
    return (request->has_ended && list_is_empty(&request->held)) ||
           (has_begun && !list_is_empty(&request->batches));
}

static bool is_under_way(const void *subject)
{
    return ((const uatap_request *)subject)->is_running || can_be_pulled(subject);
}

static uatap_status await(uatap_request *request, bool (*is_over)(const void *), int32_t timeout_ms,
                          uatap_error *error)
{
    if (!client_wait(client_of(request), (struct wait){is_over, request, timeout_ms, false}))
        return fail(error, UATAP_PENDING, "the wait timed out or was woken");
    if (request->error.status && list_is_empty(&request->batches) && list_is_empty(&request->held))
        return fail_as(error, &request->error);
    return UATAP_GOOD;
}

uatap_status uatap_wait(uatap_request *request, int32_t timeout_ms, uatap_error *error)
{
    if (!request)
        return fail_no_memory(error);
    uatap_client *client = enter(client_of(request));
    uatap_status status = await(request, is_under_way, timeout_ms, error);
    if (!status && request->kind->has_effect && request->error.status)
        status = fail_as(error, &request->error);
    os_unlock(client->monitor);
    return status;
}

uatap_status uatap_next(uatap_request *request, int32_t timeout_ms, uatap_batch **batch,
                        uatap_error *error)
{
    *batch = NULL;
    if (!request)
        return fail_no_memory(error);
    uatap_client *client = enter(client_of(request));
    uatap_status status = await(request, can_be_pulled, timeout_ms, error);
    if (!status)
        *batch = request_pull(request);
    if (!status && !*batch)
        status = fail(error, UATAP_DONE, "the request has given all its batches");
    if (*batch && request->is_throttled)
        client_kick(client);
    os_unlock(client->monitor);
    return status;
}

void uatap_cancel(uatap_request *request)
{
    if (!request)
        return;
    uatap_client *client = enter(client_of(request));
    request_cancel(request);
    client_kick(client);
    os_notify_all(client->monitor);
    os_unlock(client->monitor);
}

void uatap_request_free(uatap_request *request)
{
    if (!request)
        return;
    uatap_client *client = enter(client_of(request));
    bool was_finished = request->is_finished;
    request_release(request);
    if (!was_finished)
        client_kick(client);
    client_drop_handle(client);
}

/* ---- Tags ------------------------------------------------------------------------------------ */

/* A copy, as the table may move once the lock is released. What it points to stays. */
static struct tag find_tag(uatap_request *request, uint32_t index)
{
    struct tag tag = {"", {0}, UATAP_BAD_INVALID_ARGUMENT, UINT32_MAX, NULL};
    if (!request)
        return tag;
    uatap_client *client = enter(client_of(request));
    if (request->has_tags && index < tag_count(&request->tags))
        tag = *tag_at(&request->tags, index);
    os_unlock(client->monitor);
    return tag;
}

uint32_t uatap_tag_count(uatap_request *request)
{
    if (!request)
        return 0;
    uatap_client *client = enter(client_of(request));
    uint32_t count = request->has_tags ? tag_count(&request->tags) : 0;
    os_unlock(client->monitor);
    return count;
}

const char *uatap_tag_name(uatap_request *request, uint32_t tag)
{
    return find_tag(request, tag).name;
}

size_t uatap_tag_node(uatap_request *request, uint32_t tag, char *text, size_t capacity)
{
    struct buffer out = buffer_fixed(text, capacity);
    struct node_id id = find_tag(request, tag).id;
    if (request && !node_id_is_null(&id)) {
        uatap_client *client = enter(client_of(request));
        append_lasting_id(&out, &client->services.session.namespaces, id);
        os_unlock(client->monitor);
    }
    return buffer_finish(&out);
}

uint32_t uatap_tag_origin(uatap_request *request, uint32_t tag)
{
    return find_tag(request, tag).origin;
}

uatap_status uatap_tag_error(uatap_request *request, uint32_t tag, uatap_error *error)
{
    if (!request)
        return fail_no_memory(error);
    struct tag found = find_tag(request, tag);
    if (found.origin == UINT32_MAX)
        return fail(error, found.status, "the request has no tag %u", (unsigned)tag);
    const struct request_kind *kind = request->kind;
    return tag_explain(&found, kind->tag_action ? kind->tag_action : kind->action, error);
}
