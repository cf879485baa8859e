/* The client on the system's own sockets and clock, and from several threads. */
#include "os/socket.h"
#include "peer/listener.h"
#include "support/scene.h"
#include "support/system.h"

#include <pthread.h>
#include <sched.h>
#include <stdio.h>

struct site {
    struct peer *peer;
    struct peer_listener *listener;
    uatap_client *client;
};

static struct site open_site(struct peer_listener *(*listen)(struct peer *))
{
    struct site site = {.peer = peer_new()};
    peer_variable(site.peer, "/Tank/Level", peer_double(LEVEL));
    peer_counter(site.peer, "/Count", UATAP_UINT32, 2);
    site.listener = listen(site.peer);
    if (site.listener)
        site.client = uatap_client_new(peer_url(site.listener), LIST("timeout", "1m"), NULL, NULL);
    return site;
}

static void close_site(struct site *site)
{
    uatap_client_free(site->client);
    peer_stop(site->listener);
    ck_assert_str_eq(site->peer->seen.violation, "");
    ck_assert_uint_eq(site->peer->seen.sessions, 0);
    peer_free(site->peer);
}

/* Frees the request. */
static bool gives_level(uatap_request *request, int32_t timeout_ms)
{
    uatap_batch *batch = NULL;
    size_t count = 0;
    bool right = uatap_next(request, timeout_ms, &batch, NULL) == UATAP_GOOD &&
                 uatap_value_number(&uatap_batch_samples(batch, &count)->value) == LEVEL;
    uatap_batch_free(batch);
    uatap_request_free(request);
    return right;
}

TEST(a_value_is_read_over_ipv4)
{
    struct site site = open_site(peer_listen);
    ck_assert(gives_level(request_level(site.client), UATAP_FOREVER));
    close_site(&site);
}

TEST(a_value_is_read_over_ipv6_where_the_machine_has_it)
{
    struct site site = open_site(peer_listen_ipv6);
    if (site.listener)
        ck_assert(gives_level(request_level(site.client), UATAP_FOREVER));
    else
        puts("skipped: this machine has no IPv6 loopback address");
    close_site(&site);
}

TEST(a_host_name_is_resolved_by_the_system)
{
    struct site site = open_site(peer_listen);
    char url[64];
    snprintf(url, sizeof url, "opc.tcp://localhost%s", strrchr(peer_url(site.listener), ':'));
    uatap_client *client = uatap_client_new(url, NULL, NULL, NULL);
    ck_assert(gives_level(request_level(client), UATAP_FOREVER));
    uatap_client_free(client);
    close_site(&site);
}

TEST(a_closed_port_is_named_as_refusing)
{
    struct site site = open_site(peer_listen);
    peer_stop(site.listener);
    site.listener = NULL;
    uatap_error error;
    uatap_request *request = uatap_connect(site.client);
    assert_status(uatap_wait(request, UATAP_FOREVER, &error), UATAP_BAD_CONNECTION_REJECTED);
    assert_contains(error.message, "refused");
    uatap_request_free(request);
    close_site(&site);
}

TEST(a_hosts_own_poll_loop_drives_a_read)
{
    struct site site = open_site(peer_listen);
    uatap_request *request = request_level(site.client);
    for (int turns = 0; uatap_wait(request, 0, NULL) == UATAP_PENDING; turns++) {
        uatap_socket sockets[OS_POLL_LIMIT];
        int32_t timeout_ms = 0;
        size_t count = uatap_sockets(site.client, sockets, COUNT_OF(sockets), &timeout_ms);
        ck_assert_int_lt(turns, 100);
        ck_assert(os_poll(sockets, count, timeout_ms) || !timeout_ms);
        uatap_run(site.client, 0);
    }
    ck_assert(gives_level(request, 0));
    close_site(&site);
}

TEST(a_request_started_elsewhere_rouses_a_hosts_poll_loop)
{
    struct site site = open_site(peer_listen);
    uatap_socket sockets[OS_POLL_LIMIT];
    int32_t timeout_ms = 0;
    size_t count = uatap_sockets(site.client, sockets, COUNT_OF(sockets), &timeout_ms);
    ck_assert_uint_eq(os_poll(sockets, count, 0), 0);
    uatap_request *request = request_level(site.client);
    ck_assert_uint_ne(os_poll(sockets, count, 0), 0);
    uatap_request_free(request);
    close_site(&site);
}

TEST(a_flood_arrives_whole_and_in_order)
{
    enum { TAGS = 2000, ROUNDS = 50 };
    struct site site = open_site(peer_listen);
    uint32_t received[TAGS] = {0};
    peer_lock(site.listener);
    for (uint32_t i = 0; i < TAGS; i++) {
        char path[32];
        snprintf(path, sizeof path, "/Many/Tag%u", (unsigned)i);
        peer_variable(site.peer, path, peer_double(0));
    }
    site.peer->quirks.flood = PEER_ALWAYS;
    peer_unlock(site.listener);
    uatap_request *watch = uatap_subscribe(site.client, LIST("/Many/*"), 1, NULL);
    while (received[TAGS - 1] < ROUNDS) {
        uatap_batch *batch = NULL;
        size_t count = 0;
        assert_status(uatap_next(watch, UATAP_FOREVER, &batch, NULL), UATAP_GOOD);
        for (const uatap_sample *at = uatap_batch_samples(batch, &count); count; count--, at++) {
            if (at->value.as.f64 != received[at->tag]++)
                ck_abort_msg("tag %u jumped to %g", (unsigned)at->tag, at->value.as.f64);
        }
        uatap_batch_free(batch);
    }
    uatap_request_free(watch);
    close_site(&site);
}

