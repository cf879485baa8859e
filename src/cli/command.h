/* What a command is, and what it is given when it runs. */
#ifndef UATAP_CLI_COMMAND_H
#define UATAP_CLI_COMMAND_H

#include "base/options.h"
#include "cli/console.h"

/* The exit code. */
enum outcome { DONE = 0, FAILED = 1, MISUSED = 2 };

#define ANY_NUMBER SIZE_MAX

struct invocation {
    struct console *console;
    const struct command *command; /* NULL if none was named */
    const char **operands;         /* what follows the command's name, without the flags */
    size_t operand_count;
    struct options options;
    bool wants_help;
    bool wants_version;
};

struct example {
    const char *purpose;
    const char *arguments; /* may have line feeds */
};

struct command {
    const char *name;
    const char *synopsis; /* its operands, as "URL NODE..." */
    const char *summary;
    const char *details;
    const char *scopes; /* its flags are the options of these scopes */
    const char *words;  /* that an operand may be, with spaces between; may be NULL */
    size_t words_at;    /* the position of that operand */
    size_t fewest_operands;
    size_t most_operands;
    bool (*names_a_node)(size_t position); /* of an operand; if NULL, all after the URL do */
    struct example examples[4];
    /* The second is for a URL and nodes. It runs if there is no first, or if that one says so. */
    enum outcome (*run)(const struct invocation *invocation);
    enum outcome (*run_with_client)(const struct invocation *invocation, uatap_client *client);
};

extern const struct command alarms_command;
extern const struct command browse_command;
extern const struct command call_command;
extern const struct command cert_command;
extern const struct command endpoints_command;
extern const struct command export_command;
extern const struct command gaps_command;
extern const struct command help_command;
extern const struct command history_command;
extern const struct command import_command;
extern const struct command info_command;
extern const struct command read_command;
extern const struct command record_command;
extern const struct command servers_command;
extern const struct command watch_command;
extern const struct command write_command;

/* A row of the table of commands, or NULL past its end. */
const struct command *command_at(size_t index);

/* The command of that name, or NULL and an error that names the nearest. */
const struct command *command_find(const char *name, uatap_error *error);

/* The first of the option's scopes that the command has; empty if it does not take the option. */
struct span command_scope_of(const struct command *command, const uatap_option *option);

#endif
