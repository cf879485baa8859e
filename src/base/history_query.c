#include "base/history_query.h"

#include "base/date.h"

/* In the order of the choices of the option `aggregate` (Part 6, A.3). */
static const uint16_t aggregate_ids[] = {
    2351,  2342, 2352,  2359, 11507, 2361, 2360,  11308, 11307, 2358, 11506, 2341,  2347,
    11287, 2349, 11306, 2346, 11286, 2348, 11305, 2355,  2363,  2362, 2350,  11288, 11427,
    11426, 2357, 11505, 2343, 11285, 2344, 11304, 11429, 11428, 2364, 11292};

/* An end that is not given stays 0, so the first moment of the calendar becomes the second. */
static uatap_status read_moment(const char *key, const char *text, uatap_time now, uatap_time *out,
                                uatap_error *error)
{
    if (!text)
        return UATAP_GOOD;
    if (!parse_moment(span_of(text), now, out))
        return fail(error, UATAP_BAD_INVALID_ARGUMENT,
                    "option %s cannot be \"%.200s\": it takes " MOMENT_FORMS, key, text);
    *out = MAX(*out, 1);
    return UATAP_GOOD;
}

static uatap_status read_times(struct buffer *times, const struct options *options, uatap_time now,
                               uatap_error *error)
{
    EACH_OPTION (pair, options, "at") {
        uatap_time time = 0;
        if (read_moment("at", pair[1], now, &time, error))
            return UATAP_BAD_INVALID_ARGUMENT;
        append_bytes(times, &time, sizeof time);
    }
    return times->failed ? fail_no_memory(error) : UATAP_GOOD;
}

static uatap_status read_range(struct history_query *query, const struct options *options,
                               uatap_time now, uatap_error *error)
{
    uatap_status status =
        read_moment("from", option_given(options, "from"), now, &query->start, error);
    if (!status)
        status = read_moment("to", option_given(options, "to"), now, &query->end, error);
    if (!status)
        status = read_times(&query->times, options, now, error);
    query->is_backward = query->end && query->start > query->end;
    query->kind = query->times.size ? HISTORY_AT_TIMES : HISTORY_RAW;
    return status;
}

/* Fails if one of `keys`, which spaces separate, is given. `clause` completes the sentence. */
static uatap_status refuse(const struct options *options, const char *keys, const char *clause,
                           uatap_error *error)
{
    for (struct span rest = span_of(keys); rest.size;) {
        const char *key = option_find(span_take_until(&rest, ' '))->key;
        if (option_given(options, key))
            return fail(error, UATAP_BAD_INVALID_ARGUMENT, "option %s %s", key, clause);
    }
    return UATAP_GOOD;
}

static struct aggregate_settings read_settings(const struct options *options)
{
    return (struct aggregate_settings){
        .is_given =
            refuse(options, "treat-uncertain-as-bad sloped-extrapolation percent-good percent-bad",
                   "", NULL) != UATAP_GOOD,
        .stepped = option_is_on(options, "stepped"),
        .treat_uncertain_as_bad = option_is_on(options, "treat-uncertain-as-bad"),
        .sloped_extrapolation = option_is_on(options, "sloped-extrapolation"),
        .percent_good = (uint8_t)option_number(options, "percent-good"),
        .percent_bad = (uint8_t)option_number(options, "percent-bad")};
}

static uatap_status read_aggregate(struct history_query *query, const struct options *options,
                                   uatap_time now, uatap_error *error)
{
    uint32_t choice = option_choice(options, "aggregate");
    struct span names = span_of(option_find(span_of("aggregate"))->range);
    for (uint32_t i = 0; i <= choice; i++)
        query->aggregate = span_take_until(&names, '|');
    query->kind = HISTORY_PROCESSED;
    query->aggregate_id = aggregate_ids[choice];
    query->interval = ticks_of_milliseconds(option_number(options, "interval"));
    query->end = query->end ? query->end : now;
    query->is_backward = query->start > query->end;
    if (!query->start || query->start == query->end)
        return fail(error, UATAP_BAD_INVALID_ARGUMENT,
                    "an aggregate needs a span of time: give the option from, and a different to");
    if (query->bounds)
        return refuse(options, "bounds", "is for raw values, not for an aggregate", error);
    return UATAP_GOOD;
}

uatap_status history_query_for_read(struct history_query *query, const struct options *options,
                                    uatap_time now, const struct allocator *allocator,
                                    uatap_error *error)
{
    uint64_t limit = (uint64_t)option_number(options, "limit");
    *query = (struct history_query){.bounds = option_is_on(options, "bounds"),
                                    .limit = limit ? limit : UINT64_MAX,
                                    .page_size = (uint32_t)option_number(options, "page-size"),
                                    .times = buffer_on(allocator),
                                    .settings = read_settings(options)};
    uatap_status status = read_range(query, options, now, error);
    if (status)
        return status;
    if (option_is_on(options, "events") &&
        refuse(options, query->bounds ? "bounds" : "at aggregate", "is for values, not for events",
               error))
        return UATAP_BAD_INVALID_ARGUMENT;
    if (query->kind == HISTORY_AT_TIMES)
        return refuse(options, "from to aggregate interval",
                      "does not go with the option at, which names the times one by one", error);
    if (option_given(options, "aggregate"))
        return read_aggregate(query, options, now, error);
    /* Part 11, 6.5.3.2: an end and a number of values, with no start, read backwards. */
    if (!query->start && query->end && limit) {
        query->start = query->end;
        query->end = 0;
        query->is_backward = true;
    }
    return refuse(options, "interval", "needs an aggregate, such as Average", error);
}

uatap_status history_query_for_edit(struct history_query *query, const struct options *options,
                                    uatap_time now, bool has_samples,
                                    const struct allocator *allocator, uatap_error *error)
{
    *query = (struct history_query){.times = buffer_on(allocator)};
    if (!option_given(options, "edit"))
        return fail(error, UATAP_BAD_INVALID_ARGUMENT,
                    "the option edit must say what to do: insert, replace, update or delete");
    query->edit = (enum history_edit)(option_choice(options, "edit") + EDIT_INSERT);
    if (has_samples || query->edit != EDIT_DELETE)
        return refuse(&(struct options){options->pairs, NULL}, "from to at",
                      "does not apply, as each sample has its own time", error);
    uatap_status status = read_range(query, options, now, error);
    if (status)
        return status;
    if (query->kind == HISTORY_AT_TIMES)
        return refuse(options, "from to", "does not go with the option at", error);
    if (!query->start || !query->end || query->is_backward)
        return fail(error, UATAP_BAD_INVALID_ARGUMENT,
                    "to delete, give the option at, or both from and a to that is not earlier");
    return UATAP_GOOD;
}
