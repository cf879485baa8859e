#include "archive/sqlite_file.h"

#include "os/path.h"

enum { BUSY_TIMEOUT_MS = 10000, HEADER_SIZE = 100, VERSION_AT = 60, APPLICATION_ID_AT = 68 };

/* After a failed COMMIT, only the handle of the log or the database knows the system's reason. */
static int system_cause(sqlite3 *connection)
{
    int cause = sqlite3_system_errno(connection);
    sqlite3_file *log = NULL;
    if (!cause)
        sqlite3_file_control(connection, "main", SQLITE_FCNTL_JOURNAL_POINTER, &log);
    if (log && log->pMethods)
        log->pMethods->xFileControl(log, SQLITE_FCNTL_LAST_ERRNO, &cause);
    if (!cause)
        sqlite3_file_control(connection, "main", SQLITE_FCNTL_LAST_ERRNO, &cause);
    return cause;
}

uatap_status sqlite_file_fail(const struct sqlite_file *file, uatap_error *error)
{
    int code = sqlite3_errcode(file->connection);
    if (code == SQLITE_NOMEM)
        return fail_no_memory(error);
    if (code == SQLITE_BUSY)
        return fail(error, UATAP_BAD_LOCKED, "another program keeps the database locked");
    int cause =
        code == SQLITE_IOERR || code == SQLITE_CANTOPEN ? system_cause(file->connection) : 0;
    uatap_error reason;
    os_fail(cause, &reason);
    return fail(error, UATAP_BAD_RESOURCE_UNAVAILABLE, "%s",
                cause ? reason.message : sqlite3_errmsg(file->connection));
}

uatap_status sqlite_file_run(const struct sqlite_file *file, const char *sql, uatap_error *error)
{
    if (sqlite3_exec(file->connection, sql, NULL, NULL, NULL) != SQLITE_OK)
        return sqlite_file_fail(file, error);
    return UATAP_GOOD;
}

static uatap_status ask(const struct sqlite_file *file, const char *sql, int64_t *number,
                        uatap_error *error)
{
    sqlite3_stmt *query = NULL;
    uatap_status status = UATAP_GOOD;
    if (sqlite3_prepare_v2(file->connection, sql, -1, &query, NULL) == SQLITE_OK &&
        sqlite3_step(query) == SQLITE_ROW)
        *number = sqlite3_column_int64(query, 0);
    else
        status = sqlite_file_fail(file, error);
    sqlite3_finalize(query);
    return status;
}

static uatap_status check_identity(const struct sqlite_file *file, int64_t application,
                                   int64_t version, uatap_error *error)
{
    if (application != file->format->application_id)
        return fail(error, UATAP_BAD_DATA_ENCODING_INVALID,
                    "the file exists and is not %s of uatap; choose another name",
                    file->format->noun);
    if (version != file->format->version)
        return fail(error, UATAP_BAD_DATA_ENCODING_UNSUPPORTED,
                    "it has schema version %lld and this uatap knows version %d; use a newer "
                    "uatap or choose another name",
                    (long long)version, file->format->version);
    return UATAP_GOOD;
}

static uint32_t big_endian(const uint8_t *bytes)
{
    return (uint32_t)bytes[0] << 24 | (uint32_t)bytes[1] << 16 | (uint32_t)bytes[2] << 8 | bytes[3];
}

/*
 * Even a query may change a foreign file, by recovering its journal, so the header is read first.
 * That goes through SQLite's own handle: closing another would drop the process's locks.
 */
static uatap_status check_header(const struct sqlite_file *file, uatap_error *error)
{
    sqlite3_file *raw = NULL;
    sqlite3_int64 size = 0;
    uint8_t header[HEADER_SIZE] = {0};
    sqlite3_file_control(file->connection, "main", SQLITE_FCNTL_FILE_POINTER, &raw);
    if (!raw || !raw->pMethods || raw->pMethods->xFileSize(raw, &size) != SQLITE_OK ||
        (size >= HEADER_SIZE && raw->pMethods->xRead(raw, header, HEADER_SIZE, 0) != SQLITE_OK))
        return fail(error, UATAP_BAD_RESOURCE_UNAVAILABLE, "the file cannot be read");
    if (size == 0)
        return UATAP_GOOD;
    return check_identity(file, big_endian(header + APPLICATION_ID_AT),
                          big_endian(header + VERSION_AT), error);
}

static uatap_status create(const struct sqlite_file *file, uatap_error *error)
{
    char identity[100];
    sqlite3_snprintf(sizeof identity, identity,
                     "PRAGMA application_id = %d; PRAGMA user_version = %d",
                     file->format->application_id, file->format->version);
    uatap_status status = sqlite_file_run(file, file->format->schema, error);
    return status ? status : sqlite_file_run(file, identity, error);
}

