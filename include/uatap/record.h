/*
 * uatap's recorder: subscribes to tags of servers and stores what arrives in sinks.
 *
 *     const char *options[] = {"to", "plant.db", "duration", "10s", NULL};
 *     uatap_recorder *recorder = uatap_recorder_new(options, NULL, &error);
 *     uatap_source *plc = uatap_recorder_add_source(recorder, "opc.tcp://plc:4840", NULL, &error);
 *     uatap_source_add_tags(plc, nodes, NULL, count, NULL, &error);
 *     uatap_recorder_start(recorder, &error);
 *     uatap_recorder_wait(recorder, UATAP_FOREVER, &error);
 *     uatap_recorder_free(recorder);
 *
 * Threads. A running recorder has one thread for each source and one for each sink. They take no
 * signals. Set a recorder up and start it from one thread; after that any thread may wait, stop
 * and read the counters. It must not be freed while another thread is inside a call on it.
 *
 * Errors. Every function takes a NULL recorder or source as one that could not be made: it fails
 * and leaves `error` as it is. Ownership and options are as in uatap.h.
 */
#ifndef UATAP_RECORD_H
#define UATAP_RECORD_H

#include "uatap.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Tags and lines of text ------------------------------------------------------------------ */

/*
 * What a sample is a value of. The recorder sets every text, to "" where it is unknown. To make
 * one, zero it and set `size`; NULL then counts as "". Later versions may add fields at the end.
 */
typedef struct uatap_tag {
    size_t size;           /* sizeof(uatap_tag) */
    const char *source;    /* the server's name */
    const char *name;      /* unique within its source */
    const char *node;      /* as "nsu=urn:plant;s=Level" */
    const char *data_type; /* the name of the node's DataType */
    const char *unit;      /* the display name of its EngineeringUnits */
    double low;            /* its EURange, if `has_range` is 1 */
    double high;
    uint32_t has_range;
    uint32_t index; /* the `tag` of its samples: counted from 0 across a recorder's spool */
} uatap_tag;

enum { UATAP_LINE_JSON = 0, UATAP_LINE_CSV = 1 };

/*
 * Writes a sample or a gap as a JSON line or a CSV row, with its line feed, from the source, name
 * and node of `tag`. Like snprintf, it returns the full length, writes at most `capacity` bytes and
 * ends them with a NUL. It returns 0 with no memory. docs/sinks.md describes both forms.
 */
UATAP_API size_t uatap_line_format(const uatap_tag *tag, const uatap_sample *sample, uint32_t form,
                                   char *text, size_t capacity);

/* The row that names the CSV columns, with its line feed. Static storage. */
UATAP_API const char *uatap_csv_header(void);

/* ---- Sinks ----------------------------------------------------------------------------------- */

/*
 * Hands rows to a sink. The tag of a row is `tags[row->tag]`. Rows and what their values point to
 * are valid during the call; each uatap_tag until the sink is closed.
 */
typedef uatap_status (*uatap_sink_rows)(void *context, const uatap_tag *const *tags,
                                        const uatap_sample *rows, size_t count, uatap_error *error);

/* Where a sink's record of a tag ends: at the sample that came last, backfilled ones apart. */
typedef struct uatap_end {
    uatap_time time;  /* of that sample; 0 if the sink has none */
    uint32_t count;   /* how many samples of the tag it has with this time; 0 if it cannot tell */
    uint32_t is_same; /* 1 if it has the time, status code and value of the row asked about */
} uatap_end;

/*
 * A destination. Zero it, set `size` to sizeof(uatap_sink), and fill in any of the rest.
 *
 * The first `open` runs inside uatap_recorder_start and all other calls on the sink's own thread,
 * never two at once. They may block, and may call uatap_recorder_stop and uatap_recorder_counters.
 *
 * A callback fails with a Bad status and a sentence in `error` (never NULL). After a pause the sink
 * is then opened again, and gets its tags and all that it has not committed once more. Only
 * BadEndOfStream, which says that it can never take a row again, ends the recording.
 */
