/* What a recorder's sources and outlets share. */
#ifndef UATAP_RECORDER_RECORDER_H
#define UATAP_RECORDER_RECORDER_H

#include "base/list.h"
#include "base/options.h"
#include "os/host.h"
#include "os/monitor.h"
#include "os/thread.h"
#include "recorder/spool.h"

struct uatap_recorder {
    /* These are fixed once it has started. */
    uatap_host host;
    struct allocator allocator;
    struct logger logger;
    struct options options;
    bool started;
    bool has_threads;
    struct list sources;
    struct list outlets;

    struct os_flag stopping;

    /* It guards the rest, and the counters of sources and outlets. */
    struct os_monitor *monitor;
    struct spool spool;
    uint64_t changes; /* counts what may give an outlet work */
    uint64_t synced_number;
    int64_t synced_ms;
    size_t writing;   /* sources that have not ended */
    size_t finishing; /* those of them that are about to */
    size_t reading;   /* outlets that have not ended */
    uatap_error first_error;
};

/* Fails for a recorder that is NULL or has been started. */
uatap_status recorder_check_unstarted(const uatap_recorder *recorder, uatap_error *error);

/* A copy of the recorder's options and then `own`, which override them. NULL with no memory. */
const char *const *recorder_merge_options(const uatap_recorder *recorder, const char *const *own);

/* Opens the place that the option `spool` names, or the one for this job. */
uatap_status recorder_find_disk(uatap_recorder *recorder, struct disk **disk, uatap_error *error);

/* The host's clocks. */
static inline int64_t recorder_now_ms(const uatap_recorder *recorder)
{
    return host_monotonic_ms(&recorder->host);
}

static inline uatap_time recorder_date(const uatap_recorder *recorder)
{
    return host_date(&recorder->host);
}

/* Wakes the outlets. The lock is held. */
void recorder_notify(uatap_recorder *recorder);

/* These two take the lock. The first keeps the error that the recording will end with. */
void recorder_fail(uatap_recorder *recorder, const uatap_error *error);
void recorder_sync(uatap_recorder *recorder);

/* Whether a request failed because the server is out of reach or busy, which may pass. */
bool is_outage(uatap_status status);

/* The pause before the next try, given the one before the last; that is 0 at first. */
int64_t next_backoff_ms(const struct options *options, int64_t backoff_ms);

#endif
