/*
 * Reads the tags of an XML text in place, which is all that a type dictionary needs. It allocates
 * nothing, does not recurse and knows no document types, so no entity can expand.
 */
#ifndef UATAP_CODEC_XML_H
#define UATAP_CODEC_XML_H

#include "base/buffer.h"

struct xml_tag {
    struct span name;       /* without its prefix */
    struct span attributes; /* as they are written */
    bool is_end;            /* </name> */
};

/* Takes the next tag, passing over text, comments and declarations. False if there is none. */
bool xml_take_tag(struct span *text, struct xml_tag *tag);

/* A value is as it is written, with its references. */
bool xml_take_attribute(struct span *attributes, struct span *name, struct span *value);

/* A span with no data if the tag has no such attribute. */
struct span xml_attribute(const struct xml_tag *tag, const char *name);

/* Replaces the references to characters. The result is never longer than the value. */
void append_xml_value(struct buffer *out, struct span value);

#endif
