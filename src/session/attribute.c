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
    write_u32(out, attribute);
    if (index_range.size)
        write_string(out, index_range);
    else
        write_u32(out, UINT32_MAX);
    append_bytes(&out->buffer, no_encoding, sizeof no_encoding);
}
