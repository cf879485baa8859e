/* TEST(name) { ... } defines a Check test and enlists it. The support library has main(). */
#ifndef UATAP_TESTS_TEST_H
#define UATAP_TESTS_TEST_H

#include <stddef.h>
#include <string.h>

/* To MinGW's compiler, Check's format(printf) would mean that of msvcrt.dll, which has no %zu. */
#ifdef __MINGW32__
#define printf gnu_printf
#endif
#include <check.h>
#undef printf

/* Check's outdated alias of ck_abort_msg would hide base's function. */
#undef fail

/* The top of the checkout. */
extern const char source_folder[];

enum { HANG_LIMIT_S = 120 };

struct enlisted_test {
    const TTest *test;
    int runs;
};

void enlist_test(const TTest *test, int runs);

/* Runs the body once for each _i from 0 to runs - 1. */
#define TEST_EACH(name, runs)                                                                      \
    static void name(int _i);                                                                      \
    __attribute__((constructor)) static void enlist_##name(void)                                   \
    {                                                                                              \
        static const TTest test = {#name, name, __FILE__, __LINE__};                               \
        enlist_test(&test, (int)(runs));                                                           \
    }                                                                                              \
    static void name(int _i CK_ATTRIBUTE_UNUSED)

#define TEST(name) TEST_EACH(name, 1)

#define assert_contains(text, part)                                                                \
    ck_assert_msg(strstr((text), (part)) != NULL, "\"%s\" lacks \"%s\"", (text), (part))

#endif
