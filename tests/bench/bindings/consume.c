/* The consumer that the bindings are compared with. compare.py tells what a consumer does. */
#include "uatap/uatap.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { PATIENCE_MS = 60000 };

static int take_round(uatap_request *subscription, size_t wanted, uatap_error *error)
{
    clock_t start = clock();
    size_t received = 0;
    double sum = 0;
    while (received < wanted) {
        uatap_batch *batch = NULL;
        if (uatap_next(subscription, PATIENCE_MS, &batch, error) != UATAP_GOOD)
            return EXIT_FAILURE;
        size_t count = 0;
        const uatap_sample *samples = uatap_batch_samples(batch, &count);
        double subtotal = 0;
        for (size_t i = 0; i < count; i++)
            subtotal += samples[i].value.as.f64;
        sum += subtotal;
        received += count;
        uatap_batch_free(batch);
    }
    printf("%zu %.0f %f\n", received, sum, (double)(clock() - start) / CLOCKS_PER_SEC);
    return fflush(stdout);
}

int main(int argc, char **argv)
{
    static const char *const nodes[] = {"/Many/*"};
    static const char *const options[] = {"pki", "none", "security", "none", NULL};
    uatap_error error = {.message = "the values stopped coming"};
    uatap_client *client = uatap_client_new(argv[argc - 1], options, NULL, &error);
    uatap_request *subscription = client ? uatap_subscribe(client, nodes, 1, NULL) : NULL;
    int outcome = subscription ? EXIT_SUCCESS : EXIT_FAILURE;
    for (char line[32]; outcome == EXIT_SUCCESS && fgets(line, sizeof line, stdin);)
        outcome = take_round(subscription, strtoul(line, NULL, 10), &error);
    if (outcome != EXIT_SUCCESS)
        fprintf(stderr, "%s\n", error.message);
    uatap_request_free(subscription);
    uatap_client_free(client);
    return outcome;
}
