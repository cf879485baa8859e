/* Short ways to fill an archive and to see what it holds. */
#ifndef UATAP_TESTS_ARCHIVE_ARCHIVES_H
#define UATAP_TESTS_ARCHIVE_ARCHIVES_H

#include "sinks/scratch.h"
#include "uatap/archive.h"

#define PATH "plant.uatap"
#define LIST(...) ((const char *const[]){__VA_ARGS__, NULL})

/* 2026-01-01T00:00:00Z, and so many seconds after it. */
#define NEW_YEAR INT64_C(134116992000000000)
#define SECOND(count) (NEW_YEAR + (int64_t)(count)*UATAP_TICKS_PER_SECOND)

static uatap_error problem;

#define assert_works(call) ck_assert_msg(!UATAP_IS_BAD(call), "%s", problem.message)

static inline uatap_archive *open_with(const char *const *options, const uatap_host *host)
{
    uatap_archive *archive = uatap_archive_open(PATH, options, host, &problem);
    ck_assert_msg(archive != NULL, "%s", problem.message);
    return archive;
}

static inline uint32_t define(uatap_archive *archive, const char *source, const char *name)
{
    uint32_t index = 0;
    const uatap_tag tag = {sizeof tag, .source = source, .name = name};
    assert_works(uatap_archive_define(archive, &tag, &index, &problem));
    return index;
}

/* In a scratch folder, with the tags t0, t1 and so on. */
static inline uatap_archive *new_archive(uint32_t tag_count)
{
    enter_scratch();
    uatap_archive *archive = open_with(LIST("create", "true"), logging_host());
    for (uint32_t i = 0; i < tag_count; i++) {
        char name[16];
        snprintf(name, sizeof name, "t%u", i);
        define(archive, "plc", name);
    }
    assert_works(uatap_archive_update(archive, NULL, 0, NULL, NULL, &problem));
    return archive;
}

static inline uatap_sample reading_at(uint32_t tag, uatap_time time, double value)
{
    return (uatap_sample){tag, UATAP_GOOD, time, 0, {UATAP_DOUBLE, .as.f64 = value}};
}

static inline void put(uatap_archive *archive, const uatap_sample *samples, size_t count)
{
    assert_works(uatap_archive_update(archive, samples, count, NULL, NULL, &problem));
}

/* Samples a second apart whose value is their second. */
static inline void put_ramp(uatap_archive *archive, uint32_t tag, int from, int to)
{
    uatap_sample *samples = calloc((size_t)(to - from), sizeof *samples);
    for (int second = from; second < to; second++)
        samples[second - from] = reading_at(tag, SECOND(second), second);
    put(archive, samples, (size_t)(to - from));
    free(samples);
}

/* Adds a sample to a batch, with its value from JSON; a `type` of 0 is inferred. */
static inline void add_json(uatap_batch *batch, uatap_sample sample, uint32_t type,
                            const char *json)
{
    const uatap_input input = {UATAP_INPUT_JSON, type, json, strlen(json)};
    assert_works(uatap_batch_add(batch, &sample, &input, 1, &problem));
}

static inline void put_batch(uatap_archive *archive, uatap_batch *batch)
{
    size_t count = 0;
    const uatap_sample *samples = uatap_batch_samples(batch, &count);
    put(archive, samples, count);
    uatap_batch_free(batch);
}

static inline void put_gap(uatap_archive *archive, uint32_t tag, int from, int to)
{
    uatap_batch *batch = uatap_batch_new(NULL);
    const uatap_sample gap = {tag, UATAP_BAD_DATA_LOST, SECOND(from), SECOND(to),
                              .value.flags = UATAP_FLAG_GAP};
    add_json(batch, gap, UATAP_STRING, "\"cut\"");
    put_batch(archive, batch);
}

/* One of eight texts that take turns. */
static inline const char *moment(uatap_time time)
{
    static char texts[8][UATAP_TIME_SIZE];
    static size_t turn;
    return uatap_time_format(time, texts[turn++ % COUNT_OF(texts)]);
}

static inline const char *at_second(int second)
{
    return moment(SECOND(second));
}

/* Pulls all pages into one batch and frees the query. Its last status goes to `ending`. */
static inline uatap_batch *pull_all(uatap_query *pulled, uatap_status *ending)
{
    uatap_batch *all = uatap_batch_new(NULL);
    uatap_batch *page = NULL;
    while ((*ending = uatap_query_next(pulled, UATAP_FOREVER, &page, &problem)) == UATAP_GOOD) {
        size_t count = 0;
        const uatap_sample *samples = uatap_batch_samples(page, &count);
        if (!count || uatap_batch_add(all, samples, NULL, count, NULL))
            ck_abort_msg("a page is empty");
        uatap_batch_free(page);
    }
    uatap_query_free(pulled);
    return all;
}

