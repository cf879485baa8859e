#include "scenes.h"

#include "peer/model.h"

static const char *const nodes[] = {"/Tank/*", "ns=2;s=Count", "nsu=urn:peer;s=Text", "/Missing"};
static const char *const kept[] = {"ns=2;s=Count", "ns=2;s=Tank"};

static uatap_input text(const char *content)
{
    return (uatap_input){UATAP_INPUT_TEXT, 0, content, strlen(content)};
}

static void run(struct stage *stage, uatap_request *request)
{
    finish(request, NULL, &stage->harvest);
}

static void stop(struct stage *stage, uatap_request *subscription)
{
    uatap_cancel(subscription);
    run(stage, subscription);
}

uatap_client *open_client(const uatap_host *host, const char *const *more)
{
    const char *options[32] = {"timeout", "3s",   "max-browse-nodes", "500",
                               "pki",     "none", "security",         "none"};
    for (size_t i = 0; more && more[i]; i++)
        options[8 + i] = more[i];
    uatap_host logging = *host;
    logging.log = check_log;
    uatap_error error;
    uatap_client *client = uatap_client_new(PEER_URL, options, &logging, &error);
    require(client || error.status == UATAP_BAD_OUT_OF_MEMORY, error.message);
    return client;
}

/* ---- Requests that end ----------------------------------------------------------------------- */

void discover(struct stage *stage)
{
    run(stage, uatap_endpoints(stage->client));
    run(stage, uatap_servers(stage->client));
}

void browse_and_read(struct stage *stage)
{
    run(stage, uatap_browse(stage->client, LIST("/Tank"), 1, LIST("recursive", "true")));
    run(stage, uatap_read(stage->client, nodes, COUNT_OF(nodes), NULL));
}

void browse_by_type(struct stage *stage)
{
    static const char *const ways[][5] = {
        {"type", "i=63", "class", "Variable"},
        {"type", "Vessel"},
        {"reference", "HasComponent", "direction", "both"},
        {"supertypes", "true"},
    };
    peer_type(stage->peer, PEER_OBJECT_TYPE, "i=61", "Vessel", "i=58");
    peer_type(stage->peer, PEER_OBJECT_TYPE, "i=63", "Gauge", "i=62");
    for (size_t i = 0; i < COUNT_OF(ways); i++)
        run(stage, uatap_browse(stage->client, LIST("ns=2;s=Tank", "/2:Count"), 2, ways[i]));
    run(stage, uatap_read(stage->client, LIST("/**/Pu*", "/2:Tank/2:Levle", "nsu=urn:x;i=1"), 3,
                          LIST("attribute", "DataType")));
}

void use_history(struct stage *stage)
{
    static const char *const readings[][7] = {
        {"page-size", "2", "limit", "5", "bounds", "true"},
        {"at", "2026-01-01", "at", "2026-01-02"},
        {"aggregate", "Count", "from", "2026-01-01", "to", "2026-01-02"},
        {"events", "true", "event-fields", "Message"},
    };
    const uatap_sample sample = {.time = UATAP_UNIX_EPOCH, .value = {UATAP_BYTE, .as.u64 = 1}};
    run(stage,
        uatap_history_update(stage->client, kept, 1, &sample, NULL, 1, LIST("edit", "update")));
    for (size_t i = 0; i < COUNT_OF(readings); i++)
        run(stage, uatap_history(stage->client, kept, COUNT_OF(kept), readings[i]));
}

void edit_history(struct stage *stage)
{
    static const char *const readings[][9] = {
        {"from", "2026-01-01", "to", "now", "page-size", "3", "server-times", "true"},
        {"to", "now", "limit", "7", "page-size", "3"},
        {"events", "true", "min-severity", "100", "event-source", "/Tank", "from", "2026-01-01"},
    };
    static const char *const deletions[][7] = {
        {"edit", "delete", "at", "2026-01-01"},
        {"edit", "delete", "from", "2026-01-01", "to", "now"},
    };
    peer_advance(stage->peer, 1000);
    for (size_t i = 0; i < COUNT_OF(readings); i++)
        run(stage, uatap_history(stage->client, kept + i / 2, 1, readings[i]));
    for (size_t i = 0; i < COUNT_OF(deletions); i++)
        run(stage, uatap_history_update(stage->client, kept, 2, NULL, NULL, 0, deletions[i]));
}

/* One type has a definition, and the other is in a dictionary. */
void use_structures(struct stage *stage)
{
    static const char *const structures[] = {"ns=2;s=Spot", "ns=2;s=Aged"};
    const uatap_input point = text("{\"X\":1,\"Y\":[2]}");
    run(stage, uatap_read(stage->client, structures, COUNT_OF(structures), NULL));
    run(stage, uatap_write(stage->client, structures, &point, 1, NULL));
    run(stage, uatap_call(stage->client, "ns=2;s=Tank", "Move", &point, 1, NULL));
}

void write_values(struct stage *stage)
{
    const uatap_input values[] = {text("{\"At\":{\"X\":1,\"Z\":\"On\"}}"), text("On"),
                                  text("{\"A\":{\"B\":1}}")};
    run(stage, uatap_write(stage->client, LIST("/Shape", "/Mode", "ns=2;s=Aged"), values, 3, NULL));
    run(stage, uatap_write(stage->client, LIST("/Mode"), values, 1, LIST("index-range", "0")));
    run(stage, uatap_call(stage->client, "/Tank", "ns=2;i=5", values, 2, NULL));
    run(stage, uatap_call(stage->client, "/Tank", "2:Mvoe", NULL, 0, NULL));
}

