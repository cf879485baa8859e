/* Counts uatap's samples. */
#ifndef UATAP_TESTS_BENCH_SAMPLES_H
#define UATAP_TESTS_BENCH_SAMPLES_H

#include "contender.h"
#include "uatap/uatap.h"

static inline const void *end_of(const uatap_value *value)
{
    size_t size = 0;
    if (value->type == UATAP_STRUCTURE)
        value = uatap_value_at(value, uatap_value_count(value) - 1, NULL);
    if (value->type == UATAP_DOUBLE)
        return &value->as.f64 + 1;
    const char *data = uatap_value_data(value, &size);
    if (size < sizeof(double))
        lose("a value is too short");
    return data + size;
}

/* Frees the batch. */
static inline void count_batch(uatap_batch *batch, uint32_t first_tag)
{
    size_t count = 0;
    const uatap_sample *sample = uatap_batch_samples(batch, &count);
    for (; count; count--, sample++)
        count_value(first_tag + sample->tag,
                    !sample->status && !sample->value.flags && sample->server_time,
                    end_of(&sample->value));
    uatap_batch_free(batch);
}

#endif
