/* The nodes of a request, each with its name and, if it failed, why. */
#ifndef UATAP_SERVICES_TAG_H
#define UATAP_SERVICES_TAG_H

#include "base/error.h"
#include "codec/node_id.h"

struct tag {
    const char *name;
    struct node_id id; /* null if the name led to no node */
    uatap_status status;
    uint32_t origin;
    const char *problem; /* may be NULL: then the status says it all */
};

/* What the tags point to lives in the arena. */
struct tags {
    struct buffer all;
    struct arena arena;
};

void tags_init(struct tags *tags, const struct allocator *allocator);
void tags_free(struct tags *tags);

static inline uint32_t tag_count(const struct tags *tags)
{
    return (uint32_t)BUFFER_COUNT(&tags->all, struct tag);
}

static inline struct tag *tag_at(const struct tags *tags, uint32_t index)
{
    return BUFFER_ITEMS(&tags->all, struct tag) + index;
}

static inline bool tags_failed(const struct tags *tags)
{
    return tags->all.failed || tags->arena.failed;
}

/* Appends all tags of `from`, which is left empty. With no memory, both stay as they are. */
bool tags_take_over(struct tags *tags, struct tags *from);

/* Gives a tag its status and a clause that says why. */
void tag_fail(struct tags *tags, struct tag *tag, uatap_status status, const char *format, ...)
    PRINTF_LIKE(4, 5);

/* The tag's status, with a sentence that begins "cannot ACTION NAME" if it is Bad. */
uatap_status tag_explain(const struct tag *tag, const char *action, uatap_error *error);

/*
 * Why a server refuses a node with this status, as a clause; NULL if it tells of a value's quality.
 */
const char *refusal_reason(uatap_status status);

#endif
