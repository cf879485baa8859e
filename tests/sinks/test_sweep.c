/* Fails each write and each sync of a file sink in turn, by standing in for the C library's. */
#define _GNU_SOURCE /* NOLINT: for pwritev */
#include "sinks/feed.h"

#include <errno.h>
#include <sys/uio.h>

enum { BATCHES = 3, ROWS = 2 };

static const char *const suffixes[] = {"db", "csv", "jsonl", "uatap"};
static long calls_left; /* until the one that fails; none does while this is 0 or less */

static bool fails_now(void)
{
    errno = EIO;
    return --calls_left == 0;
}

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name) */
#pragma GCC visibility push(default)
ssize_t write(int handle, const void *data, size_t size)
{
    bool fails = fails_now();
    ssize_t done = writev(handle, &(struct iovec){(void *)data, fails ? size / 2 : size}, 1);
    return fails ? -1 : done;
}

ssize_t pwrite64(int handle, const void *data, size_t size, off64_t offset)
{
    bool fails = fails_now();
    ssize_t done =
        pwritev(handle, &(struct iovec){(void *)data, fails ? size / 2 : size}, 1, offset);
    return fails ? -1 : done;
}

int fsync(int handle)
{
    (void)handle;
    return fails_now() ? -1 : 0;
}

int fdatasync(int handle)
{
    return fsync(handle);
}
#pragma GCC visibility pop
/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */

static uatap_status store_batch(const uatap_sink *sink, uint64_t batch, uatap_error *error)
{
    const uatap_tag tag = level_tag();
    const uatap_tag *tags[] = {&tag};
    uatap_status status = sink->tags ? sink->tags(sink->context, tags, 1, error) : UATAP_GOOD;
    for (uint64_t i = 0; i < ROWS && !status; i++) {
        const uatap_sample row = at_noon(real(UATAP_DOUBLE, (double)(batch * ROWS + i)));
        status = sink->samples(sink->context, tags, &row, 1, error);
    }
    return status ? status : sink->commit(sink->context, "first", batch, error);
}

/* As a recorder does: after a failure it opens the sink again, and goes on from its last commit. */
static unsigned record_through_failure(const char *target)
{
    uatap_sink sink = {.size = sizeof sink};
    uatap_error error = {0};
    unsigned failures = 0;
    ck_assert(!uatap_sink_from_target(target, NULL, logging_host(), &sink, &error));
    for (uint64_t committed = 0; committed < BATCHES;) {
        uint64_t last_batch = 0;
        uatap_status status = sink.open(sink.context, "first", &last_batch, &error);
        committed = MAX(committed, last_batch);
        while (!status && committed < BATCHES)
            committed += (status = store_batch(&sink, committed + 1, &error)) == UATAP_GOOD;
        if (status)
            ck_assert_msg(++failures == 1 && strstr(error.message, target), "%s", error.message);
    }
    sink.close(sink.context);
    return failures;
}

static void assert_each_row_once(const char *target)
{
    const uatap_tag tag = level_tag();
    const uatap_tag *tags[] = {&tag};
    const uatap_sample last = at_noon(real(UATAP_DOUBLE, BATCHES * ROWS + ROWS - 1));
    uatap_error error = {0};
    uatap_end end = {0};
    uatap_sink sink = open_sink(target);
    ck_assert(!sink.tags || !sink.tags(sink.context, tags, 1, &error));
    ck_assert(!sink.ended(sink.context, tags, &last, 1, &end, &error));
    sink.close(sink.context);
    ck_assert_msg(end.count == BATCHES * ROWS && end.is_same, "%s has %u rows", target, end.count);
}

TEST_EACH(no_failed_write_or_sync_loses_or_repeats_a_row, COUNT_OF(suffixes))
{
    enter_scratch();
    unsigned failures = 0;
    for (long failing = 1; calls_left <= 0; failing++) {
        char target[32];
        (void)snprintf(target, sizeof target, "%ld.%s", failing, suffixes[_i]);
        calls_left = failing;
        failures += record_through_failure(target);
        long left = calls_left;
        calls_left = 0;
        assert_each_row_once(target);
        calls_left = left;
    }
    calls_left = 0;
    ck_assert_uint_ge(failures, 2 * BATCHES);
}
