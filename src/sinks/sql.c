#include "sinks/sql.h"

#include "base/escape.h"
#include "base/number.h"
#include "base/status.h"

#include <math.h>

enum { FIRST_VALUE_COLUMN = 6 };

const struct sql_table_form sql_tables[SQL_TABLE_COUNT] = {
    [SQL_SAMPLE] = {"sample",
                    "tag, time, server_time, status, flags, type, int_value, real_value, "
                    "text_value, blob_value",
                    "iIIIitIrtb"},
    [SQL_EVENT] = {"event", "tag, time, type, source_name, severity, message, fields", "iIttitt"},
    [SQL_GAP] = {"gap", "tag, from_time, to_time, reason", "iIIt"},
};

#define LIVE_SAMPLES "SELECT id, time FROM sample WHERE tag = ?1 AND flags & 8 = 0"
_Static_assert(UATAP_FLAG_BACKFILLED == 8, "LIVE_SAMPLES has this number");

const struct sql_statement_form sql_statements[SQL_STATEMENT_COUNT] = {
    [SQL_CLAIM_RECORDER] = {"INSERT INTO recorder VALUES (?1, 0) ON CONFLICT (id) DO UPDATE SET "
                            "batch = recorder.batch",
                            "t"},
    [SQL_FIND_BATCH] = {"SELECT batch FROM recorder WHERE id = ?1", "t"},
    [SQL_SET_BATCH] =
        {"INSERT INTO recorder VALUES (?1, ?2) ON CONFLICT (id) DO UPDATE SET batch = ?2", "tI"},
    [SQL_FIND_TAG] = {"SELECT id FROM tag WHERE source = ?1 AND name = ?2 AND node = ?3", "ttt"},
    [SQL_FIND_NAMESAKE] = {"SELECT id FROM tag WHERE source = ?1 AND name = ?2 AND node <> ?3",
                           "ttt"},
    [SQL_ADD_TAG] =
        {"INSERT INTO tag (source, name, node) VALUES (?1, ?2, ?3) ON CONFLICT DO NOTHING", "ttt"},
    [SQL_DESCRIBE_TAG] = {"UPDATE tag SET data_type = coalesce(nullif(?1, ''), data_type), unit = "
                          "coalesce(nullif(?2, ''), unit), low = coalesce(?3, low), high = "
                          "coalesce(?4, high) WHERE id = ?5",
                          "ttrrI"},
    [SQL_FIND_LATEST] = {LIVE_SAMPLES " ORDER BY time DESC, id DESC LIMIT 1", "I"},
    [SQL_FIND_LAST] = {LIVE_SAMPLES " ORDER BY id DESC LIMIT 1", "I"},
    [SQL_FIND_EVENT] = {"SELECT id, time FROM event WHERE tag = ?1 ORDER BY time DESC LIMIT 1",
                        "I"},
    [SQL_COUNT_AT] = {"SELECT count(*) FROM sample WHERE tag = ?1 AND time = ?2", "II"},
    [SQL_MATCH_SAMPLE] = {SQL_MATCH("IS", ""), "IIIIItIrtb"},
    [SQL_ADD_STATUS] = {"INSERT INTO status (code, name) VALUES (?1, ?2) ON CONFLICT DO NOTHING",
                        "It"},
};

void sql_init(struct sql *sql, const struct sql_driver *driver, size_t largest_row)
{
    sql->driver = driver;
    sql->largest_row = largest_row;
    sql->tag_ids = sql->type = sql->scratch = buffer_on(&sql->target.allocator);
    sql->texts = arena_on(&sql->target.allocator);
}

const char *sql_text(const struct sql *sql, enum sql_statement which)
{
    return sql->driver->texts[which] ? sql->driver->texts[which] : sql_statements[which].text;
}

void append_insert(struct buffer *text, enum sql_table table, size_t rows)
{
    append_format(text, "INSERT INTO %s (%s) VALUES ", sql_tables[table].name,
                  sql_tables[table].columns);
    for (size_t row = 0; row < rows; row++) {
        append_text(text, row ? ",(?" : "(?");
        for (size_t i = 1; sql_tables[table].types[i]; i++)
            append_text(text, ",?");
        append_char(text, ')');
    }
}

size_t sql_row_size(enum sql_table table, const struct column_value *row)
{
    size_t size = 0;
    for (size_t i = 0; sql_tables[table].types[i]; i++)
        size += row[i].bytes.size;
    return size;
}

