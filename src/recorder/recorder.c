/* A recorder's life: setting it up, starting its threads and waiting for them. */
#include "recorder/recorder.h"

#include "base/date.h"
#include "os/clock.h"
#include "recorder/outlet.h"
#include "recorder/source.h"
#include "recorder/step.h"

#include <stdio.h>

enum { FIRST_BACKOFF_MS = 100 };

void recorder_notify(uatap_recorder *recorder)
{
    recorder->changes++;
    os_notify_all(recorder->monitor);
}

void recorder_fail(uatap_recorder *recorder, const uatap_error *error)
{
    os_lock(recorder->monitor);
    if (!recorder->first_error.status)
        recorder->first_error = *error;
    os_unlock(recorder->monitor);
}

/* The disk may take long, so the others go on meanwhile. */
void recorder_sync(uatap_recorder *recorder)
{
    struct spool *spool = &recorder->spool;
    char name[FILE_NAME_SIZE];
    os_lock(recorder->monitor);
    uint64_t number = spool->ledger.number;
    bool is_due = recorder->synced_number < number;
    segment_name(current_segment(&spool->ledger)->serial, name);
    recorder->synced_ms = recorder_now_ms(recorder);
    os_unlock(recorder->monitor);
    uatap_error error;
    if (!is_due || spool->disk->sync(spool->disk, name, &error))
        return;
    os_lock(recorder->monitor);
    recorder->synced_number = MAX(recorder->synced_number, number);
    os_unlock(recorder->monitor);
}

bool is_outage(uatap_status status)
{
    static const uatap_status outages[] = {
        UATAP_BAD_COMMUNICATION_ERROR,     UATAP_BAD_CONNECTION_CLOSED,
        UATAP_BAD_CONNECTION_REJECTED,     UATAP_BAD_TIMEOUT,
        UATAP_BAD_NOT_CONNECTED,           UATAP_BAD_SERVER_NOT_CONNECTED,
        UATAP_BAD_NO_COMMUNICATION,        UATAP_BAD_DISCONNECT,
        UATAP_BAD_SERVER_HALTED,           UATAP_BAD_SHUTDOWN,
        UATAP_BAD_SERVER_TOO_BUSY,         UATAP_BAD_TCP_SERVER_TOO_BUSY,
        UATAP_BAD_TOO_MANY_SESSIONS,       UATAP_BAD_MAX_CONNECTIONS_REACHED,
        UATAP_BAD_RESOURCE_UNAVAILABLE,    UATAP_BAD_TCP_NOT_ENOUGH_RESOURCES,
        UATAP_BAD_SECURE_CHANNEL_CLOSED,   UATAP_BAD_SECURE_CHANNEL_ID_INVALID,
        UATAP_BAD_SESSION_CLOSED,          UATAP_BAD_SESSION_ID_INVALID,
        UATAP_BAD_SESSION_NOT_ACTIVATED,   UATAP_BAD_TCP_SECURE_CHANNEL_UNKNOWN,
        UATAP_BAD_SEQUENCE_NUMBER_INVALID, UATAP_BAD_NO_SUBSCRIPTION,
        UATAP_BAD_SUBSCRIPTION_ID_INVALID};
    for (size_t i = 0; i < COUNT_OF(outages); i++) {
        if (UATAP_CODE(status) == outages[i])
            return true;
    }
    return false;
}

int64_t next_backoff_ms(const struct options *options, int64_t backoff_ms)
{
    return MIN(MAX(2 * backoff_ms, FIRST_BACKOFF_MS),
               (int64_t)option_number(options, "max-backoff"));
}

static uatap_status set_up(uatap_recorder *recorder, const char *const *options, uatap_error *error)
{
    list_init(&recorder->sources);
    list_init(&recorder->outlets);
    ledger_init(&recorder->spool.ledger, &recorder->allocator);
    recorder->spool.logger = &recorder->logger;
    recorder->spool.draft = draft_on(&recorder->allocator);
    recorder->options.pairs = options_copy(&recorder->allocator, options);
    recorder->monitor = os_monitor_new(&recorder->allocator);
    if (!recorder->options.pairs || !recorder->monitor)
        return fail_no_memory(error);
    uatap_status status = UATAP_GOOD;
    EACH_OPTION (pair, &recorder->options, "to")
        status = status ? status : uatap_recorder_add_target(recorder, pair[1], NULL, error);
    return status;
}

uatap_recorder *uatap_recorder_new(const char *const *options, const uatap_host *host,
                                   uatap_error *error)
{
    if (host_check(host, error) || options_check(options, NULL, error))
        return NULL;
    uatap_recorder initial = {.host = host_copy(host)};
    initial.allocator = host_allocator(&initial.host);
    initial.logger = host_logger(&initial.host);
    uatap_recorder *recorder = memory_new(&initial.allocator, 1, sizeof *recorder);
    if (!recorder) {
        fail_no_memory(error);
        return NULL;
    }
    *recorder = initial;
    if (!set_up(recorder, options, error))
        return recorder;
    uatap_recorder_free(recorder);
    return NULL;
}

