/*
 * uatap: an OPC UA client.
 *
 * A client stands for one server. Each service starts a request and returns at once. A request
 * yields batches of samples, which the caller pulls with uatap_next(). A subscription is a request
 * that does not end by itself.
 *
 *     uatap_client *plc = uatap_client_new("opc.tcp://plc:4840", NULL, NULL, &error);
 *     uatap_request *level = uatap_subscribe(plc, nodes, 1, NULL);
 *     while (uatap_next(level, UATAP_FOREVER, &batch, &error) == UATAP_GOOD) { ... }
 *
 * Threads. The library starts none and keeps no global state. A client and its requests may be
 * used from any number of threads: whichever thread waits does the I/O for all. A handle must not
 * be freed while another thread is inside a call on that same handle. Batches and values never
 * change, so any thread may read them.
 *
 * Ownership. Arguments are copied or used only during the call. Every client, request and batch
 * is freed by its own function, which takes NULL and may be called in any order.
 *
 * Errors. A function that can fail takes a uatap_error, which may be NULL. A function that starts
 * a request never fails: the request does, when it is waited on. With no memory it returns NULL,
 * which every function takes as a request that failed for that reason.
 *
 * Options are a list of strings, key then value, that ends with NULL; NULL is the empty list.
 *
 *     const char *options[] = {"sample-interval", "100ms", "deadband", "2%", NULL};
 *
 * A later pair overrides an earlier one. A client takes every option and hands it down to its
 * requests as their default; a request takes those of its own scope.
 *
 * Nodes are named by id or by browse path:
 *
 *     i=2258   ns=2;s=Level   nsu=urn:plant;s=Level   ns=2;g=<guid>   ns=2;b=<base64>
 *     /Tank/Level   /Tank/2:Level   /Tank/Temp*
 *
 * In a path, `*` matches any characters of one step, the step `**` any number of steps, and `&`
 * escapes the next character. Wildcards select variables only, and pass over methods, the Server
 * object and the properties of the variables that they select. A namespace index keeps, for the
 * life of a client, the meaning that it had in that client's first session.
 *
 * Compatibility. A program built with this header runs with every later library. Later versions
 * only add: functions, options and their choices, flags, status codes, named fields of the
 * structures in results, and members at the end of the structs that say so or begin with `size`.
 * Pass over what you do not know. Other structs never change. The wording of messages may.
 */
#ifndef UATAP_UATAP_H
#define UATAP_UATAP_H

#include <stddef.h>
#include <stdint.h>

#include "status.h"

/*
 * Windows needs no dllimport, so one header serves static and shared linking. Functions and
 * callbacks have C's default calling convention, which on 32-bit Windows is __cdecl.
 */
#ifndef UATAP_API
#if defined(__GNUC__) && !defined(_WIN32)
#define UATAP_API __attribute__((visibility("default")))
#else
#define UATAP_API
#endif
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Version, errors and time ---------------------------------------------------------------- */

/* The version of this header, and the same as major * 1000000 + minor * 1000 + patch. */
#define UATAP_VERSION "1.0.0"
#define UATAP_VERSION_NUMBER 1000000

/* The version of the library that is running, as "major.minor.patch". Static storage. */
UATAP_API const char *uatap_version(void);

/* A status and a sentence: what failed, on what, and what to do. The caller owns the storage. */
typedef struct uatap_error {
    uatap_status status;
    char message[1020]; /* UTF-8 with no control characters, so safe to print */
} uatap_error;

/* A code's name, such as "BadTimeout"; its severity if it has none. Static storage. */
UATAP_API const char *uatap_status_name(uatap_status status);

/* 100 ns ticks since 1601-01-01 UTC, up to the end of the year 9999. 0 means unset. */
typedef int64_t uatap_time;

#define UATAP_TICKS_PER_SECOND INT64_C(10000000)
#define UATAP_UNIX_EPOCH INT64_C(116444736000000000)
#define UATAP_TIME_SIZE 32

