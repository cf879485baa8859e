/*
 * Walks one tag's samples and gaps in the order of time, forwards or backwards, within a snapshot.
 * A failure is sticky in the snapshot's store: every cursor then finds nothing more, and the query
 * reports the cause. A damaged block comes as a gap.
 *
 * A row is a uatap_sample. A value that is no scalar is in its packed form (see row.h), so a row
 * leaves the archive only through page_add.
 */
#ifndef UATAP_ARCHIVE_CURSOR_H
#define UATAP_ARCHIVE_CURSOR_H

#include "archive/row.h"

struct snapshot;
struct cursor;
struct summary;

/* NULL with no memory, which fails the snapshot. Any number may share one. */
struct cursor *cursor_new(struct snapshot *snapshot);
void cursor_free(struct cursor *cursor);

/*
 * Forwards, the cursor gives the samples from `time` on and the gaps that end at or after it; a gap
 * comes after the samples of the time at which it begins, so one that is already open comes first.
 * Backwards is the mirror image. Seeking near the last position decodes nothing anew.
 */
void cursor_seek(struct cursor *cursor, uint32_t tag, uatap_time time, bool is_backward);

/* The next row, or NULL at the end. It is valid until the next call on this cursor. */
const uatap_sample *cursor_peek(struct cursor *cursor);
const uatap_sample *cursor_next(struct cursor *cursor);

/* The same, past gaps. */
const uatap_sample *cursor_next_sample(struct cursor *cursor);

/*
 * Forwards only, and before any peek at it: if a whole block with a summary is next, ends before
 * `end`, and has no gap or other sample in between, steps over it and returns the summary.
 */
const struct summary *cursor_skip_block(struct cursor *cursor, uatap_time end);

#endif
