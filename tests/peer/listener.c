#include "peer/listener.h"

#include "os/clock.h"
#include "os/socket.h"
#include "peer/internal.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#ifdef _WIN32
#include <ws2tcpip.h>
#define poll WSAPoll
typedef SOCKET native_socket;
#else
#include <netinet/in.h>
#include <poll.h>
#include <sys/socket.h>
typedef int native_socket;
#endif

enum { MAX_CALLERS = 64, READ_SIZE = 65536, LONGEST_POLL_MS = 60000 };

struct caller {
    int64_t socket;
    struct peer_connection *connection;
};

struct peer_listener {
    struct peer *peer;
    int64_t socket;
    char url[PEER_TEXT_SIZE];
    int64_t clock_offset_ms;
    pthread_t thread;
    pthread_mutex_t mutex;
    struct os_waker waker;
    bool stopping;
    struct caller callers[MAX_CALLERS];
    size_t caller_count;
};

static void catch_up(struct peer_listener *listener)
{
    struct peer *peer = listener->peer;
    int64_t behind_ms = os_monotonic_ms() - listener->clock_offset_ms - peer->now_ms;
    peer_advance(peer, MAX(behind_ms, 0));
}

static void accept_caller(struct peer_listener *listener)
{
    int64_t socket = 0;
    if (listener->caller_count < MAX_CALLERS && os_accept(listener->socket, &socket))
        listener->callers[listener->caller_count++] =
            (struct caller){socket, peer_accept(listener->peer)};
}

static void drop_caller(struct peer_listener *listener, struct caller *caller)
{
    os_close_socket(caller->socket);
    peer_disconnect(caller->connection);
    *caller = listener->callers[--listener->caller_count];
}

/* Returns whether the connection goes on. */
static bool exchange(const struct caller *caller)
{
    char input[READ_SIZE];
    size_t done = 0;
    if (os_receive(caller->socket, input, sizeof input, &done, NULL))
        return false;
    peer_receive(caller->connection, (struct span){input, done});
    struct span output = peer_output(caller->connection);
    done = 0;
    if (output.size && os_send(caller->socket, output, &done, NULL))
        return false;
    peer_sent(caller->connection, done);
    return !peer_has_ended(caller->connection);
}

/* Unlocks while it waits. */
static void await_work(struct peer_listener *listener)
{
    struct pollfd watched[MAX_CALLERS + 2] = {
        {.fd = (native_socket)listener->socket, .events = POLLIN},
        {.fd = (native_socket)listener->waker.reading, .events = POLLIN}};
    unsigned count = 2;
    for (size_t i = 0; i < listener->caller_count; i++) {
        const struct caller *caller = &listener->callers[i];
        short events = peer_output(caller->connection).size ? POLLIN | POLLOUT : POLLIN;
        watched[count++] = (struct pollfd){.fd = (native_socket)caller->socket, .events = events};
    }
    int64_t timeout_ms = peer_deadline(listener->peer) - listener->peer->now_ms;
    pthread_mutex_unlock(&listener->mutex);
    poll(watched, count, (int)MIN(timeout_ms, LONGEST_POLL_MS));
    if (watched[1].revents)
        os_waker_drain(&listener->waker);
    pthread_mutex_lock(&listener->mutex);
}

static void *serve(void *context)
{
    struct peer_listener *listener = context;
    pthread_mutex_lock(&listener->mutex);
    while (!listener->stopping) {
        catch_up(listener);
        accept_caller(listener);
        for (size_t i = listener->caller_count; i-- > 0;) {
            if (!exchange(&listener->callers[i]))
                drop_caller(listener, &listener->callers[i]);
        }
        await_work(listener);
    }
    while (listener->caller_count)
        drop_caller(listener, &listener->callers[0]);
    pthread_mutex_unlock(&listener->mutex);
    return NULL;
}

static unsigned port_of(int64_t socket)
{
    union {
        struct sockaddr any;
        struct sockaddr_in ipv4;
        struct sockaddr_in6 ipv6;
    } address = {0};
    socklen_t size = sizeof address;
    if (getsockname((native_socket)socket, &address.any, &size))
        peer_panic("cannot find the listener's port");
    return ntohs(address.any.sa_family == AF_INET ? address.ipv4.sin_port : address.ipv6.sin6_port);
}

static struct peer_listener *start(struct peer *peer, const char *address, const char *host)
{
    int64_t listening = 0;
    if (os_listen(address, 0, &listening, NULL))
        return NULL;
    struct peer_listener *listener = peer_allocate(sizeof *listener);
    listener->peer = peer;
    listener->socket = listening;
    listener->clock_offset_ms = os_monotonic_ms() - peer->now_ms;
    snprintf(listener->url, sizeof listener->url, "opc.tcp://%s:%u", host, port_of(listening));
    peer_set_epoch(peer, os_date() - peer->now_ms * TICKS_PER_MILLISECOND);
    if (os_waker_open(&listener->waker, NULL) || pthread_mutex_init(&listener->mutex, NULL) ||
        pthread_create(&listener->thread, NULL, serve, listener))
        peer_panic("cannot start the listener's thread");
    return listener;
}

struct peer_listener *peer_listen(struct peer *peer)
{
    struct peer_listener *listener = start(peer, "127.0.0.1", "127.0.0.1");
    if (!listener)
        peer_panic("cannot listen on 127.0.0.1");
    return listener;
}

struct peer_listener *peer_listen_ipv6(struct peer *peer)
{
    return start(peer, "::1", "[::1]");
}

const char *peer_url(const struct peer_listener *listener)
{
    return listener->url;
}

void peer_lock(struct peer_listener *listener)
{
    pthread_mutex_lock(&listener->mutex);
    catch_up(listener);
}

void peer_unlock(struct peer_listener *listener)
{
    os_waker_ring(&listener->waker);
    pthread_mutex_unlock(&listener->mutex);
}

void peer_stop(struct peer_listener *listener)
{
    if (!listener)
        return;
    peer_lock(listener);
    listener->stopping = true;
    peer_unlock(listener);
    pthread_join(listener->thread, NULL);
    pthread_mutex_destroy(&listener->mutex);
    os_waker_close(&listener->waker);
    os_close_socket(listener->socket);
    free(listener);
}
