/*
 * The Call service (Part 4, 5.12.2). Tag 0 is the object, and tag 1 the method unless it is a name.
 */
#include "base/status.h"
#include "codec/decode.h"
#include "codec/encode.h"
#include "services/convert.h"
#include "services/resolver.h"
#include "services/type_tree.h"

enum { TEXT_SIZE = 400 };

static const struct browse_filter to_methods = {.reference.number = NODE_HIERARCHICAL_REFERENCES,
                                                .class_mask = CLASS_METHOD};

struct method_call {
    uatap_request request;
    struct arena arena;
    const char *name; /* as the caller gave it */
    const uatap_input *inputs;
    size_t count;
    struct node_id method;
    uatap_value *values;
    const char **output_names;
    size_t output_name_count;
    char signature[TEXT_SIZE];
    uatap_batch *batch;
    uatap_status output_flaw;
    bool is_prepared;
    bool is_in_doubt;
};

static const struct tag *object_of(const struct method_call *call)
{
    return tag_at(&call->request.tags, 0);
}

static bool refuse(struct method_call *call, uatap_status status, const char *format, ...)
    PRINTF_LIKE(3, 4);

static bool refuse(struct method_call *call, uatap_status status, const char *format, ...)
{
    uatap_error reason;
    va_list arguments;
    if (status == UATAP_BAD_OUT_OF_MEMORY && !call->is_prepared)
        return request_fail_no_memory(&call->request);
    va_start(arguments, format);
    fail_list(&reason, status, format, arguments);
    va_end(arguments);
    return request_fail(&call->request, status, "cannot call %.100s of %.100s: %s", call->name,
                        object_of(call)->name, reason.message);
}

/* ---- Finding the method ---------------------------------------------------------------------- */

/* Looks among the methods of one node, and lists those that are not it. Returns how many are. */
static unsigned search(struct method_call *call, struct inquiry *inquiry,
                       const struct node_id *owner, struct buffer *others)
{
    unsigned matches = 0;
    const struct child *child = ask_children(inquiry, owner, &to_methods);
    for (; child; child = next_child(inquiry, child)) {
        if (name_matches(span_of(call->name), &child->name)) {
            call->method = node_id_copy(&call->arena, child->id);
            matches++;
        } else {
            append_format(others, "%s%.*s", others->size ? ", " : "",
                          SPAN_ARGUMENTS(child->name.name));
        }
    }
    return matches;
}

/* An object need not have a node for a method of its type (Part 4, 5.12.2.2). */
static uatap_status find_method(struct method_call *call, struct inquiry *inquiry,
                                uatap_error *error)
{
    char storage[TEXT_SIZE];
    struct buffer others = buffer_fixed(storage, sizeof storage);
    struct buffer ignored = buffer_fixed(NULL, 0);
    struct node_id owner = object_of(call)->id;
    uatap_status refusal = ask_listing_status(inquiry, &owner, &to_methods);
    if (refusal)
        return fail(error, refusal, "%s (%s)",
                    listing_problem(&(struct listing){.status = refusal}), status_name(refusal));
    unsigned matches = search(call, inquiry, &owner, &others);
    for (int level = 0; !matches && !inquiry->missing && level < MAX_TYPE_DEPTH; level++) {
        owner = ask_neighbour(inquiry, &owner, level ? &to_supertype : &to_type_definition);
        if (!node_id_is_null(&owner))
            matches = search(call, inquiry, &owner, others.size ? &ignored : &others);
    }
    if (matches > 1)
        return fail(error, UATAP_BAD_TOO_MANY_MATCHES,
                    "it has several methods of that name; put the namespace index before it, as in "
                    "2:%.100s",
                    call->name);
    if (!matches)
        return fail(error, UATAP_BAD_METHOD_INVALID, "it has %s%s%s",
                    others.size ? "no such method, only " : "no methods", buffer_text(&others),
                    others.dropped ? "..." : "");
    return UATAP_GOOD;
}

