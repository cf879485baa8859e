/* A client that is measured. contender.c runs it, and each other file implements it one way. */
#ifndef UATAP_TESTS_BENCH_CONTENDER_H
#define UATAP_TESTS_BENCH_CONTENDER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

enum { NODES_PER_READ = 1000, PATIENCE_MS = 60000 };

struct job {
    const char *url;
    const char *const *nodes; /* valid until contender_start returns, or to the end for reading */
    uint32_t node_count;
    bool is_secure;
    bool reads;       /* NODES_PER_READ nodes a call, in turn, instead of subscribing */
    bool is_one_call; /* open62541 gets all items at once, as uatap always does */
};

void contender_start(const struct job *job);

/* Goes on until so many values have come since the start. */
void contender_take(uint64_t total);

/* The work that is left after the last value, which is timed, and then all that is not. */
void contender_finish(void);
void contender_close(void);

struct tally {
    uint64_t count;
    double sum;
    uint32_t *positions; /* how many values each tag has had */
    uint32_t tags;
    uint32_t step; /* 0 if values do not change */
};

extern struct tally tally;

_Noreturn void lose(const char *why);

/* Each value ends in the bytes of a Double: at first its tag's number, and then 1, 2, 3, ... */
static inline void count_value(uint32_t tag, bool is_good_with_both_times, const void *end)
{
    double number = 0;
    if (tag >= tally.tags || !is_good_with_both_times)
        lose("a value is Bad, lacks a time or has no tag");
    memcpy(&number, (const char *)end - sizeof number, sizeof number);
    if (number != (tally.positions[tag] ? tally.positions[tag] : tag))
        lose("a value is wrong, missing or repeated");
    tally.positions[tag] += tally.step;
    tally.sum += number;
    tally.count++;
}

#endif
