#include "os/signals.h"
#include "support/test.h"

#ifdef _WIN32
#include "os/win32.h"

static const DWORD requests[] = {CTRL_C_EVENT, CTRL_BREAK_EVENT, CTRL_CLOSE_EVENT};

/* As a console does it: on a new thread of this process. One that returns from a close ends it. */
static void request_stop(size_t index)
{
    FARPROC routine = GetProcAddress(GetModuleHandleW(L"kernel32.dll"), "CtrlRoutine");
    ck_assert(routine);
    HANDLE thread = CreateThread(NULL, 0, (LPTHREAD_START_ROUTINE)(void (*)(void))routine,
                                 os_handle(requests[index]), 0, NULL);
    bool is_close = requests[index] == CTRL_CLOSE_EVENT;
    while (is_close && !os_stop_is_requested())
        Sleep(1);
    ck_assert_uint_eq(WaitForSingleObject(thread, is_close ? 100 : INFINITE),
                      is_close ? WAIT_TIMEOUT : WAIT_OBJECT_0);
    CloseHandle(thread);
}
#else
#include "base/span.h"

#include <signal.h>

static const int requests[] = {SIGINT, SIGTERM};

static void request_stop(size_t index)
{
    raise(requests[index]);
}
#endif

TEST_EACH(a_request_to_stop_is_noted_and_the_program_goes_on, COUNT_OF(requests))
{
    os_signals_catch();
    ck_assert(!os_stop_is_requested());
    request_stop((size_t)_i);
    ck_assert(os_stop_is_requested());
}
