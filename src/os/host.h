/* A caller's uatap_host, which may be NULL or of another version, and the defaults behind it. */
#ifndef UATAP_OS_HOST_H
#define UATAP_OS_HOST_H

#include "base/error.h"

/* Refuses a host whose size has not been set, as its functions would go unused in silence. */
uatap_status host_check(const uatap_host *host, uatap_error *error);

/* A whole host of this version, with NULL for what the caller's lacks. The rest take only such. */
uatap_host host_copy(const uatap_host *host);

static inline struct allocator host_allocator(const uatap_host *host)
{
    return (struct allocator){host->reallocate, host->context};
}

static inline struct logger host_logger(const uatap_host *host)
{
    return (struct logger){host->log, host->context};
}

uatap_time host_date(const uatap_host *host);
int64_t host_monotonic_ms(const uatap_host *host);

#endif
