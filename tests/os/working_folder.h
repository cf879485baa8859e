/* A working folder for each test, which may get names that the C library cannot spell. */
#ifndef UATAP_TESTS_OS_WORKING_FOLDER_H
#define UATAP_TESTS_OS_WORKING_FOLDER_H

#include "support/system.h"

#include "os/file.h"
#include "os/path.h"

#include <stdlib.h>
#include <unistd.h>

#define FOREIGN "Größe 温度 🏭"

#define assert_good(call) ck_assert_msg((call) == UATAP_GOOD, "%s: %s", #call, error.message)

static uatap_error error;
static char working_folder[512];

static inline void remove_all(const char *path)
{
    struct buffer names = {0};
    struct buffer inner = {0};
    os_folder_list(path, &names, NULL);
    for (size_t at = 0; at < names.size; at += strlen(names.data + at) + 1) {
        buffer_clear(&inner);
        append_format(&inner, "%s/%s", path, names.data + at);
        remove_all(buffer_text(&inner));
    }
    if (!os_folder_remove(path))
        os_path_remove(path, NULL);
    buffer_free(&names);
    buffer_free(&inner);
}

static inline void leave_folder(void)
{
    if (chdir("..") == 0)
        remove_all(working_folder);
}

static inline void enter_folder(void)
{
    enter_new_folder(working_folder, sizeof working_folder);
    atexit(leave_folder);
}

static inline void store(const char *path, const char *text)
{
    assert_good(os_file_store(path, span_of(text), false, &error));
}

static inline void assert_holds(const char *path, const char *text)
{
    struct buffer contents = {0};
    assert_good(os_file_load(path, 1000, &contents, &error));
    ck_assert_str_eq(contents.data, text);
    buffer_free(&contents);
}

#endif
