/* Keeps Publish requests waiting at the server, for all the subscriptions of a session. */
#ifndef UATAP_SERVICES_PUBLISHER_H
#define UATAP_SERVICES_PUBLISHER_H

#include "session/session.h"

enum { MAX_PUBLISH_REQUESTS = 8 };

struct publish {
    struct call call;
    struct publisher *publisher;
};

struct publisher {
    struct session *session;
    struct list subscriptions;
    struct task task;
    struct publish requests[MAX_PUBLISH_REQUESTS];
    uint32_t limit;       /* how many the server has shown that it takes */
    bool has_lost_some;   /* so the server had fewer than were sent, as of its latest answer */
    int64_t resume_ms;    /* after a refusal */
    int64_t fed_since_ms; /* since when the server has had a request to answer; else NEVER */
    int64_t answered_ms;
    int64_t watch_ms;  /* when it means to look at its requests again */
    struct call sweep; /* deletes a subscription that nobody knows */
    uint32_t stray_id;
};

void publisher_init(struct publisher *publisher, struct session *session);

/* Call this when a subscription begins, ends or has room again. */
void publisher_update(struct publisher *publisher);

/* Since when the server has had a request to answer, and the client has been there to hear it. */
int64_t publisher_fed_since(struct publisher *publisher);

/* Asks the server to delete a subscription that nobody wants. */
void publisher_discard(struct publisher *publisher, uint32_t id);

#endif
