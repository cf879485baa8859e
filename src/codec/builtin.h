/* The compound built-in types as they stand in messages (Part 6, 5.2.2). Strings are borrowed. */
#ifndef UATAP_CODEC_BUILTIN_H
#define UATAP_CODEC_BUILTIN_H

#include "base/date.h"
#include "codec/node_id.h"

/* How deep Variants, DataValues, DiagnosticInfos and structures may nest. */
enum { MAX_NESTING = 100 };

struct qualified_name {
    uint16_t namespace_index;
    struct span name;
};

struct localized_text {
    struct span locale;
    struct span text;
};

enum body_encoding { BODY_NONE, BODY_BINARY, BODY_XML };

struct extension_object {
    struct node_id type;
    enum body_encoding encoding;
    struct span body;
};

static inline uatap_time read_time(struct reader *in)
{
    return clamp_time((int64_t)read_u64(in));
}

struct qualified_name read_qualified_name(struct reader *in);
struct localized_text read_localized_text(struct reader *in);
struct extension_object read_extension_object(struct reader *in);
void skip_diagnostic_info(struct reader *in);

void write_qualified_name(struct writer *out, struct qualified_name name);
void write_localized_text(struct writer *out, const char *text);
void write_no_extension_object(struct writer *out);

/*
 * Starts an ExtensionObject of a standard type. Write its body, then pass the result to end_length.
 */
size_t begin_extension_object(struct writer *out, uint32_t encoding_id);

#endif
