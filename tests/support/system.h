/* What tests ask of the operating system beyond what MinGW has too. */
#ifndef UATAP_TESTS_SYSTEM_H
#define UATAP_TESTS_SYSTEM_H

#include "support/test.h"

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>

/* Runs each test in a process of its own. Whether all passed. */
bool run_tests(const struct enlisted_test *tests, size_t count);

/* For run_tests: adds some of a test's runs to a suite, or to a new one if that is NULL. */
Suite *add_case(Suite *suite, const TTest *test, int first_run, int end_run);

/* Makes a new, empty folder the working folder and the place of the user's state. */
void enter_new_folder(char *path, size_t capacity);

/* The system's words for a file that does not exist, or whose folder does not. */
const char *reason_for_missing(bool is_folder);

/* Standard output becomes a pipe that nobody reads. */
void break_output(void);

struct child {
    int64_t process;
    int output; /* a descriptor for reading what it writes to its standard output */
};

/* Calls `run` in another process with this working folder. It must rely on no global variable. */
struct child child_start(void (*run)(int argument), int argument);

/* Ends it with no warning and waits. False if it had ended by itself. */
bool child_kill(const struct child *child);

/* Windows has none of the following, so there they leave the test out and say why. */

/* Stands in for a full disk: no file can grow beyond `bytes`. 0 lifts the limit. */
void limit_files(uint64_t bytes);

/* Whether this process, even if it is root's, may change the file and the working folder. */
void allow_changes(const char *file, bool allowed);

void interrupt_thread(pthread_t thread, void (*handler)(int number));

#endif
