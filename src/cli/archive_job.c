#include "cli/archive_job.h"

#include "cli/connection.h"
#include "os/signals.h"

uatap_query *job_query(const struct archive_job *job,
                       uatap_query *(*start)(uatap_archive *, const char *const *, size_t,
                                             const char *const *),
                       const char *key, const char *value)
{
    const struct invocation *invocation = job->invocation;
    const char *source = option_given(&invocation->options, "source");
    const char *const options[] = {key, value, source ? "source" : NULL, source, NULL};
    return start(job->archive, invocation->operands + 1, invocation->operand_count - 1, options);
}

uatap_status job_run(struct archive_job *job, uatap_query *query, row_handler handle,
                     uatap_error *error)
{
    uatap_status status = UATAP_GOOD;
    while ((!status || status == UATAP_PENDING) && console_flush(job->invocation->console)) {
        uatap_batch *batch = NULL;
        size_t count = 0;
        status = os_stop_is_requested()
                     ? fail(error, UATAP_BAD_REQUEST_CANCELLED_BY_CLIENT, "interrupted")
                     : uatap_query_next(query, TICK_MS, &batch, error);
        const uatap_sample *rows = uatap_batch_samples(batch, &count);
        for (size_t i = 0; i < count; i++)
            handle(job, &rows[i]);
        uatap_batch_free(batch);
    }
    uatap_query_free(query);
    return UATAP_IS_BAD(status) ? status : UATAP_GOOD;
}

static void count_rows(struct archive_job *job, const uatap_sample *row)
{
    if (row->value.flags & UATAP_FLAG_GAP)
        return;
    job->tag_count++;
    job->row_count +=
        (uint64_t)(info_element(row, UATAP_INFO_SAMPLES) + info_element(row, UATAP_INFO_GAPS));
}

uatap_status job_open(struct archive_job *job, const struct invocation *invocation,
                      uatap_error *error)
{
    uatap_host host = console_host(invocation->console);
    *job = (struct archive_job){.invocation = invocation};
    job->archive = uatap_archive_open(invocation->operands[0], NULL, &host, error);
    if (!job->archive)
        return error->status;
    uatap_status status =
        job_run(job, job_query(job, uatap_archive_info, "verify", "false"), count_rows, error);
    /* Damage is for the job itself to report, after all that can be read. */
    return status == UATAP_BAD_DATA_LOST ? UATAP_GOOD : status;
}

void job_close(struct archive_job *job)
{
    uatap_archive_close(job->archive);
}