static bool tags_are_sound(struct method_call *call, uint32_t expected)
{
    const struct tags *tags = &call->request.tags;
    for (uint32_t i = 0; i < tag_count(tags); i++) {
        uatap_error error;
        if (tag_explain(tag_at(tags, i), "find", &error))
            return request_fail_as(&call->request, &error);
    }
    return tag_count(tags) == expected ||
           refuse(call, UATAP_BAD_TOO_MANY_MATCHES, "a call takes one object and one method");
}

static bool is_node(const char *name)
{
    static const char *const starts[] = {
        "/", "i=", "s=", "g=", "b=", "s64=", "ns=", "nsu=", "svr="};
    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        if (strncmp(name, starts[i], strlen(starts[i])) == 0)
            return true;
    }
    return false;
}

/* ---- Arguments ------------------------------------------------------------------------------- */

static struct destination destination_of(struct inquiry *inquiry, const uatap_value *arguments,
                                         size_t index)
{
    const uatap_value *argument = uatap_value_at(arguments, index, NULL);
    const uatap_value *rank = uatap_value_field(argument, "ValueRank");
    const uatap_value *lengths = uatap_value_field(argument, "ArrayDimensions");
    return (struct destination){
        .data_type = id_of_value(uatap_value_field(argument, "DataType"), &inquiry->drafts.arena),
        .rank = rank ? (int32_t)rank->as.i64 : RANK_ANY,
        .lengths = lengths ? *lengths : (uatap_value){0},
    };
}

static const char *name_of(const uatap_value *arguments, size_t index)
{
    return uatap_value_text(uatap_value_field(uatap_value_at(arguments, index, NULL), "Name"),
                            NULL);
}

/* No arguments if the method has no such property. `*is_known` says whether that can be trusted. */
static uatap_value ask_arguments(struct method_call *call, struct inquiry *inquiry,
                                 const char *property, bool *is_known)
{
    uatap_sample answer = ask_property(inquiry, &call->method, property);
    bool is_list = answer.value.type == (UATAP_STRUCTURE | UATAP_ARRAY);
    *is_known = is_list || answer.status == UATAP_BAD_NO_MATCH;
    return is_list ? answer.value : (uatap_value){0};
}

/* This also learns the types of the outputs, which may be the only clue to their encodings. */
static void append_arguments(struct buffer *out, struct inquiry *inquiry,
                             const uatap_value *arguments)
{
    append_char(out, '(');
    for (size_t i = 0; i < uatap_value_count(arguments); i++) {
        const struct destination destination = destination_of(inquiry, arguments, i);
        append_text(out, i ? ", " : "");
        append_destination_type(out, inquiry, &destination);
        append_format(out, " %s", name_of(arguments, i));
    }
    append_char(out, ')');
}

static void note_signature(struct method_call *call, struct inquiry *inquiry,
                           const uatap_value *inputs, const uatap_value *outputs)
{
    struct buffer text = buffer_fixed(call->signature, sizeof call->signature);
    append_format(&text, "; its signature is %.100s", call->name);
    append_arguments(&text, inquiry, inputs);
    if (uatap_value_count(outputs)) {
        append_text(&text, " -> ");
        append_arguments(&text, inquiry, outputs);
    }
    buffer_finish(&text);
}

static uatap_status convert_arguments(struct method_call *call, const uatap_value *arguments,
                                      uatap_error *error)
{
    uatap_status outcome = UATAP_GOOD;
    for (size_t i = 0; i < call->count; i++) {
        const struct destination destination = destination_of(call->request.inquiry, arguments, i);
        uatap_status status = convert_for(&call->request, &destination, &call->inputs[i],
                                          &call->arena, &call->values[i], error);
        if (UATAP_IS_BAD(status))
            return fail(error, status, "argument %zu: %.500s%s", i + 1, error->message,
                        call->signature);
        outcome = status ? status : outcome;
    }
    return outcome;
}

