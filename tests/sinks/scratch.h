/* A temporary folder to work in, and ways to look at what was stored there. */
#ifndef UATAP_TESTS_SINKS_SCRATCH_H
#define UATAP_TESTS_SINKS_SCRATCH_H

#include "base/buffer.h"
#include "support/system.h"
#include "uatap/record.h"

#include <dirent.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static struct {
    char folder[512];
    struct buffer text; /* what the functions below return, until the next call of any */
    struct buffer log;
} scratch;

static inline int compare_names(const void *one, const void *other)
{
    return strcmp(one, other);
}

/* The names in the folder, sorted, each followed by a space. */
static inline const char *list_files(void)
{
    char names[64][128];
    size_t count = 0;
    DIR *folder = opendir(scratch.folder);
    for (struct dirent *entry; folder && (entry = readdir(folder));) {
        ck_assert_uint_lt(count, COUNT_OF(names));
        if (entry->d_name[0] != '.')
            snprintf(names[count++], sizeof names[0], "%.127s", entry->d_name);
    }
    ck_assert(folder && closedir(folder) == 0);
    qsort(names, count, sizeof names[0], compare_names);
    buffer_clear(&scratch.text);
    for (size_t i = 0; i < count; i++)
        append_format(&scratch.text, "%s ", names[i]);
    return buffer_text(&scratch.text);
}

static inline void remove_tree(const char *path)
{
    DIR *folder = remove(path) == 0 ? NULL : opendir(path);
    if (!folder)
        return;
    for (struct dirent *entry; (entry = readdir(folder));) {
        char inner[1024];
        snprintf(inner, sizeof inner, "%.700s/%s", path, entry->d_name);
        if (entry->d_name[0] != '.')
            remove_tree(inner);
    }
    closedir(folder);
    rmdir(path);
}

static inline void leave_scratch(void)
{
    /* Windows keeps a folder that is a working folder. */
    if (chdir("..") == 0)
        remove_tree(scratch.folder);
    buffer_free(&scratch.text);
    buffer_free(&scratch.log);
}

/* Each test is a process of its own, which takes the folder with it. */
static inline void enter_scratch(void)
{
    enter_new_folder(scratch.folder, sizeof scratch.folder);
    atexit(leave_scratch);
}

static inline void keep_log(void *context, uint32_t level, const char *message)
{
    static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    (void)context;
    pthread_mutex_lock(&mutex);
    if (level <= UATAP_LOG_WARNING && !strstr(message, "offers no security"))
        append_format(&scratch.log, "%s\n", message);
    pthread_mutex_unlock(&mutex);
}

static inline const uatap_host *logging_host(void)
{
    static const uatap_host host = {.size = sizeof host, .log = keep_log};
    return &host;
}

static inline const char *logged(void)
{
    return buffer_text(&scratch.log);
}

static inline const char *read_file(const char *path)
{
    FILE *file = fopen(path, "rb");
    ck_assert_msg(file != NULL, "%s is missing", path);
    buffer_clear(&scratch.text);
    char block[4096];
    for (size_t size; (size = fread(block, 1, sizeof block, file)) != 0;)
        append_bytes(&scratch.text, block, size);
    fclose(file);
    return buffer_text(&scratch.text);
}

static inline void add_to_file(const char *path, const char *text)
{
    FILE *file = fopen(path, "ab");
    ck_assert(file && fputs(text, file) >= 0 && fclose(file) == 0);
}

static inline size_t count_of(const char *text, const char *part)
{
    size_t count = 0;
    for (size_t size = strlen(part); *text; text++)
        count += *text == *part && strncmp(text, part, size) == 0;
    return count;
}

static inline int keep_row(void *context, int count, char **cells, char **names)
{
    (void)context;
    (void)names;
    for (int i = 0; i < count; i++)
        append_format(&scratch.text, "%s%c", cells[i] ? cells[i] : "", i + 1 < count ? '|' : '\n');
    return 0;
}

/* Runs SQL on a connection of its own. The rows read as the sqlite3 command prints them. */
static inline const char *query(const char *path, const char *sql)
{
    sqlite3 *connection = NULL;
    buffer_clear(&scratch.text);
    sqlite3_open(path, &connection);
    sqlite3_busy_timeout(connection, 60000);
    int result = sqlite3_exec(connection, sql, keep_row, NULL, NULL);
    ck_assert_msg(result == SQLITE_OK, "%s: %s", sql, sqlite3_errmsg(connection));
    sqlite3_close(connection);
    return buffer_text(&scratch.text);
}

#endif
