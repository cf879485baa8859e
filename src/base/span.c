#include "base/span.h"

struct span span_take_until(struct span *text, char separator)
{
    const char *end = text->size ? memchr(text->data, separator, text->size) : NULL;
    struct span taken = {text->data, end ? (size_t)(end - text->data) : text->size};
    *text = span_after(*text, taken.size + (end ? 1 : 0));
    return taken;
}

static bool is_one_of(char c, const char *set)
{
    return c && strchr(set, c);
}

static struct span take_run(struct span *text, const char *set, bool inside)
{
    struct span run = {text->data, 0};
    while (run.size < text->size && is_one_of(text->data[run.size], set) == inside)
        run.size++;
    *text = span_after(*text, run.size);
    return run;
}

struct span span_take_while(struct span *text, const char *set)
{
    return take_run(text, set, true);
}

struct span span_take_while_not(struct span *text, const char *set)
{
    return take_run(text, set, false);
}

bool span_take_any(struct span *text, const char *set)
{
    bool is_there = text->size && is_one_of(text->data[0], set);
    *text = span_after(*text, is_there);
    return is_there;
}

struct span span_trimmed(struct span text, const char *set)
{
    span_take_while(&text, set);
    while (text.size && is_one_of(text.data[text.size - 1], set))
        text.size--;
    return text;
}

bool span_is_nocase(struct span a, const char *text)
{
    if (a.size != strlen(text))
        return false;
    for (size_t i = 0; i < a.size; i++) {
        if (ascii_lower(a.data[i]) != ascii_lower(text[i]))
            return false;
    }
    return true;
}

bool list_has(const char *list, char separator, struct span word)
{
    struct span rest = span_of(list);
    while (rest.size) {
        if (span_equal(span_take_until(&rest, separator), word))
            return true;
    }
    return false;
}
