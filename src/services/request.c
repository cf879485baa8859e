#include "services/request.h"

#include "codec/input.h"
#include "services/inquiry.h"
#include "services/resolver.h"

void request_announce(uatap_request *request)
{
    if (!request->is_public || request->is_released)
        return;
    request->services->has_news = true;
    if (list_is_empty(&request->ready_link))
        list_append(&request->services->ready, &request->ready_link);
}

/* ---- Ending ---------------------------------------------------------------------------------- */

bool request_end(uatap_request *request)
{
    if (request->has_ended)
        return false;
    request->has_ended = true;
    if (request->kind->stop)
        request->kind->stop(request);
    request_announce(request);
    request->resume_ms = INT64_MIN;
    request->call.repeated = true;
    if (!request->call.request_id)
        call_forget(&request->call);
    bulk_stop(&request->bulk);
    request_schedule(request);
    return false;
}

bool request_fail(uatap_request *request, uatap_status status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    if (!request->has_ended)
        fail_list(&request->error, status, format, arguments);
    va_end(arguments);
    return request_end(request);
}

bool request_fail_as(uatap_request *request, const uatap_error *error)
{
    if (!request->has_ended)
        fail_as(&request->error, error);
    return request_end(request);
}

bool request_fail_for(uatap_request *request, const uatap_error *cause)
{
    const char *url = session_of(request)->url_text;
    /* The session names the server when it loses it, but not when one call fails. */
    if (cause->status == UATAP_BAD_OUT_OF_MEMORY || strstr(cause->message, url))
        return request_fail_as(request, cause);
    return request_fail(request, cause->status, "cannot %s at %.300s: %s", request->kind->action,
                        url, cause->message);
}

bool request_fail_no_memory(uatap_request *request)
{
    uatap_error error;
    fail_no_memory(&error);
    return request_fail_for(request, &error);
}

void request_doubt_outcome(uatap_request *request)
{
    fail(&request->error, UATAP_OUTCOME_UNKNOWN,
         "outcome unknown: %.800s; the server may have carried it out, and it is not sent again",
         request->error.message);
}

void request_hand_out(uatap_request *request)
{
    request->is_public = true;
    if (request->has_ended || !list_is_empty(&request->batches))
        request_announce(request);
}

void request_cancel(uatap_request *request)
{
    if (request->kind->is_endless)
        request_end(request);
    else if (!request->kind->is_unstoppable)
        request_fail(request, UATAP_BAD_REQUEST_CANCELLED_BY_CLIENT, "the request was cancelled");
    flush_held_batches(request);
}

static void drop_batches(uatap_request *request, struct list *batches)
{
    for (struct list *link = NULL; (link = list_take(batches)) != NULL;) {
        request->weight -= batch_weight(CONTAINER_OF(link, uatap_batch, link));
        uatap_batch_free(CONTAINER_OF(link, uatap_batch, link));
    }
}

static void destroy(uatap_request *request)
{
    list_remove(&request->link);
    list_remove(&request->task.link);
    tags_free(&request->tags);
    options_free(allocator_of(request), request->options.pairs);
    memory_free(allocator_of(request), request);
}

void request_release(uatap_request *request)
{
    request->is_released = true;
    list_remove(&request->ready_link);
    drop_batches(request, &request->batches);
    drop_batches(request, &request->held);
    if (request->is_finished)
        destroy(request);
    else
        request_cancel(request);
}

/* ---- The loop -------------------------------------------------------------------------------- */

static bool is_busy(uatap_request *request)
{
    struct session *session = session_of(request);
    if (request->resume_ms > session->now_ms)
        session_schedule_at(session, &request->task, request->resume_ms);
    return bulk_is_busy(&request->bulk) || call_is_pending(&request->call) ||
           request->resume_ms > session->now_ms;
}

static void finish(uatap_request *request)
{
    if (request->kind->free)
        request->kind->free(request);
    resolver_free(request);
    inquiry_free(request);
    bulk_free(&request->bulk);
    request->is_finished = true;
    if (request->is_released)
        destroy(request);
}

static bool take_step(uatap_request *request)
{
    if (request->bulk.error && request->bulk.error->status)
        return request_fail_for(request, request->bulk.error);
    if (inquiry_advance(request) || request->has_ended)
        return !request->has_ended;
    return request->resolver ? resolver_advance(request) : request->kind->advance(request);
}

static void run(struct task *task)
{
    uatap_request *request = CONTAINER_OF(task, uatap_request, task);
    while (!request->has_ended && !is_busy(request) && take_step(request)) {
    }
    if (!request->has_ended || request->is_finished || is_busy(request))
        return;
    request->bulk.error = NULL;
    if (!resolver_wind_up(request) && !inquiry_wind_up(request) &&
        !(request->kind->wind_up && request->kind->wind_up(request)))
        finish(request);
}

