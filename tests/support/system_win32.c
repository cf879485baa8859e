/* With no fork, a child is this program again, told by a variable which function to call. */
#include "support/system.h"

#include <fcntl.h>
#include <io.h>
#include <process.h>
#include <stdio.h>
#include <stdlib.h>
#include <windows.h>

#define CHILD_VARIABLE "UATAP_TEST_CHILD"

enum { LEFT_OUT = 77, KILLED = 137 };

/* The program may be loaded at another address, but its functions keep their distances. */
static HANDLE spawn(void (*run)(int argument), int argument)
{
    char order[64];
    wchar_t program[MAX_PATH];
    snprintf(order, sizeof order, "%lld %d", (long long)((intptr_t)run - (intptr_t)spawn),
             argument);
    _putenv_s(CHILD_VARIABLE, order);
    GetModuleFileNameW(NULL, program, MAX_PATH);
    fflush(stdout);
    return (HANDLE)_wspawnl(_P_NOWAIT, program, L"test", NULL);
}

/* Runs the function as a test, under its name if it is one, so that it can assert. */
static bool obey(const char *order, const struct enlisted_test *tests, size_t count)
{
    char *rest = NULL;
    TTest test = {"child", (TFun)((intptr_t)spawn + strtoll(order, &rest, 10)), __FILE__, __LINE__};
    int argument = (int)strtol(rest, NULL, 10);
    for (size_t i = 0; i < count; i++) {
        if (tests[i].test->fn == test.fn)
            test = *tests[i].test;
    }
    _setmode(_fileno(stdout), _O_BINARY);
    /* Else each of a test's thousands of clients would load the DLLs of entropy anew. */
    CryptAcquireContextW(&(HCRYPTPROV){0}, NULL, NULL, PROV_RSA_FULL, CRYPT_VERIFYCONTEXT);
    SRunner *runner = srunner_create(add_case(NULL, &test, argument, argument + 1));
    srunner_run_all(runner, CK_SILENT);
    bool passed = srunner_ntests_run(runner) == 1 && !srunner_ntests_failed(runner);
    srunner_print(runner, passed ? CK_SILENT : CK_NORMAL);
    return passed;
}

static DWORD await_exit(HANDLE process, DWORD patience_ms)
{
    DWORD code = EXIT_FAILURE;
    if (WaitForSingleObject(process, patience_ms) == WAIT_TIMEOUT) {
        TerminateProcess(process, KILLED);
        WaitForSingleObject(process, INFINITE);
    }
    GetExitCodeProcess(process, &code);
    CloseHandle(process);
    return code;
}

/* ---- Running tests --------------------------------------------------------------------------- */

static _Noreturn void leave_out(const char *reason)
{
    printf("left out: %s: %s\n", tcase_name(), reason);
    exit(LEFT_OUT);
}

bool run_tests(const struct enlisted_test *tests, size_t count)
{
    SetErrorMode(SEM_NOGPFAULTERRORBOX);
    if (getenv(CHILD_VARIABLE))
        return obey(getenv(CHILD_VARIABLE), tests, count);
    /* No test may reach the certificates of whoever runs it: a file can hold no folder. */
    _putenv_s("APPDATA", _pgmptr);
    const char *only = getenv("CK_RUN_CASE");
    int passed = 0;
    int failed = 0;
    for (size_t i = 0; i < count; i++) {
        const char *name = tests[i].test->name;
        for (int run = 0; run < tests[i].runs && (!only || !strcmp(only, name)); run++) {
            DWORD code = await_exit(spawn(tests[i].test->fn, run), HANG_LIMIT_S * 1000);
            passed += code == EXIT_SUCCESS;
            if (code != EXIT_SUCCESS && code != LEFT_OUT)
                printf("failure %d: %s:%d: exit code 0x%lX\n", ++failed, name, run, code);
        }
    }
    printf("Checks: %d, Failures: %d\n", passed + failed, failed);
    return passed && !failed;
}

/* ---- For tests ------------------------------------------------------------------------------- */

void enter_new_folder(char *path, size_t capacity)
{
    DWORD size = GetTempPathA((DWORD)capacity, path);
    ck_assert(size && size < capacity);
    snprintf(path + size, capacity - size, "uatap-%lu-%llu", GetCurrentProcessId(),
             GetTickCount64());
    ck_assert(CreateDirectoryA(path, NULL) && SetCurrentDirectoryA(path));
    _putenv_s("LOCALAPPDATA", path);
}

const char *reason_for_missing(bool is_folder)
{
    static char words[200];
    DWORD number = is_folder ? ERROR_PATH_NOT_FOUND : ERROR_FILE_NOT_FOUND;
    ck_assert(
        FormatMessageA(FORMAT_MESSAGE_FROM_SYSTEM, NULL, number, 0, words, sizeof words, NULL));
    words[strcspn(words, ".\r\n")] = '\0';
    return words;
}

/* Standard output becomes a new pipe. Returns its other end. */
static int redirect_output(void)
{
    int ends[2];
    ck_assert(!_pipe(ends, 4096, _O_BINARY | _O_NOINHERIT) && !_dup2(ends[1], _fileno(stdout)));
    SetStdHandle(STD_OUTPUT_HANDLE, (HANDLE)_get_osfhandle(_fileno(stdout)));
    _close(ends[1]);
    return ends[0];
}

void break_output(void)
{
    _close(redirect_output());
}

struct child child_start(void (*run)(int argument), int argument)
{
    int usual = _dup(_fileno(stdout));
    struct child child = {.output = redirect_output()};
    child.process = (intptr_t)spawn(run, argument);
    _dup2(usual, _fileno(stdout));
    _close(usual);
    ck_assert_int_ne(child.process, -1);
    return child;
}

bool child_kill(const struct child *child)
{
    return await_exit((HANDLE)child->process, 0) == KILLED;
}

void limit_files(uint64_t bytes)
{
    (void)bytes;
    leave_out("a process has no limit on the size of its files");
}

void allow_changes(const char *file, bool allowed)
{
    (void)file, (void)allowed;
    leave_out("a folder has no mode, and there is no user to change to");
}

void interrupt_thread(pthread_t thread, void (*handler)(int number))
{
    (void)thread, (void)handler;
    leave_out("no signal interrupts a thread");
}
