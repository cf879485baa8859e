/* Helpers for values, for the layers that have only the public interface to them. */
#ifndef UATAP_BASE_VALUES_H
#define UATAP_BASE_VALUES_H

#include "base/buffer.h"
#include "uatap/uatap.h"

/* Whether a value of this type is all in its eight bytes. The spool's and archive's formats ask. */
static inline bool type_is_scalar(uint32_t type)
{
    return type <= UATAP_DOUBLE || type == UATAP_DATE_TIME || type == UATAP_STATUS_CODE;
}

/* A value in one of the UATAP_STYLE_ forms. */
static inline void append_styled(struct buffer *out, const uatap_value *value, uint32_t style)
{
    enum { USUAL_SIZE = 64 };
    for (size_t size = USUAL_SIZE; buffer_reserve(out, size + 1);) {
        size_t room = out->capacity - out->size;
        size = uatap_value_format(value, style, out->data + out->size, room);
        if (size < room) {
            out->size += size;
            return;
        }
    }
}

#endif
