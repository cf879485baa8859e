/*
 * Samples and results are written as words: the second, a status, its bits, and "=" and a value.
 * The statuses are Good, Uncertain, UncertainDataSubNormal (S), Bad, BadNoData (N) and
 * BadAggregateInvalidInputs (X); the bits are calculated, interpolated, partial and multiple.
 * A gap is two seconds, as "20..30".
 */
#include "support/test.h"

#include "archive/annex_a.h"
#include "archive/archives.h"
#include "base/number.h"
#include "support/random.h"

#include <math.h>
#include <sqlite3.h>
#include <stdio.h>

static const char status_letters[] = "GUSBNX";
static const uatap_status statuses[] = {
    UATAP_GOOD, UATAP_UNCERTAIN,   UATAP_UNCERTAIN_DATA_SUB_NORMAL,
    UATAP_BAD,  UATAP_BAD_NO_DATA, UATAP_BAD_AGGREGATE_INVALID_INPUTS};
static const char bit_letters[] = "cipm";
static const uatap_status bits[] = {0x401, 0x402, 0x404, 0x410};

static uatap_archive *archive;

static uint32_t new_tag(const char *name)
{
    archive = archive ? archive : new_archive(0);
    return define(archive, "plc", name);
}

static uatap_time take_time(struct span *word)
{
    uint64_t second = 0;
    ck_assert(take_unsigned(word, &second));
    return SECOND(second);
}

static uatap_batch *batch_of(uint32_t tag, uint32_t type, const char *words)
{
    uatap_batch *batch = uatap_batch_new(NULL);
    for (struct span rest = span_of(words); rest.size;) {
        struct span value = span_take_until(&rest, ' ');
        struct span head = span_take_until(&value, '=');
        uatap_sample sample = {.tag = tag, .time = take_time(&head)};
        uatap_input input = {UATAP_INPUT_TEXT, type, value.data, value.size};
        if (span_take_prefix(&head, "..")) {
            sample = (uatap_sample){tag, UATAP_BAD_DATA_LOST, sample.time, take_time(&head),
                                    .value.flags = UATAP_FLAG_GAP};
            input = (uatap_input){UATAP_INPUT_TEXT, UATAP_STRING, "lost", 4};
        } else {
            sample.status = statuses[strchr(status_letters, head.data[0]) - status_letters];
        }
        for (size_t i = 1; i < head.size; i++)
            sample.status |= bits[strchr(bit_letters, head.data[i]) - bit_letters];
        ck_assert_uint_eq(uatap_batch_add(batch, &sample, input.size ? &input : NULL, 1, NULL), 0);
    }
    return batch;
}

static char current[16];

/* Makes a tag with these samples, and makes it the current one. */
static void given(uint32_t type, const char *words)
{
    static int count;
    snprintf(current, sizeof current, "x%d", count++);
    uint32_t tag = new_tag(current);
    put_batch(archive, batch_of(tag, type, words));
}

/* Reads with options given as words, in which the values of from, to and at are seconds. */
static uatap_status try_read(const char *name, const char *words, uatap_batch **all,
                             uatap_error *error)
{
    enum { MOST = 40 };
    char texts[MOST][64];
    const char *options[MOST + 1] = {0};
    struct span rest = span_of(words);
    for (size_t i = 0; rest.size; i++) {
        struct span word = span_take_until(&rest, ' ');
        options[i] = texts[i];
        snprintf(texts[i], sizeof texts[i], "%.*s", (int)word.size, word.data);
        if (i % 2 && list_has("from to at", ' ', span_of(texts[i - 1])))
            uatap_time_format(take_time(&word), texts[i]);
    }
    uatap_query *query = uatap_archive_history(archive, &name, 1, options);
    uatap_status status = UATAP_GOOD;
    *all = uatap_batch_new(NULL);
    for (uatap_batch *page = NULL;
         (status = uatap_query_next(query, UATAP_FOREVER, &page, error)) == 0;) {
        size_t count = 0;
        const uatap_sample *samples = uatap_batch_samples(page, &count);
        ck_assert_uint_eq(uatap_batch_add(*all, samples, NULL, count, NULL), UATAP_GOOD);
        uatap_batch_free(page);
    }
    uatap_query_free(query);
    return status;
}

static uatap_batch *read_all(const char *name, const char *words)
{
    uatap_error error;
    uatap_batch *all = NULL;
    ck_assert_msg(try_read(name, words, &all, &error) == UATAP_DONE, "%s", error.message);
    return all;
}

