#include "bench/bench.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

void report(const char *what, double figure, const char *unit, double target)
{
    int decimals = figure == (double)(int64_t)figure ? 0 : 1;
    printf("  %-34s%10.*f %s", what, decimals, figure, unit);
    if (target > NO_TARGET)
        printf("  (target under %g: %s)", target, figure < target ? "met" : "MISSED");
    printf("\n");
    fflush(stdout);
}

void give_up(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fputs("uatap_bench: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    exit(EXIT_FAILURE);
}

double cpu_ns(void)
{
    struct timespec time;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &time);
    return (double)time.tv_sec * 1e9 + (double)time.tv_nsec;
}

double peak_resident_mb(void)
{
    static const char key[] = "VmHWM:";
    FILE *status = fopen("/proc/self/status", "r");
    char line[256];
    while (status && fgets(line, sizeof line, status)) {
        if (strncmp(line, key, strlen(key)) == 0) {
            fclose(status);
            return strtod(line + strlen(key), NULL) / 1024;
        }
    }
    give_up("/proc/self/status does not tell the resident memory");
}

static int compare(const void *first, const void *second)
{
    double a = *(const double *)first;
    double b = *(const double *)second;
    return (a > b) - (a < b);
}

double median(double *figures, size_t count)
{
    qsort(figures, count, sizeof *figures, compare);
    return figures[count / 2];
}
