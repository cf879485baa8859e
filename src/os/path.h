/*
 * The names of files and folders. Paths are UTF-8, and / parts their steps on every system. Errors
 * are those of os/reason.h.
 */
#ifndef UATAP_OS_PATH_H
#define UATAP_OS_PATH_H

#include "os/reason.h"

enum { OS_PATH_SIZE = 4096 };

uatap_status os_fail_long_path(uatap_error *error);

/* ---- Paths as text --------------------------------------------------------------------------- */

/* All but the last step, with the separator: "a/" of "a/b" and of "a/b/", and "" of "a". */
struct span os_path_folder(const char *path);

/* Whether Windows takes a file of this name for a device, as it does "aux" and "COM1.txt". */
bool os_name_is_reserved(struct span name);

/* Appends a path that holds from any working folder. The file need not exist. */
void os_path_append_absolute(struct buffer *out, const char *path);

/* Appends the path as a library needs it that hands it to the system unchanged. */
uatap_status os_path_append_native(struct buffer *out, const char *path, uatap_error *error);

/* ---- Files ----------------------------------------------------------------------------------- */

bool os_path_exists(const char *path);

/* Whether anyone but its owner may read the file. */
bool os_path_is_exposed(const char *path);

/* Whether both paths lead to one existing file, or differ only in a case that does not count. */
bool os_paths_coincide(const char *one, const char *other);

/* Fails only if the file stays. */
uatap_status os_path_remove(const char *path, uatap_error *error);

/* Replaces `to` in one step. */
uatap_status os_path_rename(const char *from, const char *to, uatap_error *error);

/* Makes a file's contents, or a folder's list of names, durable. A missing one needs nothing. */
uatap_status os_path_sync(const char *path, uatap_error *error);

/* ---- Folders --------------------------------------------------------------------------------- */

/*
 * Makes the folder and those above it, and adds their number to `made`, which may be NULL. With
 * `is_private`, the last is for its owner alone.
 */
uatap_status os_folder_make(const char *path, bool is_private, size_t *made, uatap_error *error);

/* Removes up to `levels` folders, from this one upwards, while they are empty. Shortens `path`. */
void os_folder_unmake(char *path, size_t levels);

/* These make and remove one folder. */
uatap_status os_folder_add(const char *path, bool is_private, uatap_error *error);
bool os_folder_remove(const char *path);

/* Appends the names in it, each with a NUL, but for those with a leading dot. It may be missing. */
uatap_status os_folder_list(const char *path, struct buffer *names, uatap_error *error);

/* Waits until no other caller holds the folder. Returns what os_folder_unlock takes. */
int64_t os_folder_lock(const char *path);
void os_folder_unlock(int64_t lock);

#endif