static bool is_alike(const uatap_sample *a, const uatap_sample *b, double tolerance)
{
    char one[64];
    char other[64];
    uatap_value_format(&a->value, UATAP_STYLE_JSON, one, sizeof one);
    uatap_value_format(&b->value, UATAP_STYLE_JSON, other, sizeof other);
    double number = uatap_value_number(&a->value);
    double distance = fabs(number - uatap_value_number(&b->value));
    return a->time == b->time && a->status == b->status &&
           (strcmp(one, other) == 0 ||
            (a->value.type == UATAP_DOUBLE && distance < tolerance + fabs(number) * 1e-9));
}

/* Frees both. */
static void compare(uatap_batch *found, uatap_batch *expected, double tolerance, const char *what)
{
    size_t count = 0;
    size_t expected_count = 0;
    const uatap_sample *rows = uatap_batch_samples(found, &count);
    const uatap_sample *wanted = uatap_batch_samples(expected, &expected_count);
    ck_assert_msg(count == expected_count, "%s: %zu rows", what, count);
    for (size_t i = 0; i < count; i++) {
        if (!is_alike(&rows[i], &wanted[i], tolerance))
            ck_abort_msg("%s: row %zu is %.17g, 0x%08X at %lld, not %.17g, 0x%08X", what, i,
                         uatap_value_number(&rows[i].value), rows[i].status,
                         (long long)((rows[i].time - NEW_YEAR) / UATAP_TICKS_PER_SECOND),
                         uatap_value_number(&wanted[i].value), wanted[i].status);
    }
    uatap_batch_free(found);
    uatap_batch_free(expected);
}

static void expect(const char *options, const char *results)
{
    /* The standard prints three decimals. */
    compare(read_all(current, options), batch_of(0, 0, results), 0.00051, options);
}

TEST(the_worked_examples_of_the_standard_are_met)
{
    for (size_t i = 0; i < COUNT_OF(worked_examples); i++) {
        const struct worked_example *example = &worked_examples[i];
        const struct historian *historian = &historians[example->historian];
        char options[200];
        snprintf(options, sizeof options, "aggregate %s from 0 to 100 interval %s page-size 3 %s",
                 example->aggregate, example->interval, historian->options);
        given(example->historian == HISTORIAN_4 ? UATAP_BOOLEAN : UATAP_DOUBLE, historian->samples);
        expect(options, example->results);
    }
}

#define MIXED "10G=10 20G=20 25B 30G=30 35U=5 40G=40 60G=60"
#define GAPPED "0G=0 10G=10 10..30 30G=30 40G=40 50G=50"

