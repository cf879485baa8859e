/* Why a call to the system failed. */
#ifndef UATAP_OS_REASON_H
#define UATAP_OS_REASON_H

#include "base/error.h"

/* The status of a call that failed because the disk or the user's quota is full. */
#define OS_NO_SPACE UATAP_BAD_TCP_NOT_ENOUGH_RESOURCES

/*
 * Puts an errno, or on Windows a GetLastError, in the system's words. The status is BadNotFound,
 * BadAlreadyExists, BadEndOfStream (a pipe with no reader), OS_NO_SPACE or BadResourceUnavailable.
 */
uatap_status os_fail(int number, uatap_error *error);

#endif
