#include "uatap/record.h"
#include "cli/connection.h"
#include "cli/plan/plan.h"
#include "cli/plan/status_file.h"
#include "cli/progress.h"
#include "cli/text.h"
#include "cli/watch.h"
#include "os/clock.h"
#include "os/signals.h"
#include "os/terminal.h"

struct recording {
    const struct invocation *invocation;
    struct plan plan;
    struct status_file status_file;
    uatap_recorder *recorder;
    uatap_counters counters;
    struct progress progress;
    int64_t start_ms; /* when the first tags were subscribed */
};

static void append_part(struct buffer *out, const char **before, uint64_t count, const char *noun,
                        const char *after)
{
    if (!count)
        return;
    append_text(out, *before);
    append_count(out, count, noun);
    append_text(out, after);
    *before = ", ";
}

/* As " in 5.0s, with 1 reconnect, 40 values backfilled, 2 gaps; 1 tag failed". */
static void append_totals(struct buffer *out, const struct recording *recording)
{
    const uatap_counters *counters = &recording->counters;
    int64_t tenths = (os_monotonic_ms() - recording->start_ms + 50) / 100;
    int64_t seconds = tenths / 10;
    if (seconds < 60)
        append_format(out, " in %d.%ds", (int)seconds, (int)(tenths % 10));
    else
        append_format(out, " in %dh%02dm%02ds", (int)(seconds / 3600), (int)(seconds / 60 % 60),
                      (int)(seconds % 60));
    const char *before = ", with ";
    append_part(out, &before, counters->reconnects, "reconnect", "");
    append_part(out, &before, counters->backfilled, "value", " backfilled");
    append_part(out, &before, counters->gaps, "gap", "");
    before = "; ";
    append_part(out, &before, counters->failed_tags, "tag", " failed");
    append_part(out, &before, counters->open_gaps, "gap", " to backfill");
    bool is_small = counters->spool_depth < 10 << 20;
    append_part(out, &before, (counters->spool_depth + 1023) >> (is_small ? 10 : 20), NULL,
                is_small ? " KB in the spool" : " MB in the spool");
}

static void show_progress(struct recording *recording)
{
    /* The line would end up among the rows that stdout brings to the same screen. */
    if (recording->plan.to_stdout &&
        (os_stream_is_terminal(OS_STDOUT) || os_stream_is_pipe(OS_STDOUT)))
        return;
    if (!progress_is_due(&recording->progress, recording->counters.received))
        return;
    char storage[512];
    struct buffer line = buffer_fixed(storage, sizeof storage);
    const char *before = "";
    append_part(&line, &before, recording->counters.sources_down, "server", " down");
    append_part(&line, &before, recording->counters.sinks_down, "sink", " down");
    append_text(&line, line.size ? "; " : "");
    if (recording->counters.sources) {
        append_count(&line, recording->counters.tags, "tag");
        append_text(&line, ", ");
        append_rate(&line, &recording->progress);
        append_text(&line, " values a second, ");
        append_count(&line, recording->counters.stored, NULL);
        append_text(&line, " stored");
        append_totals(&line, recording);
    } else {
        append_text(&line, recording->counters.sources_down ? "waiting"
                                                            : "connecting and finding the tags");
    }
    console_status(recording->invocation->console, buffer_text(&line));
}

static void summarize(const struct recording *recording)
{
    char storage[512];
    struct buffer line = buffer_fixed(storage, sizeof storage);
    append_count(&line, recording->counters.stored, "value");
    append_text(&line, " of ");
    append_count(&line, recording->counters.tags, "tag");
    append_totals(&line, recording);
    console_note(recording->invocation->console, "stored %s", buffer_text(&line));
}

