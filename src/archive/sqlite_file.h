/* The SQLite file of an archive or a recording. An error's message is the reason alone. */
#ifndef UATAP_ARCHIVE_SQLITE_FILE_H
#define UATAP_ARCHIVE_SQLITE_FILE_H

#include "base/error.h"

#include <sqlite3.h>

struct sqlite_format {
    int application_id;
    int version;
    const char *noun;   /* with its article */
    const char *begin;  /* begins a transaction that has the write lock and may create the file */
    const char *schema; /* has a table `tag` */
};

struct sqlite_file {
    const struct sqlite_format *format;
    sqlite3 *connection;
    bool created;
};

/*
 * May create the schema in a new or empty file. Refuses, unchanged, one that is foreign or newer.
 */
uatap_status sqlite_file_open(struct sqlite_file *file, const char *path,
                              const struct sqlite_format *format, bool may_create,
                              uatap_error *error);

/* Rolls back what is not committed. A file made here that has no tags is removed again. */
void sqlite_file_close(struct sqlite_file *file, const char *path);

uatap_status sqlite_file_run(const struct sqlite_file *file, const char *sql, uatap_error *error);

/* Says why the latest call on the connection failed. */
uatap_status sqlite_file_fail(const struct sqlite_file *file, uatap_error *error);

#endif
