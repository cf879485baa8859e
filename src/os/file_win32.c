#include "os/file.h"

#include "os/win32.h"

enum { LARGEST_TRANSFER = 1 << 24, LONGEST_PAUSE_MS = 256 };

/* A lock keeps readers from the bytes that it covers, so it covers one that no file has. */
#define LOCKED_BYTE (UINT64_C(1) << 62)
#define END_OF_FILE UINT64_MAX

static OVERLAPPED position_at(uint64_t offset)
{
    OVERLAPPED position = {0};
    position.Offset = (DWORD)offset;
    position.OffsetHigh = (DWORD)(offset >> 32);
    return position;
}

bool os_may_retry(DWORD *pause_ms)
{
    DWORD cause = GetLastError();
    /* Access is denied to a file that is being removed, and to replace one that is open. */
    if ((cause != ERROR_SHARING_VIOLATION && cause != ERROR_ACCESS_DENIED &&
         cause != ERROR_DELETE_PENDING) ||
        *pause_ms >= LONGEST_PAUSE_MS)
        return false;
    *pause_ms = *pause_ms ? *pause_ms * 2 : 1;
    Sleep(*pause_ms);
    return true;
}

static HANDLE open_or_create(const wchar_t *path, unsigned how, bool *created)
{
    struct os_privacy privacy;
    bool is_private = (how & OS_PRIVATE) && (how & (OS_CREATE | OS_NEW));
    if (is_private && !os_privacy_init(&privacy, false))
        return os_handle(-1);
    DWORD access = (how & OS_READ ? GENERIC_READ : FILE_READ_ATTRIBUTES) |
                   (how & OS_APPEND ? GENERIC_WRITE : 0);
    DWORD creation = how & OS_NEW ? CREATE_NEW : how & OS_CREATE ? OPEN_ALWAYS : OPEN_EXISTING;
    HANDLE handle = NULL;
    DWORD pause_ms = 0;
    do
        handle = CreateFileW(path, access, OS_SHARE_ALL, is_private ? &privacy.attributes : NULL,
                             creation, FILE_ATTRIBUTE_NORMAL, NULL);
    while (!os_is_valid(handle) && os_may_retry(&pause_ms));
    *created = creation != OPEN_EXISTING && GetLastError() != ERROR_ALREADY_EXISTS;
    return handle;
}

static bool is_locked_elsewhere(HANDLE handle)
{
    OVERLAPPED position = position_at(LOCKED_BYTE);
    return !LockFileEx(handle, LOCKFILE_EXCLUSIVE_LOCK | LOCKFILE_FAIL_IMMEDIATELY, 0, 1, 0,
                       &position) &&
           GetLastError() == ERROR_LOCK_VIOLATION;
}

uatap_status os_file_open(const char *path, unsigned how, struct os_file *file, uatap_error *error)
{
    wchar_t wide[OS_PATH_SIZE];
    uatap_status status = os_widen_path(path, wide, error);
    if (status)
        return status;
    bool created = false;
    HANDLE handle = open_or_create(wide, how, &created);
    if (!os_is_valid(handle))
        return os_fail_last(error);
    bool regular = GetFileType(handle) == FILE_TYPE_DISK;
    if (regular && (how & OS_ALONE) && is_locked_elsewhere(handle)) {
        CloseHandle(handle);
        return fail(error, UATAP_BAD_LOCKED, "another program is writing to it");
    }
    *file = (struct os_file){(intptr_t)handle, true, created && regular, regular};
    return UATAP_GOOD;
}

void os_file_close(struct os_file *file)
{
    if (file->open)
        CloseHandle(os_handle(file->handle));
    *file = (struct os_file){0};
}

uatap_status os_file_size(const struct os_file *file, uint64_t *size, uatap_error *error)
{
    LARGE_INTEGER found = {.QuadPart = 0};
    if (file->regular && !GetFileSizeEx(os_handle(file->handle), &found))
        return os_fail_last(error);
    *size = (uint64_t)found.QuadPart;
    return UATAP_GOOD;
}

uatap_status os_file_read_some(const struct os_file *file, uint64_t offset, void *data, size_t size,
                               size_t *done, uatap_error *error)
{
    OVERLAPPED position = position_at(offset);
    DWORD count = 0;
    bool has_read = ReadFile(os_handle(file->handle), data, (DWORD)MIN(size, LARGEST_TRANSFER),
                             &count, file->regular ? &position : NULL);
    *done = count;
    if (has_read || GetLastError() == ERROR_HANDLE_EOF || GetLastError() == ERROR_BROKEN_PIPE)
        return UATAP_GOOD;
    return os_fail_last(error);
}

uatap_status os_file_append(const struct os_file *file, struct span bytes, uatap_error *error)
{
    for (DWORD done = 0; bytes.size; bytes = span_after(bytes, done)) {
        OVERLAPPED position = position_at(END_OF_FILE);
        if (!WriteFile(os_handle(file->handle), bytes.data,
                       (DWORD)MIN(bytes.size, LARGEST_TRANSFER), &done,
                       file->regular ? &position : NULL))
            return os_fail_last(error);
        if (!done) /* another program left a pipe non-blocking */
            Sleep(1);
    }
    return UATAP_GOOD;
}

uatap_status os_file_truncate(const struct os_file *file, uint64_t size, uatap_error *error)
{
    FILE_END_OF_FILE_INFO end = {.EndOfFile.QuadPart = (LONGLONG)size};
    if (file->regular &&
        !SetFileInformationByHandle(os_handle(file->handle), FileEndOfFileInfo, &end, sizeof end))
        return os_fail_last(error);
    return UATAP_GOOD;
}

uatap_status os_file_sync(const struct os_file *file, uatap_error *error)
{
    /* ERROR_INVALID_FUNCTION: the file system has no such thing. */
    if (file->regular && !FlushFileBuffers(os_handle(file->handle)) &&
        GetLastError() != ERROR_INVALID_FUNCTION)
        return os_fail_last(error);
    return UATAP_GOOD;
}

bool os_file_is_at(const struct os_file *file, const char *path)
{
    struct os_file other = {0};
    BY_HANDLE_FILE_INFORMATION own;
    BY_HANDLE_FILE_INFORMATION named;
    bool is_same = !os_file_open(path, 0, &other, NULL) &&
                   GetFileInformationByHandle(os_handle(file->handle), &own) &&
                   GetFileInformationByHandle(os_handle(other.handle), &named) &&
                   own.dwVolumeSerialNumber == named.dwVolumeSerialNumber &&
                   own.nFileIndexHigh == named.nFileIndexHigh &&
                   own.nFileIndexLow == named.nFileIndexLow;
    os_file_close(&other);
    return is_same;
}
