/*
 * One connection: UA-TCP framing (Part 6, 7.1) and secure conversation (Part 6, 6.7). Bytes go in
 * and whole messages come out, and the reverse. It does no I/O and knows no services.
 */
#ifndef UATAP_CHANNEL_CHANNEL_H
#define UATAP_CHANNEL_CHANNEL_H

#include "base/error.h"
#include "codec/cursor.h"
#include "crypto/certificate.h"

enum {
    FRAME_HEADER_SIZE = 8,
    SEQUENCE_HEADER_SIZE = 8,
    CHUNK_SIZE = 65536,
    SMALLEST_CHUNK_SIZE = 1024,
    MAX_PARTIAL_MESSAGES = 8
};

enum message_type {
    MESSAGE_NONE,
    MESSAGE_ACKNOWLEDGE,
    MESSAGE_OPEN,
    MESSAGE_SERVICE,
    MESSAGE_CLOSE
};

/* Valid until the channel is next asked for a message or for input space. */
struct message {
    enum message_type type;
    uint32_t request_id;
    uatap_status status; /* Bad if this message alone failed; `body` is then the reason */
    struct span body;
};

/* How a channel is protected. All of it must outlive the channel's use. */
struct security {
    const struct policy *policy;
    enum security_mode mode;
    const struct identity *own; /* these three mean nothing under the policy None */
    const struct certificate *server;
    struct random *random;
};

/* What one OpenSecureChannel response grants. */
struct token {
    uint32_t id;
    bool valid;
    struct cipher *sending; /* NULL under the policy None */
    struct cipher *receiving;
};

/* A message of which some chunks have come. */
struct partial {
    struct buffer body;
    uint32_t request_id;
    bool in_use;
    uatap_status status;
};

struct channel {
    struct buffer input;
    size_t input_used;
    struct writer output;
    size_t output_sent;

    bool awaits_reverse_hello;
    bool acknowledged;
    uint32_t receive_message_limit;
    uint32_t send_chunk_limit;
    uint32_t send_message_limit;     /* 0: none */
    uint32_t send_chunk_count_limit; /* 0: none */

    struct security security;
    char own_nonce[NONCE_SIZE];
    unsigned char server_nonce_hash[SHA256_SIZE];
    uint32_t id;
    struct token token;
    struct token old_token; /* the server may go on using it after a renewal */
    uint32_t sent_sequence;
    uint32_t received_sequence;
    bool has_received;
    struct partial partials[MAX_PARTIAL_MESSAGES];
};

/*
 * Starts afresh, with Hello as the output. With no URL, that waits for the one in the server's
 * ReverseHello. The channel must be zeroed or have been freed.
 */
uatap_status channel_begin(struct channel *channel, const struct allocator *allocator,
                           struct security security, struct span url,
                           uint32_t receive_message_limit, uatap_error *error);

/* Frees the memory and zeroes the channel. */
void channel_free(struct channel *channel);

/* Writes a new nonce into an OpenSecureChannel request. */
void channel_write_nonce(struct channel *channel, struct writer *out);

/* Takes up the token of the response. */
uatap_status channel_set_token(struct channel *channel, uint32_t channel_id, uint32_t token_id,
                               struct span server_nonce, uatap_error *error);

/* Where received bytes go. Take all messages before asking again. */
char *channel_input_space(struct channel *channel, size_t *size);
void channel_input_added(struct channel *channel, size_t size);

/* The next whole message, or MESSAGE_NONE. A failure ends the connection. */
uatap_status channel_receive(struct channel *channel, struct message *message, uatap_error *error);

/* Cuts a message into chunks. On failure nothing is added and the connection stays usable. */
uatap_status channel_send(struct channel *channel, enum message_type type, uint32_t request_id,
                          struct span body, uatap_error *error);

struct span channel_output(const struct channel *channel);

/* Whether so much waits to be sent that more had better not be written yet. */
static inline bool channel_is_congested(const struct channel *channel)
{
    return channel_output(channel).size >= CHUNK_SIZE;
}

void channel_output_sent(struct channel *channel, size_t size);

#endif
