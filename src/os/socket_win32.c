#include "os/berkeley.h"

enum { LARGEST_TRANSFER = 1 << 20 };

uatap_status os_network_enter(uatap_error *error)
{
    WSADATA about;
    int result = WSAStartup(MAKEWORD(2, 2), &about);
    return result ? os_fail_lookup(result, error) : UATAP_GOOD;
}

void os_network_leave(void)
{
    int cause = WSAGetLastError();
    WSACleanup();
    WSASetLastError(cause);
}

/* ---- Errors ---------------------------------------------------------------------------------- */

/* Windows' own sentences for these run to several lines. */
static const struct {
    int number;
    uatap_status status;
    const char *reason;
} reasons[] = {
    {WSAECONNREFUSED, UATAP_BAD_CONNECTION_REJECTED, "connection refused"},
    {WSAECONNRESET, UATAP_BAD_CONNECTION_CLOSED, "connection reset by peer"},
    {WSAECONNABORTED, UATAP_BAD_CONNECTION_CLOSED, "connection aborted"},
    {WSAESHUTDOWN, UATAP_BAD_CONNECTION_CLOSED, "connection shut down"},
    {WSAETIMEDOUT, UATAP_BAD_COMMUNICATION_ERROR, "connection timed out"},
    {WSAENETUNREACH, UATAP_BAD_COMMUNICATION_ERROR, "network is unreachable"},
    {WSAEHOSTUNREACH, UATAP_BAD_COMMUNICATION_ERROR, "no route to host"},
    {WSAEADDRINUSE, UATAP_BAD_COMMUNICATION_ERROR, "address already in use"},
    {WSAEADDRNOTAVAIL, UATAP_BAD_COMMUNICATION_ERROR, "cannot assign requested address"},
    {WSAHOST_NOT_FOUND, UATAP_BAD_COMMUNICATION_ERROR, "no such host is known"},
    {WSATRY_AGAIN, UATAP_BAD_COMMUNICATION_ERROR, "temporary failure in name resolution"}};

uatap_status os_fail_lookup(int result, uatap_error *error)
{
    for (size_t i = 0; i < COUNT_OF(reasons); i++) {
        if (reasons[i].number == result)
            return fail(error, reasons[i].status, "%s", reasons[i].reason);
    }
    uatap_error cause;
    os_fail(result, &cause);
    return fail(error, UATAP_BAD_COMMUNICATION_ERROR, "%s", cause.message);
}

uatap_status os_fail_socket(uatap_error *error)
{
    return os_fail_lookup(WSAGetLastError(), error);
}

/* ---- Opening and closing --------------------------------------------------------------------- */

static int64_t adopt(SOCKET socket)
{
    u_long on = 1;
    if (socket == INVALID_SOCKET)
        return -1;
    if (ioctlsocket(socket, (long)FIONBIO, &on) == 0 && !os_network_enter(NULL))
        return (int64_t)socket;
    closesocket(socket);
    return -1;
}

int64_t os_socket_new(int family, int type)
{
    return adopt(
        WSASocketW(family, type, 0, NULL, 0, WSA_FLAG_OVERLAPPED | WSA_FLAG_NO_HANDLE_INHERIT));
}

int64_t os_socket_accept(int64_t listener)
{
    int64_t caller = adopt(accept((SOCKET)listener, NULL, NULL));
    if (caller != -1)
        SetHandleInformation(os_handle(caller), HANDLE_FLAG_INHERIT, 0);
    return caller;
}

void os_close_socket(int64_t handle)
{
    closesocket((SOCKET)handle);
    os_network_leave();
}

static bool is_loopback(const struct addrinfo *entry)
{
    const void *address = entry->ai_addr;
    if (entry->ai_family == AF_INET6)
        return IN6_IS_ADDR_LOOPBACK(&((const struct sockaddr_in6 *)address)->sin6_addr);
    return ntohl(((const struct sockaddr_in *)address)->sin_addr.s_addr) >> 24 == 127;
}

/*
 * Windows repeats a refused SYN for 2 s, which "localhost" would pay for ::1 on every connection.
 * This is SIO_TCP_INITIAL_RTO with TCP_INITIAL_RTO_NO_SYN_RETRANSMISSIONS, which MinGW lacks.
 */
static void take_first_refusal(SOCKET socket)
{
    struct {
        USHORT round_trip_ms;
        UCHAR retransmissions;
    } parameters = {0xFFFF, 0xFE};
    DWORD size = 0;
    WSAIoctl(socket, _WSAIOW(IOC_VENDOR, 17), &parameters, sizeof parameters, NULL, 0, &size, NULL,
             NULL);
}

bool os_socket_dial(os_socket socket, const struct addrinfo *entry)
{
    if (is_loopback(entry))
        take_first_refusal(socket);
    return connect(socket, entry->ai_addr, (int)entry->ai_addrlen) == 0 ||
           WSAGetLastError() == WSAEWOULDBLOCK;
}

