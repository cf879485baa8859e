/*
 * The client's own numbering of namespaces. It starts as the server's and only ever grows, so an
 * index means one URI for the life of the client, however the server renumbers. The cursor
 * translates with the two maps, and no code above it sees the server's indexes.
 */
#ifndef UATAP_SESSION_NAMESPACES_H
#define UATAP_SESSION_NAMESPACES_H

#include "codec/value.h"

enum { MAX_NAMESPACES = 8192 };

struct namespaces {
    struct arena arena;
    struct buffer uris; /* of struct span */
    uint16_t *storage;
    struct index_map to_server;
    struct index_map from_server;
};

void namespaces_init(struct namespaces *table, const struct allocator *allocator);
void namespaces_free(struct namespaces *table);

/* Takes in the server's NamespaceArray. */
uatap_status namespaces_update(struct namespaces *table, const uatap_value *array);

size_t namespaces_count(const struct namespaces *table);

static inline bool namespaces_know(const struct namespaces *table, uint16_t index)
{
    return index == 0 || index < namespaces_count(table);
}

/* A span with no data if the index is unknown. */
struct span namespaces_uri(const struct namespaces *table, size_t index);

/* The index of a URI, or NO_NAMESPACE. */
uint16_t namespaces_find(const struct namespaces *table, struct span uri);

/*
 * Gives an id that names its namespace by URI the index. False if the node is not of this server.
 */
bool namespaces_localize(const struct namespaces *table, struct expanded_node_id *expanded);

/* A node id as text that names its namespace by URI, where one tells it from all others. */
void append_lasting_id(struct buffer *out, const struct namespaces *table, struct node_id id);

#endif
