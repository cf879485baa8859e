#include "pull.h"

enum { PATIENCE_MS = 4000, MOST_BATCHES = 8 };

static void inspect(uatap_request *owner, const uatap_sample *sample)
{
    char text[256];
    uatap_error error;
    require(sample->tag < uatap_tag_count(owner) || sample->tag == 0, "a sample has a known tag");
    require(!UATAP_IS_BAD(sample->status) || sample->value.type == UATAP_NULL ||
                (sample->value.flags & UATAP_FLAG_GAP),
            "a bad sample has no value");
    require(sample->time > 0, "a sample has a time");
    check_sample(sample);
    uatap_tag_node(owner, sample->tag, text, sizeof text);
    if (sample->tag < uatap_tag_count(owner))
        require_sentence(uatap_tag_error(owner, sample->tag, &error), &error);
}

static void pull_for(uatap_request *request, uatap_request *owner, struct harvest *harvest)
{
    uatap_status status = UATAP_GOOD;
    uatap_error error = {0};
    for (int pulled = 0; status == UATAP_GOOD && pulled < MOST_BATCHES; pulled++) {
        uatap_batch *batch = NULL;
        size_t count = 0;
        status = require_sentence(uatap_next(request, PATIENCE_MS, &batch, &error), &error);
        const uatap_sample *samples = uatap_batch_samples(batch, &count);
        require((status == UATAP_GOOD) == (count > 0), "a batch comes with Good, never empty");
        for (size_t i = 0; i < count; i++)
            inspect(owner, &samples[i]);
        harvest->samples += count;
        uatap_batch_free(batch);
    }
    harvest->failed_requests += UATAP_IS_BAD(status);
}

void pull(uatap_request *subscription, struct harvest *harvest)
{
    pull_for(subscription, subscription, harvest);
}

void finish(uatap_request *request, uatap_request *owner, struct harvest *harvest)
{
    pull_for(request, owner ? owner : request, harvest);
    uatap_request_free(request);
}
