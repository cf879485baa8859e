/* The archive beside LevelDB and plain SQLite. docs/benchmarks.md has the method. */
#include "bench/archive/stores.h"
#include "bench/bench.h"
#include "support/random.h"

#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define START INT64_C(134116992000000000)
#define PERIOD (10 * UATAP_TICKS_PER_SECOND)
enum { ROUNDS_PER_COMMIT = 10, ROUNDS_PER_DAY = 8640, READ_TAGS = 9, MILLISECOND = 10000 };

enum signal { READINGS, NOISE, JITTER };

struct job {
    const struct contender *contender;
    enum signal signal;
    uint32_t tags;
    uint32_t rounds; /* of one sample for each tag */
};

struct result {
    double wall_ns; /* these three for each sample */
    double cpu_ns;
    double bytes;
    double slowest_commit_ms;
    double memory_mb;
    double day_ms; /* 0 unless it has written more than a day */
    double day_cpu_ms;
};

static double wall_ns(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec * 1e9 + (double)time.tv_nsec;
}

/* ---- The samples ----------------------------------------------------------------------------- */

struct walk {
    uint64_t seed;
    int64_t hundredths;
};

static struct walk walk_of(uint32_t tag)
{
    return (struct walk){tag, 2000 + tag};
}

static uatap_sample next_sample(struct walk *walk, enum signal signal, uint32_t tag, uint32_t round)
{
    uint64_t bits = next_random(&walk->seed);
    walk->hundredths += (int64_t)(bits % 101) - 50;
    uatap_sample sample = {tag,
                           UATAP_GOOD,
                           START + (int64_t)round * PERIOD,
                           0,
                           {UATAP_DOUBLE, .as.f64 = (double)walk->hundredths / 100}};
    sample.server_time = sample.time + (int64_t)(bits >> 60) * MILLISECOND;
    if (signal == NOISE)
        sample.value.as.f64 += (double)(next_random(&walk->seed) >> 11) * 0x1p-53;
    if (signal == JITTER) {
        sample.time += (int64_t)(next_random(&walk->seed) % (10 * MILLISECOND));
        sample.server_time = sample.time + (int64_t)(next_random(&walk->seed) % MILLISECOND);
    }
    return sample;
}

/* ---- Reading back ---------------------------------------------------------------------------- */

static bool are_equal(const uatap_sample *a, const uatap_sample *b)
{
    return a->tag == b->tag && a->status == b->status && a->time == b->time &&
           a->server_time == b->server_time && a->value.as.u64 == b->value.as.u64;
}

/* Opens the archive, compares a tag's first rounds with what was written, and returns the ms. */
static double read_back(const struct job *job, uint32_t tag, uint32_t rounds)
{
    char name[16];
    char to[UATAP_TIME_SIZE];
    snprintf(name, sizeof name, "/Tag%u", tag);
    const char *options[] = {"to", uatap_time_format(START + (int64_t)rounds * PERIOD, to), NULL};
    uatap_error error = {0};
    struct walk walk = walk_of(tag);
    uint32_t round = 0;
    double start_ns = wall_ns();
    uatap_archive *archive = uatap_archive_open(ARCHIVE_FILE, NULL, NULL, &error);
    uatap_query *query = uatap_archive_history(archive, (const char *[]){name}, 1, options);
    for (uatap_batch *batch; !uatap_query_next(query, UATAP_FOREVER, &batch, &error);
         uatap_batch_free(batch)) {
        size_t count = 0;
        for (const uatap_sample *found = uatap_batch_samples(batch, &count); count--; found++) {
            const uatap_sample wanted = next_sample(&walk, job->signal, tag, round++);
            if (!are_equal(found, &wanted))
                give_up("sample %u of %s came back wrong", round, name);
        }
    }
    uatap_query_free(query);
    uatap_archive_close(archive);
    if (round != rounds)
        give_up("%s has %u of %u samples. %s", name, round, rounds, error.message);
    return (wall_ns() - start_ns) / 1e6;
}

static double read_several(const struct job *job, uint32_t rounds)
{
    double figures[READ_TAGS];
    for (uint32_t i = 0; i < COUNT_OF(figures); i++)
        figures[i] =
            read_back(job, (job->tags - 1) * i / (uint32_t)(COUNT_OF(figures) - 1), rounds);
    return median(figures, COUNT_OF(figures));
}

/* ---- Writing --------------------------------------------------------------------------------- */

/* Returns how many bytes the files of the current folder had. */
static double empty_folder(void)
{
    double bytes = 0;
    DIR *folder = opendir(".");
    struct stat facts;
    for (const struct dirent *entry; folder && (entry = readdir(folder)) != NULL;) {
        if (stat(entry->d_name, &facts) == 0 && unlink(entry->d_name) == 0)
            bytes += (double)facts.st_size;
    }
    if (folder)
        closedir(folder);
    return bytes;
}

/* Called before and after what is timed, with -1 and 1. */
static void clock_in(struct result *result, double sign)
{
    result->wall_ns += sign * wall_ns();
    result->cpu_ns += sign * cpu_ns();
}

