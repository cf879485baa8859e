/* A channel's life, and all that it sends. */
#include "channel/internal.h"

enum { INPUT_CAPACITY = 3 * CHUNK_SIZE };

static size_t begin_frame(struct writer *out, const char *type, char finality)
{
    size_t start = out->buffer.size;
    write_raw(out, span_of(type));
    write_u8(out, (uint8_t)finality);
    reserve_u32(out);
    return start;
}

static void end_frame(struct writer *out, size_t start)
{
    patch_u32(out, start + 4, (uint32_t)(out->buffer.size - start));
}

/* Part 6, 7.1.2.3. Some servers fail on a limit of 0 or 2^32-1, so all are finite. */
void write_hello(struct channel *channel, struct span url)
{
    struct writer *out = &channel->output;
    uint32_t message_limit = channel->receive_message_limit;
    /* The count's low byte is a line feed, so a web server refuses at once instead of waiting. */
    uint32_t chunk_count = ((message_limit / SMALLEST_CHUNK_SIZE + 256) & ~0xFFU) | '\n';
    size_t start = begin_frame(out, "HEL", 'F');
    write_u32(out, 0);
    write_u32(out, CHUNK_SIZE);
    write_u32(out, CHUNK_SIZE);
    write_u32(out, message_limit);
    write_u32(out, chunk_count);
    write_string(out, url);
    end_frame(out, start);
}

uatap_status channel_begin(struct channel *channel, const struct allocator *allocator,
                           struct security security, struct span url,
                           uint32_t receive_message_limit, uatap_error *error)
{
    channel->input = buffer_on(allocator);
    channel->output.buffer = buffer_on(allocator);
    for (size_t i = 0; i < MAX_PARTIAL_MESSAGES; i++)
        channel->partials[i].body = buffer_on(allocator);
    channel->receive_message_limit = receive_message_limit;
    channel->security = security;
    channel->awaits_reverse_hello = !url.data;
    if (url.data)
        write_hello(channel, url);
    if (!buffer_reserve(&channel->input, INPUT_CAPACITY) || channel->output.buffer.failed)
        return fail_no_memory(error);
    return UATAP_GOOD;
}

void channel_free(struct channel *channel)
{
    forget_keys(channel);
    buffer_free(&channel->input);
    buffer_free(&channel->output.buffer);
    for (size_t i = 0; i < MAX_PARTIAL_MESSAGES; i++)
        buffer_free(&channel->partials[i].body);
    *channel = (struct channel){0};
}

/* Part 6, 6.7.2.3. */
static void write_security_header(struct channel *channel, enum message_type type)
{
    struct writer *out = &channel->output;
    write_u32(out, channel->id);
    if (type != MESSAGE_OPEN) {
        write_u32(out, channel->token.id);
        return;
    }
    write_text(out, channel->security.policy->uri);
    if (!is_secured(channel)) {
        write_string(out, NO_SPAN);
        write_string(out, NO_SPAN);
        return;
    }
    size_t length = reserve_u32(out);
    append_chain(&out->buffer, &channel->security.own->chain);
    end_length(out, length);
    write_string(out, (struct span){channel->security.server->thumbprint, SHA1_SIZE});
}

/* Writes one chunk and takes what it carries off the front of `body`. */
static void write_chunk(struct channel *channel, enum message_type type, uint32_t request_id,
                        struct span *body)
{
    static const char names[][4] = {
        [MESSAGE_OPEN] = "OPN", [MESSAGE_SERVICE] = "MSG", [MESSAGE_CLOSE] = "CLO"};
    struct writer *out = &channel->output;
    size_t start = begin_frame(out, names[type], 'F');
    write_security_header(channel, type);
    size_t header_size = out->buffer.size - start;
    write_u32(out, ++channel->sent_sequence);
    write_u32(out, request_id);
    size_t size = MIN(body->size, room_for_body(channel, type, header_size));
    write_raw(out, (struct span){body->data, size});
    *body = span_after(*body, size);
    if (body->size && !out->buffer.failed)
        out->buffer.data[start + 3] = 'C';
    end_frame(out, start);
    if (is_secured(channel) && !out->buffer.failed)
        seal_chunk(channel, type, start, header_size);
}

uatap_status channel_send(struct channel *channel, enum message_type type, uint32_t request_id,
                          struct span body, uatap_error *error)
{
    if (type != MESSAGE_OPEN && !channel->token.valid)
        return fail(error, UATAP_BAD_SECURE_CHANNEL_CLOSED, "the channel is not open");
    struct buffer *out = &channel->output.buffer;
    size_t start = out->size;
    uint32_t sequence = channel->sent_sequence;
    uint32_t chunks_left =
        channel->send_chunk_count_limit ? channel->send_chunk_count_limit : UINT32_MAX;
    if (channel->send_message_limit && body.size > channel->send_message_limit)
        chunks_left = 0;
    for (; body.size && chunks_left && !out->failed; chunks_left--)
        write_chunk(channel, type, request_id, &body);
    if (!body.size && !out->failed)
        return UATAP_GOOD;
    bool no_memory = out->failed;
    out->size = start;
    out->failed = false;
    channel->sent_sequence = sequence;
    return no_memory ? fail_no_memory(error)
                     : fail(error, UATAP_BAD_REQUEST_TOO_LARGE,
                            "the request is larger than the server accepts");
}

struct span channel_output(const struct channel *channel)
{
    return span_after(buffer_span(&channel->output.buffer), channel->output_sent);
}

void channel_output_sent(struct channel *channel, size_t size)
{
    channel->output_sent += size;
    if (channel->output_sent * 2 >= channel->output.buffer.size) {
        buffer_consume(&channel->output.buffer, channel->output_sent);
        channel->output_sent = 0;
    }
}