/* Writes a time as ISO 8601 in UTC, or "" if it is unset, and returns `text`. */
UATAP_API const char *uatap_time_format(uatap_time time, char text[UATAP_TIME_SIZE]);

/*
 * Reads ISO 8601, as "2026-01-31T12:00:00.25+01:00" or a date alone; with no zone it is UTC. If
 * `now` is not 0, also "now" and times that count from it, as "-50s" or "now+1h".
 */
UATAP_API uatap_status uatap_time_parse(const char *text, uatap_time now, uatap_time *time,
                                        uatap_error *error);

/* ---- Options --------------------------------------------------------------------------------- */

#define UATAP_OPTION_SECRET 0x1U   /* never show its value */
#define UATAP_OPTION_REPEATED 0x2U /* every occurrence counts, not just the last */

/* A row of the option table. Later versions may add fields at the end. */
typedef struct uatap_option {
    const char *key;
    const char *type;  /* text, choice, bool, integer, amount, duration, time, size, indexes */
    const char *range; /* words and intervals, as "auto|1..100"; "" if anything goes */
    const char *default_value; /* "" if there is none */
    const char *scope;         /* what takes it, as "read subscribe" */
    const char *help;
    uint32_t flags;
} uatap_option;

/* A row of the table, or NULL past its end. Static storage. Indexes differ between versions. */
UATAP_API const uatap_option *uatap_option_at(size_t index);

/* Checks keys and values as any function that takes options does. */
UATAP_API uatap_status uatap_options_check(const char *const *options, uatap_error *error);

/* Checks how a node is written, with no server. A request gives such a node BadSyntaxError too. */
UATAP_API uatap_status uatap_node_check(const char *node, uatap_error *error);

/* ---- Values ---------------------------------------------------------------------------------- */

/* The built-in types (Part 6, 5.1.2), and how a value of each is read. */
enum {
    UATAP_NULL = 0,
    UATAP_BOOLEAN = 1,           /* as.u64: 0 or 1 */
    UATAP_SBYTE = 2,             /* as.i64 */
    UATAP_BYTE = 3,              /* as.u64 */
    UATAP_INT16 = 4,             /* as.i64 */
    UATAP_UINT16 = 5,            /* as.u64 */
    UATAP_INT32 = 6,             /* as.i64 */
    UATAP_UINT32 = 7,            /* as.u64 */
    UATAP_INT64 = 8,             /* as.i64 */
    UATAP_UINT64 = 9,            /* as.u64 */
    UATAP_FLOAT = 10,            /* as.f64, widened exactly */
    UATAP_DOUBLE = 11,           /* as.f64 */
    UATAP_STRING = 12,           /* uatap_value_text */
    UATAP_DATE_TIME = 13,        /* as.i64: a uatap_time */
    UATAP_GUID = 14,             /* uatap_value_text */
    UATAP_BYTE_STRING = 15,      /* uatap_value_data */
    UATAP_XML_ELEMENT = 16,      /* uatap_value_text */
    UATAP_NODE_ID = 17,          /* uatap_value_text, as "ns=2;s=Level" */
    UATAP_EXPANDED_NODE_ID = 18, /* uatap_value_text, as "svr=1;nsu=urn:plant;s=Level" */
    UATAP_STATUS_CODE = 19,      /* as.u64 */
    UATAP_QUALIFIED_NAME = 20,   /* uatap_value_text, as "2:Level" */
    UATAP_LOCALIZED_TEXT = 21,   /* uatap_value_text; or the fields locale and text */
    UATAP_STRUCTURE = 22,        /* its fields; if its type is unknown, type_id and body */
    UATAP_DATA_VALUE = 23,       /* the fields value, status, source_time, server_time, ... */
    UATAP_VARIANT = 24,          /* only in arrays: each element has a type of its own */
    UATAP_DIAGNOSTIC_INFO = 25,  /* the fields that the server sent */

    UATAP_ARRAY = 0x80 /* added to the type of the elements, for arrays and matrices */
};

