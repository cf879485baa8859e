/* Each test is a case of its own, so CK_RUN_CASE=name runs one. */
#include "support/system.h"

#include <stdlib.h>

enum { MAX_TESTS = 256 };

static struct enlisted_test tests[MAX_TESTS];
static size_t test_count;

void enlist_test(const TTest *test, int runs)
{
    if (test_count == MAX_TESTS)
        abort();
    tests[test_count++] = (struct enlisted_test){test, runs};
}

Suite *add_case(Suite *suite, const TTest *test, int first_run, int end_run)
{
    if (!suite)
        suite = suite_create(test->file);
    TCase *single = tcase_create(test->name);
    tcase_set_timeout(single, HANG_LIMIT_S);
    tcase_add_loop_test(single, test, first_run, end_run);
    suite_add_tcase(suite, single);
    return suite;
}

int main(void)
{
    return run_tests(tests, test_count) ? EXIT_SUCCESS : EXIT_FAILURE;
}
