/* A query has a connection of its own, whose read transaction is its snapshot. */
#include "archive/handle.h"
#include "archive/reading.h"
#include "archive/snapshot.h"
#include "base/history_query.h"
#include "os/clock.h"

/* What a page of large values may weigh. */
enum { HEAVIEST_PAGE = 64 * 1024 };

/* The clock costs more than most steps do. This is also what a call gets done at the least. */
enum { STEPS_BETWEEN_CLOCKS = 64 };

struct page {
    struct store *store;
    uatap_batch *batch;
    uint32_t tag;
    size_t count;
    size_t capacity;
    size_t extra_weight;
    int64_t deadline_ms;
    size_t steps;
    bool is_late;
};

struct uatap_query {
    struct setting setting;
    struct store store;
    struct snapshot snapshot;
    struct history_query asked;
    const struct reading_kind *kind;
    struct reading reading;
    struct buffer tags;
    size_t next_tag;
    bool is_in_tag;
    uatap_error outcome; /* once it has ended */
};

void page_add(struct page *page, const uatap_sample *row)
{
    uatap_sample sample = *row;
    uatap_input input = {.form = UATAP_INPUT_PACKED};
    sample.tag = page->tag;
    if (!type_is_scalar(row->value.type)) {
        input.data = row_bytes(row).data;
        input.size = row_bytes(row).size;
    }
    if (store_is_good(page->store) &&
        !uatap_batch_add(page->batch, &sample, input.data ? &input : NULL, 1,
                         &page->store->failure))
        page->count++;
    page->extra_weight += input.size / BYTES_PER_WEIGHT;
}

bool page_is_full(struct page *page)
{
    if (++page->steps % STEPS_BETWEEN_CLOCKS == 0)
        page->is_late = os_monotonic_ms() >= page->deadline_ms;
    return page->count >= page->capacity || page->extra_weight >= HEAVIEST_PAGE || page->is_late ||
           !store_is_good(page->store);
}

/* Lets go of the file as soon as all is read, since a snapshot keeps writers from reusing space. */
static void release(uatap_query *query)
{
    if (query->reading.state && query->kind->free)
        query->kind->free(&query->reading);
    memory_free(&query->setting.allocator, query->reading.state);
    cursor_free(query->reading.cursor);
    query->reading = (struct reading){0};
    snapshot_close(&query->snapshot);
    store_close(&query->store);
}

static void report_damage(uatap_query *query)
{
    const uatap_sample *damage = &query->snapshot.first_damage;
    sqlite3_stmt *row =
        store_find(&query->store, "SELECT name FROM tag WHERE id = ?", NUMBERS(damage->tag));
    struct span name = row ? store_bytes(&query->store, row, 0) : NO_SPAN;
    char times[2][UATAP_TIME_SIZE];
    fail(&query->outcome, UATAP_BAD_DATA_LOST,
         "%.400s is damaged: the samples of %.*s from %s to %s cannot be read%s; all else was read",
         query->setting.path, SPAN_ARGUMENTS(name), uatap_time_format(damage->time, times[0]),
         uatap_time_format(damage->server_time, times[1]),
         query->snapshot.damages > 1 ? ", nor can some others" : "");
}

static void end(uatap_query *query)
{
    const uatap_error *failure = &query->store.failure;
    if (failure->status)
        fail(&query->outcome, failure->status, "cannot read %.400s: %s", query->setting.path,
             failure->message);
    else if (query->snapshot.damages)
        report_damage(query);
    else
        query->outcome.status = UATAP_DONE;
    release(query);
}

static const struct reading_kind *kind_for(const struct history_query *asked)
{
    if (asked->kind == HISTORY_RAW)
        return &raw_reading;
    return asked->kind == HISTORY_AT_TIMES ? &at_time_reading : &processed_reading;
}

/* A name that selects nothing fails the query, and leaves the archive's transaction alone. */
static void select_tags(uatap_query *query, uatap_archive *archive, const char *const *names,
                        size_t count, const struct options *options)
{
    catalog_refresh(&archive->catalog);
    archive_select(archive, names, count, options, &query->tags);
    if (!store_is_good(&archive->store))
        query->store.failure = archive->store.failure;
    /* Some failures make SQLite roll back by itself. */
    if (store_is_in_transaction(&archive->store))
        archive->store.failure.status = UATAP_GOOD;
    archive_settle(archive, NULL);
}

static void open_snapshot(uatap_query *query, const uatap_archive *archive)
{
    struct store *store = &query->store;
    const struct allocator *allocator = &query->setting.allocator;
    store_open(store, sqlite3_db_filename(archive->store.file.connection, "main"), false, allocator,
               &query->setting.logger);
    store->path = query->setting.path;
    store_run(store, "BEGIN", NO_NUMBERS);
    snapshot_open(&query->snapshot, store, 0);
    query->reading.asked = &query->asked;
    query->reading.allocator = allocator;
    query->reading.snapshot = &query->snapshot;
    query->reading.cursor = cursor_new(&query->snapshot);
    query->reading.state = memory_new(allocator, 1, query->kind->state_size + 1);
    store_has_memory(store, query->reading.state != NULL);
}

