/*
 * Which events a request wants, and which of their fields (Part 4, 7.22.3). event_filter.c makes
 * the filter from the options, and event.c has its form on the wire and reads the events.
 */
#ifndef UATAP_SERVICES_EVENT_H
#define UATAP_SERVICES_EVENT_H

#include "services/request.h"

enum event_type {
    TYPE_BASE_EVENT = 2041,
    TYPE_CONDITION = 2782,
    TYPE_REFRESH_START = 2787,
    TYPE_REFRESH_END = 2788,
    TYPE_REFRESH_REQUIRED = 2789,
    TYPE_ACKNOWLEDGEABLE = 2881,
    TYPE_ALARM = 2915,
    TYPE_LIMIT_ALARM = 2955,
    TYPE_QUEUE_OVERFLOW = 3035,
    TYPE_EXCLUSIVE_LIMIT_ALARM = 9341
};

/* The fields that the client itself needs. They are selected first, whatever the caller chose. */
enum event_field {
    EVENT_ID,
    EVENT_TYPE,
    EVENT_SOURCE_NODE,
    EVENT_SOURCE_NAME,
    EVENT_TIME,
    EVENT_SEVERITY,
    EVENT_CONDITION_ID,
    EVENT_BRANCH_ID,
    EVENT_RETAIN,
    ESSENTIAL_FIELDS
};

enum { MAX_EVENT_FIELDS = 128 };

/* Part 4, 7.7.4.5. */
struct select_clause {
    const char *name; /* as "ActiveState/Id" */
    const struct qualified_name *steps;
    uint32_t step_count; /* 0 for the ConditionId */
    uint32_t type;       /* that declares the field */
};

/* A request of its own while it looks up the type and the sources. All lives as long as it does. */
struct event_filter {
    uatap_request request;
    uatap_request *owner;

    struct select_clause selections[ESSENTIAL_FIELDS + MAX_EVENT_FIELDS];
    uint32_t selection_count;
    uint8_t chosen[MAX_EVENT_FIELDS]; /* the caller's fields, as positions among the selections */
    uint32_t chosen_count;

    uint16_t min_severity;
    struct span source_name;
    const struct span *sources; /* as text; the same nodes are the request's tags */
    uint32_t source_count;
    struct node_id type;
    const struct span *types; /* as text, with all subtypes */
    uint32_t type_count;
};

/* From the owner's options. NULL if they are wrong or memory is short, which fails the owner. */
struct event_filter *event_filter_new(uatap_request *owner);

/* For a step of the owner, which is scheduled again when this changes. A failure fails it. */
bool event_filter_is_ready(struct event_filter *filter);

/* Takes NULL. Call it from the owner's `free` at the latest. */
void event_filter_free(struct event_filter *filter);

/* An id as the text that an event has for it. */
struct span keep_id_text(struct arena *arena, struct node_id id);

/* ---- event.c --------------------------------------------------------------------------------- */

enum where_clause {
    WHERE_NONE,   /* for a server that refuses the clause */
    WHERE_STORED, /* for history */
    WHERE_LIVE    /* also admits what it takes to keep track of conditions and of loss */
};

/* Whether the caller wants fewer than all events. */
bool event_filter_narrows(const struct event_filter *filter);

/* The fields of an EventFilter, with no ExtensionObject around them. */
void write_event_filter(struct writer *out, const struct event_filter *filter,
                        enum where_clause where);

/* Reads events into one batch. Start with {filter, batch, now}. */
struct event_reader {
    const struct event_filter *filter;
    uatap_batch *batch;
    uatap_time now;
    const struct shape *shape;
};

struct event {
    uatap_sample sample; /* all but its tag; it is not in the batch yet, but points into it */
    uatap_value fields[ESSENTIAL_FIELDS];
};

/* An array of event fields. One that cannot be decoded or has a Bad status is null. */
void read_event(struct event_reader *reader, struct reader *in, struct event *out);

/* The number of an event's type if that is a standard one, else 0. */
uint32_t event_standard_type(const struct event *event);

/* Servers may refuse or ignore a where clause, so each event is put to both of these tests. */
bool event_has_wanted_origin(const struct event_filter *filter, const struct event *event);
bool event_is_severe_enough(const struct event_filter *filter, const struct event *event);

#endif
