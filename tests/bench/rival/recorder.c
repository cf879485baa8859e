/* The contender that records into an archive, through a spool, both in the working folder. */
#include "samples.h"
#include "uatap/archive.h"

enum { POLL_MS = 20 };

static uatap_recorder *recorder;
static uatap_error error = {.message = "the values stopped coming"};

void contender_start(const struct job *job)
{
    static const char *const options[] = {"to",   "x.uatap", "spool", "spool", "security",
                                          "none", "pki",     "none",  NULL};
    recorder = uatap_recorder_new(options, NULL, &error);
    uatap_source *source = uatap_recorder_add_source(recorder, job->url, NULL, &error);
    if (uatap_source_add_tags(source, job->nodes, NULL, job->node_count, NULL, &error) ||
        uatap_recorder_start(recorder, &error))
        lose(error.message);
}

void contender_take(uint64_t total)
{
    uatap_counters counters = {.size = sizeof counters};
    for (int waited_ms = 0; counters.stored < total; waited_ms += POLL_MS) {
        if (waited_ms > PATIENCE_MS ||
            uatap_recorder_wait(recorder, POLL_MS, &error) != UATAP_PENDING)
            lose(error.message);
        uatap_recorder_counters(recorder, &counters);
    }
}

void contender_finish(void)
{
    uatap_recorder_free(recorder);
}

/* What counts is what the archive gives back. */
void contender_close(void)
{
    uatap_archive *archive = uatap_archive_open("x.uatap", NULL, NULL, &error);
    if (!archive)
        lose(error.message);
    uatap_query *query = uatap_archive_history(archive, NULL, 0, NULL);
    uatap_status status = UATAP_GOOD;
    for (uatap_batch *batch;
         (status = uatap_query_next(query, UATAP_FOREVER, &batch, &error)) == UATAP_GOOD;)
        count_batch(batch, 0);
    if (status != UATAP_DONE)
        lose(error.message);
    uatap_query_free(query);
    uatap_archive_close(archive);
}
