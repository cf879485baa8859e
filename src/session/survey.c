/* What the client reads for itself: the server's namespaces, its limits, and a sign of life. */
#include "session/internal.h"

#include "codec/decode.h"
#include "session/attribute.h"

enum { NAMESPACES = LIMIT_COUNT, START_TIME, SERVICE_LEVEL };

static const uint32_t nodes[] = {
    [LIMIT_READ] = NODE_MAX_NODES_PER_READ,
    [LIMIT_BROWSE] = NODE_MAX_NODES_PER_BROWSE,
    [LIMIT_TRANSLATE] = NODE_MAX_NODES_PER_TRANSLATE,
    [LIMIT_WRITE] = NODE_MAX_NODES_PER_WRITE,
    [LIMIT_MONITOR] = NODE_MAX_MONITORED_ITEMS_PER_CALL,
    [NAMESPACES] = NODE_NAMESPACE_ARRAY,
    [START_TIME] = NODE_START_TIME,
    [SERVICE_LEVEL] = NODE_SERVICE_LEVEL,
};

static void write_item(void *context, uint32_t item, struct writer *out)
{
    (void)context;
    const struct node_id id = standard_id(nodes[item]);
    write_read_value_id(out, &id, ATTRIBUTE_VALUE, NO_SPAN);
}

/* Of a server that does not tell, only a session that lives on shows that it has not restarted. */
static void take_start_time(struct session *session, const uatap_value *value)
{
    uatap_time start_time = value->type == UATAP_DATE_TIME ? value->as.i64 : 0;
    bool is_new_session = session->lineage.surveyed_generation != session->lineage.generation;
    session->lineage.incarnation +=
        start_time != session->lineage.start_time || (!start_time && is_new_session);
    session->lineage.surveyed_generation = session->lineage.generation;
    session->lineage.start_time = start_time;
}

/* A server that does not tell is taken to be well. */
static int level_of(const uatap_value *value)
{
    return value->type == UATAP_BYTE ? (int)value->as.u64 : LEVEL_BEST;
}

static void read_item(void *context, uint32_t item, struct reader *in)
{
    struct session *session = context;
    struct arena arena = arena_on(session->allocator);
    uatap_sample sample;
    read_sample(in, &arena, 0, &sample);
    double limit = uatap_value_number(&sample.value);
    if (item == NAMESPACES && !in->status) {
        uatap_status status = namespaces_update(&session->namespaces, &sample.value);
        if (status)
            reader_fail(in, status);
    } else if (item == START_TIME && !in->status) {
        take_start_time(session, &sample.value);
    } else if (item == SERVICE_LEVEL) {
        session->failover.servers[session->failover.current].level = level_of(&sample.value);
    } else if (item < LIMIT_COUNT && limit >= 1 && limit < session->limits[item]) {
        session->limits[item] = (uint32_t)limit;
    }
    arena_free(&arena);
}

static const struct bulk_kind survey = {SERVICE_READ, LIMIT_READ, CALL_SETUP, write_plain_read_head,
                                        write_item,   read_item,  NULL};

void start_survey(struct session *session)
{
    session->survey_error.status = UATAP_GOOD;
    for (uint32_t i = 0; i < SERVICE_LEVEL; i++)
        bulk_add(&session->survey, i);
    if (session->failover.count > 1 && session->failover.is_choosing)
        bulk_add(&session->survey, SERVICE_LEVEL);
    if (!bulk_start(&session->survey, &survey, session))
        session_schedule(session, &session->surveyed);
}

void write_probe(struct call *call, struct writer *out)
{
    const struct session *session = CONTAINER_OF(call, struct session, probe);
    const struct node_id id =
        standard_id(session->failover.count > 1 ? NODE_SERVICE_LEVEL : NODE_SERVER_STATE);
    write_plain_read_head(call, out);
    write_u32(out, 1);
    write_read_value_id(out, &id, ATTRIBUTE_VALUE, NO_SPAN);
}

bool read_probe(struct session *session, struct reader *in, int *level)
{
    read_count(in, 1);
    const uatap_sample sample = skim_sample(in, session->allocator);
    *level = level_of(&sample.value);
    return !in->status && session->failover.count > 1 &&
           failover_take_level(&session->failover, *level, session->now_ms);
}
