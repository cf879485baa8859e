/* Imports and tag lists go past each limit of docs/limits.md. */
#include "cli/input/sample_file.h"
#include "cli/input/tag_list.h"
#include "limits/cap.h"
#include "sinks/scratch.h"

#include <malloc.h>

/* The command's readers take no allocator, so the linker hands these two the C library's calls. */
void *counted_realloc(void *memory, size_t size) __asm__("__wrap_realloc");
void counted_free(void *memory) __asm__("__wrap_free");
void *real_realloc(void *memory, size_t size) __asm__("__real_realloc");
void real_free(void *memory) __asm__("__real_free");

static bool is_capped;
static uatap_error problem;

void *counted_realloc(void *memory, size_t size)
{
    bytes_left += malloc_usable_size(memory);
    if (is_capped && size > bytes_left) {
        is_capped = false;
        ck_abort_msg("%zu bytes are wanted, and the cap leaves %zu", size, bytes_left);
    }
    memory = real_realloc(memory, size);
    bytes_left -= MIN(malloc_usable_size(memory), bytes_left);
    return memory;
}

void counted_free(void *memory)
{
    bytes_left += malloc_usable_size(memory);
    real_free(memory);
}

static void cap_heap(size_t megabytes)
{
    set_caps(megabytes);
    is_capped = true;
}

static uatap_status take_any_tag(void *context, uatap_tag *tag, uatap_error *error)
{
    (void)context, (void)error;
    tag->index = 0;
    return UATAP_GOOD;
}

static const char *why_import_fails(size_t megabytes)
{
    cap_heap(megabytes);
    struct sample_file file;
    uatap_batch *batch = uatap_batch_new(NULL);
    uatap_status status = sample_file_open(&file, "x.csv", NULL, take_any_tag, NULL, &problem);
    while (!status)
        status = sample_file_read(&file, batch, &problem);
    sample_file_close(&file);
    uatap_batch_free(batch);
    is_capped = false;
    return status == UATAP_DONE ? "" : problem.message;
}

#define HEADER "tag,time,value\n"
#define ROW "a,2026-01-01T00:00:00Z,1\n"

TEST(a_row_has_at_most_20000_cells_and_a_header_99_lines_above_it)
{
    enter_scratch();
    store_often("x.csv", HEADER, ",", 1000000, "x\n");
    assert_contains(why_import_fails(4), "20,000 cells");
    store_often("x.csv", "", "title\n", 99, HEADER ROW);
    ck_assert_str_eq(why_import_fails(4), "");
    store_often("x.csv", "", "title\n", 100, HEADER ROW);
    assert_contains(why_import_fails(4), "header");
}

TEST(a_line_with_no_end_is_given_up_after_256_mb)
{
    enter_scratch();
    store_often("x.csv", HEADER, ROW, 10, "a");
    ck_assert_int_eq(truncate("x.csv", 300 * MEGABYTE), 0);
    assert_contains(why_import_fails(400), "256MB");
}

static void count_line(void *lines, uint32_t level, const char *message)
{
    (void)message;
    *(size_t *)lines += level == UATAP_LOG_ERROR;
}

TEST(of_the_mistakes_of_a_tag_list_50_are_shown)
{
    size_t lines = 0;
    struct mistakes mistakes = {.logger = {count_line, &lines}};
    struct arena arena = {0};
    struct buffer tags = {0};
    enter_scratch();
    store_often("tags.txt", "", "i=x\n", 10000, "");
    cap_heap(1);
    tag_list_read("tags.txt", NOWHERE, NULL, &arena, &tags, &mistakes);
    is_capped = false;
    ck_assert_uint_eq(mistakes.count, 10000);
    ck_assert_uint_eq(lines, 50);
    buffer_free(&tags);
    arena_free(&arena);
}
