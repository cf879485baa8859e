/* A client's protocol core: its session, and the requests that run on it. */
#ifndef UATAP_SERVICES_SERVICES_H
#define UATAP_SERVICES_SERVICES_H

#include "services/publisher.h"
#include "services/recovery.h"
#include "services/structures.h"

/* As in uatap_state. */
struct totals {
    uint64_t received;
    uint64_t republished;
    uint64_t repeated;
    uint64_t gaps;
    uint64_t reconnects;
};

struct services {
    struct session session;
    struct publisher publisher;
    struct recovery recovery;
    struct totals totals;
    struct list requests;
    struct list ready; /* those with news that uatap_ready has yet to tell */
    struct types types;
    uint32_t pages_turned; /* with a continuation point, by any request */
    bool has_news;         /* some request has a new batch or outcome; the driver clears this */
};

/* As session_init. */
uatap_status services_init(struct services *services, const char *url,
                           const struct options *options, const struct allocator *allocator,
                           struct logger logger, uatap_error *error);

/* Fails the unfinished requests and closes the session. */
void services_close(struct services *services);

/* Whether closing is over, so that each request waits only to be released. */
bool services_are_closed(const struct services *services);

/* As uatap_client_state, for a whole structure. */
uatap_status services_state(const struct services *services, uatap_state *state,
                            uatap_error *error);

void services_free(struct services *services);

/* The nodes of a public call, which is all that a request borrows while it starts. */
struct nodes {
    const char *const *names;
    size_t count;
};

/* Each returns a request, which may have failed already, or NULL with no memory. */
uatap_request *start_connect(struct services *services);
uatap_request *start_endpoints(struct services *services);
uatap_request *start_servers(struct services *services);
uatap_request *start_browse(struct services *services, struct nodes nodes,
                            const char *const *options);
uatap_request *start_read(struct services *services, struct nodes nodes,
                          const char *const *options);
uatap_request *start_write(struct services *services, struct nodes nodes, const uatap_input *values,
                           const char *const *options);
uatap_request *start_call(struct services *services, const char *object, const char *method,
                          const uatap_input *inputs, size_t count, const char *const *options);
uatap_request *start_subscribe(struct services *services, struct nodes nodes,
                               const char *const *options);
uatap_request *start_add(uatap_request *subscription, struct nodes nodes,
                         const char *const *options);
uatap_request *start_modify(uatap_request *subscription, const uint32_t *tags, size_t count,
                            const char *const *options);
uatap_request *start_remove(uatap_request *subscription, const uint32_t *tags, size_t count);
uatap_request *start_conditions(uatap_request *subscription, const char *const *options);
uatap_request *start_act(uatap_request *subscription, const char *action, struct nodes conditions,
                         const char *const *options);

#endif