static uatap_status prepare(struct method_call *call, struct inquiry *inquiry, uatap_error *error)
{
    bool is_known = false;
    uatap_value outputs = ask_arguments(call, inquiry, "OutputArguments", &is_known);
    uatap_value inputs = ask_arguments(call, inquiry, "InputArguments", &is_known);
    if (is_known)
        note_signature(call, inquiry, &inputs, &outputs);
    uatap_status status = inquiry_outcome(inquiry, UATAP_GOOD, error);
    size_t expected = uatap_value_count(&inputs);
    if (!status && is_known && call->count != expected)
        return fail(error,
                    call->count < expected ? UATAP_BAD_ARGUMENTS_MISSING
                                           : UATAP_BAD_TOO_MANY_ARGUMENTS,
                    "it takes %zu argument%s, not %zu%s", expected, expected == 1 ? "" : "s",
                    call->count, call->signature);
    if (status || (status = convert_arguments(call, &inputs, error)) != UATAP_GOOD)
        return status;
    call->output_name_count = uatap_value_count(&outputs);
    call->output_names = arena_take(&call->arena, call->output_name_count * sizeof(char *));
    for (size_t i = 0; call->output_names && i < call->output_name_count; i++)
        call->output_names[i] = arena_copy(&call->arena, span_of(name_of(&outputs, i)));
    call->batch = batch_new(allocator_of(&call->request));
    return call->arena.failed || !call->batch ? fail_no_memory(error) : UATAP_GOOD;
}

/* ---- The exchange ---------------------------------------------------------------------------- */

static void write_item(void *context, uint32_t item, struct writer *out)
{
    struct method_call *call = context;
    (void)item;
    write_node_id(out, &object_of(call)->id);
    write_node_id(out, &call->method);
    write_u32(out, (uint32_t)call->count);
    for (size_t i = 0; i < call->count; i++)
        write_variant(out, &call->values[i]);
    call->is_in_doubt = true;
}

/* `argument` counts from 1, and is 0 if the server found fault with none. */
static void take_refusal(struct method_call *call, uatap_status status, uint32_t argument,
                         uatap_status flaw)
{
    const char *reason = refusal_reason(status);
    call->is_in_doubt = false;
    if (status == UATAP_BAD_USER_ACCESS_DENIED)
        reason = "this user may not call it";
    if (status == UATAP_BAD_METHOD_INVALID)
        reason = "the object has no such method";
    bool blames_arguments =
        status == UATAP_BAD_INVALID_ARGUMENT || status == UATAP_BAD_TYPE_MISMATCH ||
        status == UATAP_BAD_ARGUMENTS_MISSING || status == UATAP_BAD_TOO_MANY_ARGUMENTS;
    if (argument)
        refuse(call, UATAP_CODE(status), "the server refused argument %u (%s)%s",
               (unsigned)argument, status_name(flaw), call->signature);
    else
        refuse(call, UATAP_CODE(status), "%s (%s)%s", reason ? reason : "the server refused it",
               status_name(status), blames_arguments ? call->signature : "");
}

static void fail_item(void *context, uint32_t item, uatap_status status)
{
    (void)item;
    take_refusal(context, status, 0, UATAP_GOOD);
}

/* An output that has no name goes by its position. One that makes no sense is null. */
static uatap_value read_outputs(struct method_call *call, struct reader *in)
{
    struct arena *arena = &call->batch->arena;
    uint32_t count = read_count(in, 1);
    struct shape *shape = arena_take(arena, sizeof *shape);
    struct field *fields = count <= MAX_FIELDS ? arena_take(arena, count * sizeof *fields) : NULL;
    if (!shape || !fields) {
        reader_fail(in,
                    arena->failed ? UATAP_BAD_OUT_OF_MEMORY : UATAP_BAD_ENCODING_LIMITS_EXCEEDED);
        return (uatap_value){0};
    }
    *shape = (struct shape){.name = "Outputs", .fields = fields, .count = count};
    uatap_value outputs = make_record(arena, UATAP_STRUCTURE, shape, NULL);
    struct record_body *record = (struct record_body *)record_body_of(&outputs);
    for (uint32_t i = 0; record && i < count; i++) {
        char storage[16];
        struct buffer position = buffer_fixed(storage, sizeof storage);
        append_format(&position, "%u", (unsigned)i + 1);
        struct span name = span_of(i < call->output_name_count ? call->output_names[i] : NULL);
        fields[i] =
            (struct field){.name = arena_copy(arena, name.size ? name : buffer_span(&position))};
        if (read_variant(in, arena, &record->fields[i]) && !in->status)
            call->output_flaw = UATAP_UNCERTAIN;
    }
    return outputs;
}

