/*
 * Learns data types from their DataTypeDefinition (Part 3, 5.8.3), or else from a dictionary. A
 * result counts only if the inquiry misses nothing, and then it is kept for the client's life.
 */
#ifndef UATAP_SERVICES_DATA_TYPES_H
#define UATAP_SERVICES_DATA_TYPES_H

#include "services/inquiry.h"

/* unknown_type if the server does not say what it is. */
struct field ask_data_type(struct inquiry *inquiry, const struct node_id *data_type);

/*
 * The structure that an id on the wire stands for, or NULL. `variable`, or NULL, has such a value.
 */
const struct shape *ask_encoding(struct inquiry *inquiry, const struct node_id *encoding,
                                 const struct node_id *variable);

#endif
