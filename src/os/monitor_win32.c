#include "os/monitor.h"

#include "os/win32.h"

struct os_monitor {
    SRWLOCK lock;
    CONDITION_VARIABLE condition;
};

struct os_monitor *os_monitor_new(const struct allocator *allocator)
{
    struct os_monitor *monitor = memory_new(allocator, 1, sizeof *monitor);
    if (monitor) {
        InitializeSRWLock(&monitor->lock);
        InitializeConditionVariable(&monitor->condition);
    }
    return monitor;
}

void os_monitor_free(const struct allocator *allocator, struct os_monitor *monitor)
{
    memory_free(allocator, monitor);
}

void os_lock(struct os_monitor *monitor)
{
    AcquireSRWLockExclusive(&monitor->lock);
}

void os_unlock(struct os_monitor *monitor)
{
    ReleaseSRWLockExclusive(&monitor->lock);
}

void os_wait(struct os_monitor *monitor, int32_t timeout_ms)
{
    SleepConditionVariableSRW(&monitor->condition, &monitor->lock,
                              timeout_ms < 0 ? INFINITE : (DWORD)timeout_ms, 0);
}

void os_notify_all(struct os_monitor *monitor)
{
    WakeAllConditionVariable(&monitor->condition);
}
