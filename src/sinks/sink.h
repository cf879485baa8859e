/* What the built-in sinks have in common. */
#ifndef UATAP_SINKS_SINK_H
#define UATAP_SINKS_SINK_H

#include "base/error.h"
#include "uatap/record.h"

/* The first member of each built-in sink's context. */
struct target {
    struct allocator allocator;
    struct logger logger;
    uatap_host host;
    const char *const *options;
    char *path; /* NULL for standard output */
    const char *name;
    uint32_t form; /* of a text sink's lines */
};

/* A sink's table, without name and context, and the size of that context, which starts zeroed. */
struct sink_kind {
    const uatap_sink *table;
    size_t context_size;
    void (*init)(void *context); /* may be NULL; it allocates nothing */
};

extern const struct sink_kind text_sink;
extern const struct sink_kind sqlite_sink;
extern const struct sink_kind archive_sink;

/* Makes a context and fills in the caller's table. `path` is NULL for what is no file. */
uatap_status target_make(const struct sink_kind *kind, const char *path, const char *const *options,
                         const uatap_host *host, uatap_sink *sink, uatap_error *error);

/*
 * Warns that a row cannot be stored, and returns a batch with the gap for it; NULL with no memory.
 */
uatap_batch *target_gap_for(const struct target *target, const uatap_tag *tag,
                            const uatap_sample *row, const char *reason);

/* Frees the whole context. */
void target_free(struct target *target);

/* Puts the target's name before the reason that `error` holds. Passes a good status through. */
uatap_status target_blame(const struct target *target, uatap_status status, uatap_error *error);

#endif
