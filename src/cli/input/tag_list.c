#include "cli/input/tag_list.h"

#include "base/number.h"
#include "cli/input/entries.h"
#include "cli/input/spelling.h"

enum column { NODE, NAME, INTERVAL, DEADBAND, UNIT, PATH, CLASS, COLUMN_COUNT };

static const struct wanted_column columns[COLUMN_COUNT] = {
    [NODE] = {"node|nodeid|path", true},
    [NAME] = {"name|tagname|tag", false},
    [INTERVAL] = {"sampleinterval|samplinginterval", false},
    [DEADBAND] = {"deadband", false},
    [UNIT] = {"unit|units", false},
    [PATH] = {"path", false},
    [CLASS] = {"class|nodeclass", false},
};

struct tag_list {
    struct line_reader lines;
    struct row_reader rows;
    const struct options *options;
    struct arena *arena;
    struct buffer *tags;
    struct mistakes *mistakes;
    struct buffer text;
    struct buffer titles; /* uint64_t: the lines that are mistakes unless a header follows */
    bool is_table;
    bool has_begun; /* a header or a node has been seen */
};

static struct place place_of(const struct tag_list *list)
{
    return (struct place){lines_name(&list->lines),
                          list->is_table ? list->rows.number : list->lines.number};
}

static bool is_comment(struct span line)
{
    line = trimmed(line);
    span_take_prefix(&line, "\"");
    return span_take_prefix(&line, "#");
}

static uatap_status check_node(struct span node, uatap_error *error)
{
    if (!node.size)
        return fail(error, UATAP_BAD_SYNTAX_ERROR,
                    "the row has no node; add one, or begin the row with #");
    if (strlen(node.data) < node.size)
        return fail(error, UATAP_BAD_SYNTAX_ERROR, "the node holds a NUL; is this a text file?");
    return uatap_node_check(node.data, error);
}

/* ---- One node a line ------------------------------------------------------------------------- */

/* A spreadsheet quotes an id for its semicolon, and may add empty cells. No node begins so. */
static struct span node_of_line(struct tag_list *list)
{
    struct span line = trimmed(list->lines.line);
    struct span cell = line;
    while (cell.size && strchr(",;\t", cell.data[cell.size - 1]))
        cell.size--;
    list->text.size = 0;
    if (cell.size >= 2 && cell.data[0] == '"' && cell.data[cell.size - 1] == '"') {
        for (size_t i = 1; i < cell.size - 1;
             i += 1U + (cell.data[i] == '"' && cell.data[i + 1] == '"'))
            append_char(&list->text, cell.data[i]);
    } else if (cell.size) {
        append_span(&list->text, line);
    }
    const char *node = buffer_text(&list->text);
    return (struct span){node, list->text.failed ? 0 : list->text.size};
}

static void take_line(struct tag_list *list)
{
    struct span node = node_of_line(list);
    uatap_error why;
    if (!node.size || is_comment(node))
        return;
    if (check_node(node, &why)) {
        mistake(list->mistakes, place_of(list), "%s", why.message);
        return;
    }
    const struct listed_tag tag = {arena_copy(list->arena, node), .place = place_of(list)};
    if (tag.node)
        append_bytes(list->tags, &tag, sizeof tag);
}

/* ---- Tables ---------------------------------------------------------------------------------- */

/* With a NUL after it; no data for an empty cell. */
static struct span keep_cell(struct tag_list *list, enum column column)
{
    struct span cell = unguarded(rows_cell(&list->rows, column), &list->text);
    /* Only in an id or a path can a space at the end mean something. */
    if (column != NODE && column != PATH)
        cell = trimmed(cell);
    return cell.size ? arena_keep(list->arena, cell) : NO_SPAN;
}

/* False if the number could be either of two. It is left empty if it is none. */
static bool respell(const struct tag_list *list, struct span digits, char number[NUMBER_SIZE])
{
    char other[NUMBER_SIZE];
    enum decimal_mark mark = (enum decimal_mark)option_choice(list->options, "decimal");
    bool with_point = mark != DECIMAL_COMMA && respell_number(digits, DECIMAL_POINT, number);
    bool with_comma = mark != DECIMAL_POINT && respell_number(digits, DECIMAL_COMMA, other);
    if (!with_point)
        memcpy(number, with_comma ? other : "", with_comma ? strlen(other) + 1 : 1);
    /* Where commas part the cells, they are not the decimal mark. */
    return !with_point || !with_comma || strcmp(number, other) == 0 ||
           (list->rows.separator == ',' && memchr(digits.data, '.', digits.size));
}

/* Makes "0,5 s" into the option's "500ms", so that equal rates share a subscription. */
static const char *take_amount(struct tag_list *list, enum column column, const char *key)
{
    struct span cell = keep_cell(list, column);
    if (!cell.data)
        return NULL;
    struct span digits = {cell.data, strcspn(cell.data, "%dhms")};
    char number[NUMBER_SIZE];
    if (!respell(list, digits, number)) {
        mistake(list->mistakes, place_of(list),
                "the %s %.100s can be read in two ways; settle it with --decimal point or comma",
                key, cell.data);
        return NULL;
    }
    list->text.size = 0;
    append_text(&list->text, number);
    append_span(&list->text, trimmed(span_after(cell, number[0] ? digits.size : 0)));
    double value = 0;
    if (column == INTERVAL && parse_duration(buffer_span(&list->text), &value)) {
        list->text.size = 0;
        append_duration(&list->text, value);
    }
    const char *const pair[] = {key, buffer_text(&list->text), NULL};
    uatap_error why;
    if (!options_check(pair, NULL, &why))
        return arena_copy(list->arena, span_of(pair[1]));
    mistake(list->mistakes, place_of(list), "%s", why.message);
    return NULL;
}

