#include "sinks/feed.h"

static const char *const files[] = {"x.db", "x.CSV", "x.jsonl"};

TEST_EACH(a_new_file_that_got_nothing_is_removed, COUNT_OF(files))
{
    enter_scratch();
    uatap_sink sink = open_sink(files[_i]);
    assert_contains(list_files(), files[_i]);
    sink.close(sink.context);
    ck_assert_str_eq(list_files(), "");
}

TEST_EACH(an_empty_file_that_was_there_stays_and_is_taken, COUNT_OF(files))
{
    enter_scratch();
    add_to_file(files[_i], "");
    uatap_sink sink = open_sink(files[_i]);
    sink.close(sink.context);
    assert_contains(list_files(), files[_i]);
    store(files[_i], level_tag(), at_noon(real(UATAP_DOUBLE, 1)));
}

TEST_EACH(a_missing_folder_is_named, COUNT_OF(files))
{
    enter_scratch();
    char path[32];
    snprintf(path, sizeof path, "nowhere/%s", files[_i]);
    uatap_sink sink;
    uatap_error error;
    ck_assert(UATAP_IS_BAD(try_open(path, &sink, &error)));
    assert_contains(error.message, path);
    assert_contains(error.message, reason_for_missing(true));
}

TEST(an_unknown_target_is_refused_without_its_password)
{
    uatap_sink sink = {.size = sizeof sink};
    uatap_error error;
    ck_assert(uatap_sink_from_target("x.xlsx", NULL, NULL, &sink, &error));
    assert_contains(error.message, "\"x.xlsx\": a target is a file whose name ends in .uatap");
    ck_assert(uatap_sink_from_target("ftp://me:secret@host/x.db", NULL, NULL, &sink, &error));
    assert_contains(error.message, "\"ftp://\"");
}
