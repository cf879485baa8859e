#include "base/arena.h"

enum { ALIGNMENT = 8, FIRST_BLOCK_SIZE = 512, LARGEST_BLOCK_SIZE = 65536 };

struct arena_block {
    union {
        struct arena_block *next;
        uint64_t alignment;
    } link;
};

static char *add_block(struct arena *arena, size_t size)
{
    struct arena_block *block = memory_resize(arena->allocator, NULL, sizeof *block + size);
    arena->failed |= !block;
    if (!block)
        return NULL;
    block->link.next = arena->blocks;
    arena->blocks = block;
    arena->total += sizeof *block + size;
    return (char *)(block + 1);
}

static void *take_from_block(struct arena *arena, size_t size)
{
    arena->next += size;
    arena->left -= size;
    return arena->next - size;
}

static size_t aligned(size_t size)
{
    return (size + ALIGNMENT - 1) & ~(size_t)(ALIGNMENT - 1);
}

static NEVER_INLINE void *take_from_new_block(struct arena *arena, size_t size)
{
    if (size > SIZE_MAX / 2) {
        arena->failed = true;
        return NULL;
    }
    size_t block_size = MIN(MAX(arena->total, FIRST_BLOCK_SIZE), LARGEST_BLOCK_SIZE);
    /* A large piece gets a block to itself, so that the open block's rest is not wasted. */
    if (size > block_size / 2)
        return add_block(arena, aligned(size));
    char *block = add_block(arena, block_size);
    if (!block)
        return NULL;
    arena->next = block;
    arena->left = block_size;
    return take_from_block(arena, aligned(size));
}

/* What is left of a block is always a multiple of the alignment. */
static inline void *take(struct arena *arena, size_t size)
{
    return size <= arena->left ? take_from_block(arena, aligned(size))
                               : take_from_new_block(arena, size);
}

void *arena_take(struct arena *arena, size_t size)
{
    return take(arena, MAX(size, 1));
}

char *arena_copy(struct arena *arena, struct span text)
{
    char *copy = take(arena, text.size + 1);
    if (!copy)
        return NULL;
    copy[text.size] = '\0';
    return text.size ? memcpy(copy, text.data, text.size) : copy;
}

void arena_take_over(struct arena *arena, struct arena *from)
{
    while (from->blocks) {
        struct arena_block *block = from->blocks;
        from->blocks = block->link.next;
        block->link.next = arena->blocks;
        arena->blocks = block;
    }
    arena->total += from->total;
    *from = arena_on(from->allocator);
}

void arena_free(struct arena *arena)
{
    while (arena->blocks) {
        struct arena_block *next = arena->blocks->link.next;
        memory_free(arena->allocator, arena->blocks);
        arena->blocks = next;
    }
    *arena = arena_on(arena->allocator);
}
