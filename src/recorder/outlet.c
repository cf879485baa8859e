#include "recorder/outlet.h"

#include "os/path.h"
#include "recorder/step.h"

/*
 * A round hands a sink what has gathered and commits it. Rounds begin and last this far apart, so
 * commits are few, transactions short, and no row waits for more than a second.
 */
enum { ROUND_MS = 500 };

/* ---- Setting up ------------------------------------------------------------------------------ */

static uatap_status add_outlet(uatap_recorder *recorder, const uatap_sink *sink, uatap_error *error)
{
    uatap_status status = recorder_check_unstarted(recorder, error);
    if (status)
        return status;
    const struct allocator *allocator = &recorder->allocator;
    struct outlet *outlet = memory_new(allocator, 1, sizeof *outlet);
    char *name = memory_copy_text(allocator, span_of(sink->name ? sink->name : "the sink"));
    if (!outlet || !name) {
        memory_free(allocator, outlet);
        memory_free(allocator, name);
        return fail_no_memory(error);
    }
    *outlet = (struct outlet){
        .recorder = recorder,
        .sink = *sink,
        .name = name,
        .key = buffer_on(allocator),
        .reading = {.bookmark.ahead = buffer_on(allocator), .gaps = buffer_on(allocator)},
        .tags = buffer_on(allocator),
        .rows = buffer_on(allocator),
        .floors = buffer_on(allocator)};
    list_append(&recorder->outlets, &outlet->link);
    return UATAP_GOOD;
}

uatap_status uatap_recorder_add_sink(uatap_recorder *recorder, const uatap_sink *sink,
                                     uatap_error *error)
{
    if (!sink || sink->size < offsetof(uatap_sink, open))
        return fail(error, UATAP_BAD_INVALID_ARGUMENT,
                    "cannot add a sink whose size is not set to sizeof(uatap_sink)");
    uatap_sink table = {0};
    memcpy(&table, sink, MIN(sink->size, sizeof table));
    uatap_status status = add_outlet(recorder, &table, error);
    if (status && table.close)
        table.close(table.context);
    return status;
}

/* Two sinks on one file would store everything twice. */
static uatap_status check_distinct(const uatap_recorder *recorder, const char *name,
                                   struct buffer *key, uatap_error *error)
{
    LIST_EACH (link, &recorder->outlets) {
        struct outlet *other = outlet_at(link);
        if (other->key.size && (span_equal(buffer_span(&other->key), buffer_span(key)) ||
                                os_paths_coincide(buffer_text(&other->key), buffer_text(key))))
            return fail(error, UATAP_BAD_INVALID_ARGUMENT,
                        "cannot record to %.400s: it is given twice", name);
    }
    return UATAP_GOOD;
}

static uatap_status make_sink(uatap_recorder *recorder, const char *target,
                              const char *const *options, uatap_sink *sink, uatap_error *error)
{
    uatap_status status = options_check(options, NULL, error);
    if (status)
        return status;
    const char *const *all = recorder_merge_options(recorder, options);
    status = all ? uatap_sink_from_target(target, all, &recorder->host, sink, error)
                 : fail_no_memory(error);
    options_free(&recorder->allocator, all);
    return status;
}

uatap_status uatap_recorder_add_target(uatap_recorder *recorder, const char *target,
                                       const char *const *options, uatap_error *error)
{
    uatap_sink sink = {.size = sizeof sink};
    uatap_status status = recorder_check_unstarted(recorder, error);
    if (!status)
        status = make_sink(recorder, target, options, &sink, error);
    if (status)
        return status;
    struct buffer key = buffer_on(&recorder->allocator);
    bool is_stream = strcmp(target, "-") == 0;
    if (is_stream || strstr(target, "://"))
        append_text(&key, sink.name);
    else
        os_path_append_absolute(&key, target);
    buffer_text(&key);
    status = key.failed ? fail_no_memory(error) : check_distinct(recorder, sink.name, &key, error);
    if (!status)
        status = add_outlet(recorder, &sink, error);
    if (status) {
        sink.close(sink.context);
        buffer_free(&key);
        return status;
    }
    outlet_at(recorder->outlets.previous)->key = key;
    outlet_at(recorder->outlets.previous)->is_store = !is_stream;
    return UATAP_GOOD;
}

const char *outlet_key(struct outlet *outlet)
{
    return outlet->key.size ? buffer_text(&outlet->key) : outlet->name;
}

/* ---- Failing and opening again --------------------------------------------------------------- */

/* A caller's sink may leave the sentence out, or put anything into it. */
uatap_status outlet_explain(const struct outlet *outlet, uatap_status status, uatap_error *error)
{
    if (!UATAP_IS_BAD(status)) {
        error->message[0] = '\0';
        return UATAP_GOOD;
    }
    error->message[sizeof error->message - 1] = '\0';
    if (error->message[0])
        return fail(error, status, "%s", error->message);
    return fail(error, status, "cannot record to %.400s: %s", outlet->name,
                uatap_status_name(status));
}