/* Each result was worked out from the text of Part 13. */
static const struct rule {
    const char *name;
    uint32_t type;
    const char *samples;
    const char *options;
    const char *results;
} rules[] = {
    {"a step is uncertain only from the bad sample on", UATAP_DOUBLE, MIXED,
     "aggregate Interpolative from 22 to 31 interval 3s stepped true", "22Gi=20 25Si=20 28Si=20"},
    {"a step is held after the end, and uncertain", UATAP_DOUBLE, MIXED,
     "aggregate Interpolative from 60 to 70 interval 5s stepped true sloped-extrapolation true",
     "60G=60 65Si=60"},
    {"a time average is sloped even for steps", UATAP_DOUBLE, MIXED,
     "aggregate TimeAverage from 10 to 20 interval 5s stepped true", "10Gc=12.5 15Gc=17.5"},
    {"one sample has no slope to continue", UATAP_DOUBLE, "10G=3",
     "at 20 sloped-extrapolation true", "20Si=3"},
    {"backwards, the later end is the start", UATAP_DOUBLE, MIXED,
     "aggregate Maximum from 60 to 0 interval 20s", "60G=60 40Sc=40 20Gp=20"},
    {"backwards, a sample on the earlier end is left out", UATAP_DOUBLE, MIXED,
     "aggregate Count from 20 to 10", "20Gc=1"},
    {"backwards, areas are the same", UATAP_DOUBLE, MIXED,
     "aggregate Total from 60 to 40 interval 10s", "60Gc=550 50Gc=450"},
    {"backwards, Start is still the earliest", UATAP_DOUBLE, MIXED,
     "aggregate Start from 40 to 0 interval 20s", "25B 10Gp=10"},
    {"backwards, the first sample alone is data", UATAP_DOUBLE, MIXED,
     "aggregate Count from 10 to 0", "10Gcp=1"},
    {"a short last interval is partial", UATAP_DOUBLE, MIXED,
     "aggregate PercentGood from 40 to 55 interval 10s", "40Gc=100 50Gcp=100"},
    {"an empty interval counts nothing", UATAP_DOUBLE, MIXED, "aggregate Count from 45 to 50",
     "45Gc=0"},
    {"an empty interval has no transition", UATAP_DOUBLE, MIXED,
     "aggregate NumberOfTransitions from 45 to 50", "45Gc=0"},
    {"an empty interval has no deviation", UATAP_DOUBLE, MIXED,
     "aggregate StandardDeviationSample from 45 to 50", "45N"},
    {"good wins a tie of shares", UATAP_DOUBLE, MIXED,
     "aggregate Average from 20 to 30 percent-good 50 percent-bad 50", "20Gc=20"},
    {"enough bad samples make a result bad", UATAP_DOUBLE, MIXED,
     "aggregate Average from 20 to 30 percent-good 60 percent-bad 50", "20B"},
    {"shares of time decide for a duration", UATAP_DOUBLE, MIXED,
     "aggregate DurationInStateNonZero from 16 to 36 interval 10s percent-good 80 percent-bad 50 "
     "stepped true",
     "16Gc=9000 26Bc"},
    {"an uncertain sample matters to the extreme that it passes", UATAP_DOUBLE, MIXED,
     "aggregate Minimum from 30 to 41 treat-uncertain-as-bad false", "30Sc=30"},
    {"and not to the other", UATAP_DOUBLE, MIXED,
     "aggregate Maximum from 30 to 41 treat-uncertain-as-bad false", "30Gc=40"},
    {"a delta overlooks what lies between its ends", UATAP_DOUBLE, MIXED,
     "aggregate Delta from 20 to 41", "20Gc=20"},
    {"a repeated extreme says so", UATAP_DOUBLE, "0G=1 1G=5 2G=1 3G=5 9G=0",
     "aggregate Maximum from 0 to 5", "0Gcm=5"},
    {"of several samples at one time the last holds", UATAP_DOUBLE,
     "0G=0 10G=10 10G=50 10G=10 10G=20 20G=20", "aggregate TimeAverage from 0 to 20 interval 10s",
     "0Gc=5 10Gc=20"},
    {"but all of them are transitions", UATAP_DOUBLE, "0G=0 10G=1 10G=0 10G=1 20G=1",
     "aggregate NumberOfTransitions from 5 to 20", "5Gc=3"},
    {"a NaN is a bad value", UATAP_DOUBLE, "0G=1 1G=NaN 2G=3 9G=0", "aggregate Average from 0 to 5",
     "0Sc=2"},
    {"a large mean does not swamp the deviation", UATAP_DOUBLE,
     "0G=1000000000001 1G=1000000000002 2G=1000000000003 9G=0",
     "aggregate StandardDeviationSample from 0 to 5", "0Gc=1"},
    {"integers are rounded", UATAP_INT16, "0G=-10 3G=0", "at 1 at 2", "1Gi=-7 2Gi=-3"},
    {"integers stop at the end of their type", UATAP_BYTE, "0G=200 1G=250",
     "at 5 sloped-extrapolation true", "5Si=255"},
    {"64 bits stay exact", UATAP_UINT64, "0G=18446744073709551615 4G=18446744073709551611", "at 1",
     "1Gi=18446744073709551614"},
    {"a counter can fall", UATAP_UINT16, "0G=9 1G=2 9G=0", "aggregate Delta from 0 to 5", "0Gc=-7"},
    {"a range may outgrow its type", UATAP_SBYTE, "0G=-128 1G=127 9G=0",
     "aggregate Range from 0 to 5", "0Gc=255"},
    {"a Boolean is held, and averages to its share", UATAP_BOOLEAN, "0G=true 3G=false 10G=true",
     "aggregate TimeAverage from 0 to 10", "0Gc=0.3"},
    {"text is held", UATAP_STRING, "0G=run 10G=stop", "at 5", "5Gi=run"},
    {"text has transitions", UATAP_STRING, "0G=run 5G=run 7G=stop 10G=run",
     "aggregate NumberOfTransitions from 2 to 10", "2Gc=1"},
    {"text has no average", UATAP_STRING, "0G=run 10G=stop", "aggregate Average from 0 to 10",
     "0X"},
    {"given times keep their order, and a stored sample its status", UATAP_DOUBLE, MIXED,
     "at 50 at 5 at 25 at 26 at 20", "50Gi=50 5N 25B 26Si=26 20G=20"},
    {"a time in a gap has no data", UATAP_DOUBLE, GAPPED, "at 5 at 10 at 11 at 29 at 30 at 35",
     "5Gi=5 10G=10 11N 29N 30G=30 35Gi=35"},
    {"a line across a gap is uncertain outside it", UATAP_DOUBLE, "0G=0 10..20 30G=30",
     "at 5 at 25", "5Si=5 25Si=25"},
    {"an area leaves a gap out", UATAP_DOUBLE, GAPPED,
     "aggregate TimeAverage from 0 to 45 interval 15s", "0Sc=5 15N 30Gc=37.5"},
    {"an area is that of the line on both sides of a gap", UATAP_DOUBLE, "0G=0 10..20 40G=40",
     "aggregate Total from 0 to 40", "0Sc=650"},
    {"gaps that overlap count once", UATAP_DOUBLE, "0G=1 10..20 15..30 16..17 40..45 50G=1",
     "aggregate DurationGood from 0 to 50", "0Sc=25000"},
    {"a gap of no length is still one", UATAP_DOUBLE, "0G=1 10G=2 10..10 20G=3",
     "aggregate Count from 0 to 20 interval 10s", "0Gc=1 10Sc=1"},
    {"a limit ends the intervals", UATAP_DOUBLE, MIXED,
     "aggregate End from 10 to 60 interval 10s limit 2", "10G=10 25B"},
};