uatap_status sql_check_version(int64_t version, bool has_tables, uatap_error *error)
{
    if (version > SQL_VERSION)
        return fail(error, UATAP_BAD_NOT_SUPPORTED,
                    "its schema has version %lld, and this uatap knows only %d; use a newer one",
                    (long long)version, SQL_VERSION);
    if (!version && has_tables)
        return fail(error, UATAP_BAD_NOT_SUPPORTED,
                    "it has tables of another program under the names that uatap uses; choose "
                    "another database");
    return UATAP_GOOD;
}

/* ---- Values ---------------------------------------------------------------------------------- */

static const struct column_value null = {.column = COLUMN_NONE};

static struct column_value integer(int64_t number)
{
    return (struct column_value){COLUMN_INTEGER, .integer = number};
}

static struct column_value time_or_null(uatap_time time)
{
    return time ? integer(time) : null;
}

static struct column_value bound_or_null(const struct sql *sql, const uatap_tag *tag, double bound)
{
    bool fits = tag->has_range && (isfinite(bound) || !sql->driver->has_only_plain_reals);
    return fits ? (struct column_value){COLUMN_REAL, .real = bound} : null;
}

/* For a text column. The result lasts until the next statement has run. */
static struct column_value as_text(struct sql *sql, struct column_value value)
{
    if (value.column != COLUMN_BLOB || !sql->driver->is_server)
        return value;
    struct buffer safe = buffer_on(&sql->target.allocator);
    append_percent_encoded(&safe, value.bytes, "");
    value =
        (struct column_value){COLUMN_TEXT, .bytes = arena_keep(&sql->texts, buffer_span(&safe))};
    sql->texts.failed |= safe.failed;
    buffer_free(&safe);
    return value;
}

static struct column_value text(struct sql *sql, const char *characters)
{
    return as_text(sql, column_for_text(span_of(characters)));
}

static struct column_value tag_id(const struct sql *sql, uint32_t index)
{
    bool known = index < BUFFER_COUNT(&sql->tag_ids, int64_t);
    return known ? integer(BUFFER_ITEMS(&sql->tag_ids, int64_t)[index]) : null;
}

static void fill_sample(struct sql *sql, const uatap_sample *sample, struct column_value *row)
{
    sql->type.size = 0;
    append_type(&sql->type, stored_value(sample));
    struct column_value value = column_for_value(stored_value(sample), &sql->scratch);
    if (value.column == COLUMN_REAL && sql->driver->has_only_plain_reals &&
        (isinf(value.real) || (value.real == 0 && signbit(value.real)))) {
        sql->scratch.size = 0;
        append_double(&sql->scratch, value.real);
        value = column_for_text(buffer_span(&sql->scratch));
    }
    row[2] = time_or_null(sample->server_time);
    row[3] = integer(sample->status);
    row[4] = integer(sample->value.flags);
    row[5] = as_text(sql, column_for_text(buffer_span(&sql->type)));
    for (size_t i = 0; i < COLUMN_NONE; i++)
        row[FIRST_VALUE_COLUMN + i] = i == value.column ? value : null;
}

static enum sql_table fill_row(struct sql *sql, const uatap_sample *sample,
                               struct column_value row[SQL_MOST_COLUMNS])
{
    row[0] = tag_id(sql, sample->tag);
    row[1] = integer(sample->time);
    if (sample->value.flags & UATAP_FLAG_GAP) {
        row[1] = time_or_null(sample->time);
        row[2] = time_or_null(sample->server_time);
        row[3] = text(sql, uatap_value_text(&sample->value, NULL));
        return SQL_GAP;
    }
    if (!(sample->value.flags & UATAP_FLAG_EVENT)) {
        fill_sample(sql, sample, row);
        return SQL_SAMPLE;
    }
    columns_for_event(&sample->value, &sql->scratch, row + 2);
    for (size_t i = 0; i < EVENT_COLUMNS; i++)
        row[2 + i] = as_text(sql, row[2 + i]);
    return SQL_EVENT;
}

/* ---- Statements ------------------------------------------------------------------------------ */

static bool lacks_memory(const struct sql *sql)
{
    return sql->type.failed || sql->scratch.failed || sql->texts.failed;
}

