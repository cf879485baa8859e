#include "cli/plan/status_file.h"

#include "os/clock.h"
#include "os/file.h"

enum { PERIOD_MS = 5000 };

#define AT(field) offsetof(uatap_counters, field)

static const struct metric {
    const char *name;
    size_t offset;
    const char *help;
} metrics[] = {
    {"source_connected", AT(sources_down), "1 while the server is being recorded."},
    {"source_tags", AT(tags), "Tags that are recorded."},
    {"source_failed_tags", AT(failed_tags), "Tags that the server cannot serve."},
    {"source_received_total", AT(received), "Live samples and events."},
    {"source_reconnects_total", AT(reconnects), "Times that the link came back."},
    {"stored_total", AT(stored), "Samples and events that every sink has committed."},
    {"backfilled_total", AT(backfilled), "Samples that came from history."},
    {"gaps_total", AT(gaps), "Gaps that were recorded."},
    {"open_gaps", AT(open_gaps), "Gaps that wait for backfill."},
    {"sinks_down", AT(sinks_down), "Sinks that wait to be opened again."},
    {"spool_bytes", AT(spool_depth), "What some sink has yet to commit."},
};

static void append_heading(struct buffer *out, const char *name, const char *help)
{
    append_format(out, "# HELP uatap_%s %s\n# TYPE uatap_%s %s\n", name, help, name,
                  strstr(name, "_total") ? "counter" : "gauge");
}

static void append_label(struct buffer *out, const char *source)
{
    append_text(out, "{source=\"");
    for (; *source; source++) {
        append_text(out, strchr("\\\"\n", *source) ? "\\" : "");
        append_bytes(out, *source == '\n' ? "n" : source, 1);
    }
    append_text(out, "\"}");
}

/* `source` may be NULL. */
static void append_sample(struct buffer *out, const struct metric *metric, const char *source,
                          const uatap_counters *counters)
{
    uint64_t value = 0;
    memcpy(&value, (const char *)counters + metric->offset, sizeof value);
    append_format(out, "uatap_%s", metric->name);
    if (source)
        append_label(out, source);
    append_format(out, " %llu\n",
                  (unsigned long long)(metric->offset == AT(sources_down) ? !value : value));
}

static void append_metric(struct buffer *out, const struct status_file *file,
                          const struct metric *metric)
{
    append_heading(out, metric->name, metric->help);
    if (!strstr(metric->name, "source_")) {
        append_sample(out, metric, NULL, &file->written);
        return;
    }
    LIST_EACH (link, &file->plan->sections) {
        uatap_counters own = {.size = sizeof own};
        uatap_source_counters(section_at(link)->source, &own);
        if (section_at(link)->source)
            append_sample(out, metric, section_at(link)->name, &own);
    }
}

static uatap_status write_file(struct status_file *file, uatap_error *error)
{
    struct buffer text = {0};
    for (size_t i = 0; i < COUNT_OF(metrics); i++)
        append_metric(&text, file, &metrics[i]);
    append_heading(&text, "status_time_seconds", "When this was written, as Unix time.");
    append_format(&text, "uatap_status_time_seconds %lld\n",
                  (long long)((os_date() - UATAP_UNIX_EPOCH) / UATAP_TICKS_PER_SECOND));
    uatap_status status = text.failed ? fail_no_memory(error)
                                      : os_file_store(file->path, buffer_span(&text), false, error);
    buffer_free(&text);
    file->due_ms = os_monotonic_ms() + PERIOD_MS;
    return status ? fail(error, status, "cannot write the status file %.400s: %s", file->path,
                         error->message)
                  : UATAP_GOOD;
}

uatap_status status_file_begin(struct status_file *file, struct plan *plan, uatap_error *error)
{
    const struct options options = {plan_options(plan, &plan->recorder), NULL};
    *file = (struct status_file){.plan = plan, .path = option_given(&options, "status-file")};
    return file->path ? write_file(file, error) : UATAP_GOOD;
}

void status_file_refresh(struct status_file *file, const uatap_counters *counters, bool has_ended)
{
    bool has_news = has_ended || counters->sources != file->written.sources ||
                    counters->sources_down != file->written.sources_down ||
                    counters->sinks_down != file->written.sinks_down;
    if (!file->path || (!has_news && os_monotonic_ms() < file->due_ms))
        return;
    uatap_error why;
    file->written = *counters;
    bool is_failing = write_file(file, &why) != UATAP_GOOD;
    if (is_failing && !file->is_failing)
        console_log(file->plan->invocation->console, UATAP_LOG_WARNING, why.message);
    file->is_failing = is_failing;
}