/* Here SO_REUSEADDR would let another program take over the port. */
void os_socket_claim_port(os_socket socket)
{
    os_socket_turn_on(socket, SOL_SOCKET, SO_EXCLUSIVEADDRUSE);
}

/* ---- Bytes ----------------------------------------------------------------------------------- */

uatap_status os_socket_read(int64_t handle, void *data, size_t size, int flags, int64_t *done,
                            uatap_error *error)
{
    *done = recv((SOCKET)handle, data, (int)MIN(size, LARGEST_TRANSFER), flags);
    return *done >= 0 || WSAGetLastError() == WSAEWOULDBLOCK ? UATAP_GOOD : os_fail_socket(error);
}

/*
 * A send says WSAENOTCONN both while the socket connects and after that has failed, when Wine says
 * WSAECONNRESET. Only the socket knows why.
 */
static uatap_status check_unsent(SOCKET socket, int said, uatap_error *error)
{
    fd_set failed = {1, {socket}};
    int cause = 0;
    int size = sizeof cause;
    if (said == WSAEWOULDBLOCK ||
        (said == WSAENOTCONN && select(0, NULL, NULL, &failed, &(struct timeval){0, 0}) == 0))
        return UATAP_GOOD;
    getsockopt(socket, SOL_SOCKET, SO_ERROR, (char *)&cause, &size);
    return os_fail_lookup(cause ? cause : said, error);
}

uatap_status os_send(int64_t handle, struct span bytes, size_t *done, uatap_error *error)
{
    int moved = send((SOCKET)handle, bytes.data, (int)MIN(bytes.size, LARGEST_TRANSFER), 0);
    *done = (size_t)MAX(moved, 0);
    return moved >= 0 ? UATAP_GOOD : check_unsent((SOCKET)handle, WSAGetLastError(), error);
}

/* ---- Waiting --------------------------------------------------------------------------------- */

/* A datagram socket that is connected to itself hears nobody else, and nobody can take its port. */
static bool connect_to_itself(SOCKET socket)
{
    struct sockaddr_in own = {.sin_family = AF_INET};
    struct sockaddr *address = (struct sockaddr *)&own;
    int size = sizeof own;
    own.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    os_socket_claim_port(socket);
    return bind(socket, address, size) == 0 && getsockname(socket, address, &size) == 0 &&
           connect(socket, address, size) == 0;
}

uatap_status os_waker_open(struct os_waker *waker, uatap_error *error)
{
    uatap_status status = os_network_enter(error);
    if (status)
        return status;
    int64_t handle = os_socket_new(AF_INET, SOCK_DGRAM);
    if (handle != -1 && connect_to_itself((SOCKET)handle))
        *waker = (struct os_waker){.reading = handle, .writing = handle};
    else
        status = os_fail_socket(error);
    if (status && handle != -1)
        os_close_socket(handle);
    os_network_leave();
    return status;
}

void os_waker_close(struct os_waker *waker)
{
    os_close_socket(waker->reading);
}

void os_waker_ring(struct os_waker *waker)
{
    send((SOCKET)waker->writing, "", 1, 0);
}

void os_waker_drain(struct os_waker *waker)
{
    char ring = 0;
    while (recv((SOCKET)waker->reading, &ring, 1, 0) >= 0 || WSAGetLastError() == WSAEMSGSIZE) {
    }
}

bool os_waker_swap_flag(struct os_waker *waker, bool value)
{
    return InterlockedExchange((volatile LONG *)&waker->flag, value) != 0;
}

/* Before Windows 10 version 2004, WSAPoll does not report a connect that failed. */
unsigned os_poll(const uatap_socket *sockets, size_t count, int32_t timeout_ms)
{
    fd_set readable = {0};
    fd_set writable = {0};
    count = MIN(count, OS_POLL_LIMIT);
    for (size_t i = 0; i < count; i++) {
        if (sockets[i].interest & UATAP_READABLE)
            readable.fd_array[readable.fd_count++] = (SOCKET)sockets[i].handle;
        if (sockets[i].interest & UATAP_WRITABLE)
            writable.fd_array[writable.fd_count++] = (SOCKET)sockets[i].handle;
    }
    fd_set failed = writable;
    struct timeval patience = {timeout_ms / 1000, timeout_ms % 1000 * 1000};
    if (!readable.fd_count && !writable.fd_count)
        Sleep(timeout_ms < 0 ? INFINITE : (DWORD)timeout_ms);
    if (select(0, &readable, &writable, &failed, timeout_ms < 0 ? NULL : &patience) <= 0)
        return 0;
    unsigned ready = 0;
    for (size_t i = 0; i < count; i++) {
        SOCKET socket = (SOCKET)sockets[i].handle;
        if (FD_ISSET(socket, &readable) || FD_ISSET(socket, &writable) || FD_ISSET(socket, &failed))
            ready |= 1U << i;
    }
    return ready;
}
