/* What of a sample is stored, and which of the schema's value columns holds it. */
#ifndef UATAP_SINKS_COLUMNS_H
#define UATAP_SINKS_COLUMNS_H

#include "base/buffer.h"
#include "base/values.h"
#include "uatap/uatap.h"

/* In the order of int_value, real_value, text_value and blob_value. */
enum column { COLUMN_INTEGER, COLUMN_REAL, COLUMN_TEXT, COLUMN_BLOB, COLUMN_NONE };

struct column_value {
    enum column column;
    int64_t integer;
    double real;
    struct span bytes;
};

/* The value to store: none if the quality is bad, whatever came with it. */
const uatap_value *stored_value(const uatap_sample *sample);

/* As "Double", or "Double[]" for an array or matrix. */
void append_type(struct buffer *out, const uatap_value *value);

/* Text if it is valid UTF-8 with no NUL, which every database and driver takes; else a blob. */
struct column_value column_for_text(struct span text);

/* The result may point into `scratch`, which is marked as failed if it could not grow. */
struct column_value column_for_value(const uatap_value *value, struct buffer *scratch);

/* The columns type, source_name, severity, message and fields. The last is in `scratch`. */
enum { EVENT_COLUMNS = 5 };
void columns_for_event(const uatap_value *event, struct buffer *scratch,
                       struct column_value out[EVENT_COLUMNS]);

#endif
