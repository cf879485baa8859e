/*
 * The scripted peer: a small OPC UA server that misbehaves on request. It is written from the
 * standard's schema and shares no protocol code with the client above the built-in types.
 *
 *     struct peer *peer = peer_new();
 *     peer_variable(peer, "/Tank/Level", peer_double(1.5));
 *     peer->quirks.max_nodes_per_call = 7;
 *     peer_script(peer, (struct peer_rule){PEER_READ, .skip = 1, .delay_ms = 60000});
 *
 * It is fed bytes and time. link.h joins it to a client in the same thread, on a fake clock, and
 * listener.h serves it on a loopback port. It aborts when it has no memory or is scripted wrongly.
 */
#ifndef UATAP_TESTS_PEER_H
#define UATAP_TESTS_PEER_H

#include "base/hash_index.h"
#include "base/list.h"
#include "codec/builtin.h"
#include "peer/events.h"
#include "peer/history.h"

#define PEER_URL "opc.tcp://peer:4840"
#define PEER_APPLICATION_URI "urn:peer:server" /* namespace 1 */
#define PEER_NAMESPACE_URI "urn:peer"          /* namespace 2, where nodes go by default */
#define PEER_NEVER INT64_MAX
#define PEER_ALWAYS UINT32_MAX

/* The date when the fake clock reads 0: 2026-01-01T00:00:00Z. */
#define PEER_EPOCH (UATAP_UNIX_EPOCH + INT64_C(1767225600) * UATAP_TICKS_PER_SECOND)

/* A string literal that may hold NULs. */
#define PEER_BYTES(literal) ((struct span){(literal), sizeof(literal) - 1})

enum { PEER_NAMESPACE = 2, PEER_MAX_NAMESPACES = 16, PEER_TEXT_SIZE = 256 };

enum peer_service {
    PEER_ANY_SERVICE, /* in a rule; as a counter, the sum of the others */
    PEER_HELLO,
    PEER_OPEN_CHANNEL,
    PEER_CLOSE_CHANNEL,
    PEER_FIND_SERVERS,
    PEER_GET_ENDPOINTS,
    PEER_CREATE_SESSION,
    PEER_ACTIVATE_SESSION,
    PEER_CLOSE_SESSION,
    PEER_BROWSE,
    PEER_BROWSE_NEXT,
    PEER_TRANSLATE,
    PEER_HISTORY_READ,
    PEER_HISTORY_UPDATE,
    PEER_READ,
    PEER_WRITE,
    PEER_CALL,
    PEER_CREATE_ITEMS,
    PEER_MODIFY_ITEMS,
    PEER_DELETE_ITEMS,
    PEER_CREATE_SUBSCRIPTION,
    PEER_MODIFY_SUBSCRIPTION,
    PEER_TRANSFER,
    PEER_DELETE_SUBSCRIPTIONS,
    PEER_PUBLISH,
    PEER_REPUBLISH,
    PEER_SERVICE_COUNT
};

/* ---- Behaviour ------------------------------------------------------------------------------- */

/* Zero is a server with no fault and no limit. Any of these may change at any time. */
struct peer_quirks {
    /* The connection. */
    uint32_t buffer_size;        /* the largest chunk either way, instead of 65536 */
    uint32_t chunk_body_size;    /* cuts responses into pieces of this many bytes */
    uint32_t max_request_size;   /* as told in the answer to Hello */
    uint32_t max_request_chunks; /* likewise */
    uint32_t max_response_size;  /* a larger one becomes BadResponseTooLarge */
    uint32_t first_chunk_number; /* the sequence number of a connection's first chunk */
    bool wraps_early;            /* goes to 1 as soon as Part 6 allows, not from 2^32-1 to 0 */
    uint32_t token_lifetime_ms;
    bool keeps_old_token; /* answers under the old token until that expires */
    bool silent;          /* keeps sockets open, but neither reads nor writes while this is set */
    int64_t clock_skew_ms;
    bool null_arrays;           /* sends an empty array as length -1 */
    bool refuses_without_fault; /* refuses in the service's own response, not a ServiceFault */

