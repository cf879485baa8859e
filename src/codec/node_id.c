#include "codec/node_id.h"

#include "base/hash_index.h"

enum form { TWO_BYTE, FOUR_BYTE, NUMERIC, STRING, GUID, BYTE_STRING };

bool node_id_equal(const struct node_id *a, const struct node_id *b)
{
    return a->namespace_index == b->namespace_index && a->kind == b->kind &&
           a->number == b->number && span_equal(node_id_bytes(a), node_id_bytes(b));
}

uint32_t node_id_hash(const struct node_id *id)
{
    return hash_span(id->number ^ (uint32_t)id->namespace_index << 20, node_id_bytes(id));
}

struct node_id node_id_copy(struct arena *arena, struct node_id id)
{
    if (id.kind == ID_NUMERIC)
        return id;
    id.bytes = arena_copy(arena, node_id_bytes(&id));
    return id.bytes ? id : standard_id(0);
}

static struct node_id read_in_form(struct reader *in, unsigned form)
{
    struct node_id id = {0};
    if (form == TWO_BYTE) {
        id.number = read_u8(in);
        return id;
    }
    id.namespace_index = map_index(in->namespaces, form == FOUR_BYTE ? read_u8(in) : read_u16(in));
    if (form == FOUR_BYTE || form == NUMERIC) {
        id.number = form == FOUR_BYTE ? read_u16(in) : read_u32(in);
    } else if (form <= BYTE_STRING) {
        struct span bytes = form == GUID ? read_raw(in, GUID_SIZE) : read_string(in);
        id.kind = (uint8_t)(form - NUMERIC);
        id.number = (uint32_t)bytes.size;
        id.bytes = bytes.data;
    } else {
        reader_fail(in, UATAP_BAD_DECODING_ERROR);
    }
    return in->status ? standard_id(0) : id;
}

struct node_id read_node_id(struct reader *in)
{
    return read_in_form(in, read_u8(in));
}

struct expanded_node_id read_expanded_node_id(struct reader *in)
{
    uint8_t mask = read_u8(in);
    struct expanded_node_id expanded = {.id = read_in_form(in, mask & 0x3FU)};
    if (mask & HAS_NAMESPACE_URI)
        expanded.namespace_uri = read_string(in);
    if (mask & HAS_SERVER_INDEX)
        expanded.server_index = read_u32(in);
    return expanded;
}

static void write_numeric(struct writer *out, uint16_t namespace_index, uint32_t number)
{
    if (namespace_index == 0 && number <= UINT8_MAX) {
        write_u8(out, TWO_BYTE);
        write_u8(out, (uint8_t)number);
    } else if (namespace_index <= UINT8_MAX && number <= UINT16_MAX) {
        write_u8(out, FOUR_BYTE);
        write_u8(out, (uint8_t)namespace_index);
        write_u16(out, (uint16_t)number);
    } else {
        write_u8(out, NUMERIC);
        write_u16(out, namespace_index);
        write_u32(out, number);
    }
}

void write_node_id(struct writer *out, const struct node_id *id)
{
    uint16_t namespace_index = map_index(out->namespaces, id->namespace_index);
    if (id->kind == ID_NUMERIC) {
        write_numeric(out, namespace_index, id->number);
        return;
    }
    size_t head_size = id->kind == ID_GUID ? 3 : 7;
    uint8_t *at = buffer_extend(&out->buffer, head_size + id->number);
    if (!at)
        return;
    at[0] = (uint8_t)(NUMERIC + id->kind);
    at[1] = (uint8_t)namespace_index;
    at[2] = (uint8_t)(namespace_index >> 8);
    if (id->kind != ID_GUID)
        store_u32(at + 3, id->number);
    if (id->number)
        memcpy(at + head_size, id->bytes, id->number);
}

void write_standard_id(struct writer *out, uint32_t number)
{
    write_numeric(out, 0, number);
}
