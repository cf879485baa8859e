/* Times as ISO 8601 text. */
#ifndef UATAP_BASE_DATE_H
#define UATAP_BASE_DATE_H

#include "base/buffer.h"
#include "uatap/uatap.h"

#define TICKS_PER_MILLISECOND INT64_C(10000)
#define TICKS_PER_DAY (86400 * UATAP_TICKS_PER_SECOND)
#define LATEST_TIME INT64_C(2650467743999999999) /* 9999-12-31T23:59:59.9999999Z */

/* Part 6, 5.2.2.5: a time outside the calendar is unset or the latest one, never wrapped. */
static inline uatap_time clamp_time(int64_t ticks)
{
    if ((uint64_t)ticks <= (uint64_t)LATEST_TIME)
        return ticks;
    return ticks < 0 ? 0 : LATEST_TIME;
}

/* A duration that is not negative, rounded to ticks and no longer than the calendar. */
static inline int64_t ticks_of_milliseconds(double milliseconds)
{
    double ticks = milliseconds * (double)TICKS_PER_MILLISECOND + 0.5;
    return ticks < (double)LATEST_TIME ? (int64_t)ticks : LATEST_TIME;
}

/* As 2026-01-31T12:00:00.250Z, with 3, 6 or 7 decimals as needed. Nothing if the time is unset. */
void append_time(struct buffer *out, uatap_time time);

/* A date, with or without a time of day and a zone. With no zone it is UTC. */
bool parse_time(struct span text, uatap_time *out);

/* The same, or a time that counts from `now`: now, -50s, +1h, now-7d. */
bool parse_moment(struct span text, uatap_time now, uatap_time *out);

#define MOMENT_FORMS                                                                               \
    "a time such as 2026-01-31T12:00:00Z or 2026-01-31 (UTC unless it has a zone), now, or -50s"

#endif
