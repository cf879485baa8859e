/* Checks, copies and looks up lists of options. The table of them all is in option_table.c. */
#ifndef UATAP_BASE_OPTIONS_H
#define UATAP_BASE_OPTIONS_H

#include "base/error.h"

/* A checked list of pairs, and where to look for the keys that it lacks. */
struct options {
    const char *const *pairs;
    const struct options *parent;
};

/* A row of the table, or NULL past its end. */
const uatap_option *option_at(size_t index);

/* The row for a key, or NULL. */
const uatap_option *option_find(struct span key);

/* Checks every key and value. With a scope, keys of other scopes are refused as well. */
uatap_status options_check(const char *const *pairs, const char *scope, uatap_error *error);

/* A copy in one block, or NULL with no memory. Freeing wipes it. */
const char *const *options_copy(const struct allocator *allocator, const char *const *pairs);
void options_free(const struct allocator *allocator, const char *const *copy);

/* The value given for a key at any level, or NULL. `options` may be NULL here and below. */
const char *option_given(const struct options *options, const char *key);

/* For an option that may repeat: its first pair at the nearest level that has one, and the next. */
const char *const *option_first(const struct options *options, const char *key);
const char *const *option_next(const char *const *pair);

#define EACH_OPTION(pair, options, key)                                                            \
    for (const char *const *(pair) = option_first(options, key); (pair); (pair) = option_next(pair))

/* The value given, else the default. */
const char *option_text(const struct options *options, const char *key);

/* The same as a number: milliseconds, bytes, or 0 for a word such as "auto". */
double option_number(const struct options *options, const char *key);

bool option_is_on(const struct options *options, const char *key);

/* The position of a choice among the words of its range. */
uint32_t option_choice(const struct options *options, const char *key);

/* For a choice that may repeat: a bit at the position of each that is given. */
uint32_t option_choices(const struct options *options, const char *key);

#endif
