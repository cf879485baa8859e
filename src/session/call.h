/* The two units of work in the protocol core: an exchange with the server, and a step to run. */
#ifndef UATAP_SESSION_CALL_H
#define UATAP_SESSION_CALL_H

#include "base/error.h"
#include "base/list.h"
#include "codec/cursor.h"
#include "codec/ids.h"

#define NEVER INT64_MAX

enum call_flag {
    CALL_REPEATABLE = 0x01, /* harmless to send again, once, if the link or session is lost */
    CALL_BOUND = 0x02,      /* means nothing in another session, so it fails with this one */
    CALL_DISCOVERY = 0x04,  /* needs a channel but no session */
    CALL_SETUP = 0x08,      /* part of connecting: goes first, and is dropped with the link */
    CALL_ONCE = 0x20,       /* has an effect on the plant, so no item of it may arrive twice */
    CALL_PARKED = 0x10 /* the server may hold it: no deadline, no place among those in flight */
};

/* A call with no service is sent nowhere: it is done when the session is ready. */
struct call {
    struct list link;
    uint32_t service;
    unsigned flags;

    /* Writes what follows the request header. It runs at the moment of sending. */
    void (*write)(struct call *call, struct writer *out);

    /* Runs once, with what follows the response header or, if `in` is NULL, with why not. */
    void (*done)(struct call *call, struct reader *in, const uatap_error *failure);

    uint32_t request_id; /* 0 until it is sent */
    bool repeated;
    bool is_own_failure; /* it was refused or could not be sent, rather than lost with the link */
    int64_t deadline_ms;
};

static inline bool call_is_pending(const struct call *call)
{
    return call->link.next && !list_is_empty(&call->link);
}

/* `done` will not run, and an answer will be dropped. */
static inline void call_forget(struct call *call)
{
    if (call_is_pending(call))
        list_remove(&call->link);
}

/* Callbacks only record what happened and schedule a task; tasks decide, and may free things. */
struct task {
    struct list link;
    void (*run)(struct task *task);
    int64_t due_ms;
};

const char *service_name(uint32_t service);

/* Whether a refusal is of a message's size or count, so that a smaller one may pass. */
bool is_too_much(uatap_status status);

/* Fails with the status of a reader that stumbled in an answer. */
uatap_status fail_answer(uatap_error *error, uint32_t service, const struct reader *in);

#endif
