/*
 * Fetches and keeps the children of any number of nodes (Part 4, 5.9.2 and 5.9.3). It follows and
 * releases continuation points and waits for them when they run out. A listing is whole or failed.
 */
#ifndef UATAP_SERVICES_LISTER_H
#define UATAP_SERVICES_LISTER_H

#include "base/hash_index.h"
#include "services/request.h"

#define NOWHERE UINT32_MAX

/* In the order of the choices of the option "direction", and as on the wire. */
enum browse_direction { BROWSE_FORWARD, BROWSE_INVERSE, BROWSE_BOTH };

/* Which references to follow. Subtypes of the reference type count too. */
struct browse_filter {
    struct node_id reference;
    uint32_t direction;
    uint32_t class_mask; /* 0 is any */
};

struct child {
    struct node_id id;
    struct node_id reference;
    struct node_id type_definition;
    struct qualified_name name;
    struct span display_name;
    const char *remote_id; /* as text, for a node that this server does not have; else NULL */
    uint32_t node_class;
    uint32_t listing;
    uint32_t next;      /* sibling */
    uint32_t next_twin; /* sibling of the same name, in any namespace */
    bool has_twin;
    bool is_inverse;
};

enum listing_state { LISTING_WANTED, LISTING_PAGING, LISTING_DONE };

struct listing {
    struct node_id id;
    const struct browse_filter *filter;
    struct span continuation;
    uint32_t first; /* child */
    uint32_t last;
    uatap_status status;
    uint8_t state;
    uint8_t setbacks;
    uint8_t empty_pages;
};

/* A node of a namespace that the server has added is listed again once that has a URI. */
enum namespaces_state { NAMESPACES_SUFFICE, NAMESPACES_STALE, NAMESPACES_READ_AGAIN };

struct lister {
    uatap_request *request;
    struct arena arena;
    struct buffer listings;
    struct buffer children;
    struct hash_index listings_by_id;
    struct hash_index children_by_name;
    uint32_t round_start; /* the listings before it are done */
    uint32_t round_end;
    uint32_t round_size;
    uint32_t round_limit;
    uint32_t page_size;
    uint32_t own_pages;
    uint32_t other_pages; /* that other requests had turned at the last setback */
    enum namespaces_state namespaces;
    bool ran_short; /* of continuation points, in this round */
    bool out_of_memory;
    uint64_t node_limit;
};

void lister_init(struct lister *lister, uatap_request *request);

/* Forgets all listings. The lister stays usable. */
void lister_clear(struct lister *lister);

/* The position of a node's listing, which lister_advance will fetch unless it is there. */
uint32_t lister_want(struct lister *lister, const struct node_id *id);

/* The same for other references than the hierarchical ones. Filters are told apart by address. */
uint32_t lister_want_along(struct lister *lister, const struct node_id *id,
                           const struct browse_filter *filter);

/* A step of the request. False once every wanted listing is done; a failure fails the request. */
bool lister_advance(struct lister *lister);

/* Sends a call that releases continuation points, and returns true, if any is held. */
bool lister_wind_up(struct lister *lister);

/*
 * Fails the request if it has visited more nodes than it may, or keeps more bytes than those would.
 */
bool lister_allows(struct lister *lister, uint64_t visited, size_t bytes);

static inline struct listing *listing_at(const struct lister *lister, uint32_t position)
{
    return BUFFER_ITEMS(&lister->listings, struct listing) + position;
}

/* NULL for NOWHERE. */
static inline struct child *child_at(const struct lister *lister, uint32_t position)
{
    return position == NOWHERE ? NULL : BUFFER_ITEMS(&lister->children, struct child) + position;
}

/* The first child of that name in any namespace, or NOWHERE. */
uint32_t lister_find(const struct lister *lister, uint32_t listing, struct span name);

/* Why a listing failed, as a clause. */
const char *listing_problem(const struct listing *listing);

#endif
