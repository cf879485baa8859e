#include "cli/input/rows.h"

enum { MOST_CELLS = 20000, NO_RANK = 1000 };

#define ABSENT SIZE_MAX

struct cell {
    size_t start;
    size_t size;
    bool is_quoted;
};

/* ---- Cells ----------------------------------------------------------------------------------- */

static size_t cell_count(const struct row_reader *rows)
{
    return BUFFER_COUNT(&rows->cells, struct cell);
}

static struct span cell_at(const struct row_reader *rows, size_t position)
{
    if (position >= cell_count(rows))
        return NO_SPAN;
    const struct cell *cell = &BUFFER_ITEMS(&rows->cells, struct cell)[position];
    if (!cell->size)
        return cell->is_quoted ? span_of("") : NO_SPAN;
    return (struct span){rows->text.data + cell->start, cell->size};
}

struct span rows_cell(const struct row_reader *rows, size_t column)
{
    return cell_at(rows, rows->positions[column]);
}

static uatap_status refuse(const struct row_reader *rows, const char *reason, uatap_error *error)
{
    fail(error, UATAP_BAD_SYNTAX_ERROR, "%s", reason);
    return lines_blame(rows->lines, rows->number, error);
}

/* RFC 4180, from after the opening quote. A title may not run on into the lines below it. */
static uatap_status take_quoted(struct row_reader *rows, struct span *rest, bool may_run_on,
                                uatap_error *error)
{
    for (;;) {
        size_t before = rest->size;
        struct span part = span_take_until(rest, '"');
        append_span(&rows->text, part);
        if (part.size < before) {
            if (!span_take_prefix(rest, "\""))
                return UATAP_GOOD;
            append_char(&rows->text, '"');
            continue;
        }
        append_span(&rows->text, rows->lines->ending);
        bool goes_on = may_run_on && rows->text.size < LONGEST_LINE;
        uatap_status status = goes_on ? lines_next(rows->lines, error) : UATAP_DONE;
        if (status)
            return status == UATAP_DONE ? refuse(rows, "a quote is never closed", error) : status;
        *rest = rows->lines->line;
    }
}

/* A PLC pads its strings of fixed width with NULs. */
static struct span without_padding(struct span text)
{
    while (text.size && (text.data[text.size - 1] == ' ' || !text.data[text.size - 1]))
        text.size--;
    return text;
}

/* Splits the current line, and those that a quoted cell runs on into. */
static uatap_status split(struct row_reader *rows, bool may_run_on, uatap_error *error)
{
    rows->text.size = rows->cells.size = 0;
    rows->number = rows->lines->number;
    struct span rest = rows->lines->line;
    for (bool has_more = true; has_more;) {
        while (span_take_prefix(&rest, " ")) {
        }
        struct cell cell = {rows->text.size, 0, span_take_prefix(&rest, "\"")};
        if (cell.is_quoted && take_quoted(rows, &rest, may_run_on, error))
            return error->status;
        size_t before = rest.size;
        struct span bare = span_take_until(&rest, rows->separator);
        has_more = bare.size < before;
        if (cell.is_quoted && trimmed(bare).size)
            return refuse(rows, "text follows a closing quote; write \"\" for a quote in a cell",
                          error);
        append_span(&rows->text, cell.is_quoted ? NO_SPAN : without_padding(bare));
        cell.size = rows->text.size - cell.start;
        append_bytes(&rows->cells, &cell, sizeof cell);
        if (cell_count(rows) > MOST_CELLS)
            return refuse(rows, "the row has more than 20,000 cells", error);
    }
    return rows->text.failed || rows->cells.failed ? fail_no_memory(error) : UATAP_GOOD;
}

/* The number of cells up to the last that holds something. */
static size_t filled_width(const struct row_reader *rows)
{
    size_t width = cell_count(rows);
    while (width && !trimmed(cell_at(rows, width - 1)).size)
        width--;
    return width;
}

