/* Where the systems' Berkeley sockets differ. socket.c builds on these. A handle of -1 is none. */
#ifndef UATAP_OS_BERKELEY_H
#define UATAP_OS_BERKELEY_H

#include "os/socket.h"

#ifdef _WIN32
#include "os/win32.h"

#include <winsock2.h>
#include <ws2tcpip.h>
typedef SOCKET os_socket;
#else
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>
typedef int os_socket;
#endif

/* Windows counts the users of its network. Each socket is one, and so is each look-up. */
uatap_status os_network_enter(uatap_error *error);
void os_network_leave(void);

/* Explains the socket call that has just failed, or what getaddrinfo returned. */
uatap_status os_fail_socket(uatap_error *error);
uatap_status os_fail_lookup(int result, uatap_error *error);

/* These sockets never block, and no child process gets them. */
int64_t os_socket_new(int family, int type);
int64_t os_socket_accept(int64_t listener);

bool os_socket_dial(os_socket socket, const struct addrinfo *entry);

/* Before bind: the port is to be ours alone, and at once after an earlier run. */
void os_socket_claim_port(os_socket socket);

/* As recv. `done` is -1 when the call has to wait. */
uatap_status os_socket_read(int64_t handle, void *data, size_t size, int flags, int64_t *done,
                            uatap_error *error);

static inline void os_socket_turn_on(os_socket socket, int level, int option)
{
    const int on = 1;
    (void)setsockopt(socket, level, option, (const void *)&on, sizeof on);
}

#endif
