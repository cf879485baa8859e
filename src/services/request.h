/*
 * What all requests share: tags, a queue of batches, an outcome, and a loop that takes the kind's
 * next step whenever nothing is on its way to or from the server.
 */
#ifndef UATAP_SERVICES_REQUEST_H
#define UATAP_SERVICES_REQUEST_H

#include "codec/batch.h"
#include "services/services.h"
#include "services/tag.h"

struct request_kind {
    const char *scope;      /* of its options */
    const char *action;     /* completes "cannot ..." */
    const char *tag_action; /* the same before the name of a tag, if it differs */
    size_t size;            /* of the kind's structure, which begins with the request */

    /* Takes one step. False means that there is none until the request is scheduled again. */
    bool (*advance)(uatap_request *request);

    /* The rest may be left out. */
    void (*stop)(uatap_request *request);    /* runs just before it ends, for whatever reason */
    bool (*wind_up)(uatap_request *request); /* tidies the server; true until that is done */
    void (*free)(uatap_request *request);    /* frees what only the steps needed */
    bool is_endless;                         /* to cancel it is no failure */
    bool has_effect;     /* on the plant, so a wait tells of a failure before the batch is pulled */
    bool is_unstoppable; /* to cancel it does nothing */
};

struct uatap_request {
    struct list link;
    struct list ready_link;
    struct services *services;
    const struct request_kind *kind;
    struct options options;
    struct tags tags;
    struct list batches;
    struct list held; /* batches that wait for a type to be learned, and follow the others */
    size_t weight;    /* of both */
    uatap_error error;

    struct task task;
    struct resolver *resolver;
    struct inquiry *inquiry;
    struct bulk bulk;
    uatap_error bulk_error;
    struct call call;
    void (*take_answer)(uatap_request *request, struct reader *in);
    void *call_context;
    int64_t resume_ms;

    bool has_tags;     /* the caller may see the tags */
    bool is_running;   /* an endless request has begun */
    bool is_throttled; /* it waits for the caller to pull */
    bool has_ended;    /* the caller has the outcome */
    bool is_finished;  /* the server has been tidied too */
    bool is_public;    /* the caller is the user, not another request */
    bool is_released;  /* the caller has no handle */
};

/* NULL with no memory. A request with a wrong option has failed already. */
uatap_request *request_new(struct services *services, const struct request_kind *kind,
                           const char *const *options);

static inline struct session *session_of(const uatap_request *request)
{
    return &request->services->session;
}

static inline const struct allocator *allocator_of(const uatap_request *request)
{
    return request->services->session.allocator;
}

static inline void request_schedule(uatap_request *request)
{
    session_schedule(session_of(request), &request->task);
}

/* ---- For the steps --------------------------------------------------------------------------- */

/* Sends the request's one call. A failure fails the request, unless there is no `take_answer`. */
void request_call(uatap_request *request, uint32_t service, unsigned flags,
                  void (*write)(struct call *call, struct writer *out),
                  void (*take_answer)(uatap_request *request, struct reader *in));

static inline uatap_request *request_of(struct call *call)
{
    return CONTAINER_OF(call, uatap_request, call);
}

/* Holds the next step until the session is ready. */
void request_await_session(uatap_request *request);

/*
 * Sends the items added to the request's bulk. A failure fails the request, unless it is optional.
 */
void request_send(uatap_request *request, const struct bulk_kind *kind, void *context);
void request_send_optional(uatap_request *request, const struct bulk_kind *kind, void *context);

void request_pause(uatap_request *request, int64_t delay_ms);

/* Tells uatap_run and uatap_ready that the request has begun, has a batch or has ended. */
void request_announce(uatap_request *request);

static inline void request_set_running(uatap_request *request)
{
    if (!request->is_running)
        request_announce(request);
    request->is_running = true;
}

/* Hands a batch to the caller, or fails the request if the batch is NULL or lacks something. */
void request_yield(uatap_request *request, uatap_batch *batch);

/* Fails the request for lack of memory, and drops the batches that it holds back. */
void request_lose_batches(uatap_request *request);

/* Copies of the caller's inputs. NULL if one is no good: then the request has failed. */
const uatap_input *request_keep_inputs(uatap_request *request, const uatap_input *inputs,
                                       size_t count, struct arena *arena);

/* The outcome of something that has an effect, until it is sent. */
#define UNSENT UATAP_BAD_REQUEST_INTERRUPTED

/* For `stop`, when something that has an effect was sent and no answer tells what became of it. */
void request_doubt_outcome(uatap_request *request);

/* The first outcome stands. These return false, for a step to return. */
bool request_end(uatap_request *request);
bool request_fail(uatap_request *request, uatap_status status, const char *format, ...)
    PRINTF_LIKE(3, 4);
bool request_fail_as(uatap_request *request, const uatap_error *error);
bool request_fail_no_memory(uatap_request *request);

/* As request_fail_as, but the sentence begins with what failed, and at which server. */
bool request_fail_for(uatap_request *request, const uatap_error *cause);

/* ---- For the caller -------------------------------------------------------------------------- */

/* The user gets its handle, and with it its news. */
void request_hand_out(uatap_request *request);

/* The oldest batch, or NULL. */
uatap_batch *request_pull(uatap_request *request);

void request_cancel(uatap_request *request);

/* Gives up the handle. The request is freed now, or when it has finished. */
void request_release(uatap_request *request);

#endif
