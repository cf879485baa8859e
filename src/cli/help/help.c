#include "cli/help/help.h"

#include "cli/help/page.h"
#include "cli/text.h"

enum { SUMMARY_COLUMN = 13, HELP_COLUMN = 31 };

static void print_heading(struct page *page, const char *title)
{
    end_line(page);
    append_format(&page->line, "%s:", title);
    end_line(page);
}

static void print_flag(struct page *page, const uatap_option *option)
{
    append_spaces(&page->line, 2);
    append_flag(&page->line, option);
    if (page->line.size + 1 >= HELP_COLUMN)
        end_line(page);
    append_explanation(&page->paragraph, option);
    end_paragraph(page, HELP_COLUMN);
}

/* The examples come last, as the end is what stays on the screen. */
static void print_command(struct page *page, const struct command *command)
{
    append_format(&page->line, "Usage: uatap %s %s", command->name, command->synopsis);
    append_text(&page->line, command->scopes[0] ? " [OPTION...]" : "");
    print_lines(page, "\n\n");
    append_format(&page->paragraph, "%s. %s", command->summary, command->details);
    end_paragraph(page, 0);
    print_options(page, command, print_heading, print_flag);
    print_lines(page, "\nExamples:");
    append_examples(&page->paragraph, command);
    print_lines(page, buffer_text(&page->paragraph));
}

static void print_overview(struct page *page)
{
    print_lines(page, "uatap " PURPOSE ".\n\n"
                      "Usage: uatap COMMAND [ARGUMENT...] [OPTION...]\n\nCommands:");
    for (size_t i = 0; command_at(i); i++) {
        append_format(&page->line, "  %s", command_at(i)->name);
        append_text(&page->paragraph, command_at(i)->summary);
        end_paragraph(page, SUMMARY_COLUMN);
    }
    print_lines(page,
                "\nA node is a path from the Objects folder or an id. Quote * and ; in a shell.\n"
                "  /Tank/Level   '/Tank/*'   '/Tank/**'   i=2258   'ns=2;s=Tank.Level'\n\n"
                "To begin:\n"
                "  uatap browse opc.tcp://plc:4840\n"
                "  uatap record opc.tcp://plc:4840 '/Tank/*' --to tank.db\n\n"
                "uatap COMMAND --help has a command's options and examples.\n"
                "uatap --version prints the version.");
}

void print_help(struct console *console, const struct command *command)
{
    struct page page = {.console = console};
    if (command)
        print_command(&page, command);
    else
        print_overview(&page);
    close_page(&page);
}

static enum outcome run_help(const struct invocation *invocation)
{
    const char *topic = invocation->operand_count ? invocation->operands[0] : NULL;
    if (topic && list_has(help_command.words, ' ', span_of(topic))) {
        struct page page = {.console = invocation->console};
        (strcmp(topic, "man") == 0 ? print_man_page : print_markdown)(&page);
        close_page(&page);
        return DONE;
    }
    uatap_error error;
    const struct command *command = topic ? command_find(topic, &error) : NULL;
    if (topic && !command) {
        console_say(invocation->console, "%s", error.message);
        return MISUSED;
    }
    print_help(invocation->console, command);
    return DONE;
}

const struct command help_command = {
    .name = "help",
    .synopsis = "[COMMAND|options|man]",
    .summary = "Explain a command, or every option",
    .details = "With no argument it lists the commands.",
    .words = "options man",
    .scopes = "",
    .most_operands = 1,
    .examples = {{"How to record", "record"},
                 {"Every option, as Markdown", "options"},
                 {"The whole manual, for man", "man > uatap.1"}},
    .run = run_help,
};
