/* From an entry of the spool to the callbacks of a sink. */
#include "recorder/resume.h"

static const uatap_tag **tags_of(const struct outlet *outlet)
{
    return BUFFER_ITEMS(&outlet->tags, const uatap_tag *);
}

/* A sink that is new to the spool gets no rows of earlier runs, so it is spared their tags. */
static bool list_news(struct outlet *outlet, struct buffer *news)
{
    const struct ledger *ledger = &outlet->recorder->spool.ledger;
    if (outlet->tags_version == ledger->tags_version)
        return true;
    if (!buffer_pad(&outlet->tags, account_count(ledger), sizeof(void *)) ||
        !buffer_pad(&outlet->floors, account_count(ledger), sizeof(uatap_time)))
        return false;
    for (uint32_t i = 0; i < account_count(ledger); i++) {
        const struct account *account = account_at(ledger, i);
        if (tags_of(outlet)[i] == account->tag || (outlet->reading.is_new && !account->is_active))
            continue;
        tags_of(outlet)[i] = account->tag;
        append_bytes(news, &account->tag, sizeof(void *));
    }
    outlet->tags_version = ledger->tags_version;
    return !news->failed;
}

static uatap_status deliver_tags(struct outlet *outlet, uatap_error *error)
{
    const uatap_sink *sink = &outlet->sink;
    struct buffer news = buffer_on(&outlet->recorder->allocator);
    os_lock(outlet->recorder->monitor);
    uatap_status status = list_news(outlet, &news) ? UATAP_GOOD : fail_no_memory(error);
    os_unlock(outlet->recorder->monitor);
    if (!status && news.size && sink->tags)
        status = sink->tags(sink->context, BUFFER_ITEMS(&news, const uatap_tag *),
                            BUFFER_COUNT(&news, void *), error);
    buffer_free(&news);
    return outlet_explain(outlet, status, error);
}

/* `values` is made when the first value needs it, and owns what they point to. */
static uatap_status unpack(const struct outlet *outlet, struct row *row, uatap_batch **values,
                           uatap_error *error)
{
    const uatap_input input = {UATAP_INPUT_PACKED, 0, row->packed.data, row->packed.size};
    if (!*values)
        *values = uatap_batch_new(&outlet->recorder->host);
    uatap_status status = uatap_batch_add(*values, &row->sample, &input, 1, error);
    size_t count = 0;
    const uatap_sample *samples = uatap_batch_samples(*values, &count);
    if (!status)
        row->sample = samples[count - 1];
    return status;
}

static bool knows_tag(const struct outlet *outlet, uint32_t tag)
{
    return tag < BUFFER_COUNT(&outlet->tags, void *) && tags_of(outlet)[tag];
}

static uatap_status decode(struct outlet *outlet, struct span rest, struct resume *resume,
                           uatap_error *error)
{
    buffer_clear(&outlet->rows);
    if (!buffer_reserve(&outlet->rows, rest.size))
        return fail_no_memory(error);
    uatap_status status = UATAP_GOOD;
    for (struct row row; !status && take_row(&rest, &row);) {
        if (!knows_tag(outlet, row.sample.tag))
            continue;
        resume->flags |= row.sample.value.flags;
        if (row.sample.value.flags & ROW_RESUME)
            resume_note(resume, &row.sample, rest);
        if (row.sample.value.flags & (ROW_RESUME | ROW_HELD))
            continue;
        if (row.packed.size)
            status = unpack(outlet, &row, &resume->values, error);
        append_bytes(&outlet->rows, &row.sample, sizeof row.sample);
    }
    return status;
}

static uatap_status deliver_run(struct outlet *outlet, const uatap_sample *rows, size_t count,
                                uatap_error *error)
{
    const uatap_sink *sink = &outlet->sink;
    uint32_t flags = rows->value.flags;
    uatap_sink_rows deliver = flags & UATAP_FLAG_GAP     ? sink->gaps
                              : flags & UATAP_FLAG_EVENT ? sink->events
                                                         : sink->samples;
    *(flags & UATAP_FLAG_GAP ? &outlet->round.gaps : &outlet->round.stored) += count;
    outlet->round.backfilled += flags & UATAP_FLAG_BACKFILLED ? count : 0;
    return deliver ? deliver(sink->context, tags_of(outlet), rows, count, error) : UATAP_GOOD;
}

/* Runs of rows of one kind go to their callbacks in the order in which they stand. */
static uatap_status deliver_rows(struct outlet *outlet, uatap_error *error)
{
    const uint32_t kinds = UATAP_FLAG_GAP | UATAP_FLAG_EVENT | UATAP_FLAG_BACKFILLED;
    const uatap_sample *rows = BUFFER_ITEMS(&outlet->rows, uatap_sample);
    size_t count = BUFFER_COUNT(&outlet->rows, uatap_sample);
    uatap_status status = UATAP_GOOD;
    for (size_t first = 0, end = 0; first < count && !status; first = end) {
        while (end < count && !((rows[end].value.flags ^ rows[first].value.flags) & kinds))
            end++;
        status =
            outlet_explain(outlet, deliver_run(outlet, rows + first, end - first, error), error);
    }
    return status;
}

uatap_status outlet_deliver(struct outlet *outlet, const struct entry *entry, uatap_error *error)
{
    struct resume resume = resume_of(outlet, entry->number);
    uatap_status status = deliver_tags(outlet, error);
    if (!status)
        status = decode(outlet, entry->rows, &resume, error);
    if (!status && (resume.flags & ROW_PRIVATE))
        status = resume_rows(&resume, error);
    if (!status)
        status = deliver_rows(outlet, error);
    resume_free(&resume);
    return status;
}

void outlet_count_round(struct outlet *outlet)
{
    outlet->counters.stored += outlet->round.stored;
    outlet->counters.gaps += outlet->round.gaps;
    outlet->counters.backfilled += outlet->round.backfilled;
    outlet->round = (uatap_counters){0};
}
