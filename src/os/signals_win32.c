#include "os/signals.h"

#include "os/clock.h"
#include "os/thread.h"
#include "os/win32.h"

/* A key that is held down repeats. */
enum { ECHO_MS = 1000 };

static struct os_flag requested;
static volatile LONG64 requested_ms;

/* Windows runs this on a thread of its own, and ends the process if it returns FALSE. */
static BOOL WINAPI on_event(DWORD event)
{
    /* Only a service gets this, and then for anyone who logs off. */
    if (event == CTRL_LOGOFF_EVENT)
        return TRUE;
    int64_t now_ms = os_monotonic_ms();
    int64_t first_ms = InterlockedCompareExchange64(&requested_ms, now_ms, 0);
    os_flag_raise(&requested);
    /* Not every console ends a read for a line by itself. */
    CancelIoEx(GetStdHandle(STD_INPUT_HANDLE), NULL);
    /* After these the process ends on any return, or else after 5 s; until then it can flush. */
    if (event == CTRL_CLOSE_EVENT || event == CTRL_SHUTDOWN_EVENT)
        Sleep(INFINITE);
    return !first_ms || now_ms - first_ms <= ECHO_MS;
}

void os_signals_catch(void)
{
    SetConsoleCtrlHandler(on_event, TRUE);
}

bool os_stop_is_requested(void)
{
    return os_flag_is_raised(&requested);
}
