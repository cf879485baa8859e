#include "base/date.h"
#include "cli/archive_job.h"
#include "cli/connection.h"
#include "cli/table.h"
#include "cli/text.h"
#include "os/signals.h"

/* In the order of the choices of the option `list`. */
enum listing { LIST_ALL, LIST_GAPS, LIST_TAGS };

/* A tag's gaps so far. They come in the order of their beginnings, and may overlap. */
struct losses {
    uint32_t tag;
    uint64_t count;
    uatap_time first;
    uatap_time last;
    uatap_time missing;
};

struct report {
    struct archive_job job;
    const struct invocation *invocation;
    enum listing listing;
    struct table table;
    bool is_at_tags;
    struct buffer losses; /* of the tags that have gaps, in the order in which tags come */
    size_t next;          /* the first of them whose tag has not had its row */
    uint64_t tags;
    uint64_t gaps;
};

static void add_seconds(struct table *table, uatap_time span)
{
    double seconds = (double)span / UATAP_TICKS_PER_SECOND;
    table_add_value(table, &(uatap_value){.type = UATAP_DOUBLE, .as.f64 = seconds});
}

static void count_gap(struct report *report, const uatap_sample *gap)
{
    struct buffer *all = &report->losses;
    size_t count = BUFFER_COUNT(all, struct losses);
    if (!count || BUFFER_ITEMS(all, struct losses)[count - 1].tag != gap->tag)
        append_bytes(all, &(struct losses){gap->tag, 0, gap->time, gap->time, 0},
                     sizeof(struct losses));
    if (all->failed)
        return;
    struct losses *losses = BUFFER_ITEMS(all, struct losses) + BUFFER_COUNT(all, struct losses) - 1;
    losses->count++;
    losses->missing += MAX(gap->server_time, losses->last) - MAX(gap->time, losses->last);
    losses->last = MAX(gap->server_time, losses->last);
    report->gaps++;
}

static void take_gap(struct report *report, const uatap_tag *tag, const uatap_sample *row)
{
    struct table *table = &report->table;
    uatap_sample gap = *row;
    gap.time = clamp_time(row->time);
    gap.server_time = MAX(clamp_time(row->server_time), gap.time);
    count_gap(report, &gap);
    if (report->listing == LIST_TAGS)
        return;
    if (table->format == FORMAT_JSON)
        table_add_value(table, &(uatap_value){.type = UATAP_BOOLEAN, .as.u64 = 1});
    table_add_text(table, span_of(tag->source));
    table_add_text(table, span_of(tag->name));
    table_add_time(table, gap.time);
    table_add_time(table, gap.server_time);
    add_seconds(table, gap.server_time - gap.time);
    table_add_text(table, span_of(uatap_value_text(&gap.value, NULL)));
}

/* Rounded down to a thousandth, so that only a record with no gap is at 100. */
static double percent_complete(uatap_time span, const struct losses *losses)
{
    double share = span ? 1 - (double)losses->missing / (double)span : 1;
    return (double)MIN((int64_t)(share * 100000), losses->count ? 99999 : 100000) / 1000;
}

static void begin_tags(struct report *report)
{
    table_close(&report->table);
    struct buffer line = {0};
    if (report->listing == LIST_ALL && report->gaps &&
        format_of(report->invocation) == FORMAT_TABLE)
        console_print(report->invocation->console, &line);
    buffer_free(&line);
    table_open(&report->table, report->invocation,
               "source tag first last samples gaps missing_seconds percent_complete");
    report->is_at_tags = true;
}

