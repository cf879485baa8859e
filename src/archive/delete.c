/* Part 11, 6.9: deleting by range and at times. */
#include "archive/gaps.h"
#include "archive/handle.h"
#include "archive/merge.h"
#include "archive/rewrite.h"
#include "base/history_query.h"

#include <stdlib.h>

static int compare_spans(const void *first, const void *second)
{
    const struct time_span *a = first;
    const struct time_span *b = second;
    return (a->first > b->first) - (a->first < b->first);
}

/* The span is that of a raw read, so two equal ends mean that one moment. */
static void list_spans(const struct history_query *asked, struct buffer *out)
{
    size_t count = BUFFER_COUNT(&asked->times, uatap_time);
    if (!count)
        append_bytes(out, &(struct time_span){asked->start, MAX(asked->start, asked->end - 1)},
                     sizeof(struct time_span));
    for (size_t i = 0; i < count; i++) {
        uatap_time time = BUFFER_ITEMS(&asked->times, uatap_time)[i];
        append_bytes(out, &(struct time_span){time, time}, sizeof(struct time_span));
    }
    if (!out->failed)
        qsort(out->data, MAX(count, 1), sizeof(struct time_span), compare_spans);
}

static bool delete_from(uatap_archive *archive, const struct buffer *tags,
                        const struct history_query *asked)
{
    struct store *store = &archive->store;
    merge_log_into_blocks(store, catalog_count(&archive->catalog));
    buffer_clear(&archive->sequences);
    buffer_clear(&archive->scratch);
    list_spans(asked, &archive->scratch);
    store_has_memory(store, !archive->scratch.failed);
    const struct time_span *spans = BUFFER_ITEMS(&archive->scratch, struct time_span);
    struct rewriter rewriter = rewriter_on(store);
    bool has_removed = false;
    for (size_t i = 0; i < BUFFER_COUNT(tags, uint32_t) && store_is_good(store); i++) {
        uint32_t tag = BUFFER_ITEMS(tags, uint32_t)[i];
        has_removed |= rewrite_removing(&rewriter, tag, spans,
                                        BUFFER_COUNT(&archive->scratch, struct time_span));
        if (asked->kind == HISTORY_RAW)
            has_removed |= gaps_remove_within(store, tag, asked->start, asked->end) > 0;
    }
    rewriter_free(&rewriter);
    return has_removed;
}

uatap_status uatap_archive_delete(uatap_archive *archive, const char *const *names, size_t count,
                                  const char *const *options, uatap_error *error)
{
    if (!archive)
        return UATAP_BAD_INVALID_ARGUMENT;
    struct store *store = &archive->store;
    const struct options given = {options, &archive->options};
    const struct options all = {(const char *const[]){"edit", "delete", NULL}, &given};
    struct history_query asked = {0};
    struct buffer tags = buffer_on(store->allocator);
    if (!check_call_options(options, "a deletion", "at from to source commit", &store->failure))
        history_query_for_edit(&asked, &all, host_date(&archive->setting.host), false,
                               store->allocator, &store->failure);
    archive_flush(archive);
    if (count)
        archive_select(archive, names, count, &all, &tags);
    bool has_removed = delete_from(archive, &tags, &asked);
    history_query_free(&asked);
    buffer_free(&tags);
    uatap_status status = archive_finish(archive, &all, error);
    return status || has_removed ? status : UATAP_GOOD_NO_DATA;
}
