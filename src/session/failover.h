/*
 * The URLs of one logical server, and the choice among them (Part 4, 6.6.2.4). The session holds
 * the state of the one in use; that of the others waits here.
 */
#ifndef UATAP_SESSION_FAILOVER_H
#define UATAP_SESSION_FAILOVER_H

#include "base/url.h"
#include "session/remote.h"

enum {
    MAX_SERVERS = 16,
    LEVEL_UNREACHABLE = -1,
    LEVEL_NO_DATA = 1,
    LEVEL_HEALTHY = 200,
    LEVEL_BEST = 255
};

/* What tells whether a subscription can still be found. */
struct lineage {
    uatap_time start_time; /* the server's; 0 if it does not tell */
    uint32_t generation;   /* changes with each session that is created */
    uint32_t incarnation;  /* changes when the server may be another, or have restarted */
    uint32_t surveyed_generation;
};

struct server {
    char *url_text;
    struct url url;
    struct remote remote;
    struct lineage lineage;
    int level; /* its ServiceLevel */
    bool is_tried;
};

struct failover {
    struct server *servers;
    uint32_t count;
    uint32_t current;
    uint32_t origin; /* in use before this round, so it may have subscriptions */
    bool is_choosing;
    int64_t chosen_ms;
};

struct session;

/* Takes the URL and those of the option, and puts the first to use. Free it whatever happens. */
uatap_status failover_init(struct session *session, const char *url, uatap_error *error);
void failover_free(struct session *session);

void failover_begin_round(struct failover *failover);

/* The server to try now that the current one's level is known: itself, if none is better. */
uint32_t failover_choose(struct failover *failover);

/* Call this with no link. */
void failover_use(struct session *session, uint32_t index);

/* Takes a level that was read while connected. True if it is time to look at the others. */
bool failover_take_level(struct failover *failover, int level, int64_t now_ms);

#endif
