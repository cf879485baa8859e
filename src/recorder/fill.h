/*
 * Fills one hole from a tag's history, which it is given in the order of time.
 *
 * History covers the hole from the sample on its left, if it has that very sample, and else from
 * its own first value in the hole; likewise on the right. What it does not cover, or marks as
 * missing, stays a gap. Where it cannot be told which of an edge's values are stored, none is
 * added, and that instant stays a gap.
 */
#ifndef UATAP_RECORDER_FILL_H
#define UATAP_RECORDER_FILL_H

#include "recorder/spool.h"

/* In the order of the choices of the option `trigger`. */
enum change { CHANGE_OF_STATUS, CHANGE_OF_VALUE, CHANGE_OF_TIME };

/* What the subscription would have reported. */
struct sieve {
    enum change trigger;
    double deadband;
    bool is_exact; /* it reports every change, so its samples can be counted off against history */
};

struct fill {
    struct hole hole; /* `from` and `left` move on with each value that is added */
    struct sieve sieve;
    struct draft *draft;
    struct buffer edge; /* rows with the time of the edge that history has got to */
    struct row kept;    /* the value in force, with its fingerprint below, if `has_kept` */
    uint64_t kept_fingerprint;
    uatap_time time; /* of the latest value of history */
    uint32_t count;  /* of its values with that time */
    bool has_kept;
    bool has_left; /* it is past the left edge */
    bool is_covered;
    bool is_broken; /* history went out of order, and the rest of it is ignored */
    bool has_moved; /* since the last fill_note_progress */
};

/* The draft gets the rows, and has to have the hole's audience. */
void fill_begin(struct fill *fill, const struct hole *hole, struct sieve sieve,
                struct draft *draft);

void fill_take(struct fill *fill, const uatap_sample *sample);

/* Adds to the draft how far it has got, so that a later fill adds none of its rows again. */
void fill_note_progress(struct fill *fill);

/* Whether only their number tells which of the right edge's values are stored. */
bool fill_rests_on_count(const struct fill *fill);

/* Settles the hole, with gaps for what is not covered. */
void fill_finish(struct fill *fill);

void fill_free(struct fill *fill);

#endif