    /* Discovery and sessions. */
    struct peer_security *security;    /* see security.h; it replaces the endpoints */
    const char *advertised_url;        /* instead of PEER_URL */
    bool hello_needs_advertised_url;   /* from the time that it has answered GetEndpoints */
    bool session_needs_advertised_url; /* in CreateSession */
    bool session_needs_advertised_path;
    bool discovery_channel_only; /* no session on a channel that was used for discovery */
    bool many_endpoints;         /* also HTTPS and secured ones, reversed in CreateSession */
    bool only_secure;
    bool no_anonymous;
    const char *anonymous_policy_id;
    int32_t nonce_size; /* instead of 32, and no more; -1 is a null nonce */
    uint32_t session_timeout_ms;
    uint32_t max_sessions;

    /* Limits and browsing. */
    uint32_t max_nodes_per_call;
    bool hides_limits;       /* has max_nodes_per_call, but advertises 0 */
    uint32_t max_references; /* for a node in one response */
    uint32_t max_continuation_points;
    bool empty_last_point; /* ends a listing with an empty point instead of a null one */
    bool reuses_point;     /* the same bytes for each page of a listing */

    struct peer_history_quirks history;
    struct peer_event_quirks events;

    /* Subscriptions. */
    uint32_t max_items; /* over all subscriptions */
    uint32_t max_queue_size;
    uint32_t min_sample_interval_ms;
    uint32_t min_publish_interval_ms;
    uint32_t keep_alive_count;  /* whatever was asked for */
    uint32_t max_notifications; /* in one message */
    uint32_t max_publish_requests;
    uint32_t first_sequence_number;
    uatap_status deadband_refusal;  /* the result for an item with a deadband */
    uatap_status republish_refusal; /* the result of every Republish */
    bool data_before_create_reply;  /* holds that reply for two publishing intervals */
    bool no_publish_time;           /* leaves it null in every message, as node-opcua does */
    bool closes_on_stale_acknowledgement;
    bool transfers; /* subscriptions outlive a session that is not closed, and can be transferred */
    uint8_t service_level_drop; /* from 255 */
    uint32_t lose_messages;     /* counts down: messages with data that only Republish can fetch */

    /*
     * Counts down, unless it is PEER_ALWAYS: Publish requests that are answered at once with a new
     * Double for every item. An item's first is 1, its second 2, and so on.
     */
    uint32_t flood;
};

/*
 * What to do to some messages of a service. A rule with `refuse` counts requests as they arrive and
 * keeps them from taking effect. Any other counts responses, whose requests have taken effect.
 */
struct peer_rule {
    enum peer_service service;
    uint32_t skip;  /* how many to leave alone first */
    uint32_t times; /* how many to treat after those: 0 is one, PEER_ALWAYS all */

    uatap_status refuse; /* for Hello and OpenSecureChannel, in an Error message */
    bool drop;
    uint32_t delay_ms;  /* later responses overtake it */
    uatap_status abort; /* sends half of the response and then an abort chunk */
    bool hang_up;       /* closes the connection instead of answering */
    const char *reason; /* the text of an Error message or an abort chunk */

    /* Changes the response after its header, given the request after its own (none for Publish). */
    void (*rewrite)(void *context, struct span request, struct writer *response);

    /* Changes the response's chunks, headers and all. */
    void (*mangle)(void *context, struct writer *chunks);
    void *context;
};

/* What the peer has seen. A test may zero any of the totals. */
struct peer_seen {
    uint32_t requests[PEER_SERVICE_COUNT];
    uint32_t operations[PEER_SERVICE_COUNT];      /* nodes or items, in requests that were served */
    uint32_t most_operations[PEER_SERVICE_COUNT]; /* in one request, served or not */
    uint32_t refusals;                            /* of whole requests */
    uint32_t connections;
    uint32_t renewals;
    uint32_t chunks_received;
    uint32_t chunks_sent;
    uint32_t most_delayed; /* responses that were held back at one time */
    uint32_t sessions_expired;
    uint32_t points_released;
    uint32_t keep_alives;
    uint32_t acknowledgements;
    uint32_t stale_acknowledgements; /* of a message that the peer does not hold */
    uint32_t most_publish_requests;  /* waiting at one time */
    uint64_t notifications;
    uint64_t overflows; /* values pushed out of a queue */

    /* What exists now. */
    uint32_t open_connections;
    uint32_t sessions;
    uint32_t continuation_points;
    uint32_t subscriptions;
    uint32_t items;
    uint32_t unacknowledged;