/* Browsing lists folders and methods too. Any other word in a column "class" is the user's own. */
static bool has_no_value(const struct tag_list *list)
{
    return is_one_of(
        rows_cell(&list->rows, CLASS),
        "object|method|objecttype|variabletype|referencetype|datatype|view|unspecified");
}

static void take_row(struct tag_list *list)
{
    if (has_no_value(list))
        return;
    struct span node = keep_cell(list, NODE);
    struct listed_tag tag = {node.data, .place = place_of(list)};
    uatap_error why;
    uatap_status status = check_node(node, &why);
    if (status && is_comment(list->lines.line))
        return;
    if (status)
        mistake(list->mistakes, tag.place, "%s%s", why.message,
                list->rows.separator == ';' && node.size && !strchr(node.data, ';') &&
                        strchr(node.data, '=')
                    ? " (here an id with a semicolon needs double quotes)"
                    : "");
    tag.name = keep_cell(list, NAME).data;
    tag.name = tag.name ? tag.name : keep_cell(list, PATH).data;
    tag.unit = keep_cell(list, UNIT).data;
    tag.sample_interval = take_amount(list, INTERVAL, "sample-interval");
    tag.deadband = take_amount(list, DEADBAND, "deadband");
    if (!status)
        append_bytes(list->tags, &tag, sizeof tag);
}

static uatap_status next_row(struct tag_list *list, uatap_error *error)
{
    uatap_status status = rows_next(&list->rows, error);
    if (status == UATAP_GOOD)
        take_row(list);
    if (status != UATAP_BAD_SYNTAX_ERROR)
        return status;
    if (!is_comment(list->lines.line) || list->rows.number != list->lines.number)
        mistake(list->mistakes, NOWHERE, "%s", error->message);
    return UATAP_GOOD;
}

/* ---- Telling one from the other -------------------------------------------------------------- */

static void refuse_titles(struct tag_list *list)
{
    for (size_t i = 0; i < BUFFER_COUNT(&list->titles, uint64_t); i++)
        mistake(list->mistakes,
                (struct place){lines_name(&list->lines), BUFFER_ITEMS(&list->titles, uint64_t)[i]},
                "this is no node, such as /Tank/Level or ns=2;s=Level, and no header with a "
                "column \"node\"; a comment begins with #");
    list->titles.size = 0;
    list->has_begun = true;
}

static void begin_table(struct tag_list *list)
{
    list->titles.size = 0;
    list->has_begun = true;
    /* Below a header of one cell, nothing is a separator. */
    list->is_table = !is_one_of(node_of_line(list), columns[NODE].names);
    if (list->rows.ignored.size && !rows_cell(&list->rows, CLASS).data)
        log_message(&list->mistakes->logger, UATAP_LOG_WARNING,
                    "%.300s:%llu: ignoring the columns %.300s; a tag list has node, name, "
                    "sample-interval, deadband and unit",
                    lines_name(&list->lines), (unsigned long long)list->lines.number,
                    buffer_text(&list->rows.ignored));
}

/* A node is looked for first, so that an id such as s=Pump;node is never taken for a header. */
static uatap_status take_leading_line(struct tag_list *list, uatap_error *error)
{
    struct span line = node_of_line(list);
    /* A table's first column may be headed by a lone #. */
    if (!line.size || (is_comment(line) && !strspn(line.data + 1, ",;\t")))
        return UATAP_GOOD;
    if (!check_node(line, error) || BUFFER_COUNT(&list->titles, uint64_t) >= MOST_TITLE_LINES) {
        refuse_titles(list);
        take_line(list);
        return UATAP_GOOD;
    }
    size_t found = 0;
    bool is_title = !is_comment(line) && strncmp(line.data, "sep=", 4) != 0;
    uatap_status status = rows_try_header(&list->rows, &found, error);
    if (status == UATAP_GOOD)
        begin_table(list);
    else if (status == UATAP_PENDING && is_title)
        append_bytes(&list->titles, &list->lines.number, sizeof(uint64_t));
    return status == UATAP_PENDING ? UATAP_GOOD : status;
}

static uatap_status next_line(struct tag_list *list, uatap_error *error)
{
    uatap_status status = lines_next_filled(&list->lines, error);
    if (status)
        return status;
    if (!list->has_begun)
        return take_leading_line(list, error);
    take_line(list);
    return UATAP_GOOD;
}

void tag_list_read(const char *path, struct place named_at, const struct options *options,
                   struct arena *arena, struct buffer *tags, struct mistakes *mistakes)
{
    struct tag_list list = {.options = options, .arena = arena, .tags = tags, .mistakes = mistakes};
    size_t before = tags->size + mistakes->count;
    uatap_error error;
    uatap_status opened = lines_open(&list.lines, path, option_text(options, "encoding"), &error);
    uatap_status status = opened;
    list.lines.blames_as_compilers = true;
    rows_begin(&list.rows, &list.lines, columns, COLUMN_COUNT);
    while (status == UATAP_GOOD)
        status = list.is_table ? next_row(&list, &error) : next_line(&list, &error);
    if (arena->failed || tags->failed || list.text.failed)
        status = fail_no_memory(&error);
    if (status == UATAP_DONE)
        refuse_titles(&list);
    else
        mistake(mistakes, opened ? named_at : NOWHERE, "%s", error.message);
    if (tags->size + mistakes->count == before)
        mistake(mistakes, named_at,
                "%.300s lists no variable; it takes one node a line, or what "
                "uatap browse --recursive --format csv writes",
                lines_name(&list.lines));
    rows_close(&list.rows);
    lines_close(&list.lines);
    buffer_free(&list.text);
    buffer_free(&list.titles);
}
