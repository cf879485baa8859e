/* Text and paths between UTF-8 and Windows' UTF-16. */
#include "base/escape.h"
#include "os/win32.h"

#include <wchar.h>

/* Short of MAX_PATH by what Windows and SQLite append to a folder's or a file's name. */
enum { LONGEST_PLAIN_PATH = 240, MOST_BYTES_OF_A_UNIT = 3 };

bool os_widen(const char *text, wchar_t *wide, size_t capacity)
{
    return MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, text, -1, wide, (int)capacity) > 0;
}

void os_append_wide(struct buffer *out, const wchar_t *wide, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        uint32_t code_point = wide[i];
        if (i + 1 < count && IS_SURROGATE_PAIR(wide[i], wide[i + 1]))
            code_point = 0x10000 + ((code_point & 0x3FF) << 10 | (wide[++i] & 0x3FFU));
        append_utf8(out, code_point >> 11 == 0xD800 >> 11 ? 0xFFFD : code_point);
    }
}

char *os_narrow(struct arena *arena, const wchar_t *wide)
{
    size_t count = wcslen(wide);
    size_t capacity = count * MOST_BYTES_OF_A_UNIT + 1;
    char *storage = arena_take(arena, capacity);
    if (!storage)
        return NULL;
    struct buffer text = buffer_fixed(storage, capacity);
    os_append_wide(&text, wide, count);
    buffer_finish(&text);
    return storage;
}

/* Windows would put "12:00.csv" in a hidden stream of the file "12", and "nul.csv" nowhere. */
static uatap_status check_name(const char *path, uatap_error *error)
{
    struct span rest = span_of(path);
    if (!span_take_prefix(&rest, "\\\\?\\"))
        span_take_prefix(&rest, "\\\\.\\");
    if (rest.size >= 2 && rest.data[1] == ':')
        rest = span_after(rest, 2);
    if (strpbrk(rest.data, ":*?\"<>|"))
        return fail(error, UATAP_BAD_INVALID_ARGUMENT,
                    "Windows allows none of : * ? \" < > | in a file's name");
    const char *name = path + os_path_folder(path).size;
    if (strchr(name, '.') && os_name_is_reserved(span_of(name)))
        return fail(error, UATAP_BAD_INVALID_ARGUMENT, "Windows keeps that name for a device");
    return UATAP_GOOD;
}

/* C:\a becomes \\?\C:\a, and \\server\share becomes \\?\UNC\server\share. */
static void lift_length_limit(wchar_t *path, size_t count)
{
    bool is_remote = path[0] == '\\';
    if (is_remote && (path[2] == '?' || path[2] == '.') && path[3] == '\\')
        return;
    const wchar_t *prefix = is_remote ? L"\\\\?\\UNC" : L"\\\\?\\";
    wmemmove(path + wcslen(prefix), path + is_remote, count + 1 - is_remote);
    wmemcpy(path, prefix, wcslen(prefix));
}

uatap_status os_widen_path(const char *path, wchar_t wide[OS_PATH_SIZE], uatap_error *error)
{
    const DWORD room = OS_PATH_SIZE - (DWORD)sizeof "\\\\?\\UNC";
    wchar_t given[OS_PATH_SIZE];
    wide[0] = 0;
    uatap_status status = path[0] ? check_name(path, error) : os_fail(ERROR_PATH_NOT_FOUND, error);
    if (status)
        return status;
    if (strlen(path) >= OS_PATH_SIZE)
        return os_fail_long_path(error);
    if (!os_widen(path, given, OS_PATH_SIZE))
        return fail(error, UATAP_BAD_INVALID_ARGUMENT, "the path is not UTF-8");
    DWORD count = GetFullPathNameW(given, room, wide, NULL);
    if (!count || count >= room)
        return count ? os_fail_long_path(error) : os_fail_last(error);
    if (count > LONGEST_PLAIN_PATH)
        lift_length_limit(wide, count);
    return UATAP_GOOD;
}
