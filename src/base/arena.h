/* Many small allocations that never move and are freed in one call. A zeroed arena is empty. */
#ifndef UATAP_BASE_ARENA_H
#define UATAP_BASE_ARENA_H

#include "base/memory.h"

struct arena {
    const struct allocator *allocator;
    struct arena_block *blocks;
    char *next;
    size_t left;
    size_t total;   /* bytes taken from the allocator */
    int64_t excess; /* what values decoded into it took beyond their share: see codec/decode.c */
    bool failed;    /* sticky, so one check covers many allocations */
};

static inline struct arena arena_on(const struct allocator *allocator)
{
    return (struct arena){.allocator = allocator};
}

/* Uninitialised memory, aligned to 8 bytes; NULL if there is none. */
void *arena_take(struct arena *arena, size_t size);

/* A copy with a NUL after it; NULL if there is no memory. */
char *arena_copy(struct arena *arena, struct span text);

/* The same as a span; one with no data if there is no memory or `text` has none. */
static inline struct span arena_keep(struct arena *arena, struct span text)
{
    const char *copy = text.data ? arena_copy(arena, text) : NULL;
    return (struct span){copy, copy ? text.size : 0};
}

/* Takes the blocks of another arena with the same allocator, which is left empty. */
void arena_take_over(struct arena *arena, struct arena *from);

/* Frees everything and leaves the arena empty and usable. */
void arena_free(struct arena *arena);

#endif
