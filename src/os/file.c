/* What is done alike on every system. */
#include "os/file.h"

#include "os/clock.h"
#include "os/path.h"

enum { DRAFT_TRIES = 100 };

uatap_status os_file_read(const struct os_file *file, uint64_t offset, void *data, size_t size,
                          uatap_error *error)
{
    for (size_t at = 0, done = 0; at < size; at += done) {
        uatap_status status =
            os_file_read_some(file, offset + at, (char *)data + at, size - at, &done, error);
        if (status)
            return status;
        if (!done)
            return fail(error, UATAP_BAD_DATA_LOST, "a file was cut short");
    }
    return UATAP_GOOD;
}

static uatap_status fail_too_large(uatap_error *error)
{
    return fail(error, UATAP_BAD_RESOURCE_UNAVAILABLE, "it is too large");
}

/* A pipe has no size to go by. */
static uatap_status read_all(const struct os_file *file, size_t limit, struct buffer *out,
                             uatap_error *error)
{
    uint64_t size = 0;
    if (file->regular && !os_file_size(file, &size, NULL)) {
        if (size > limit)
            return fail_too_large(error);
        limit = (size_t)size;
    }
    if (!buffer_reserve(out, limit + 1))
        return fail_no_memory(error);
    for (size_t done = 0; out->size <= limit; out->size += done) {
        char *end = out->data + out->size;
        uatap_status status =
            os_file_read_some(file, out->size, end, limit + 1 - out->size, &done, error);
        if (status || !done) {
            *end = '\0';
            return status;
        }
    }
    return fail_too_large(error);
}

uatap_status os_file_load(const char *path, size_t limit, struct buffer *out, uatap_error *error)
{
    struct os_file file = {0};
    uatap_status status = os_file_open(path, OS_READ, &file, error);
    if (!status)
        status = read_all(&file, limit, out, error);
    os_file_close(&file);
    return status;
}

static uatap_status open_draft(struct span folder, unsigned how, char draft[OS_PATH_SIZE],
                               struct os_file *file, uatap_error *error)
{
    uatap_status status = UATAP_BAD_ALREADY_EXISTS;
    for (unsigned i = 0; i < DRAFT_TRIES && status == UATAP_BAD_ALREADY_EXISTS; i++) {
        struct buffer name = buffer_fixed(draft, OS_PATH_SIZE);
        append_span(&name, folder);
        append_format(&name, ".draft%08x", (unsigned)os_date() + i);
        status = buffer_finish(&name) < OS_PATH_SIZE ? os_file_open(draft, how, file, error)
                                                     : os_fail_long_path(error);
    }
    return status;
}

uatap_status os_file_store(const char *path, struct span contents, bool is_private,
                           uatap_error *error)
{
    char draft[OS_PATH_SIZE];
    struct os_file file = {0};
    unsigned how = OS_APPEND | OS_NEW | (is_private ? OS_PRIVATE : 0U);
    uatap_status status = open_draft(os_path_folder(path), how, draft, &file, error);
    if (status)
        return status;
    status = os_file_append(&file, contents, error);
    if (!status)
        status = os_file_sync(&file, error);
    os_file_close(&file);
    if (!status)
        status = os_path_rename(draft, path, error);
    if (status)
        os_path_remove(draft, NULL);
    return status;
}
