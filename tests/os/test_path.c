#include "os/working_folder.h"

#include "os/socket.h"
#include "os/thread.h"

static const char *const folders[][2] = {
    {"a/b", "a/"},
    {"a/b//", "a/"},
    {"/a", "/"},
    {"a", ""},
    {"/", ""},
#ifdef _WIN32
    {"C:\\a\\b", "C:\\a\\"},
    {"C:b", "C:"},
    {"\\\\host\\share/b", "\\\\host\\share/"},
#else
    {"C:\\a\\b", ""},
#endif
};

TEST_EACH(a_path_is_parted_before_its_last_step, COUNT_OF(folders))
{
    ck_assert(span_is(os_path_folder(folders[_i][0]), folders[_i][1]));
}

TEST(the_names_of_windows_devices_are_known_whatever_follows_a_dot)
{
    for (struct span rest = span_of("nul AUX.plant.example Com1.csv lpt9"); rest.size;)
        ck_assert(os_name_is_reserved(span_take_until(&rest, ' ')));
    for (struct span rest = span_of("null aux1 com com0 com10 plc.aux ."); rest.size;)
        ck_assert(!os_name_is_reserved(span_take_until(&rest, ' ')));
}

TEST(folders_are_made_counted_and_unmade_while_they_are_empty)
{
    enter_folder();
    char path[] = "a/" FOREIGN "/c/";
    size_t made = 0;
    assert_good(os_folder_make(path, true, &made, &error));
    assert_good(os_folder_make(path, true, &made, &error));
    ck_assert_uint_eq(made, 3);
    store("a/x", "");
    os_folder_unmake(path, made);
    ck_assert(os_path_exists("a/x") && !os_path_exists("a/" FOREIGN));
    ck_assert(os_folder_make("a/x/y", false, NULL, &error));
}

TEST(a_list_has_the_names_as_they_were_given_but_for_those_with_a_dot)
{
    enter_folder();
    struct buffer names = {0};
    assert_good(os_folder_list("missing", &names, &error));
    store(FOREIGN, "");
    store(".hidden", "");
    assert_good(os_folder_list(".", &names, &error));
    ck_assert(span_equal(buffer_span(&names), (struct span){FOREIGN, sizeof FOREIGN}));
    assert_good(os_path_remove(".hidden", &error));
    assert_good(os_path_remove(".hidden", &error));
    buffer_free(&names);
}

TEST(a_path_of_a_thousand_bytes_works)
{
    enter_folder();
    struct buffer path = {0};
    while (path.size < 1000)
        append_text(&path, FOREIGN " and some more letters/");
    assert_good(os_folder_make(buffer_text(&path), false, NULL, &error));
    assert_good(os_path_sync(buffer_text(&path), &error));
    append_text(&path, "../x");
    store(buffer_text(&path), "deep");
    assert_good(os_path_sync(buffer_text(&path), &error));
    struct buffer absolute = {0};
    os_path_append_absolute(&absolute, buffer_text(&path));
    ck_assert(!strstr(buffer_text(&absolute), "..") && absolute.size > 900);
    assert_holds(buffer_text(&absolute), "deep");
    buffer_free(&absolute);
    buffer_free(&path);
}

TEST(a_path_that_is_too_long_is_refused_and_not_cut)
{
    enter_folder();
    char path[OS_PATH_SIZE + 2] = "";
    for (size_t i = 0; i + 1 < sizeof path; i++)
        path[i] = i % 2 ? '/' : 'a';
    ck_assert(os_folder_make(path, false, NULL, &error));
    assert_contains(error.message, "too long");
    ck_assert(os_file_store(path, NO_SPAN, false, &error));
    assert_contains(error.message, "too long");
    ck_assert(!os_path_exists("a"));
}

TEST(two_spellings_of_a_file_coincide_and_two_files_do_not)
{
    enter_folder();
    struct buffer absolute = {0};
    store("x", "same");
    store("y", "same");
    os_path_append_absolute(&absolute, "x");
    ck_assert(os_paths_coincide("./x", buffer_text(&absolute)));
    ck_assert(!os_paths_coincide("x", "y") && !os_paths_coincide("x", "missing"));
    buffer_free(&absolute);
}

/* Whoever holds the folder finds no mark in it, and leaves none. */
static void mark_under_lock(void *unused)
{
    (void)unused;
    for (int i = 0; i < 10; i++) {
        int64_t lock = os_folder_lock(".");
        ck_assert(!os_folder_add("mark", false, NULL));
        os_poll(NULL, 0, 1);
        ck_assert(os_folder_remove("mark"));
        os_folder_unlock(lock);
    }
}

TEST(a_folder_is_held_by_one_at_a_time)
{
    enter_folder();
    struct os_thread *other = os_thread_start(NULL, mark_under_lock, NULL, &error);
    ck_assert(other);
    mark_under_lock(NULL);
    os_thread_join(NULL, other);
    ck_assert(!os_path_exists(".lock"));
}

#ifdef _WIN32
static const char *const refusals[][2] = {{"12:00.csv", "allows none of"},
                                          {"a?.csv", "allows none of"},
                                          {"a\\nul.csv", "device"},
                                          {"Gr\xF6\xDF.csv", "not UTF-8"}};

TEST_EACH(a_name_under_which_windows_would_hide_the_rows_is_refused, COUNT_OF(refusals))
{
    enter_folder();
    struct os_file file = {0};
    ck_assert(os_file_open(refusals[_i][0], OS_SOLE_WRITER, &file, &error));
    assert_contains(error.message, refusals[_i][1]);
    ck_assert(!os_path_exists("12"));
}

TEST(names_that_differ_in_case_coincide_before_the_file_exists)
{
    enter_folder();
    ck_assert(os_paths_coincide("a/Ärger.csv", "A\\ärger.CSV"));
}
#endif
