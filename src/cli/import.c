#include "cli/connection.h"
#include "cli/input/sample_file.h"
#include "cli/progress.h"
#include "cli/text.h"
#include "os/signals.h"
#include "uatap/archive.h"

/* What is handed to the archive at once. It looks at each tag once in a round. */
enum { ROUND_ROWS = 200000, ROUND_BYTES = 32 << 20, ROWS_PER_LOOK = 1024 };

struct import {
    struct console *console;
    struct sample_file file;
    uatap_archive *archive;
    uatap_status *results;
    struct progress progress;
    uint64_t rows;
    uint64_t samples; /* that were added */
    uint64_t gaps;
};

static uatap_status define_tag(void *context, uatap_tag *tag, uatap_error *error)
{
    struct import *import = context;
    uatap_status status = uatap_archive_define(import->archive, tag, &tag->index, error);
    if (!status)
        tag->data_type = uatap_archive_tag(import->archive, tag->index)->data_type;
    return status;
}

static void show_progress(struct import *import)
{
    const struct line_reader *lines = &import->file.entries.lines;
    if (import->rows % ROWS_PER_LOOK == 0)
        show_share_done(import->console, &import->progress, "imported", import->rows, "row",
                        lines->bytes_read, lines->input.size);
}

static uatap_status store(struct import *import, const uatap_batch *batch, uatap_error *error)
{
    static const char *const uncommitted[] = {"commit", "false", NULL};
    size_t count = 0;
    const uatap_sample *rows = uatap_batch_samples(batch, &count);
    uatap_status status =
        uatap_archive_update(import->archive, rows, count, uncommitted, import->results, error);
    for (size_t i = 0; i < count && !status; i++) {
        if (import->results[i] == UATAP_GOOD_ENTRY_INSERTED)
            ++*(rows[i].value.flags & UATAP_FLAG_GAP ? &import->gaps : &import->samples);
        else if (import->results[i] != UATAP_BAD_ENTRY_EXISTS)
            status = fail(error, import->results[i], "the archive refuses a row of \"%.300s\": %s",
                          uatap_archive_tag(import->archive, rows[i].tag)->name,
                          uatap_status_name(import->results[i]));
    }
    return status;
}

/* Returns UATAP_DONE after the last round. */
static uatap_status import_round(struct import *import, uatap_error *error)
{
    const struct line_reader *lines = &import->file.entries.lines;
    uint64_t last_byte = lines->bytes_read + ROUND_BYTES;
    uatap_batch *batch = uatap_batch_new(NULL);
    uatap_status status = UATAP_GOOD;
    for (size_t i = 0; i < ROUND_ROWS && lines->bytes_read < last_byte && !status; i++) {
        status = sample_file_read(&import->file, batch, error);
        import->rows += !status;
        show_progress(import);
    }
    if (!UATAP_IS_BAD(status) && store(import, batch, error))
        status = error->status;
    uatap_batch_free(batch);
    return status;
}

static void summarize(const struct import *import)
{
    const struct buffer *ignored = &import->file.entries.rows.ignored;
    if (ignored->size)
        console_say(import->console, "these columns were not imported: %.*s",
                    SPAN_ARGUMENTS(buffer_span(ignored)));
    if (import->file.values.doubt.status)
        console_say(import->console, "%s", import->file.values.doubt.message);
    if (!import->rows) {
        console_say(import->console, "%.300s has a header but no rows, so nothing was imported",
                    lines_name(&import->file.entries.lines));
        return;
    }
    char storage[256];
    struct buffer line = buffer_fixed(storage, sizeof storage);
    append_count(&line, import->samples, "sample");
    if (import->gaps) {
        append_text(&line, " and ");
        append_count(&line, import->gaps, "gap");
    }
    append_text(&line, " of ");
    append_count(&line, sample_file_tag_count(&import->file), "tag");
    uint64_t known = import->rows - import->samples - import->gaps;
    if (known) {
        append_text(&line, "; the archive already had ");
        append_count(&line, known, "row");
    }
    console_say(import->console, "imported %s", buffer_text(&line));
}

static uatap_status import_all(struct import *import, const char *path, uatap_error *error)
{
    static const char *const creating[] = {"create", "true", NULL};
    uatap_host host = console_host(import->console);
    import->results = memory_new(NULL, ROUND_ROWS, sizeof *import->results);
    if (!import->results)
        return fail_no_memory(error);
    import->archive = uatap_archive_open(path, creating, &host, error);
    if (!import->archive)
        return error->status;
    uatap_status status = UATAP_GOOD;
    while (!status)
        status = import_round(import, error);
    if (status == UATAP_DONE && os_stop_is_requested())
        status = fail(error, UATAP_BAD_REQUEST_CANCELLED_BY_CLIENT, "interrupted");
    if (status == UATAP_DONE)
        status = uatap_archive_update(import->archive, NULL, 0, NULL, NULL, error);
    return status ? fail(error, status, "%s (nothing was imported)", error->message) : UATAP_GOOD;
}

static enum outcome import_file(const struct invocation *invocation)
{
    struct import import = {.console = invocation->console};
    uatap_error error;
    enum outcome outcome = DONE;
    uatap_status status = sample_file_open(&import.file, invocation->operands[1],
                                           &invocation->options, define_tag, &import, &error);
    if (status == UATAP_BAD_INVALID_ARGUMENT)
        outcome = report_misuse(import.console, &error);
    else if (status || import_all(&import, invocation->operands[0], &error))
        outcome = report_failure(import.console, &error);
    else
        summarize(&import);
    uatap_archive_close(import.archive);
    sample_file_close(&import.file);
    memory_free(NULL, import.results);
    return outcome;
}

const struct command import_command = {
    .name = "import",
    .synopsis = "ARCHIVE FILE",
    .summary = "Add a CSV or JSON Lines file to an archive",
    .details = "The file, or - for standard input, needs the columns tag, time and value. It may "
               "be CSV as any spreadsheet saves it. The archive is made if need be, and gets "
               "nothing twice. After a bad line it stays as it was.",
    .scopes = "import",
    .fewest_operands = 2,
    .most_operands = 2,
    .examples = {{"A recording", "plant.uatap tank.jsonl"},
                 {"A sheet in local time, with dates such as 01/02/2026 for 1 February",
                  "plant.uatap lab.csv --date-order dmy --time-zone +01:00"}},
    .run = import_file,
};
