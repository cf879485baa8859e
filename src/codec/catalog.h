/*
 * The data types that a client has learned. A type is a field with no name: its built-in type, its
 * shape if it has one, and FIELD_INLINE if it is a structure that is not abstract.
 */
#ifndef UATAP_CODEC_CATALOG_H
#define UATAP_CODEC_CATALOG_H

#include "base/hash_index.h"
#include "codec/value.h"

enum {
    MAX_TYPE_DEPTH = 64,
    MAX_FIELDS = 4096,    /* of one structure, or names of one enumeration */
    MAX_TYPE_WORK = 16384 /* types and fields that one type may bring along */
};

enum key_kind { KEY_DATA_TYPE, KEY_ENCODING, KEY_DICTIONARY, KEY_DICTIONARY_ENTRY, KEY_WARNING };

struct catalog_key {
    enum key_kind kind;
    struct node_id id;
    struct span name; /* of an entry in the dictionary that has this id */
};

struct catalog_entry {
    struct catalog_key key;
    struct field type;
    const struct dictionary *dictionary;
    uint32_t attempt; /* that made it */
    bool has_fitted;  /* a value from the server */
};

struct catalog {
    struct arena arena;
    struct buffer entries;
    struct hash_index index;
};

void catalog_init(struct catalog *catalog, const struct allocator *allocator);

/* Leaves it empty and usable. */
void catalog_clear(struct catalog *catalog);

/* Entries move when one is added. */
struct catalog_entry *catalog_find(const struct catalog *catalog, struct catalog_key key);

/*
 * The key's entry, which is made if need be. With no memory it is NULL, and the arena has failed.
 */
struct catalog_entry *catalog_add(struct catalog *catalog, struct catalog_key key);

/* ---- One attempt to build a type with all that it is made of --------------------------------- */

struct type_builder {
    struct catalog *known;
    struct catalog *into; /* the same, or one for drafts */
    uint32_t attempt;
    uint32_t depth;
    uint32_t work;
    bool met_draft; /* of an earlier attempt, which may have holes */

    /* The dictionary of a namespace, or NULL. */
    const struct dictionary *(*find_dictionary)(struct type_builder *builder, struct span uri);
};

bool builder_recall(struct type_builder *builder, struct catalog_key key, struct field *out);

/* Returns the type. */
struct field builder_note(struct type_builder *builder, struct catalog_key key, struct field type);

/* Goes a level down, unless a limit forbids it. Then decrement `depth` to come back. */
bool builder_enter(struct type_builder *builder);

/*
 * A shape with `count` zeroed fields, for the caller to fill; NULL past a limit or with no memory.
 */
struct shape *builder_shape(struct type_builder *builder, struct span name, size_t count,
                            struct field **fields);

/* A field of a type: a scalar if the rank is below 0. */
struct field builder_field(struct type_builder *builder, struct span name, struct field type,
                           int64_t rank);

#endif