/* Part of an array, two nodes of one name, and an object that may or may not have events. */
void use_awkward_nodes(struct stage *stage)
{
    struct peer *peer = stage->peer;
    const uatap_input part = text("[3,4]");
    peer_variable(peer, "/Row", peer_raw_variant(PEER_BYTES("\x83\3\0\0\0abc")));
    peer_add(peer, peer_find(peer, "/Tank"), PEER_VARIABLE, "ns=1;i=9",
             (struct qualified_name){1, span_of("Pump")});
    run(stage, uatap_write(stage->client, LIST("/Row"), &part, 1, LIST("index-range", "1:2")));
    run(stage, uatap_read(stage->client, LIST("/Tank/Pump", "/T*/Pump", "/Row"), 3, NULL));
    uatap_request *events =
        uatap_subscribe(stage->client, LIST("/Tank", "i=2253"), 2,
                        LIST("events", "true", "event-fields", "Message,2:Detail"));
    pull(events, &stage->harvest);
    stop(stage, events);
}

void read_across_renewal(struct stage *stage)
{
    run(stage, uatap_read(stage->client, kept, 1, NULL));
    uatap_run(stage->client, 6000);
    run(stage, uatap_read(stage->client, kept, 1, NULL));
}

/* ---- Subscriptions --------------------------------------------------------------------------- */

void subscribe(struct stage *stage)
{
    static const uint32_t first = 0;
    struct harvest *harvest = &stage->harvest;
    uatap_request *live = uatap_subscribe(stage->client, nodes, COUNT_OF(nodes), NULL);
    pull(live, harvest);
    if (uatap_wait(live, 0, NULL) == UATAP_GOOD) {
        finish(uatap_subscription_add(live, LIST("/Variants"), 1, NULL), live, harvest);
        finish(uatap_subscription_modify(live, NULL, 0, LIST("sample-interval", "200ms")), live,
               harvest);
        finish(uatap_subscription_remove(live, &first, 1), live, harvest);
    }
    pull(live, harvest);
    stop(stage, live);
}

void watch_structures(struct stage *stage)
{
    uatap_request *live =
        uatap_subscribe(stage->client, LIST("/Shape", "/Aged"), 2, LIST("deadband", "1"));
    pull(live, &stage->harvest);
    finish(uatap_subscription_modify(live, NULL, 0, LIST("publish-interval", "1s")), live,
           &stage->harvest);
    stop(stage, live);
}

/* Each fault takes more away: a message, the link, the session, and all. */
void outlast_faults(struct stage *stage)
{
    struct peer *peer = stage->peer;
    uatap_request *live = uatap_subscribe(stage->client, LIST("/Tank/Level", "ns=2;s=Text"), 2,
                                          LIST("deadband", "1%"));
    for (int fault = 0; fault < 4; fault++) {
        pull(live, &stage->harvest);
        peer->quirks.lose_messages = 1;
        if (fault == 1)
            peer_drop_sessions(peer);
        if (fault == 2)
            peer_swap_namespaces(peer, 1, 2);
        if (fault == 2)
            peer_restart(peer);
        peer_hang_up(peer, UATAP_GOOD, NULL);
    }
    stop(stage, live);
}

/* Its failures do not count, as the short queues of some seeds spoil a refresh. */
void attend_to_alarms(struct stage *stage)
{
    struct harvest own = {0};
    uatap_request *events = uatap_subscribe(stage->client, LIST("i=2253"), 1,
                                            LIST("events", "true", "min-severity", "1"));
    finish(uatap_conditions(events, NULL), events, &own);
    finish(uatap_conditions_act(events, "acknowledge", LIST("ns=2;s=Pump"), 1, NULL), NULL, &own);
    uatap_cancel(events);
    finish(events, events, &own);
    stage->harvest.samples += own.samples;
}

void filter_events(struct stage *stage)
{
    struct peer_event alarm = {"hot", "ns=2;s=Fan", "ns=2;i=7", "ns=2;s=Tank", .retain = true};
    alarm.detail = peer_find(stage->peer, "/Spot")->value.bytes;
    peer_type(stage->peer, PEER_OBJECT_TYPE, "i=2915", "Alarm", "i=2041");
    peer_raise(stage->peer, alarm);
    uatap_request *events =
        uatap_subscribe(stage->client, LIST("i=2253"), 1,
                        LIST("events", "true", "event-type", "Alarm", "event-source", "/Tank",
                             "event-fields", "+2:Detail,ActiveState/Id"));
    pull(events, &stage->harvest);
    peer_report(stage->peer, (struct peer_event){.type = PEER_QUEUE_OVERFLOW});
    finish(uatap_conditions(events, LIST("refresh", "true")), events, &stage->harvest);
    run(stage, uatap_conditions_act(events, "shelve", &alarm.condition, 1,
                                    LIST("shelve-for", "1m", "branch", alarm.branch)));
    peer_restart(stage->peer);
    peer_raise(stage->peer, (struct peer_event){"cool", alarm.condition, .source = alarm.source});
    pull(events, &stage->harvest);
    stop(stage, events);
}
