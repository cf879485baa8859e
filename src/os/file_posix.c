#include "os/file.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

static int open_or_create(const char *path, unsigned how, bool *created)
{
    int access = how & OS_APPEND ? O_APPEND | (how & OS_READ ? O_RDWR : O_WRONLY) : O_RDONLY;
    int flags = access | O_CLOEXEC | O_NOCTTY;
    if (!(how & (OS_CREATE | OS_NEW)))
        return open(path, flags);
    int handle = open(path, flags | O_CREAT | O_EXCL, how & (OS_PRIVATE | OS_NEW) ? 0600 : 0666);
    *created = handle >= 0;
    if (*created && (how & OS_NEW) && !(how & OS_PRIVATE))
        (void)fchmod(handle, 0644);
    return !*created && errno == EEXIST && !(how & OS_NEW) ? open(path, flags) : handle;
}

uatap_status os_file_open(const char *path, unsigned how, struct os_file *file, uatap_error *error)
{
    bool created = false;
    int handle = open_or_create(path, how, &created);
    if (handle < 0)
        return os_fail(errno, error);
    struct stat about;
    bool regular = fstat(handle, &about) == 0 && S_ISREG(about.st_mode);
    /* Unlike fcntl's locks, this one also holds against the same process. */
    if (regular && (how & OS_ALONE) && flock(handle, LOCK_EX | LOCK_NB) != 0 &&
        errno == EWOULDBLOCK) {
        close(handle);
        return fail(error, UATAP_BAD_LOCKED, "another program is writing to it");
    }
    *file = (struct os_file){handle, true, created, regular};
    return UATAP_GOOD;
}

void os_file_close(struct os_file *file)
{
    if (file->open)
        close((int)file->handle);
    *file = (struct os_file){0};
}

uatap_status os_file_size(const struct os_file *file, uint64_t *size, uatap_error *error)
{
    struct stat about;
    if (fstat((int)file->handle, &about) != 0)
        return os_fail(errno, error);
    *size = file->regular ? (uint64_t)about.st_size : 0;
    return UATAP_GOOD;
}

uatap_status os_file_read_some(const struct os_file *file, uint64_t offset, void *data, size_t size,
                               size_t *done, uatap_error *error)
{
    int handle = (int)file->handle;
    ssize_t count = 0;
    do
        count = file->regular ? pread(handle, data, size, (off_t)offset) : read(handle, data, size);
    while (count < 0 && errno == EINTR);
    *done = (size_t)MAX(count, 0);
    return count < 0 ? os_fail(errno, error) : UATAP_GOOD;
}

uatap_status os_file_append(const struct os_file *file, struct span bytes, uatap_error *error)
{
    struct pollfd output = {.fd = (int)file->handle, .events = POLLOUT};
    while (bytes.size) {
        ssize_t done = write(output.fd, bytes.data, bytes.size);
        if (done >= 0)
            bytes = span_after(bytes, (size_t)done);
        else if (errno == EAGAIN) /* another program left a stream non-blocking */
            poll(&output, 1, -1);
        else if (errno != EINTR)
            return os_fail(errno, error);
    }
    return UATAP_GOOD;
}

uatap_status os_file_truncate(const struct os_file *file, uint64_t size, uatap_error *error)
{
    if (file->regular && ftruncate((int)file->handle, (off_t)size) != 0)
        return os_fail(errno, error);
    return UATAP_GOOD;
}

uatap_status os_file_sync(const struct os_file *file, uatap_error *error)
{
    /* EINVAL: the file system has no such thing. */
    if (file->regular && fsync((int)file->handle) != 0 && errno != EINVAL)
        return os_fail(errno, error);
    return UATAP_GOOD;
}

bool os_file_is_at(const struct os_file *file, const char *path)
{
    struct stat own;
    struct stat named;
    return fstat((int)file->handle, &own) == 0 && stat(path, &named) == 0 &&
           own.st_dev == named.st_dev && own.st_ino == named.st_ino;
}
