/*
 * Caps on the memory and the processor time of one test. They are far above what a refusal takes,
 * and far below what obeying the input would.
 */
#ifndef UATAP_TESTS_LIMITS_CAP_H
#define UATAP_TESTS_LIMITS_CAP_H

#include "base/buffer.h"
#include "support/test.h"

#include <stdlib.h>
#include <time.h>
#ifndef _WIN32
#include <sys/resource.h>
#endif

enum { MEGABYTE = 1 << 20, CAP_S = 10 };

static size_t bytes_left;

/* For a host's `reallocate`. To go past the cap fails the test, and not just the allocation. */
static inline void *capped_reallocate(void *context, void *memory, size_t size)
{
    (void)context;
    union header {
        size_t size;
        max_align_t alignment;
    } *block = memory ? (union header *)memory - 1 : NULL;
    bytes_left += block ? block->size : 0;
    if (size > bytes_left)
        ck_abort_msg("%zu bytes are wanted, and the cap leaves %zu", size, bytes_left);
    bytes_left -= size;
    if (!size) {
        free(block);
        return NULL;
    }
    block = realloc(block, sizeof *block + size);
    if (!block)
        abort();
    block->size = size;
    return block + 1;
}

/* On Windows only Check's own timeout ends a test that spins. */
static inline void set_caps(size_t megabytes)
{
    bytes_left = megabytes * MEGABYTE;
#ifndef _WIN32
    struct rlimit limit;
    getrlimit(RLIMIT_CPU, &limit);
    limit.rlim_cur = (rlim_t)(clock() / CLOCKS_PER_SEC + CAP_S);
    ck_assert_int_eq(setrlimit(RLIMIT_CPU, &limit), 0);
#endif
}

static inline void append_often(struct buffer *out, struct span part, size_t count)
{
    for (size_t i = 0; i < count; i++)
        append_span(out, part);
}

#endif
