#include "session/attribute.h"

void write_plain_read_head(void *context, struct writer *out)
{
    (void)context;
    write_double(out, 0);
    write_u32(out, TIMESTAMPS_NEITHER);
}

void write_read_value_id(struct writer *out, const struct node_id *id, uint32_t attribute,
                         struct span index_range)
{
    static const uint8_t no_encoding[] = {0, 0, 0xFF, 0xFF, 0xFF, 0xFF}; /* a null QualifiedName */
    write_node_id(out, id);
    uint8_t *at = buffer_extend(&out->buffer, 8 + index_range.size + sizeof no_encoding);
    if (!at)
        return;
    store_u32(at, attribute);
    store_u32(at + 4, index_range.size ? (uint32_t)index_range.size : UINT32_MAX);
    memcpy(at + 8 + index_range.size, no_encoding, sizeof no_encoding);
    if (index_range.size)
        memcpy(at + 8, index_range.data, index_range.size);
}
