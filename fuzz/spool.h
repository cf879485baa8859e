#ifndef UATAP_FUZZ_SPOOL_H
#define UATAP_FUZZ_SPOOL_H

#include "harness.h"

void try_spool(struct span input);

/* Each begins with the given byte. */
void make_spool_seeds(char first);

#endif
