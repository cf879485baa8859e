#include "cli/history.h"
#include "os/clock.h"

static size_t count_values(const struct invocation *invocation)
{
    size_t count = 0;
    EACH_OPTION (pair, &invocation->options, "value")
        count++;
    return count;
}

/* A limit that was passed over in silence would delete more than the user meant. */
static uatap_status refuse_reading_flags(const struct invocation *invocation, uatap_error *error)
{
    for (const char *const *pair = invocation->options.pairs; pair[0]; pair += 2) {
        const char *scopes = option_find(span_of(pair[0]))->scope;
        bool reads = list_has(scopes, ' ', span_of("history")) || strcmp(pair[0], "plot") == 0;
        if (reads && !list_has(scopes, ' ', span_of("history-update")))
            return fail(error, UATAP_BAD_INVALID_ARGUMENT,
                        "--%s is for reading history, and does not go with --edit", pair[0]);
    }
    return UATAP_GOOD;
}

/* Each value has a time of its own, which is read as it would be to delete there. */
static uatap_status read_times(struct edits *edits, bool deletes, uatap_error *error)
{
    static const char *const deleting[] = {"edit", "delete", NULL};
    const struct options *given = &edits->invocation->options;
    if (!deletes && !option_given(given, "at"))
        return fail(error, UATAP_BAD_INVALID_ARGUMENT,
                    "--edit %s needs --at TIME and --value VALUE, which may repeat",
                    option_text(given, "edit"));
    return history_query_for_edit(&edits->query, &(struct options){deleting, given}, os_date(),
                                  false, NULL, error);
}

uatap_status edits_open(struct edits *edits, const struct invocation *invocation,
                        uatap_error *error)
{
    *edits = (struct edits){.invocation = invocation};
    table_open(&edits->table, invocation, "tag time status");
    bool deletes = option_choice(&invocation->options, "edit") + EDIT_INSERT == EDIT_DELETE;
    uatap_status status = refuse_reading_flags(invocation, error);
    if (!status)
        status = read_times(edits, deletes, error);
    size_t wanted = deletes ? 0 : BUFFER_COUNT(&edits->query.times, uatap_time);
    if (status || count_values(invocation) == wanted)
        return status;
    return fail(error, UATAP_BAD_INVALID_ARGUMENT, "%s",
                deletes ? "--edit delete takes no --value" : "give one --value for each --at");
}

void edits_add_tag(struct edits *edits, uint32_t tag, uint32_t type)
{
    const uatap_time *times = BUFFER_ITEMS(&edits->query.times, uatap_time);
    for (size_t i = 0; i < BUFFER_COUNT(&edits->query.times, uatap_time); i++)
        append_bytes(&edits->samples, &(uatap_sample){tag, .time = times[i]}, sizeof(uatap_sample));
    EACH_OPTION (pair, &edits->invocation->options, "value") {
        const uatap_input input = {UATAP_INPUT_TEXT, type, pair[1], strlen(pair[1])};
        append_bytes(&edits->inputs, &input, sizeof input);
    }
    edits->samples.failed |= edits->inputs.failed;
}

void edits_report(struct edits *edits, const char *tag, uatap_time time, uatap_status outcome)
{
    table_add_text(&edits->table, span_of(tag));
    table_add_time(&edits->table, time);
    table_add_text(&edits->table, span_of(uatap_status_name(outcome)));
    edits->outcomes++;
    edits->refusals += UATAP_IS_BAD(outcome);
}

enum outcome edits_close(struct edits *edits, enum outcome outcome)
{
    table_close(&edits->table);
    console_flush(edits->invocation->console);
    if (edits->refusals && outcome == DONE)
        console_say(edits->invocation->console, "%llu of %llu changes were refused",
                    (unsigned long long)edits->refusals, (unsigned long long)edits->outcomes);
    history_query_free(&edits->query);
    buffer_free(&edits->samples);
    buffer_free(&edits->inputs);
    return edits->refusals ? FAILED : outcome;
}
