/*
 * Takes the place of src/crypto/random.c, so that keys and nonces are the same in every run. An
 * input that holds a certificate or a signature then stays valid.
 */
#include "crypto/random.h"

#include "harness.h"
#include "support/random.h"

struct random {
    uint64_t seed;
};

static struct random only;

void restart_random(void)
{
    only.seed = 0;
}

struct random *random_new(const struct allocator *allocator, uatap_error *error)
{
    (void)allocator, (void)error;
    return &only;
}

void random_free(const struct allocator *allocator, struct random *random)
{
    (void)allocator, (void)random;
}

int random_fill(void *random, unsigned char *out, size_t size)
{
    for (size_t i = 0; i < size; i++)
        out[i] = (unsigned char)next_random(&((struct random *)random)->seed);
    return 0;
}
