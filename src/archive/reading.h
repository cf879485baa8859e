/* The ways to read a tag. A query runs one of them over each of its tags in turn. */
#ifndef UATAP_ARCHIVE_READING_H
#define UATAP_ARCHIVE_READING_H

#include "archive/cursor.h"
#include "base/error.h"

struct history_query;
struct page;

/* Copies a row, whose `tag` it sets, into the page. A failure is sticky and ends the query. */
void page_add(struct page *page, const uatap_sample *row);

/* Whether it is time to hand the page over, or has failed. It still takes more. Ask each step. */
bool page_is_full(struct page *page);

/* What a reading works with. All of it stays in place until the reading is freed. */
struct reading {
    const struct history_query *asked;
    const struct allocator *allocator;
    struct snapshot *snapshot;
    struct cursor *cursor; /* the reading's own; it may make more */
    uint32_t tag;
    bool checks; /* the option verify */
    void *state; /* starts zeroed */
};

struct reading_kind {
    size_t state_size;

    /* Before each tag. It may refuse what was asked, and may be NULL. */
    uatap_status (*begin)(struct reading *reading, uatap_error *error);

    /* Adds rows until the page is full, or returns UATAP_DONE when the tag has no more. */
    uatap_status (*fill)(struct reading *reading, struct page *page, uatap_error *error);

    /* Frees what the state holds, once, at the end of the query. May be NULL. */
    void (*free)(struct reading *reading);
};

extern const struct reading_kind raw_reading;
extern const struct reading_kind latest_reading;
extern const struct reading_kind gap_reading;
extern const struct reading_kind info_reading;
extern const struct reading_kind at_time_reading;
extern const struct reading_kind processed_reading;

#endif