/* What uatap knows about a sample. Further facts are in the info bits of its status. */
#define UATAP_FLAG_GAP 0x1U          /* not a value but a record of loss: see uatap_sample */
#define UATAP_FLAG_SERVER_TIME 0x2U  /* it had no source time, so `time` is the server's */
#define UATAP_FLAG_RECEIPT_TIME 0x4U /* it had neither, so `time` is when it arrived */
#define UATAP_FLAG_BACKFILLED 0x8U   /* a recorder took it from history, to fill a gap */
#define UATAP_FLAG_EVENT 0x10U       /* an event: its value is a structure of its fields */

/*
 * A read-only view of a value: 16 bytes that may be copied freely. Whatever it points to belongs
 * to its batch. Every uatap_value_ function takes NULL as a value of type UATAP_NULL.
 */
typedef struct uatap_value {
    uint32_t type;
    uint32_t flags; /* UATAP_FLAG_ bits if this is a sample's value, else 0 */
    union {
        int64_t i64;
        uint64_t u64;
        double f64;
        const void *opaque;
    } as;
} uatap_value;

/* The name of a value's type, or of its elements' type: "Double". Lives as long as the value. */
UATAP_API const char *uatap_value_type_name(const uatap_value *value);

/* Any Boolean, integer or floating-point scalar as a double; NaN for everything else. */
UATAP_API double uatap_value_number(const uatap_value *value);

/*
 * The text of a value that has one, else "". It ends with a NUL, but is the server's bytes: it may
 * hold other NULs and invalid UTF-8. Its length goes to `size`, which may be NULL.
 */
UATAP_API const char *uatap_value_text(const uatap_value *value, size_t *size);

/*
 * The bytes of a string of any kind, or the elements of an array of numbers, Booleans, times or
 * status codes, packed and aligned as a C array of that type. NULL for a null string and for other
 * values. The size in bytes goes to `size`, which may be NULL.
 */
UATAP_API const void *uatap_value_data(const uatap_value *value, size_t *size);

/* The number of elements of an array or matrix, or of fields of a structure; else 0. */
UATAP_API size_t uatap_value_count(const uatap_value *value);

/*
 * An element or field by position, or NULL past the end. A matrix is stored row by row. Packed
 * elements have no view of their own, so the result may point to `scratch`.
 */
UATAP_API const uatap_value *uatap_value_at(const uatap_value *value, size_t index,
                                            uatap_value *scratch);

/* A field by name, or NULL. */
UATAP_API const uatap_value *uatap_value_field(const uatap_value *value, const char *name);

/* The name of a field by position, or NULL. Lives as long as the value. */
UATAP_API const char *uatap_value_field_name(const uatap_value *value, size_t index);

/* The length of each dimension, and in `rank` their number: 1 for an array. Else NULL and 0. */
UATAP_API const uint32_t *uatap_value_dimensions(const uatap_value *value, size_t *rank);

enum {
    UATAP_STYLE_JSON = 0,   /* JSON, with nothing lost */
    UATAP_STYLE_PLAIN = 1,  /* the same, but a scalar has no quotes or escapes, and null is "" */
    UATAP_STYLE_DISPLAY = 2 /* for people: one line of valid UTF-8 with no control characters */
};

/*
 * Writes a value as text. Like snprintf, it returns the full length, writes at most `capacity`
 * bytes and ends them with a NUL. The result does not depend on the C locale.
 */
UATAP_API size_t uatap_value_format(const uatap_value *value, uint32_t style, char *text,
                                    size_t capacity);

/*
 * Writes a value, without its flags, as bytes that hold all of it and that every later version
 * reads. Returns their full number, and writes at most `capacity`.
 */
UATAP_API size_t uatap_value_pack(const uatap_value *value, void *bytes, size_t capacity);

