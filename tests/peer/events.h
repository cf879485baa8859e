/*
 * Events and conditions in the peer. Every event item gets every event: it ignores where clauses.
 */
#ifndef UATAP_TESTS_PEER_EVENTS_H
#define UATAP_TESTS_PEER_EVENTS_H

#include "codec/builtin.h"

struct peer;

enum {
    PEER_BASE_EVENT = 2041,
    PEER_REFRESH_START = 2787,
    PEER_REFRESH_END = 2788,
    PEER_REFRESH_REQUIRED = 2789,
    PEER_ALARM = 2915,
    PEER_QUEUE_OVERFLOW = 3035
};

/* Its texts must outlive the peer. Ids are as "ns=2;s=Pump"; NULL is a null field. */
struct peer_event {
    const char *message;
    const char *condition;
    const char *branch;
    const char *source; /* its SourceNode, and as text its SourceName */
    struct span detail; /* a Variant, for the field of that name */
    uint32_t type;      /* 0: PEER_ALARM with a condition, else PEER_BASE_EVENT */
    uint16_t severity;
    bool retain;
    bool is_acknowledged;
    uatap_time time; /* 0: now */
    uint32_t id;     /* 0: a new one */
};

struct peer_event_quirks {
    uatap_status where_refusal;   /* the result for an item with a where clause */
    uatap_status refresh_refusal; /* the result of ConditionRefresh */
    bool refresh_never_ends;
    bool overflows_in_silence;
    bool acts_in_silence; /* raises no event when a condition is acted on */
};

struct peer_event_seen {
    uint32_t refreshes;
    uint32_t acts;
    uint32_t method; /* the latest, other than ConditionRefresh */
    char object[64];
    double shelving_ms;
};

/* Reports an event, and keeps it as the state of its condition. Returns its id. */
uint32_t peer_raise(struct peer *peer, struct peer_event event);

/* Reports an event that changes no state, such as an old one. */
void peer_report(struct peer *peer, struct peer_event event);

#endif
