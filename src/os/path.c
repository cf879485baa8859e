/* What is done alike on every system. */
#include "os/path.h"

#ifdef _WIN32
#define SEPARATORS "/\\:"
#else
#define SEPARATORS "/"
#endif

uatap_status os_fail_long_path(uatap_error *error)
{
    return fail(error, UATAP_BAD_RESOURCE_UNAVAILABLE, "the path is too long");
}

struct span os_path_folder(const char *path)
{
    struct span folder = span_of(path);
    while (folder.size && strchr(SEPARATORS, path[folder.size - 1]))
        folder.size--;
    while (folder.size && !strchr(SEPARATORS, path[folder.size - 1]))
        folder.size--;
    return folder;
}

bool os_name_is_reserved(struct span name)
{
    static const char *const devices[] = {"con", "prn", "aux", "nul", "com", "lpt"};
    enum { LETTERS = 3, FIRST_NUMBERED = 4 };
    struct span stem = span_take_until(&name, '.');
    bool is_numbered = stem.size == LETTERS + 1 && stem.data[3] >= '1' && stem.data[3] <= '9';
    stem.size -= is_numbered;
    for (size_t i = 0; i < COUNT_OF(devices); i++) {
        if (span_is_nocase(stem, devices[i]))
            return is_numbered == (i >= FIRST_NUMBERED);
    }
    return false;
}

/* `path` is cut and restored on the way up. */
static uatap_status make_from_above(char *path, bool is_private, size_t *made, uatap_error *error)
{
    if (!path[0] || os_path_exists(path))
        return UATAP_GOOD;
    char *step = path + os_path_folder(path).size;
    char first = *step;
    *step = '\0';
    uatap_status status = make_from_above(path, false, made, error);
    *step = first;
    if (!status)
        status = os_folder_add(path, is_private, error);
    if (!status && made)
        ++*made;
    return status == UATAP_BAD_ALREADY_EXISTS ? UATAP_GOOD : status;
}

uatap_status os_folder_make(const char *path, bool is_private, size_t *made, uatap_error *error)
{
    char storage[OS_PATH_SIZE];
    struct buffer copy = buffer_fixed(storage, sizeof storage);
    append_text(&copy, path);
    if (buffer_finish(&copy) >= sizeof storage)
        return os_fail_long_path(error);
    return make_from_above(storage, is_private, made, error);
}

void os_folder_unmake(char *path, size_t levels)
{
    for (; levels && path[0] && os_folder_remove(path); levels--)
        path[os_path_folder(path).size] = '\0';
}
