#include "services/tag.h"

#include "base/status.h"

void tags_init(struct tags *tags, const struct allocator *allocator)
{
    *tags = (struct tags){buffer_on(allocator), arena_on(allocator)};
}

void tags_free(struct tags *tags)
{
    buffer_free(&tags->all);
    arena_free(&tags->arena);
}

bool tags_take_over(struct tags *tags, struct tags *from)
{
    if (tags->all.data) {
        append_span(&tags->all, buffer_span(&from->all));
        if (tags->all.failed) {
            tags->all.failed = false;
            return false;
        }
        buffer_free(&from->all);
    } else {
        tags->all = from->all;
        from->all = buffer_on(from->all.allocator);
    }
    arena_take_over(&tags->arena, &from->arena);
    return true;
}

void tag_fail(struct tags *tags, struct tag *tag, uatap_status status, const char *format, ...)
{
    uatap_error error;
    va_list arguments;
    va_start(arguments, format);
    tag->status = fail_list(&error, status, format, arguments);
    va_end(arguments);
    tag->problem = arena_copy(&tags->arena, span_of(error.message));
}

const char *refusal_reason(uatap_status status)
{
    switch (UATAP_CODE(status)) {
    case UATAP_BAD_NODE_ID_UNKNOWN:
        return "the server has no such node";
    case UATAP_BAD_NODE_ID_INVALID:
        return "the server takes no node id of this form";
    case UATAP_BAD_ATTRIBUTE_ID_INVALID:
        return "the node has no such attribute; only a variable has a value";
    case UATAP_BAD_NOT_READABLE:
        return "the node is not readable";
    case UATAP_BAD_USER_ACCESS_DENIED:
        return "this user may not access the node";
    case UATAP_BAD_SECURITY_MODE_INSUFFICIENT:
        return "the node needs a more secure connection";
    case UATAP_BAD_INDEX_RANGE_INVALID:
    case UATAP_BAD_INDEX_RANGE_NO_DATA:
        return "the value has no elements in that index range";
    case UATAP_BAD_TOO_MANY_MONITORED_ITEMS:
        return "the server allows no more monitored items";
    case UATAP_BAD_RESPONSE_TOO_LARGE:
        return "the answer is too large; raise max-message-size if the server allows it";
    default:
        return NULL;
    }
}

uatap_status tag_explain(const struct tag *tag, const char *action, uatap_error *error)
{
    if (!tag->status)
        return UATAP_GOOD;
    const char *reason = tag->problem ? tag->problem : refusal_reason(tag->status);
    return fail(error, tag->status, "cannot %s %.300s: %s (%s)", action, tag->name,
                reason ? reason : "the server refused it", status_name(tag->status));
}
