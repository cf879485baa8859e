/* Runs each benchmark in a fresh process, so that one's memory is not counted for the next. */
#include "bench/bench.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

static const struct benchmark {
    const char *name;
    const char *setting;
    void (*run)(bool quick);
} benchmarks[] = {
    {"floor", "the CPU that a subscribed Double must cost any client", bench_floor},
    {"history", "up to 10 million Doubles of one tag, server in another process", bench_history},
    {"spool", "recording 10,000 Double tags, server in another process", bench_spool},
    {"plant", "recording 20 servers of 5,000 tags, each in another process", bench_plant},
    {"browse-tree", "10,000 variables in 10 x 10 folders", bench_browse_tree},
    {"browse-flat", "10,000 variables in one folder", bench_browse_flat},
};

static bool run_apart(const struct benchmark *benchmark, bool quick)
{
    pid_t child = fork();
    if (child == 0) {
        execl("/proc/self/exe", "uatap_bench", benchmark->name, quick ? "--quick" : NULL, NULL);
        give_up("cannot start %s", benchmark->name);
    }
    int status = 0;
    return child > 0 && waitpid(child, &status, 0) == child && status == 0;
}

static int usage(void)
{
    fprintf(stderr, "usage: uatap_bench [NAME] [--quick]\n");
    for (size_t i = 0; i < COUNT_OF(benchmarks); i++)
        fprintf(stderr, "  %-14s%s\n", benchmarks[i].name, benchmarks[i].setting);
    return 2;
}

int main(int argc, char **argv)
{
    bool quick = argc > 1 && strcmp(argv[argc - 1], "--quick") == 0;
    int names = argc - 1 - quick;
    bool good = true;
    for (size_t i = 0; i < COUNT_OF(benchmarks); i++) {
        if (names == 0) {
            good &= run_apart(&benchmarks[i], quick);
        } else if (names == 1 && strcmp(argv[1], benchmarks[i].name) == 0) {
            printf("%s: %s\n", benchmarks[i].name, benchmarks[i].setting);
            fflush(stdout);
            benchmarks[i].run(quick);
            return EXIT_SUCCESS;
        }
    }
    if (names)
        return usage();
    return good ? EXIT_SUCCESS : EXIT_FAILURE;
}
