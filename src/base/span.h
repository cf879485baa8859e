/* Borrowed bytes, and the small things that every file needs. */
#ifndef UATAP_BASE_SPAN_H
#define UATAP_BASE_SPAN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define CONTAINER_OF(pointer, type, member)                                                        \
    ((type *)(void *)(((char *)(pointer)) - offsetof(type, member)))

#if defined(__MINGW32__) && !defined(__clang__)
#define PRINTF_LIKE(format_index, first) __attribute__((format(gnu_printf, format_index, first)))
#elif defined(__GNUC__)
#define PRINTF_LIKE(format_index, first) __attribute__((format(printf, format_index, first)))
#else
#define PRINTF_LIKE(format_index, first)
#endif

/* For a large function that each value passes through, and for a rare case inside one. */
#if defined(__GNUC__)
#define ALWAYS_INLINE inline __attribute__((always_inline))
#define NEVER_INLINE __attribute__((noinline))
#else
#define ALWAYS_INLINE inline
#define NEVER_INLINE
#endif

/* May hold any byte and has no terminator. A null string has no data. */
struct span {
    const char *data;
    size_t size;
};

#define NO_SPAN ((struct span){NULL, 0})

static inline struct span span_of(const char *text)
{
    return (struct span){text, text ? strlen(text) : 0};
}

static inline bool span_equal(struct span a, struct span b)
{
    return a.size == b.size && (a.size == 0 || memcmp(a.data, b.data, a.size) == 0);
}

static inline bool span_is(struct span a, const char *text)
{
    return span_equal(a, span_of(text));
}

/* `count` must not be more than the span's size. */
static inline struct span span_after(struct span text, size_t count)
{
    return count ? (struct span){text.data + count, text.size - count} : text;
}

/* Drops `prefix` from the front if it is there. */
static inline bool span_take_prefix(struct span *text, const char *prefix)
{
    size_t size = strlen(prefix);
    if (text->size < size || memcmp(text->data, prefix, size) != 0)
        return false;
    *text = span_after(*text, size);
    return true;
}

/* Takes all up to the first `separator`, or everything, and drops the separator. */
struct span span_take_until(struct span *text, char separator);

/* Takes characters for as long as they are in `set`, or for as long as they are not. */
struct span span_take_while(struct span *text, const char *set);
struct span span_take_while_not(struct span *text, const char *set);

/* Drops the first character if it is in `set`. */
bool span_take_any(struct span *text, const char *set);

/* Without the characters of `set` at either end. */
struct span span_trimmed(struct span text, const char *set);

/* Unlike tolower and toupper, these do the same in every locale. */
static inline char ascii_lower(char c)
{
    return (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
}

static inline char ascii_upper(char c)
{
    return (char)(c >= 'a' && c <= 'z' ? c - 'a' + 'A' : c);
}

/* Compares with ASCII letters of either case alike. */
bool span_is_nocase(struct span a, const char *text);

/* Whether `word` is in a list such as "read subscribe". */
bool list_has(const char *list, char separator, struct span word);

#endif
