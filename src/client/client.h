/*
 * The core with what it lacks: a lock, clocks, a link, and the threads that take turns to drive it.
 */
#ifndef UATAP_CLIENT_CLIENT_H
#define UATAP_CLIENT_CLIENT_H

#include "client/keeper.h"
#include "client/link.h"
#include "os/host.h"
#include "os/monitor.h"
#include "os/socket.h"
#include "services/request.h"

struct uatap_client {
    struct services services;
    struct link link;
    struct keeper keeper;
    uatap_host host;
    struct allocator allocator;
    struct options options;
    struct os_monitor *monitor;
    struct os_waker waker;
    size_t handles; /* its own and its requests'; the last one frees it */
    uint32_t wakes;
    int64_t driven_ms;
    bool has_driver; /* a thread is polling or resolving, without the lock */
    bool is_watched; /* by the host's event loop */
    bool is_closed;  /* the host may no longer be called, but for memory */
};

static inline uatap_client *client_of(const uatap_request *request)
{
    return CONTAINER_OF(request->services, uatap_client, services);
}

/* Unlocks the client, and frees it if that was the last handle. */
void client_drop_handle(uatap_client *client);

/* ---- drive.c: all with the lock held --------------------------------------------------------- */

struct wait {
    bool (*is_over)(const void *subject);
    const void *subject;
    int32_t timeout_ms;
    bool ignores_wakes;
};

/* Drives the client, or lets another thread do so. False if it timed out or was woken. */
bool client_wait(uatap_client *client, struct wait wait);

void client_set_time(uatap_client *client);

/* Sets off what a call has just started or stopped. It never blocks. */
void client_kick(uatap_client *client);

#endif
