#include "base/options.h"

#include "base/date.h"
#include "base/nearest.h"
#include "base/number.h"

static bool parse_integer(struct span text, double *out)
{
    uint64_t number = 0;
    bool valid = parse_unsigned(text, UINT64_MAX, &number);
    *out = (double)number;
    return valid;
}

static bool parse_amount(struct span text, double *out)
{
    bool percent = text.size && text.data[text.size - 1] == '%';
    text.size -= percent;
    return parse_double(text, out) && *out >= 0 && (!percent || *out <= 100);
}

/* Part 4, 7.27: "3", "0:9", or one of these for each dimension, with commas between. */
static bool parse_index_range(struct span text, double *out)
{
    *out = 0;
    if (!text.size)
        return true;
    do {
        uint64_t first = 0;
        uint64_t last = 0;
        if (!take_unsigned(&text, &first))
            return false;
        if (span_take_prefix(&text, ":") && (!take_unsigned(&text, &last) || last <= first))
            return false;
    } while (span_take_prefix(&text, ","));
    return text.size == 0;
}

static int parse_bool(struct span text)
{
    static const char words[][6] = {"false", "true", "no", "yes", "off", "on", "0", "1"};
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        if (span_is_nocase(text, words[i]))
            return (int)(i % 2);
    }
    return -1;
}

static bool parse_switch(struct span text, double *out)
{
    *out = parse_bool(text);
    return *out >= 0;
}

static bool parse_any_moment(struct span text, double *out)
{
    uatap_time time = 0;
    *out = 0;
    return parse_moment(text, 0, &time);
}

static const struct kind {
    const char *type;
    bool (*parse)(struct span text, double *out);
    const char *expected;
} kinds[] = {
    {"bool", parse_switch, "true or false"},
    {"integer", parse_integer, "a whole number"},
    {"amount", parse_amount, "a number such as 0.5, or a percentage such as 2%"},
    {"duration", parse_duration, "a duration with its unit, such as 250ms, 10s or 7d"},
    {"time", parse_any_moment, MOMENT_FORMS},
    {"size", parse_size, "a size such as 64KB or 16MB"},
    {"indexes", parse_index_range, "an index such as 3, a range such as 0:9, or 0:1,2:3"},
};

static const struct kind *kind_of(const uatap_option *option)
{
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        if (strcmp(kinds[i].type, option->type) == 0)
            return &kinds[i];
    }
    return NULL;
}

const uatap_option *option_find(struct span key)
{
    const uatap_option *option = NULL;
    for (size_t i = 0; (option = option_at(i)) != NULL; i++) {
        if (key.size && key.data[0] == option->key[0] && span_is(key, option->key))
            break;
    }
    return option;
}

/* `alternative` is a word, or an interval such as "1ms..1h". */
static bool fits(const struct kind *kind, struct span alternative, const char *value)
{
    const char *dots = strstr(alternative.data, "..");
    if (!kind || !dots || dots >= alternative.data + alternative.size)
        return span_is_nocase(alternative, value);
    struct span low_text = {alternative.data, (size_t)(dots - alternative.data)};
    double number = 0;
    double low = 0;
    double high = 0;
    return kind->parse(span_of(value), &number) && kind->parse(low_text, &low) &&
           kind->parse(span_after(alternative, low_text.size + 2), &high) && number >= low &&
           number <= high;
}

/* The position of the first alternative of the range that the value fits, or -1. */
static int find_alternative(const uatap_option *option, const char *value)
{
    struct span rest = span_of(option->range);
    for (int position = 0; rest.size; position++) {
        if (fits(kind_of(option), span_take_until(&rest, '|'), value))
            return position;
    }
    return -1;
}

static uatap_status check_value(const uatap_option *option, const char *value, uatap_error *error)
{
    const struct kind *kind = kind_of(option);
    double number = 0;
    if (option->range[0] ? find_alternative(option, value) >= 0
                         : !kind || kind->parse(span_of(value), &number))
        return UATAP_GOOD;
    bool ranged = kind && option->range[0];
    return fail(
        error, UATAP_BAD_INVALID_ARGUMENT, "option %s cannot be \"%.200s\": it takes %s%s%s%s",
        option->key, option->flags & UATAP_OPTION_SECRET ? "..." : value,
        kind ? kind->expected : "one of ", ranged ? " (" : "", option->range, ranged ? ")" : "");
}