TEST(the_rules_hold_beyond_the_examples)
{
    for (size_t i = 0; i < COUNT_OF(rules); i++) {
        const struct rule *rule = &rules[i];
        given(rule->type, rule->samples);
        compare(read_all(current, rule->options), batch_of(0, 0, rule->results), 1e-9, rule->name);
    }
}

static const char *const aggregates[] = {"Interpolative",
                                         "Average",
                                         "TimeAverage",
                                         "Total",
                                         "Minimum",
                                         "Maximum",
                                         "Range",
                                         "Count",
                                         "Start",
                                         "End",
                                         "Delta",
                                         "DurationGood",
                                         "PercentGood",
                                         "DurationInStateNonZero",
                                         "NumberOfTransitions",
                                         "StandardDeviationSample"};

static uatap_status status_of(const char *aggregate, const char *more)
{
    char options[200];
    snprintf(options, sizeof options, "aggregate %s %s", aggregate, more);
    uatap_batch *batch = read_all(current, options);
    uatap_status status = UATAP_CODE(uatap_batch_samples(batch, NULL)->status);
    uatap_batch_free(batch);
    return status;
}

TEST(no_share_makes_an_interval_with_a_gap_good)
{
    for (size_t i = 0; i < COUNT_OF(aggregates); i++) {
        given(UATAP_DOUBLE, GAPPED);
        ck_assert_uint_eq(status_of(aggregates[i], "from 0 to 40 percent-good 0"),
                          UATAP_UNCERTAIN_DATA_SUB_NORMAL);
        ck_assert_uint_eq(status_of(aggregates[i], "from 15 to 25"), UATAP_BAD_NO_DATA);
        ck_assert_uint_eq(status_of(aggregates[i], "from 0 to 10"), UATAP_GOOD);
        ck_assert_uint_eq(status_of(aggregates[i], "from 30 to 50"), UATAP_GOOD);
    }
}

TEST(there_is_no_data_outside_the_samples)
{
    for (size_t i = 0; i < COUNT_OF(aggregates); i++) {
        given(UATAP_DOUBLE, MIXED);
        ck_assert_uint_eq(status_of(aggregates[i], "from 0 to 10"), UATAP_BAD_NO_DATA);
        ck_assert_uint_eq(status_of(aggregates[i], "from 61 to 70"),
                          i ? UATAP_BAD_NO_DATA : UATAP_UNCERTAIN_DATA_SUB_NORMAL);
        given(UATAP_DOUBLE, "5N");
        ck_assert_uint_eq(status_of(aggregates[i], "from 0 to 10"), UATAP_BAD_NO_DATA);
    }
}

