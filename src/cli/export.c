#include "base/escape.h"
#include "base/number.h"
#include "cli/archive_job.h"
#include "cli/connection.h"
#include "cli/progress.h"
#include "cli/table.h"
#include "cli/text.h"

#include <math.h>

enum { ROWS_PER_LOOK = 1024 };

struct export
{
    struct archive_job job;
    uint32_t form;
    bool is_exact;
    const uatap_tag *tag; /* of the row before */
    uint64_t rows;
    struct progress progress;
    struct buffer line;
    struct buffer packed;
};

static void append_detail(struct buffer *out, const char *key, const char *text)
{
    if (!text[0])
        return;
    append_format(out, ",\"%s\":", key);
    append_json_string(out, span_of(text));
}

static void append_details(struct buffer *out, const uatap_tag *tag)
{
    append_detail(out, "data_type", tag->data_type);
    append_detail(out, "unit", tag->unit);
    if (tag->has_range && isfinite(tag->low) && isfinite(tag->high)) {
        append_text(out, ",\"range_low\":");
        append_double(out, tag->low);
        append_text(out, ",\"range_high\":");
        append_double(out, tag->high);
    }
}

static bool is_all_in_its_text(const uatap_value *value)
{
    if (value->type == UATAP_FLOAT || value->type == UATAP_DOUBLE)
        return !isnan(value->as.f64);
    return value->type <= UATAP_XML_ELEMENT || value->type == UATAP_STATUS_CODE;
}

static void append_packed(struct buffer *out, const uatap_value *value, struct buffer *packed)
{
    size_t size = uatap_value_pack(value, NULL, 0);
    packed->size = 0;
    void *bytes = size ? buffer_extend(packed, size) : NULL;
    out->failed |= !bytes || uatap_value_pack(value, bytes, size) != size;
    append_text(out, ",\"packed\":\"");
    append_base64(out, buffer_span(packed));
    append_char(out, '"');
}

static void export_row(struct archive_job *job, const uatap_sample *row)
{
    struct export *export = CONTAINER_OF(job, struct export, job);
    struct console *console = job->invocation->console;
    const uatap_tag *tag = uatap_archive_tag(job->archive, row->tag);
    format_sample_line(&export->line, tag, row, export->form);
    if (export->is_exact && export->line.size) {
        export->line.size--; /* the closing brace */
        if (tag != export->tag)
            append_details(&export->line, tag);
        if (!is_all_in_its_text(&row->value))
            append_packed(&export->line, &row->value, &export->packed);
        append_char(&export->line, '}');
    }
    export->tag = tag;
    console_print(console, &export->line);
    if (++export->rows % ROWS_PER_LOOK == 0 && !console->data_to_terminal)
        show_share_done(console, &export->progress, "exported", export->rows, "row", export->rows,
                        job->row_count);
}

static uatap_status export_rows(struct export *export, uatap_error *error)
{
    if (export->form == UATAP_LINE_CSV) {
        format_csv_header(&export->line);
        console_print(export->job.invocation->console, &export->line);
    }
    return job_run(&export->job, job_query(&export->job, uatap_archive_history, "limit", "0"),
                   export_row, error);
}

static enum outcome export_archive(const struct invocation *invocation)
{
    enum format format =
        option_given(&invocation->options, "format") ? format_of(invocation) : FORMAT_JSON;
    struct export export = {.form = format == FORMAT_CSV ? UATAP_LINE_CSV : UATAP_LINE_JSON,
                            .is_exact = option_is_on(&invocation->options, "exact")};
    if (format == FORMAT_TABLE || (format == FORMAT_CSV && export.is_exact)) {
        console_say(invocation->console, "%s",
                    export.is_exact ? "--exact goes only with --format json"
                                    : "export writes json or csv; for a table use uatap history");
        return MISUSED;
    }
    uatap_error error;
    bool has_failed = job_open(&export.job, invocation, &error) || export_rows(&export, &error);
    job_close(&export.job);
    buffer_free(&export.line);
    buffer_free(&export.packed);
    return has_failed ? report_failure(invocation->console, &error) : DONE;
}

const struct command export_command = {
    .name = "export",
    .synopsis = "ARCHIVE [TAG...]",
    .summary = "Print an archive as JSON lines or CSV",
    .details = "It prints the samples, events and gaps of all tags or of those named, one tag "
               "after another, in the forms that import reads. The format is json unless it is "
               "given. A damaged block is printed as a gap, and makes the command fail at the end.",
    .scopes = "export output samples",
    .fewest_operands = 1,
    .most_operands = ANY_NUMBER,
    .examples = {{"One folder, for a spreadsheet", "plant.uatap '/Tank/*' --format csv > tank.csv"},
                 {"Everything, to the last bit", "plant.uatap --exact > plant.jsonl"}},
    .run = export_archive,
};
