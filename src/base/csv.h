/* Untrusted bytes as a cell of CSV. */
#ifndef UATAP_BASE_CSV_H
#define UATAP_BASE_CSV_H

#include "base/buffer.h"

/* One cell that no spreadsheet runs and no terminal obeys. NO_SPAN is the empty cell. */
void append_csv_cell(struct buffer *out, struct span text);

/* Whether the cell of this text begins with an apostrophe that is not part of it. */
bool csv_needs_guard(struct span text);

#endif