/* ---- The header ------------------------------------------------------------------------------ */

static size_t rank_among(struct span text, const char *names)
{
    char storage[64];
    struct buffer plain = buffer_fixed(storage, sizeof storage);
    text = trimmed(text);
    for (size_t i = 0; i < text.size && !plain.dropped; i++) {
        if (text.data[i] != ' ' && text.data[i] != '_' && text.data[i] != '-')
            append_char(&plain, text.data[i]);
    }
    const char *name = buffer_text(&plain);
    struct span rest = span_of(strlen(name) == plain.size ? names : "");
    for (size_t rank = 0; rest.size; rank++) {
        if (span_is_nocase(span_take_until(&rest, '|'), name))
            return rank;
    }
    return NO_RANK;
}

bool is_one_of(struct span text, const char *names)
{
    return rank_among(text, names) != NO_RANK;
}

static struct span best_name(const struct wanted_column *column)
{
    struct span names = span_of(column->names);
    return span_take_until(&names, '|');
}

/* Takes the current row for the header. Returns how many of the wanted columns it has. */
static size_t find_columns(struct row_reader *rows)
{
    size_t found = 0;
    for (size_t column = 0; column < rows->wanted_count; column++) {
        size_t best = NO_RANK;
        rows->positions[column] = ABSENT;
        for (size_t i = 0; i < cell_count(rows); i++) {
            size_t rank = rank_among(cell_at(rows, i), rows->wanted[column].names);
            if (rank < best)
                rows->positions[column] = i;
            best = MIN(best, rank);
        }
        found += best != NO_RANK;
    }
    return found;
}

/* The first required column that is not among the first `width` cells, or NULL. */
static const struct wanted_column *missing_column(const struct row_reader *rows, size_t width)
{
    for (size_t column = 0; column < rows->wanted_count; column++) {
        if (rows->wanted[column].is_required && rows->positions[column] >= width)
            return &rows->wanted[column];
    }
    return NULL;
}

static size_t try_separator(struct row_reader *rows, char separator)
{
    uatap_error no_header;
    rows->separator = separator;
    if (split(rows, false, &no_header))
        rows->cells.size = 0;
    return find_columns(rows);
}

/* Splits the current line by the separator that reveals the most columns, and counts those. */
static size_t try_separators(struct row_reader *rows, const char *separators)
{
    char best = separators[0];
    size_t most = 0;
    for (const char *separator = separators; *separator; separator++) {
        size_t found = try_separator(rows, *separator);
        if (found > most)
            best = *separator;
        most = MAX(most, found);
    }
    return try_separator(rows, best);
}

static uatap_status accept_header(struct row_reader *rows, uatap_error *error)
{
    rows->width = filled_width(rows);
    for (size_t i = 0; i < rows->width; i++) {
        struct span name = cell_at(rows, i);
        bool is_used = false;
        for (size_t column = 0; column < rows->wanted_count; column++) {
            const char *names = rows->wanted[column].names;
            is_used |= rows->positions[column] == i;
            if (rows->positions[column] < i &&
                rank_among(name, names) == rank_among(rows_cell(rows, column), names)) {
                fail(error, UATAP_BAD_SYNTAX_ERROR, "two columns are called \"%.*s\"",
                     SPAN_ARGUMENTS(name));
                return lines_blame(rows->lines, rows->number, error);
            }
        }
        if (!is_used && name.size) {
            append_text(&rows->ignored, rows->ignored.size ? ", " : "");
            append_span(&rows->ignored, name);
        }
    }
    return UATAP_GOOD;
}