static void write_all(const struct job *job, struct result *result)
{
    size_t count = (size_t)job->tags * ROUNDS_PER_COMMIT;
    uatap_sample *samples = calloc(count, sizeof *samples);
    struct walk *walks = calloc(job->tags, sizeof *walks);
    if (!samples || !walks)
        give_up("out of memory");
    for (uint32_t tag = 0; tag < job->tags; tag++)
        walks[tag] = walk_of(tag);
    for (uint32_t round = 0; round < job->rounds; round += ROUNDS_PER_COMMIT) {
        for (uint32_t i = 0; i < count; i++)
            samples[i] = next_sample(&walks[i % job->tags], job->signal, i % job->tags,
                                     round + i / job->tags);
        double before_ns = result->wall_ns;
        clock_in(result, -1);
        job->contender->commit(samples, count);
        clock_in(result, 1);
        result->slowest_commit_ms =
            MAX(result->slowest_commit_ms, (result->wall_ns - before_ns) / 1e6);
        if (round + ROUNDS_PER_COMMIT == job->rounds / 2 && round > ROUNDS_PER_DAY) {
            double start_ns = cpu_ns();
            result->day_ms = read_several(job, ROUNDS_PER_DAY);
            result->day_cpu_ms = (cpu_ns() - start_ns) / READ_TAGS / 1e6;
        }
    }
    free(samples);
    free(walks);
}

static struct result perform(const struct job *job)
{
    struct result result = {0};
    job->contender->open(job->tags);
    write_all(job, &result);
    clock_in(&result, -1);
    job->contender->close();
    clock_in(&result, 1);
    result.memory_mb = peak_resident_mb();
    if (job->contender == &archive_contender)
        read_several(job, job->rounds);
    double count = (double)job->tags * job->rounds;
    result.wall_ns /= count;
    result.cpu_ns /= count;
    result.bytes = empty_folder() / count;
    return result;
}

/* In a process of its own, for its memory. */
static struct result measure(const char *title, struct job job)
{
    struct result result = {0};
    int ends[2];
    pid_t child = pipe(ends) == 0 ? fork() : -1;
    if (child == 0) {
        result = perform(&job);
        _exit(write(ends[1], &result, sizeof result) != sizeof result);
    }
    int status = -1;
    if (child < 0 || waitpid(child, &status, 0) != child || status ||
        read(ends[0], &result, sizeof result) != sizeof result)
        give_up("%s has failed", title);
    close(ends[0]);
    close(ends[1]);
    printf("  %-28s%12.0f%10.0f%10.2f%10.0f%10.0f\n", title, 1e9 / result.wall_ns, result.cpu_ns,
           result.bytes, result.memory_mb, result.slowest_commit_ms);
    fflush(stdout);
    return result;
}

static struct result measure_rival(const struct contender *rival, struct job job)
{
    job.contender = rival;
    if (rival->open)
        return measure(rival->name, job);
    printf("  %-28snot found when this was built\n", rival->name);
    fflush(stdout);
    return (struct result){0};
}

static void compare(struct job job, bool is_alone)
{
    printf("archive: %u tags, %u samples, a synced commit every %u\n", job.tags,
           job.tags * job.rounds, job.tags * ROUNDS_PER_COMMIT);
    printf("  %-28s%12s%10s%10s%10s%10s\n", "", "samples/s", "CPU ns", "bytes", "peak MB",
           "worst ms");
    fflush(stdout);
    struct result own = measure("archive", job);
    struct result level = is_alone ? (struct result){0} : measure_rival(&leveldb_contender, job);
    if (!is_alone)
        measure_rival(&sqlite_contender, job);
    measure("archive, noisy doubles", (struct job){job.contender, NOISE, job.tags, job.rounds});
    measure("archive, jittered times", (struct job){job.contender, JITTER, job.tags, job.rounds});
    job.rounds *= 10;
    struct result tenfold = measure("archive, ten times the data", job);
    if (level.wall_ns > 0) {
        report("time, of LevelDB's", 100 * own.wall_ns / level.wall_ns, "%", 100.0 / 3);
        report("CPU, of LevelDB's", 100 * own.cpu_ns / level.cpu_ns, "%", NO_TARGET);
    }
    report("size of a reading", own.bytes, "bytes", 3);
    report("a tag's day, amid half of the data", tenfold.day_ms, "ms", 50);
    report("its CPU time", tenfold.day_cpu_ms, "ms", NO_TARGET);
    report("peak resident memory", MAX(own.memory_mb, tenfold.memory_mb), "MB", 100);
    report("CPU a sample at ten times the data", 100 * tenfold.cpu_ns / own.cpu_ns, "%", 110);
}

static char folder[512];
static pid_t owner;

static void remove_folder(void)
{
    if (getpid() == owner && empty_folder() >= 0 && chdir("..") == 0)
        rmdir(strrchr(folder, '/') + 1);
}

int main(int argc, char **argv)
{
    bool is_quick = argc == 2 && strcmp(argv[1], "--quick") == 0;
    bool is_alone = argc == 2 && strcmp(argv[1], "--alone") == 0;
    if (argc > 1 && !is_quick && !is_alone) {
        fprintf(stderr, "usage: uatap_bench_archive [--quick | --alone]\n");
        return 2;
    }
    const char *parent = getenv("TMPDIR");
    snprintf(folder, sizeof folder, "%s/uatap-bench-XXXXXX", parent ? parent : "/var/tmp");
    if (!mkdtemp(folder) || chdir(folder) != 0)
        give_up("cannot make the folder %s", folder);
    owner = getpid();
    atexit(remove_folder);
    compare((struct job){&archive_contender, READINGS, is_quick ? 50 : 10000, 2000}, is_alone);
    return EXIT_SUCCESS;
}