static uatap_status run(struct sql *sql, enum sql_statement which,
                        const struct column_value *values, int64_t *found, uatap_error *error)
{
    if (found)
        memset(found, 0, SQL_ANSWER_SIZE * sizeof *found);
    return lacks_memory(sql) ? fail_no_memory(error)
                             : sql->driver->run(sql, which, values, found, error);
}

static uatap_status begin(struct sql *sql, uatap_error *error)
{
    bool was_in_transaction = sql->is_in_transaction;
    sql->is_in_transaction = true;
    return was_in_transaction ? UATAP_GOOD
                              : sql->driver->execute(sql, sql->driver->begin, NULL, error);
}

static uatap_status flush(struct sql *sql, uatap_error *error)
{
    return sql->driver->flush ? sql->driver->flush(sql, error) : UATAP_GOOD;
}

/* Every callback ends with this. */
static uatap_status conclude(struct sql *sql, uatap_status status, uatap_error *error)
{
    arena_free(&sql->texts);
    return target_blame(&sql->target, status, error);
}

static void release(struct sql *sql)
{
    sql->driver->disconnect(sql);
    sql->is_in_transaction = false;
    buffer_free(&sql->tag_ids);
    buffer_free(&sql->type);
    buffer_free(&sql->scratch);
    memset(sql->named_statuses, 0xFF, sizeof sql->named_statuses);
}

/* The claim waits for a commit that the last connection may have left under way. */
static uatap_status sql_open(void *context, const char *recorder, uint64_t *last_batch,
                             uatap_error *error)
{
    struct sql *sql = context;
    int64_t found[SQL_ANSWER_SIZE] = {0};
    release(sql);
    const struct column_value id = text(sql, recorder);
    uatap_status status = sql->driver->connect(sql, error);
    if (!status && sql->driver->is_server)
        status = run(sql, SQL_CLAIM_RECORDER, &id, NULL, error);
    if (!status)
        status = run(sql, SQL_FIND_BATCH, &id, found, error);
    *last_batch = (uint64_t)found[0];
    return conclude(sql, status, error);
}

/* ---- Tags ------------------------------------------------------------------------------------ */

/* A name that now stands for another node gets a row of its own, so the two stay apart. */
static uatap_status find_or_add_tag(struct sql *sql, const uatap_tag *tag, int64_t *id,
                                    uatap_error *error)
{
    const struct column_value key[] = {text(sql, tag->source), text(sql, tag->name),
                                       text(sql, tag->node)};
    uatap_status status = run(sql, SQL_FIND_TAG, key, id, error);
    if (status || *id)
        return status;
    status = run(sql, SQL_FIND_NAMESAKE, key, id, error);
    if (*id)
        log_message(&sql->target.logger, UATAP_LOG_WARNING,
                    "%.200s already has a tag %.200s of another node; the view samples will show "
                    "the values of %.300s under the same name",
                    sql->target.name, tag->name, tag->node);
    if (!status)
        status = run(sql, SQL_ADD_TAG, key, NULL, error);
    return status ? status : run(sql, SQL_FIND_TAG, key, id, error);
}

static uatap_status store_tag(struct sql *sql, const uatap_tag *tag, uatap_error *error)
{
    int64_t id[SQL_ANSWER_SIZE] = {0};
    if (!buffer_pad(&sql->tag_ids, tag->index + 1ULL, sizeof *id))
        return fail_no_memory(error);
    uatap_status status = find_or_add_tag(sql, tag, id, error);
    if (status)
        return status;
    BUFFER_ITEMS(&sql->tag_ids, int64_t)[tag->index] = *id;
    const struct column_value details[] = {text(sql, tag->data_type), text(sql, tag->unit),
                                           bound_or_null(sql, tag, tag->low),
                                           bound_or_null(sql, tag, tag->high), integer(*id)};
    return run(sql, SQL_DESCRIBE_TAG, details, NULL, error);
}

static uatap_status sql_tags(void *context, const uatap_tag *const *tags, size_t count,
                             uatap_error *error)
{
    uatap_status status = begin(context, error);
    for (size_t i = 0; i < count && !status; i++)
        status = store_tag(context, tags[i], error);
    return conclude(context, status, error);
}