uatap_request *request_new(struct services *services, const struct request_kind *kind,
                           const char *const *options)
{
    struct session *session = &services->session;
    uatap_request *request = memory_new(session->allocator, 1, kind->size);
    if (!request)
        return NULL;
    request->services = services;
    request->kind = kind;
    request->options.parent = session->options;
    request->resume_ms = INT64_MIN;
    tags_init(&request->tags, session->allocator);
    list_init(&request->batches);
    list_init(&request->held);
    list_init(&request->ready_link);
    task_init(&request->task, run);
    bulk_init(&request->bulk, session, &request->task, NULL);
    list_append(&services->requests, &request->link);
    request_schedule(request);
    if (options_check(options, kind->scope, &request->error))
        request->has_ended = true;
    else if (options && !(request->options.pairs = options_copy(session->allocator, options)))
        request->has_ended = fail_no_memory(&request->error) != UATAP_GOOD;
    return request;
}

const uatap_input *request_keep_inputs(uatap_request *request, const uatap_input *inputs,
                                       size_t count, struct arena *arena)
{
    *arena = arena_on(allocator_of(request));
    if ((count && !inputs) || count > INT32_MAX / sizeof *inputs) {
        request_fail(request, UATAP_BAD_INVALID_ARGUMENT, "the list of values is NULL or too long");
        return NULL;
    }
    uatap_input *kept = arena_take(arena, count * sizeof *kept);
    for (size_t i = 0; kept && i < count && !request->has_ended; i++) {
        uatap_error error;
        if (keep_input(&inputs[i], arena, &kept[i], &error) && !arena->failed)
            request_fail(request, error.status, "cannot %s with value %zu: %s",
                         request->kind->action, i + 1, error.message);
    }
    if (arena->failed)
        request_fail_no_memory(request);
    return request->has_ended ? NULL : kept;
}

/* ---- Talking to the server ------------------------------------------------------------------- */

static void finish_call(struct call *call, struct reader *in, const uatap_error *failure)
{
    uatap_request *request = request_of(call);
    uatap_error error;
    request_schedule(request);
    if (!request->take_answer)
        return;
    if (in)
        request->take_answer(request, in);
    if (in && in->status)
        fail_answer(&error, call->service, in);
    if (!in || in->status)
        request_fail_for(request, in ? &error : failure);
}

void request_call(uatap_request *request, uint32_t service, unsigned flags,
                  void (*write)(struct call *call, struct writer *out),
                  void (*take_answer)(uatap_request *request, struct reader *in))
{
    request->call =
        (struct call){.service = service, .flags = flags, .write = write, .done = finish_call};
    request->take_answer = take_answer;
    session_submit(session_of(request), &request->call);
}

static void take_nothing(uatap_request *request, struct reader *in)
{
    (void)request;
    (void)in;
}

void request_await_session(uatap_request *request)
{
    request_call(request, 0, 0, NULL, take_nothing);
}

void request_send(uatap_request *request, const struct bulk_kind *kind, void *context)
{
    request->bulk.error = &request->bulk_error;
    bulk_start(&request->bulk, kind, context);
}

void request_send_optional(uatap_request *request, const struct bulk_kind *kind, void *context)
{
    request->bulk.error = NULL;
    bulk_start(&request->bulk, kind, context);
}

void request_pause(uatap_request *request, int64_t delay_ms)
{
    request->resume_ms = session_of(request)->now_ms + delay_ms;
}

/* ---- Batches --------------------------------------------------------------------------------- */

void request_lose_batches(uatap_request *request)
{
    drop_batches(request, &request->held);
    /* Also what a request yields while it stops must not go missing unsaid. */
    if (!request->error.status)
        fail_no_memory(&request->error);
    request_announce(request);
    request_end(request);
}

void request_yield(uatap_request *request, uatap_batch *batch)
{
    /* Nothing may follow a batch that was lost. */
    bool failed = batch_failed(batch) || request->error.status == UATAP_BAD_OUT_OF_MEMORY;
    if (failed || request->is_released || !batch_count(batch)) {
        uatap_batch_free(batch);
        if (failed)
            request_lose_batches(request);
        return;
    }
    list_append(&request->held, &batch->link);
    request->weight += batch_weight(batch);
    pass_held_batches(request);
}

uatap_batch *request_pull(uatap_request *request)
{
    struct list *link = list_take(&request->batches);
    if (!link)
        return NULL;
    uatap_batch *batch = CONTAINER_OF(link, uatap_batch, link);
    request->weight -= batch_weight(batch);
    if (request->is_throttled)
        request_schedule(request);
    return batch;
}