static void read_item(void *context, uint32_t item, struct reader *in)
{
    struct method_call *call = context;
    uatap_status status = read_u32(in);
    uatap_status flaw = UATAP_GOOD;
    uint32_t argument = 0;
    for (uint32_t i = 0, count = read_count(in, 4); i < count; i++) {
        uatap_status result = read_u32(in);
        if (!argument && UATAP_IS_BAD(result)) {
            argument = i + 1;
            flaw = result;
        }
    }
    for (uint32_t count = read_count(in, 1); count; count--)
        skip_diagnostic_info(in);
    uatap_value outputs = read_outputs(call, in);
    if (in->status)
        return;
    call->is_in_doubt = false;
    if (UATAP_IS_BAD(status))
        take_refusal(call, status, argument, flaw);
    else
        batch_add(call->batch, item, status ? status : call->output_flaw,
                  session_of(&call->request)->date, outputs);
}

static const struct bulk_kind calling = {.service = SERVICE_CALL,
                                         .limit = LIMIT_WRITE,
                                         .call_flags = CALL_ONCE,
                                         .write_item = write_item,
                                         .read_item = read_item,
                                         .fail_item = fail_item};

static bool advance(uatap_request *request)
{
    struct method_call *call = (struct method_call *)request;
    if (call->is_prepared) {
        request_yield(request, call->batch);
        call->batch = NULL;
        return request_end(request);
    }
    if (!tags_are_sound(call, is_node(call->name) ? 2 : 1))
        return false;
    uatap_error error;
    struct inquiry *inquiry = inquiry_begin(request);
    uatap_status status = inquiry_outcome(inquiry, UATAP_GOOD, &error);
    if (is_node(call->name))
        call->method = tag_at(&request->tags, 1)->id;
    else if (!status)
        status = inquiry_outcome(inquiry, find_method(call, inquiry, &error), &error);
    if (!status)
        status = prepare(call, inquiry, &error);
    if (status)
        return status == UATAP_PENDING || refuse(call, status, "%s", error.message);
    call->is_prepared = true;
    bulk_add(&request->bulk, 0);
    request_send(request, &calling, call);
    return true;
}

static void stop(uatap_request *request)
{
    if (((struct method_call *)request)->is_in_doubt)
        request_doubt_outcome(request);
}

static void free_call(uatap_request *request)
{
    struct method_call *call = (struct method_call *)request;
    uatap_batch_free(call->batch);
    arena_free(&call->arena);
}

uatap_request *start_call(struct services *services, const char *object, const char *method,
                          const uatap_input *inputs, size_t count, const char *const *options)
{
    static const struct request_kind kind = {.scope = "call",
                                             .action = "call a method",
                                             .size = sizeof(struct method_call),
                                             .advance = advance,
                                             .stop = stop,
                                             .free = free_call,
                                             .has_effect = true};
    const char *const names[] = {object, method ? method : ""};
    uatap_request *request = request_resolve(request_new(services, &kind, options),
                                             (struct nodes){names, is_node(names[1]) ? 2 : 1});
    if (!request || request->has_ended)
        return request;
    struct method_call *call = (struct method_call *)request;
    call->inputs = request_keep_inputs(request, inputs, count, &call->arena);
    call->count = call->inputs ? count : 0;
    call->name = arena_copy(&call->arena, span_of(method));
    call->values = arena_take(&call->arena, call->count * sizeof *call->values);
    if (call->arena.failed)
        request_fail_no_memory(request);
    return request;
}
