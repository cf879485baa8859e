#include "os/working_folder.h"

#include "os/socket.h"
#include "os/thread.h"

static struct os_file open_as(const char *path, unsigned how)
{
    struct os_file file = {0};
    assert_good(os_file_open(path, how, &file, &error));
    return file;
}

static void add(const struct os_file *file, const char *text)
{
    assert_good(os_file_append(file, span_of(text), &error));
}

TEST(a_file_is_created_once_and_keeps_every_byte_as_given)
{
    enter_folder();
    for (int run = 0; run < 2; run++) {
        struct os_file file = open_as(FOREIGN, OS_SOLE_WRITER);
        ck_assert(file.regular && file.created == (run == 0));
        add(&file, "a\nb\r\n\x1A");
        assert_good(os_file_sync(&file, &error));
        os_file_close(&file);
    }
    assert_holds(FOREIGN, "a\nb\r\n\x1A"
                          "a\nb\r\n\x1A");
}

TEST(bytes_go_to_the_end_after_a_read_and_after_a_cut_by_anyone)
{
    enter_folder();
    char first = 0;
    struct os_file file = open_as("x", OS_SOLE_WRITER);
    struct os_file other = open_as("x", OS_APPEND);
    add(&file, "12345");
    assert_good(os_file_read(&file, 1, &first, 1, &error));
    add(&file, "6");
    assert_holds("x", "123456");
    assert_good(os_file_truncate(&other, 2, &error));
    add(&file, "7");
    assert_holds("x", "127");
    ck_assert_int_eq(first, '2');
    os_file_close(&file);
    os_file_close(&other);
}

TEST(reading_beyond_the_end_is_a_loss_of_data)
{
    enter_folder();
    char bytes[4];
    store("x", "123");
    struct os_file file = open_as("x", OS_READ);
    ck_assert_uint_eq(os_file_read(&file, 0, bytes, 4, &error), UATAP_BAD_DATA_LOST);
    ck_assert_uint_eq(os_file_read(&file, UINT64_C(1) << 32, bytes, 1, &error),
                      UATAP_BAD_DATA_LOST);
    os_file_close(&file);
}

TEST(a_missing_file_and_an_existing_one_have_their_statuses)
{
    enter_folder();
    struct os_file file = {0};
    ck_assert_uint_eq(os_file_open("x", OS_APPEND, &file, &error), UATAP_BAD_NOT_FOUND);
    ck_assert_uint_eq(os_file_open("no/x", OS_SOLE_WRITER, &file, &error), UATAP_BAD_NOT_FOUND);
    ck_assert_uint_eq(os_file_open("", OS_READ, &file, &error), UATAP_BAD_NOT_FOUND);
    store("x", "kept");
    ck_assert_uint_eq(os_file_open("x", OS_APPEND | OS_NEW, &file, &error),
                      UATAP_BAD_ALREADY_EXISTS);
    ck_assert(error.message[0] && !strpbrk(error.message, ".\\") && !file.open);
    assert_holds("x", "kept");
}

TEST(a_sole_writer_keeps_out_another_until_it_closes_but_no_reader)
{
    enter_folder();
    struct os_file first = open_as("x", OS_SOLE_WRITER);
    struct os_file second = {0};
    add(&first, "row");
    ck_assert_uint_eq(os_file_open("x", OS_SOLE_WRITER, &second, &error), UATAP_BAD_LOCKED);
    assert_holds("x", "row");
    os_file_close(&first);
    second = open_as("x", OS_SOLE_WRITER);
    os_file_close(&second);
}

TEST(an_open_file_can_be_renamed_and_removed_and_knows_where_it_is)
{
    enter_folder();
    struct os_file file = open_as("x", OS_SOLE_WRITER);
    ck_assert(os_file_is_at(&file, "./x"));
    assert_good(os_path_rename("x", "y", &error));
    store("x", "another");
    add(&file, "row");
    ck_assert(os_file_is_at(&file, "y") && !os_file_is_at(&file, "x"));
    assert_holds("y", "row");
    assert_good(os_path_remove("y", &error));
    os_file_close(&file);
    ck_assert(!os_path_exists("y"));
}

TEST(a_file_over_the_limit_is_not_loaded)
{
    enter_folder();
    struct buffer contents = {0};
    store("x", "1234");
    assert_good(os_file_load("x", 4, &contents, &error));
    buffer_free(&contents);
    ck_assert(os_file_load("x", 3, &contents, &error));
    ck_assert_str_eq(error.message, "it is too large");
    buffer_free(&contents);
}

TEST(a_private_file_is_not_exposed_and_a_public_one_is)
{
    enter_folder();
    store("key", "public");
    ck_assert(os_path_is_exposed("key"));
    assert_good(os_file_store("key", span_of("secret"), true, &error));
    ck_assert(!os_path_is_exposed("key"));
    assert_holds("key", "secret");
}

TEST(a_store_that_fails_leaves_no_draft)
{
    enter_folder();
    assert_good(os_folder_make("a/x", false, NULL, &error));
    ck_assert(os_file_store("a/x", span_of("text"), false, &error));
    ck_assert(os_folder_remove("a/x") && os_folder_remove("a"));
}

static void store_by_turns(void *done)
{
    for (int i = 0; i < 20; i++)
        store("x", i % 2 ? "short" : "somewhat longer");
    os_flag_raise(done);
}

TEST(a_reader_sees_the_old_contents_or_the_new)
{
    enter_folder();
    struct os_flag done = {0};
    store("x", "short");
    struct os_thread *writer = os_thread_start(NULL, store_by_turns, &done, &error);
    ck_assert(writer);
    do {
        struct buffer seen = {0};
        ck_assert(!os_file_load("x", 100, &seen, NULL));
        ck_assert(list_has("short,somewhat longer", ',', buffer_span(&seen)));
        buffer_free(&seen);
        os_poll(NULL, 0, 1);
    } while (!os_flag_is_raised(&done));
    os_thread_join(NULL, writer);
}
