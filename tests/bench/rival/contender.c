/*
 * Usage: PROGRAM URL subscribe|one-call|wildcard|read TAGS none|secure
 *
 * It sets up, takes each tag's first value, and prints a line. Then it reads a number from its
 * input, takes so many more values, and prints its figures as JSON.
 */
#include "contender.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { NAME_SIZE = 24 };

struct tally tally;

void lose(const char *why)
{
    fprintf(stderr, "%s\n", why);
    exit(EXIT_FAILURE);
}

static double cpu_s(void)
{
    return (double)clock() / CLOCKS_PER_SEC;
}

static unsigned long status_kb(const char *key)
{
    FILE *status = fopen("/proc/self/status", "r");
    for (char line[256]; status && fgets(line, sizeof line, status);) {
        if (strncmp(line, key, strlen(key)) == 0) {
            fclose(status);
            return strtoul(line + strlen(key), NULL, 10);
        }
    }
    lose("/proc/self/status does not tell the resident memory");
}

/* The names stand behind the pointers, in one block. */
static const char **name_nodes(uint32_t count)
{
    const char **nodes = malloc(count * (sizeof *nodes + NAME_SIZE));
    if (!nodes)
        lose("out of memory");
    char *name = (char *)(nodes + count);
    for (uint32_t i = 0; i < count; i++) {
        nodes[i] = name;
        name += 1 + snprintf(name, NAME_SIZE, "ns=2;s=Many.Tag%u", (unsigned)i);
    }
    return nodes;
}

static void measure(uint64_t values, double setup_s)
{
    double start_s = cpu_s();
    contender_take(tally.tags + values);
    contender_finish();
    printf("{\"setup_s\": %f, \"cpu_s\": %f, ", setup_s, cpu_s() - start_s);
    printf("\"resident_kb\": %lu, \"peak_kb\": %lu, ", status_kb("VmRSS:"), status_kb("VmHWM:"));
    printf("\"private_kb\": %lu, ", status_kb("RssAnon:"));
    contender_close();
    printf("\"count\": %llu, \"sum\": %.0f}\n", (unsigned long long)tally.count, tally.sum);
}

int main(int argc, char **argv)
{
    if (argc != 5)
        lose("usage: PROGRAM URL subscribe|one-call|wildcard|read TAGS none|secure");
    uint32_t tags = (uint32_t)strtoul(argv[3], NULL, 10);
    const char **ids = strcmp(argv[2], "wildcard") == 0 ? NULL : name_nodes(tags);
    const struct job job = {argv[1],
                            ids ? ids : (const char *[]){"/Many/*"},
                            ids ? tags : 1,
                            strcmp(argv[4], "secure") == 0,
                            strcmp(argv[2], "read") == 0,
                            strcmp(argv[2], "one-call") == 0};
    tally = (struct tally){
        .positions = calloc(tags, sizeof *tally.positions), .tags = tags, .step = !job.reads};
    double start_s = cpu_s();
    contender_start(&job);
    if (!job.reads)
        free(ids);
    contender_take(tags);
    double setup_s = cpu_s() - start_s;
    char line[32];
    if (puts("ready") < 0 || fflush(stdout) || !fgets(line, sizeof line, stdin))
        lose("nobody says how many values to take");
    measure(strtoull(line, NULL, 10), setup_s);
    if (job.reads)
        free(ids);
    free(tally.positions);
    return EXIT_SUCCESS;
}