static uatap_status open_sink(struct outlet *outlet, uint64_t *last_batch, uatap_error *error)
{
    const uatap_sink *sink = &outlet->sink;
    const char *id = outlet->recorder->spool.ledger.id;
    error->message[0] = '\0';
    return outlet_explain(outlet, sink->open ? sink->open(sink->context, id, last_batch, error) : 0,
                          error);
}

static void take_failure(struct outlet *outlet, const uatap_error *error, bool is_last_try)
{
    uatap_recorder *recorder = outlet->recorder;
    if (error->status != outlet->failure.status && !is_last_try)
        log_message(&recorder->logger, UATAP_LOG_WARNING,
                    "%s; its rows wait in the spool while it is tried again", error->message);
    outlet->failure = *error;
    outlet->backoff_ms = next_backoff_ms(&recorder->options, outlet->backoff_ms);
    outlet->due_ms = recorder_now_ms(recorder) + outlet->backoff_ms;
    os_lock(recorder->monitor);
    outlet->counters.sinks_down = 1;
    if (outlet->is_attached)
        spool_rewind(&recorder->spool, &outlet->reading, 0);
    os_unlock(recorder->monitor);
}

uatap_status outlet_open(struct outlet *outlet, uatap_error *error)
{
    uint64_t last_batch = 0;
    uatap_status status = open_sink(outlet, &last_batch, error);
    if (status == UATAP_BAD_NOT_CONNECTED)
        take_failure(outlet, error, false);
    else if (status)
        return status;
    status = spool_attach(&outlet->recorder->spool, &outlet->reading, outlet_key(outlet),
                          last_batch, error);
    outlet->is_attached = !status;
    return status;
}

/* A commit that seemed to fail may have been made all the same. */
static uatap_status reopen(struct outlet *outlet, uatap_error *error)
{
    uatap_recorder *recorder = outlet->recorder;
    uint64_t last_batch = 0;
    uatap_status status = open_sink(outlet, &last_batch, error);
    if (status)
        return status;
    os_lock(recorder->monitor);
    if (last_batch && last_batch == outlet->round_number)
        outlet_count_round(outlet);
    spool_rewind(&recorder->spool, &outlet->reading, last_batch);
    outlet->counters.sinks_down = 0;
    os_unlock(recorder->monitor);
    outlet->tags.size = 0;
    outlet->tags_version = 0;
    return UATAP_GOOD;
}

/* ---- Rounds ---------------------------------------------------------------------------------- */

/* The spool is synced first, so that after a power cut no sink is ahead of it. */
static uatap_status commit(struct outlet *outlet, uatap_error *error)
{
    uatap_recorder *recorder = outlet->recorder;
    const uatap_sink *sink = &outlet->sink;
    const char *id = recorder->spool.ledger.id;
    outlet->round_number = outlet->reading.number;
    recorder_sync(recorder);
    uatap_status status =
        sink->commit ? sink->commit(sink->context, id, outlet->reading.number, error) : UATAP_GOOD;
    if (UATAP_IS_BAD(status))
        return outlet_explain(outlet, status, error);
    os_lock(recorder->monitor);
    spool_commit(&recorder->spool, &outlet->reading);
    outlet_count_round(outlet);
    os_unlock(recorder->monitor);
    if (outlet->failure.status)
        log_message(&recorder->logger, UATAP_LOG_INFO, "%.400s takes rows again", outlet->name);
    outlet->failure.status = UATAP_GOOD;
    outlet->backoff_ms = 0;
    return UATAP_GOOD;
}

/* A backlog is committed in parts, which frees the spool as it goes. */
static uatap_status run_round(struct outlet *outlet, uatap_error *error)
{
    uatap_recorder *recorder = outlet->recorder;
    uatap_status status = UATAP_GOOD;
    uint64_t size = 0;
    outlet->due_ms = recorder_now_ms(recorder) + ROUND_MS;
    outlet->round = (uatap_counters){0};
    error->message[0] = '\0';
    do {
        struct entry entry;
        os_lock(recorder->monitor);
        status = spool_read(&recorder->spool, &outlet->reading, &entry, error);
        os_unlock(recorder->monitor);
        size += status ? 0 : ENTRY_HEADER_SIZE + entry.rows.size;
        if (!status)
            status = outlet_deliver(outlet, &entry, error);
    } while (!status && size < recorder->spool.limit / 4 &&
             recorder_now_ms(recorder) < outlet->due_ms);
    if (UATAP_IS_BAD(status))
        return status;
    if (status != UATAP_DONE)
        outlet->due_ms = 0;
    error->message[0] = '\0';
    return commit(outlet, error);
}

