/* The contender on libuatap. */
#include "samples.h"

static struct job kept;
static uatap_client *client;
static uatap_request *subscription;
static uatap_error error = {.message = "the values stopped coming"};

void contender_start(const struct job *job)
{
    const char *security = job->is_secure ? "Basic256Sha256:SignAndEncrypt" : "none";
    const char *const options[] = {"security", security, "pki", "none", "trust", "first-use", NULL};
    kept = *job;
    client = uatap_client_new(kept.url, options, NULL, &error);
    if (!client)
        lose(error.message);
    if (!kept.reads)
        subscription = uatap_subscribe(client, kept.nodes, kept.node_count, NULL);
}

void contender_take(uint64_t total)
{
    while (tally.count < total) {
        uint32_t first = kept.reads ? (uint32_t)(tally.count % kept.node_count) : 0;
        uatap_request *read =
            kept.reads ? uatap_read(client, kept.nodes + first, NODES_PER_READ, NULL) : NULL;
        uatap_batch *batch = NULL;
        if (uatap_next(kept.reads ? read : subscription, PATIENCE_MS, &batch, &error) != UATAP_GOOD)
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