/* Waits on the system's clock, whatever the host's says. */
static uatap_status await_end(uatap_recorder *recorder, int32_t timeout_ms, uatap_error *error)
{
    int64_t deadline_ms = timeout_ms < 0 ? INT64_MAX : os_monotonic_ms() + timeout_ms;
    os_lock(recorder->monitor);
    for (int64_t now_ms;
         (recorder->writing || recorder->reading) && (now_ms = os_monotonic_ms()) < deadline_ms;)
        os_wait(recorder->monitor, (int32_t)MIN(deadline_ms - now_ms, INT32_MAX));
    uatap_status status = recorder->writing || recorder->reading ? UATAP_PENDING : UATAP_GOOD;
    if (!status && recorder->first_error.status)
        status = fail_as(error, &recorder->first_error);
    os_unlock(recorder->monitor);
    return status;
}

void uatap_recorder_free(uatap_recorder *recorder)
{
    if (!recorder)
        return;
    uatap_recorder_stop(recorder);
    if (recorder->has_threads)
        await_end(recorder, UATAP_FOREVER, NULL);
    for (struct list *link; (link = list_take(&recorder->outlets)) != NULL;)
        outlet_free(outlet_at(link));
    for (struct list *link; (link = list_take(&recorder->sources)) != NULL;)
        source_free(source_at(link));
    spool_close(&recorder->spool, false);
    ledger_free(&recorder->spool.ledger);
    draft_free(&recorder->spool.draft);
    const struct allocator allocator = recorder->allocator;
    os_monitor_free(&allocator, recorder->monitor);
    options_free(&allocator, recorder->options.pairs);
    memory_free(&allocator, recorder);
}

uatap_status recorder_check_unstarted(const uatap_recorder *recorder, uatap_error *error)
{
    if (!recorder)
        return UATAP_BAD_INVALID_ARGUMENT;
    if (recorder->started)
        return fail(error, UATAP_BAD_INVALID_STATE, "the recorder has been started already");
    return UATAP_GOOD;
}

static uatap_status check_complete(const uatap_recorder *recorder, uatap_error *error)
{
    if (list_is_empty(&recorder->outlets))
        return fail(error, UATAP_BAD_INVALID_ARGUMENT,
                    "there is nowhere to record to; give the option to, or add a sink");
    if (list_is_empty(&recorder->sources))
        return fail(error, UATAP_BAD_INVALID_ARGUMENT,
                    "there is no server to record; add a source");
    LIST_EACH (link, &recorder->sources) {
        if (list_is_empty(&source_at(link)->groups))
            return fail(error, UATAP_BAD_INVALID_ARGUMENT, "there are no nodes to record from %s",
                        source_at(link)->name);
    }
    return UATAP_GOOD;
}

/* The time orders ids, and the randomised address tells apart those of one instant. */
static uatap_status open_spool(uatap_recorder *recorder, struct disk *disk, uatap_error *error)
{
    char id[ID_SIZE];
    uintptr_t address = (uintptr_t)recorder;
    uint32_t salt = hash_span(0, (struct span){(const char *)&address, sizeof address});
    snprintf(id, sizeof id, "%016llx%08x", (unsigned long long)os_date(), (unsigned)salt);
    uatap_status status = disk ? UATAP_GOOD : recorder_find_disk(recorder, &disk, error);
    if (status)
        return status;
    double limit = option_number(&recorder->options, "spool-limit");
    if (disk->is_volatile)
        limit = MIN(limit, option_number(&recorder->options, "max-buffer"));
    recorder->spool.limit = (uint64_t)limit;
    return spool_open(&recorder->spool, disk, id, error);
}

/* No source of this run will fill the holes of a server that is no longer recorded. */
static void finish_strangers(uatap_recorder *recorder)
{
    const struct ledger *ledger = &recorder->spool.ledger;
    for (uint32_t i = 0; i < account_count(ledger); i++) {
        struct account *account = account_at(ledger, i);
        account->is_finished = true;
        LIST_EACH (link, &recorder->sources)
            account->is_finished &= strcmp(source_at(link)->name, account->tag->source) != 0;
    }
    recorder->spool.has_orphans = true;
}

static uatap_status open_all(uatap_recorder *recorder, struct disk *disk, uatap_error *error)
{
    uatap_status status = check_complete(recorder, error);
    if (!status)
        status = open_spool(recorder, disk, error);
    LIST_EACH (link, &recorder->outlets) {
        if (!status)
            status = outlet_open(outlet_at(link), error);
    }
    return status ? status : spool_begin(&recorder->spool, error);
}

uatap_status recorder_open(uatap_recorder *recorder, struct disk *disk, uatap_error *error)
{
    uatap_status status = recorder_check_unstarted(recorder, error);
    if (status)
        return status;
    recorder->started = true;
    uatap_error cause;
    if (open_all(recorder, disk, &cause)) {
        recorder->first_error = cause;
        LIST_EACH (link, &recorder->outlets)
            outlet_close(outlet_at(link));
        spool_close(&recorder->spool, false);
        return fail_as(error, &cause);
    }
    finish_strangers(recorder);
    LIST_EACH (link, &recorder->outlets)
        recorder->reading++;
    LIST_EACH (link, &recorder->sources)
        recorder->writing++;
    return UATAP_GOOD;
}

