/* How a node is monitored: the options of that, and their form on the wire (Part 4, 7.21). */
#ifndef UATAP_SERVICES_MONITORING_H
#define UATAP_SERVICES_MONITORING_H

#include "base/options.h"
#include "codec/builtin.h"

enum trigger { TRIGGER_STATUS, TRIGGER_VALUE, TRIGGER_TIMESTAMP };

struct monitoring {
    double interval_ms;
    double deadband;
    uint32_t queue_size; /* 0: enough to bridge an outage */
    uint8_t trigger;
    bool is_percent;
    bool is_local; /* the server refused the filter, so the client applies it */
};

/* The settings that a list of options gives, and which of them were given. */
struct monitoring_change {
    struct monitoring to;
    bool has_interval;
    bool has_deadband;
    bool has_queue_size;
    bool has_trigger;
};

struct monitoring_change monitoring_change_of(const struct options *options);
struct monitoring monitoring_after(struct monitoring before,
                                   const struct monitoring_change *change);

bool monitoring_equal(const struct monitoring *a, const struct monitoring *b);

static inline bool monitoring_has_filter(const struct monitoring *monitoring)
{
    return monitoring->deadband > 0 || monitoring->trigger != TRIGGER_VALUE;
}

/* Whether this refusal is of a filter that the client could apply instead. */
bool can_filter_locally(const struct monitoring *monitoring, uatap_status refusal);

void write_monitoring(struct writer *out, uint32_t handle, const struct monitoring *monitoring,
                      double publish_interval_ms);

/* The state of a filter that the client applies. */
struct local_filter {
    double band; /* in the value's own unit */
    double value;
    uatap_status status;
    bool has_value;
};

/* Whether a sample is a change, as Part 4, 7.22.2 has it. What is no plain number always is one. */
bool local_filter_passes(struct local_filter *filter, enum trigger trigger,
                         const uatap_sample *sample);

#endif