/* What the `data` of an input points to. Its `size` is always in bytes, and counts no final NUL. */
enum {
    UATAP_INPUT_VALUE = 0,  /* a uatap_value, or NULL */
    UATAP_INPUT_PACKED = 1, /* bytes from uatap_value_pack */
    UATAP_INPUT_NATIVE = 2, /* C data of `type`, laid out as uatap_value_data gives it */
    UATAP_INPUT_TEXT = 3,   /* as UATAP_STYLE_PLAIN prints or a person types; NULL is null */
    UATAP_INPUT_JSON = 4    /* as UATAP_STYLE_JSON prints */
};

/*
 * A value that the caller gives. It is used only during the call.
 *
 *     {UATAP_INPUT_NATIVE, UATAP_DOUBLE, &level, sizeof level}
 *     {UATAP_INPUT_TEXT, 0, "21.5", 4}
 *
 * A native array of strings is one of `const char *`. For text and JSON, `type` counts where no
 * node or argument tells the type; with 0 it is inferred. JSON may also name it, and so name a
 * structure: {"type":"Range","value":{"Low":0,"High":100}}.
 */
typedef struct uatap_input {
    uint32_t form;
    uint32_t type;
    const void *data;
    size_t size;
} uatap_input;

/* ---- Samples and batches --------------------------------------------------------------------- */

/*
 * One row of a result: 40 bytes with no padding. A sample with a Bad status has no value.
 *
 * With UATAP_FLAG_GAP it says that values of the tag between `time` and `server_time` may be
 * missing; its status is BadDataLost and its value a String with the reason.
 */
typedef struct uatap_sample {
    uint32_t tag; /* which of the request's tags */
    uatap_status status;
    uatap_time time;        /* the source time, unless a flag says otherwise */
    uatap_time server_time; /* 0 if the server sent none */
    uatap_value value;
} uatap_sample;

/* Samples and all that they point to. A batch may outlive its request and its client. */
typedef struct uatap_batch uatap_batch;

/* A batch's samples as one array, and in `count` their number. */
UATAP_API const uatap_sample *uatap_batch_samples(const uatap_batch *batch, size_t *count);

UATAP_API void uatap_batch_free(uatap_batch *batch);

/* ---- The host -------------------------------------------------------------------------------- */

enum { UATAP_LOG_ERROR = 1, UATAP_LOG_WARNING = 2, UATAP_LOG_INFO = 3, UATAP_LOG_DEBUG = 4 };

#define UATAP_READABLE 0x1U
#define UATAP_WRITABLE 0x2U
#define UATAP_FOREVER (-1)

/* A socket and what the client waits for on it. */
typedef struct uatap_socket {
    int64_t handle;    /* a file descriptor, a SOCKET, or whatever the host's `open` made */
    uint32_t interest; /* UATAP_READABLE, UATAP_WRITABLE or both */
    uint32_t reserved; /* 0 */
} uatap_socket;

/*
 * What an embedding program may take over. Zero it, set `size` to sizeof(uatap_host), and fill in
 * any of the rest. Callbacks run on a thread that is inside a uatap call and must not call uatap on
 * the same client. `context` must outlive the client and, with `reallocate`, its requests
 * and batches.
 */
