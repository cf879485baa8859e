/* What the commands that talk to a server share. Their first operand is its URL. */
#ifndef UATAP_CLI_CONNECTION_H
#define UATAP_CLI_CONNECTION_H

#include "cli/command.h"

/* The longest wait between two looks at signals, at stdout and at the clock. */
enum { TICK_MS = 100 };

/* Checks the operands after the URL, and says what is wrong with them. */
bool nodes_are_well_formed(const struct invocation *invocation);

/* Checks the URL and the nodes, runs the command on a client, and closes the session. */
enum outcome run_with_client(const struct invocation *invocation);

/* As uatap_next, but a request to stop the command is an error. */
uatap_status pull(uatap_request *request, int32_t timeout_ms, uatap_batch **batch,
                  uatap_error *error);

/*
 * Waits for a write or call and takes its batch, if any. To stop it may leave the outcome unknown.
 */
uatap_status pull_outcome(uatap_request *request, uatap_batch **batch, uatap_error *error);

/* Says why each tag that failed did so, after `prefix`, and returns how many there are. */
uint32_t report_tag_errors(struct console *console, uatap_request *request, const char *prefix);

/* Writes the data so far, then says the error. Returns FAILED. */
enum outcome report_failure(struct console *console, const uatap_error *error);

/* The same for an error that came of the command line alone: MISUSED, unless memory ran out. */
enum outcome report_misuse(struct console *console, const uatap_error *error);

#endif
