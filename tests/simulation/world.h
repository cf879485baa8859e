/*
 * One seed's world: a server with changing tags, a network, a clock, and faults that befall them.
 */
#ifndef UATAP_TESTS_SIMULATION_WORLD_H
#define UATAP_TESTS_SIMULATION_WORLD_H

#include "simulation/ledger.h"
#include "simulation/wire.h"

enum {
    TAG_COUNT = 7,
    MAX_OPTIONS = 32,
    MAX_FAULTS = 4, /* in one episode */

    /* The client's options. Short ones make a seed cheap. */
    TIMEOUT_MS = 2000,
    KEEP_ALIVE_MS = 1000,
    SESSION_TIMEOUT_MS = 14000
};

/* What stays the same throughout a seed. */
struct setting {
    bool records; /* a recorder; else a client alone */
    bool has_history;
    bool has_small_spool;
    bool polls;
    uint32_t queue_size; /* the server's limit; 0: none */
    int64_t sample_ms;
    int64_t publish_ms;
    int64_t coarse_tick_ms;
};

struct simulated_tag {
    char name[PEER_TEXT_SIZE]; /* as the client is given it */
    struct peer_node *node;
    struct tag_ledger *ledger;
    uatap_time time_before; /* of its value when the last episode ended */
    uatap_time dropped;     /* of the latest row that a full spool has cost it */
    int64_t steps;
    int64_t next_ms;
    bool has_vanished;   /* at some time, so that the client may say so */
    bool may_lose_count; /* of a burst's samples, as another fault came with it */
};

struct active_fault {
    const struct fault *fault;
    int64_t start_ms;
    int64_t end_ms;
    bool has_started;
};

/* Faults that overlap or follow closely, and then the time that recovery is given. */
struct episode {
    struct active_fault faults[MAX_FAULTS];
    size_t count;
    int64_t end_ms;
    bool may_lose;
    bool has_jumped;
    bool has_stop;       /* of the recorder */
    struct period dates; /* that the server's clock has shown */
    int64_t doubt_ms;    /* by which it may have been set back, for all that a client can tell */
};

struct world {
    struct wire wire; /* first, as the host's context is both */
    uatap_host host;
    struct peer *peer;
    uint64_t random;
    bool traces;
    struct setting setting;
    const char *options[MAX_OPTIONS];
    struct arena texts;

    struct simulated_tag tags[TAG_COUNT];
    bool is_owed;      /* the recording has begun */
    bool can_be_whole; /* the server has a history that can fill every gap */
    bool is_down;      /* the server, which then produces nothing */
    struct episode episode;
    int64_t date_shift_ms; /* of the client's calendar */
    bool was_set_back;     /* the clock of the server */
    bool is_woken;

    /* Faults of the caller, each until a time. */
    int64_t absent_ms;       /* it does not even drive the client */
    int64_t busy_ms;         /* it pulls nothing */
    int64_t sink_down_ms[2]; /* the other sink, and the one that is judged */
    int64_t disk_full_ms;
    int64_t stopped_ms;
    bool is_killed; /* rather than asked to stop */

    char failure[sizeof(uatap_error)];
};

/* ---- world.c --------------------------------------------------------------------------------- */

void world_init(struct world *world, uint64_t seed, bool traces);
void world_free(struct world *world);

/* Both ends are included. */
int64_t draw(struct world *world, int64_t low, int64_t high);
bool one_in(struct world *world, int64_t count);

void trace(const struct world *world, const char *format, ...) PRINTF_LIKE(2, 3);

/* The first failure is the seed's. */
void world_fail(struct world *world, const char *format, ...) PRINTF_LIKE(2, 3);

/* A server's date as seconds from where the clock began. */
double seconds_of(uatap_time date);

/* Lets time pass. If a client `listens`, only until there is something for it to receive. */
void world_pass(struct world *world, int64_t end_ms, bool listens);

/* ---- tags.c ---------------------------------------------------------------------------------- */

void tags_create(struct world *world);

void tags_name(const struct world *world, const char *names[TAG_COUNT]);

/* Changes the tags that are due. Returns when the next is. */
int64_t tags_advance(struct world *world);
void tag_change(struct world *world, size_t index);

/* Two namespaces trade indexes. In the other one, nodes with the tags' ids hold wrong values. */
void tags_renumber(struct world *world);

/* Where history tells each value from its neighbours, no gap will do for any. */
void tags_demand_all(struct world *world);

/* Enters a sample or a gap that reached the caller or was committed. */
void tag_store(struct world *world, size_t index, const uatap_sample *row);

/* ---- faults.c -------------------------------------------------------------------------------- */

/* Plans the next episode. It is over at its `end_ms`. */
void episode_begin(struct world *world);

/* Starts and ends the faults that are due. Returns when the next is. */
int64_t episode_advance(struct world *world);

/* Recovery is given its full time from now. */
void episode_prolong(struct world *world);

/* Tells the ledgers what its faults explain. */
void episode_end(struct world *world);

/* ---- What is put to the test ----------------------------------------------------------------- */

struct subject {
    /* Returns once the tags are subscribed. */
    void *(*start)(struct world *world);
    void (*run)(void *state, int64_t end_ms);
    void (*finish)(void *state);
};

extern const struct subject lone_client;
extern const struct subject whole_recorder;

#endif
