#include "recorder/entry.h"

#include "base/checksum.h"
#include "base/date.h"
#include "base/values.h"

static const char magic[4] = {'U', 'A', 'T', 'S'};

enum { CHECKED_FROM = 16, PACKED_TEXT_HEADER = 5 };

static inline uint64_t pair(uint32_t first, uint32_t second)
{
    return first | (uint64_t)second << 32;
}

/* ---- Writing --------------------------------------------------------------------------------- */

struct draft draft_on(const struct allocator *allocator)
{
    return (struct draft){LIVE, buffer_on(allocator), buffer_on(allocator)};
}

void draft_clear(struct draft *draft)
{
    buffer_clear(&draft->rows);
    buffer_clear(&draft->notes);
}

void draft_free(struct draft *draft)
{
    buffer_free(&draft->rows);
    buffer_free(&draft->notes);
}

struct buffer *draft_rows(struct draft *draft)
{
    if (!draft->rows.size)
        buffer_extend(&draft->rows, ENTRY_HEADER_SIZE);
    return &draft->rows;
}

/* The notes are copied to the spare room behind the rows, so that a draft can be sealed again. */
struct span draft_seal(struct draft *draft, uint64_t number, struct entry *entry)
{
    struct buffer *bytes = draft_rows(draft);
    size_t size = bytes->size + draft->notes.size;
    if (bytes->failed || draft->notes.failed || size > UINT32_MAX ||
        !buffer_reserve(bytes, draft->notes.size))
        return NO_SPAN;
    if (draft->notes.size)
        memcpy(bytes->data + bytes->size, draft->notes.data, draft->notes.size);
    *entry =
        (struct entry){number, draft->audience, span_after(buffer_span(bytes), ENTRY_HEADER_SIZE),
                       buffer_span(&draft->notes)};
    store_word(bytes->data, pair(0, SPOOL_VERSION));
    memcpy(bytes->data, magic, sizeof magic);
    store_word(bytes->data + 16, number);
    store_word(bytes->data + 24, draft->audience);
    store_word(bytes->data + 32, pair((uint32_t)entry->rows.size, (uint32_t)entry->notes.size));
    const struct span whole = {bytes->data, size};
    store_word(bytes->data + 8, checksum(0, span_after(whole, CHECKED_FROM)));
    return whole;
}

void put_number(struct buffer *out, uint64_t number)
{
    char *at = buffer_extend(out, 8);
    if (at)
        store_word(at, number);
}

void put_text(struct buffer *out, const char *text)
{
    put_number(out, strlen(text));
    append_text(out, text);
}

/* `last` is a scalar, or the size of the bytes that follow. Returns where those go. */
static inline char *put_row(struct buffer *out, const uatap_sample *sample, uint32_t tag,
                            uint32_t flags, uint64_t last, size_t extra)
{
    char *at = buffer_extend(out, ROW_SIZE + extra);
    if (!at)
        return NULL;
    store_word(at, pair(tag, sample->status));
    store_word(at + 8, (uint64_t)sample->time);
    store_word(at + 16, (uint64_t)sample->server_time);
    store_word(at + 24, pair(sample->value.type, sample->value.flags | flags));
    store_word(at + 32, last);
    return at + ROW_SIZE;
}

void put_sample(struct buffer *out, const uatap_sample *sample, uint32_t tag, uint32_t flags)
{
    if (type_is_scalar(sample->value.type)) {
        put_row(out, sample, tag, flags, sample->value.as.u64, 0);
        return;
    }
    size_t size = uatap_value_pack(&sample->value, NULL, 0);
    char *packed = put_row(out, sample, tag, flags, size, size);
    if (packed)
        uatap_value_pack(&sample->value, packed, size);
}

/* A packed String is its type, a length of four bytes, and the text. */
void put_gap(struct buffer *out, uint32_t tag, uatap_time from, uatap_time to, const char *reason)
{
    const uatap_sample gap = {tag, UATAP_BAD_DATA_LOST, from, to,
                              .value = {.type = UATAP_STRING, .flags = UATAP_FLAG_GAP}};
    char header[8];
    store_word(header, UATAP_STRING | (uint64_t)strlen(reason) << 8);
    put_row(out, &gap, tag, 0, PACKED_TEXT_HEADER + strlen(reason), 0);
    append_bytes(out, header, PACKED_TEXT_HEADER);
    append_text(out, reason);
}

/* ---- Reading --------------------------------------------------------------------------------- */

uint64_t entry_size(const char header[ENTRY_HEADER_SIZE], uint32_t *version)
{
    uint64_t sizes = load_word(header + 32);
    *version = memcmp(header, magic, sizeof magic) == 0 ? (uint32_t)(load_word(header) >> 32) : 0;
    return *version == SPOOL_VERSION ? ENTRY_HEADER_SIZE + (sizes & UINT32_MAX) + (sizes >> 32) : 0;
}

bool entry_parse(struct span bytes, struct entry *entry)
{
    size_t rows = (uint32_t)load_word(bytes.data + 32);
    *entry = (struct entry){load_word(bytes.data + 16),
                            load_word(bytes.data + 24),
                            {bytes.data + ENTRY_HEADER_SIZE, rows},
                            span_after(bytes, ENTRY_HEADER_SIZE + rows)};
    return load_word(bytes.data + 8) == checksum(0, span_after(bytes, CHECKED_FROM));
}

static struct span take_bytes(struct intake *in, uint64_t size)
{
    in->failed |= size > in->rest.size;
    if (in->failed)
        return NO_SPAN;
    const struct span bytes = {in->rest.data, (size_t)size};
    in->rest = span_after(in->rest, bytes.size);
    return bytes;
}

uint64_t take_number(struct intake *in)
{
    struct span bytes = take_bytes(in, 8);
    return bytes.data ? load_word(bytes.data) : 0;
}

struct span take_text(struct intake *in)
{
    return take_bytes(in, take_number(in));
}

bool take_row(struct span *rows, struct row *row)
{
    if (rows->size < ROW_SIZE)
        return false;
    const char *at = rows->data;
    uint64_t head = load_word(at);
    uint64_t kind = load_word(at + 24);
    uint64_t last = load_word(at + 32);
    uint64_t extra = type_is_scalar((uint32_t)kind) ? 0 : last;
    if (extra > rows->size - ROW_SIZE)
        return false;
    row->sample = (uatap_sample){(uint32_t)head,
                                 (uint32_t)(head >> 32),
                                 clamp_time((int64_t)load_word(at + 8)),
                                 clamp_time((int64_t)load_word(at + 16)),
                                 {(uint32_t)kind, (uint32_t)(kind >> 32), .as.u64 = last}};
    row->packed = (struct span){at + ROW_SIZE, (size_t)extra};
    *rows = span_after(*rows, ROW_SIZE + (size_t)extra);
    return true;
}

struct span reason_of(const struct row *row)
{
    return span_after(row->packed, MIN(row->packed.size, PACKED_TEXT_HEADER));
}

uint64_t fingerprint_of(const struct row *row)
{
    uint64_t value = row->packed.size ? checksum(0, row->packed) : row->sample.value.as.u64;
    uint64_t is_null = row->sample.value.type == UATAP_NULL;
    return checksum_step(checksum_step(1, UATAP_CODE(row->sample.status) | is_null), value);
}