typedef struct uatap_sink {
    size_t size;
    void *context;
    const char *name; /* for messages, and to know it again in the spool; copied */

    /*
     * Before any server is contacted, and after each failure, when it should discard what it has
     * not committed. `recorder` is the id that commits will carry. A sink that keeps commits sets
     * `last_batch`, which is 0, to the highest number it has for that id. If the first call fails,
     * the recorder does not start, unless the status is BadNotConnected: then the sink is waited
     * for.
     */
    uatap_status (*open)(void *context, const char *recorder, uint64_t *last_batch,
                         uatap_error *error);

    /*
     * Tags, before their first rows. Rows do not wait for a server that is slow to tell data types,
     * units and ranges: their tags then come a second time, with the same `index`.
     */
    uatap_status (*tags)(void *context, const uatap_tag *const *tags, size_t count,
                         uatap_error *error);

    /*
     * Where the record ended, asked just before the sink gets `rows`, each of which is its tag's
     * first of a run. Fills in `ends[i]`, which is zeroed, for the tag of `rows[i]`. Rows that the
     * sink has been given count, whether they are committed or not.
     */
    uatap_status (*ended)(void *context, const uatap_tag *const *tags, const uatap_sample *rows,
                          size_t count, uatap_end *ends, uatap_error *error);

    /* Values. A tag's live ones come in order; those with UATAP_FLAG_BACKFILLED come later. */
    uatap_sink_rows samples;

    /* Rows with UATAP_FLAG_EVENT, from tags that were added with the option `events`. */
    uatap_sink_rows events;

    /* Rows with UATAP_FLAG_GAP: from `time` to `server_time`, with the reason as their value. */
    uatap_sink_rows gaps;

    /*
     * Makes all that came since the last commit durable. It follows rows within a second, unless
     * the sink itself takes longer. `batch` rises, not always by 1, and stands for the same point
     * of the record in every sink. A transactional sink stores it with the rows.
     */
    uatap_status (*commit)(void *context, const char *recorder, uint64_t batch, uatap_error *error);

    /*
     * The last call, made exactly once, even if the sink could not be added or was never opened
     * (then on the caller's thread). What was not committed may be discarded.
     */
    void (*close)(void *context);
} uatap_sink;

/*
 * Makes the built-in sink for a target: "x.uatap", "x.db", "x.csv", "x.jsonl", a URL of one of the
 * modules in modules.h, or "-" for standard output, which gets JSON lines, or CSV if the option
 * `format` is csv. The destination is not touched before `open`. Set `sink->size` first. `host` may
 * be NULL. After success, the sink has to be closed or given to a recorder.
 */
UATAP_API uatap_status uatap_sink_from_target(const char *target, const char *const *options,
                                              const uatap_host *host, uatap_sink *sink,
                                              uatap_error *error);

/* Takes a row of a survey. Both are valid during the call. A Bad status ends the survey. */
typedef uatap_status (*uatap_survey_row)(void *context, const uatap_tag *tag,
                                         const uatap_sample *row, uatap_error *error);

/*
 * Tells what a recording in SQLite ("x.db") lacks, as uatap_archive_gaps and uatap_archive_info do
 * of an archive: first the gaps, tag after tag and by their beginnings; then for each tag a row
 * whose value is an array of Int64 with its number of samples and their first and last time. Scope
 * "survey". `host` may be NULL.
 */
UATAP_API uatap_status uatap_survey(const char *target, const char *const *options,
                                    const uatap_host *host, uatap_survey_row take, void *context,
                                    uatap_error *error);

/* ---- The recorder ---------------------------------------------------------------------------- */

typedef struct uatap_recorder uatap_recorder;
typedef struct uatap_source uatap_source;

/*
 * Makes a recorder. It takes every option and hands it down to its sources as their default. Each
 * `to` adds a target. `host` may be NULL. It serves the recorder and its clients, from several
 * threads at once. Warnings, such as of a node that cannot be recorded, go to its `log`, which must
 * not call the recorder. Returns NULL on a wrong option or target.
 */
UATAP_API uatap_recorder *uatap_recorder_new(const char *const *options, const uatap_host *host,
                                             uatap_error *error);

