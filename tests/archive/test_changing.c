#include "archive/archives.h"

#define UNCOMMITTED LIST("commit", "false")

/* Gives a tag's samples as pairs of a second and a value, and spells their outcomes. */
static const char *apply(uatap_archive *archive, const char *const *options, const char *pairs)
{
    uatap_sample samples[16] = {0};
    uatap_status results[COUNT_OF(samples)];
    size_t count = 0;
    for (char *rest = (char *)pairs; *rest; count++) {
        uatap_time time = SECOND(strtol(rest, &rest, 10));
        samples[count] = reading_at(0, time, strtod(rest + 1, &rest));
    }
    assert_works(uatap_archive_update(archive, samples, count, options, results, &problem));
    buffer_clear(&scratch.text);
    for (size_t i = 0; i < count; i++)
        append_format(&scratch.text, "%s ", uatap_status_name(results[i]));
    return buffer_text(&scratch.text);
}

TEST_EACH(each_edit_has_the_outcomes_of_part_11, 4)
{
    static const char *const cases[][3] = {
        {"insert", "BadEntryExists GoodEntryInserted ", "1=1 1=2 2=8 "},
        {"replace", "GoodEntryReplaced BadNoEntryExists ", "1=7 "},
        {"update", "GoodEntryReplaced GoodEntryInserted ", "1=7 2=8 "},
        {"delete", "Good BadNoEntryExists ", ""}};
    uatap_archive *archive = new_archive(1);
    apply(archive, NULL, "1=1 1=2");
    ck_assert_str_eq(apply(archive, LIST("edit", cases[_i][0]), "1=7 2=8"), cases[_i][1]);
    ck_assert_str_eq(history_of(archive, "t0", NULL), cases[_i][2]);
    uatap_archive_close(archive);
}

TEST(a_b_a_under_one_time_is_added_once_however_it_is_cut)
{
    uatap_archive *archive = new_archive(1);
    apply(archive, UNCOMMITTED, "1=5 1=6");
    apply(archive, NULL, "1=5 1=5 2=nan");
    ck_assert_str_eq(apply(archive, UNCOMMITTED, "1=5"), "BadEntryExists ");
    ck_assert_str_eq(
        apply(archive, NULL, "1=6 1=5 1=5 1=5 2=-nan"),
        "BadEntryExists BadEntryExists BadEntryExists GoodEntryInserted BadEntryExists ");
    ck_assert_str_eq(history_of(archive, "t0", NULL), "1=5 1=6 1=5 1=5 1=5 2=NaN ");
    uatap_archive_close(archive);
}

TEST(a_structure_that_has_been_through_text_is_not_added_again)
{
    uatap_archive *archive = new_archive(1);
    static const char *const forms[] = {"{\"a\":1.0}", "{\"a\":1}", "{\"a\":2}"};
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        uatap_batch *batch = uatap_batch_new(NULL);
        add_json(batch, (uatap_sample){.time = SECOND(1)}, 0, forms[i]);
        put_batch(archive, batch);
    }
    ck_assert_str_eq(history_of(archive, "t0", NULL), "1={\"a\":1} 1={\"a\":2} ");
    uatap_archive_close(archive);
}

TEST(a_sample_with_no_time_fails_alone_and_a_bad_one_loses_its_value)
{
    uatap_archive *archive = new_archive(1);
    uatap_sample samples[] = {reading_at(0, 0, 1), reading_at(0, SECOND(1), 2)};
    uatap_status results[2];
    samples[1].status = UATAP_BAD_SENSOR_FAILURE;
    assert_works(uatap_archive_update(archive, samples, 2, NULL, results, &problem));
    ck_assert_uint_eq(results[0], UATAP_BAD_INVALID_TIMESTAMP);
    samples[1].value = (uatap_value){0};
    assert_yields(uatap_archive_history(archive, NULL, 0, NULL), &samples[1], 1);
    uatap_archive_close(archive);
}

