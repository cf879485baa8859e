#include "services/history_window.h"

#include "codec/ids.h"

/*
 * An open end is sent as a far time. Given no end, a server may take the size of a page for all
 * that is wanted (Part 11, 6.5.3.2), and the calendar's very ends mean "no time" (Part 6, 5.2.2.5).
 */
#define FAR_PAST TICKS_PER_DAY
#define FAR_FUTURE (LATEST_TIME + 1 - TICKS_PER_DAY)

static uatap_time within_reach(uatap_time time)
{
    return MIN(MAX(time, FAR_PAST), FAR_FUTURE);
}

static uatap_time start_of(const struct history_query *query)
{
    return within_reach(query->start);
}

static uatap_time end_of(const struct history_query *query)
{
    return query->end || query->is_backward ? within_reach(query->end) : FAR_FUTURE;
}

/* How far `time` lies beyond `mark` in the order of reading. */
static int64_t beyond(const struct history_query *query, uatap_time time, uatap_time mark)
{
    return query->is_backward ? mark - time : time - mark;
}

/* ---- Given times and intervals: one value each, so a position says where to go on ------------ */

static uint64_t position_count(const struct history_query *query)
{
    if (query->kind == HISTORY_AT_TIMES)
        return BUFFER_COUNT(&query->times, uatap_time);
    int64_t span = beyond(query, end_of(query), start_of(query));
    return query->interval && span > 0 ? (uint64_t)((span - 1) / query->interval + 1) : 1;
}

static uatap_time edge_at(const struct history_query *query, uint64_t position)
{
    if (position >= position_count(query))
        return end_of(query);
    int64_t offset = (int64_t)position * query->interval;
    return start_of(query) + (query->is_backward ? -offset : offset);
}

static void write_at_times(struct writer *out, const struct window *window)
{
    const uatap_time *times = BUFFER_ITEMS(&window->query->times, uatap_time) + window->first;
    write_u32(out, window->size);
    for (uint32_t i = 0; i < window->size; i++)
        write_u64(out, (uint64_t)times[i]);
    write_bool(out, false);
}

static void write_processed(struct writer *out, const struct window *window)
{
    const struct history_query *query = window->query;
    write_u64(out, (uint64_t)edge_at(query, window->first));
    write_u64(out, (uint64_t)edge_at(query, window->first + window->size));
    write_double(out, (double)query->interval / (double)TICKS_PER_MILLISECOND);
    write_u32(out, 1);
    write_standard_id(out, query->aggregate_id);
    write_bool(out, !query->settings.is_given);
    write_bool(out, query->settings.treat_uncertain_as_bad);
    write_u8(out, query->settings.percent_bad);
    write_u8(out, query->settings.percent_good);
    write_bool(out, query->settings.sloped_extrapolation);
}

/* ---- Raw values: the time that they have come to says where to go on ------------------------- */

static void write_raw_details(struct writer *out, const struct window *window)
{
    write_bool(out, false);
    write_u64(out, (uint64_t)window->start);
    write_u64(out, (uint64_t)end_of(window->query));
    write_u32(out, window->size);
    write_bool(out, window->query->bounds);
}

static void write_events(struct writer *out, const struct window *window)
{
    write_u32(out, window->size);
    write_u64(out, (uint64_t)window->start);
    write_u64(out, (uint64_t)end_of(window->query));
    write_event_filter(out, window->filter, window->where);
}

static bool open_raw(struct window *window, uint64_t wanted)
{
    const struct history_query *query = window->query;
    bool has_moved = window->ties && beyond(query, window->furthest, start_of(query)) > 0;
    window->start = has_moved ? window->furthest : start_of(query);
    window->is_catching_up = window->ties > 0;
    window->repeats = window->ties;
    window->size = (uint32_t)MIN(wanted + window->ties, INT32_MAX);
    return !window->lacks_times;
}

