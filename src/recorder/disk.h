/* Where a spool keeps its files: a folder, memory, or what a test puts in their place. */
#ifndef UATAP_RECORDER_DISK_H
#define UATAP_RECORDER_DISK_H

#include "os/reason.h"

/*
 * Files go by plain names. A missing one has the size 0, and `read` fails with BadDataLost if the
 * bytes are not there. `write` cuts the file at `offset` and appends; at 0 it makes the file if
 * need be. `sync` may run beside any other call; the rest run one at a time. `rename` replaces in
 * one step; it and `remove` are durable. A full disk is OS_NO_SPACE.
 */
struct disk {
    uatap_status (*size)(struct disk *disk, const char *name, uint64_t *size, uatap_error *error);
    uatap_status (*read)(struct disk *disk, const char *name, uint64_t offset, void *data,
                         size_t size, uatap_error *error);
    uatap_status (*write)(struct disk *disk, const char *name, uint64_t offset, struct span bytes,
                          uatap_error *error);
    uatap_status (*sync)(struct disk *disk, const char *name, uatap_error *error);
    uatap_status (*rename)(struct disk *disk, const char *from, const char *to, uatap_error *error);
    void (*remove)(struct disk *disk, const char *name);

    /* `is_empty` says that the spool has removed its files. May be NULL. */
    void (*close)(struct disk *disk, bool is_empty);

    const char *name;  /* for messages */
    bool is_volatile;  /* nothing on it outlasts the recorder */
    bool is_temporary; /* a spool that has nothing left to deliver is to remove itself */
};

/* Makes the folder if need be, and locks it. Fails with BadLocked if another recorder has it. */
uatap_status disk_open_folder(const struct allocator *allocator, const char *path,
                              bool is_temporary, struct disk **disk, uatap_error *error);

/* NULL with no memory. */
struct disk *disk_open_memory(const struct allocator *allocator);

#endif
