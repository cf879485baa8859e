#include "cli/connection.h"

#include "os/signals.h"

/* A wrong list of 10,000 tags must not bury the rest of the output. */
enum { MOST_TAG_ERRORS = 20 };

bool nodes_are_well_formed(const struct invocation *invocation)
{
    bool all = true;
    for (size_t i = 1; i < invocation->operand_count; i++) {
        uatap_error error;
        bool (*names_a_node)(size_t) = invocation->command->names_a_node;
        if ((!names_a_node || names_a_node(i)) &&
            uatap_node_check(invocation->operands[i], &error)) {
            console_say(invocation->console, "%s", error.message);
            all = false;
        }
    }
    return all;
}

enum outcome run_with_client(const struct invocation *invocation)
{
    uatap_host host = console_host(invocation->console);
    uatap_error error;
    uatap_client *client =
        uatap_client_new(invocation->operands[0], invocation->options.pairs, &host, &error);
    if (!client)
        return report_misuse(invocation->console, &error);
    enum outcome outcome = MISUSED;
    if (nodes_are_well_formed(invocation))
        outcome = invocation->command->run_with_client(invocation, client);
    /* Closing can take a while, and the result need not wait for it. */
    console_flush(invocation->console);
    uatap_client_free(client);
    return outcome;
}

uatap_status pull(uatap_request *request, int32_t timeout_ms, uatap_batch **batch,
                  uatap_error *error)
{
    *batch = NULL;
    bool forever = timeout_ms == UATAP_FOREVER;
    uatap_status status = UATAP_PENDING;
    do {
        if (os_stop_is_requested())
            return fail(error, UATAP_BAD_REQUEST_CANCELLED_BY_CLIENT,
                        "interrupted before the result was complete");
        status = uatap_next(request, forever ? TICK_MS : timeout_ms, batch, error);
    } while (forever && status == UATAP_PENDING);
    return status;
}

uatap_status pull_outcome(uatap_request *request, uatap_batch **batch, uatap_error *error)
{
    uatap_status status = UATAP_PENDING;
    while (status == UATAP_PENDING) {
        if (os_stop_is_requested())
            uatap_cancel(request);
        status = uatap_wait(request, TICK_MS, error);
    }
    uatap_next(request, 0, batch, NULL);
    return status;
}

uint32_t report_tag_errors(struct console *console, uatap_request *request, const char *prefix)
{
    console_flush(console);
    uint32_t failed = 0;
    for (uint32_t tag = 0, count = uatap_tag_count(request); tag < count; tag++) {
        uatap_error error;
        if (uatap_tag_error(request, tag, &error) &&
            (++failed <= MOST_TAG_ERRORS || console->verbose))
            console_say(console, "%s%s", prefix, error.message);
    }
    if (failed > MOST_TAG_ERRORS && !console->verbose)
        console_say(console, "%s%u more failed; --verbose lists them all", prefix,
                    (unsigned)(failed - MOST_TAG_ERRORS));
    return failed;
}

enum outcome report_failure(struct console *console, const uatap_error *error)
{
    console_flush(console);
    console_say(console, "%s", error->message);
    fail_as(&console->failure, error);
    return FAILED;
}

enum outcome report_misuse(struct console *console, const uatap_error *error)
{
    report_failure(console, error);
    return error->status == UATAP_BAD_OUT_OF_MEMORY ? FAILED : MISUSED;
}
