#include "os/berkeley.h"
#include "os/thread.h"
#include "support/test.h"

#define LOOPBACK "127.0.0.1"

static uatap_error error;

static struct sockaddr_in address_of(int64_t handle)
{
    struct sockaddr_in address = {0};
    socklen_t size = sizeof address;
    ck_assert_int_eq(getsockname((os_socket)handle, (struct sockaddr *)&address, &size), 0);
    return address;
}

static uint16_t listen_anywhere(int64_t *listener)
{
    ck_assert(!os_listen(LOOPBACK, 0, listener, &error));
    return ntohs(address_of(*listener).sin_port);
}

static bool is_ready(int64_t handle, uint32_t interest, int32_t timeout_ms)
{
    return os_poll(&(uatap_socket){handle, interest, 0}, 1, timeout_ms) == 1;
}

static void connect_pair(int64_t ends[2])
{
    int64_t listener = -1;
    uint16_t port = listen_anywhere(&listener);
    ck_assert(!os_accept(listener, &ends[1]));
    ck_assert(!os_connect(LOOPBACK, port, &ends[0], &error));
    ck_assert(is_ready(listener, UATAP_READABLE, UATAP_FOREVER) && os_accept(listener, &ends[1]));
    ck_assert(is_ready(ends[0], UATAP_WRITABLE, UATAP_FOREVER));
    os_close_socket(listener);
}

TEST(bytes_are_peeked_then_received_and_then_the_close_is)
{
    int64_t ends[2];
    char seen[2][8] = {"", ""};
    size_t done = 1;
    connect_pair(ends);
    ck_assert(!os_receive(ends[1], seen[0], 7, &done, &error) && done == 0);
    ck_assert(!os_send(ends[0], span_of("HELF"), &done, &error) && done == 4);
    os_close_socket(ends[0]);
    ck_assert(is_ready(ends[1], UATAP_READABLE, UATAP_FOREVER));
    ck_assert(!os_peek(ends[1], seen[0], 7, &done) &&
              !os_receive(ends[1], seen[1], 7, &done, &error));
    ck_assert_str_eq(seen[0], "HELF");
    ck_assert_str_eq(seen[1], "HELF");
    ck_assert(is_ready(ends[1], UATAP_READABLE, UATAP_FOREVER));
    ck_assert_uint_eq(os_receive(ends[1], seen[0], 7, &done, &error), UATAP_BAD_CONNECTION_CLOSED);
    os_close_socket(ends[1]);
}

TEST(sending_to_one_who_does_not_read_never_blocks_and_fails_once_it_has_gone)
{
    static const char block[1 << 16];
    const struct span bytes = {block, sizeof block};
    int64_t ends[2];
    size_t done = 1;
    connect_pair(ends);
    while (done)
        ck_assert(!os_send(ends[0], bytes, &done, &error));
    os_close_socket(ends[1]);
    while (!os_send(ends[0], bytes, &done, &error))
        is_ready(ends[0], UATAP_READABLE | UATAP_WRITABLE, UATAP_FOREVER);
    ck_assert_uint_eq(error.status, UATAP_BAD_CONNECTION_CLOSED);
    os_close_socket(ends[0]);
}

TEST(a_refused_connection_ends_the_wait_and_shows_when_sending)
{
    struct sockaddr_in own = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    ck_assert(!os_network_enter(&error));
    int64_t deaf = os_socket_new(AF_INET, SOCK_STREAM);
    ck_assert_int_eq(bind((os_socket)deaf, (struct sockaddr *)&own, sizeof own), 0);
    int64_t handle = -1;
    size_t done = 0;
    if (!os_connect(LOOPBACK, ntohs(address_of(deaf).sin_port), &handle, &error)) {
        ck_assert(is_ready(handle, UATAP_WRITABLE, UATAP_FOREVER));
        ck_assert(os_send(handle, span_of("HELF"), &done, &error));
        os_close_socket(handle);
    }
    ck_assert_uint_eq(error.status, UATAP_BAD_CONNECTION_REJECTED);
    ck_assert_str_eq(error.message, "connection refused");
    os_close_socket(deaf);
    os_network_leave();
}

TEST(a_port_has_one_listener_and_is_free_after_it)
{
    int64_t listeners[2];
    uint16_t port = listen_anywhere(&listeners[0]);
    ck_assert(os_listen(LOOPBACK, port, &listeners[1], &error));
    ck_assert_str_eq(error.message, "address already in use");
    os_close_socket(listeners[0]);
    ck_assert(!os_listen(LOOPBACK, port, &listeners[1], &error));
    os_close_socket(listeners[1]);
}

TEST(a_name_is_resolved_with_no_socket_open_and_is_no_address_to_connect_to)
{
    char addresses[200];
    int64_t handle = -1;
    ck_assert(!os_resolve("localhost", addresses, sizeof addresses, &error));
    ck_assert(list_has(addresses, ' ', span_of(LOOPBACK)));
    ck_assert(os_connect("localhost", 0, &handle, &error));
    ck_assert_str_eq(error.message, "localhost is no numeric address");
}

static void ring_often(void *waker)
{
    for (int i = 0; i < 1000; i++)
        os_waker_ring(waker);
}

TEST(a_waker_ends_a_wait_from_another_thread_and_is_quiet_once_drained)
{
    struct os_waker wakers[2];
    ck_assert(!os_waker_open(&wakers[0], &error) && !os_waker_open(&wakers[1], &error));
    const uatap_socket sockets[] = {{wakers[0].reading, UATAP_READABLE, 0},
                                    {wakers[1].reading, UATAP_READABLE, 0}};
    struct os_thread *ringer = os_thread_start(NULL, ring_often, &wakers[1], &error);
    ck_assert_uint_eq(os_poll(sockets, 2, UATAP_FOREVER), 2);
    os_thread_join(NULL, ringer);
    os_waker_drain(&wakers[1]);
    ck_assert_uint_eq(os_poll(sockets, 2, 1), 0);
    ck_assert(!os_waker_swap_flag(&wakers[0], true) && os_waker_swap_flag(&wakers[0], false));
    os_waker_close(&wakers[0]);
    os_waker_close(&wakers[1]);
}

#ifdef _WIN32
/* Once the stranger has the datagram that it sent itself, the earlier one has arrived too. */
TEST(another_socket_cannot_ring_a_waker)
{
    struct os_waker waker;
    ck_assert(!os_waker_open(&waker, &error));
    struct sockaddr_in places[] = {address_of(waker.reading), address_of(waker.reading)};
    int64_t stranger = os_socket_new(AF_INET, SOCK_DGRAM);
    places[1].sin_port = 0;
    ck_assert(!bind((SOCKET)stranger, (struct sockaddr *)&places[1], sizeof places[1]));
    places[1] = address_of(stranger);
    for (size_t i = 0; i < COUNT_OF(places); i++)
        sendto((SOCKET)stranger, "", 1, 0, (struct sockaddr *)&places[i], sizeof places[i]);
    ck_assert(is_ready(stranger, UATAP_READABLE, UATAP_FOREVER));
    ck_assert(!is_ready(waker.reading, UATAP_READABLE, 0));
    os_close_socket(stranger);
    os_waker_close(&waker);
}

TEST(the_network_is_left_unstarted_as_it_was_found)
{
    int64_t ends[2];
    struct os_waker waker;
    connect_pair(ends);
    ck_assert(!os_waker_open(&waker, &error));
    os_waker_close(&waker);
    os_close_socket(ends[0]);
    os_close_socket(ends[1]);
    ck_assert(WSACleanup() != 0 && WSAGetLastError() == WSANOTINITIALISED);
}
#endif
