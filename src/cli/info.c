#include "cli/archive_job.h"
#include "cli/connection.h"
#include "cli/progress.h"
#include "cli/table.h"
#include "cli/text.h"

struct survey {
    struct archive_job job;
    struct table table;
    struct progress progress;
    uint64_t totals[UATAP_INFO_GAPS + 1];
    uint64_t damaged; /* blocks of all tags */
    uint64_t damaged_in_tag;
};

static void add_number(struct table *table, uint64_t number)
{
    table_add_value(table, &(uatap_value){.type = UATAP_UINT64, .as.u64 = number});
}

/* To two decimals, or nothing. */
static uatap_value bytes_per_sample(uint64_t bytes, uint64_t samples)
{
    uint64_t hundredths = samples ? (bytes * 100 + samples / 2) / samples : 0;
    return (uatap_value){.type = samples ? UATAP_DOUBLE : UATAP_NULL,
                         .as.f64 = (double)hundredths / 100};
}

static void add_tag(struct survey *survey, const uatap_tag *tag, const uatap_sample *row)
{
    struct table *table = &survey->table;
    uint64_t samples = (uint64_t)info_element(row, UATAP_INFO_SAMPLES);
    uint64_t bytes = (uint64_t)info_element(row, UATAP_INFO_BYTES);
    uatap_value share = bytes_per_sample(bytes, samples);
    table_add_text(table, span_of(tag->source));
    table_add_text(table, span_of(tag->name));
    add_number(table, samples);
    table_add_time(table, info_element(row, UATAP_INFO_FIRST));
    table_add_time(table, info_element(row, UATAP_INFO_LAST));
    add_number(table, (uint64_t)info_element(row, UATAP_INFO_GAPS));
    add_number(table, bytes);
    table_add_value(table, &share);
    add_number(table, survey->damaged_in_tag);
    survey->damaged_in_tag = 0;
    for (size_t i = 0; i < COUNT_OF(survey->totals); i++)
        survey->totals[i] += (uint64_t)info_element(row, i);
}

static void survey_row(struct archive_job *job, const uatap_sample *row)
{
    struct survey *survey = CONTAINER_OF(job, struct survey, job);
    struct console *console = job->invocation->console;
    const uatap_tag *tag = uatap_archive_tag(job->archive, row->tag);
    char from[UATAP_TIME_SIZE];
    char to[UATAP_TIME_SIZE];
    if (row->value.flags & UATAP_FLAG_GAP) {
        survey->damaged++;
        survey->damaged_in_tag++;
        console_say(console, "a block of \"%.300s\" is damaged, from %s to %s", tag->name,
                    uatap_time_format(row->time, from), uatap_time_format(row->server_time, to));
    } else {
        add_tag(survey, tag, row);
    }
    uint64_t done = survey->totals[UATAP_INFO_SAMPLES];
    show_share_done(console, &survey->progress, "checked", done, "sample", done, job->row_count);
}

static void summarize(const struct survey *survey, bool is_checked)
{
    const uint64_t *totals = survey->totals;
    uatap_value share = bytes_per_sample(totals[UATAP_INFO_BYTES], totals[UATAP_INFO_SAMPLES]);
    char storage[256];
    struct buffer line = buffer_fixed(storage, sizeof storage);
    append_count(&line, survey->job.tag_count, "tag");
    append_text(&line, ", ");
    append_count(&line, totals[UATAP_INFO_SAMPLES], "sample");
    append_text(&line, " and ");
    append_count(&line, totals[UATAP_INFO_GAPS], "gap");
    append_format(&line, ", at %.2f bytes a sample; ", share.as.f64);
    append_count(&line, totals[UATAP_INFO_BLOCKS], "block");
    if (survey->damaged) {
        append_text(&line, ", ");
        append_count(&line, survey->damaged, NULL);
        append_text(&line, " damaged; the rest can be read");
    } else {
        append_text(&line, is_checked ? ", all sound" : ", not checked");
    }
    console_flush(survey->table.console);
    console_say(survey->table.console, "%s", buffer_text(&line));
}

static enum outcome describe_archive(const struct invocation *invocation)
{
    struct survey survey = {0};
    uatap_error error;
    const char *verify = option_text(&invocation->options, "verify");
    table_open(&survey.table, invocation,
               "source tag samples first last gaps bytes bytes_per_sample damaged");
    uatap_status status = job_open(&survey.job, invocation, &error);
    if (!status)
        status = job_run(&survey.job, job_query(&survey.job, uatap_archive_info, "verify", verify),
                         survey_row, &error);
    table_close(&survey.table);
    job_close(&survey.job);
    if (status && !(status == UATAP_BAD_DATA_LOST && survey.damaged))
        return report_failure(invocation->console, &error);
    if (!invocation->console->data_error.status)
        summarize(&survey, option_is_on(&invocation->options, "verify"));
    return survey.damaged ? FAILED : DONE;
}

const struct command info_command = {
    .name = "info",
    .synopsis = "ARCHIVE [TAG...]",
    .summary = "List an archive's tags, and check every block",
    .details = "Each tag has a row with its span of time and the bytes that its samples take. A "
               "damaged block is named with its tag and span, and makes the command fail.",
    .scopes = "info output samples",
    .fewest_operands = 1,
    .most_operands = ANY_NUMBER,
    .examples = {{"Check a whole archive", "plant.uatap"},
                 {"Only list what a large one holds", "plant.uatap --verify false"}},
    .run = describe_archive,
};