static void refuse_header(const struct row_reader *rows, size_t found, uatap_error *error)
{
    char storage[256];
    struct buffer needed = buffer_fixed(storage, sizeof storage);
    for (size_t column = 0; column < rows->wanted_count; column++) {
        if (rows->wanted[column].is_required) {
            append_text(&needed, needed.size ? ", " : "");
            append_span(&needed, best_name(&rows->wanted[column]));
        }
    }
    if (!found) {
        fail(error, UATAP_BAD_NOT_FOUND, "%.300s has no header: a row must name the columns %s",
             lines_name(rows->lines), buffer_text(&needed));
        return;
    }
    struct span name = best_name(missing_column(rows, ABSENT));
    fail(error, UATAP_BAD_NOT_FOUND, "the header has no column \"%.*s\"; it needs %s",
         SPAN_ARGUMENTS(name), buffer_text(&needed));
    lines_blame(rows->lines, rows->number, error);
}

/* Excel's "sep=;", which it puts in quotes when it saves such a line as a cell. */
static void note_separator(struct span line, char *separators)
{
    span_take_prefix(&line, "\"");
    if (line.size > 4 && span_is_nocase((struct span){line.data, 4}, "sep=") && line.data[4] > 0) {
        separators[0] = line.data[4];
        separators[1] = '\0';
    }
}

void rows_begin(struct row_reader *rows, struct line_reader *lines,
                const struct wanted_column *wanted, size_t count)
{
    *rows = (struct row_reader){
        .lines = lines, .separators = ",;\t|", .wanted = wanted, .wanted_count = count};
}

uatap_status rows_try_header(struct row_reader *rows, size_t *found, uatap_error *error)
{
    note_separator(rows->lines->line, rows->separators);
    *found = try_separators(rows, rows->separators);
    return missing_column(rows, ABSENT) ? UATAP_PENDING : accept_header(rows, error);
}

uatap_status rows_open(struct row_reader *rows, struct line_reader *lines,
                       const struct wanted_column *wanted, size_t count, uatap_error *error)
{
    rows_begin(rows, lines, wanted, count);
    uatap_error nearest;
    refuse_header(rows, 0, &nearest);
    for (size_t most = 0, tried = 0; tried < MOST_TITLE_LINES; tried++) {
        size_t found = 0;
        uatap_status status = lines_next_filled(lines, error);
        if (status == UATAP_DONE)
            break;
        if (!status)
            status = rows_try_header(rows, &found, error);
        if (status != UATAP_PENDING)
            return status;
        if (found > most)
            refuse_header(rows, found, &nearest);
        most = MAX(most, found);
    }
    return fail_as(error, &nearest);
}

void rows_close(struct row_reader *rows)
{
    buffer_free(&rows->ignored);
    buffer_free(&rows->text);
    buffer_free(&rows->cells);
}

/* ---- Rows ------------------------------------------------------------------------------------ */

/* As where files were joined. */
static bool repeats_header(const struct row_reader *rows)
{
    for (size_t column = 0; column < rows->wanted_count; column++) {
        if (rows->positions[column] != ABSENT &&
            !is_one_of(rows_cell(rows, column), rows->wanted[column].names))
            return false;
    }
    return true;
}

static uatap_status check_width(const struct row_reader *rows, uatap_error *error)
{
    const struct wanted_column *missing = missing_column(rows, cell_count(rows));
    if (missing) {
        struct span name = best_name(missing);
        fail(error, UATAP_BAD_SYNTAX_ERROR, "the row ends before its column \"%.*s\"",
             SPAN_ARGUMENTS(name));
    } else if (filled_width(rows) > rows->width) {
        fail(error, UATAP_BAD_SYNTAX_ERROR,
             "the row has %zu cells and the header %zu; a cell that holds the separator%s needs "
             "quotes",
             filled_width(rows), rows->width,
             rows->separator == ',' ? ", such as a decimal comma," : "");
    } else {
        return UATAP_GOOD;
    }
    return lines_blame(rows->lines, rows->number, error);
}

uatap_status rows_next(struct row_reader *rows, uatap_error *error)
{
    do {
        uatap_status status = lines_next_filled(rows->lines, error);
        if (status || split(rows, true, error))
            return status ? status : error->status;
    } while (!filled_width(rows) || repeats_header(rows));
    return check_width(rows, error);
}