/* The latest sample is the last one, unless a clock was set back. To find that takes longer. */
static uatap_status find_end(struct sql *sql, const uatap_sample *sample, uatap_end *end,
                             uatap_error *error)
{
    enum { ID, TIME };
    int64_t last[SQL_ANSWER_SIZE];
    int64_t found[SQL_ANSWER_SIZE];
    struct column_value row[SQL_MOST_COLUMNS] = {tag_id(sql, sample->tag)};
    bool is_event = sample->value.flags & UATAP_FLAG_EVENT;
    uatap_status status = run(sql, is_event ? SQL_FIND_EVENT : SQL_FIND_LATEST, row, last, error);
    if (is_event) {
        end->time = !status && last[ID] ? last[TIME] : 0;
        return status;
    }
    if (!status && last[TIME] > sample->time)
        status = run(sql, SQL_FIND_LAST, row, last, error);
    if (status || !last[ID])
        return status;
    row[1] = integer(last[TIME]);
    status = run(sql, SQL_COUNT_AT, row, found, error);
    *end = (uatap_end){last[TIME], (uint32_t)found[0], 0};
    if (status || last[TIME] != sample->time)
        return status;
    fill_sample(sql, sample, row);
    row[2] = integer(last[ID]);
    status = run(sql, SQL_MATCH_SAMPLE, row, found, error);
    end->is_same = (uint32_t)found[0];
    return status;
}

static uatap_status sql_ended(void *context, const uatap_tag *const *tags, const uatap_sample *rows,
                              size_t count, uatap_end *ends, uatap_error *error)
{
    (void)tags;
    uatap_status status = begin(context, error);
    if (!status)
        status = flush(context, error);
    for (size_t i = 0; i < count && !status; i++)
        status = find_end(context, &rows[i], &ends[i], error);
    return conclude(context, status, error);
}

/* ---- Rows ------------------------------------------------------------------------------------ */

static uatap_status name_status(struct sql *sql, uatap_status code, uatap_error *error)
{
    int64_t *named = &sql->named_statuses[(code ^ code >> 7 ^ code >> 16 ^ code >> 29) %
                                          COUNT_OF(sql->named_statuses)];
    if (*named == code)
        return UATAP_GOOD;
    *named = code;
    char storage[128];
    struct buffer name = buffer_fixed(storage, sizeof storage);
    append_status(&name, UATAP_CODE(code));
    const struct column_value row[] = {integer(code), column_for_text(buffer_span(&name))};
    return run(sql, SQL_ADD_STATUS, row, NULL, error);
}

static uatap_status store_row(struct sql *sql, const uatap_tag *const *tags,
                              const uatap_sample *sample, uatap_error *error)
{
    struct column_value row[SQL_MOST_COLUMNS];
    enum sql_table table = fill_row(sql, sample, row);
    if (lacks_memory(sql))
        return fail_no_memory(error);
    if (table != SQL_GAP && sql_row_size(table, row) > sql->largest_row) {
        uatap_batch *gap = target_gap_for(&sql->target, tags[sample->tag], sample,
                                          "the value is larger than the database takes");
        uatap_status status = gap ? store_row(sql, tags, uatap_batch_samples(gap, NULL), error)
                                  : fail_no_memory(error);
        uatap_batch_free(gap);
        return status;
    }
    if (table == SQL_SAMPLE && name_status(sql, sample->status, error))
        return error->status;
    return sql->driver->insert(sql, table, row, error);
}

static uatap_status sql_rows(void *context, const uatap_tag *const *tags, const uatap_sample *rows,
                             size_t count, uatap_error *error)
{
    uatap_status status = begin(context, error);
    for (size_t i = 0; i < count && !status; i++)
        status = store_row(context, tags, &rows[i], error);
    return conclude(context, status, error);
}

static uatap_status sql_commit(void *context, const char *recorder, uint64_t batch,
                               uatap_error *error)
{
    struct sql *sql = context;
    const struct column_value row[] = {text(sql, recorder), integer((int64_t)batch)};
    uatap_status status = begin(sql, error);
    if (!status)
        status = flush(sql, error);
    if (!status)
        status = run(sql, SQL_SET_BATCH, row, NULL, error);
    if (!status)
        status = sql->driver->execute(sql, "COMMIT", NULL, error);
    sql->is_in_transaction = false;
    return conclude(sql, status, error);
}

static void sql_close(void *context)
{
    struct sql *sql = context;
    release(sql);
    sql->driver->free(sql);
}

const uatap_sink sql_sink = {.open = sql_open,
                             .tags = sql_tags,
                             .ended = sql_ended,
                             .samples = sql_rows,
                             .events = sql_rows,
                             .gaps = sql_rows,
                             .commit = sql_commit,
                             .close = sql_close};
