#include "os/berkeley.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdatomic.h>
#include <unistd.h>

uatap_status os_network_enter(uatap_error *error)
{
    (void)error;
    return UATAP_GOOD;
}

void os_network_leave(void)
{
}

uatap_status os_fail_socket(uatap_error *error)
{
    int number = errno;
    char reason[128] = "unknown error";
    (void)strerror_r(number, reason, sizeof reason);
    reason[0] = ascii_lower(reason[0]);
    if (number == ECONNREFUSED)
        return fail(error, UATAP_BAD_CONNECTION_REJECTED, "%s", reason);
    bool closed = number == ECONNRESET || number == EPIPE;
    return fail(error, closed ? UATAP_BAD_CONNECTION_CLOSED : UATAP_BAD_COMMUNICATION_ERROR, "%s",
                reason);
}

uatap_status os_fail_lookup(int result, uatap_error *error)
{
    return fail(error, UATAP_BAD_COMMUNICATION_ERROR, "%s", gai_strerror(result));
}

int64_t os_socket_new(int family, int type)
{
    return socket(family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
}

int64_t os_socket_accept(int64_t listener)
{
    int descriptor = accept((int)listener, NULL, NULL);
    if (descriptor >= 0) {
        (void)fcntl(descriptor, F_SETFD, FD_CLOEXEC);
        (void)fcntl(descriptor, F_SETFL, O_NONBLOCK);
    }
    return descriptor;
}

bool os_socket_dial(os_socket socket, const struct addrinfo *entry)
{
    return connect(socket, entry->ai_addr, entry->ai_addrlen) == 0 || errno == EINPROGRESS;
}

void os_socket_claim_port(os_socket socket)
{
    os_socket_turn_on(socket, SOL_SOCKET, SO_REUSEADDR);
}

static uatap_status check_moved(int64_t moved, uatap_error *error)
{
    return moved >= 0 || errno == EAGAIN || errno == EINTR ? UATAP_GOOD : os_fail_socket(error);
}

uatap_status os_socket_read(int64_t handle, void *data, size_t size, int flags, int64_t *done,
                            uatap_error *error)
{
    *done = recv((int)handle, data, size, flags);
    return check_moved(*done, error);
}

uatap_status os_send(int64_t handle, struct span bytes, size_t *done, uatap_error *error)
{
    ssize_t moved = send((int)handle, bytes.data, bytes.size, MSG_NOSIGNAL);
    *done = (size_t)MAX(moved, 0);
    return check_moved(moved, error);
}

void os_close_socket(int64_t handle)
{
    close((int)handle);
}

uatap_status os_waker_open(struct os_waker *waker, uatap_error *error)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0, ends) != 0)
        return os_fail_socket(error);
    *waker = (struct os_waker){.reading = ends[0], .writing = ends[1]};
    return UATAP_GOOD;
}

void os_waker_close(struct os_waker *waker)
{
    close((int)waker->reading);
    close((int)waker->writing);
}

void os_waker_ring(struct os_waker *waker)
{
    /* A signal handler must leave errno as it was. A full socket is ringing already. */
    int saved = errno;
    (void)send((int)waker->writing, "", 1, MSG_NOSIGNAL);
    errno = saved;
}

void os_waker_drain(struct os_waker *waker)
{
    char rings[256];
    while (recv((int)waker->reading, rings, sizeof rings, 0) == (ssize_t)sizeof rings) {
    }
}

bool os_waker_swap_flag(struct os_waker *waker, bool value)
{
    return atomic_exchange((volatile _Atomic int32_t *)&waker->flag, value) != 0;
}

unsigned os_poll(const uatap_socket *sockets, size_t count, int32_t timeout_ms)
{
    struct pollfd watched[OS_POLL_LIMIT];
    count = MIN(count, OS_POLL_LIMIT);
    for (size_t i = 0; i < count; i++) {
        int events = (sockets[i].interest & UATAP_READABLE ? POLLIN : 0) |
                     (sockets[i].interest & UATAP_WRITABLE ? POLLOUT : 0);
        watched[i] = (struct pollfd){.fd = (int)sockets[i].handle, .events = (short)events};
    }
    unsigned ready = 0;
    if (poll(watched, count, timeout_ms) > 0) {
        for (size_t i = 0; i < count; i++)
            ready |= watched[i].revents ? 1U << i : 0;
    }
    return ready;
}
