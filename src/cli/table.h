/* Rows with named columns, printed as aligned text, as CSV or as JSON lines. */
#ifndef UATAP_CLI_TABLE_H
#define UATAP_CLI_TABLE_H

#include "cli/command.h"

/* In the order of the choices of the option "format". */
enum format { FORMAT_TABLE, FORMAT_CSV, FORMAT_JSON };

enum { MOST_COLUMNS = 16 };

struct table {
    struct console *console;
    enum format format;
    struct span names[MOST_COLUMNS];
    size_t widths[MOST_COLUMNS];
    size_t column_count;
    size_t column;       /* of the next cell */
    struct buffer cell;  /* where a caller may put together the text for table_end_cell */
    struct buffer line;  /* the row so far */
    struct buffer cells; /* those that wait to be aligned, each ended by a tab */
    bool has_heading;
};

enum format format_of(const struct invocation *invocation);

/* `columns` is a list such as "url policy mode". A row ends with its last cell. */
void table_open(struct table *table, const struct invocation *invocation, const char *columns);

/* Keeps room in a column for cells that are still to come. */
void table_widen(struct table *table, size_t column, size_t width);

/* Cells of any bytes. Empty text is null in JSON. */
void table_add_text(struct table *table, struct span text);
void table_add_value(struct table *table, const uatap_value *value);
void table_add_time(struct table *table, uatap_time time);
void table_end_cell(struct table *table);

/* Prints the rows so far. Later rows keep their columns, unless those have to widen. */
void table_flush(struct table *table);

/* Flushes and frees. */
void table_close(struct table *table);

#endif
