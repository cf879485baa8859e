#include "os/host.h"

#include "base/date.h"
#include "os/clock.h"

uatap_status host_check(const uatap_host *host, uatap_error *error)
{
    if (host && (host->size < offsetof(uatap_host, reallocate) || host->size % sizeof(void *)))
        return fail(error, UATAP_BAD_INVALID_ARGUMENT,
                    "the host's size must be set to sizeof(uatap_host)");
    return UATAP_GOOD;
}

uatap_host host_copy(const uatap_host *host)
{
    uatap_host copy = {0};
    if (host)
        memcpy(&copy, host, MIN(host->size, sizeof copy));
    copy.size = sizeof copy;
    return copy;
}

uatap_time host_date(const uatap_host *host)
{
    return host->date ? clamp_time(host->date(host->context)) : os_date();
}

int64_t host_monotonic_ms(const uatap_host *host)
{
    return host->monotonic_ms ? host->monotonic_ms(host->context) : os_monotonic_ms();
}