TEST_EACH(a_transaction_that_fails_or_is_dropped_leaves_nothing, 2)
{
    uatap_archive *archive = new_archive(1);
    apply(archive, NULL, "1=1");
    define(archive, "plc", "new");
    apply(archive, LIST("edit", "update", "commit", "false"), "1=9 2=9");
    assert_contains(history_of(archive, "nothing", NULL), "no tag");
    ck_assert_str_eq(history_of(archive, "t0", NULL), "1=1 ");
    ck_assert(uatap_archive_tag(archive, 1));
    if (_i) {
        const uatap_sample stray = reading_at(7, SECOND(3), 3);
        ck_assert(uatap_archive_update(archive, &stray, 1, NULL, NULL, &problem));
        ck_assert_str_eq(problem.message,
                         "cannot change plant.uatap: it has no tag with the index 7");
        put(archive, NULL, 0);
    } else {
        uatap_archive_close(archive);
        archive = open_with(NULL, NULL);
    }
    ck_assert_str_eq(history_of(archive, "**", NULL), "1=1 ");
    ck_assert(!uatap_archive_tag(archive, 1));
    uatap_archive_close(archive);
}

TEST(deleting_a_span_takes_the_gaps_that_lie_inside_it)
{
    uatap_archive *archive = new_archive(1);
    apply(archive, NULL, "1=1 2=2 5=5 9=9");
    put_gap(archive, 0, 2, 5);
    put_gap(archive, 0, 5, 12);
    const char *const *span = LIST("from", at_second(2), "to", at_second(9));
    ck_assert_uint_eq(uatap_archive_delete(archive, NULL, 0, span, &problem), UATAP_GOOD_NO_DATA);
    ck_assert_uint_eq(uatap_archive_delete(archive, LIST("t0"), 1, span, &problem), UATAP_GOOD);
    ck_assert_uint_eq(uatap_archive_delete(archive, LIST("t0"), 1, span, &problem),
                      UATAP_GOOD_NO_DATA);
    ck_assert(UATAP_IS_BAD(uatap_archive_delete(archive, LIST("t0"), 1, NULL, &problem)));
    assert_contains(problem.message, "give the option at, or both from and");
    ck_assert_str_eq(history_of(archive, "t0", NULL), "1=1 gap(5..12) 9=9 ");
    uatap_archive_close(archive);
}

TEST(details_are_kept_and_a_new_node_is_told)
{
    uatap_archive *archive = new_archive(1);
    const uatap_tag first = {sizeof first, "plc", "t0", "i=1", "Double", "m", -1, 5, 1, 0};
    const uatap_tag second = {sizeof second, "plc", "t0", "i=2", .unit = "cm"};
    assert_works(uatap_archive_define(archive, &first, NULL, &problem));
    assert_works(uatap_archive_define(archive, &second, NULL, &problem));
    put(archive, NULL, 0);
    uatap_archive_close(archive);
    archive = open_with(NULL, NULL);
    const uatap_tag *tag = uatap_archive_tag(archive, 0);
    ck_assert(!strcmp(tag->node, "i=2") && !strcmp(tag->data_type, "Double") &&
              !strcmp(tag->unit, "cm"));
    ck_assert(tag->has_range && tag->low == -1 && tag->high == 5);
    assert_contains(logged(), "was the node i=1, and goes on with i=2");
    uatap_archive_close(archive);
}

/* Each sample is merged into the blocks alone, in rising or falling order of time. */
TEST_EACH(single_samples_do_not_leave_tiny_blocks, 2)
{
    enum { COUNT = 1200 };
    uatap_archive *archive = new_archive(1);
    for (int i = 0; i < COUNT; i++) {
        const uatap_sample sample = reading_at(0, SECOND(_i ? COUNT - i : i), i);
        assert_works(uatap_archive_update(archive, &sample, 1, UNCOMMITTED, NULL, &problem));
        assert_works(
            uatap_archive_delete(archive, NULL, 0, LIST("at", "now", "commit", "false"), &problem));
    }
    put(archive, NULL, 0);
    ck_assert_int_eq(figure_of(archive, "t0", UATAP_INFO_SAMPLES), COUNT);
    ck_assert_int_le(figure_of(archive, "t0", UATAP_INFO_BLOCKS), 6);
    uatap_archive_close(archive);
}

/* ---- Running out ----------------------------------------------------------------------------- */

static long allocations_left;

static void *reallocate_some(void *context, void *memory, size_t size)
{
    (void)context;
    if (!size) {
        free(memory);
        return NULL;
    }
    return allocations_left-- == 0 ? NULL : realloc(memory, size);
}

