/* Whichever thread waits first does the I/O; the others sleep until it has taken a turn. */
#include "client/client.h"

/* A caller who always finds a batch waiting must still keep the session alive. */
enum { LONGEST_NEGLECT_MS = 20 };

void client_set_time(uatap_client *client)
{
    client->services.session.now_ms = host_monotonic_ms(&client->host);
    client->services.session.date = host_date(&client->host);
}

static int32_t time_until(int64_t deadline_ms, int64_t now_ms)
{
    if (deadline_ms == NEVER)
        return UATAP_FOREVER;
    return deadline_ms <= now_ms ? 0 : (int32_t)MIN(deadline_ms - now_ms, INT32_MAX);
}

static int64_t next_deadline(const uatap_client *client)
{
    return MIN(session_deadline(&client->services.session), link_deadline(&client->link));
}

static void ring(uatap_client *client)
{
    if (client->host.wake)
        client->host.wake(client->host.context);
    else
        os_waker_ring(&client->waker);
}

static size_t list_sockets(const uatap_client *client, uatap_socket sockets[2])
{
    size_t count = link_socket(&client->link, sockets) ? 1 : 0;
    if (!client->host.wait)
        sockets[count++] = (uatap_socket){client->waker.reading, UATAP_READABLE, 0};
    return count;
}

/* ---- A turn ---------------------------------------------------------------------------------- */

/* What has arrived is taken first, so that a long absence of the caller times nothing out. */
static void pump(uatap_client *client)
{
    client_set_time(client);
    client->driven_ms = client->services.session.now_ms;
    link_receive(&client->link);
    do {
        session_advance(&client->services.session);
    } while (link_advance(&client->link));
}

static void resolve(uatap_client *client)
{
    uatap_error error;
    os_unlock(client->monitor);
    uatap_status status = link_resolve(&client->link, &error);
    os_lock(client->monitor);
    client_set_time(client);
    link_take_resolution(&client->link, status, &error);
}

static void sleep_on_sockets(uatap_client *client, int32_t timeout_ms)
{
    uatap_socket sockets[2];
    size_t count = list_sockets(client, sockets);
    os_unlock(client->monitor);
    if (client->host.wait)
        client->host.wait(client->host.context, count ? sockets : NULL, timeout_ms);
    else if (os_poll(sockets, count, timeout_ms) >> (count - 1))
        os_waker_drain(&client->waker);
    os_lock(client->monitor);
}

static void take_turn(uatap_client *client, int64_t deadline_ms, int64_t now_ms)
{
    int32_t timeout_ms = time_until(MIN(deadline_ms, next_deadline(client)), now_ms);
    client->has_driver = true;
    if (timeout_ms)
        sleep_on_sockets(client, timeout_ms);
    else if (client->is_watched && !client->host.wait)
        os_waker_drain(&client->waker);
    pump(client);
    if (link_needs_resolving(&client->link)) {
        resolve(client);
        pump(client);
    }
    client->has_driver = false;
    os_notify_all(client->monitor);
}

/* ---- Waiting --------------------------------------------------------------------------------- */

static bool was_woken(uatap_client *client, uint32_t wakes_before)
{
    if (os_waker_swap_flag(&client->waker, false)) {
        client->wakes++;
        os_notify_all(client->monitor);
        if (client->has_driver)
            ring(client);
    }
    return client->wakes != wakes_before;
}

bool client_wait(uatap_client *client, struct wait wait)
{
    uint32_t wakes = client->wakes;
    int64_t deadline_ms = NEVER;
    for (bool is_first = true; !client->is_closed; is_first = false) {
        int64_t now_ms = host_monotonic_ms(&client->host);
        if (is_first && wait.timeout_ms >= 0)
            deadline_ms = now_ms + wait.timeout_ms;
        if (!wait.ignores_wakes && wait.timeout_ms && was_woken(client, wakes))
            return false;
        bool is_over = wait.is_over(wait.subject);
        if (is_over && is_first && !client->has_driver &&
            now_ms - client->driven_ms >= LONGEST_NEGLECT_MS)
            take_turn(client, now_ms, now_ms);
        else if (is_over || (now_ms >= deadline_ms && (!is_first || client->has_driver)))
            return is_over;
        else if (client->has_driver)
            os_wait(client->monitor, time_until(deadline_ms, now_ms));
        else
            take_turn(client, deadline_ms, now_ms);
    }
    return wait.is_over(wait.subject);
}

void client_kick(uatap_client *client)
{
    if (client->is_closed) {
        session_advance(&client->services.session);
        return;
    }
    if (!client->has_driver)
        pump(client);
    if (client->has_driver || client->is_watched)
        ring(client);
}

/* ---- The public face ------------------------------------------------------------------------- */

void uatap_wake(uatap_client *client)
{
    if (!client)
        return;
    os_waker_swap_flag(&client->waker, true);
    ring(client);
}

static bool has_news(const void *services)
{
    return ((const struct services *)services)->has_news;
}

void uatap_run(uatap_client *client, int32_t timeout_ms)
{
    if (!client)
        return;
    os_lock(client->monitor);
    /* News from before this call must not keep it from reading a socket that is ready. */
    if (client->services.has_news && !client->has_driver)
        take_turn(client, INT64_MIN, INT64_MIN);
    if (client_wait(client, (struct wait){has_news, &client->services, timeout_ms, false}))
        client->services.has_news = false;
    os_unlock(client->monitor);
}

uatap_request *uatap_ready(uatap_client *client)
{
    if (!client)
        return NULL;
    os_lock(client->monitor);
    struct list *link = list_take(&client->services.ready);
    if (!link)
        client->services.has_news = false;
    os_unlock(client->monitor);
    return link ? CONTAINER_OF(link, uatap_request, ready_link) : NULL;
}

size_t uatap_sockets(uatap_client *client, uatap_socket *sockets, size_t capacity,
                     int32_t *timeout_ms)
{
    uatap_socket all[2];
    size_t count = 0;
    int32_t timeout = UATAP_FOREVER;
    if (client) {
        os_lock(client->monitor);
        client->is_watched = true;
        count = list_sockets(client, all);
        timeout = client->services.has_news
                      ? 0
                      : time_until(next_deadline(client), host_monotonic_ms(&client->host));
        os_unlock(client->monitor);
    }
    for (size_t i = 0; i < MIN(count, capacity); i++)
        sockets[i] = all[i];
    if (timeout_ms)
        *timeout_ms = timeout;
    return count;
}