static uatap_status refuse_key(const char *key, uatap_error *error)
{
    struct nearest nearest = {.typed = span_of(key)};
    for (size_t i = 0; option_at(i); i++)
        nearest_offer(&nearest, span_of(option_at(i)->key));
    return fail(error, UATAP_BAD_INVALID_ARGUMENT,
                "unknown option \"%.200s\"; the nearest known one is \"%.*s\"", key,
                SPAN_ARGUMENTS(nearest.best));
}

uatap_status options_check(const char *const *pairs, const char *scope, uatap_error *error)
{
    for (; pairs && pairs[0]; pairs += 2) {
        const uatap_option *option = option_find(span_of(pairs[0]));
        if (!option)
            return refuse_key(pairs[0], error);
        if (!pairs[1])
            return fail(error, UATAP_BAD_INVALID_ARGUMENT, "option %s has no value", pairs[0]);
        if (scope && !list_has(option->scope, ' ', span_of(scope)))
            return fail(error, UATAP_BAD_INVALID_ARGUMENT,
                        "option %s does not apply to %s; its scope is: %s", pairs[0], scope,
                        option->scope);
        uatap_status status = check_value(option, pairs[1], error);
        if (status)
            return status;
    }
    return UATAP_GOOD;
}

const char *const *options_copy(const struct allocator *allocator, const char *const *pairs)
{
    size_t count = 0;
    size_t size = 0;
    for (; pairs && pairs[count]; count++)
        size += strlen(pairs[count]) + 1;
    const char **copy = memory_new(allocator, 1, (count + 1) * sizeof(char *) + size);
    if (!copy)
        return NULL;
    char *text = (char *)(copy + count + 1);
    for (size_t i = 0; i < count; i++) {
        size = strlen(pairs[i]) + 1;
        copy[i] = memcpy(text, pairs[i], size);
        text += size;
    }
    return copy;
}

void options_free(const struct allocator *allocator, const char *const *copy)
{
    for (size_t i = 0; copy && copy[i]; i++)
        memory_wipe((char *)copy[i], strlen(copy[i]));
    memory_free(allocator, (void *)copy);
}

static const char *const *find_pair(const char *const *pairs, const char *key)
{
    for (; pairs && pairs[0]; pairs += 2) {
        if (strcmp(pairs[0], key) == 0)
            return pairs;
    }
    return NULL;
}

const char *const *option_first(const struct options *options, const char *key)
{
    const char *const *pair = NULL;
    for (; options && !pair; options = options->parent)
        pair = find_pair(options->pairs, key);
    return pair;
}

const char *const *option_next(const char *const *pair)
{
    return find_pair(pair + 2, pair[0]);
}

const char *option_given(const struct options *options, const char *key)
{
    const char *value = NULL;
    EACH_OPTION (pair, options, key)
        value = pair[1];
    return value;
}

const char *option_text(const struct options *options, const char *key)
{
    const char *value = option_given(options, key);
    return value ? value : option_find(span_of(key))->default_value;
}

double option_number(const struct options *options, const char *key)
{
    double number = 0;
    const struct kind *kind = kind_of(option_find(span_of(key)));
    return kind && kind->parse(span_of(option_text(options, key)), &number) ? number : 0;
}

bool option_is_on(const struct options *options, const char *key)
{
    return option_number(options, key) > 0;
}

uint32_t option_choice(const struct options *options, const char *key)
{
    return (uint32_t)find_alternative(option_find(span_of(key)), option_text(options, key));
}

uint32_t option_choices(const struct options *options, const char *key)
{
    uint32_t bits = 0;
    EACH_OPTION (pair, options, key) {
        int position = find_alternative(option_find(span_of(key)), pair[1]);
        bits |= position < 0 ? 0 : UINT32_C(1) << position;
    }
    return bits;
}
