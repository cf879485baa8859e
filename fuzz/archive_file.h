#ifndef UATAP_FUZZ_ARCHIVE_FILE_H
#define UATAP_FUZZ_ARCHIVE_FILE_H

#include "harness.h"

#include <sqlite3.h>

/* A fresh copy of tests/archive/version1.uatap. */
sqlite3 *open_fixture(void);

void try_archive_file(struct span input);
void make_archive_file_seeds(void);

#endif
