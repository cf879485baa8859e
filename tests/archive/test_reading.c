#include "archive/archives.h"

#define NOT_FOUND "=BadBoundNotFound "

/* Samples as in the table of Part 11, 4.4, with a second for each of its minutes. */
static const struct bounds_case {
    int from; /* 0: not given */
    int to;
    const char *limit;
    const char *with_bounds;
    const char *without;
} cases[] = {
    {10, 15, "0", "10=10 12=12 13=13 15=15 ", "10=10 12=12 13=13 "},
    {11, 14, "0", "10=10 12=12 13=13 15=15 ", "12=12 13=13 "},
    {15, 10, "0", "15=15 13=13 12=12 10=10 ", "15=15 13=13 12=12 "},
    {14, 11, "0", "15=15 13=13 12=12 10=10 ", "13=13 12=12 "},
    {9, 15, "0", "9" NOT_FOUND "10=10 12=12 13=13 15=15 ", "10=10 12=12 13=13 "},
    {11, 17, "0", "10=10 12=12 13=13 15=15 16=16 17" NOT_FOUND, "12=12 13=13 15=15 16=16 "},
    {11, 17, "3", "10=10 12=12 13=13 ", "12=12 13=13 15=15 "},
    {13, 0, "6", "13=13 15=15 16=16 17" NOT_FOUND, "13=13 15=15 16=16 "},
    {0, 12, "6", "12=12 10=10 9" NOT_FOUND, "12=12 10=10 "},
    {0, 17, "2", "17" NOT_FOUND "16=16 ", "16=16 15=15 "},
    {7, 8, "0", "7" NOT_FOUND "10=10 ", ""},
    {10, 10, "0", "10=10 12=12 ", "10=10 "},
    {11, 11, "0", "10=10 12=12 ", ""},
};

TEST_EACH(a_raw_read_has_the_bounds_of_part_11, COUNT_OF(cases))
{
    const struct bounds_case *test = &cases[_i];
    uatap_archive *archive = new_archive(1);
    put_ramp(archive, 0, 10, 11);
    put_ramp(archive, 0, 15, 17);
    put_ramp(archive, 0, 12, 14);
    for (int bounds = 0; bounds < 2; bounds++) {
        const char *const *options =
            LIST("bounds", bounds ? "true" : "false", "limit", test->limit, "page-size", "1",
                 test->from ? "from" : "page-size", test->from ? at_second(test->from) : "1",
                 test->to ? "to" : NULL, at_second(test->to));
        ck_assert_str_eq(history_of(archive, "t0", options),
                         bounds ? test->with_bounds : test->without);
    }
    uatap_archive_close(archive);
}

/* Returns the number of calls that gave no rows. */
static size_t poll_for_the_same(uatap_archive *archive, const char *const *options)
{
    uatap_query *polled = uatap_archive_history(archive, NULL, 0, options);
    uatap_batch *all = uatap_batch_new(NULL);
    uatap_batch *page = NULL;
    size_t count = 0;
    size_t pending = 0;
    for (uatap_status status; (status = uatap_query_next(polled, 0, &page, NULL)) != UATAP_DONE;) {
        const uatap_sample *rows = uatap_batch_samples(page, &count);
        ck_assert(count < 100 && status == (count ? UATAP_GOOD : UATAP_PENDING));
        ck_assert(!count || !uatap_batch_add(all, rows, NULL, count, NULL));
        pending += !count;
        uatap_batch_free(page);
    }
    const uatap_sample *rows = uatap_batch_samples(all, &count);
    ck_assert_uint_ge(count, 500);
    assert_yields(uatap_archive_history(archive, NULL, 0, options), rows, count);
    uatap_batch_free(all);
    uatap_query_free(polled);
    return pending;
}

TEST(a_query_with_no_time_gets_further_with_each_call_and_gives_the_same)
{
    uatap_archive *archive = new_archive(100);
    put_ramp(archive, 99, 1, 501);
    ck_assert_uint_gt(poll_for_the_same(archive, NULL), 0);
    poll_for_the_same(archive, LIST("from", at_second(1), "to", at_second(501), "aggregate",
                                    "Count", "interval", "100s"));
    uatap_archive_close(archive);
}