/* ---- Ending ---------------------------------------------------------------------------------- */

static uatap_status explain_rest(const struct outlet *outlet, uatap_error *error)
{
    const struct spool *spool = &outlet->recorder->spool;
    const uatap_error *failure = &outlet->failure;
    if (failure->status && spool->disk->is_volatile)
        return fail(error, failure->status,
                    "%.900s; the rows that it lacks are lost, as the spool "
                    "was in memory",
                    failure->message);
    if (failure->status)
        return fail(error, failure->status,
                    "%.500s; its rows wait in the spool %.400s for the next run", failure->message,
                    spool->disk->name);
    return fail(error, UATAP_BAD_NO_DATA_AVAILABLE,
                "%.400s lacks values whose backfill is not done; the spool %.400s holds those gaps "
                "for the next run",
                outlet->name, spool->disk->name);
}

/* A sink that can never take a row again leaves nothing to keep. The last one closes the spool. */
static int32_t end(struct outlet *outlet)
{
    uatap_recorder *recorder = outlet->recorder;
    struct spool *spool = &recorder->spool;
    uint32_t slot = outlet->reading.slot;
    outlet_close(outlet);
    os_lock(recorder->monitor);
    if (outlet->failure.status == UATAP_BAD_END_OF_STREAM) {
        spool->ledger.slots[slot].name = NULL;
        spool->ledger.slots[slot].losses.size = 0;
        outlet->is_attached = false;
    } else if (spool_owes(spool, slot) && !recorder->first_error.status) {
        explain_rest(outlet, &recorder->first_error);
    }
    spool->readings[slot] = NULL;
    if (!--recorder->reading && !recorder->writing)
        spool_close(spool, true);
    outlet->has_ended = true;
    recorder_notify(recorder);
    os_unlock(recorder->monitor);
    return STEP_ENDED;
}

/* What the others have been doing. */
struct sight {
    bool is_last; /* no source will write any more */
    bool has_rows;
    bool is_urgent;
};

static struct sight look(struct outlet *outlet)
{
    uatap_recorder *recorder = outlet->recorder;
    struct spool *spool = &recorder->spool;
    uatap_error error;
    os_lock(recorder->monitor);
    if (spool->has_orphans && !spool_settle(spool, &error))
        recorder_notify(recorder);
    const struct sight sight = {
        !recorder->writing, spool->ledger.slots[outlet->reading.slot].stored < spool->ledger.number,
        recorder->finishing || spool_depth(spool, &outlet->reading) >= spool->limit / 4};
    outlet->seen_changes = recorder->changes;
    os_unlock(recorder->monitor);
    return sight;
}

int32_t outlet_step(struct outlet *outlet)
{
    uatap_recorder *recorder = outlet->recorder;
    if (outlet->has_ended)
        return STEP_ENDED;
    struct sight sight = look(outlet);
    bool is_down = outlet->counters.sinks_down;
    int64_t wait_ms = outlet->due_ms - recorder_now_ms(recorder);
    if (!sight.has_rows && (sight.is_last || !is_down))
        return sight.is_last ? end(outlet) : ROUND_MS;
    if (wait_ms > 0 && !sight.is_last && (is_down || !sight.is_urgent))
        return (int32_t)wait_ms;
    uatap_error error;
    uatap_status status = is_down ? reopen(outlet, &error) : run_round(outlet, &error);
    if (!status)
        return 0;
    bool is_final = status == UATAP_BAD_END_OF_STREAM;
    bool is_last_try = is_final || (sight.is_last && outlet->has_failed_last);
    outlet->has_failed_last = sight.is_last;
    take_failure(outlet, &error, is_last_try);
    if (is_final) {
        recorder_fail(recorder, &error);
        uatap_recorder_stop(recorder);
    }
    return is_last_try ? end(outlet) : 0;
}

void outlet_close(struct outlet *outlet)
{
    if (outlet->sink.close)
        outlet->sink.close(outlet->sink.context);
    outlet->sink.close = NULL;
}

void outlet_free(struct outlet *outlet)
{
    const struct allocator *allocator = &outlet->recorder->allocator;
    os_thread_join(allocator, outlet->thread);
    outlet_close(outlet);
    struct buffer *const buffers[] = {&outlet->key,          &outlet->reading.bookmark.ahead,
                                      &outlet->tags,         &outlet->rows,
                                      &outlet->reading.gaps, &outlet->floors};
    for (size_t i = 0; i < COUNT_OF(buffers); i++)
        buffer_free(buffers[i]);
    memory_free(allocator, outlet->name);
    memory_free(allocator, outlet);
}
