/* Reads from an SQLite recording what it lacks. */
#include "base/options.h"
#include "os/host.h"
#include "sinks/sqlite_schema.h"
#include "uatap/archive.h"

/* Each has the tag's id, source, name and node first. */
#define GAPS                                                                                       \
    "SELECT tag.id, source, name, node, from_time, to_time, reason"                                \
    " FROM gap JOIN tag ON tag.id = gap.tag ORDER BY tag.id, from_time, gap.id"
#define EXTENTS                                                                                    \
    "SELECT tag.id, source, name, node, count(time), min(time), max(time)"                         \
    " FROM tag LEFT JOIN sample ON sample.tag = tag.id GROUP BY tag.id ORDER BY tag.id"

struct survey {
    struct sqlite_file file;
    const char *source; /* NULL or "" for all */
    const uatap_host *host;
    uatap_survey_row take;
    void *context;
};

static const char *text_at(sqlite3_stmt *query, int column)
{
    const unsigned char *text = sqlite3_column_text(query, column);
    return text ? (const char *)text : "";
}

static uatap_status take_row(const struct survey *survey, sqlite3_stmt *query, bool is_gap,
                             uatap_error *error)
{
    const uatap_tag tag = {sizeof tag,
                           text_at(query, 1),
                           text_at(query, 2),
                           text_at(query, 3),
                           "",
                           "",
                           .index = (uint32_t)sqlite3_column_int64(query, 0)};
    const int64_t numbers[] = {sqlite3_column_int64(query, 4), sqlite3_column_int64(query, 5),
                               sqlite3_column_int64(query, 6)};
    uatap_sample row = {.tag = tag.index};
    uatap_input value = {UATAP_INPUT_NATIVE, UATAP_INT64 | UATAP_ARRAY, numbers, sizeof numbers};
    if (is_gap) {
        const char *reason = text_at(query, 6);
        row = (uatap_sample){tag.index, UATAP_BAD_DATA_LOST, numbers[0], numbers[1],
                             .value.flags = UATAP_FLAG_GAP};
        value = (uatap_input){UATAP_INPUT_TEXT, UATAP_STRING, reason, strlen(reason)};
    }
    uatap_batch *batch = uatap_batch_new(survey->host);
    uatap_status status = uatap_batch_add(batch, &row, &value, 1, error);
    if (!status)
        status = survey->take(survey->context, &tag, uatap_batch_samples(batch, NULL), error);
    uatap_batch_free(batch);
    return status;
}

static uatap_status take_rows(const struct survey *survey, bool are_gaps, uatap_error *error)
{
    sqlite3_stmt *query = NULL;
    uatap_status status = UATAP_GOOD;
    int result =
        sqlite3_prepare_v2(survey->file.connection, are_gaps ? GAPS : EXTENTS, -1, &query, NULL);
    while (query && !status && (result = sqlite3_step(query)) == SQLITE_ROW) {
        if (!survey->source || !survey->source[0] || strcmp(survey->source, text_at(query, 1)) == 0)
            status = take_row(survey, query, are_gaps, error);
    }
    if (!status && result != SQLITE_DONE)
        status = sqlite_file_fail(&survey->file, error);
    sqlite3_finalize(query);
    return status;
}

_Static_assert(UATAP_INFO_SAMPLES == 0 && UATAP_INFO_FIRST == 1 && UATAP_INFO_LAST == 2,
               "the columns of EXTENTS are in this order");

uatap_status uatap_survey(const char *target, const char *const *options, const uatap_host *host,
                          uatap_survey_row take, void *context, uatap_error *error)
{
    if (!target || !take)
        return fail(error, UATAP_BAD_INVALID_ARGUMENT, "a survey needs a target and a callback");
    uatap_status status = host_check(host, error);
    if (!status)
        status = options_check(options, "survey", error);
    if (status)
        return status;
    const char *source = option_given(&(struct options){options, NULL}, "source");
    struct survey survey = {.source = source, host, take, context};
    uatap_error why = {0};
    status = sqlite_file_open(&survey.file, target, &recording_format, false, &why);
    if (!status)
        status = sqlite_file_run(&survey.file, "BEGIN", &why);
    if (!status)
        status = take_rows(&survey, true, &why);
    if (!status)
        status = take_rows(&survey, false, &why);
    sqlite_file_close(&survey.file, target);
    return status ? fail(error, status, "cannot read %.400s: %s", target, why.message) : UATAP_GOOD;
}
