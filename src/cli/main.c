/* The uatap command. */
#include "os/main.h"
#include "cli/arguments.h"
#include "cli/connection.h"
#include "cli/help/help.h"
#include "cli/plan/plan.h"
#include "cli/secrets.h"
#include "os/signals.h"

static enum outcome print_version(struct console *console)
{
    struct buffer line = {0};
    append_format(&line, "uatap %s", uatap_version());
    console_print(console, &line);
    buffer_free(&line);
    return DONE;
}

static enum outcome dispatch(char *const *words, struct arena *arena, struct console *console)
{
    struct invocation invocation = {.console = console};
    uatap_error error;
    if (span_is(span_of(words[0]), "--complete")) {
        print_completions(console, words + 1, arena);
        return DONE;
    }
    if (parse_arguments(words, arena, &invocation, &error))
        return report_misuse(console, &error);
    if (invocation.wants_version)
        return print_version(console);
    if (invocation.wants_help || !invocation.command) {
        console->data_stream = invocation.wants_help ? OS_STDOUT : OS_STDERR;
        print_help(console, invocation.command);
        return invocation.wants_help ? DONE : MISUSED;
    }
    console->verbose = option_is_on(&invocation.options, "verbose");
    if (!invocation.command->run && !take_listed_nodes(&invocation, arena))
        return MISUSED;
    return run_with_secrets(&invocation);
}

int program_main(char *const *words)
{
    struct console console;
    if (!console_open(&console))
        return FAILED;
    os_signals_catch();
    struct arena arena = {0};
    enum outcome outcome = dispatch(words, &arena, &console);
    /* A reader that has seen enough is no failure. */
    if (!console_flush(&console) && console.data_error.status != UATAP_BAD_END_OF_STREAM) {
        console_say(&console, "cannot write to standard output: %s", console.data_error.message);
        outcome = FAILED;
    }
    arena_free(&arena);
    console_close(&console);
    return (int)outcome;
}
