/*
 * uatap's archive: one file of compressed history, with the operations of OPC UA Part 11.
 *
 *     const char *options[] = {"from", "-1h", "to", "now", NULL};
 *     uatap_archive *archive = uatap_archive_open("plant.uatap", NULL, NULL, &error);
 *     uatap_query *query = uatap_archive_history(archive, names, count, options);
 *     while (uatap_query_next(query, UATAP_FOREVER, &batch, &error) == UATAP_GOOD) { ... }
 *
 * Tags. The `tag` of a sample is a position in the archive's own list, which only grows. A query
 * takes tags by name, by node, or by a pattern with `*` and `**` as in a browse path; a count of 0
 * takes all. The option `source` narrows the choice, and must where two servers share a name.
 *
 * Threads and processes. Each archive and each query is for one thread at a time. Any number of
 * them may read a file while others write it. A query sees what was committed when it started,
 * and may outlive its archive. Writers take turns, and wait ten seconds for each other.
 *
 * Errors, options and ownership are as in uatap.h. An archive takes every option, and each query or
 * change only those that it heeds. A function that starts a query never fails: the query does.
 * Every function takes a NULL archive as one that could not be opened, and fails.
 */
#ifndef UATAP_ARCHIVE_H
#define UATAP_ARCHIVE_H

#include "record.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct uatap_archive uatap_archive;
typedef struct uatap_query uatap_query;

/*
 * Opens an archive, or with the option `create` makes it if need be. Queries and updates have its
 * options as their defaults. Of `host`, which may be NULL, it takes the allocator, the log and the
 * date. Returns NULL if the file is missing, no archive, or of a newer version.
 */
UATAP_API uatap_archive *uatap_archive_open(const char *path, const char *const *options,
                                            const uatap_host *host, uatap_error *error);

/* Discards what is not committed. A file that was made here and has no tags is removed again. */
UATAP_API void uatap_archive_close(uatap_archive *archive);

/*
 * A tag, or NULL past the last. It lives as long as the archive. The tags that another writer adds
 * appear with the next query or update.
 */
UATAP_API const uatap_tag *uatap_archive_tag(uatap_archive *archive, uint32_t index);

/* ---- Reading --------------------------------------------------------------------------------- */

/*
 * Reads raw values, values at given times or aggregates, as uatap_history does and in its order:
 * one tag after another. A raw read has events and gaps among its samples, and with neither `from`
 * nor `to` it reads everything. There are no filters for events.
 */
UATAP_API uatap_query *uatap_archive_history(uatap_archive *archive, const char *const *names,
                                             size_t count, const char *const *options);

/* The latest sample of each tag; for one that has none, BadNoData. */
UATAP_API uatap_query *uatap_archive_read(uatap_archive *archive, const char *const *names,
                                          size_t count, const char *const *options);

/* Only the gaps: all, or those that reach into the span between `from` and `to`. */
UATAP_API uatap_query *uatap_archive_gaps(uatap_archive *archive, const char *const *names,
                                          size_t count, const char *const *options);

/*
 * One sample for each tag, whose value is an array of Int64 with the elements below. Unless the
 * option `verify` is false it decodes every block, and each damaged one comes before it as a gap.
 */
UATAP_API uatap_query *uatap_archive_info(uatap_archive *archive, const char *const *names,
                                          size_t count, const char *const *options);

/* Later versions may add elements at the end. */
enum {
    UATAP_INFO_SAMPLES = 0,
    UATAP_INFO_FIRST = 1, /* the time of the first sample, or 0 */
    UATAP_INFO_LAST = 2,
    UATAP_INFO_BYTES = 3, /* that the samples take, compressed */
    UATAP_INFO_BLOCKS = 4,
    UATAP_INFO_GAPS = 5
};

/*
 * Pulls the next page, which is never empty and which the caller frees. Returns UATAP_GOOD with a
 * batch, UATAP_DONE, or why the query failed. A damaged block does not stop it: the block reads as
 * a gap, and in place of UATAP_DONE comes BadDataLost, with the tag and span of the first one.
 *
 * The work is done in this call. Soon after `timeout_ms` it returns the rows that it has, or
 * UATAP_PENDING if it has none yet. Each call gets further, also with 0. An interval of an
 * aggregate is never interrupted.
 */
UATAP_API uatap_status uatap_query_next(uatap_query *query, int32_t timeout_ms, uatap_batch **batch,
                                        uatap_error *error);

UATAP_API void uatap_query_free(uatap_query *query);

/* ---- Changing -------------------------------------------------------------------------------- */

/*
 * A change opens a transaction, of any size. An update or delete commits it durably, unless its
 * option `commit` is false. When a change fails, the whole transaction is undone, its tags too.
 */

/*
 * Finds a tag by source and name, or adds it, and sets `index`. With no source, the name alone must
 * tell. The details that `tag` has replace those stored. It does not commit.
 */
UATAP_API uatap_status uatap_archive_define(uatap_archive *archive, const uatap_tag *tag,
                                            uint32_t *index, uatap_error *error);

/*
 * Applies samples in their order, as the option `edit` says, and writes the outcome of each to
 * `results`, which may be NULL. With a count of 0 it only commits.
 *
 *     edit      where the tag has no sample of that time    where it has
 *     insert    GoodEntryInserted                           BadEntryExists
 *     replace   BadNoEntryExists                            GoodEntryReplaced (all, by this one)
 *     update    GoodEntryInserted                           GoodEntryReplaced
 *     delete    BadNoEntryExists                            Good
 *
 * With no `edit` it adds what the archive lacks: a sample gets BadEntryExists only if one with the
 * same time, status and value is stored. A tag's samples of one time that follow each other in a
 * transaction are matched as a sequence, so A, B, A is stored as three samples, and only once.
 *
 * A row with UATAP_FLAG_GAP adds that gap or, with delete, removes it. A sample with no time gets
 * BadInvalidTimestamp. Such outcomes do not fail the call; a tag that does not exist does.
 */
UATAP_API uatap_status uatap_archive_update(uatap_archive *archive, const uatap_sample *samples,
                                            size_t count, const char *const *options,
                                            uatap_status *results, uatap_error *error);

/*
 * Deletes the samples of tags `at` given times, or from `from` up to but not including `to`, along
 * with the gaps that lie wholly in that span. Returns GoodNoData if there was nothing to delete.
 * Here a count of 0 means no tag; the pattern "**" is all of them.
 */
UATAP_API uatap_status uatap_archive_delete(uatap_archive *archive, const char *const *names,
                                            size_t count, const char *const *options,
                                            uatap_error *error);

#ifdef __cplusplus
}
#endif

#endif
