/* What lets callers and libraries of different versions work together, and the survey. */
#include "sinks/feed.h"

TEST(a_maker_leaves_alone_the_members_that_it_does_not_know)
{
    struct {
        uatap_sink sink;
        const char *more;
    } later = {.sink.size = sizeof later, .more = "mine"};
    ck_assert(!uatap_sink_from_target("x.csv", NULL, NULL, &later.sink, NULL));
    ck_assert_uint_eq(later.sink.size, sizeof later.sink);
    ck_assert_str_eq(later.more, "mine");
    later.sink.close(later.sink.context);
}

TEST(a_maker_refuses_a_table_whose_size_is_not_set)
{
    uatap_sink sink = {0};
    ck_assert_uint_eq(uatap_sink_from_target("x.csv", NULL, NULL, &sink, NULL),
                      UATAP_BAD_INVALID_ARGUMENT);
}

static uatap_status note_source(void *context, const uatap_tag *tag, const uatap_sample *row,
                                uatap_error *error)
{
    (void)error;
    append_format(context, "%s%s ", tag->source, row->value.flags & UATAP_FLAG_GAP ? "(gap)" : "");
    return UATAP_GOOD;
}

static const char *const surveys[][3] = {
    {NULL, NULL, "b(gap) a b "},
    {"source", "a", "a "},
    {"source", "b", "b(gap) b "},
    {"from", "-1h", ""},
};

TEST_EACH(a_survey_takes_a_source_and_no_other_option, COUNT_OF(surveys))
{
    enter_scratch();
    uatap_tag tag = level_tag();
    tag.source = "a";
    store("x.db", tag, at_noon(real(UATAP_DOUBLE, 1)));
    tag.source = "b";
    store("x.db", tag, overflow_gap());
    char text[64];
    struct buffer seen = buffer_fixed(text, sizeof text);
    const char *const options[] = {surveys[_i][0], surveys[_i][1], NULL};
    uatap_status status = uatap_survey("x.db", options, NULL, note_source, &seen, NULL);
    ck_assert_uint_eq(status, surveys[_i][2][0] ? UATAP_GOOD : UATAP_BAD_INVALID_ARGUMENT);
    ck_assert_str_eq(buffer_text(&seen), surveys[_i][2]);
}
