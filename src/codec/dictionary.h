/*
 * Types from an OPC Binary dictionary (Part 5, Annex E), as servers before version 1.04 give them.
 */
#ifndef UATAP_CODEC_DICTIONARY_H
#define UATAP_CODEC_DICTIONARY_H

#include "codec/catalog.h"

/* Copies the text and finds its types, but builds none. NULL if it is no dictionary. */
const struct dictionary *dictionary_read(struct span text, struct node_id id, struct arena *arena);

/*
 * The type of that name, with no encoding; unknown_type if it is not there or cannot be followed.
 */
struct field dictionary_type(struct type_builder *builder, const struct dictionary *dictionary,
                             struct span name);

#endif
