/* What the help, the page of options and the man page share. All come from the same tables. */
#ifndef UATAP_CLI_HELP_PAGE_H
#define UATAP_CLI_HELP_PAGE_H

#include "cli/command.h"

#define PURPOSE "reads and records the values of OPC UA servers"

#define OPTION_FORMS                                                                               \
    "A duration reads `250ms`, `10s`, `1h30m` or `7d`, and a size `64KB` or `16MB`, in powers of " \
    "1024. A flag that shows no value may be followed by `true` or `false`. The options for "      \
    "connecting apply to every command that takes a URL."

struct page {
    struct console *console;
    struct buffer line;
    struct buffer paragraph;
};

void end_line(struct page *page);

/* Prints lines as they are. */
void print_lines(struct page *page, const char *text);

/* Prints `paragraph` from the column `indent` on, beside what the line holds if there is room. */
void end_paragraph(struct page *page, size_t indent);

void close_page(struct page *page);

/* As "--timeout DURATION" or "--format table|csv|json". */
void append_flag(struct buffer *out, const uatap_option *option);

/* An option's help, range and default. */
void append_explanation(struct buffer *out, const uatap_option *option);

/* As " (read, watch)"; nothing for an option that most commands take, or none. */
void append_takers(struct buffer *out, const uatap_option *option);

/* Indented lines, each with its line feed. */
void append_examples(struct buffer *out, const struct command *command);

/* Goes through a command's options, or with NULL through all, section by section. */
void print_options(struct page *page, const struct command *command,
                   void (*heading)(struct page *page, const char *title),
                   void (*entry)(struct page *page, const uatap_option *option));

/* docs/options.md is a copy. */
void print_markdown(struct page *page);

void print_man_page(struct page *page);

#endif