static void take_extent(struct report *report, const uatap_tag *tag, const uatap_sample *row)
{
    struct table *table = &report->table;
    struct losses losses = {0};
    if (report->next < BUFFER_COUNT(&report->losses, struct losses) &&
        BUFFER_ITEMS(&report->losses, struct losses)[report->next].tag == row->tag)
        losses = BUFFER_ITEMS(&report->losses, struct losses)[report->next++];
    report->tags++;
    if (report->listing == LIST_GAPS)
        return;
    if (!report->is_at_tags)
        begin_tags(report);
    uatap_time first = clamp_time(info_element(row, UATAP_INFO_FIRST));
    uatap_time last = MAX(clamp_time(info_element(row, UATAP_INFO_LAST)), losses.last);
    first = losses.count && (!first || losses.first < first) ? losses.first : first;
    table_add_text(table, span_of(tag->source));
    table_add_text(table, span_of(tag->name));
    table_add_time(table, first);
    table_add_time(table, last);
    table_add_value(table,
                    &(uatap_value){UATAP_INT64, .as.i64 = info_element(row, UATAP_INFO_SAMPLES)});
    table_add_value(table, &(uatap_value){UATAP_UINT64, .as.u64 = losses.count});
    add_seconds(table, losses.missing);
    table_add_value(table, &(uatap_value){last ? UATAP_DOUBLE : UATAP_NULL,
                                          .as.f64 = percent_complete(last - first, &losses)});
}

static uatap_status take_row(void *context, const uatap_tag *tag, const uatap_sample *row,
                             uatap_error *error)
{
    (row->value.flags & UATAP_FLAG_GAP ? take_gap : take_extent)(context, tag, row);
    if (os_stop_is_requested())
        return fail(error, UATAP_BAD_REQUEST_CANCELLED_BY_CLIENT, "interrupted");
    return UATAP_GOOD;
}

static void take_archived(struct archive_job *job, const uatap_sample *row)
{
    take_row(CONTAINER_OF(job, struct report, job), uatap_archive_tag(job->archive, row->tag), row,
             NULL);
}

static uatap_status survey_archive(struct report *report, uatap_error *error)
{
    struct archive_job *job = &report->job;
    uatap_status status = job_open(job, report->invocation, error);
    if (!status)
        status = job_run(job, job_query(job, uatap_archive_gaps, NULL, NULL), take_archived, error);
    if (!status)
        status = job_run(job, job_query(job, uatap_archive_info, "verify", "false"), take_archived,
                         error);
    job_close(job);
    return status;
}

static void summarize(const struct report *report)
{
    char storage[128];
    struct buffer line = buffer_fixed(storage, sizeof storage);
    append_count(&line, report->gaps, "gap");
    append_text(&line, " in ");
    if (report->gaps) {
        append_count(&line, BUFFER_COUNT(&report->losses, struct losses), NULL);
        append_text(&line, " of ");
    }
    append_count(&line, report->tags, "tag");
    if (console_flush(report->invocation->console))
        console_say(report->invocation->console, "%s", buffer_text(&line));
}

static enum outcome list_gaps(const struct invocation *invocation)
{
    const char *path = invocation->operands[0];
    struct report report = {.invocation = invocation,
                            .listing = (enum listing)option_choice(&invocation->options, "list")};
    if (report.listing == LIST_ALL && format_of(invocation) == FORMAT_CSV)
        report.listing = LIST_GAPS;
    table_open(&report.table, invocation,
               format_of(invocation) == FORMAT_JSON ? "gap source tag from to seconds reason"
                                                    : "source tag from to seconds reason");
    uatap_error error;
    uatap_status status = span_is_nocase(span_of(strrchr(path, '.')), ".uatap")
                              ? survey_archive(&report, &error)
                              : uatap_survey(path, NULL, NULL, take_row, &report, &error);
    table_close(&report.table);
    if (!status && report.losses.failed)
        status = fail_no_memory(&error);
    if (!status)
        summarize(&report);
    buffer_free(&report.losses);
    return status ? report_failure(invocation->console, &error) : DONE;
}

const struct command gaps_command = {
    .name = "gaps",
    .synopsis = "ARCHIVE|x.db",
    .summary = "List what a recording lacks, and how complete each tag is",
    .details =
        "A gap is a span in which values of a tag may be missing. A tag's completeness is the "
        "share of the time from its first row to its last that lies in no gap.",
    .scopes = "gaps output",
    .fewest_operands = 1,
    .most_operands = 1,
    .examples = {{"Every gap with its reason, and then every tag", "plant.uatap"},
                 {"Only the tags, for a spreadsheet", "plant.uatap --list tags --format csv"}},
    .run = list_gaps,
};
