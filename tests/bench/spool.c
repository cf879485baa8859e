/*
 * What the spool on disk adds to the CPU time of a recording, for sinks from the dearest to none.
 */
#include "bench/bench.h"
#include "uatap/record.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { TAGS = 10000, VALUES_PER_MESSAGE = 1000, ROUNDS = 3, PATIENCE_MS = 120000, POLL_MS = 20 };

static const struct trial {
    const char *target; /* NULL for a sink that does nothing */
    uint32_t messages;
} trials[] = {{"x.uatap", 1000}, {"x.csv", 300}, {"x.db", 400}, {NULL, 2000}};

static void furnish(struct peer *peer)
{
    peer_tags(peer, "/Many", TAGS, 0);
    peer->quirks.max_notifications = VALUES_PER_MESSAGE;
}

void await_stored(uatap_recorder *recorder, uint64_t values)
{
    uatap_counters counters = {.size = sizeof counters};
    uatap_error error = {.message = "the values stopped coming"};
    for (int waited_ms = 0; counters.stored < values; waited_ms += POLL_MS) {
        if (waited_ms > PATIENCE_MS ||
            uatap_recorder_wait(recorder, POLL_MS, &error) != UATAP_PENDING)
            give_up("%s", error.message);
        uatap_recorder_counters(recorder, &counters);
    }
    if (counters.stored != values || counters.gaps)
        give_up("the sink has more values than were sent, or gaps");
}

/* The CPU time for each value, from when the tags have their first ones. */
static double record(const struct server *server, const char *target, const char *spool,
                     uint32_t messages)
{
    static const char *const nodes[] = {"/Many/*"};
    const char *const options[] = {"spool", spool, target ? "to" : NULL, target, NULL};
    uatap_error error;
    uatap_recorder *recorder = uatap_recorder_new(options, NULL, &error);
    uatap_source *source = uatap_recorder_add_source(recorder, server->url, NULL, &error);
    if (uatap_source_add_tags(source, nodes, NULL, 1, NULL, &error) ||
        (!target &&
         uatap_recorder_add_sink(recorder, &(uatap_sink){.size = sizeof(uatap_sink)}, &error)) ||
        uatap_recorder_start(recorder, &error))
        give_up("%s", error.message);
    await_stored(recorder, TAGS);
    uint64_t values = (uint64_t)messages * VALUES_PER_MESSAGE;
    double start_ns = cpu_ns();
    server_flood(server, messages);
    await_stored(recorder, TAGS + values);
    double used_ns = cpu_ns() - start_ns;
    uatap_recorder_free(recorder);
    remove("spool/uatap.state");
    if (target)
        remove(target);
    return used_ns / (double)values;
}

static void compare(const struct server *server, const struct trial *trial, bool quick)
{
    uint32_t messages = quick ? 10 : trial->messages;
    size_t rounds = quick ? 1 : ROUNDS;
    double without_ns[ROUNDS];
    double with_ns[ROUNDS];
    double ratios[ROUNDS];
    for (size_t round = 0; round < rounds; round++) {
        without_ns[round] = record(server, trial->target, "none", messages);
        with_ns[round] = record(server, trial->target, "spool", messages);
        ratios[round] = with_ns[round] / without_ns[round];
    }
    printf(" %s\n", trial->target ? trial->target : "a sink that does nothing");
    report("CPU per value, spool none", median(without_ns, rounds), "ns", NO_TARGET);
    report("CPU per value, spool on disk", median(with_ns, rounds), "ns", NO_TARGET);
    report("on disk / none", median(ratios, rounds), "", trial->target ? 1.3 : NO_TARGET);
}

void enter_new_folder(char folder[FOLDER_SIZE])
{
    const char *parent = getenv("TMPDIR");
    snprintf(folder, FOLDER_SIZE, "%s/uatap-XXXXXX", parent ? parent : "/tmp");
    if (!mkdtemp(folder) || chdir(folder) != 0)
        give_up("cannot make a folder to work in");
}

void bench_spool(bool quick)
{
    char folder[FOLDER_SIZE];
    enter_new_folder(folder);
    struct server server = server_start(furnish);
    for (size_t i = 0; i < COUNT_OF(trials); i++)
        compare(&server, &trials[i], quick);
    server_stop(&server);
    rmdir("spool");
    rmdir(folder);
}
