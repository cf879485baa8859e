#include "session/namespaces.h"

void namespaces_init(struct namespaces *table, const struct allocator *allocator)
{
    *table = (struct namespaces){.arena = arena_on(allocator), .uris = buffer_on(allocator)};
}

void namespaces_free(struct namespaces *table)
{
    memory_free(table->arena.allocator, table->storage);
    buffer_free(&table->uris);
    arena_free(&table->arena);
}

size_t namespaces_count(const struct namespaces *table)
{
    return BUFFER_COUNT(&table->uris, struct span);
}

struct span namespaces_uri(const struct namespaces *table, size_t index)
{
    return index < namespaces_count(table) ? BUFFER_ITEMS(&table->uris, struct span)[index]
                                           : NO_SPAN;
}

uint16_t namespaces_find(const struct namespaces *table, struct span uri)
{
    for (size_t i = 0; i < namespaces_count(table); i++) {
        if (span_equal(namespaces_uri(table, i), uri))
            return (uint16_t)i;
    }
    return NO_NAMESPACE;
}

bool namespaces_localize(const struct namespaces *table, struct expanded_node_id *expanded)
{
    if (expanded->namespace_uri.size)
        expanded->id.namespace_index = namespaces_find(table, expanded->namespace_uri);
    return !expanded->server_index && expanded->id.namespace_index != NO_NAMESPACE;
}

/* Our index for the server's entry at `position`; a URI that is listed twice gets two. */
static size_t adopt(struct namespaces *table, size_t known, const uint16_t *to_server,
                    size_t position, struct span uri)
{
    if (position < known && to_server[position] == NO_NAMESPACE &&
        (position == 0 || span_equal(namespaces_uri(table, position), uri)))
        return position;
    for (size_t i = 1; i < known; i++) {
        if (to_server[i] == NO_NAMESPACE && span_equal(namespaces_uri(table, i), uri))
            return i;
    }
    struct span copy = {arena_copy(&table->arena, uri), uri.size};
    size_t index = namespaces_count(table);
    if (copy.data && index < MAX_NAMESPACES)
        append_bytes(&table->uris, &copy, sizeof copy);
    return index < namespaces_count(table) ? index : NO_NAMESPACE;
}

uatap_status namespaces_update(struct namespaces *table, const uatap_value *array)
{
    size_t known = namespaces_count(table);
    size_t count = array->type == (UATAP_STRING | UATAP_ARRAY) ? uatap_value_count(array) : 0;
    if (count > MAX_NAMESPACES)
        return UATAP_BAD_ENCODING_LIMITS_EXCEEDED;
    size_t ours = known + count + 1;
    uint16_t *to_server = memory_new(table->arena.allocator, ours + count + 1, sizeof *to_server);
    if (!to_server)
        return UATAP_BAD_OUT_OF_MEMORY;
    uint16_t *from_server = to_server + ours;
    memset(to_server, 0xFF, ours * sizeof *to_server);
    table->arena.failed = table->uris.failed = false;
    bool same = count >= known;
    for (size_t i = 0; i < count; i++) {
        size_t index =
            adopt(table, known, to_server, i, value_span(uatap_value_at(array, i, NULL)));
        from_server[i] = (uint16_t)index;
        if (index != NO_NAMESPACE)
            to_server[index] = (uint16_t)i;
        same = same && index == i;
    }
    /* An index is for life, so none is given out if one is missing. */
    if (table->arena.failed || table->uris.failed) {
        table->uris.size = known * sizeof(struct span);
        memory_free(table->arena.allocator, to_server);
        return UATAP_BAD_OUT_OF_MEMORY;
    }
    to_server[0] = from_server[0] = 0;
    memory_free(table->arena.allocator, table->storage);
    table->storage = to_server;
    table->to_server = (struct index_map){same ? NULL : to_server, ours};
    table->from_server = (struct index_map){same ? NULL : from_server, MAX(count, 1)};
    return UATAP_GOOD;
}

void append_lasting_id(struct buffer *out, const struct namespaces *table, struct node_id id)
{
    struct expanded_node_id expanded = {.id = id};
    struct span uri = namespaces_uri(table, id.namespace_index);
    if (id.namespace_index && namespaces_find(table, uri) == id.namespace_index)
        expanded.namespace_uri = uri;
    append_node_id(out, &expanded);
}
