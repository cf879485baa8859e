#include "sinks/sink.h"

#include "base/options.h"
#include "os/host.h"
#include "os/reason.h"

/* A caller's table may be of any version, and no version's is smaller than this. */
#define FIRST_TABLE_SIZE (offsetof(uatap_sink, close) + sizeof(void (*)(void *)))

uatap_status target_make(const struct sink_kind *kind, const char *path, const char *const *options,
                         const uatap_host *host, uatap_sink *sink, uatap_error *error)
{

    if (!sink || sink->size < FIRST_TABLE_SIZE)
        return fail(error, UATAP_BAD_INVALID_ARGUMENT,
                    "cannot make a sink without a table whose size is set");
    /* A module's own copy of the option table may be older than the library's. */
    uatap_status status = uatap_options_check(options, error);
    if (!status)
        status = host_check(host, error);
    if (status)
        return status;
    const uatap_host own = host_copy(host);
    const struct allocator allocator = host_allocator(&own);
    struct target *target = memory_new(&allocator, 1, kind->context_size);
    if (!target)
        return fail_no_memory(error);
    *target = (struct target){allocator, host_logger(&own), own, options_copy(&allocator, options),
                              .name = "standard output"};
    if (path)
        target->name = target->path = memory_copy_text(&allocator, span_of(path));
    if (!target->name || !target->options) {
        target_free(target);
        return fail_no_memory(error);
    }
    if (kind->init)
        kind->init(target);
    size_t size = MIN(sink->size, sizeof *sink);
    memcpy(sink, kind->table, size);
    sink->size = size;
    sink->context = target;
    sink->name = target->name;
    return UATAP_GOOD;
}

uatap_batch *target_gap_for(const struct target *target, const uatap_tag *tag,
                            const uatap_sample *row, const char *reason)
{
    const uatap_sample gap = {
        row->tag, UATAP_BAD_DATA_LOST, row->time, row->time, {.flags = UATAP_FLAG_GAP}};
    const uatap_input text = {UATAP_INPUT_NATIVE, UATAP_STRING, reason, strlen(reason)};
    log_message(&target->logger, UATAP_LOG_WARNING, "%.300s gets a gap for a value of %.300s: %s",
                target->name, tag->name, reason);
    uatap_batch *batch = uatap_batch_new(&target->host);
    if (uatap_batch_add(batch, &gap, &text, 1, NULL) == UATAP_GOOD)
        return batch;
    uatap_batch_free(batch);
    return NULL;
}

void target_free(struct target *target)
{
    const struct allocator allocator = target->allocator;
    options_free(&allocator, target->options);
    memory_free(&allocator, target->path);
    memory_free(&allocator, target);
}

uatap_status target_blame(const struct target *target, uatap_status status, uatap_error *error)
{
    if (!status)
        return UATAP_GOOD;
    return fail(error, status == OS_NO_SPACE ? UATAP_BAD_RESOURCE_UNAVAILABLE : status,
                "cannot record to %.400s: %s", target->name, error->message);
}
