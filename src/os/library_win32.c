#include "os/library.h"

#include "os/win32.h"

/* Neither the working folder nor the PATH is searched: others may be able to write there. */
#define SAFE_FOLDERS LOAD_LIBRARY_SEARCH_DEFAULT_DIRS

static void append_own_folder(struct buffer *out)
{
    static const wchar_t marker = 0;
    const DWORD by_address =
        GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT;
    wchar_t path[OS_PATH_SIZE];
    HMODULE own = NULL;
    GetModuleHandleExW(by_address, &marker, &own);
    DWORD count = GetModuleFileNameW(own, path, OS_PATH_SIZE);
    while (count && path[count - 1] != '\\')
        count--;
    os_append_wide(out, path, count);
}

/* With no dialog box for a library that is damaged. */
static HMODULE load_quietly(const char *path, DWORD folders)
{
    wchar_t wide[OS_PATH_SIZE];
    DWORD mode = 0;
    SetThreadErrorMode(SEM_FAILCRITICALERRORS, &mode);
    HMODULE library =
        os_widen(path, wide, OS_PATH_SIZE) ? LoadLibraryExW(wide, NULL, folders) : NULL;
    DWORD cause = GetLastError();
    SetThreadErrorMode(mode, NULL);
    SetLastError(cause);
    return library;
}

os_function *os_library_function(const char *name, const char *function, uatap_error *error)
{
    char storage[OS_PATH_SIZE];
    struct buffer text = buffer_fixed(storage, sizeof storage);
    append_own_folder(&text);
    const char *file = storage + text.size;
    append_format(&text, "%s.dll", name);
    bool is_beside = os_path_exists(buffer_text(&text));
    HMODULE library = is_beside
                          ? load_quietly(storage, SAFE_FOLDERS | LOAD_LIBRARY_SEARCH_DLL_LOAD_DIR)
                          : load_quietly(file, SAFE_FOLDERS);
    FARPROC found = library ? GetProcAddress(library, function) : NULL;
    if (found)
        return (os_function *)found;
    bool is_incomplete = GetLastError() == ERROR_MOD_NOT_FOUND;
    uatap_error cause;
    os_fail_last(&cause);
    if (is_incomplete && is_beside)
        fail(&cause, UATAP_GOOD, "a library that it needs is not in its folder");
    fail(error, is_incomplete && !is_beside ? UATAP_BAD_NOT_FOUND : UATAP_BAD_RESOURCE_UNAVAILABLE,
         "%s: %s", file, cause.message);
    return NULL;
}
