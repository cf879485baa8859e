/* The contender on libuatap. */
#include "samples.h"

static struct job job;
static uatap_client *client;
static uatap_request *subscription;
static uatap_error error = {.message = "the values stopped coming"};

void contender_start(const struct job *given)
{
    const char *security = given->is_secure ? "Basic256Sha256:SignAndEncrypt" : "none";
    const char *const options[] = {"security", security, "pki", "none", "trust", "first-use", NULL};
    job = *given;
    client = uatap_client_new(job.url, options, NULL, &error);
    if (!client)
        lose(error.message);
    if (!job.reads)
        subscription = uatap_subscribe(client, job.nodes, job.node_count, NULL);
}

void contender_take(uint64_t total)
{
    while (tally.count < total) {
        uint32_t first = job.reads ? (uint32_t)(tally.count % job.node_count) : 0;
        uatap_request *read =
            job.reads ? uatap_read(client, job.nodes + first, NODES_PER_READ, NULL) : NULL;
        uatap_batch *batch = NULL;
        if (uatap_next(job.reads ? read : subscription, PATIENCE_MS, &batch, &error) != UATAP_GOOD)
            lose(error.message);
        count_batch(batch, first);
        uatap_request_free(read);
    }
}

void contender_finish(void)
{
}

void contender_close(void)
{
    uatap_request_free(subscription);
    uatap_client_free(client);
}
