/* NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): for realpath */
#define _XOPEN_SOURCE 700
#include "os/path.h"

#include "os/file.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

void os_path_append_absolute(struct buffer *out, const char *path)
{
    size_t size = os_path_folder(path).size;
    char folder[PATH_MAX];
    char resolved[PATH_MAX];
    snprintf(folder, sizeof folder, "%.*s.", (int)size, path);
    if (realpath(folder, resolved))
        append_format(out, "%s/%s", resolved[1] ? resolved : "", path + size);
    else
        append_text(out, path);
}

uatap_status os_path_append_native(struct buffer *out, const char *path, uatap_error *error)
{
    append_text(out, path);
    return out->dropped ? os_fail_long_path(error) : UATAP_GOOD;
}

bool os_path_exists(const char *path)
{
    struct stat about;
    return lstat(path, &about) == 0;
}

bool os_path_is_exposed(const char *path)
{
    struct stat about;
    return stat(path, &about) == 0 && S_ISREG(about.st_mode) && (about.st_mode & S_IROTH);
}

bool os_paths_coincide(const char *one, const char *other)
{
    struct stat first;
    struct stat second;
    return stat(one, &first) == 0 && stat(other, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

uatap_status os_path_remove(const char *path, uatap_error *error)
{
    return unlink(path) == 0 || errno == ENOENT ? UATAP_GOOD : os_fail(errno, error);
}

uatap_status os_path_rename(const char *from, const char *to, uatap_error *error)
{
    return rename(from, to) == 0 ? UATAP_GOOD : os_fail(errno, error);
}

uatap_status os_path_sync(const char *path, uatap_error *error)
{
    struct os_file file = {0};
    uatap_status status = os_file_open(path, OS_READ, &file, error);
    file.regular = true; /* a folder is synced as a file is */
    if (!status)
        status = os_file_sync(&file, error);
    os_file_close(&file);
    return status == UATAP_BAD_NOT_FOUND ? UATAP_GOOD : status;
}

uatap_status os_folder_add(const char *path, bool is_private, uatap_error *error)
{
    /* Whoever can write to a folder of certificates decides whom we trust. */
    return mkdir(path, is_private ? 0700 : 0755) == 0 ? UATAP_GOOD : os_fail(errno, error);
}

bool os_folder_remove(const char *path)
{
    return rmdir(path) == 0;
}

uatap_status os_folder_list(const char *path, struct buffer *names, uatap_error *error)
{
    struct dirent **entries = NULL;
    int count = scandir(path, &entries, NULL, alphasort);
    if (count < 0)
        return errno == ENOENT || errno == ENOTDIR ? UATAP_GOOD : os_fail(errno, error);
    for (int i = 0; i < count; i++) {
        if (entries[i]->d_name[0] != '.')
            append_bytes(names, entries[i]->d_name, strlen(entries[i]->d_name) + 1);
        free(entries[i]);
    }
    free((void *)entries);
    return names->failed ? fail_no_memory(error) : UATAP_GOOD;
}

int64_t os_folder_lock(const char *path)
{
    int handle = open(path, O_RDONLY | O_CLOEXEC);
    while (handle >= 0 && flock(handle, LOCK_EX) != 0 && errno == EINTR) {
    }
    return handle;
}

void os_folder_unlock(int64_t lock)
{
    if (lock >= 0)
        close((int)lock);
}
