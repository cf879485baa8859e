/* Text for people: how wide it is, and the forms of values and counts. */
#ifndef UATAP_CLI_TEXT_H
#define UATAP_CLI_TEXT_H

#include "base/values.h"
#include "uatap/record.h"

/* The columns that printable text takes on a terminal. */
size_t text_columns(struct span text);

/* As much of the front of the text as fits in `columns`. */
struct span text_head(struct span text, size_t columns);

void append_spaces(struct buffer *out, size_t count);

/* As "1 tag" or "10,000 tags". With no noun, the number alone. */
void append_count(struct buffer *out, uint64_t count, const char *noun);

/* Fills an empty line as uatap_line_format does, but for the line feed that console_print adds. */
void format_sample_line(struct buffer *line, const uatap_tag *tag, const uatap_sample *sample,
                        uint32_t form);

/* The same for the heading of CSV lines. */
void format_csv_header(struct buffer *line);

/* As "Double", "Double[60000]" or "Int32[2,3]"; nothing for no value. */
void append_type_and_shape(struct buffer *out, const uatap_value *value);

/* A word of the command line as a value. */
static inline uatap_input text_input(const char *word)
{
    return (uatap_input){.form = UATAP_INPUT_TEXT, .data = word, .size = strlen(word)};
}

/* A structure's field by a short name, or NULL. */
const uatap_value *field_of(const uatap_value *structure, struct span name);

/* The text of a structure's field. */
struct span field_text(const uatap_value *structure, const char *name);

#endif
