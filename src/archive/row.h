/* Samples as the archive holds them in memory: a value that is no scalar points to packed bytes. */
#ifndef UATAP_ARCHIVE_ROW_H
#define UATAP_ARCHIVE_ROW_H

#include "base/arena.h"
#include "base/values.h"
#include "uatap/archive.h"

/* What uatap_value_pack wrote. */
struct packed {
    size_t size;
    char bytes[];
};

static inline bool row_is_gap(const uatap_sample *row)
{
    return (row->value.flags & UATAP_FLAG_GAP) != 0;
}

/* The bytes of a row that is no scalar. */
static inline struct span row_bytes(const uatap_sample *row)
{
    const struct packed *packed = row->value.as.opaque;
    return (struct span){packed->bytes, packed->size};
}

/* A copy that outlasts the cursor's next step: its bytes go to `storage`, which may then fail. */
static inline uatap_sample row_keep(const uatap_sample *row, struct buffer *storage)
{
    uatap_sample copy = *row;
    if (type_is_scalar(row->value.type))
        return copy;
    storage->size = 0;
    append_bytes(storage, row->value.as.opaque, sizeof(struct packed) + row_bytes(row).size);
    copy.value.as.opaque = storage->data;
    if (storage->failed)
        copy.value = (uatap_value){0};
    return copy;
}

/* Sizes are limited by weight: a sample weighs 1, and 1 more for so many bytes of its value. */
enum { BYTES_PER_WEIGHT = 128 };

static inline size_t row_weight(const uatap_sample *row)
{
    return type_is_scalar(row->value.type) ? 1 : 1 + row_bytes(row).size / BYTES_PER_WEIGHT;
}

/* Whether two rows have one status code and value. Text keeps neither info bits nor a NaN's. */
bool rows_agree(const uatap_sample *a, const uatap_sample *b);

/* A gap, whose reason goes to `storage`, which may then fail. */
uatap_sample row_of_gap(uatap_time from, uatap_time to, struct span reason, struct buffer *storage);

/* Rows and the bytes that they point to. Failure is sticky. */
struct rows {
    struct buffer items;
    struct arena arena;
    size_t weight;
};

static inline struct rows rows_on(const struct allocator *allocator)
{
    return (struct rows){buffer_on(allocator), arena_on(allocator), 0};
}

static inline uatap_sample *rows_items(const struct rows *rows)
{
    return BUFFER_ITEMS(&rows->items, uatap_sample);
}

static inline size_t rows_count(const struct rows *rows)
{
    return BUFFER_COUNT(&rows->items, uatap_sample);
}

static inline bool rows_failed(const struct rows *rows)
{
    return rows->items.failed || rows->arena.failed;
}

void rows_clear(struct rows *rows);
void rows_free(struct rows *rows);

/* Room for a value's bytes; NULL with no memory. */
struct packed *rows_take_packed(struct rows *rows, size_t size);

/* Adds a caller's sample, whose value it packs or, if the status is Bad, drops. */
void rows_add_sample(struct rows *rows, uint32_t tag, const uatap_sample *sample);

/* Adds a copy of another row. */
void rows_add(struct rows *rows, const uatap_sample *row);

/* By time. Rows of one time keep their order. */
void rows_sort(struct rows *rows);

/* How many of these rows, which are sorted, lie before `time`. */
size_t count_before(const uatap_sample *rows, size_t count, uatap_time time);

#endif
