/* The man page, in roff. */
#include "cli/help/page.h"

struct term {
    const char *name;
    const char *meaning;
};

static const struct term nodes[] = {
    {"/Tank/Level",
     "A path of browse names from the Objects folder. 2:Level picks a namespace, and "
     "& escapes the next character."},
    {"'/Tank/*', '/Tank/**'", "The variables in a folder, and those at any depth below it."},
    {"i=2258, 'ns=2;s=Level'", "An id. All after the first s= is literal."},
    {"'nsu=urn:plant;s=Level'", "An id that stays right when the server renumbers its namespaces."},
};

static const struct term exit_codes[] = {
    {"0", "Done. A value of bad quality is data, not a failure."},
    {"1", "Failed, for the reason on standard error."},
    {"2", "Wrong usage. Nothing was changed."},
};

static const struct term variables[] = {
    {"UATAP_PASSWORD, UATAP_KEY_PASSWORD", "The passwords of --user and of --key."},
    {"UATAP_POSTGRES_PASSWORD, UATAP_MYSQL_PASSWORD", "The passwords of these stores."},
    {"UATAP_INFLUX_TOKEN, UATAP_MQTT_PASSWORD", "The secrets of these."},
    {"XDG_CONFIG_HOME, XDG_STATE_HOME", "Instead of ~/.config and ~/.local/state."},
};

static const struct term files[] = {
    {"~/.config/uatap/pki",
     "This client's certificate and the trusted ones, unless --pki is given."},
    {"~/.local/state/uatap", "The spools of recordings, unless --spool is given."},
};

/* What roff would typeset as another character could not be copied into a shell. */
static void append_roff(struct buffer *out, struct span text)
{
    static const char special[] = "-\\'~^\"`";
    static const char *const escapes[] = {"\\-", "\\e", "\\(aq", "\\(ti", "\\(ha", "\\(dq", ""};
    for (size_t i = 0; i < text.size; i++) {
        const char *found = strchr(special, text.data[i]);
        append_span(out,
                    found ? span_of(escapes[found - special]) : (struct span){text.data + i, 1});
    }
}

/* Prints `request`, and then the paragraph as text, which must not pass for a request. */
static void end_text(struct page *page, const char *request)
{
    page->line.failed |= page->paragraph.failed;
    print_lines(page, request);
    for (struct span rest = buffer_span(&page->paragraph); rest.size; end_line(page)) {
        append_text(&page->line, rest.data[0] == '.' ? "\\&" : "");
        append_roff(&page->line, span_take_until(&rest, '\n'));
    }
    buffer_clear(&page->paragraph);
}

static void print_text(struct page *page, const char *request, const char *text)
{
    append_text(&page->paragraph, text);
    end_text(page, request);
}

static void print_terms(struct page *page, const char *title, const struct term *terms,
                        size_t count)
{
    print_text(page, ".SH", title);
    for (size_t i = 0; i < count; i++) {
        print_text(page, ".TP\n.B", terms[i].name);
        print_text(page, "", terms[i].meaning);
    }
}

static void print_command(struct page *page, const struct command *command)
{
    append_format(&page->paragraph, "uatap %s %s", command->name, command->synopsis);
    end_text(page, ".SS");
    append_format(&page->paragraph, "%s. %s", command->summary, command->details);
    end_text(page, "");
    append_examples(&page->paragraph, command);
    end_text(page, ".PP\n.EX");
    print_lines(page, ".EE");
}

static void print_heading(struct page *page, const char *title)
{
    print_text(page, ".SS", title);
}

/* Some options are for the libraries alone. */
static bool is_a_flag(const uatap_option *option)
{
    bool is_taken = false;
    for (size_t i = 0; command_at(i); i++)
        is_taken |= command_scope_of(command_at(i), option).size > 0;
    return is_taken;
}

static void print_entry(struct page *page, const uatap_option *option)
{
    if (!is_a_flag(option))
        return;
    append_flag(&page->paragraph, option);
    end_text(page, ".TP\n.B");
    append_explanation(&page->paragraph, option);
    append_takers(&page->paragraph, option);
    end_text(page, "");
}

void print_man_page(struct page *page)
{
    print_lines(page, ".TH UATAP 1 \"\" \"uatap " UATAP_VERSION "\"\n.nr HY 0\n.nh\n.ad l");
    print_text(page, ".SH NAME", "uatap - " PURPOSE);
    print_text(page, ".SH SYNOPSIS", "uatap COMMAND [ARGUMENT...] [OPTION...]");
    print_text(page, ".SH DESCRIPTION",
               "uatap is a client for the server at a URL such as opc.tcp://plc:4840. A recording "
               "has every value once, or a gap that says what is missing and why. Data goes to "
               "standard output, and all else to standard error. Ctrl-C and SIGTERM write out what "
               "has arrived and close the session.");
    print_lines(page, ".SH COMMANDS");
    for (size_t i = 0; command_at(i); i++)
        print_command(page, command_at(i));
    print_terms(page, "NODES", nodes, COUNT_OF(nodes));
    print_text(page, ".SH OPTIONS",
               "Flags may stand anywhere, as --key value or --key=value. " OPTION_FORMS
               " Each of the others names its commands.");
    print_options(page, NULL, print_heading, print_entry);
    print_terms(page, "EXIT STATUS", exit_codes, COUNT_OF(exit_codes));
    print_terms(page, "ENVIRONMENT", variables, COUNT_OF(variables));
    print_terms(page, "FILES", files, COUNT_OF(files));
}
