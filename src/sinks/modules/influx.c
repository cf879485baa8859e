/* The sink for InfluxDB. A line that is sent twice replaces itself. */
#include "base/escape.h"
#include "base/hash_index.h"
#include "base/json.h"
#include "base/number.h"
#include "os/clock.h"
#include "sinks/modules/influx_http.h"
#include "sinks/modules/influx_line.h"
#include "uatap/modules.h"

enum { LINES_PER_REQUEST = 10000, BYTES_PER_REQUEST = 4 * 1024 * 1024 };

/* The series that one tag's rows go to. */
enum stream { LIVE, BACKFILLED, GAPS, STREAM_COUNT };

struct series {
    struct span text; /* no data until the tag has come */
    struct repeats repeats[STREAM_COUNT];
    struct repeats committed[STREAM_COUNT];
};

struct influx {
    struct store store;
    struct influx_http http;
    struct buffer series; /* by the index of the tag */
    struct buffer lines;
    struct buffer ends; /* of the lines, as a string may hold a line feed */
    struct buffer scratch;
};

static struct series *series_at(const struct influx *influx, size_t index)
{
    return BUFFER_ITEMS(&influx->series, struct series) + index;
}

/* ---- Sending --------------------------------------------------------------------------------- */

static struct span lines_between(const struct influx *influx, size_t first, size_t end)
{
    const size_t *ends = BUFFER_ITEMS(&influx->ends, size_t);
    size_t start = first ? ends[first - 1] : 0;
    return (struct span){influx->lines.data + start, ends[end - 1] - start};
}

static void warn_of_rejection(const struct influx *influx, const char *what,
                              const uatap_error *error)
{
    log_message(&influx->store.target.logger, UATAP_LOG_WARNING, "%s rejected %s: %s",
                influx->store.target.name, what, error->message);
}

/* Halves what the server rejects until the line to blame is alone, and puts a gap in its place. */
static uatap_status send_lines(struct influx *influx, size_t first, size_t end, uatap_error *error)
{
    uatap_status status = influx_write(&influx->http, lines_between(influx, first, end), error);
    if (status != UATAP_BAD_DECODING_ERROR)
        return status;
    if (strstr(error->message, "retention policy")) {
        warn_of_rejection(influx, "values that are older than it keeps", error);
        return UATAP_GOOD;
    }
    if (end - first > 1) {
        size_t middle = first + (end - first) / 2;
        status = send_lines(influx, first, middle, error);
        return status ? status : send_lines(influx, middle, end, error);
    }
    warn_of_rejection(influx, "a line, which becomes a gap", error);
    buffer_clear(&influx->scratch);
    append_gap_line_for(&influx->scratch, lines_between(influx, first, end));
    status = influx->scratch.failed
                 ? fail_no_memory(error)
                 : influx_write(&influx->http, buffer_span(&influx->scratch), error);
    return status == UATAP_BAD_DECODING_ERROR ? UATAP_GOOD : status;
}

static uatap_status flush(struct influx *influx, uatap_error *error)
{
    size_t count = BUFFER_COUNT(&influx->ends, size_t);
    bool failed = influx->lines.failed || influx->ends.failed || influx->scratch.failed;
    uatap_status status = failed ? fail_no_memory(error) : UATAP_GOOD;
    if (count && !failed)
        status = send_lines(influx, 0, count, error);
    buffer_clear(&influx->lines);
    buffer_clear(&influx->ends);
    buffer_clear(&influx->scratch);
    return status;
}

static uatap_status count_line(struct influx *influx, uatap_error *error)
{
    append_bytes(&influx->ends, &influx->lines.size, sizeof influx->lines.size);
    bool is_full = BUFFER_COUNT(&influx->ends, size_t) >= LINES_PER_REQUEST ||
                   influx->lines.size >= BYTES_PER_REQUEST;
    return is_full ? flush(influx, error) : UATAP_GOOD;
}

/* ---- Where an earlier run ended -------------------------------------------------------------- */

static struct span first_element(struct span list)
{
    struct span element = NO_SPAN;
    return json_is_list(list) && json_take_element(&list, &element) ? element : NO_SPAN;
}

/* A row is the time, the status and the field repeat. No run of ours leaves a greater repeat. */
static struct repeats read_last_point(struct span row)
{
    static const uint64_t greatest[] = {INT64_MAX, 0, 500000000};
    uint64_t numbers[COUNT_OF(greatest)] = {0};
    struct span element;
    for (size_t i = 0;
         i < COUNT_OF(numbers) && json_is_list(row) + i && json_take_element(&row, &element); i++) {
        if (!parse_unsigned(element, greatest[i], &numbers[i]))
            numbers[i] = 0;
    }
    return (struct repeats){(int64_t)numbers[0] - (int64_t)numbers[2], (int64_t)numbers[2]};
}

