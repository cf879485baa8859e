#include "sinks/text_end.h"

#include "base/date.h"
#include "sinks/line.h"

enum { BLOCK_SIZE = 256 * 1024 };

/* A tag's last live row, or its latest event. */
struct last {
    struct span key;
    uatap_time time;
    uint32_t count;
    uint64_t body_offset;
    size_t body_size;
};

struct parts {
    struct span key; /* source, tag and node */
    struct span time;
    struct span body; /* all from the status on */
    struct span flags;
};

void text_ends_reset(struct text_ends *ends, const struct target *target)
{
    const struct allocator *allocator = &target->allocator;
    buffer_free(&ends->lasts);
    buffer_free(&ends->text);
    buffer_free(&ends->line);
    buffer_free(&ends->scratch);
    hash_index_free(&ends->by_key);
    arena_free(&ends->keys);
    *ends = (struct text_ends){target, .by_key.allocator = allocator, .keys = arena_on(allocator)};
    ends->lasts = ends->text = ends->line = ends->scratch = buffer_on(allocator);
}

/* ---- Rows and their parts -------------------------------------------------------------------- */

/* The position of `part`, or the size of the text. */
static size_t find_part(struct span text, const char *part)
{
    size_t size = strlen(part);
    if (text.size < size)
        return text.size;
    for (const char *at = text.data, *end = at + text.size;
         at < end && (at = memchr(at, part[0], (size_t)(end - at))) != NULL; at++) {
        if ((size_t)(end - at) >= size && memcmp(at, part, size) == 0)
            return (size_t)(at - text.data);
    }
    return text.size;
}

static bool has_part(struct span text, const char *part)
{
    return find_part(text, part) < text.size;
}

static struct span after_last(struct span text, char mark)
{
    size_t start = text.size;
    while (start && text.data[start - 1] != mark)
        start--;
    return span_after(text, start);
}

/*
 * The position of the first `separator` outside quotes. A quote opens only at a cell's start. One
 * that seems to close in the middle of a cell was never closed, and has met the start of another.
 */
static size_t find_unquoted(struct span text, char separator)
{
    bool quoted = false;
    bool may_open = true;
    for (size_t i = 0; i < text.size; i++) {
        char c = text.data[i];
        if (c == separator && !quoted)
            return i;
        bool has_closed = i && may_open && !quoted && text.data[i - 1] == '"';
        if (has_closed && !strchr("\",\r\n", c))
            return find_part(text, (const char[]){separator, '\0'});
        bool toggles = c == '"' && (quoted || may_open);
        quoted ^= toggles;
        may_open = toggles || c == ',';
    }
    return text.size;
}

static struct span take_cell(struct span *rest)
{
    struct span cell = {rest->data, find_unquoted(*rest, ',')};
    *rest = span_after(*rest, MIN(cell.size + 1, rest->size));
    return cell;
}

static struct parts split_csv(struct span row)
{
    struct parts parts = {.body = row, .flags = after_last(row, ',')};
    for (int i = 0; i < 3; i++)
        take_cell(&parts.body);
    parts.key = (struct span){row.data, row.size - parts.body.size};
    parts.time = take_cell(&parts.body);
    take_cell(&parts.body);
    return parts;
}

/* Inside a string every quote is escaped, so no text can pass for a field's name. */
static struct parts split_json(struct span row)
{
    struct parts parts = {.key = {row.data, find_part(row, ",\"time\":\"")}};
    parts.body = span_after(row, parts.key.size);
    span_take_prefix(&parts.body, ",\"time\":\"");
    parts.time = span_take_until(&parts.body, '"');
    parts.body = span_after(parts.body, find_part(parts.body, ",\"status\":"));
    const size_t name_size = strlen(",\"flags\":[");
    struct span list = row.size > 2 && row.data[row.size - 2] == ']' ? after_last(row, '[') : row;
    if (row.size - list.size >= name_size &&
        memcmp(list.data - name_size, ",\"flags\":[", name_size) == 0)
        parts.flags = list;
    return parts;
}

static struct parts split(const struct text_ends *ends, struct span row)
{
    row.size -= row.size && row.data[row.size - 1] == '\r';
    return ends->target->form == UATAP_LINE_CSV ? split_csv(row) : split_json(row);
}

/* ---- Reading the file ------------------------------------------------------------------------ */

static struct last *find_last(const struct text_ends *ends, struct span key)
{
    uint32_t position = 0;
    for (struct hash_search search = {hash_span(0, key), 0};
         hash_index_next(&ends->by_key, &search, &position);) {
        if (span_equal(BUFFER_ITEMS(&ends->lasts, struct last)[position].key, key))
            return BUFFER_ITEMS(&ends->lasts, struct last) + position;
    }
    return NULL;
}

