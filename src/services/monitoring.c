#include "services/monitoring.h"

#include "codec/ids.h"

enum { BRIDGED_MS = 30000, FASTEST_ASSUMED_MS = 10 };
enum deadband_type { DEADBAND_NONE, DEADBAND_ABSOLUTE, DEADBAND_PERCENT };

struct monitoring_change monitoring_change_of(const struct options *options)
{
    return (struct monitoring_change){
        .to.interval_ms = option_number(options, "sample-interval"),
        .to.deadband = option_number(options, "deadband"),
        .to.is_percent = strchr(option_text(options, "deadband"), '%') != NULL,
        .to.queue_size = (uint32_t)option_number(options, "queue-size"),
        .to.trigger = (uint8_t)option_choice(options, "trigger"),
        .has_interval = option_given(options, "sample-interval") != NULL,
        .has_deadband = option_given(options, "deadband") != NULL,
        .has_queue_size = option_given(options, "queue-size") != NULL,
        .has_trigger = option_given(options, "trigger") != NULL,
    };
}

struct monitoring monitoring_after(struct monitoring before, const struct monitoring_change *change)
{
    struct monitoring after = before;
    if (change->has_interval)
        after.interval_ms = change->to.interval_ms;
    if (change->has_queue_size)
        after.queue_size = change->to.queue_size;
    if (change->has_trigger)
        after.trigger = change->to.trigger;
    if (change->has_deadband) {
        after.deadband = change->to.deadband;
        after.is_percent = change->to.is_percent;
    }
    after.is_local &= !change->has_trigger && !change->has_deadband;
    return after;
}

bool monitoring_equal(const struct monitoring *a, const struct monitoring *b)
{
    return a->interval_ms == b->interval_ms && a->deadband == b->deadband &&
           a->queue_size == b->queue_size && a->trigger == b->trigger &&
           a->is_percent == b->is_percent && a->is_local == b->is_local;
}

bool can_filter_locally(const struct monitoring *monitoring, uatap_status refusal)
{
    /* With a deadband, the timestamp trigger means no more than the value trigger. */
    bool only_drops = monitoring->deadband > 0 || monitoring->trigger == TRIGGER_STATUS;
    return only_drops && !monitoring->is_local &&
           (refusal == UATAP_BAD_MONITORED_ITEM_FILTER_UNSUPPORTED ||
            refusal == UATAP_BAD_MONITORED_ITEM_FILTER_INVALID ||
            refusal == UATAP_BAD_FILTER_NOT_ALLOWED ||
            refusal == UATAP_BAD_DEADBAND_FILTER_INVALID);
}

static void write_filter(struct writer *out, const struct monitoring *monitoring)
{
    if (monitoring->is_local || !monitoring_has_filter(monitoring)) {
        write_no_extension_object(out);
        return;
    }
    enum deadband_type type = monitoring->is_percent ? DEADBAND_PERCENT : DEADBAND_ABSOLUTE;
    size_t filter = begin_extension_object(out, ENCODING_DATA_CHANGE_FILTER);
    write_u32(out, monitoring->trigger);
    write_u32(out, monitoring->deadband > 0 ? type : DEADBAND_NONE);
    write_double(out, monitoring->deadband);
    end_length(out, filter);
}

void write_monitoring(struct writer *out, uint32_t handle, const struct monitoring *monitoring,
                      double publish_interval_ms)
{
    double bridging =
        MAX(BRIDGED_MS, 2 * publish_interval_ms) / MAX(monitoring->interval_ms, FASTEST_ASSUMED_MS);
    write_u32(out, handle);
    write_double(out, monitoring->interval_ms);
    write_filter(out, monitoring);
    write_u32(out, monitoring->queue_size ? monitoring->queue_size : (uint32_t)bridging + 2);
    write_bool(out, true);
}

bool local_filter_passes(struct local_filter *filter, enum trigger trigger,
                         const uatap_sample *sample)
{
    bool is_number = sample->value.type >= UATAP_SBYTE && sample->value.type <= UATAP_DOUBLE;
    double value = uatap_value_number(&sample->value);
    double distance = value > filter->value ? value - filter->value : filter->value - value;
    bool is_near = is_number && filter->band > 0 && distance <= filter->band;
    if (filter->has_value && filter->status == sample->status &&
        (trigger == TRIGGER_STATUS || is_near))
        return false;
    *filter = (struct local_filter){filter->band, value, sample->status, true};
    return true;
}
