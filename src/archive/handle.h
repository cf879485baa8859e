/* An open archive, and the transaction that writes to it. */
#ifndef UATAP_ARCHIVE_HANDLE_H
#define UATAP_ARCHIVE_HANDLE_H

#include "archive/catalog.h"
#include "archive/row.h"
#include "base/options.h"
#include "os/host.h"

/* What an archive, and each of its queries, has of the host and the file. */
struct setting {
    uatap_host host;
    struct allocator allocator;
    struct logger logger;
    char *path; /* as it was given */
};

/* False with no memory. */
bool setting_init(struct setting *setting, const char *path, const uatap_host *host);

struct uatap_archive {
    struct setting setting;
    struct options options;
    struct store store;
    struct catalog catalog;
    struct rows pending; /* on their way into the log */
    struct buffer scratch;
    struct buffer sequences; /* for each tag, where uatap_archive_update stands */
    uatap_time expired;      /* retention by age has been applied up to here */
    bool is_oversized;       /* and the log has been told */
    bool has_written;
};

/* Checks one call's options, and refuses all but `keys`, which would be passed over in silence. */
uatap_status check_call_options(const char *const *options, const char *call, const char *keys,
                                uatap_error *error);

/* The same as uatap_archive_open, but an error is the reason alone. */
uatap_archive *archive_open(const char *path, const char *const *options, const uatap_host *host,
                            bool may_create, uatap_error *error);

/*
 * The functions below leave a failure in the store. Each series of them ends with archive_settle,
 * which then undoes the transaction, and returns the status and the reason alone.
 */
uatap_status archive_settle(uatap_archive *archive, uatap_error *error);

/* Commits if there are options and they say so, then settles, naming the archive in an error. */
uatap_status archive_finish(uatap_archive *archive, const struct options *options,
                            uatap_error *error);

/* Takes the write lock, unless the transaction has it. */
bool archive_begin(uatap_archive *archive);

uint32_t archive_define(uatap_archive *archive, const uatap_tag *tag);

/* Adds a caller's sample or gap without looking at what is there. */
void archive_append(uatap_archive *archive, uint32_t tag, const uatap_sample *sample);

/* Begins, and moves the pending rows into the log, where a snapshot sees them. */
void archive_flush(uatap_archive *archive);

void archive_commit(uatap_archive *archive);

/* Appends the indexes of the tags that names select; of all, if there are none. */
void archive_select(uatap_archive *archive, const char *const *names, size_t count,
                    const struct options *options, struct buffer *out);

#endif
