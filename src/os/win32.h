/* What the Win32 files share: UTF-16, paths, handles and access rights. */
#ifndef UATAP_OS_WIN32_H
#define UATAP_OS_WIN32_H

#include "base/arena.h"
#include "os/path.h"

#define WIN32_LEAN_AND_MEAN
#include <windows.h>

#define OS_SHARE_ALL (FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE)

static inline HANDLE os_handle(int64_t handle)
{
    return (HANDLE)(intptr_t)handle; /* NOLINT(performance-no-int-to-ptr): a handle is a number */
}

static inline bool os_is_valid(HANDLE handle)
{
    return (intptr_t)handle != -1;
}

static inline uatap_status os_fail_last(uatap_error *error)
{
    return os_fail((int)GetLastError(), error);
}

/* False if the text is no UTF-8 or does not fit. */
bool os_widen(const char *text, wchar_t *wide, size_t capacity);

/* Half of a surrogate pair becomes U+FFFD. */
void os_append_wide(struct buffer *out, const wchar_t *wide, size_t count);
char *os_narrow(struct arena *arena, const wchar_t *wide);

/* An absolute path, in a form that works at its length. Refuses one that would name no file. */
uatap_status os_widen_path(const char *path, wchar_t wide[OS_PATH_SIZE], uatap_error *error);

/*
 * After a failed call: sleeps and returns true while the cause may be a virus scanner, an indexer
 * or a reader that has the file open for a moment. `pause_ms` starts at 0.
 */
bool os_may_retry(DWORD *pause_ms);

/* Rights for this user, the system and its administrators, with none inherited. */
struct os_privacy {
    SECURITY_ATTRIBUTES attributes;
    SECURITY_DESCRIPTOR descriptor;
    DWORD list[128];
};

bool os_privacy_init(struct os_privacy *privacy, bool is_folder);

#endif