static uint32_t hash_name(struct influx *influx, const char *name)
{
    buffer_clear(&influx->scratch);
    append_influx_name(&influx->scratch, name);
    return hash_span(0, buffer_span(&influx->scratch));
}

static void take_last_points(struct influx *influx, struct span all, const struct hash_index *fresh,
                             const uatap_tag *const *tags)
{
    struct buffer name = buffer_on(influx->scratch.allocator);
    for (struct span one, rest = all; json_is_list(all) && json_take_element(&rest, &one);) {
        buffer_clear(&name);
        append_json_content(&name, json_find(json_find(one, "tags"), "tag"));
        struct hash_search search = {.hash = hash_span(0, buffer_span(&name))};
        for (uint32_t i = 0; hash_index_next(fresh, &search, &i);) {
            struct series *series = series_at(influx, tags[i]->index);
            hash_name(influx, tags[i]->name);
            if (span_equal(buffer_span(&name), buffer_span(&influx->scratch)))
                series->repeats[LIVE] = series->committed[LIVE] =
                    read_last_point(first_element(json_find(one, "values")));
        }
    }
    buffer_free(&name);
}

/* Else a new value under an old time would replace the old one. A login may not be allowed to. */
static uatap_status find_last_points(struct influx *influx, const struct hash_index *fresh,
                                     const uatap_tag *const *tags, uatap_error *error)
{
    struct buffer *query = &influx->scratch;
    buffer_clear(query);
    append_text(query,
                "SELECT last(status), repeat FROM sample WHERE backfilled = '' AND source = '");
    size_t start = query->size;
    append_influx_name(query, tags[0]->source);
    if (query->failed || memchr(query->data + start, '\'', query->size - start))
        return UATAP_GOOD;
    append_text(query, "' GROUP BY \"tag\"");
    uatap_status status = influx_query(&influx->http, buffer_span(query), error);
    struct span answer;
    if (!status && json_check(buffer_span(&influx->http.answer), &answer, NULL))
        take_last_points(influx, json_find(first_element(json_find(answer, "results")), "series"),
                         fresh, tags);
    return status == UATAP_BAD_NOT_CONNECTED && influx->http.code < 400 ? status : UATAP_GOOD;
}

/* ---- The sink -------------------------------------------------------------------------------- */

static uatap_status create_database(struct influx *influx, uatap_error *error)
{
    buffer_clear(&influx->scratch);
    append_text(&influx->scratch, "CREATE DATABASE ");
    append_json_string(&influx->scratch, span_of(influx->http.database));
    uatap_status status = influx_query(&influx->http, buffer_span(&influx->scratch), error);
    return status ? status : influx_write(&influx->http, NO_SPAN, error);
}

/* A write of no lines tries the login and the database. Version 2 then objects that it is empty. */
static uatap_status influx_open(void *context, const char *recorder, uint64_t *last_batch,
                                uatap_error *error)
{
    (void)recorder;
    struct influx *influx = context;
    *last_batch = 0;
    buffer_clear(&influx->lines);
    buffer_clear(&influx->ends);
    for (size_t i = 0; i < BUFFER_COUNT(&influx->series, struct series); i++)
        memcpy(series_at(influx, i)->repeats, series_at(influx, i)->committed,
               sizeof series_at(influx, i)->repeats);
    influx_http_close(&influx->http);
    uatap_status status = influx_http_open(&influx->http, &influx->store, error);
    if (!status)
        status = influx_write(&influx->http, NO_SPAN, error);
    if (status == UATAP_BAD_NOT_FOUND && !influx->http.organization.data)
        status = create_database(influx, error);
    if (status == UATAP_BAD_DECODING_ERROR && influx->http.organization.data)
        status = UATAP_GOOD;
    return target_blame(&influx->store.target, status, error);
}

static uatap_status add_series(struct influx *influx, const uatap_tag *tag, uatap_error *error)
{
    if (!buffer_pad(&influx->series, tag->index + 1ULL, sizeof(struct series)))
        return fail_no_memory(error);
    struct buffer text = buffer_on(influx->scratch.allocator);
    append_series(&text, tag, &influx->scratch);
    struct span kept =
        arena_keep(&influx->store.arena, text.size ? buffer_span(&text) : span_of(""));
    bool failed = text.failed || !kept.data;
    buffer_free(&text);

    if (failed)
        return fail_no_memory(error);
    series_at(influx, tag->index)->text = kept;
    return UATAP_GOOD;
}