TEST(gaps_come_between_the_samples_in_both_directions_and_alone)
{
    uatap_archive *archive = new_archive(2);
    put_ramp(archive, 0, 1, 3);
    put_ramp(archive, 0, 8, 10);
    put_gap(archive, 0, 2, 8);
    put_gap(archive, 0, 20, 30);
    put_gap(archive, 1, 4, 4);
    ck_assert_str_eq(history_of(archive, "t0", NULL), "1=1 2=2 gap(2..8) 8=8 9=9 gap(20..30) ");
    ck_assert_str_eq(history_of(archive, "t0", LIST("from", at_second(5), "to", at_second(6))),
                     "gap(2..8) ");
    ck_assert_str_eq(history_of(archive, "t0", LIST("to", at_second(25), "limit", "3")),
                     "gap(20..30) 9=9 8=8 gap(2..8) 2=2 ");
    ck_assert_str_eq(spell(uatap_archive_gaps(archive, NULL, 0, LIST("page-size", "1"))),
                     "gap(2..8) gap(20..30) gap(4..4) ");
    ck_assert_str_eq(spell(uatap_archive_gaps(archive, NULL, 0,
                                              LIST("from", at_second(5), "to", at_second(20)))),
                     "gap(2..8) ");
    ck_assert_str_eq(spell(uatap_archive_read(archive, NULL, 0, NULL)), "9=9 0=BadNoData ");
    ck_assert_int_eq(figure_of(archive, "t0", UATAP_INFO_GAPS), 2);
    ck_assert_int_eq(figure_of(archive, "t0", UATAP_INFO_FIRST), SECOND(1));
    ck_assert_int_eq(figure_of(archive, "t0", UATAP_INFO_LAST), SECOND(9));
    uatap_archive_close(archive);
}

static uatap_archive *archive_of_two_servers(void)
{
    static const char *const tags[][3] = {{"a", "/Tank/Level", "ns=2;s=Level"},
                                          {"b", "/Tank/Level", ""},
                                          {"a", "/Tank/Inlet/Flow", ""},
                                          {"a", "/Pump/Flow", ""},
                                          {"a", "/Tank/A&*B", ""}};
    uatap_archive *archive = new_archive(0);
    for (uint32_t i = 0; i < COUNT_OF(tags); i++) {
        const uatap_tag tag = {sizeof tag, tags[i][0], tags[i][1], .node = tags[i][2]};
        assert_works(uatap_archive_define(archive, &tag, NULL, &problem));
        put_ramp(archive, i, (int)i, (int)i + 1);
    }
    return archive;
}

TEST(tags_are_chosen_by_name_node_pattern_and_source)
{
    uatap_archive *archive = archive_of_two_servers();
    ck_assert_str_eq(history_of(archive, "/Tank/Level", LIST("source", "b")), "1=1 ");
    ck_assert_str_eq(history_of(archive, "ns=2;s=Level", NULL), "0=0 ");
    ck_assert_str_eq(history_of(archive, "/Tank/*", NULL), "0=0 1=1 4=4 ");
    ck_assert_str_eq(history_of(archive, "/Tank/**", LIST("source", "a")), "0=0 2=2 4=4 ");
    ck_assert_str_eq(history_of(archive, "/**/Fl*", NULL), "2=2 3=3 ");
    ck_assert_str_eq(history_of(archive, "/Pump/**/Flow", NULL), "3=3 ");
    ck_assert_str_eq(history_of(archive, "/*/*&**", NULL), "4=4 ");
    ck_assert_str_eq(
        spell(uatap_archive_read(archive, LIST("/Pump/Flow", "ns=2;s=Level"), 2, NULL)),
        "3=3 0=0 ");
    uatap_archive_close(archive);
}

