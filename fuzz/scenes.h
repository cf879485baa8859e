/* What the client does while the input plays the server, or changes what the peer says. */
#ifndef UATAP_FUZZ_SCENES_H
#define UATAP_FUZZ_SCENES_H

#include "pull.h"

struct peer;

struct stage {
    uatap_client *client;
    struct peer *peer; /* NULL when a tape plays the server */
    struct harvest harvest;
};

/* A client for the peer's URL, whose options `more` may override. NULL with no memory. */
uatap_client *open_client(const uatap_host *host, const char *const *more);

void discover(struct stage *stage);
void browse_and_read(struct stage *stage);
void subscribe(struct stage *stage);
void attend_to_alarms(struct stage *stage);
void use_history(struct stage *stage);
void use_structures(struct stage *stage);

/* These need the peer. */
void browse_by_type(struct stage *stage);
void write_values(struct stage *stage);
void use_awkward_nodes(struct stage *stage);
void edit_history(struct stage *stage);
void filter_events(struct stage *stage);
void watch_structures(struct stage *stage);
void outlast_faults(struct stage *stage);
void read_across_renewal(struct stage *stage);

#endif
