#include "os/thread.h"

#include "os/win32.h"

#include <process.h>

/* Reserved, not committed. The default would be whatever the host's program was linked with. */
enum { STACK_SIZE = 2 * 1024 * 1024 };

struct os_thread {
    void (*run)(void *argument);
    void *argument;
    uintptr_t handle;
};

static unsigned __stdcall enter(void *self)
{
    const struct os_thread *thread = self;
    thread->run(thread->argument);
    return 0;
}

struct os_thread *os_thread_start(const struct allocator *allocator, void (*run)(void *argument),
                                  void *argument, uatap_error *error)
{
    struct os_thread *thread = memory_new(allocator, 1, sizeof *thread);
    if (thread) {
        *thread = (struct os_thread){run, argument, 0};
        thread->handle = _beginthreadex(NULL, STACK_SIZE, enter, thread,
                                        STACK_SIZE_PARAM_IS_A_RESERVATION, NULL);
    }
    if (thread && thread->handle)
        return thread;
    if (thread)
        fail(error, UATAP_BAD_RESOURCE_UNAVAILABLE, "cannot start a thread");
    else
        fail_no_memory(error);
    memory_free(allocator, thread);
    return NULL;
}

void os_thread_join(const struct allocator *allocator, struct os_thread *thread)
{
    if (!thread)
        return;
    WaitForSingleObject(os_handle((int64_t)thread->handle), INFINITE);
    CloseHandle(os_handle((int64_t)thread->handle));
    memory_free(allocator, thread);
}

void os_flag_raise(struct os_flag *flag)
{
    InterlockedExchange((volatile LONG *)&flag->raised, 1);
}

bool os_flag_is_raised(const struct os_flag *flag)
{
    return InterlockedCompareExchange((volatile LONG *)&flag->raised, 0, 0) != 0;
}