/* Stops, waits until all that was received is stored, and frees the recorder and its sources. */
UATAP_API void uatap_recorder_free(uatap_recorder *recorder);

/*
 * Adds a server, with no I/O. Its options are those of a client, `source` (its name, which must be
 * unique) and `duration`, which counts from when its tags are subscribed. The result belongs to
 * the recorder. Returns NULL on a wrong URL or option.
 */
UATAP_API uatap_source *uatap_recorder_add_source(uatap_recorder *recorder, const char *url,
                                                  const char *const *options, uatap_error *error);

/*
 * Adds nodes to record, with options of scope "subscribe". Nodes with the same options share a
 * subscription. `names`, or any of its entries, may be NULL or "": that tag is called as its node
 * was typed. The tags of a wildcard are always called by their paths. The option `unit` takes the
 * place of the server's, and has no bearing on which nodes share a subscription.
 *
 * These get a warning: a node that cannot be served, which is recorded once it can; one that is
 * selected again, which is recorded once; and a name that another has, which becomes "name#2".
 */
UATAP_API uatap_status uatap_source_add_tags(uatap_source *source, const char *const *nodes,
                                             const char *const *names, size_t count,
                                             const char *const *options, uatap_error *error);

/* Adds a built-in sink, as uatap_sink_from_target makes it. `options` override the recorder's. */
UATAP_API uatap_status uatap_recorder_add_target(uatap_recorder *recorder, const char *target,
                                                 const char *const *options, uatap_error *error);

/* Adds a sink of the caller's own. The table is copied. */
UATAP_API uatap_status uatap_recorder_add_sink(uatap_recorder *recorder, const uatap_sink *sink,
                                               uatap_error *error);

/*
 * Opens the spool and the sinks and starts the threads, which then connect. A recorder starts once,
 * and nothing can be added afterwards. If nothing gets recorded, the files that it made are
 * removed.
 */
UATAP_API uatap_status uatap_recorder_start(uatap_recorder *recorder, uatap_error *error);

/*
 * Waits until the recording has ended and the sinks are closed. Returns UATAP_PENDING while it
 * runs, and UATAP_GOOD if all was stored after a stop or the `duration`. Else it returns the first
 * error: a source refused the session, could serve none of its nodes or was never reached within
 * its `duration`; something is left in the spool; or the reader of standard output has gone
 * (BadEndOfStream). A source that fails does not stop the others. A timeout of 0 polls.
 */
UATAP_API uatap_status uatap_recorder_wait(uatap_recorder *recorder, int32_t timeout_ms,
                                           uatap_error *error);

/* Asks the recording to end, and returns at once. Safe in a signal handler. */
UATAP_API void uatap_recorder_stop(uatap_recorder *recorder);

/* Totals since the start. Later versions may add fields at the end. */
typedef struct uatap_counters {
    uint64_t size;        /* set by the caller to sizeof(uatap_counters) */
    uint64_t sources;     /* servers whose tags have been subscribed */
    uint64_t tags;        /* that are recorded */
    uint64_t failed_tags; /* that could not be served */
    uint64_t received;    /* live samples and events */
    uint64_t stored;      /* samples and events that every sink has committed, backfilled or live */
    uint64_t gaps;        /* that were committed, by the sink that has the most */
    uint64_t backfilled;  /* samples from history, likewise */
    uint64_t reconnects;
    uint64_t sources_down; /* now: servers that are waited for */
    uint64_t sinks_down;   /* now: sinks that wait to be opened again */
    uint64_t open_gaps;    /* now: gaps that the spool holds until backfill is done with them */
    uint64_t spool_depth;  /* now: bytes in the spool that some sink has yet to commit */
} uatap_counters;

/* Fills in as many of the counters as `size` has room for. */
UATAP_API void uatap_recorder_counters(uatap_recorder *recorder, uatap_counters *counters);

/*
 * The same for one source: `tags`, `failed_tags`, `received` and `reconnects`. `sources_down` is 1
 * whenever it is not being recorded, also before its start and after its end. The others are 0.
 */
UATAP_API void uatap_source_counters(uatap_source *source, uatap_counters *counters);

#ifdef __cplusplus
}
#endif

#endif
