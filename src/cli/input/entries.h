/* The fields of each sample in a file of JSON lines or a table, still as text. */
#ifndef UATAP_CLI_INPUT_ENTRIES_H
#define UATAP_CLI_INPUT_ENTRIES_H

#include "cli/input/rows.h"

enum entry_field {
    ENTRY_TAG,
    ENTRY_TIME, /* with the date, if that has a column of its own */
    ENTRY_VALUE,
    ENTRY_STATUS,
    ENTRY_TYPE,
    ENTRY_SOURCE,
    ENTRY_NODE,
    ENTRY_SERVER_TIME,
    ENTRY_FLAGS,
    ENTRY_DATE,
    ENTRY_DATA_TYPE,
    ENTRY_UNIT,
    ENTRY_LOW,
    ENTRY_HIGH,
    ENTRY_PACKED,
    ENTRY_FIELD_COUNT
};

struct entry_reader {
    /* Without quotes and escapes, except that the value of a JSON line stays JSON. */
    struct span fields[ENTRY_FIELD_COUNT];
    bool is_json;
    bool value_is_text; /* its cell was guarded, which a number's never is */

    struct line_reader lines;
    struct row_reader rows;
    struct buffer storage[ENTRY_FIELD_COUNT];
};

/* As lines_open. The first line tells JSON from a table. */
uatap_status entries_open(struct entry_reader *entries, const char *path, const char *encoding,
                          uatap_error *error);
void entries_close(struct entry_reader *entries);

/* Moves to the next entry or returns UATAP_DONE. A field that is absent or null has no data. */
uatap_status entries_next(struct entry_reader *entries, uatap_error *error);

/* Puts the current entry's file and line before the error's sentence, and returns its status. */
uatap_status entries_blame(const struct entry_reader *entries, uatap_error *error);

/* Undoes append_csv_cell's guard. An apostrophe that it would not have written is text. */
struct span unguarded(struct span cell, struct buffer *storage);

#endif