static struct last *add_last(struct text_ends *ends, struct span key)
{
    const struct last last = {.key = arena_keep(&ends->keys, key)};
    uint32_t position = (uint32_t)BUFFER_COUNT(&ends->lasts, struct last);
    append_bytes(&ends->lasts, &last, sizeof last);
    if (!last.key.data || ends->lasts.failed ||
        !hash_index_add(&ends->by_key, hash_span(0, key), position))
        return NULL;
    return BUFFER_ITEMS(&ends->lasts, struct last) + position;
}

/* The row stands at the offset that has been reached. False with no memory. */
static bool take_row(struct text_ends *ends, struct span row)
{
    struct parts parts = split(ends, row);
    uatap_time time = 0;
    if (!parts.body.size || has_part(parts.flags, "Gap") || !parse_time(parts.time, &time))
        return true;
    struct last *last = find_last(ends, parts.key);
    if (!last && (last = add_last(ends, parts.key)) == NULL)
        return false;
    last->count += time == last->time;
    if (has_part(parts.flags, "Backfilled") ||
        (time < last->time && has_part(parts.flags, "Event")))
        return true;
    *last = (struct last){last->key, time, time == last->time ? last->count : 1,
                          ends->offset + (size_t)(parts.body.data - row.data), parts.body.size};
    return true;
}

/* The file ends with a whole row, so a quote that is still open there spoils only its own line. */
static bool take_rows(struct text_ends *ends, bool is_at_end)
{
    struct span rest = buffer_span(&ends->text);
    for (;;) {
        size_t size = ends->target->form == UATAP_LINE_CSV ? find_unquoted(rest, '\n')
                                                           : find_part(rest, "\n");
        if (size == rest.size && is_at_end)
            size = find_part(rest, "\n");
        if (size == rest.size)
            break;
        if (!take_row(ends, (struct span){rest.data, size}))
            return false;
        rest = span_after(rest, size + 1);
        ends->offset += size + 1;
    }
    buffer_consume(&ends->text, ends->text.size - rest.size);
    return true;
}

uatap_status text_ends_update(struct text_ends *ends, const struct os_file *file,
                              uatap_error *error)
{
    uint64_t size = 0;
    uatap_status status = os_file_size(file, &size, error);
    if (size < ends->offset)
        text_ends_reset(ends, ends->target);
    ends->text.size = 0;
    for (uint64_t at = ends->offset; at < size && !status;) {
        size_t count = (size_t)MIN(size - at, MAX(BLOCK_SIZE, ends->text.size));
        char *block = buffer_extend(&ends->text, count);
        status = block ? os_file_read(file, at, block, count, error) : fail_no_memory(error);
        if (!status && !take_rows(ends, at + count == size))
            status = fail_no_memory(error);
        at += count;
    }
    return status;
}

/* ---- Answering ------------------------------------------------------------------------------- */

/* The stored row may have flags after what the other has. */
static bool is_same(const struct text_ends *ends, struct span stored, struct span bare)
{
    bool is_json = ends->target->form == UATAP_LINE_JSON;
    if (is_json && span_equal(stored, bare))
        return true;
    bare.size -= is_json;
    if (stored.size < bare.size || memcmp(stored.data, bare.data, bare.size) != 0)
        return false;
    struct span rest = span_after(stored, bare.size);
    return !is_json || span_take_prefix(&rest, ",\"flags\":[");
}

uatap_status text_ends_find(struct text_ends *ends, const struct os_file *file,
                            const uatap_tag *tag, const uatap_sample *row, uatap_end *end,
                            uatap_error *error)
{
    uatap_sample bare = *row;
    bare.status = UATAP_CODE(row->status);
    bare.value.flags = 0;
    ends->line.size = ends->text.size = 0;
    append_line(&ends->line, tag, &bare, ends->target->form, &ends->scratch);
    if (!ends->line.data || ends->line.failed || ends->scratch.failed)
        return fail_no_memory(error);
    struct parts parts = split(ends, (struct span){ends->line.data, ends->line.size - 1});
    const struct last *last = find_last(ends, parts.key);
    if (!last || !last->time)
        return UATAP_GOOD;
    *end = (uatap_end){last->time, last->count, 0};
    if (last->time != row->time)
        return UATAP_GOOD;
    char *body = buffer_extend(&ends->text, last->body_size);
    if (!body)
        return fail_no_memory(error);
    uatap_status status = os_file_read(file, last->body_offset, body, last->body_size, error);
    end->is_same = !status && is_same(ends, buffer_span(&ends->text), parts.body);
    return status;
}