/* Creating takes the write lock first, since another recorder may be creating the same file. */
static uatap_status create_or_check(const struct sqlite_file *file, bool may_create,
                                    uatap_error *error)
{
    int64_t application = 0;
    int64_t version = 0;
    uatap_status status = sqlite_file_run(file, may_create ? file->format->begin : "BEGIN", error);
    if (!status)
        status = ask(file, "PRAGMA application_id", &application, error);
    if (!status)
        status = ask(file, "PRAGMA user_version", &version, error);
    if (!status)
        status = application || !may_create ? check_identity(file, application, version, error)
                                            : create(file, error);
    return status ? status : sqlite_file_run(file, "COMMIT", error);
}

enum access { MAY_CREATE, EXISTING, UNCHANGING };

/* SQLite may take a name that begins with "file:" for a URI, so every name is given as one. */
static char *uri_of(const char *path, enum access access)
{
    sqlite3_str *uri = sqlite3_str_new(NULL);
    sqlite3_str_appendall(uri, path[0] == ':' ? "file:./" : "file:");
    for (; *path; path++)
        sqlite3_str_appendf(uri, "%%%02X", (unsigned)(uint8_t)*path);
    sqlite3_str_appendall(uri, access == UNCHANGING ? "?immutable=1" : "");
    return sqlite3_str_finish(uri);
}

static uatap_status connect_to(struct sqlite_file *file, const char *path, enum access access,
                               uatap_error *error)
{
    char storage[OS_PATH_SIZE];
    struct buffer native = buffer_fixed(storage, sizeof storage);
    if (os_path_append_native(&native, path, error))
        return error->status;
    char *uri = uri_of(buffer_text(&native), access);
    if (!uri)
        return fail_no_memory(error);
    int flags = SQLITE_OPEN_URI | SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX |
                (access == MAY_CREATE ? SQLITE_OPEN_CREATE : 0);
    int result = sqlite3_open_v2(uri, &file->connection, flags, NULL);
    sqlite3_free(uri);
    if (result != SQLITE_OK)
        return sqlite_file_fail(file, error);
    if (access == MAY_CREATE && sqlite3_db_readonly(file->connection, "main"))
        return fail(error, UATAP_BAD_NOT_WRITABLE, "the file is read-only");
    sqlite3_busy_timeout(file->connection, BUSY_TIMEOUT_MS);
    uatap_status status = check_header(file, error);
    if (!status)
        status = sqlite_file_run(file, "PRAGMA synchronous = FULL", error);
    return status ? status : create_or_check(file, access == MAY_CREATE, error);
}

/*
 * Reading needs side files, which a folder that is read-only cannot get. No writer has any there.
 */
static bool lacks_side_files(const struct sqlite_file *file)
{
    int code = sqlite3_errcode(file->connection);
    const char *name = sqlite3_db_filename(file->connection, "main");
    return (code == SQLITE_READONLY || code == SQLITE_CANTOPEN) && name && name[0] &&
           !os_path_exists(sqlite3_filename_wal(name));
}

uatap_status sqlite_file_open(struct sqlite_file *file, const char *path,
                              const struct sqlite_format *format, bool may_create,
                              uatap_error *error)
{
    file->format = format;
    file->created = may_create && !os_path_exists(path);
    uatap_error cause = {0};
    uatap_status status = connect_to(file, path, may_create ? MAY_CREATE : EXISTING, &cause);
    if (status && !may_create && os_path_exists(path) && file->connection &&
        lacks_side_files(file)) {
        sqlite3_close(file->connection);
        file->connection = NULL;
        status = connect_to(file, path, UNCHANGING, &cause);
    }
    if (status && !may_create && !os_path_exists(path))
        cause.status = UATAP_BAD_NOT_FOUND;
    if (status)
        return fail_as(error, &cause);
    /* The schema comes before WAL, so that the main file's header names it from the start. */
    if (may_create)
        status = sqlite_file_run(file, "PRAGMA journal_mode = WAL", error);
    if (status)
        return status;
    return sqlite_file_run(file, "PRAGMA cache_size = -16384; PRAGMA journal_size_limit = 67108864",
                           error);
}

/* Leaving WAL fails while anyone else has the file open, and takes the side files away. */
static bool is_unused(const struct sqlite_file *file)
{
    int64_t count = 0;
    sqlite3_busy_timeout(file->connection, 0);
    if (ask(file, "SELECT count(*) FROM sqlite_master", &count, NULL))
        return false;
    return count == 0 || (!ask(file, "SELECT count(*) FROM tag", &count, NULL) && count == 0 &&
                          !sqlite_file_run(file, "PRAGMA journal_mode = DELETE", NULL));
}

void sqlite_file_close(struct sqlite_file *file, const char *path)
{
    if (!file->connection)
        return;
    if (!sqlite3_get_autocommit(file->connection))
        sqlite_file_run(file, "ROLLBACK", NULL);
    bool unused = file->created && is_unused(file);
    sqlite3_close(file->connection);
    if (unused)
        os_path_remove(path, NULL);
    *file = (struct sqlite_file){0};
}