typedef struct uatap_host {
    size_t size;
    void *context;

    /* As realloc; a size of 0 frees. Any thread that frees a batch calls it. */
    void *(*reallocate)(void *context, void *memory, size_t size);

    /* One sentence, safe to print. Without this callback the library is silent. */
    void (*log)(void *context, uint32_t level, const char *message);

    /* Milliseconds that never go back, for all timers; and the date, for messages. */
    int64_t (*monotonic_ms)(void *context);
    uatap_time (*date)(void *context);

    /*
     * Writes the numeric addresses of a host name, separated by spaces and ended by a NUL.
     * UATAP_PENDING asks to be called again shortly. The default, getaddrinfo, can block.
     */
    uatap_status (*resolve)(void *context, const char *name, char *addresses, size_t capacity);

    /*
     * The transport: all four or none. None of them may block. `send` and `receive` set `done` to
     * the bytes moved, 0 when they have to wait (also for `open` to complete), and return a Bad
     * status when the connection has failed or ended. Without `resolve`, `open` is given the host
     * as the URL has it.
     */
    uatap_status (*open)(void *context, const char *address, uint16_t port, int64_t *handle);
    uatap_status (*send)(void *context, int64_t handle, const void *data, size_t size,
                         size_t *done);
    uatap_status (*receive)(void *context, int64_t handle, void *data, size_t size, size_t *done);
    void (*close)(void *context, int64_t handle);

    /*
     * For a transport whose handles the system cannot poll: both or none. `wait` sleeps until the
     * socket (NULL if there is none) is ready, `wake` is called, or the time is up. `wake` may be
     * called from any thread, also just before `wait`, and from wherever uatap_wake is.
     */
    void (*wait)(void *context, const uatap_socket *socket, int32_t timeout_ms);
    void (*wake)(void *context);

    /*
     * Has the last word on a server's certificate (DER), before each connection that rests on it.
     * `verdict` is what the library's checks came to. Return UATAP_GOOD to go on, or any Bad
     * status.
     */
    uatap_status (*trust)(void *context, const char *url, const void *certificate, size_t size,
                          const char *fingerprint, const uatap_error *verdict);
} uatap_host;

/*
 * An empty batch of the caller's own, for values that come from elsewhere; NULL with no memory. Of
 * `host`, which may be NULL, it takes the allocator.
 */
UATAP_API uatap_batch *uatap_batch_new(const uatap_host *host);

/*
 * Appends copies of samples, all or none. If `values` is not NULL, each sample takes its value from
 * there and keeps only its flags. The batch's array may move, but not what its values point to.
 */
UATAP_API uatap_status uatap_batch_add(uatap_batch *batch, const uatap_sample *samples,
                                       const uatap_input *values, size_t count, uatap_error *error);

/* ---- The client ------------------------------------------------------------------------------ */

typedef struct uatap_client uatap_client;
typedef struct uatap_request uatap_request;

/*
 * Makes a client for a URL such as "opc.tcp://plc:4840" or "opc.tcp://[fe80::1]/path". It does no
 * I/O: the first request connects. `host` may be NULL. Returns NULL on a wrong URL or option.
 */
UATAP_API uatap_client *uatap_client_new(const char *url, const char *const *options,
                                         const uatap_host *host, uatap_error *error);

/*
 * Closes the session, waiting up to `close-timeout` for the server, and frees the client. Its
 * unfinished requests fail with BadShutdown; their batches can still be pulled.
 */
UATAP_API void uatap_client_free(uatap_client *client);

/*
 * Makes every wait on this client return UATAP_PENDING now, or the next wait if there is none.
 * A poll, with a timeout of 0, is no wait. Safe in a signal handler.
 */
UATAP_API void uatap_wake(uatap_client *client);

/*
 * Does the client's I/O and timers, waiting up to `timeout_ms` for some request to have news. The
 * client works only while a thread is in this function, uatap_wait or uatap_next.
 */
UATAP_API void uatap_run(uatap_client *client, int32_t timeout_ms);

/*
 * For a host with many requests: one that has begun to run, gained a batch or ended since this
 * function last returned it, or NULL if there is none. It never waits. Pull all that the request
 * has, as it comes again only with more news. A request that has been freed is not returned.
 */
UATAP_API uatap_request *uatap_ready(uatap_client *client);

/*
 * For a host's own event loop. Writes up to `capacity` sockets to watch, and returns how many
 * there are. When one is ready or `timeout_ms` has passed (UATAP_FOREVER: no deadline), call
 * uatap_run with 0, pull from the requests with 0, and ask again.
 */
UATAP_API size_t uatap_sockets(uatap_client *client, uatap_socket *sockets, size_t capacity,
                               int32_t *timeout_ms);

enum { UATAP_IDLE = 0, UATAP_CONNECTING = 1, UATAP_CONNECTED = 2, UATAP_RECONNECTING = 3 };

