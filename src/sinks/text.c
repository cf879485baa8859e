/* The sink for CSV and JSON Lines, in a file or on standard output. */
#include "os/path.h"
#include "os/terminal.h"
#include "sinks/line.h"
#include "sinks/text_end.h"
#include "sinks/text_file.h"

enum { WRITE_SIZE = 256 * 1024 };

struct text {
    struct target target;
    struct os_file file;
    struct buffer lines;
    struct buffer scratch;
    struct text_ends ends;
    uint64_t committed_size; /* of the file, if `has_uncommitted` */
    bool has_uncommitted;
    bool has_begun;
    bool was_created;
};

/* The rows that were not committed will come again. */
static void discard(struct text *text)
{
    uint64_t size = 0;
    if (text->has_uncommitted && !os_file_size(&text->file, &size, NULL) &&
        size > text->committed_size)
        os_file_truncate(&text->file, text->committed_size, NULL);
    text->has_uncommitted = false;
    buffer_free(&text->lines);
    buffer_free(&text->scratch);
    text_ends_reset(&text->ends, &text->target);
}

static uatap_status text_open(void *context, const char *recorder, uint64_t *last_batch,
                              uatap_error *error)
{
    (void)recorder;
    struct text *text = context;
    *last_batch = 0;
    discard(text);
    os_file_close(&text->file);
    text->lines = text->scratch = buffer_on(&text->target.allocator);
    if (!text->target.path)
        return UATAP_GOOD;
    uatap_status status = os_file_open(text->target.path, OS_SOLE_WRITER, &text->file, error);
    text->was_created |= text->file.created;
    if (!status)
        status = text_file_prepare(&text->target, &text->file, error);
    return target_blame(&text->target, status, error);
}

/* The size is asked for each time, as log rotation may have emptied the file. */
static uatap_status append_to_file(struct text *text, uatap_error *error)
{
    uint64_t size = 0;
    uatap_status status = os_file_size(&text->file, &size, error);
    if (status)
        return status;
    text->committed_size = text->has_uncommitted ? MIN(text->committed_size, size) : size;
    text->has_uncommitted = true;
    bool is_first = text->file.regular ? size == 0 : !text->has_begun;
    if (is_first && text->target.form == UATAP_LINE_CSV)
        status = os_file_append(&text->file, span_of(uatap_csv_header()), error);
    if (!status)
        status = os_file_append(&text->file, buffer_span(&text->lines), error);
    if (status)
        os_file_truncate(&text->file, size, NULL);
    return status;
}

static uatap_status append_to_stream(struct text *text, uatap_error *error)
{
    uatap_status status = UATAP_GOOD;
    if (!text->has_begun && text->target.form == UATAP_LINE_CSV)
        status = os_stream_write(OS_STDOUT, span_of(uatap_csv_header()), error);
    return status ? status : os_stream_write(OS_STDOUT, buffer_span(&text->lines), error);
}

static uatap_status write_lines(struct text *text, uatap_error *error)
{
    if (text->lines.failed || text->scratch.failed)
        return fail_no_memory(error);
    if (!text->lines.size)
        return UATAP_GOOD;
    uatap_status status = (text->target.path ? append_to_file : append_to_stream)(text, error);
    text->has_begun = true;
    buffer_clear(&text->lines);
    /* A part of a row cannot be taken back from a pipe or a device. */
    if (status && !text->file.regular)
        status = error->status = UATAP_BAD_END_OF_STREAM;
    return status;
}

static uatap_status text_ended(void *context, const uatap_tag *const *tags,
                               const uatap_sample *rows, size_t count, uatap_end *ends,
                               uatap_error *error)
{
    struct text *text = context;
    uatap_status status = write_lines(text, error);
    if (!status)
        status = text_ends_update(&text->ends, &text->file, error);
    for (size_t i = 0; i < count && !status; i++)
        status =
            text_ends_find(&text->ends, &text->file, tags[rows[i].tag], &rows[i], &ends[i], error);
    return target_blame(&text->target, status, error);
}

static uatap_status text_rows(void *context, const uatap_tag *const *tags, const uatap_sample *rows,
                              size_t count, uatap_error *error)
{
    struct text *text = context;
    uatap_status status = UATAP_GOOD;
    for (size_t i = 0; i < count && !status; i++) {
        append_line(&text->lines, tags[rows[i].tag], &rows[i], text->target.form, &text->scratch);
        if (text->lines.size >= WRITE_SIZE)
            status = write_lines(text, error);
    }
    return target_blame(&text->target, status, error);
}

static uatap_status text_commit(void *context, const char *recorder, uint64_t batch,
                                uatap_error *error)
{
    (void)recorder;
    (void)batch;
    struct text *text = context;
    uatap_status status = write_lines(text, error);
    if (!status)
        status = os_file_sync(&text->file, error);
    if (!status)
        text->has_uncommitted = false;
    return target_blame(&text->target, status, error);
}

static void text_close(void *context)
{
    struct text *text = context;
    uint64_t size = 0;
    discard(text);
    if (text->was_created && text->file.open && !os_file_size(&text->file, &size, NULL) &&
        size == 0)
        os_path_remove(text->target.path, NULL);
    os_file_close(&text->file);
    target_free(&text->target);
}

static const uatap_sink table = {.open = text_open,
                                 .ended = text_ended,
                                 .samples = text_rows,
                                 .events = text_rows,
                                 .gaps = text_rows,
                                 .commit = text_commit,
                                 .close = text_close};

const struct sink_kind text_sink = {&table, sizeof(struct text), NULL};