static bool is_known(const struct influx *influx, const uatap_tag *tag)
{
    return tag->index < BUFFER_COUNT(&influx->series, struct series) &&
           series_at(influx, tag->index)->text.data;
}

/* These are all of one source. */
static uatap_status add_tags(struct influx *influx, const uatap_tag *const *tags, size_t count,
                             uatap_error *error)
{
    struct hash_index fresh = {.allocator = influx->scratch.allocator};
    uatap_status status = UATAP_GOOD;
    for (uint32_t i = 0; i < count && !status; i++) {
        if (!is_known(influx, tags[i]))
            status = hash_index_add(&fresh, hash_name(influx, tags[i]->name), i)
                         ? add_series(influx, tags[i], error)
                         : fail_no_memory(error);
        if (status)
            break;
        append_tag_line(&influx->lines, series_at(influx, tags[i]->index)->text, tags[i],
                        os_date());
        status = count_line(influx, error);
    }
    if (!status && fresh.count)
        status = find_last_points(influx, &fresh, tags, error);
    hash_index_free(&fresh);
    return status;
}

static uatap_status influx_tags(void *context, const uatap_tag *const *tags, size_t count,
                                uatap_error *error)
{
    struct influx *influx = context;
    uatap_status status = UATAP_GOOD;
    for (size_t first = 0, end = 0; first < count && !status; first = end) {
        while (end < count && strcmp(tags[end]->source, tags[first]->source) == 0)
            end++;
        status = add_tags(influx, tags + first, end - first, error);
    }
    return target_blame(&influx->store.target, status, error);
}

static uatap_status influx_rows(void *context, const uatap_tag *const *tags,
                                const uatap_sample *rows, size_t count, uatap_error *error)
{
    struct influx *influx = context;
    uatap_time now = os_date();
    uatap_status status = UATAP_GOOD;
    for (const uatap_sample *row = rows; row < rows + count && !status; row++) {
        struct series *series = series_at(influx, tags[row->tag]->index);
        enum stream stream = row->value.flags & UATAP_FLAG_GAP          ? GAPS
                             : row->value.flags & UATAP_FLAG_BACKFILLED ? BACKFILLED
                                                                        : LIVE;
        append_row_line(&influx->lines, series->text, row, now, &series->repeats[stream],
                        &influx->scratch);
        status = count_line(influx, error);
    }
    return target_blame(&influx->store.target, status, error);
}

static uatap_status influx_commit(void *context, const char *recorder, uint64_t batch,
                                  uatap_error *error)
{
    (void)recorder, (void)batch;
    struct influx *influx = context;
    uatap_status status = flush(influx, error);
    for (size_t i = 0; !status && i < BUFFER_COUNT(&influx->series, struct series); i++)
        memcpy(series_at(influx, i)->committed, series_at(influx, i)->repeats,
               sizeof series_at(influx, i)->repeats);
    return target_blame(&influx->store.target, status, error);
}

static void influx_close(void *context)
{
    struct influx *influx = context;
    influx_http_close(&influx->http);
    buffer_free(&influx->series);
    buffer_free(&influx->lines);
    buffer_free(&influx->ends);
    buffer_free(&influx->scratch);
    store_free(&influx->store);
}

uatap_status uatap_influx_sink(const char *target, const char *const *options,
                               const uatap_host *host, uatap_sink *sink, uatap_error *error)
{
    static const uatap_sink table = {.open = influx_open,
                                     .tags = influx_tags,
                                     .samples = influx_rows,
                                     .events = influx_rows,
                                     .gaps = influx_rows,
                                     .commit = influx_commit,
                                     .close = influx_close};
    static const struct store_kind kind = {
        .sink = {&table, sizeof(struct influx), NULL},
        .secret_variable = "UATAP_INFLUX_TOKEN",
        .parameters = "org rp ca cert key proxy password-file password-env token-file token-env",
        .port = 8086,
        .secure_port = 8086,
        .path = "DATABASE, or for version 2 in /ORGANIZATION/BUCKET",
    };
    uatap_status status = store_make(&kind, target, options, host, sink, error);
    if (status)
        return status;
    struct influx *influx = sink->context;
    influx->series = influx->lines = influx->ends = influx->scratch =
        buffer_on(&influx->store.target.allocator);
    if (curl_global_init(CURL_GLOBAL_DEFAULT) == CURLE_OK)
        return UATAP_GOOD;
    influx_close(influx);
    return fail(error, UATAP_BAD_RESOURCE_UNAVAILABLE, "libcurl cannot be started");
}
