#include "os/working_folder.h"

TEST(a_file_goes_on_past_4_gb)
{
    const uint64_t hole = UINT64_C(5) << 30;
    enter_folder();
    struct os_file file = {0};
    uint64_t size = 0;
    char end[3] = "";
    assert_good(os_file_open("x", OS_SOLE_WRITER, &file, &error));
    assert_good(os_file_truncate(&file, hole, &error));
    os_file_close(&file);
    assert_good(os_file_open("x", OS_SOLE_WRITER, &file, &error));
    assert_good(os_file_append(&file, span_of("abc"), &error));
    assert_good(os_file_size(&file, &size, &error));
    assert_good(os_file_read(&file, hole + 1, end, 2, &error));
    ck_assert(os_file_is_at(&file, "x"));
    os_file_close(&file);
    ck_assert_uint_eq(size, hole + 3);
    ck_assert_str_eq(end, "bc");
}
