/* What is done alike on every system. */
#include "os/berkeley.h"

#include <stdio.h>

enum { BACKLOG = 8 };

static void append_address(struct buffer *out, const struct addrinfo *entry)
{
    char text[80];
    if (getnameinfo(entry->ai_addr, (socklen_t)entry->ai_addrlen, text, sizeof text, NULL, 0,
                    NI_NUMERICHOST) == 0 &&
        strlen(text) < out->capacity - out->size)
        append_format(out, "%s%s", out->size ? " " : "", text);
}

static uatap_status look_up(const char *name, struct buffer *out, uatap_error *error)
{
    const struct addrinfo hints = {.ai_socktype = SOCK_STREAM};
    struct addrinfo *found = NULL;
    int result = getaddrinfo(name, NULL, &hints, &found);
    if (result != 0)
        return os_fail_lookup(result, error);
    for (const struct addrinfo *entry = found; entry; entry = entry->ai_next)
        append_address(out, entry);
    buffer_finish(out);
    freeaddrinfo(found);
    return UATAP_GOOD;
}

uatap_status os_resolve(const char *name, char *addresses, size_t capacity, uatap_error *error)
{
    struct buffer out = buffer_fixed(addresses, capacity);
    uatap_status status = os_network_enter(error);
    if (status)
        return status;
    status = look_up(name, &out, error);
    os_network_leave();
    return status;
}

static bool start_connecting(os_socket socket, const struct addrinfo *entry)
{
    os_socket_turn_on(socket, IPPROTO_TCP, TCP_NODELAY);
    return os_socket_dial(socket, entry);
}

static bool start_listening(os_socket socket, const struct addrinfo *entry)
{
    os_socket_claim_port(socket);
    return bind(socket, entry->ai_addr, (socklen_t)entry->ai_addrlen) == 0 &&
           listen(socket, BACKLOG) == 0;
}

typedef bool starter(os_socket socket, const struct addrinfo *entry);

static uatap_status open_at(const struct addrinfo *entry, starter *start, int64_t *handle,
                            uatap_error *error)
{
    int64_t made = os_socket_new(entry->ai_family, SOCK_STREAM);
    if (made == -1)
        return os_fail_socket(error);
    if (!start((os_socket)made, entry)) {
        uatap_status status = os_fail_socket(error);
        os_close_socket(made);
        return status;
    }
    *handle = made;
    return UATAP_GOOD;
}

static uatap_status open_numeric(const char *address, uint16_t port, starter *start,
                                 int64_t *handle, uatap_error *error)
{
    const struct addrinfo hints = {.ai_socktype = SOCK_STREAM,
                                   .ai_flags = AI_NUMERICHOST | AI_NUMERICSERV};
    char service[8];
    (void)snprintf(service, sizeof service, "%u", port);
    struct addrinfo *found = NULL;
    uatap_status status = os_network_enter(error);
    if (status)
        return status;
    if (getaddrinfo(address, service, &hints, &found) == 0) {
        status = open_at(found, start, handle, error);
        freeaddrinfo(found);
    } else {
        status = fail(error, UATAP_BAD_COMMUNICATION_ERROR, "%s is no numeric address", address);
    }
    os_network_leave();
    return status;
}

uatap_status os_connect(const char *address, uint16_t port, int64_t *handle, uatap_error *error)
{
    return open_numeric(address, port, start_connecting, handle, error);
}

uatap_status os_listen(const char *address, uint16_t port, int64_t *handle, uatap_error *error)
{
    return open_numeric(address, port, start_listening, handle, error);
}

bool os_accept(int64_t listener, int64_t *handle)
{
    int64_t caller = os_socket_accept(listener);
    if (caller == -1)
        return false;
    os_socket_turn_on((os_socket)caller, IPPROTO_TCP, TCP_NODELAY);
    *handle = caller;
    return true;
}

static uatap_status take(int64_t handle, void *data, size_t size, int flags, size_t *done,
                         uatap_error *error)
{
    int64_t count = -1;
    uatap_status status = os_socket_read(handle, data, size, flags, &count, error);
    *done = (size_t)MAX(count, 0);
    return count ? status
                 : fail(error, UATAP_BAD_CONNECTION_CLOSED, "the server closed the connection");
}

uatap_status os_receive(int64_t handle, void *data, size_t size, size_t *done, uatap_error *error)
{
    return take(handle, data, size, 0, done, error);
}

uatap_status os_peek(int64_t handle, void *data, size_t size, size_t *done)
{
    return take(handle, data, size, MSG_PEEK, done, NULL);
}
