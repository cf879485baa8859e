#include "plant.h"

#include "peer/model.h"

enum { PLAIN, WITH_OPTIONAL_FIELDS, UNION, WITH_SUBTYPES };

/* An array of Variants: a matrix, a Range, a DataValue, a DiagnosticInfo and an ExpandedNodeId. */
static const char variants[] = "\x98\5\0\0\0"
                               "\xC3\2\0\0\0ab\2\0\0\0\1\0\0\0\2\0\0\0"
                               "\x16\1\0\x76\3\1\x10\0\0\0low.....high...."
                               "\x17\1\x15\3\2\0\0\0de\4\0\0\0Tank"
                               "\x19\x41\1\0\0\0\0"
                               "\x12\xC0\x55\3\0\0\0urn\1\0\0\0";

void plant_values(struct peer *peer)
{
    struct peer_node *level = peer_counter(peer, "/Tank/Level", UATAP_DOUBLE, 200);
    peer_range(peer, level, 0, 100);
    peer_variable(peer, "/Tank/Pump", peer_integer(UATAP_BOOLEAN, 1));
    peer_historize(peer_counter(peer, "/Count", UATAP_UINT32, 100));
    peer_remember_event(peer, peer_find(peer, "/Tank"), PEER_EPOCH, 500, "full");
    peer_variable(peer, "/Text", peer_string("full"));
    peer_variable(peer, "/Variants", peer_raw_variant(PEER_BYTES(variants)));
    peer_raise(peer, (struct peer_event){"dry", "ns=2;s=Pump", .severity = 900, .retain = true});
}

static void define(struct peer *peer, const char *id, const char *encoding, const char *name,
                   const char *base, uint32_t kind, const struct peer_field *fields)
{
    struct peer_node *type = peer_type(peer, PEER_DATA_TYPE, id, name, base);
    peer_encoding(peer, type, encoding);
    peer_define(peer, type, encoding, base, kind, fields);
}

static void describe(struct peer *peer)
{
    static const char own[] =
        "<TypeDictionary xmlns:b='http://opcfoundation.org/BinarySchema/' xmlns:o='urn:other'>"
        "<StructuredType Name='Old'><Field Name='A' TypeName='o:Part'/>";
    static const char other[] = "<TypeDictionary xmlns:b='http://opcfoundation.org/BinarySchema/'>"
                                "<StructuredType Name='Part'><Field Name='B' TypeName='b:Byte'/>";
    struct peer_node *old = peer_type(peer, PEER_DATA_TYPE, "ns=2;i=3", "Old", "i=22");
    peer_describe(peer, peer_dictionary(peer, PEER_NAMESPACE_URI, span_of(own)),
                  peer_encoding(peer, old, "ns=2;i=4"), "Old");
    peer_dictionary(peer, "urn:other", span_of(other));
}

static void add_value(struct peer *peer, const char *path, const char *type, const char *encoding,
                      struct span body)
{
    peer_set_data_type(peer, peer_variable(peer, path, peer_structure(peer, encoding, body)), type);
}

static uatap_status give_point(struct peer_invocation *invocation)
{
    struct peer_value point = peer_structure(invocation->peer, "ns=2;i=2", PEER_BYTES("\0\0\0\0x"));
    write_raw(&invocation->outputs, point.bytes);
    invocation->output_count = 1;
    return UATAP_GOOD;
}

void plant_types(struct peer *peer)
{
    /* An EnumDefinition whose one name, On, is 1. */
    static const char modes[] = "\1\0\0\0\1\0\0\0\0\0\0\0\0\0\2\0\0\0On";
    define(peer, "ns=2;i=1", "ns=2;i=2", "Point", "i=22", WITH_OPTIONAL_FIELDS,
           PEER_FIELDS({"X", "i=3", 0, false}, {"Y", "i=3", 1, true}));
    define(peer, "ns=2;i=6", "ns=2;i=7", "Point3", "ns=2;i=1", WITH_OPTIONAL_FIELDS,
           PEER_FIELDS({"Z", "ns=2;i=10", 0, false}));
    define(peer, "ns=2;i=8", "ns=2;i=9", "Shape", "i=22", WITH_SUBTYPES,
           PEER_FIELDS({"At", "ns=2;i=1", 0, true}));
    peer_type(peer, PEER_DATA_TYPE, "ns=2;i=10", "Mode", "i=29")->definition =
        peer_structure(peer, "i=123", PEER_BYTES(modes));
    describe(peer);
    add_value(peer, "/Spot", "ns=2;i=1", "ns=2;i=2", PEER_BYTES("\0\0\0\0x"));
    add_value(peer, "/Aged", "ns=2;i=3", "ns=2;i=4", PEER_BYTES("x"));
    add_value(peer, "/Shape", "ns=2;i=8", "ns=2;i=9",
              PEER_BYTES("\1\2\7\0\1\x09\0\0\0\0\0\0\0x\1\0\0\0"));
    peer_set_data_type(peer, peer_variable(peer, "/Mode", peer_integer(UATAP_INT32, 1)),
                       "ns=2;i=10");
    peer_method(peer, peer_folder(peer, "/Tank"), "ns=2;i=5", "Move",
                PEER_FIELDS({"To", "ns=2;i=1", 0, false}),
                PEER_FIELDS({"From", "ns=2;i=1", 0, false}))
        ->serve = give_point;
}
