/*
 * All that the command prints: data on stdout; errors, warnings and the status line on stderr.
 * Messages may come from any thread, data and the status line only from the main one.
 */
#ifndef UATAP_CLI_CONSOLE_H
#define UATAP_CLI_CONSOLE_H

#include "os/terminal.h"

struct console {
    struct os_monitor *monitor; /* guards stderr and `status_is_shown` */
    struct buffer data;         /* lines that wait for console_flush */
    uatap_error data_error;     /* why stdout takes no more */
    uatap_error failure;        /* the last that was reported */
    enum os_stream data_stream; /* stdout, except for help that nobody asked for */
    bool data_to_terminal;
    bool takes_utf8;
    bool verbose;
    bool tells_news;  /* such as that a server is back, besides warnings */
    bool dates_notes; /* for a log that is read later */
    bool status_is_shown;
};

/* False with no memory. */
bool console_open(struct console *console);
void console_close(struct console *console);

/* Prints `line` and a line break, and empties it. A terminal gets no control characters. */
void console_print(struct console *console, struct buffer *line);

/* Writes what has been printed. False once stdout has failed or its reader has gone. */
bool console_flush(struct console *console);

/* One sentence on stderr, made safe for a terminal. */
void console_say(struct console *console, const char *format, ...) PRINTF_LIKE(2, 3);

/* The same for what happens in the course of a run, with the time in front if `dates_notes`. */
void console_note(struct console *console, const char *format, ...) PRINTF_LIKE(2, 3);

/* The log callback of the libraries; its context is the console. */
void console_log(void *context, uint32_t level, const char *message);

/* A host with that callback. */
static inline uatap_host console_host(struct console *console)
{
    return (uatap_host){.size = sizeof(uatap_host), .context = console, .log = console_log};
}

/* Redraws the status line, if stderr is a terminal. Any other output erases it. */
void console_status(struct console *console, const char *text);

#endif
