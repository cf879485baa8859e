/* Rows as InfluxDB's line protocol. docs/stores.md describes the measurements. */
#ifndef UATAP_SINKS_MODULES_INFLUX_LINE_H
#define UATAP_SINKS_MODULES_INFLUX_LINE_H

#include "base/buffer.h"
#include "uatap/record.h"

/*
 * Points of one series and time replace each other, so each repeat of a time is a nanosecond later.
 */
struct repeats {
    int64_t time_ns;
    int64_t count;
};

/* A tag's value in a line, before the protocol's own escapes. */
void append_influx_name(struct buffer *out, const char *name);

/* As ",source=plc,tag=/Tank/Level". */
void append_series(struct buffer *out, const uatap_tag *tag, struct buffer *scratch);

/* Each appends one line with its line feed. */
void append_tag_line(struct buffer *out, struct span series, const uatap_tag *tag, uatap_time now);
void append_row_line(struct buffer *out, struct span series, const uatap_sample *row,
                     uatap_time now, struct repeats *repeats, struct buffer *scratch);

/* The gap that stands in for a line that the server has rejected. */
void append_gap_line_for(struct buffer *out, struct span line);

#endif