static int32_t sooner(int32_t one_ms, int32_t other_ms)
{
    return one_ms == STEP_ENDED || other_ms == STEP_ENDED ? MAX(one_ms, other_ms)
                                                          : MIN(one_ms, other_ms);
}

int32_t recorder_step(uatap_recorder *recorder)
{
    int32_t wait_ms = STEP_ENDED;
    LIST_EACH (link, &recorder->sources)
        wait_ms = sooner(wait_ms, source_step(source_at(link)));
    LIST_EACH (link, &recorder->outlets)
        wait_ms = sooner(wait_ms, outlet_step(outlet_at(link)));
    return wait_ms;
}

static void run_source(void *argument)
{
    uatap_source *source = argument;
    for (int32_t wait_ms; (wait_ms = source_step(source)) != STEP_ENDED;) {
        if (wait_ms)
            uatap_run(source->client, wait_ms);
    }
}

static void run_outlet(void *argument)
{
    struct outlet *outlet = argument;
    uatap_recorder *recorder = outlet->recorder;
    for (int32_t wait_ms; (wait_ms = outlet_step(outlet)) != STEP_ENDED;) {
        os_lock(recorder->monitor);
        if (wait_ms && outlet->seen_changes == recorder->changes)
            os_wait(recorder->monitor, wait_ms);
        os_unlock(recorder->monitor);
    }
}

static bool start_threads(uatap_recorder *recorder, uatap_error *error)
{
    const struct allocator *allocator = &recorder->allocator;
    LIST_EACH (link, &recorder->outlets) {
        outlet_at(link)->thread = os_thread_start(allocator, run_outlet, outlet_at(link), error);
        if (!outlet_at(link)->thread)
            return false;
    }
    LIST_EACH (link, &recorder->sources) {
        source_at(link)->thread = os_thread_start(allocator, run_source, source_at(link), error);
        if (!source_at(link)->thread)
            return false;
    }
    return true;
}

/* What has no thread is run to its end on the caller's. */
static uatap_status wind_up(uatap_recorder *recorder, const uatap_error *cause, uatap_error *error)
{
    recorder_fail(recorder, cause);
    uatap_recorder_stop(recorder);
    LIST_EACH (link, &recorder->sources) {
        if (!source_at(link)->thread)
            run_source(source_at(link));
    }
    LIST_EACH (link, &recorder->outlets) {
        if (!outlet_at(link)->thread)
            run_outlet(outlet_at(link));
    }
    return await_end(recorder, UATAP_FOREVER, error);
}

uatap_status uatap_recorder_start(uatap_recorder *recorder, uatap_error *error)
{
    uatap_status status = recorder_open(recorder, NULL, error);
    if (status)
        return status;
    recorder->has_threads = true;
    uatap_error cause;
    return start_threads(recorder, &cause) ? UATAP_GOOD : wind_up(recorder, &cause, error);
}

uatap_status uatap_recorder_wait(uatap_recorder *recorder, int32_t timeout_ms, uatap_error *error)
{
    if (!recorder)
        return UATAP_BAD_INVALID_ARGUMENT;
    if (!recorder->started)
        return fail(error, UATAP_BAD_INVALID_STATE, "the recorder has not been started");
    return await_end(recorder, timeout_ms, error);
}

void uatap_recorder_stop(uatap_recorder *recorder)
{
    if (recorder)
        os_flag_raise(&recorder->stopping);
}

static void count(const uatap_recorder *recorder, uatap_counters *all)
{
    LIST_EACH (link, &recorder->sources) {
        const uatap_counters *own = &source_at(link)->counters;
        all->sources += own->tags > 0;
        all->tags += own->tags;
        all->failed_tags += own->failed_tags;
        all->received += own->received;
        all->reconnects += own->reconnects;
        all->sources_down += own->sources_down;
    }
    LIST_EACH (link, &recorder->outlets) {
        const struct outlet *outlet = outlet_at(link);
        const uatap_counters *own = &outlet->counters;
        uint64_t depth = outlet->is_attached ? spool_depth(&recorder->spool, &outlet->reading) : 0;
        all->stored = link == recorder->outlets.next ? own->stored : MIN(all->stored, own->stored);
        all->gaps = MAX(all->gaps, own->gaps);
        all->backfilled = MAX(all->backfilled, own->backfilled);
        all->sinks_down += own->sinks_down;
        all->spool_depth = MAX(all->spool_depth, depth);
    }
    all->open_gaps = recorder->spool.ledger.hole_count;
}

void uatap_recorder_counters(uatap_recorder *recorder, uatap_counters *counters)
{
    if (!counters)
        return;
    uatap_counters current = {.size = counters->size};
    if (recorder) {
        os_lock(recorder->monitor);
        count(recorder, &current);
        os_unlock(recorder->monitor);
    }
    memcpy(counters, &current, (size_t)MIN(current.size, sizeof current));
}