/* Whether an earlier window has brought it. A coarse server may begin before the time asked for. */
static bool is_repeat(struct window *window, uatap_time time)
{
    int64_t lead = beyond(window->query, time, window->furthest);
    window->is_catching_up &= lead < 0 || (lead == 0 && window->repeats);
    window->repeats -= window->is_catching_up && lead == 0;
    return window->is_catching_up;
}

/* An open end has no bound, and some servers include the end of a span, which Part 11 does not. */
static bool was_asked_for(const struct history_query *query, const uatap_sample *sample)
{
    if (UATAP_CODE(sample->status) == UATAP_BAD_BOUND_NOT_FOUND)
        return sample->time > FAR_PAST && sample->time < FAR_FUTURE;
    return query->bounds || sample->time != query->end || query->start == query->end;
}

static bool take_raw(struct window *window, const uatap_sample *sample)
{
    if (sample->value.flags & UATAP_FLAG_RECEIPT_TIME) {
        window->lacks_times = true;
        window->progress++;
        return true;
    }
    if (is_repeat(window, sample->time))
        return false;
    int64_t lead = window->ties ? beyond(window->query, sample->time, window->furthest) : 1;
    if (lead > 0) {
        window->furthest = sample->time;
        window->ties = 0;
        window->progress++;
    }
    window->ties += lead >= 0;
    return was_asked_for(window->query, sample);
}

static bool has_come_to_end(const struct window *window)
{
    const struct history_query *query = window->query;
    return window->ties && start_of(query) != end_of(query) &&
           beyond(query, window->furthest, end_of(query)) >= 0;
}

/* ---- Any kind -------------------------------------------------------------------------------- */

bool window_open(struct window *window)
{
    const struct history_query *query = window->query;
    bool is_sifted = window->filter && window->where == WHERE_NONE;
    uint64_t wanted = MIN(window->page_size, is_sifted ? UINT64_MAX : query->limit - window->kept);
    window->first += MIN(window->received, window->size);
    window->received = 0;
    if (query->kind == HISTORY_RAW)
        return open_raw(window, wanted);
    window->size = (uint32_t)MIN(wanted, position_count(query) - window->first);
    return true;
}

void write_window(struct writer *out, const struct window *window)
{
    enum { EVENTS = HISTORY_PROCESSED + 1 };
    static const struct {
        uint32_t encoding;
        void (*write)(struct writer *out, const struct window *window);
    } details[] = {
        [HISTORY_RAW] = {ENCODING_READ_RAW_DETAILS, write_raw_details},
        [HISTORY_AT_TIMES] = {ENCODING_READ_AT_TIME_DETAILS, write_at_times},
        [HISTORY_PROCESSED] = {ENCODING_READ_PROCESSED_DETAILS, write_processed},
        [EVENTS] = {ENCODING_READ_EVENT_DETAILS, write_events},
    };
    size_t kind = window->filter ? EVENTS : (size_t)window->query->kind;
    size_t length = begin_extension_object(out, details[kind].encoding);
    details[kind].write(out, window);
    end_length(out, length);
}

bool window_take(struct window *window, const uatap_sample *sample, bool passes_filter)
{
    bool is_wanted = passes_filter && window->kept < window->query->limit;
    window->received++;
    if (window->query->kind == HISTORY_RAW) {
        is_wanted &= take_raw(window, sample);
    } else {
        is_wanted &= window->received <= window->size;
        window->progress += is_wanted;
    }
    window->kept += is_wanted;
    return is_wanted;
}

bool window_is_exhausted(const struct window *window)
{
    const struct history_query *query = window->query;
    if (window->kept >= query->limit)
        return true;
    return query->kind == HISTORY_RAW ? has_come_to_end(window)
                                      : window->first + window->received >= position_count(query);
}

bool window_close(struct window *window, bool server_has_more)
{
    if (window->query->kind == HISTORY_RAW)
        return server_has_more || window->received == window->size;
    if (!server_has_more) {
        window->received = window->size;
        window->progress++;
    }
    return true;
}