/* How a client is doing, with totals over its life. Later versions may add fields at the end. */
typedef struct uatap_state {
    uint64_t size;          /* set by the caller to sizeof(uatap_state) */
    uint32_t connection;    /* one of the above */
    uint32_t server;        /* 0 for the client's URL, 1 for its first `failover`, and so on */
    uint32_t subscriptions; /* that have not ended */
    uint32_t flowing;       /* those of them that the server is known to be serving */
    uint64_t received;      /* samples of subscriptions */
    uint64_t republished;   /* messages that were lost and fetched again */
    uint64_t repeated;      /* samples that came again after a loss, and were dropped */
    uint64_t gaps;
    uint64_t reconnects;
} uatap_state;

/*
 * Fills in as much of the state as `size` has room for. While the client is reconnecting, it
 * returns why the latest try failed; else UATAP_GOOD.
 */
UATAP_API uatap_status uatap_client_state(uatap_client *client, uatap_state *state,
                                          uatap_error *error);

/* ---- Requests -------------------------------------------------------------------------------- */

/* Both are Good codes, so to tell a batch from none, compare with UATAP_GOOD itself. */
#define UATAP_PENDING UATAP_GOOD_CALL_AGAIN /* the wait timed out or was woken; nothing failed */
#define UATAP_DONE UATAP_GOOD_NO_DATA       /* the request has given all its batches */

/*
 * Waits until a request has a batch to pull or has ended, or until a subscription is running.
 * Returns UATAP_GOOD, UATAP_PENDING or why the request failed. A timeout of 0 polls.
 */
UATAP_API uatap_status uatap_wait(uatap_request *request, int32_t timeout_ms, uatap_error *error);

/*
 * Pulls the next batch, which is never empty and which the caller frees. Returns UATAP_GOOD with a
 * batch. Otherwise `*batch` is NULL and it returns UATAP_PENDING, UATAP_DONE or, once the batches
 * that arrived before are pulled, why the request failed.
 */
UATAP_API uatap_status uatap_next(uatap_request *request, int32_t timeout_ms, uatap_batch **batch,
                                  uatap_error *error);

/*
 * Stops a request. Batches that have arrived can still be pulled. After them a subscription
 * reports UATAP_DONE, and any other unfinished request BadRequestCancelledByClient.
 */
UATAP_API void uatap_cancel(uatap_request *request);

/* Cancels a request and frees it with the batches that were not pulled. */
UATAP_API void uatap_request_free(uatap_request *request);

/*
 * A request's tags are the nodes that it was given, in order, each wildcard replaced by the
 * variables that it selects. They are known once uatap_wait returns UATAP_GOOD. A subscription
 * gains tags when nodes are added, and never reuses an index.
 */
UATAP_API uint32_t uatap_tag_count(uatap_request *request);

/* The node as it was typed or, from a wildcard, its path; "" for no tag. Lives with the request. */
UATAP_API const char *uatap_tag_name(uatap_request *request, uint32_t tag);

/*
 * Writes a tag's node id in the form that outlasts sessions ("nsu=urn:plant;s=Level"), or "" if
 * its name led to no node. Returns the full length, like snprintf.
 */
UATAP_API size_t uatap_tag_node(uatap_request *request, uint32_t tag, char *text, size_t capacity);

/* Which of the nodes given to the call a tag came from, by position. */
UATAP_API uint32_t uatap_tag_origin(uatap_request *request, uint32_t tag);

/*
 * A node that cannot be found or served fails alone: it gets one sample with a Bad status, and
 * this function says why. It returns UATAP_GOOD for a tag that works, whatever its value's quality.
 */
UATAP_API uatap_status uatap_tag_error(uatap_request *request, uint32_t tag, uatap_error *error);

/* ---- Services -------------------------------------------------------------------------------- */

/* Ends, with no batch, when the client has a session. Other requests connect by themselves. */
UATAP_API uatap_request *uatap_connect(uatap_client *client);

/*
 * The server's endpoints; needs no session. Each sample is a structure: url, policy, mode, level,
 * logins (an array of names), transport, application_uri, application_name and certificate.
 */
UATAP_API uatap_request *uatap_endpoints(uatap_client *client);

