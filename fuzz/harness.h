/* What all targets share. docs/fuzzing.md lists them. */
#ifndef UATAP_FUZZ_HARNESS_H
#define UATAP_FUZZ_HARNESS_H

#include "codec/cursor.h"
#include "uatap/uatap.h"

/* Nodes or options, ended by NULL. */
#define LIST(...) ((const char *const[]){__VA_ARGS__, NULL})

/* ---- Each target has these two --------------------------------------------------------------- */

void try_input(struct span input);

/* Runs instead of the fuzzer when the only argument is --seeds=FOLDER. */
void make_seeds(void);

/* ---- Inputs ---------------------------------------------------------------------------------- */

void save_seed(struct span bytes);

/* A file of the checkout: as a seed, and in a buffer that the caller frees. */
void save_source(const char *path);
struct buffer load_source(const char *path);

/* These are in the working folder. */
struct buffer load_file(const char *path);
void store_file(const char *path, struct span bytes);

/* Marks part the pieces of an input. Unlike lengths, they survive when bytes are put in or cut. */
struct span take_piece(struct span *input);
void end_piece(struct buffer *input);

/* 0 if there is none. */
uint8_t take_byte(struct span *input);

/* Makes the "random" numbers of random.c start over, so that an input always does the same. */
void restart_random(void);

/* ---- Promises: each aborts, and names the promise, unless it holds --------------------------- */

_Noreturn void break_promise(const char *promise);

static inline void require(bool holds, const char *promise)
{
    if (!holds)
        break_promise(promise);
}

void require_same(struct span one, struct span other, const char *promise);
void require_printable(const char *text);

/* A Bad status comes with the same in `error`, and a sentence that is safe to print. */
uatap_status require_sentence(uatap_status status, const uatap_error *error);

/* For a host's `log`. */
void check_log(void *context, uint32_t level, const char *message);

/* A sample has its times in the calendar, and a value that can be shown. */
void check_sample(const uatap_sample *sample);

#endif