/* ---- Threads --------------------------------------------------------------------------------- */

struct worker {
    pthread_t thread;
    uatap_client *client;
    uatap_request *request;
    uatap_status status;
    uint32_t successes;
};

enum { ROUNDS_EACH = 200 };

static void *read_often(void *context)
{
    struct worker *worker = context;
    for (int i = 0; i < ROUNDS_EACH; i++)
        worker->successes += gives_level(request_level(worker->client), UATAP_FOREVER);
    return NULL;
}

static void *follow_counter(void *context)
{
    struct worker *worker = context;
    uatap_request *watch = uatap_subscribe(
        worker->client, LIST("/Count"), 1,
        LIST("sample-interval", "0", "publish-interval", "5ms", "queue-size", "100000"));
    uatap_batch *batch = NULL;
    for (uint64_t last = 0; worker->successes < ROUNDS_EACH &&
                            uatap_next(watch, UATAP_FOREVER, &batch, NULL) == UATAP_GOOD;) {
        size_t count = 0;
        for (const uatap_sample *at = uatap_batch_samples(batch, &count); count; count--, at++) {
            worker->status |= last && at->value.as.u64 != last + 1 ? UATAP_BAD_DATA_LOST : 0;
            worker->successes += worker->successes < ROUNDS_EACH;
            last = at->value.as.u64;
        }
        uatap_batch_free(batch);
    }
    uatap_request_free(watch);
    return NULL;
}

TEST(several_threads_share_one_client)
{
    struct site site = open_site(peer_listen);
    struct worker workers[6] = {0};
    for (size_t i = 0; i < COUNT_OF(workers); i++) {
        workers[i].client = site.client;
        pthread_create(&workers[i].thread, NULL, i % 3 ? read_often : follow_counter, &workers[i]);
    }
    for (size_t i = 0; i < COUNT_OF(workers); i++) {
        pthread_join(workers[i].thread, NULL);
        ck_assert_uint_eq(workers[i].successes, ROUNDS_EACH);
        assert_status(workers[i].status, UATAP_GOOD);
    }
    ck_assert_uint_eq(site.peer->seen.requests[PEER_CREATE_SESSION], 1);
    close_site(&site);
}

static void *wait_for_ever(void *context)
{
    struct worker *worker = context;
    worker->status = uatap_wait(worker->request, UATAP_FOREVER, NULL);
    return NULL;
}

static uint32_t browses_seen(const struct site *site)
{
    peer_lock(site->listener);
    uint32_t count = site->peer->seen.requests[PEER_BROWSE];
    peer_unlock(site->listener);
    return count;
}

/* Returns once the thread is inside its wait: only that can have connected and sent the Browse. */
static void start_waiter(const struct site *site, struct worker *worker)
{
    peer_lock(site->listener);
    peer_script(site->peer, (struct peer_rule){PEER_BROWSE, .drop = true});
    peer_unlock(site->listener);
    worker->request = uatap_browse(site->client, LIST("/"), 1, NULL);
    pthread_create(&worker->thread, NULL, wait_for_ever, worker);
    while (!browses_seen(site))
        sched_yield();
}

static void assert_waiter_ends(struct worker *worker, uatap_status status)
{
    pthread_join(worker->thread, NULL);
    assert_status(worker->status, status);
    uatap_request_free(worker->request);
}

TEST(a_request_is_served_while_another_thread_waits_and_a_wake_ends_that_wait)
{
    struct site site = open_site(peer_listen);
    struct worker waiter;
    start_waiter(&site, &waiter);
    ck_assert(gives_level(request_level(site.client), UATAP_FOREVER));
    uatap_wake(site.client);
    assert_waiter_ends(&waiter, UATAP_PENDING);
    close_site(&site);
}

static uatap_client *client_to_wake;

static void wake_on_signal(int number)
{
    (void)number;
    uatap_wake(client_to_wake);
}

TEST(a_signal_handler_on_the_waiting_thread_can_wake_it)
{
    struct site site = open_site(peer_listen);
    struct worker waiter;
    client_to_wake = site.client;
    start_waiter(&site, &waiter);
    interrupt_thread(waiter.thread, wake_on_signal);
    assert_waiter_ends(&waiter, UATAP_PENDING);
    close_site(&site);
}

TEST(another_thread_can_cancel_a_wait)
{
    struct site site = open_site(peer_listen);
    struct worker waiter;
    start_waiter(&site, &waiter);
    uatap_cancel(waiter.request);
    assert_waiter_ends(&waiter, UATAP_BAD_REQUEST_CANCELLED_BY_CLIENT);
    close_site(&site);
}

TEST(the_client_can_be_freed_while_another_thread_waits_on_its_request)
{
    struct site site = open_site(peer_listen);
    struct worker waiter;
    start_waiter(&site, &waiter);
    uatap_client_free(site.client);
    site.client = NULL;
    assert_waiter_ends(&waiter, UATAP_BAD_SHUTDOWN);
    close_site(&site);
}