/* With no `kind`, the options choose. */
static uatap_query *start(uatap_archive *archive, const struct reading_kind *kind, const char *keys,
                          const char *const *names, size_t count, const char *const *options)
{
    uatap_query *query = archive ? memory_new(archive->store.allocator, 1, sizeof *query) : NULL;
    if (!query)
        return NULL;
    if (!setting_init(&query->setting, archive->setting.path, &archive->setting.host)) {
        uatap_query_free(query);
        return NULL;
    }
    const struct options all = {options, &archive->options};
    query->tags = buffer_on(&query->setting.allocator);
    if (check_call_options(options, "this query of an archive", keys, &query->outcome) ||
        history_query_for_read(&query->asked, &all, host_date(&query->setting.host),
                               &query->setting.allocator, &query->outcome))
        return query;
    query->kind = kind ? kind : kind_for(&query->asked);
    query->reading.checks = option_is_on(&all, "verify");
    select_tags(query, archive, names, count, &all);
    if (store_is_good(&query->store))
        open_snapshot(query, archive);
    if (!store_is_good(&query->store))
        end(query);
    return query;
}

uatap_query *uatap_archive_history(uatap_archive *archive, const char *const *names, size_t count,
                                   const char *const *options)
{
    static const char keys[] =
        "from to at limit bounds page-size events server-times source aggregate "
        "interval stepped sloped-extrapolation percent-good percent-bad treat-uncertain-as-bad";
    return start(archive, NULL, keys, names, count, options);
}

uatap_query *uatap_archive_read(uatap_archive *archive, const char *const *names, size_t count,
                                const char *const *options)
{
    return start(archive, &latest_reading, "source page-size", names, count, options);
}

uatap_query *uatap_archive_gaps(uatap_archive *archive, const char *const *names, size_t count,
                                const char *const *options)
{
    return start(archive, &gap_reading, "from to source page-size", names, count, options);
}

uatap_query *uatap_archive_info(uatap_archive *archive, const char *const *names, size_t count,
                                const char *const *options)
{
    return start(archive, &info_reading, "verify source page-size", names, count, options);
}

/* Returns whether there is more to read. */
static bool read_some(uatap_query *query, struct page *page)
{
    uatap_error error;
    uatap_status status = UATAP_GOOD;
    if (!query->is_in_tag) {
        if (query->next_tag == BUFFER_COUNT(&query->tags, uint32_t))
            return false;
        query->reading.tag = BUFFER_ITEMS(&query->tags, uint32_t)[query->next_tag++];
        status = query->kind->begin ? query->kind->begin(&query->reading, &error) : UATAP_GOOD;
    }
    page->tag = query->reading.tag;
    if (!status)
        status = query->kind->fill(&query->reading, page, &error);
    query->is_in_tag = status != UATAP_DONE;
    if (UATAP_IS_BAD(status))
        store_fail(&query->store, status, "%s", error.message);
    return true;
}

static uatap_batch *read_page(uatap_query *query, int32_t timeout_ms)
{
    struct page page = {&query->store, uatap_batch_new(&query->setting.host),
                        .capacity = query->asked.page_size,
                        .deadline_ms = timeout_ms < 0 ? INT64_MAX : os_monotonic_ms() + timeout_ms};
    bool has_more = store_has_memory(&query->store, page.batch != NULL);
    while (has_more && !page_is_full(&page))
        has_more = read_some(query, &page);
    if (!has_more || !store_is_good(&query->store))
        end(query);
    if (page.count)
        return page.batch;
    uatap_batch_free(page.batch);
    return NULL;
}

uatap_status uatap_query_next(uatap_query *query, int32_t timeout_ms, uatap_batch **batch,
                              uatap_error *error)
{
    if (!batch)
        return fail(error, UATAP_BAD_INVALID_ARGUMENT, "there is no place to put the batch");
    *batch = query && !query->outcome.status ? read_page(query, timeout_ms) : NULL;
    if (!query)
        return fail(error, UATAP_BAD_OUT_OF_MEMORY,
                    "there is no archive, or no memory for a query");
    if (*batch)
        return UATAP_GOOD;
    if (!query->outcome.status)
        return UATAP_PENDING;
    return query->outcome.status == UATAP_DONE ? UATAP_DONE : fail_as(error, &query->outcome);
}

void uatap_query_free(uatap_query *query)
{
    if (!query)
        return;
    release(query);
    history_query_free(&query->asked);
    buffer_free(&query->tags);
    const struct allocator allocator = query->setting.allocator;
    memory_free(&allocator, query->setting.path);
    memory_free(&allocator, query);
}
