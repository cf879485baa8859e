/* What each built-in sink knows of where its record ends, and that it can be opened again. */
#include "sinks/feed.h"

static const char *const targets[] = {"x.db", "x.csv", "x.jsonl", "x.uatap"};

/* An archive knows a tag by its name alone, and its samples in the order of time alone. */
enum { ARCHIVE = COUNT_OF(targets) - 1 };

static uatap_sample number_at(double number, uatap_time time, uint32_t flags)
{
    return (uatap_sample){.time = time, .value = {UATAP_DOUBLE, flags, .as.f64 = number}};
}

static uatap_end ask(const uatap_sink *sink, uatap_tag tag, uatap_sample row)
{
    const uatap_tag *tags[] = {&tag};
    uatap_error error = {0};
    uatap_end end = {0};
    ck_assert(!sink->tags || !sink->tags(sink->context, tags, 1, &error));
    ck_assert_msg(!sink->ended(sink->context, tags, &row, 1, &end, &error), "%s", error.message);
    return end;
}

TEST_EACH(the_end_is_the_last_live_sample, COUNT_OF(targets))
{
    enter_scratch();
    store(targets[_i], level_tag(), number_at(1, NOON, 0));
    store(targets[_i], level_tag(), number_at(2, NOON, UATAP_FLAG_SERVER_TIME));
    store(targets[_i], level_tag(), number_at(3, NOON - 1, UATAP_FLAG_BACKFILLED));
    store(targets[_i], level_tag(), overflow_gap());
    uatap_sink sink = open_sink(targets[_i]);
    uatap_end end = ask(&sink, level_tag(), number_at(2, NOON, 0));
    ck_assert(end.time == NOON && end.count == 2 && end.is_same);
    ck_assert(!ask(&sink, level_tag(), number_at(1, NOON, 0)).is_same);
    ck_assert(!ask(&sink, level_tag(), number_at(2, NOON + 1, 0)).is_same);
    uatap_tag other = level_tag();
    other.node = "i=8";
    ck_assert_int_eq(ask(&sink, other, number_at(2, NOON, 0)).time, _i == ARCHIVE ? NOON : 0);
    sink.close(sink.context);
}

TEST_EACH(the_end_is_found_after_a_clock_was_set_back, COUNT_OF(targets))
{
    enter_scratch();
    store(targets[_i], level_tag(), number_at(1, NOON + 9, 0));
    store(targets[_i], level_tag(), number_at(2, NOON, 0));
    uatap_sink sink = open_sink(targets[_i]);
    ck_assert_int_eq(ask(&sink, level_tag(), number_at(3, NOON + 5, 0)).time,
                     _i == ARCHIVE ? NOON + 9 : NOON);
    sink.close(sink.context);
}

TEST_EACH(a_quote_that_is_never_closed_does_not_hide_the_rows_after_it, 2)
{
    uatap_tag tag = level_tag();
    tag.name = _i ? "in,quotes" : "plain";
    enter_scratch();
    store("x.csv", tag, number_at(1, NOON, 0));
    add_to_file("x.csv", "\"checked by the night shift\nplc,Other,i=8,,,Good,Double,1,\n");
    store("x.csv", tag, number_at(2, NOON + 1, 0));
    uatap_sink sink = open_sink("x.csv");
    ck_assert(ask(&sink, tag, number_at(2, NOON + 1, 0)).is_same);
    sink.close(sink.context);
}

TEST_EACH(text_that_looks_like_a_row_does_not_move_the_end, COUNT_OF(targets))
{
    enter_scratch();
    uatap_tag tag = level_tag();
    tag.name = "a,\"time\":\"\nb";
    const uatap_sample row = at_noon(TEXT_VALUE(
        UATAP_STRING, "x\"\nplc,Level,i=7,2030-01-01T00:00:00.000Z,,Good,Double,1,\n,Backfilled"));
    store(targets[_i], tag, row);
    uatap_sink sink = open_sink(targets[_i]);
    ck_assert(ask(&sink, tag, row).is_same);
    ck_assert(!ask(&sink, tag, at_noon(TEXT_VALUE(UATAP_STRING, "x"))).is_same);
    ck_assert_int_eq(ask(&sink, level_tag(), row).time, 0);
    sink.close(sink.context);
}

TEST_EACH(opening_again_discards_what_was_not_committed, COUNT_OF(targets))
{
    enter_scratch();
    const uatap_tag tag = level_tag();
    const uatap_tag *tags[] = {&tag};
    const uatap_sample rows[] = {number_at(1, NOON, 0), number_at(2, NOON + 1, 0)};
    uatap_error error = {0};
    uint64_t last_batch = 0;
    uatap_sink sink = open_sink(targets[_i]);
    ck_assert(!feed(&sink, tag, &rows[0], 1, &error));
    ck_assert(!sink.samples(sink.context, tags, &rows[1], 1, &error));
    ck_assert(ask(&sink, tag, rows[1]).is_same);
    ck_assert(!sink.open(sink.context, "first", &last_batch, &error));
    ck_assert_int_eq(ask(&sink, tag, rows[1]).time, NOON);
    sink.close(sink.context);
}
