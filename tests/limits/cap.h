/*
 * Caps on the memory and the processor time of one test. They are far above what a refusal takes,
 * and far below what obeying the input would.
 */
#ifndef UATAP_TESTS_LIMITS_CAP_H
#define UATAP_TESTS_LIMITS_CAP_H

#include "base/buffer.h"
#include "support/test.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <time.h>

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

static inline void set_caps(size_t megabytes)
{
    bytes_left = megabytes * MEGABYTE;
    struct rlimit limit;
    getrlimit(RLIMIT_CPU, &limit);
    limit.rlim_cur = (rlim_t)(clock() / CLOCKS_PER_SEC + CAP_S);
    ck_assert_int_eq(setrlimit(RLIMIT_CPU, &limit), 0);
}

static inline void append_often(struct buffer *out, struct span part, size_t count)
{
    for (size_t i = 0; i < count; i++)
        append_span(out, part);
}

static inline void store_often(const char *path, const char *start, const char *part, size_t count,
                               const char *end)
{
    struct buffer bytes = {0};
    append_text(&bytes, start);
    append_often(&bytes, span_of(part), count);
    append_text(&bytes, end);
    FILE *file = fopen(path, "wb");
    ck_assert(file && fwrite(bytes.data, bytes.size, 1, file) && !fclose(file));
    buffer_free(&bytes);
}

#endif
