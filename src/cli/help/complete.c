/* What may come next on a command line. The shells' scripts beside this file only ask. */
#include "cli/help/help.h"

#include "cli/arguments.h"

struct completion {
    struct console *console;
    struct span kept;  /* what stays of the last word, as "--format=" */
    struct span typed; /* the rest of it */
};

static void offer(const struct completion *completion, const char *dashes, struct span word,
                  const char *help)
{
    struct buffer line = {0};
    append_span(&line, completion->kept);
    append_format(&line, "%s%.*s", dashes, SPAN_ARGUMENTS(word));
    const char *stop = strstr(help, ". ");
    struct span begun = span_after(buffer_span(&line), line.failed ? 0 : completion->kept.size);
    begun.size = MIN(begun.size, completion->typed.size);
    if (begun.data && completion->typed.data && span_equal(begun, completion->typed)) {
        append_text(&line, help[0] ? "\t" : "");
        append_bytes(&line, help, stop ? (size_t)(stop - help) + 1 : strlen(help));
        console_print(completion->console, &line);
    }
    buffer_free(&line);
}

/* Of a range, the intervals are left out. */
static void offer_list(const struct completion *completion, const char *list, char separator)
{
    for (struct span rest = span_of(list); rest.size;) {
        struct span word = span_take_until(&rest, separator);
        if (!memchr(word.data, '.', word.size))
            offer(completion, "", word, "");
    }
}

static void offer_flags(const struct completion *completion, const struct command *command)
{
    for (size_t i = 0; command && option_at(i); i++) {
        if (command_scope_of(command, option_at(i)).size)
            offer(completion, "--", span_of(option_at(i)->key), option_at(i)->help);
    }
    offer(completion, "--", span_of("help"), "Explain the command");
    if (!command)
        offer(completion, "--", span_of("version"), "Print the version");
}

static void offer_operands(const struct completion *completion, const struct invocation *before)
{
    const struct command *command = before->command;
    if (command && before->operand_count != command->words_at)
        return;
    for (size_t i = 0; (!command || command == &help_command) && command_at(i); i++)
        offer(completion, "", span_of(command_at(i)->name), command_at(i)->summary);
    if (command)
        offer_list(completion, command->words, ' ');
}

static const uatap_option *option_of(struct span flag)
{
    return span_take_prefix(&flag, "--") ? option_find(flag) : NULL;
}

static bool is_switch(const uatap_option *option)
{
    return strcmp(option->type, "bool") == 0;
}

void print_completions(struct console *console, char *const *words, struct arena *arena)
{
    size_t count = 0;
    while (words[count] && words[count + 1])
        count++;
    struct invocation before = {0};
    char **earlier = arena_take(arena, (count + 1) * sizeof *earlier);
    if (!earlier)
        return;
    memcpy((void *)earlier, (const void *)words, count * sizeof *earlier);
    earlier[count] = NULL;
    /* The line is unfinished, so its faults do not count. */
    uatap_error ignored;
    (void)parse_arguments(earlier, arena, &before, &ignored);
    struct span last = span_of(words[count] ? words[count] : "");
    struct completion completion = {console, NO_SPAN, last};
    struct span value = last;
    struct span flag = span_take_until(&value, '=');
    const uatap_option *joined = flag.size < last.size ? option_of(flag) : NULL;
    const uatap_option *previous = count ? option_of(span_of(words[count - 1])) : NULL;
    if (joined) {
        completion = (struct completion){console, {last.data, flag.size + 1}, value};
        offer_list(&completion, is_switch(joined) ? "true|false" : joined->range, '|');
    } else if (previous && !is_switch(previous)) {
        offer_list(&completion, previous->range, '|');
    } else if (last.size && last.data[0] == '-') {
        offer_flags(&completion, before.command);
    } else {
        offer_operands(&completion, &before);
    }
}
