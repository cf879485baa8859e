/* What is in files. Paths are UTF-8, and errors are those of os/reason.h. */
#ifndef UATAP_OS_FILE_H
#define UATAP_OS_FILE_H

#include "os/reason.h"

/* ---- Open files, which others may still read, rename and remove ------------------------------ */

struct os_file {
    int64_t handle;
    bool open;
    bool created;
    bool regular; /* a device or a pipe has no size, and nothing to cut or sync */
};

enum {
    OS_READ = 1 << 0,
    OS_APPEND = 1 << 1,
    OS_CREATE = 1 << 2,  /* if it does not exist */
    OS_NEW = 1 << 3,     /* it must not exist; unless private, everyone may read it */
    OS_PRIVATE = 1 << 4, /* if it is created, then for its owner alone */
    OS_ALONE = 1 << 5, /* BadLocked if it is open with this flag elsewhere, also in this process */
    OS_SOLE_WRITER = OS_READ | OS_APPEND | OS_CREATE | OS_ALONE
};

uatap_status os_file_open(const char *path, unsigned how, struct os_file *file, uatap_error *error);
void os_file_close(struct os_file *file);

uatap_status os_file_size(const struct os_file *file, uint64_t *size, uatap_error *error);

/* `done` is 0 only at the end. A file that is not regular goes on from where it was. */
uatap_status os_file_read_some(const struct os_file *file, uint64_t offset, void *data, size_t size,
                               size_t *done, uatap_error *error);

/* Reads exactly `size` bytes. Fails with BadDataLost if the file is too short. */
uatap_status os_file_read(const struct os_file *file, uint64_t offset, void *data, size_t size,
                          uatap_error *error);

/* After a failure, a part of the bytes may have been written. */
uatap_status os_file_append(const struct os_file *file, struct span bytes, uatap_error *error);

uatap_status os_file_truncate(const struct os_file *file, uint64_t size, uatap_error *error);
uatap_status os_file_sync(const struct os_file *file, uatap_error *error);

/* Whether the path still leads to this file. */
bool os_file_is_at(const struct os_file *file, const char *path);

/* ---- Small files, read and written whole ----------------------------------------------------- */

/* Fills an empty buffer, which never grows meanwhile, and puts a NUL after the contents. */
uatap_status os_file_load(const char *path, size_t limit, struct buffer *out, uatap_error *error);

/* A reader sees the old contents or all of the new, also after a power cut. */
uatap_status os_file_store(const char *path, struct span contents, bool is_private,
                           uatap_error *error);

#endif
