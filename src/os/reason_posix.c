#include "os/reason.h"

#include <errno.h>

static uatap_status status_of(int number)
{
    switch (number) {
    case ENOENT:
    case ENOTDIR:
        return UATAP_BAD_NOT_FOUND;
    case EEXIST:
        return UATAP_BAD_ALREADY_EXISTS;
    case EPIPE:
        return UATAP_BAD_END_OF_STREAM;
    case ENOSPC:
    case EDQUOT:
        return OS_NO_SPACE;
    default:
        return UATAP_BAD_RESOURCE_UNAVAILABLE;
    }
}

uatap_status os_fail(int number, uatap_error *error)
{
    char reason[128] = "Unknown error";
    (void)strerror_r(number, reason, sizeof reason);
    return fail(error, status_of(number), "%s", reason);
}
