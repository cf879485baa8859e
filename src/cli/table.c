#include "cli/table.h"

#include "base/csv.h"
#include "base/date.h"
#include "base/escape.h"
#include "cli/text.h"

/* A cell wider than this juts out, so that it does not push every other row apart. */
enum { WIDEST_COLUMN = 52, GUTTER = 2 };

enum format format_of(const struct invocation *invocation)
{
    return (enum format)option_choice(&invocation->options, "format");
}

void table_widen(struct table *table, size_t column, size_t width)
{
    if (width <= WIDEST_COLUMN)
        table->widths[column] = MAX(table->widths[column], width);
}

static void add_aligned(struct table *table, struct span text)
{
    size_t start = table->cells.size;
    append_printable(&table->cells, text);
    table_widen(table, table->column, text_columns(span_after(buffer_span(&table->cells), start)));
    append_char(&table->cells, '\t');
}

static void begin_cell(struct table *table)
{
    append_text(&table->line, table->column ? "," : table->format == FORMAT_JSON ? "{" : "");
    if (table->format == FORMAT_JSON) {
        append_json_string(&table->line, table->names[table->column]);
        append_char(&table->line, ':');
    }
}

static void advance(struct table *table)
{
    table->column = (table->column + 1) % table->column_count;
    if (table->column || table->format == FORMAT_TABLE)
        return;
    append_text(&table->line, table->format == FORMAT_JSON ? "}" : "");
    console_print(table->console, &table->line);
}

static void add_text(struct table *table, struct span text)
{
    if (table->format == FORMAT_TABLE) {
        add_aligned(table, text);
    } else {
        begin_cell(table);
        if (!text.size)
            append_text(&table->line, table->format == FORMAT_JSON ? "null" : "");
        else
            (table->format == FORMAT_JSON ? append_json_string : append_csv_cell)(&table->line,
                                                                                  text);
    }
    advance(table);
}

/* The heading waits for the first row, so that a command that fails prints no data. */
static void add_heading(struct table *table)
{
    if (table->has_heading || table->format == FORMAT_JSON)
        return;
    table->has_heading = true;
    for (size_t i = 0; i < table->column_count; i++) {
        char storage[32];
        struct buffer name = buffer_fixed(storage, sizeof storage);
        append_span(&name, table->names[i]);
        for (size_t k = 0; table->format == FORMAT_TABLE && k < name.size; k++)
            storage[k] = (char)(storage[k] == '_' ? ' ' : ascii_upper(storage[k]));
        add_text(table, buffer_span(&name));
    }
}

void table_open(struct table *table, const struct invocation *invocation, const char *columns)
{
    *table = (struct table){.console = invocation->console, .format = format_of(invocation)};
    for (struct span rest = span_of(columns); rest.size && table->column_count < MOST_COLUMNS;)
        table->names[table->column_count++] = span_take_until(&rest, ' ');
}

void table_add_text(struct table *table, struct span text)
{
    add_heading(table);
    add_text(table, text);
}

void table_end_cell(struct table *table)
{
    table->line.failed |= table->cell.failed;
    table_add_text(table, buffer_span(&table->cell));
    buffer_clear(&table->cell);
}

void table_add_time(struct table *table, uatap_time time)
{
    append_time(&table->cell, time);
    table_end_cell(table);
}

void table_add_value(struct table *table, const uatap_value *value)
{
    static const uint32_t styles[] = {UATAP_STYLE_DISPLAY, UATAP_STYLE_PLAIN, UATAP_STYLE_JSON};
    /* A number's minus sign must not be guarded as if it began a formula. */
    bool is_literal = table->format == FORMAT_JSON ||
                      (table->format == FORMAT_CSV && value && value->type <= UATAP_DOUBLE);
    if (is_literal) {
        add_heading(table);
        begin_cell(table);
        append_styled(&table->line, value, styles[table->format]);
        advance(table);
    } else {
        if (value && value->type != UATAP_NULL)
            append_styled(&table->cell, value, styles[table->format]);
        table_end_cell(table);
    }
}

static void print_aligned_row(struct table *table, struct span *cells)
{
    size_t used = 0;
    size_t start = 0;
    for (size_t i = 0; i < table->column_count; i++) {
        struct span cell = span_take_until(cells, '\t');
        if (cell.size) {
            size_t at = MAX(start, used ? used + GUTTER : 0);
            append_spaces(&table->line, at - used);
            append_span(&table->line, cell);
            used = at + text_columns(cell);
        }
        start += table->widths[i] + GUTTER;
    }
    console_print(table->console, &table->line);
}

void table_flush(struct table *table)
{
    table->console->data.failed |= table->cells.failed;
    for (struct span cells = buffer_span(&table->cells); cells.size;)
        print_aligned_row(table, &cells);
    buffer_clear(&table->cells);
}

void table_close(struct table *table)
{
    table_flush(table);
    buffer_free(&table->cell);
    buffer_free(&table->line);
    buffer_free(&table->cells);
}