static bool change_and_read(const uatap_host *host, const uatap_batch *batch, uatap_status *read)
{
    size_t count = 0;
    const uatap_sample *samples = uatap_batch_samples(batch, &count);
    const uatap_tag tag = {sizeof tag, "plc", "t1", .node = "i=1"};
    uatap_archive *archive = uatap_archive_open(PATH, LIST("retain-age", "1000d"), host, &problem);
    bool is_done =
        archive && !uatap_archive_define(archive, &tag, NULL, &problem) &&
        !uatap_archive_update(archive, samples, count, UNCOMMITTED, NULL, &problem) &&
        !uatap_archive_update(archive, samples, 1, LIST("edit", "update", "commit", "false"), NULL,
                              &problem) &&
        !uatap_archive_delete(archive, LIST("t*"), 1, LIST("at", at_second(2)), &problem);
    if (is_done)
        uatap_batch_free(pull_all(uatap_archive_info(archive, NULL, 0, NULL), read));
    if (is_done && *read == UATAP_DONE)
        uatap_batch_free(pull_all(uatap_archive_history(archive, NULL, 0, NULL), read));
    uatap_archive_close(archive);
    return is_done;
}

TEST(whichever_allocation_fails_a_change_is_whole_or_absent)
{
    const uatap_host host = {sizeof host, .reallocate = reallocate_some};
    uatap_archive *archive = new_archive(1);
    apply(archive, NULL, "1=1 2=2");
    uatap_batch *batch = uatap_batch_new(NULL);
    add_json(batch, (uatap_sample){.time = SECOND(1)}, 0, "\"a\"");
    add_json(batch, (uatap_sample){.time = SECOND(1)}, 0, "\"b\"");
    add_json(batch, (uatap_sample){.tag = 1, .time = SECOND(4)}, 0, "[1]");
    add_json(batch, (uatap_sample){.tag = 1, .time = SECOND(3)}, 0, "[2]");
    add_json(batch, (uatap_sample){1, 0, SECOND(4), SECOND(5), {.flags = UATAP_FLAG_GAP}}, 0,
             "\"cut\"");
    for (long failing = 0; allocations_left <= 0; failing++) {
        uatap_status read = UATAP_DONE;
        allocations_left = failing;
        bool is_done = change_and_read(&host, batch, &read);
        ck_assert_msg((is_done && read == UATAP_DONE) || problem.status == UATAP_BAD_OUT_OF_MEMORY,
                      "%s", problem.message);
        ck_assert_str_eq(history_of(archive, "**", NULL),
                         is_done ? "1=a 3=[2] 4=[1] gap(4..5) " : "1=1 2=2 ");
        if (!is_done)
            continue;
        assert_works(uatap_archive_delete(
            archive, LIST("**"), 1,
            LIST("from", at_second(0), "to", at_second(9), "commit", "false"), &problem));
        apply(archive, NULL, "1=1 2=2");
    }
    uatap_batch_free(batch);
    uatap_archive_close(archive);
}

TEST(a_full_disk_fails_the_change_and_the_next_one_works)
{
    uatap_archive *archive = new_archive(1);
    apply(archive, NULL, "1=1");
    limit_files(4096);
    const uatap_sample sample = reading_at(0, SECOND(2), 2);
    uatap_status status = uatap_archive_update(archive, &sample, 1, NULL, NULL, &problem);
    limit_files(0);
    ck_assert(UATAP_IS_BAD(status));
    assert_contains(problem.message, "cannot change plant.uatap: File too large");
    apply(archive, NULL, "3=3");
    ck_assert_str_eq(history_of(archive, "t0", NULL), "1=1 3=3 ");
    uatap_archive_close(archive);
}

TEST(an_option_that_a_call_would_pass_over_is_refused)
{
    uatap_archive *archive = new_archive(1);
    put_ramp(archive, 0, 1, 3);
    const char *const *limited = LIST("from", at_second(0), "to", at_second(9), "limit", "1");
    ck_assert(UATAP_IS_BAD(uatap_archive_delete(archive, LIST("t0"), 1, limited, &problem)));
    assert_contains(problem.message, "limit does not apply to a deletion");
    ck_assert(uatap_archive_update(archive, NULL, 0, LIST("retain-age", "1d"), NULL, &problem));
    assert_contains(problem.message, "takes: edit commit");
    assert_contains(spell(uatap_archive_info(archive, NULL, 0, LIST("check", "false"))), "verify");
    assert_contains(history_of(archive, "t0", LIST("min-severity", "500")), "does not apply");
    ck_assert_str_eq(history_of(archive, "t0", NULL), "1=1 2=2 ");
    uatap_archive_close(archive);
}