/* As "0=1.5 2=BadNoData gap(3..9) ", in seconds, and then how the query failed if it did. */
static inline const char *spell(uatap_query *pulled)
{
    uatap_status ending = 0;
    uatap_batch *batch = pull_all(pulled, &ending);
    size_t count = 0;
    const uatap_sample *rows = uatap_batch_samples(batch, &count);
    buffer_clear(&scratch.text);
    for (const uatap_sample *row = rows; count--; row++) {
        char value[256];
        uatap_value_format(&row->value, UATAP_STYLE_PLAIN, value, sizeof value);
        long long second = row->time ? (row->time - NEW_YEAR) / UATAP_TICKS_PER_SECOND : 0;
        if (row->value.flags & UATAP_FLAG_GAP)
            append_format(&scratch.text, "gap(%lld..%lld) ", second,
                          (long long)((row->server_time - NEW_YEAR) / UATAP_TICKS_PER_SECOND));
        else
            append_format(&scratch.text, "%lld=%s ", second,
                          UATAP_IS_BAD(row->status) ? uatap_status_name(row->status) : value);
    }
    uatap_batch_free(batch);
    append_text(&scratch.text, ending == UATAP_DONE ? "" : problem.message);
    return buffer_text(&scratch.text);
}

static inline const char *history_of(uatap_archive *archive, const char *name,
                                     const char *const *options)
{
    return spell(uatap_archive_history(archive, &name, 1, options));
}

/* One of a tag's UATAP_INFO_ figures. */
static inline int64_t figure_of(uatap_archive *archive, const char *name, size_t which)
{
    uatap_status ending = 0;
    size_t count = 0;
    uatap_batch *batch = pull_all(uatap_archive_info(archive, &name, 1, NULL), &ending);
    const uatap_sample *rows = uatap_batch_samples(batch, &count);
    ck_assert_msg(count > 0, "%s", problem.message);
    int64_t figure = ((const int64_t *)uatap_value_data(&rows[count - 1].value, NULL))[which];
    uatap_batch_free(batch);
    return figure;
}

static inline bool values_are_identical(const uatap_value *a, const uatap_value *b)
{
    if (a->type != b->type || a->flags != b->flags)
        return false;
    if (a->type <= UATAP_DOUBLE)
        return a->as.u64 == b->as.u64;
    size_t size = uatap_value_pack(a, NULL, 0);
    char *bytes = malloc(2 * size);
    uatap_value_pack(a, bytes, size);
    bool same =
        uatap_value_pack(b, bytes + size, size) == size && !memcmp(bytes, bytes + size, size);
    free(bytes);
    return same;
}

static inline bool are_identical(const uatap_sample *a, const uatap_sample *b)
{
    return a->tag == b->tag && a->status == b->status && a->time == b->time &&
           a->server_time == b->server_time && values_are_identical(&a->value, &b->value);
}

/* Fails unless a query yields exactly these samples. */
static inline void assert_yields(uatap_query *pulled, const uatap_sample *wanted, size_t count)
{
    uatap_status ending = 0;
    uatap_batch *batch = pull_all(pulled, &ending);
    size_t found_count = 0;
    const uatap_sample *found = uatap_batch_samples(batch, &found_count);
    size_t same = 0;
    while (same < MIN(count, found_count) && are_identical(&wanted[same], &found[same]))
        same++;
    ck_assert_msg(ending == UATAP_DONE, "%s", problem.message);
    ck_assert_msg(same == count && found_count == count, "%zu rows for %zu; the first %zu agree",
                  found_count, count, same);
    uatap_batch_free(batch);
}

/* The built-in sink, opened, and told of the tags t0, t1 and so on. */
static inline uatap_sink open_sink(uint32_t tag_count, const char *const *options,
                                   const uatap_host *host, uint64_t *last_batch)
{
    uatap_sink sink = {.size = sizeof sink};
    *last_batch = 0;
    assert_works(uatap_sink_from_target(PATH, options, host, &sink, &problem));
    assert_works(sink.open(sink.context, "recorder", last_batch, &problem));
    for (uint32_t i = 0; i < tag_count; i++) {
        char name[16];
        snprintf(name, sizeof name, "t%u", i);
        const uatap_tag tag = {sizeof tag, "plc", name, .index = i};
        assert_works(sink.tags(sink.context, (const uatap_tag *[]){&tag}, 1, &problem));
    }
    return sink;
}

static inline void record(const uatap_sink *sink, const uatap_sample *rows, size_t count,
                          uint64_t batch)
{
    assert_works(sink->samples(sink->context, NULL, rows, count, &problem));
    assert_works(sink->commit(sink->context, "recorder", batch, &problem));
}

#endif