/*
 * The servers that this one knows, itself included; needs no session. Each sample is a structure:
 * application_uri, application_name, product_uri, application_type and urls.
 */
UATAP_API uatap_request *uatap_servers(uatap_client *client);

/*
 * Lists the children of any number of nodes ("/" is the Objects folder). Options of scope "browse".
 * Each sample is a structure, with the tag of the node that it was found under:
 *
 *     path             String  a browse path; below a node given by id, the steps from that node
 *     node             String  its id, in the form that outlasts sessions
 *     id               NodeId  its id, with a namespace index
 *     name             String  its browse name
 *     display_name     String
 *     class            String  Object, Variable, Method, ...
 *     reference        NodeId  the type of the reference that leads to it
 *     type_definition  NodeId
 *     depth            UInt32  1 for a child
 *     parent           Int64   its parent's position among this request's samples, or -1
 *     inverse          Boolean whether the reference points from it to its parent
 *
 * Options choose the direction and type of the references, the class or type of the nodes, or a
 * node's supertypes instead. Where a parent is not listed, `parent` is the nearest above that is.
 *
 * A recursive browse goes level by level, lists each node once and yields pages. A listing that
 * could not be finished gives a Bad sample and sets that tag's error.
 */
UATAP_API uatap_request *uatap_browse(uatap_client *client, const char *const *nodes, size_t count,
                                      const char *const *options);

/* Reads any number of nodes: one batch, with one sample a tag, in order. Scope "read". */
UATAP_API uatap_request *uatap_read(uatap_client *client, const char *const *nodes, size_t count,
                                    const char *const *options);

/*
 * Reads the history of any number of nodes: raw values from `from` to `to`, values `at` given
 * times, an `aggregate` for each `interval`, or `events`. Scope "history". It yields pages, one tag
 * after another and each in the order of reading, and fetches little more than the caller has
 * pulled. A status's info bits tell a calculated or interpolated value from a raw one. A tag whose
 * history could not be read to its end gets a last, Bad sample with UATAP_FLAG_RECEIPT_TIME, and
 * its error is set.
 */
UATAP_API uatap_request *uatap_history(uatap_client *client, const char *const *nodes, size_t count,
                                       const char *const *options);

/* A write or call got no answer, so it may have been carried out. It is never sent again. */
#define UATAP_OUTCOME_UNKNOWN UATAP_BAD_REQUEST_NOT_COMPLETE

/*
 * Writes a value to each node, converted to the node's own type. Scope "write". If any value does
 * not fit, nothing is sent. Otherwise there is one batch, with each tag's outcome and the value as
 * it was written. uatap_wait returns UATAP_GOOD only if all were written.
 */
UATAP_API uatap_request *uatap_write(uatap_client *client, const char *const *nodes,
                                     const uatap_input *values, size_t count,
                                     const char *const *options);

/*
 * Calls a method of an object, with inputs converted by its InputArguments. `method` is a node, or
 * a browse name such as "Start" or "2:Start" under the object or its types. Scope "call". It gives
 * one sample, whose value is a structure of the outputs. If the method fails, so does the request.
 */
UATAP_API uatap_request *uatap_call(uatap_client *client, const char *object, const char *method,
                                    const uatap_input *inputs, size_t count,
                                    const char *const *options);

/*
 * Changes history as the option `edit` says. Scope "history-update". A sample's `tag` is a position
 * in `nodes`. If `values` is not NULL, each sample takes its value from there. Values are converted
 * to their node's type, and if one does not fit, nothing is sent. To delete, give samples for their
 * times, or none and the option `at` or both `from` and `to`.
 *
 * One batch has the outcomes: a sample for each one given, in order, or for each tag and time or
 * span to delete. uatap_wait returns UATAP_GOOD only if none is Bad. See UATAP_OUTCOME_UNKNOWN.
 */
UATAP_API uatap_request *uatap_history_update(uatap_client *client, const char *const *nodes,
                                              size_t node_count, const uatap_sample *samples,
                                              const uatap_input *values, size_t count,
                                              const char *const *options);

