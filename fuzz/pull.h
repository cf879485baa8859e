/* Pulls what a request yields, and holds it to the promises of uatap.h. */
#ifndef UATAP_FUZZ_PULL_H
#define UATAP_FUZZ_PULL_H

#include "harness.h"

struct harvest {
    size_t samples;
    size_t failed_requests;
};

/* A few batches of a subscription, or less if it falls silent. */
void pull(uatap_request *subscription, struct harvest *harvest);

/* Pulls and frees a request that ends. Its tags are those of `owner`, if that is not NULL. */
void finish(uatap_request *request, uatap_request *owner, struct harvest *harvest);

#endif
