#include "cli/input/spelling.h"

#include "base/date.h"
#include "base/number.h"
#include "cli/input/lines.h"

#define TICKS_PER_MINUTE (60 * UATAP_TICKS_PER_SECOND)
#define SPREADSHEET_EPOCH (UATAP_UNIX_EPOCH - 25569 * 1440 * TICKS_PER_MINUTE) /* 1899-12-30 */

/* POSIX reads a year of two digits as 1969 to 2068. */
enum { FIRST_SHORT_YEAR = 69 };

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static bool is_letter(char c)
{
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

static struct span take_all(struct span *text, bool (*belongs)(char))
{
    struct span taken = {text->data, 0};
    while (taken.size < text->size && belongs(text->data[taken.size]))
        taken.size++;
    *text = span_after(*text, taken.size);
    return taken;
}

/* Drops the first of a list such as "a|b" that the text begins with. */
static bool take_any(struct span *text, const char *choices)
{
    for (struct span rest = span_of(choices); rest.size;) {
        struct span choice = span_take_until(&rest, '|');
        if (text->size >= choice.size && memcmp(text->data, choice.data, choice.size) == 0) {
            *text = span_after(*text, choice.size);
            return true;
        }
    }
    return false;
}

/* The space, the no-break space and the narrow one. */
#define SPACES " |\xC2\xA0|\xE2\x80\xAF"

/* ---- Numbers --------------------------------------------------------------------------------- */

static bool take_whole_part(struct span *text, enum decimal_mark mark, struct buffer *out)
{
    const char *between = mark == DECIMAL_COMMA ? ".|'|\xE2\x80\x99|" SPACES //
                                                : ",|'|\xE2\x80\x99|" SPACES;
    struct span first = take_all(text, is_digit);
    append_span(out, first.size ? first : span_of("0"));
    bool may_be_grouped = first.size && first.size <= 3 && first.data[0] != '0';
    for (struct span rest = *text; may_be_grouped && take_any(&rest, between); *text = rest) {
        struct span group = take_all(&rest, is_digit);
        if (group.size != 3)
            break;
        append_span(out, group);
    }
    return first.size;
}

/* Whether it is a minus. Business systems write that after the digits. */
static bool take_sign(struct span *text)
{
    if (span_take_prefix(text, "+"))
        return false;
    if (take_any(text, "-|\xE2\x88\x92"))
        return true;
    bool trails = text->size && text->data[text->size - 1] == '-';
    text->size -= trails;
    return trails;
}

bool respell_number(struct span text, enum decimal_mark mark, char out[NUMBER_SIZE])
{
    struct buffer plain = buffer_fixed(out, NUMBER_SIZE);
    text = trimmed(text);
    if (take_sign(&text))
        append_char(&plain, '-');
    bool is_valid = take_whole_part(&text, mark, &plain);
    if (span_take_prefix(&text, mark == DECIMAL_COMMA ? "," : ".")) {
        struct span fraction = take_all(&text, is_digit);
        append_text(&plain, fraction.size ? "." : "");
        append_span(&plain, fraction);
        is_valid |= fraction.size > 0;
    }
    if (take_any(&text, "e|E")) {
        append_text(&plain, !span_take_prefix(&text, "+") && take_any(&text, "-") ? "e-" : "e");
        struct span exponent = take_all(&text, is_digit);
        append_span(&plain, exponent);
        is_valid &= exponent.size > 0;
    }
    return buffer_finish(&plain) < NUMBER_SIZE && is_valid && !text.size;
}

/* ---- Times ----------------------------------------------------------------------------------- */

struct date_part {
    uint64_t number;
    size_t digits; /* 0 for a month's name */
};

/* The position, from 1, of the name that the word is three or more letters of; else 0. */
static uint64_t name_number(struct span word, const char *names)
{
    char text[16] = {0};
    if (word.size < 3 || word.size >= sizeof text)
        return 0;
    memcpy(text, word.data, word.size);
    struct span rest = span_of(names);
    for (uint64_t number = 1; rest.size; number++) {
        struct span name = span_take_until(&rest, ' ');
        if (span_is_nocase((struct span){name.data, MIN(name.size, word.size)}, text))
            return number;
    }
    return 0;
}

static void skip_punctuation(struct span *text)
{
    while (take_any(text, "-|/|.|,|" SPACES)) {
    }
}

static bool take_number(struct span *text, size_t most_digits, uint64_t *out)
{
    struct span digits = take_all(text, is_digit);
    return digits.size <= most_digits && parse_unsigned(digits, UINT64_MAX, out);
}

static bool take_date_part(struct span *text, struct date_part *part)
{
    skip_punctuation(text);
    size_t before = text->size;
    struct span word = take_all(text, is_letter);
    if (word.size) {
        part->number = name_number(word, "January February March April May June July August "
                                         "September October November December");
        return part->number != 0;
    }
    bool is_valid = take_number(text, 4, &part->number);
    part->digits = before - text->size;
    take_any(text, "st|nd|rd|th");
    return is_valid && part->digits != 3;
}

/* The order that the date itself shows, else the one given. */
static enum date_order order_of(const struct date_part parts[3], bool has_dots,
                                enum date_order given)
{
    if (parts[0].digits == 4)
        return YEAR_FIRST;
    if (!parts[0].digits)
        return MONTH_FIRST;
    if (!parts[1].digits)
        return given == YEAR_FIRST && parts[2].digits < 4 ? YEAR_FIRST : DAY_FIRST;
    return has_dots && given == ORDER_UNKNOWN ? DAY_FIRST : given;
}

static bool take_date(struct span *text, enum date_order order, struct buffer *iso)
{
    struct span rest = *text;
    if (name_number(take_all(&rest, is_letter),
                    "Monday Tuesday Wednesday Thursday Friday Saturday Sunday"))
        *text = rest;
    struct date_part parts[3] = {{0}};
    if (!take_date_part(text, &parts[0]))
        return false;
    bool has_dots = span_take_prefix(text, ".");
    if (!take_date_part(text, &parts[1]) || !take_date_part(text, &parts[2]))
        return false;
    order = order_of(parts, has_dots, order);
    struct date_part year = parts[order == YEAR_FIRST ? 0 : 2];
    struct date_part month = parts[order == MONTH_FIRST ? 0 : 1];
    struct date_part day = parts[order == YEAR_FIRST ? 2 : order == MONTH_FIRST];
    if (year.digits == 2)
        year.number += year.number < FIRST_SHORT_YEAR ? 2000 : 1900;
    append_format(iso, "%04u-%02u-%02u", (unsigned)year.number, (unsigned)month.number,
                  (unsigned)day.number);
    return order != ORDER_UNKNOWN && day.digits;
}

static bool take_time_of_day(struct span *text, struct buffer *iso)
{
    uint64_t hour = 0;
    uint64_t minute = 0;
    uint64_t second = 0;
    if (!take_number(text, 2, &hour) || !take_any(text, ":|.") || !take_number(text, 2, &minute) ||
        (take_any(text, ":|.") && !take_number(text, 2, &second)))
        return false;
    struct span fraction = take_any(text, ".|,") ? take_all(text, is_digit) : span_of("0");
    take_any(text, SPACES);
    bool is_afternoon = take_any(text, "PM|pm|p.m.");
    if (is_afternoon || take_any(text, "AM|am|a.m.")) {
        if (hour < 1 || hour > 12)
            return false;
        hour = hour % 12 + (is_afternoon ? 12 : 0);
    }
    append_format(iso, "T%02u:%02u:%02u.%.*s", (unsigned)hour, (unsigned)minute, (unsigned)second,
                  (int)MIN(fraction.size, 7), fraction.data);
    return true;
}

bool parse_zone(struct span text, int64_t *offset)
{
    *offset = 0;
    if (take_any(&text, "Z|z|UTC|utc|GMT|gmt") && !text.size)
        return true;
    bool is_behind = span_take_prefix(&text, "-");
    if (!is_behind && !span_take_prefix(&text, "+"))
        return false;
    uint64_t hours = 0;
    uint64_t minutes = 0;
    bool is_packed = text.size == 4 && parse_unsigned(text, UINT64_MAX, &minutes);
    if (is_packed) {
        hours = minutes / 100;
        minutes %= 100;
    } else if (!take_number(&text, 2, &hours) ||
               (span_take_prefix(&text, ":") && !take_number(&text, 2, &minutes)) || text.size) {
        return false;
    }
    *offset = (int64_t)(hours * 60 + minutes) * (is_behind ? -TICKS_PER_MINUTE : TICKS_PER_MINUTE);
    return hours < 24 && minutes < 60;
}

/* Unix time from 1973 to 2255, in which range the size of the number tells its unit. */
static bool parse_unix_time(struct span number, uatap_time *out)
{
    uint64_t whole = 0;
    if (!parse_unsigned(span_take_until(&number, '.'), INT64_MAX, &whole))
        return false;
    for (uint64_t per_second = 1; per_second <= 1000000000; per_second *= 1000) {
        if (whole / per_second < 100000000 || whole / per_second >= 9000000000)
            continue;
        uint64_t scale = 1000000000 / per_second;
        uint64_t nanoseconds = whole * scale;
        struct span digits = take_all(&number, is_digit);
        for (size_t i = 0; i < digits.size; i++)
            nanoseconds += (uint64_t)(digits.data[i] - '0') * (scale /= 10);
        *out = UATAP_UNIX_EPOCH + (int64_t)(nanoseconds / 100);
        return !number.size;
    }
    return false;
}

/* A spreadsheet counts days, here from 1954 to 2119, and is exact to the millisecond. */
static bool parse_counted_time(struct span text, int64_t offset, uatap_time *out)
{
    char number[NUMBER_SIZE];
    double days = 0;
    enum decimal_mark mark = memchr(text.data, ',', text.size) ? DECIMAL_COMMA : DECIMAL_POINT;
    if (!respell_number(text, mark, number) || !parse_double(span_of(number), &days))
        return false;
    if (days < 20000 || days >= 80000)
        return parse_unix_time(span_of(number), out);
    int64_t microseconds = (int64_t)(days * 86400e6);
    *out = SPREADSHEET_EPOCH + (microseconds + 500) / 1000 * TICKS_PER_MILLISECOND - offset;
    return true;
}

bool parse_spelled_time(struct span text, enum date_order order, int64_t offset, uatap_time *out)
{
    text = trimmed(text);
    if (!text.size)
        return false;
    if ((text.data[text.size - 1] == 'Z' && parse_time(text, out)) ||
        parse_counted_time(text, offset, out))
        return *out > 0;
    char storage[64];
    struct buffer iso = buffer_fixed(storage, sizeof storage);
    if (!take_date(&text, order, &iso))
        return false;
    while (take_any(&text, "T|t|_|,|" SPACES)) {
    }
    if ((text.size && !take_time_of_day(&text, &iso)) ||
        (text.size && !parse_zone(trimmed(text), &offset)) || !parse_time(buffer_span(&iso), out))
        return false;
    *out = clamp_time(*out - offset);
    return *out > 0;
}
