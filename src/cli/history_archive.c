#include "cli/connection.h"
#include "cli/history.h"
#include "cli/text.h"
#include "uatap/archive.h"

/* An archive gives events and values alike, so the flags for events are applied here. */
struct reading {
    uatap_query *query;
    const struct options *options;
    uint32_t tag;
    uint64_t count; /* of its events so far */
};

static bool is_wanted_event(const struct options *options, const uatap_value *event)
{
    const char *source = option_text(options, "event-source");
    double least = option_number(options, "min-severity");
    return (event->flags & UATAP_FLAG_EVENT) &&
           (least == 0 || uatap_value_number(uatap_value_field(event, "Severity")) >= least) &&
           (!source[0] || span_is(field_text(event, "SourceName"), source) ||
            span_is(field_text(event, "SourceNode"), source));
}

/* Replaces the batch by its wanted events and its gaps, or by NULL if there are none. */
static uatap_status sift_events(struct reading *reading, uatap_batch **batch, uatap_error *error)
{
    size_t count = 0;
    const uatap_sample *samples = uatap_batch_samples(*batch, &count);
    uint64_t limit = (uint64_t)option_number(reading->options, "limit");
    uatap_batch *kept = uatap_batch_new(NULL);
    uatap_status status = UATAP_GOOD;
    for (const uatap_sample *sample = samples; sample < samples + count && !status; sample++) {
        reading->count = sample->tag == reading->tag ? reading->count : 0;
        reading->tag = sample->tag;
        bool is_wanted = is_wanted_event(reading->options, &sample->value);
        if ((is_wanted || (sample->value.flags & UATAP_FLAG_GAP)) &&
            (!limit || reading->count < limit))
            status = uatap_batch_add(kept, sample, NULL, 1, error);
        reading->count += is_wanted;
    }
    uatap_batch_free(*batch);
    uatap_batch_samples(kept, &count);
    *batch = count ? kept : NULL;
    if (!count)
        uatap_batch_free(kept);
    return status;
}

static uatap_status next_page(void *context, uatap_batch **batch, uatap_error *error)
{
    struct reading *reading = context;
    uatap_status status = uatap_query_next(reading->query, TICK_MS, batch, error);
    bool sifts = !status && option_is_on(reading->options, "events");
    return sifts ? sift_events(reading, batch, error) : status;
}

static const uatap_tag *find_tag(void *archive, uint32_t index)
{
    return uatap_archive_tag(archive, index);
}

static enum outcome read_archive(const struct invocation *invocation, uatap_archive *archive)
{
    /* Still a limit, as that decides the direction of a reading with no start. */
    static const char *const unsifted[] = {"limit", "1000000000000000", NULL};
    const struct options *options = &invocation->options;
    bool sifts_first = option_is_on(options, "events") && option_number(options, "limit") > 0;
    struct reading reading = {uatap_archive_history(archive, invocation->operands + 1,
                                                    invocation->operand_count - 1,
                                                    sifts_first ? unsifted : NULL),
                              .options = options};
    struct sample_printer printer;
    sample_printer_open_stored(&printer, invocation, find_tag, archive);
    enum outcome outcome = show_history(invocation, (struct pages){next_page, &reading}, &printer);
    sample_printer_close(&printer);
    uatap_query_free(reading.query);
    return outcome;
}

/* ---- Editing --------------------------------------------------------------------------------- */

/* A value takes the type of its tag's latest. */
static uatap_status choose_tags(struct edits *edits, uatap_archive *archive, uatap_error *error)
{
    const struct invocation *invocation = edits->invocation;
    uatap_query *query =
        uatap_archive_read(archive, invocation->operands + 1, invocation->operand_count - 1, NULL);
    uatap_batch *batch = NULL;
    uatap_status status = UATAP_GOOD;
    while ((status = uatap_query_next(query, UATAP_FOREVER, &batch, error)) == UATAP_GOOD) {
        size_t count = 0;
        const uatap_sample *latest = uatap_batch_samples(batch, &count);
        for (size_t i = 0; i < count; i++)
            edits_add_tag(edits, latest[i].tag, latest[i].value.type);
        uatap_batch_free(batch);
    }
    uatap_query_free(query);
    if (status != UATAP_DONE)
        return status;
    return edits->samples.failed ? fail_no_memory(error) : UATAP_GOOD;
}

static uatap_status apply(struct edits *edits, uatap_archive *archive, const uatap_batch *batch,
                          uatap_error *error)
{
    size_t count = 0;
    const uatap_sample *samples = uatap_batch_samples(batch, &count);
    uatap_status *outcomes = memory_new(NULL, count + 1, sizeof *outcomes);
    if (!outcomes)
        return fail_no_memory(error);
    uatap_status status = uatap_archive_update(archive, samples, count, NULL, outcomes, error);
    for (size_t i = 0; i < count && !status; i++)
        edits_report(edits, uatap_archive_tag(archive, samples[i].tag)->name, samples[i].time,
                     outcomes[i]);
    memory_free(NULL, outcomes);
    return status;
}

static uatap_status edit_at_times(struct edits *edits, uatap_archive *archive, uatap_error *error)
{
    uatap_batch *batch = uatap_batch_new(NULL);
    uatap_status status = choose_tags(edits, archive, error);
    if (!status)
        status = uatap_batch_add(batch, BUFFER_ITEMS(&edits->samples, uatap_sample),
                                 BUFFER_ITEMS(&edits->inputs, uatap_input),
                                 BUFFER_COUNT(&edits->samples, uatap_sample), error);
    if (!status)
        status = apply(edits, archive, batch, error);
    uatap_batch_free(batch);
    return status;
}

/* One transaction, so each name has the same outcome. */
static uatap_status delete_span(struct edits *edits, uatap_archive *archive, uatap_error *error)
{
    const struct invocation *invocation = edits->invocation;
    uatap_status status = uatap_archive_delete(archive, invocation->operands + 1,
                                               invocation->operand_count - 1, NULL, error);
    for (size_t i = 1; i < invocation->operand_count && !UATAP_IS_BAD(status); i++)
        edits_report(edits, invocation->operands[i], edits->query.start, status);
    return status;
}

static enum outcome edit_archive(const struct invocation *invocation, uatap_archive *archive)
{
    struct edits edits;
    uatap_error error;
    if (edits_open(&edits, invocation, &error))
        return edits_close(&edits, report_misuse(invocation->console, &error));
    uatap_status status = edits.query.kind == HISTORY_AT_TIMES
                              ? edit_at_times(&edits, archive, &error)
                              : delete_span(&edits, archive, &error);
    return edits_close(&edits,
                       UATAP_IS_BAD(status) ? report_failure(invocation->console, &error) : DONE);
}

enum outcome run_on_archive(const struct invocation *invocation)
{
    if (option_given(&invocation->options, "event-type")) {
        console_say(invocation->console,
                    "--event-type needs a server, as an archive knows no types");
        return MISUSED;
    }
    uatap_host host = console_host(invocation->console);
    uatap_error error;
    uatap_archive *archive =
        uatap_archive_open(invocation->operands[0], invocation->options.pairs, &host, &error);
    if (!archive)
        return report_failure(invocation->console, &error);
    enum outcome outcome = option_given(&invocation->options, "edit")
                               ? edit_archive(invocation, archive)
                               : read_archive(invocation, archive);
    uatap_archive_close(archive);
    return outcome;
}
