/* The parts of a Read request (Part 4, 5.11.2 and 7.29), which several services write. */
#ifndef UATAP_SESSION_ATTRIBUTE_H
#define UATAP_SESSION_ATTRIBUTE_H

#include "codec/builtin.h"
#include "codec/ids.h"

/* A head for reads of the client's own: fresh values with no timestamps. */
void write_plain_read_head(void *context, struct writer *out);

void write_read_value_id(struct writer *out, const struct node_id *id, uint32_t attribute,
                         struct span index_range);

#endif
