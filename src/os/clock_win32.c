#include "os/clock.h"

#include "os/win32.h"

/* GetTickCount64 would move in steps of 16 ms. */
int64_t os_monotonic_ms(void)
{
    LARGE_INTEGER now;
    LARGE_INTEGER rate;
    QueryPerformanceCounter(&now);
    QueryPerformanceFrequency(&rate);
    return now.QuadPart / rate.QuadPart * 1000 +
           now.QuadPart % rate.QuadPart * 1000 / rate.QuadPart;
}

/* OPC UA counts time as Windows does. */
uatap_time os_date(void)
{
    FILETIME now;
    GetSystemTimePreciseAsFileTime(&now);
    return (uatap_time)((uint64_t)now.dwHighDateTime << 32 | now.dwLowDateTime);
}