TEST(shares_that_contradict_each_other_are_refused)
{
    uatap_error error;
    uatap_batch *none = NULL;
    given(UATAP_DOUBLE, MIXED);
    ck_assert_uint_eq(try_read(current, "aggregate Count from 0 to 9 percent-good 0 percent-bad 80",
                               &none, &error),
                      UATAP_BAD_AGGREGATE_INVALID_INPUTS);
    assert_contains(error.message, "percent-good");
    uatap_batch_free(none);
}

/* ---- Summaries ------------------------------------------------------------------------------- */

enum { LONG_SERIES = 60000 };

/* A walk with repeated times and extremes, and now and then a gap or a sample that is not Good. */
static void given_long_series(const char *name, uint32_t type, bool has_faults)
{
    uint64_t seed = type;
    uatap_batch *batch = uatap_batch_new(NULL);
    uatap_sample sample = {.tag = new_tag(name), .time = NEW_YEAR, .value.type = type};
    for (int i = 0; i < LONG_SERIES; i++) {
        uint64_t dice = next_random(&seed);
        sample.time += (int64_t)(dice % 4) * UATAP_TICKS_PER_SECOND;
        sample.status = has_faults && dice % 9973 == 0 ? statuses[1 + (dice >> 20) % 3] : 0;
        sample.value.as.i64 = (int64_t)((dice >> 32) % (type == UATAP_BOOLEAN ? 2 : 3000));
        sample.value.as.i64 -= type == UATAP_BOOLEAN ? 0 : 100;
        if (type == UATAP_DOUBLE)
            sample.value.as.f64 = (double)sample.value.as.i64 / 100;
        if (uatap_batch_add(batch, &sample, NULL, 1, NULL))
            ck_abort();
    }
    put_batch(archive, batch);
    if (has_faults)
        put_batch(archive, batch_of(sample.tag, 0, "20000..20100 40000..55000"));
    /* Closing moves the samples from the log into blocks. */
    uatap_archive_close(archive);
    archive = open_with(NULL, NULL);
}

static void change_blocks(const char *sql)
{
    sqlite3 *database = NULL;
    ck_assert_int_eq(sqlite3_open(PATH, &database), SQLITE_OK);
    ck_assert_int_eq(sqlite3_exec(database, sql, NULL, NULL, NULL), SQLITE_OK);
    ck_assert_int_gt(sqlite3_changes(database), 2);
    sqlite3_close(database);
}

TEST_EACH(summaries_give_what_the_samples_do, 3)
{
    static const uint32_t types[] = {UATAP_DOUBLE, UATAP_INT32, UATAP_BOOLEAN};
    static const char *const spans[] = {"from 0 to 99000", "from 99000 to 3 interval 31000s",
                                        "from 17 to 88000 interval 19000s stepped true"};
    uatap_batch *quick[COUNT_OF(aggregates) * COUNT_OF(spans)];
    char options[COUNT_OF(quick)][128];
    char name[16];
    snprintf(name, sizeof name, "long%d", _i);
    given_long_series(name, types[_i], true);
    for (size_t i = 0; i < COUNT_OF(quick); i++) {
        snprintf(options[i], sizeof options[i], "aggregate %s %s", aggregates[i / COUNT_OF(spans)],
                 spans[i % COUNT_OF(spans)]);
        quick[i] = read_all(name, options[i]);
    }
    change_blocks("UPDATE block SET summary = NULL WHERE summary IS NOT NULL");
    for (size_t i = 0; i < COUNT_OF(quick); i++)
        compare(quick[i], read_all(name, options[i]), 0, options[i]);
}

TEST(a_long_range_is_answered_without_decoding_its_middle)
{
    uatap_batch *before[COUNT_OF(aggregates)];
    char options[COUNT_OF(aggregates)][64];
    given_long_series("plain", UATAP_DOUBLE, false);
    for (size_t i = 0; i < COUNT_OF(aggregates); i++) {
        snprintf(options[i], sizeof options[i], "aggregate %s from 0 to 99000", aggregates[i]);
        before[i] = read_all("plain", options[i]);
    }
    char sql[200];
    snprintf(sql, sizeof sql, "UPDATE block SET data = x'00' WHERE first > %lld AND last < %lld",
             (long long)SECOND(20000), (long long)SECOND(70000));
    change_blocks(sql);
    for (size_t i = 0; i < COUNT_OF(aggregates); i++)
        compare(read_all("plain", options[i]), before[i], 0, options[i]);
}