/*
 * Subscribes to any number of nodes, or to none for a start. Scope "subscribe". Each tag's samples
 * arrive in order and once, beginning with its current value, and what is lost arrives as a gap.
 * It fails at the start if the server cannot be reached or can serve none of the nodes. Once it
 * runs, it outlasts lost links, sessions and restarts, and tries the tags that failed again.
 */
UATAP_API uatap_request *uatap_subscribe(uatap_client *client, const char *const *nodes,
                                         size_t count, const char *const *options);

/*
 * These three change a running subscription, one after another in the order of the calls. Each is
 * a request of its own whose batch has a sample for each tag concerned: its index in the
 * subscription and the outcome. Options that are not given are the subscription's when adding, and
 * stay as they are when modifying. To modify with no tags changes the subscription's own options
 * and all its tags. Cancelling or freeing such a request does not stop it.
 */
UATAP_API uatap_request *uatap_subscription_add(uatap_request *subscription,
                                                const char *const *nodes, size_t count,
                                                const char *const *options);
UATAP_API uatap_request *uatap_subscription_modify(uatap_request *subscription,
                                                   const uint32_t *tags, size_t count,
                                                   const char *const *options);
UATAP_API uatap_request *uatap_subscription_remove(uatap_request *subscription,
                                                   const uint32_t *tags, size_t count);

/*
 * With the option `events`, a subscription's nodes are event notifiers, such as the Server object
 * i=2253. Each sample is an event, with UATAP_FLAG_EVENT, and the first are the alarms that stand.
 *
 * This lists the conditions that such a subscription retains now, once no refresh is under way: one
 * batch with the latest event of each branch, under the subscription's tags. If the list may be
 * incomplete or out of date, the request then fails and says why. Scope "conditions".
 */
UATAP_API uatap_request *uatap_conditions(uatap_request *subscription, const char *const *options);

/*
 * Acts on conditions, named by ConditionId, with the latest EventId that the subscription has of
 * each. The action is "acknowledge", "confirm", "comment", "enable", "disable", "shelve" or
 * "unshelve". One batch has the outcome for each. Nothing is ever sent twice. Scope "act".
 */
UATAP_API uatap_request *uatap_conditions_act(uatap_request *subscription, const char *action,
                                              const char *const *conditions, size_t count,
                                              const char *const *options);

/* ---- Certificates ---------------------------------------------------------------------------- */

/*
 * These work on the folder that the option "pki" names, and block while they do. `host` may be
 * NULL. Each returns NULL on failure, or a batch, which may be empty, with a structure for each
 * certificate concerned: folder (own, trusted, issuers or rejected), fingerprint (SHA-256),
 * thumbprint (SHA-1), subject, issuer, application_uri, hosts (an array), not_before, not_after,
 * key_bits, authority, file and certificate (DER).
 *
 * `which` is a file, PEM text, or the first digits, four or more, of a fingerprint in the folder.
 * To list, it may also be one of the four folders, or NULL for all. A server that failed with
 * BadCertificateUntrusted is in "rejected".
 */
UATAP_API uatap_batch *uatap_cert_list(const char *which, const char *const *options,
                                       const uatap_host *host, uatap_error *error);

/* Makes this client's own, as its first secured connection would. Options of scope "cert". */
UATAP_API uatap_batch *uatap_cert_create(const char *const *options, const uatap_host *host,
                                         uatap_error *error);

/* Of a file, the first certificate is trusted. Its issuers and revocation lists are kept too. */
UATAP_API uatap_batch *uatap_cert_trust(const char *which, const char *const *options,
                                        const uatap_host *host, uatap_error *error);

/* Moves a certificate from "trusted" to "rejected". Open connections stay as they are. */
UATAP_API uatap_batch *uatap_cert_untrust(const char *which, const char *const *options,
                                          const uatap_host *host, uatap_error *error);

#ifdef __cplusplus
}
#endif

#endif
