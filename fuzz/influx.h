#ifndef UATAP_FUZZ_INFLUX_H
#define UATAP_FUZZ_INFLUX_H

#include "harness.h"

void try_influx(struct span input);

/* Each seed begins with `first`. */
void make_influx_seeds(char first);

#endif
