/* Every option, as Markdown that also reads well as it is. */
#include "cli/help/page.h"

static void print_heading(struct page *page, const char *title)
{
    end_line(page);
    append_format(&page->line, "## %s", title);
    print_lines(page, "\n\n");
}

static void print_entry(struct page *page, const uatap_option *option)
{
    append_text(&page->line, "- ");
    append_char(&page->paragraph, '`');
    append_flag(&page->paragraph, option);
    append_char(&page->paragraph, '`');
    append_takers(&page->paragraph, option);
    append_text(&page->paragraph, ": ");
    append_explanation(&page->paragraph, option);
    end_paragraph(page, 2);
}

void print_markdown(struct page *page)
{
    print_lines(page, "# Options\n\n");
    append_text(
        &page->paragraph,
        "This is the output of `uatap help options`. An option has one name everywhere: "
        "the flag `--sample-interval` is the key `\"sample-interval\"` in C. " OPTION_FORMS);
    end_paragraph(page, 0);
    print_options(page, NULL, print_heading, print_entry);
}
