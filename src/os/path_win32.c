#include "os/file.h"
#include "os/win32.h"

#include <wchar.h>

enum { LOCK_POLL_MS = 10 };

void os_path_append_absolute(struct buffer *out, const char *path)
{
    if (os_path_append_native(out, path, NULL))
        append_text(out, path);
}

uatap_status os_path_append_native(struct buffer *out, const char *path, uatap_error *error)
{
    wchar_t wide[OS_PATH_SIZE];
    uatap_status status = os_widen_path(path, wide, error);
    if (status)
        return status;
    os_append_wide(out, wide, wcslen(wide));
    return out->dropped ? os_fail_long_path(error) : UATAP_GOOD;
}

bool os_path_exists(const char *path)
{
    wchar_t wide[OS_PATH_SIZE];
    return !os_widen_path(path, wide, NULL) && GetFileAttributesW(wide) != INVALID_FILE_ATTRIBUTES;
}

bool os_paths_coincide(const char *one, const char *other)
{
    wchar_t wide[2][OS_PATH_SIZE];
    if (os_widen_path(one, wide[0], NULL) || os_widen_path(other, wide[1], NULL))
        return false;
    /* These are one file as soon as it exists. */
    if (CompareStringOrdinal(wide[0], -1, wide[1], -1, TRUE) == CSTR_EQUAL)
        return true;
    struct os_file file = {0};
    bool is_same = !os_file_open(one, 0, &file, NULL) && os_file_is_at(&file, other);
    os_file_close(&file);
    return is_same;
}

uatap_status os_path_remove(const char *path, uatap_error *error)
{
    wchar_t wide[OS_PATH_SIZE];
    uatap_status status = os_widen_path(path, wide, error);
    for (DWORD pause_ms = 0; !status && !DeleteFileW(wide);)
        status = os_may_retry(&pause_ms) ? UATAP_GOOD : os_fail_last(error);
    return status == UATAP_BAD_NOT_FOUND ? UATAP_GOOD : status;
}

uatap_status os_path_rename(const char *from, const char *to, uatap_error *error)
{
    const DWORD how = MOVEFILE_REPLACE_EXISTING | MOVEFILE_WRITE_THROUGH;
    wchar_t old_name[OS_PATH_SIZE];
    wchar_t new_name[OS_PATH_SIZE];
    uatap_status status = os_widen_path(from, old_name, error);
    if (!status)
        status = os_widen_path(to, new_name, error);
    for (DWORD pause_ms = 0; !status && !MoveFileExW(old_name, new_name, how);)
        status = os_may_retry(&pause_ms) ? UATAP_GOOD : os_fail_last(error);
    return status;
}

/* NTFS flushes a folder when asked to. Others refuse, and there is no more that we can do. */
static void flush_folder(const wchar_t *path)
{
    HANDLE folder = CreateFileW(path, FILE_ADD_FILE, OS_SHARE_ALL, NULL, OPEN_EXISTING,
                                FILE_FLAG_BACKUP_SEMANTICS, NULL);
    if (os_is_valid(folder)) {
        FlushFileBuffers(folder);
        CloseHandle(folder);
    }
}

uatap_status os_path_sync(const char *path, uatap_error *error)
{
    wchar_t wide[OS_PATH_SIZE];
    DWORD attributes = os_widen_path(path, wide, NULL) ? 0 : GetFileAttributesW(wide);
    if (attributes != INVALID_FILE_ATTRIBUTES && (attributes & FILE_ATTRIBUTE_DIRECTORY)) {
        flush_folder(wide);
        return UATAP_GOOD;
    }
    struct os_file file = {0};
    uatap_status status = os_file_open(path, OS_APPEND, &file, error);
    if (!status)
        status = os_file_sync(&file, error);
    os_file_close(&file);
    return status == UATAP_BAD_NOT_FOUND ? UATAP_GOOD : status;
}

uatap_status os_folder_add(const char *path, bool is_private, uatap_error *error)
{
    wchar_t wide[OS_PATH_SIZE];
    struct os_privacy privacy;
    uatap_status status = os_widen_path(path, wide, error);
    if (!status && ((is_private && !os_privacy_init(&privacy, true)) ||
                    !CreateDirectoryW(wide, is_private ? &privacy.attributes : NULL)))
        return os_fail_last(error);
    return status;
}

bool os_folder_remove(const char *path)
{
    wchar_t wide[OS_PATH_SIZE];
    return !os_widen_path(path, wide, NULL) && RemoveDirectoryW(wide);
}

static uatap_status widen_path_in(const char *folder, const wchar_t *name,
                                  wchar_t wide[OS_PATH_SIZE], uatap_error *error)
{
    uatap_status status = os_widen_path(folder, wide, error);
    if (status)
        return status;
    size_t size = wcslen(wide);
    if (wide[size - 1] != '\\')
        wide[size++] = '\\';
    if (size + wcslen(name) >= OS_PATH_SIZE)
        return os_fail_long_path(error);
    wmemcpy(wide + size, name, wcslen(name) + 1);
    return UATAP_GOOD;
}

uatap_status os_folder_list(const char *path, struct buffer *names, uatap_error *error)
{
    wchar_t pattern[OS_PATH_SIZE];
    WIN32_FIND_DATAW entry;
    uatap_status status = widen_path_in(path, L"*", pattern, error);
    HANDLE search = status ? os_handle(-1) : FindFirstFileW(pattern, &entry);
    if (!os_is_valid(search)) {
        status = status ? status : os_fail_last(error);
        return status == UATAP_BAD_NOT_FOUND ? UATAP_GOOD : status;
    }
    do {
        /* Explorer leaves hidden files such as desktop.ini. */
        if (entry.cFileName[0] != '.' && !(entry.dwFileAttributes & FILE_ATTRIBUTE_HIDDEN))
            os_append_wide(names, entry.cFileName, wcslen(entry.cFileName) + 1);
    } while (FindNextFileW(search, &entry));
    status = GetLastError() == ERROR_NO_MORE_FILES ? UATAP_GOOD : os_fail_last(error);
    FindClose(search);
    return names->failed ? fail_no_memory(error) : status;
}

/* A folder cannot be locked. A file in it can be opened for one alone, and goes when that ends. */
int64_t os_folder_lock(const char *path)
{
    wchar_t wide[OS_PATH_SIZE];
    if (widen_path_in(path, L".lock", wide, NULL))
        return -1;
    for (DWORD pause_ms = 0;;) {
        HANDLE lock =
            CreateFileW(wide, GENERIC_WRITE, 0, NULL, OPEN_ALWAYS, FILE_FLAG_DELETE_ON_CLOSE, NULL);
        if (!os_is_valid(lock) && GetLastError() == ERROR_SHARING_VIOLATION)
            Sleep(LOCK_POLL_MS);
        else if (os_is_valid(lock) || !os_may_retry(&pause_ms))
            return (intptr_t)lock;
    }
}

void os_folder_unlock(int64_t lock)
{
    if (lock != -1)
        CloseHandle(os_handle(lock));
}