    /* The latest of each, as the client asked for it. */
    char hello_url[PEER_TEXT_SIZE];
    char session_url[PEER_TEXT_SIZE];
    char application_name[PEER_TEXT_SIZE];
    char locale[PEER_TEXT_SIZE];
    struct peer_history_seen history;
    char index_range[PEER_TEXT_SIZE]; /* of a Write */
    struct span arguments;            /* of a Call: its Variants */
    struct peer_event_seen events;
    double max_age_ms;
    double publish_interval_ms;
    double sample_interval_ms;
    uint32_t queue_size;
    uint32_t trigger;
    uint32_t deadband_type;
    double deadband;

    /*
     * The first thing that the client did wrong, or "". The peer is as strict as the strictest
     * devices: it also objects to a null array, to a limit of 0 or 2^32-1 in Hello, and to a first
     * sequence number of 1024 or more.
     */
    char violation[PEER_TEXT_SIZE];
};

struct peer {
    struct peer_quirks quirks;
    struct peer_seen seen;
    int64_t now_ms; /* read only */

    /* The rest is the peer's own. */
    uatap_time epoch;
    uatap_time restart_time;
    uint32_t last_id;
    struct buffer rules;
    struct list connections;
    struct list sessions;
    struct list subscriptions;
    struct arena arena;
    struct buffer nodes;
    struct hash_index nodes_by_id;
    struct buffer counters;
    struct buffer conditions; /* the latest event of each */
    uint32_t last_event_id;
    int64_t next_step_ms;
    const char *namespace_uris[PEER_MAX_NAMESPACES];
    uint16_t namespaces_to_wire[PEER_MAX_NAMESPACES];
    uint16_t namespaces_from_wire[PEER_MAX_NAMESPACES];
    struct index_map to_wire;
    struct index_map from_wire;
};

struct peer *peer_new(void);

/* Frees its connections too. */
void peer_free(struct peer *peer);

/* Adds a rule. Where several apply to a message, the earliest does, and all count it. */
void peer_script(struct peer *peer, struct peer_rule rule);
void peer_clear_script(struct peer *peer);

/* Moves the clock on, doing all that falls due on the way, in order. */
void peer_advance(struct peer *peer, int64_t duration_ms);

/* When something next falls due, or PEER_NEVER. */
int64_t peer_deadline(const struct peer *peer);

/* The date on the peer's clock, skew included. */
uatap_time peer_date(const struct peer *peer);

/* Closes every connection; with a Bad status, after an Error message. Sessions live on. */
void peer_hang_up(struct peer *peer, uatap_status status, const char *reason);

/* Sends any bytes on every connection. */
void peer_inject(struct peer *peer, struct span bytes);

/* Forgets every session, with its subscriptions unless it `transfers`, and tells nobody. */
void peer_drop_sessions(struct peer *peer);

/* Hangs up, forgets all but its address space, and gives out the same ids again. */
void peer_restart(struct peer *peer);

/* Forgets every subscription; with a Bad status, after a StatusChangeNotification. */
void peer_drop_subscriptions(struct peer *peer, uatap_status status);

/* ---- Values ---------------------------------------------------------------------------------- */

enum peer_form { PEER_SCALAR, PEER_ARRAY, PEER_RAW_VARIANT, PEER_RAW_DATA_VALUE };

/* Made by the functions below; then `status` and `source_time` may be set. Zeroed, it is null. */
struct peer_value {
    uint8_t form;
    uint8_t type;
    uatap_status status;
    uint64_t bits;          /* a scalar of fixed size, as on the wire */
    struct span bytes;      /* anything else; copied when a node takes the value */
    uatap_time source_time; /* 0: when a node takes the value */
    uatap_time server_time;
};

/* A Boolean, integer, Float, Double, DateTime or StatusCode. */
struct peer_value peer_integer(uint8_t type, int64_t number);
struct peer_value peer_double(double number);
struct peer_value peer_string(const char *text);

/* A String, ByteString or XmlElement. */
struct peer_value peer_bytes(uint8_t type, struct span bytes);

/* Elements of one of the types of peer_integer, packed as on the wire. */
struct peer_value peer_array(uint8_t type, const void *elements, size_t count);

/* Bytes that are sent as they are, in place of a Variant or of a whole DataValue. */
struct peer_value peer_raw_variant(struct span encoded);
struct peer_value peer_raw_data_value(struct span encoded);

