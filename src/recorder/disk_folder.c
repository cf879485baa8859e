#include "os/file.h"
#include "os/path.h"
#include "recorder/disk.h"

#include <stdio.h>

#define LOCK_NAME "uatap.lock"

enum { LONGEST_FOLDER = 3900, PATH_SIZE = 4000, LOCK_TRIES = 4 };

struct folder {
    struct disk disk;
    const struct allocator *allocator;
    struct os_file lock;
    size_t made; /* how many levels of the path did not exist */
    char path[LONGEST_FOLDER];
};

static const char *path_of(struct disk *disk, const char *name, char path[PATH_SIZE])
{
    snprintf(path, PATH_SIZE, "%s/%.64s", ((struct folder *)disk)->path, name);
    return path;
}

static uatap_status folder_size(struct disk *disk, const char *name, uint64_t *size,
                                uatap_error *error)
{
    char path[PATH_SIZE];
    struct os_file file = {0};
    *size = 0;
    uatap_status status = os_file_open(path_of(disk, name, path), OS_READ, &file, error);
    if (!status)
        status = os_file_size(&file, size, error);
    os_file_close(&file);
    return status == UATAP_BAD_NOT_FOUND ? UATAP_GOOD : status;
}

static uatap_status folder_read(struct disk *disk, const char *name, uint64_t offset, void *data,
                                size_t size, uatap_error *error)
{
    char path[PATH_SIZE];
    struct os_file file = {0};
    uatap_status status = os_file_open(path_of(disk, name, path), OS_READ, &file, error);
    if (!status)
        status = os_file_read(&file, offset, data, size, error);
    os_file_close(&file);
    if (status == UATAP_BAD_NOT_FOUND || status == UATAP_BAD_DATA_LOST)
        return fail(error, UATAP_BAD_DATA_LOST, "a file is missing or was cut short");
    return status;
}

/* Syncing a new file does not make its name durable. */
static uatap_status folder_write(struct disk *disk, const char *name, uint64_t offset,
                                 struct span bytes, uatap_error *error)
{
    char path[PATH_SIZE];
    struct os_file file = {0};
    uint64_t size = 0;
    unsigned how = offset ? OS_APPEND : OS_APPEND | OS_CREATE | OS_PRIVATE;
    uatap_status status = os_file_open(path_of(disk, name, path), how, &file, error);
    if (!status)
        status = os_file_size(&file, &size, error);
    if (!status && size != offset)
        status = os_file_truncate(&file, offset, error);
    if (!status)
        status = os_file_append(&file, bytes, error);
    os_file_close(&file);
    return status || offset ? status : os_path_sync(disk->name, error);
}

static uatap_status folder_sync(struct disk *disk, const char *name, uatap_error *error)
{
    char path[PATH_SIZE];
    return os_path_sync(path_of(disk, name, path), error);
}

static uatap_status folder_rename(struct disk *disk, const char *from, const char *to,
                                  uatap_error *error)
{
    char paths[2][PATH_SIZE];
    uatap_status status =
        os_path_rename(path_of(disk, from, paths[0]), path_of(disk, to, paths[1]), error);
    return status ? status : os_path_sync(disk->name, error);
}

static void folder_remove(struct disk *disk, const char *name)
{
    char path[PATH_SIZE];
    os_path_remove(path_of(disk, name, path), NULL);
}

/* The folder above a temporary spool is uatap's too. */
static void folder_close(struct disk *disk, bool is_empty)
{
    struct folder *folder = (struct folder *)disk;
    if (folder->lock.open)
        folder_remove(disk, LOCK_NAME);
    os_file_close(&folder->lock);
    if (is_empty)
        os_folder_unmake(folder->path, MAX(folder->made, disk->is_temporary ? 2U : 0U));
    memory_free(folder->allocator, folder);
}

/* A recorder that is just ending may remove the folder or the lock at any point of this. */
static uatap_status lock_folder(struct folder *folder, uatap_error *error)
{
    char path[PATH_SIZE];
    path_of(&folder->disk, LOCK_NAME, path);
    uatap_status status = UATAP_GOOD;
    for (int tries = 0; tries < LOCK_TRIES; tries++) {
        status = os_folder_make(folder->path, true, &folder->made, error);
        if (!status)
            status = os_file_open(path, OS_SOLE_WRITER, &folder->lock, error);
        if (!status && os_file_is_at(&folder->lock, path))
            return UATAP_GOOD;
        os_file_close(&folder->lock);
    }
    if (!status || status == UATAP_BAD_LOCKED)
        return fail(error, UATAP_BAD_LOCKED, "another recorder is using it");
    return status;
}

uatap_status disk_open_folder(const struct allocator *allocator, const char *path,
                              bool is_temporary, struct disk **disk, uatap_error *error)
{
    struct folder *folder = memory_new(allocator, 1, sizeof *folder);
    if (!folder)
        return fail_no_memory(error);
    folder->allocator = allocator;
    folder->disk = (struct disk){folder_size,  folder_read,   folder_write,
                                 folder_sync,  folder_rename, folder_remove,
                                 folder_close, folder->path,  .is_temporary = is_temporary};
    bool fits = (size_t)snprintf(folder->path, LONGEST_FOLDER, "%s", path) < LONGEST_FOLDER;
    uatap_status status = fits ? lock_folder(folder, error)
                               : fail(error, UATAP_BAD_INVALID_ARGUMENT, "its path is too long");
    if (status)
        folder_close(&folder->disk, true);
    else
        *disk = &folder->disk;
    return status;
}
