/* What benchmarks share. To add one, write a function and give it a row in main.c. */
#ifndef UATAP_TESTS_BENCH_H
#define UATAP_TESTS_BENCH_H

#include "peer/peer.h"
#include "uatap/record.h"

#include <sys/types.h>

#define NO_TARGET 0.0

/* `quick` asks for just enough work to show that the benchmark runs. */
void bench_floor(bool quick);
void bench_history(bool quick);
void bench_spool(bool quick);
void bench_plant(bool quick);
void bench_browse_tree(bool quick);
void bench_browse_flat(bool quick);

/* ---- Measuring ------------------------------------------------------------------------------- */

/* Prints a figure, and whether it is under its target. A miss is shown but is no failure. */
void report(const char *what, double figure, const char *unit, double target);

/* Ends the benchmark as failed: its figures would mean nothing. */
_Noreturn void give_up(const char *format, ...) PRINTF_LIKE(1, 2);

/* User and system time of all threads of this process. */
double cpu_ns(void);

/* The most that this process has had resident, code and libraries included. */
double peak_resident_mb(void);

/* Sorts the figures. */
double median(double *figures, size_t count);

/* ---- Recording ------------------------------------------------------------------------------- */

enum { FOLDER_SIZE = 512 };

/* Makes a scratch folder the working folder, and writes its path. */
void enter_new_folder(char folder[FOLDER_SIZE]);

/* Gives up unless the recorder comes to store exactly so many values, with no gap. */
void await_stored(uatap_recorder *recorder, uint64_t values);

/* ---- A peer in another process --------------------------------------------------------------- */

struct server {
    char url[PEER_TEXT_SIZE];
    pid_t process;
    int control;
};

/* `furnish` runs in the new process, which ends with this one at the latest. */
struct server server_start(void (*furnish)(struct peer *peer));

/* Asks for so many more messages of peer_quirks' `flood`. Returns the values sent before them. */
uint64_t server_flood(const struct server *server, uint32_t messages);

/* Calls a function in the server's process. */
void server_act(const struct server *server, void (*act)(struct peer *peer));

void server_stop(const struct server *server);

#endif
