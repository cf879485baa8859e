/* The help, drawn from the tables of commands and of options. */
#ifndef UATAP_CLI_HELP_HELP_H
#define UATAP_CLI_HELP_HELP_H

#include "base/arena.h"
#include "cli/command.h"

/* A command's help, or with NULL the overview. */
void print_help(struct console *console, const struct command *command);

/* Prints what the last of the words may become: one a line, perhaps with a tab and its help. */
void print_completions(struct console *console, char *const *words, struct arena *arena);

#endif
