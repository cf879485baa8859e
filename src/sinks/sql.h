/*
 * The one schema's sink, for any SQL database. A transaction runs from the first row after a commit
 * to the next commit. A driver connects, makes the tables and runs statements.
 */
#ifndef UATAP_SINKS_SQL_H
#define UATAP_SINKS_SQL_H

#include "sinks/columns.h"
#include "sinks/store.h"

#define SQL_VERSION_TEXT "1"

enum {
    SQL_VERSION = 1,
    SQL_MOST_COLUMNS = 10,
    SQL_ANSWER_SIZE = 2,
    SQL_LARGEST_ROW = 512 * 1024 * 1024
};

/* The letters of a list of types. */
enum { SQL_SMALL_INTEGER = 'i', SQL_INTEGER = 'I', SQL_REAL = 'r', SQL_TEXT = 't', SQL_BLOB = 'b' };

enum sql_table { SQL_SAMPLE, SQL_EVENT, SQL_GAP, SQL_TABLE_COUNT };

extern const struct sql_table_form {
    const char *name;
    const char *columns;
    const char *types;
} sql_tables[SQL_TABLE_COUNT];

enum sql_statement {
    SQL_CLAIM_RECORDER,
    SQL_FIND_BATCH,
    SQL_SET_BATCH,
    SQL_FIND_TAG,
    SQL_FIND_NAMESAKE,
    SQL_ADD_TAG,
    SQL_DESCRIBE_TAG,
    SQL_FIND_LATEST,
    SQL_FIND_LAST,
    SQL_FIND_EVENT,
    SQL_COUNT_AT,
    SQL_MATCH_SAMPLE,
    SQL_ADD_STATUS,
    SQL_STATEMENT_COUNT
};

/* Parameters are written ?1, ?2 and so on. */
extern const struct sql_statement_form {
    const char *text;
    const char *types;
} sql_statements[SQL_STATEMENT_COUNT];

/*
 * Takes a sample's columns, with its id for server_time. `is` is an equality that holds for nulls.
 */
#define SQL_MATCH(is, exactly)                                                                     \
    "SELECT 1 FROM sample WHERE tag = ?1 AND time = ?2 AND id = ?3 AND status >> 16 = ?4 >> 16"    \
    " AND type = ?6 AND int_value " is " ?7 AND real_value " is " ?8 AND " exactly                 \
    " text_value " is " ?9 AND blob_value " is " ?10"

struct sql;

/* `found` may be NULL. Else it is zeroed, and takes the whole numbers of a query's first row. */
struct sql_driver {
    uatap_status (*connect)(struct sql *sql, uatap_error *error);
    void (*disconnect)(struct sql *sql); /* also before the first connect; it rolls back */
    uatap_status (*execute)(struct sql *sql, const char *text, int64_t *found, uatap_error *error);
    uatap_status (*run)(struct sql *sql, enum sql_statement which,
                        const struct column_value *values, int64_t *found, uatap_error *error);
    uatap_status (*insert)(struct sql *sql, enum sql_table table, const struct column_value *row,
                           uatap_error *error);
    uatap_status (*flush)(struct sql *sql, uatap_error *error); /* NULL if no insert is held back */
    void (*free)(struct sql *sql);
    const char *begin;
    bool is_server; /* so its text columns take only text, and a commit can be in doubt */
    bool has_only_plain_reals;              /* with no infinities and no -0.0 */
    const char *texts[SQL_STATEMENT_COUNT]; /* where its dialect differs */
};

/* The first member of a driver's context. */
struct sql {
    union {
        struct target target;
        struct store store;
    };
    const struct sql_driver *driver;
    size_t largest_row;
    bool is_in_transaction;
    struct buffer tag_ids; /* an int64_t for each index of a tag */
    struct buffer type;
    struct buffer scratch;
    struct arena texts;
    int64_t named_statuses[16]; /* some of those that are in the table status */
};

extern const uatap_sink sql_sink;

void sql_init(struct sql *sql, const struct sql_driver *driver, size_t largest_row);

const char *sql_text(const struct sql *sql, enum sql_statement which);

/* An INSERT of so many rows, with a ? for each column. */
void append_insert(struct buffer *text, enum sql_table table, size_t rows);

/* The bytes of a row's texts and blobs. */
size_t sql_row_size(enum sql_table table, const struct column_value *row);

/* Refuses a newer schema, and tables that have no version. 0 stands for none. */
uatap_status sql_check_version(int64_t version, bool has_tables, uatap_error *error);

#endif