static uatap_status supervise(struct recording *recording, uatap_error *error)
{
    uatap_status status = UATAP_PENDING;
    while (status == UATAP_PENDING) {
        /* A sink notices a closed pipe only when it has something to write. */
        if (os_stop_is_requested() ||
            (recording->plan.to_stdout && os_stream_is_abandoned(OS_STDOUT)))
            uatap_recorder_stop(recording->recorder);
        if (!recording->counters.sources)
            recording->start_ms = os_monotonic_ms();
        show_progress(recording);
        status = uatap_recorder_wait(recording->recorder, TICK_MS, error);
        uatap_recorder_counters(recording->recorder, &recording->counters);
        status_file_refresh(&recording->status_file, &recording->counters, status != UATAP_PENDING);
    }
    return status;
}

static enum outcome record_until_stopped(struct recording *recording)
{
    struct console *console = recording->invocation->console;
    uatap_error error;
    console->dates_notes = !os_stream_is_terminal(OS_STDERR);
    console->tells_news = recording->plan.path != NULL;
    if (status_file_begin(&recording->status_file, &recording->plan, &error) ||
        uatap_recorder_start(recording->recorder, &error))
        return report_failure(console, &error);
    uatap_status status = supervise(recording, &error);
    if (recording->plan.to_stdout && os_stream_is_abandoned(OS_STDOUT) &&
        (status == UATAP_GOOD || status == UATAP_BAD_END_OF_STREAM)) {
        if (recording->plan.target_count == 1)
            return DONE;
        status = fail(&error, UATAP_BAD_END_OF_STREAM,
                      "the recording ended because nothing reads standard output any more");
    }
    if (status == UATAP_GOOD || recording->counters.stored || recording->counters.spool_depth)
        summarize(recording);
    return status ? report_failure(console, &error) : DONE;
}

static enum outcome record(const struct invocation *invocation)
{
    struct console *console = invocation->console;
    struct recording recording = {.invocation = invocation,
                                  .counters.size = sizeof recording.counters};
    bool has_config = option_given(&invocation->options, "config") != NULL;
    bool only_checks = option_is_on(&invocation->options, "check");
    if (!has_config && !only_checks && !option_given(&invocation->options, "to")) {
        console_say(console, "record needs a place to store the values: add --to with a "
                             "file such as plant.db, plant.csv or plant.jsonl");
        return MISUSED;
    }
    if (!has_config && (!has_nodes_or_events(invocation) || !nodes_are_well_formed(invocation)))
        return MISUSED;
    plan_read(&recording.plan, invocation);
    recording.recorder = plan_build(&recording.plan);
    enum outcome outcome =
        recording.plan.mistakes.count == recording.plan.missing_modules ? FAILED : MISUSED;
    if (mistakes_finish(&recording.plan.mistakes))
        outcome = only_checks ? plan_check(&recording.plan) : record_until_stopped(&recording);
    /* An offer to trust a server would go by the flags alone. */
    if (has_config)
        console->failure.status = UATAP_GOOD;
    uatap_recorder_free(recording.recorder);
    plan_free(&recording.plan);
    return outcome;
}

const struct command record_command = {
    .name = "record",
    .synopsis = "URL NODE... --to TARGET",
    .summary = "Store values as they change, and events",
    .details =
        "It runs until Ctrl-C or for --duration, through outages of the server and of the targets. "
        "Every value is stored once, or lies in a recorded gap. A file that exists is appended to, "
        "and the time since its last values is filled from the server's history. A .db "
        "file can be queried meanwhile. A node that cannot be recorded gets a warning, and "
        "the others go on. The target - gets JSON lines, or CSV with --format csv. Long lists of "
        "nodes go in a file for --tags, and several servers in one for --config.",
    .scopes = "record record-command tags events subscribe output connect",
    .fewest_operands = 1,
    .most_operands = ANY_NUMBER,
    .examples =
        {{"Every variable of a folder, into SQLite", "opc.tcp://plc:4840 '/Tank/*' --to tank.db"},
         {"Every change, for an hour",
          "opc.tcp://plc:4840 /Tank/Level --sample-interval 0\n--duration 1h --to level.csv"},
         {"A folder and all below it, into two files",
          "opc.tcp://plc:4840 '/Tank/**' --to tank.db --to tank.jsonl"},
         {"Values, and all the server's events and alarms",
          "opc.tcp://plc:4840 '/Mill/**' --events --to mill.db"}},
    .run = record,
};
