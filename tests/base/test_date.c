#include "base/date.h"
#include "support/random.h"
#include "support/test.h"

#include <stdio.h>
#include <time.h>

enum { DAYS_PER_CYCLE = 146097 };

static const char *time_text(uatap_time time, char text[UATAP_TIME_SIZE])
{
    struct buffer out = buffer_fixed(text, UATAP_TIME_SIZE);
    append_time(&out, time);
    return buffer_text(&out);
}

static const struct {
    uatap_time time;
    const char *text;
} times[] = {
    {0, ""},
    {INT64_MIN, ""},
    {1, "1601-01-01T00:00:00.0000001Z"},
    {UATAP_UNIX_EPOCH, "1970-01-01T00:00:00.000Z"},
    {UATAP_UNIX_EPOCH + 2500000, "1970-01-01T00:00:00.250Z"},
    {UATAP_UNIX_EPOCH + 10, "1970-01-01T00:00:00.000001Z"},
    {LATEST_TIME, "9999-12-31T23:59:59.9999999Z"},
    {INT64_MAX, "9999-12-31T23:59:59.9999999Z"},
};

TEST_EACH(a_time_has_as_many_decimals_as_it_needs, COUNT_OF(times))
{
    char text[UATAP_TIME_SIZE];
    ck_assert_str_eq(time_text(times[_i].time, text), times[_i].text);
}

static void check_against_the_c_library(uatap_time time)
{
    char text[UATAP_TIME_SIZE];
    char expected[UATAP_TIME_SIZE];
    /* Windows knows only the years from 1970 to 3000, but the calendar repeats every 400. */
    const int64_t cycle_s = DAYS_PER_CYCLE * INT64_C(86400);
    int64_t since_1570 =
        (time - UATAP_UNIX_EPOCH + cycle_s * UATAP_TICKS_PER_SECOND) / UATAP_TICKS_PER_SECOND;
    const struct tm *parts = gmtime(&(time_t){since_1570 % cycle_s});
    int year = 1900 + parts->tm_year + 400 * (int)(since_1570 / cycle_s - 1);
    size_t size = (size_t)snprintf(expected, sizeof expected, "%04d", year);
    size += strftime(expected + size, sizeof expected - size, "-%m-%dT%H:%M:%S.", parts);
    uatap_time parsed = 0;
    if (strncmp(time_text(time, text), expected, size) != 0 ||
        !parse_time(span_of(text), &parsed) || parsed != time)
        ck_abort_msg("%s is written as %s and read as %lld", expected, text, (long long)parsed);
}

TEST(every_day_of_the_leap_cycle_agrees_with_the_c_library)
{
    for (int64_t day = 0; day <= DAYS_PER_CYCLE; day++)
        check_against_the_c_library(day * 86400 * UATAP_TICKS_PER_SECOND + 1);
}

TEST(any_time_agrees_with_the_c_library_and_reads_back)
{
    uint64_t seed = 3;
    for (int i = 0; i < 20000; i++)
        check_against_the_c_library((uatap_time)(next_random(&seed) % LATEST_TIME) + 1);
}

static const char *const spellings[][2] = {
    {"2024-02-29", "2024-02-29T00:00:00.000Z"},
    {"2026-01-31 12:30", "2026-01-31T12:30:00.000Z"},
    {"2026-01-31T12:30:15.5", "2026-01-31T12:30:15.500Z"},
    {"2026-01-31T12:30:15.123456789Z", "2026-01-31T12:30:15.1234567Z"},
    {"2026-01-01T00:30:00+01:00", "2025-12-31T23:30:00.000Z"},
    {"2026-01-31T12:00-0530", "2026-01-31T17:30:00.000Z"},
    {"2026-01-31T12:00:00+02", "2026-01-31T10:00:00.000Z"},
    {"2026-01-31T12Z", "2026-01-31T12:00:00.000Z"},
    {"9999-12-31T23:59:59-01:00", "9999-12-31T23:59:59.9999999Z"},
};

TEST_EACH(a_time_may_be_short_or_have_a_zone, COUNT_OF(spellings))
{
    char text[UATAP_TIME_SIZE];
    uatap_time time = 0;
    ck_assert(parse_time(span_of(spellings[_i][0]), &time));
    ck_assert_str_eq(time_text(time, text), spellings[_i][1]);
}

static const char *const not_times[] = {
    "",
    "2026",
    "2026-1-31",
    "2100-02-29",
    "2026-13-01",
    "2026-00-01",
    "2026-04-31",
    "1600-12-31",
    "2026-01-31T",
    "2026-01-31T24:00",
    "2026-01-31T12:60",
    "2026-01-31T12:",
    "2026-01-31T12:00:00.",
    "2026-01-31T12:00:00Zx",
    "2026-01-31T12:00:00+",
    "2026-01-31T12:3",
};

TEST_EACH(what_is_not_on_the_calendar_is_refused, COUNT_OF(not_times))
{
    uatap_time time = 0;
    ck_assert(!parse_time(span_of(not_times[_i]), &time));
}