/* A numeric scalar as a double; NaN for any other value. */
double peer_number_of(const struct peer_value *value);

/* ---- The address space ----------------------------------------------------------------------- */

enum peer_class {
    PEER_OBJECT = 1,
    PEER_VARIABLE = 2,
    PEER_METHOD = 4,
    PEER_OBJECT_TYPE = 8,
    PEER_REFERENCE_TYPE = 32,
    PEER_DATA_TYPE = 64
};

enum peer_reference_type { PEER_ORGANIZES = 35, PEER_HAS_PROPERTY = 46, PEER_HAS_COMPONENT = 47 };

/* A call of a method, for its `serve`, which fills in the last three. */
struct peer_invocation {
    struct peer *peer;
    struct node_id object;
    struct peer_node *method;
    uint32_t input_count;
    struct reader inputs; /* Variants */
    struct writer outputs;
    uint32_t output_count;
    uint32_t wrong_input; /* counted from 1 */
};

/* Lives as long as the peer. model.h makes types and methods. */
struct peer_node {
    struct node_id id;
    struct qualified_name name;
    enum peer_class node_class;
    uint32_t type_definition;
    struct node_id data_type; /* at first that of its first value */
    struct peer_value value;  /* changed with peer_set */
    bool hidden;              /* while set, no service finds it */
    uatap_status browse_refusal;
    uatap_status write_result;
    int32_t value_rank; /* 0: that of its value */
    bool is_abstract;
    struct peer_value definition;
    uatap_status (*serve)(struct peer_invocation *invocation); /* of a method; NULL does nothing */

    struct peer_history history;
    struct buffer references;
    struct list items;
};

/*
 * These make a node at a path from Objects, and any folders on the way to it. A step is all the
 * bytes between slashes. The id of "/Tank/Level" is "ns=2;s=Tank.Level", its name "2:Level".
 */
struct peer_node *peer_folder(struct peer *peer, const char *path);
struct peer_node *peer_variable(struct peer *peer, const char *path, struct peer_value value);

/* A number of the given type that starts at 0 and goes up by one each period. */
struct peer_node *peer_counter(struct peer *peer, const char *path, uint8_t type,
                               uint32_t period_ms);

/* Doubles named Tag0, Tag1, ... that hold their own number; counters if there is a period. */
void peer_tags(struct peer *peer, const char *folder, uint32_t count, uint32_t period_ms);

/* The node that one of the above made at a path ("/" is Objects), or NULL. */
struct peer_node *peer_find(struct peer *peer, const char *path);

/* A node with any id (as "ns=3;i=7") and any name. With no parent it is in no folder. */
struct peer_node *peer_add(struct peer *peer, struct peer_node *parent, enum peer_class node_class,
                           const char *id, struct qualified_name name);

/* A property, whose name is in namespace 0. */
struct peer_node *peer_property(struct peer *peer, struct peer_node *owner, const char *name,
                                struct peer_value value);

/* The properties EURange, which a percent deadband needs, and EngineeringUnits. */
void peer_range(struct peer *peer, struct peer_node *variable, double low, double high);
void peer_unit(struct peer *peer, struct peer_node *variable, const char *symbol);

/* One more way to a node, which may close a loop. */
void peer_refer(struct peer_node *from, enum peer_reference_type type, struct peer_node *to);

/* Gives a variable a new value now, which its monitored items see. */
void peer_set(struct peer *peer, struct peer_node *variable, struct peer_value value);

/* Adds a namespace and returns its index. The text must outlive the peer. */
uint16_t peer_namespace(struct peer *peer, const char *uri);

/* Two namespaces trade indexes on the wire. The functions here go on using the original ones. */
void peer_swap_namespaces(struct peer *peer, uint16_t first, uint16_t second);

/* ---- Bytes in and out, for whatever carries them --------------------------------------------- */

struct peer_connection;

struct peer_connection *peer_accept(struct peer *peer);
void peer_receive(struct peer_connection *connection, struct span bytes);

/* What waits to be sent, and how much of that has been. */
struct span peer_output(const struct peer_connection *connection);
void peer_sent(struct peer_connection *connection, size_t size);

/* Whether the peer has closed its end, and all its output has been taken. */
bool peer_has_ended(const struct peer_connection *connection);

/* Frees a connection, whichever side closed it. */
void peer_disconnect(struct peer_connection *connection);

#endif
