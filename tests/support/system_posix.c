#include "support/system.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

bool run_tests(const struct enlisted_test *tests, size_t count)
{
    /* No test may reach the certificates of whoever runs it. */
    setenv("XDG_CONFIG_HOME", "/dev/null", 1);
    Suite *suite = NULL;
    for (size_t i = 0; i < count; i++)
        suite = add_case(suite, tests[i].test, 0, tests[i].runs);
    SRunner *runner = srunner_create(suite);
    srunner_run_all(runner, CK_ENV);
    bool passed = srunner_ntests_run(runner) > 0 && srunner_ntests_failed(runner) == 0;
    srunner_free(runner);
    return passed;
}

void enter_new_folder(char *path, size_t capacity)
{
    const char *parent = getenv("TMPDIR");
    snprintf(path, capacity, "%s/uatap-XXXXXX", parent ? parent : "/tmp");
    ck_assert(mkdtemp(path) && chdir(path) == 0);
    setenv("XDG_STATE_HOME", path, 1);
}

const char *reason_for_missing(bool is_folder)
{
    (void)is_folder;
    return "No such file or directory";
}

void break_output(void)
{
    int ends[2];
    ck_assert(pipe(ends) == 0 && dup2(ends[1], STDOUT_FILENO) >= 0 && close(ends[0]) == 0);
    signal(SIGPIPE, SIG_DFL);
}

struct child child_start(void (*run)(int argument), int argument)
{
    int ends[2];
    ck_assert_int_eq(pipe(ends), 0);
    pid_t process = fork();
    ck_assert_int_ge(process, 0);
    if (!process) {
        close(ends[0]);
        dup2(ends[1], STDOUT_FILENO);
        run(argument);
        _exit(EXIT_SUCCESS);
    }
    close(ends[1]);
    return (struct child){process, ends[0]};
}

bool child_kill(const struct child *child)
{
    int status = 0;
    kill((pid_t)child->process, SIGKILL);
    return waitpid((pid_t)child->process, &status, 0) > 0 && WIFSIGNALED(status);
}

void limit_files(uint64_t bytes)
{
    struct rlimit limit;
    getrlimit(RLIMIT_FSIZE, &limit);
    limit.rlim_cur = bytes ? bytes : limit.rlim_max;
    signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &limit);
}

void allow_changes(const char *file, bool allowed)
{
    enum { NOBODY = 65534 };
    uid_t user = getuid();
    if (allowed)
        ck_assert(!seteuid(user) && !chmod(".", 0700) && !chmod(file, 0644));
    else
        ck_assert(!chmod(file, 0444) && !chmod(".", 0555) && !seteuid(user ? user : NOBODY));
}

void interrupt_thread(pthread_t thread, void (*handler)(int number))
{
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = handler}, NULL);
    pthread_kill(thread, SIGUSR1);
}
