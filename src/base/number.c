#include "base/number.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { MOST_DIGITS = 20, LONGEST_NUMBER = 400 };

static size_t write_digits(char text[MOST_DIGITS], uint64_t number)
{
    size_t at = MOST_DIGITS;
    do {
        text[--at] = (char)('0' + number % 10);
        number /= 10;
    } while (number);
    return at;
}

void append_unsigned(struct buffer *out, uint64_t number)
{
    char text[MOST_DIGITS];
    size_t first = write_digits(text, number);
    append_bytes(out, text + first, MOST_DIGITS - first);
}

void append_signed(struct buffer *out, int64_t number)
{
    if (number < 0)
        append_char(out, '-');
    append_unsigned(out, number < 0 ? 0 - (uint64_t)number : (uint64_t)number);
}

/* digits * 10^exponent. Written with no decimal point, strtod reads it alike in every locale. */
struct decimal {
    uint64_t digits;
    int exponent;
};

static bool reads_back(struct decimal decimal, double number, bool single)
{
    char text[40];
    (void)snprintf(text, sizeof text, "%llue%d", (unsigned long long)decimal.digits,
                   decimal.exponent);
    return single ? strtof(text, NULL) == (float)number : strtod(text, NULL) == number;
}

static struct decimal round_to(double number, int precision)
{
    char text[48];
    (void)snprintf(text, sizeof text, "%.*e", precision - 1, number);
    struct decimal decimal = {0, 0};
    const char *at = text;
    for (; *at != 'e'; at++) {
        if (*at >= '0' && *at <= '9')
            decimal.digits = decimal.digits * 10 + (uint64_t)(*at - '0');
    }
    decimal.exponent = (int)strtol(at + 1, NULL, 10) - (precision - 1);
    return decimal;
}

/*
 * Most readings have a few decimals. A quotient of two exactly held numbers is rounded once, just
 * as a parser rounds, so it proves that the digits read back without printing anything.
 */
static bool find_few_decimals(double number, bool single, struct decimal *out)
{
    double scale = 1;
    for (int places = 0; places <= 6 && number * scale < (single ? 1e6 : 1e15); places++) {
        uint64_t digits = (uint64_t)(number * scale + 0.5);
        if (single ? (float)digits / (float)scale == (float)number
                   : (double)digits / scale == number) {
            *out = (struct decimal){digits, -places};
            return FLT_EVAL_METHOD == 0;
        }
        scale *= 10;
    }
    return false;
}

static struct decimal find_shortest(double number, bool single)
{
    struct decimal decimal;
    if (find_few_decimals(number, single, &decimal))
        return decimal;
    /* Up to DIG digits survive a round trip, so rounding to that many finds any shorter form. */
    int precision = single ? FLT_DIG : DBL_DIG;
    if (number < (single ? FLT_MIN : DBL_MIN))
        precision = 1;
    for (; precision < (single ? 9 : 17); precision++) {
        decimal = round_to(number, precision);
        if (reads_back(decimal, number, single))
            return decimal;
        /* Above a power of two the spacing doubles, so the farther neighbour may still fit. */
        decimal.digits++;
        if (reads_back(decimal, number, single))
            return decimal;
    }
    return round_to(number, precision);
}

static void append_zeros(struct buffer *out, int count)
{
    for (int i = 0; i < count; i++)
        append_char(out, '0');
}

static void append_decimal(struct buffer *out, struct decimal decimal)
{
    for (; decimal.digits && decimal.digits % 10 == 0; decimal.digits /= 10)
        decimal.exponent++;
    char text[MOST_DIGITS];
    size_t first = write_digits(text, decimal.digits);
    struct span digits = {text + first, MOST_DIGITS - first};
    int point = (int)digits.size + decimal.exponent;
    /* From 1e16 on, plain digits would read as an integer with another value. */
    bool scientific = point > 16 || point < -5;
    size_t whole = scientific ? 1 : MIN((size_t)MAX(point, 0), digits.size);
    append_bytes(out, whole ? digits.data : "0", MAX(whole, 1));
    append_zeros(out, scientific ? 0 : decimal.exponent);
    if (whole < digits.size) {
        append_char(out, '.');
        append_zeros(out, scientific ? 0 : -point);
        append_span(out, span_after(digits, whole));
    }
    if (scientific)
        append_format(out, "e%+d", point - 1);
}

static void append_real(struct buffer *out, double number, bool single)
{
    if (isnan(number)) {
        append_text(out, "NaN");
        return;
    }
    if (signbit(number)) {
        /* Readers take "-0" for the integer 0 and lose the sign. */
        append_text(out, number == 0 ? "-0." : "-");
        number = -number;
    }
    if (isinf(number))
        append_text(out, "Infinity");
    else
        append_decimal(out, find_shortest(number, single));
}