TEST(a_name_that_selects_nothing_or_too_much_is_explained)
{
    uatap_archive *archive = archive_of_two_servers();
    assert_contains(history_of(archive, "/Tank/Level", NULL), "choose with the option source");
    ck_assert_str_eq(
        history_of(archive, "/Pump/flw", NULL),
        "cannot read plant.uatap: it has no tag \"/Pump/flw\"; the nearest is \"/Pump/Flow\"");
    assert_contains(history_of(archive, "/Tank/Level", LIST("source", "bb")),
                    "no source \"bb\"; the nearest is \"b\"");
    assert_contains(history_of(archive, "/**/evel", NULL), "it has no tag");
    assert_contains(history_of(archive, "/Pump/Flow", LIST("form", "now")), "\"from\"");
    const uatap_tag tag = {sizeof tag, .name = "/Tank/Level"};
    ck_assert_uint_eq(uatap_archive_define(archive, &tag, NULL, &problem),
                      UATAP_BAD_TOO_MANY_MATCHES);
    ck_assert_uint_eq(define(archive, NULL, "/Pump/Flow"), 3);
    uatap_archive_close(archive);
}

TEST(a_query_keeps_its_snapshot_and_outlives_its_archive)
{
    uatap_archive *writer = new_archive(1);
    uatap_archive *reader = open_with(NULL, NULL);
    put_ramp(writer, 0, 1, 3);
    uatap_query *early = uatap_archive_history(reader, NULL, 0, NULL);
    put_ramp(writer, define(writer, "plc", "late"), 5, 6);
    assert_works(uatap_archive_delete(writer, LIST("t0"), 1, LIST("at", at_second(1)), &problem));
    uatap_query *late = uatap_archive_history(reader, NULL, 0, NULL);
    ck_assert_str_eq(uatap_archive_tag(reader, 1)->name, "late");
    uatap_archive_close(reader);
    uatap_archive_close(writer);
    ck_assert_str_eq(spell(early), "1=1 2=2 ");
    ck_assert_str_eq(spell(late), "2=2 5=5 ");
    ck_assert_str_eq(list_files(), PATH " ");
}

TEST(a_missing_or_foreign_file_is_refused_and_left_alone)
{
    enter_scratch();
    ck_assert(!uatap_archive_open(PATH, NULL, NULL, &problem));
    assert_contains(problem.message, "cannot open plant.uatap: ");
    assert_contains(problem.message, reason_for_missing(false));
    uatap_archive_close(open_with(LIST("create", "true"), NULL));
    ck_assert_str_eq(list_files(), "");
    add_to_file(PATH, "notes");
    ck_assert(!uatap_archive_open(PATH, LIST("create", "true"), NULL, &problem));
    assert_contains(problem.message, "is not an archive of uatap");
    ck_assert_str_eq(read_file(PATH), "notes");
    assert_contains(spell(uatap_archive_read(NULL, NULL, 0, NULL)), "no archive");
}

TEST(a_newer_version_is_refused_by_name)
{
    uatap_archive_close(new_archive(1));
    query(PATH, "PRAGMA user_version = 2");
    ck_assert(!uatap_archive_open(PATH, NULL, NULL, &problem));
    assert_contains(problem.message, "it has schema version 2 and this uatap knows version 1");
}

TEST(an_archive_in_a_folder_that_is_read_only_can_be_read)
{
    uatap_archive *archive = new_archive(1);
    put_ramp(archive, 0, 1, 2);
    uatap_archive_close(archive);
    allow_changes(PATH, false);
    archive = uatap_archive_open(PATH, NULL, NULL, &problem);
    const char *found = archive ? history_of(archive, "t0", NULL) : problem.message;
    uatap_error refusal = {0};
    uatap_archive_delete(archive, LIST("t0"), 1, LIST("at", at_second(1)), &refusal);
    uatap_archive_close(archive);
    allow_changes(PATH, true);
    ck_assert_str_eq(found, "1=1 ");
    assert_contains(refusal.message, "readonly");
}

TEST(any_characters_of_a_file_name_are_taken_as_they_are)
{
#ifdef _WIN32
    static const char *const names[] = {"b %41#"};
#else
    static const char *const names[] = {"file:a?mode=ro", ":memory:", "b %41#"};
#endif
    enter_scratch();
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        uatap_archive *archive = uatap_archive_open(names[i], LIST("create", "true"), NULL, NULL);
        put_ramp(archive, define(archive, "", "t0"), 1, 2);
        ck_assert_str_eq(history_of(archive, "t0", NULL), "1=1 ");
        uatap_archive_close(archive);
        ck_assert(rename(names[i], PATH) == 0);
        ck_assert_str_eq(query(PATH, "PRAGMA page_size; PRAGMA auto_vacuum"), "16384\n2\n");
    }
}
