#include "session/session.h"

enum { LOOK_AGAIN_MS = 30000 };

static uatap_status add_server(struct session *session, const char *url, uatap_error *error)
{
    struct failover *failover = &session->failover;
    struct server *server = &failover->servers[failover->count];
    remote_init(&server->remote, session->allocator);
    server->lineage.incarnation = failover->count++ * (UINT32_MAX / MAX_SERVERS);
    server->url_text = memory_copy_text(session->allocator, span_of(url));
    return server->url_text ? parse_url(span_of(server->url_text), &server->url, error)
                            : fail_no_memory(error);
}

uatap_status failover_init(struct session *session, const char *url, uatap_error *error)
{
    struct failover *failover = &session->failover;
    size_t count = 1;
    EACH_OPTION (pair, session->options, "failover")
        count++;
    if (count > MAX_SERVERS)
        return fail(error, UATAP_BAD_INVALID_ARGUMENT, "option failover takes at most %d URLs",
                    MAX_SERVERS - 1);
    failover->servers = memory_new(session->allocator, count, sizeof *failover->servers);
    uatap_status status =
        failover->servers ? add_server(session, url, error) : fail_no_memory(error);
    EACH_OPTION (pair, session->options, "failover")
        status = status ? status : add_server(session, pair[1], error);
    if (!status)
        failover_use(session, 0);
    return status;
}

void failover_free(struct session *session)
{
    struct failover *failover = &session->failover;
    for (uint32_t i = 0; i < failover->count; i++) {
        remote_free(&failover->servers[i].remote);
        memory_free(session->allocator, failover->servers[i].url_text);
    }
    memory_free(session->allocator, failover->servers);
}

static void swap_state(struct session *session, struct server *server)
{
    const struct server parked = *server;
    server->remote = session->remote;
    server->lineage = session->lineage;
    session->remote = parked.remote;
    session->lineage = parked.lineage;
}

void failover_use(struct session *session, uint32_t index)
{
    struct failover *failover = &session->failover;
    swap_state(session, &failover->servers[failover->current]);
    swap_state(session, &failover->servers[index]);
    failover->current = index;
    session->remote.choice.made = false;
    session->url_text = failover->servers[index].url_text;
    session->url = failover->servers[index].url;
}

/* The one in use comes first, since only there can a subscription go on with no loss. */
void failover_begin_round(struct failover *failover)
{
    failover->is_choosing = true;
    failover->origin = failover->current;
    for (uint32_t i = 0; i < failover->count; i++)
        failover->servers[i].is_tried = false;
}

uint32_t failover_choose(struct failover *failover)
{
    struct server *servers = failover->servers;
    struct server *current = &servers[failover->current];
    bool is_settled = current->level >= LEVEL_HEALTHY ||
                      (current->is_tried && current->level != LEVEL_UNREACHABLE);
    current->is_tried = true;
    if (is_settled || !failover->is_choosing)
        return failover->current;
    uint32_t best =
        servers[failover->origin].level != LEVEL_UNREACHABLE ? failover->origin : failover->current;
    for (uint32_t i = 0; i < failover->count; i++) {
        if (!servers[i].is_tried)
            return i;
        best = servers[i].level > servers[best].level ? i : best;
    }
    return servers[best].level > current->level || best == failover->origin ? best
                                                                            : failover->current;
}

bool failover_take_level(struct failover *failover, int level, int64_t now_ms)
{
    int *known = &failover->servers[failover->current].level;
    bool has_fallen = level < MIN(*known, LEVEL_HEALTHY);
    *known = level;
    return has_fallen || (level <= LEVEL_NO_DATA && now_ms - failover->chosen_ms >= LOOK_AGAIN_MS);
}