void append_double(struct buffer *out, double number)
{
    append_real(out, number, false);
}

void append_float(struct buffer *out, float number)
{
    append_real(out, number, true);
}

bool take_unsigned(struct span *text, uint64_t *out)
{
    uint64_t number = 0;
    size_t at = 0;
    for (; at < text->size && text->data[at] >= '0' && text->data[at] <= '9'; at++) {
        uint64_t digit = (uint64_t)(text->data[at] - '0');
        if (at >= MOST_DIGITS - 1 && number > (UINT64_MAX - digit) / 10)
            return false;
        number = number * 10 + digit;
    }
    *text = span_after(*text, at);
    *out = number;
    return at > 0;
}

bool parse_unsigned(struct span text, uint64_t limit, uint64_t *out)
{
    return take_unsigned(&text, out) && text.size == 0 && *out <= limit;
}

bool parse_hex(struct span text, uint64_t *out)
{
    static const char digits[] = "0123456789abcdef0123456789ABCDEF";
    *out = 0;
    for (size_t i = 0; i < text.size; i++) {
        const char *digit = text.data[i] ? strchr(digits, text.data[i]) : NULL;
        if (!digit)
            return false;
        *out = *out << 4 | (uint64_t)((digit - digits) & 0xF);
    }
    return text.size > 0 && text.size <= 16;
}

static bool take_sign(struct span *text)
{
    return !span_take_prefix(text, "+") && span_take_prefix(text, "-");
}

bool parse_double(struct span text, double *out)
{
    bool negative = take_sign(&text);
    struct span whole = span_take_while(&text, "0123456789");
    struct span fraction =
        span_take_prefix(&text, ".") ? span_take_while(&text, "0123456789") : NO_SPAN;
    uint64_t exponent = 0;
    bool small = false;
    if (span_take_prefix(&text, "e") || span_take_prefix(&text, "E")) {
        small = take_sign(&text);
        if (!take_unsigned(&text, &exponent) || exponent > 99999)
            return false;
    }
    if (text.size || whole.size + fraction.size == 0 || whole.size + fraction.size > LONGEST_NUMBER)
        return false;
    char storage[LONGEST_NUMBER + 16];
    struct buffer plain = buffer_fixed(storage, sizeof storage);
    append_span(&plain, whole);
    append_span(&plain, fraction);
    append_format(&plain, "e%d", (small ? -(int)exponent : (int)exponent) - (int)fraction.size);
    double magnitude = strtod(buffer_text(&plain), NULL);
    *out = negative ? -magnitude : magnitude;
    return isfinite(magnitude);
}

struct unit {
    char name[4];
    double factor;
};

static const struct unit time_units[] = {{"w", 604800e3}, {"d", 86400e3}, {"h", 3600e3},
                                         {"m", 60e3},     {"min", 60e3},  {"s", 1e3},
                                         {"ms", 1},       {"us", 1e-3}};

static const struct unit size_units[] = {{"", 1},        {"B", 1},       {"KB", 0x1p10},
                                         {"MB", 0x1p20}, {"GB", 0x1p30}, {"TB", 0x1p40}};

static bool take_quantity(struct span *text, const struct unit *units, size_t count, double *out)
{
    if (!parse_double(span_take_while(text, "0123456789."), out))
        return false;
    span_take_while(text, " ");
    struct span name = span_take_while(text, "bdghikmnstuwBDGHIKMNSTUW");
    for (size_t i = 0; i < count; i++) {
        if (span_is_nocase(name, units[i].name)) {
            *out *= units[i].factor;
            return true;
        }
    }
    return false;
}

bool parse_duration(struct span text, double *milliseconds)
{
    *milliseconds = 0;
    if (span_is(text, "0"))
        return true;
    do {
        double part = 0;
        if (!take_quantity(&text, time_units, COUNT_OF(time_units), &part))
            return false;
        /* Rounded to 1 us, or 1.001s would be 1000.999... and be cut to 1000 ms. */
        *milliseconds +=
            part > 1 && part < 1e12 ? (double)(uint64_t)(part * 1e3 + 0.5) / 1e3 : part;
    } while (text.size);
    return true;
}

void append_duration(struct buffer *out, double milliseconds)
{
    for (size_t i = 1; time_units[i].factor > 1; i++) {
        double count = milliseconds / time_units[i].factor;
        if (count >= 1 && count < 1e15 && count == (double)(uint64_t)count) {
            append_double(out, count);
            append_text(out, time_units[i].name);
            return;
        }
    }
    append_double(out, milliseconds);
    append_text(out, "ms");
}

bool parse_size(struct span text, double *bytes)
{
    return take_quantity(&text, size_units, COUNT_OF(size_units), bytes) && text.size == 0;
}
