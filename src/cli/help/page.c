#include "cli/help/page.h"

#include "cli/text.h"

enum { PAGE_COLUMNS = 80, CONTINUED_COLUMN = 6, LONGEST_INLINE_RANGE = 24 };

/* Options are listed by scope, in this order. A scope that is missing here fails a test. */
static const struct section {
    const char *scopes;
    const char *title;
} sections[] = {
    {"record record-command", "Recording"},
    {"watch", "Watching"},
    {"browse listing", "Browsing"},
    {"read", "Reading"},
    {"subscribe", "Subscribing"},
    {"events", "Events"},
    {"alarms act conditions", "Alarms"},
    {"history history-update history-command", "History"},
    {"archive info", "Archives"},
    {"gaps", "Gaps"},
    {"tags", "Tag lists"},
    {"import", "Importing"},
    {"export", "Exporting"},
    {"output samples", "Output"},
    {"connect", "Connecting"},
    {"cert", "Certificates"},
};

void end_line(struct page *page)
{
    console_print(page->console, &page->line);
}

void print_lines(struct page *page, const char *text)
{
    for (struct span rest = span_of(text); rest.size; end_line(page))
        append_span(&page->line, span_take_until(&rest, '\n'));
}

void end_paragraph(struct page *page, size_t indent)
{
    page->line.failed |= page->paragraph.failed;
    if (page->line.size > indent)
        end_line(page);
    for (struct span rest = buffer_span(&page->paragraph); rest.size;) {
        struct span word = span_take_until(&rest, ' ');
        if (page->line.size > indent && page->line.size + 1 + word.size > PAGE_COLUMNS)
            end_line(page);
        append_spaces(&page->line, page->line.size > indent ? 1 : indent - page->line.size);
        append_span(&page->line, word);
    }
    end_line(page);
    buffer_clear(&page->paragraph);
}

void close_page(struct page *page)
{
    buffer_free(&page->line);
    buffer_free(&page->paragraph);
}

static bool has_inline_range(const uatap_option *option)
{
    return strcmp(option->type, "choice") == 0 && strlen(option->range) <= LONGEST_INLINE_RANGE;
}

void append_flag(struct buffer *out, const uatap_option *option)
{
    append_format(out, "--%s", option->key);
    if (has_inline_range(option)) {
        append_format(out, " %s", option->range);
    } else if (strcmp(option->type, "bool") != 0) {
        append_char(out, ' ');
        for (const char *letter = option->type; *letter; letter++)
            append_char(out, ascii_upper(*letter));
    }
}

void append_explanation(struct buffer *out, const uatap_option *option)
{
    append_text(out, option->help);
    struct span range = has_inline_range(option) ? NO_SPAN : span_of(option->range);
    for (const char *lead = " Takes "; range.size; lead = ", ") {
        struct span alternative = span_take_until(&range, '|');
        append_text(out, range.size || lead[0] != ',' ? lead : " or ");
        while (alternative.size) {
            if (span_take_prefix(&alternative, ".."))
                append_text(out, " to ");
            append_char(out, alternative.data[0]);
            alternative = span_after(alternative, 1);
        }
        append_text(out, range.size ? "" : ".");
    }
    if (option->default_value[0] && strcmp(option->default_value, "false") != 0)
        append_format(out, " Default: %s.", option->default_value);
}

void append_takers(struct buffer *out, const uatap_option *option)
{
    if (list_has(option->scope, ' ', span_of("connect")))
        return;
    size_t count = 0;
    for (size_t i = 0; command_at(i); i++) {
        if (command_scope_of(command_at(i), option).size)
            append_format(out, "%s%s", count++ ? ", " : " (", command_at(i)->name);
    }
    append_text(out, count ? ")" : "");
}

void append_examples(struct buffer *out, const struct command *command)
{
    for (size_t i = 0; i < COUNT_OF(command->examples) && command->examples[i].purpose; i++) {
        append_format(out, "  # %s\n  uatap %s ", command->examples[i].purpose, command->name);
        for (struct span rest = span_of(command->examples[i].arguments); rest.size;) {
            append_span(out, span_take_until(&rest, '\n'));
            append_text(out, rest.size ? " \\\n" : "\n");
            append_spaces(out, rest.size ? CONTINUED_COLUMN : 0);
        }
    }
}

void print_options(struct page *page, const struct command *command,
                   void (*heading)(struct page *page, const char *title),
                   void (*entry)(struct page *page, const uatap_option *option))
{
    for (const struct section *section = sections; section < sections + COUNT_OF(sections);
         section++) {
        size_t printed = 0;
        for (size_t i = 0; option_at(i); i++) {
            struct span scopes = span_of(option_at(i)->scope);
            struct span scope =
                command ? command_scope_of(command, option_at(i)) : span_take_until(&scopes, ' ');
            if (!list_has(section->scopes, ' ', scope))
                continue;
            if (!printed++)
                heading(page, section->title);
            entry(page, option_at(i));
        }
    }
}
