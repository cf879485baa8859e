/* Making and freeing a client. */
#include "client/client.h"

static uatap_status check_transport(const uatap_host *host, uatap_error *error)
{
    int transport = !!host->open + !!host->send + !!host->receive + !!host->close;
    if (transport % 4 || !host->wait != !host->wake)
        return fail(error, UATAP_BAD_INVALID_ARGUMENT,
                    "the host must give all or none of open, send, receive and close, and both or "
                    "none of wait and wake");
    return UATAP_GOOD;
}

static void destroy(uatap_client *client)
{
    struct allocator allocator = client->allocator;
    services_free(&client->services);
    keeper_free(&client->keeper);
    options_free(&allocator, client->options.pairs);
    os_monitor_free(&allocator, client->monitor);
    memory_free(&allocator, client);
}

static uatap_status prepare(uatap_client *client, const char *url, const char *const *options,
                            uatap_error *error)
{
    const struct logger logger = host_logger(&client->host);
    client->handles = 1;
    client->link = (struct link){.session = &client->services.session, .host = &client->host};
    client->options.pairs = options_copy(&client->allocator, options);
    if (services_init(&client->services, url, &client->options, &client->allocator, logger, error))
        return error->status;
    client->monitor = os_monitor_new(&client->allocator);
    if (!client->options.pairs || !client->monitor)
        return fail_no_memory(error);
    if (keeper_init(&client->keeper, client, error) || link_check_options(&client->link, error))
        return error->status;
    if (!client->host.wait && os_waker_open(&client->waker, error))
        return fail(error, error->status, "cannot make a client: %s", error->message);
    return UATAP_GOOD;
}

uatap_client *uatap_client_new(const char *url, const char *const *options, const uatap_host *host,
                               uatap_error *error)
{
    uatap_error ignored;
    const uatap_host own = host_copy(host);
    error = error ? error : &ignored;
    if (host_check(host, error) || check_transport(&own, error) ||
        options_check(options, NULL, error))
        return NULL;
    const struct allocator allocator = host_allocator(&own);
    uatap_client *client = memory_new(&allocator, 1, sizeof *client);
    if (!client) {
        fail_no_memory(error);
        return NULL;
    }
    client->host = own;
    client->allocator = allocator;
    if (prepare(client, url, options, error)) {
        destroy(client);
        return NULL;
    }
    return client;
}

uatap_status uatap_client_state(uatap_client *client, uatap_state *state, uatap_error *error)
{
    uatap_state whole;
    if (!client)
        return fail_no_memory(error);
    os_lock(client->monitor);
    uatap_status status = services_state(&client->services, &whole, error);
    os_unlock(client->monitor);
    whole.size = state->size;
    memcpy(state, &whole, (size_t)MIN(state->size, sizeof whole));
    return status;
}

void client_drop_handle(uatap_client *client)
{
    bool was_last = --client->handles == 0;
    os_unlock(client->monitor);
    if (was_last)
        destroy(client);
}

static bool has_closed(const void *subject)
{
    const uatap_client *client = subject;
    return services_are_closed(&client->services) && !client->has_driver;
}

void uatap_client_free(uatap_client *client)
{
    if (!client)
        return;
    os_lock(client->monitor);
    client_set_time(client);
    services_close(&client->services);
    client_kick(client);
    client_wait(client, (struct wait){has_closed, client, UATAP_FOREVER, true});
    client->is_closed = true;
    link_stop_listening(&client->link);
    client->services.session.logger.log = NULL;
    channel_free(&client->services.session.channel);
    if (!client->host.wait)
        os_waker_close(&client->waker);
    os_notify_all(client->monitor);
    client_drop_handle(client);
}
