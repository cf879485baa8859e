/*
 * A channel under each policy and mode, against a server that has the keys. It signs and encrypts
 * whatever the input says, padding included, so the fuzzer gets behind the signature.
 *
 *     input: protection, variant, pieces       or:  CERTIFICATES, host, NUL, PEM or DER
 *     piece: step, bytes
 */
#include "base/date.h"
#include "channel/channel.h"
#include "crypto/trust.h"
#include "harness.h"
#include "peer/peer.h"
#include "peer/security.h"

enum { CERTIFICATES = 0xFF, MESSAGE_LIMIT = 3000, CHANNEL_ID = 7, MOST_STEPS = 24, MOST_OPENS = 2 };
enum { REVERSE = 1, LARGE_CLIENT = 2, LARGE_SERVER = 4 };
enum step { RAW, FRAME, SEALED, SEALED_OPEN, RENEW, ECHO, ECHO_OPEN, STEP_COUNT };

struct pair {
    struct channel client;
    struct channel server;
    uatap_status status; /* of the client; once Bad, the connection has ended */
    struct message last;
    size_t received;
    size_t sealed;
    size_t opens;
};

/* Small keys are quick. Above 2048 bits the padding's length takes two bytes. */
static const struct identity *identity_at(size_t index)
{
    static const uint32_t bits[] = {1024, 1024, 2112};
    static struct identity identities[COUNT_OF(bits)];
    for (size_t i = 0; i < COUNT_OF(bits) && !identities[i].key; i++) {
        struct buffer der = {0};
        identities[i].key = key_generate(NULL, bits[i], random_new(NULL, NULL));
        peer_certify(&der, identities[i].key,
                     (struct certificate_request){span_of("peer"), span_of(PEER_APPLICATION_URI),
                                                  span_of(i ? "peer" : "fe80::1"), PEER_EPOCH,
                                                  LATEST_TIME});
        require(!bundle_add(&identities[i].chain, buffer_span(&der)), "our certificates parse");
        buffer_free(&der);
    }
    return &identities[index];
}

/* ---- Moving bytes ---------------------------------------------------------------------------- */

/* The last message stays valid, as nothing is asked for once the bytes are used up. */
static uatap_status feed(struct channel *channel, struct span bytes, struct message *last,
                         size_t *count)
{
    uatap_error error;
    size_t room = 0;
    char *space = channel_input_space(channel, &room);
    require(room >= bytes.size, "there is room for a chunk");
    if (bytes.size)
        memcpy(space, bytes.data, bytes.size);
    channel_input_added(channel, bytes.size);
    for (struct message message; channel->input_used < channel->input.size; *last = message) {
        uatap_status status = require_sentence(channel_receive(channel, &message, &error), &error);
        if (status || message.type == MESSAGE_NONE)
            return status;
        require(message.body.size <= CHUNK_SIZE, "a message stays within its limit");
        *count += message.type != MESSAGE_ACKNOWLEDGE;
    }
    return UATAP_GOOD;
}

static void to_client(struct pair *pair, struct span bytes)
{
    pair->status = feed(&pair->client, bytes, &pair->last, &pair->received);
    require(pair->client.security.mode == MODE_NONE || pair->received <= pair->sealed,
            "only what the server has sealed comes out of a secured channel");
}

static void send_frame(struct pair *pair, struct span bytes)
{
    struct writer frame = {0};
    for (int i = 0; i < 4; i++)
        write_u8(&frame, take_byte(&bytes));
    write_u32(&frame, (uint32_t)(FRAME_HEADER_SIZE + bytes.size));
    write_raw(&frame, bytes);
    to_client(pair, buffer_span(&frame.buffer));
    buffer_free(&frame.buffer);
}

/* ---- Sealing --------------------------------------------------------------------------------- */

/* The bytes are the finality, how old a token to name and to use, and all that the seal covers. */
static void send_sealed(struct pair *pair, struct span bytes)
{
    const struct channel *server = &pair->server;
    struct writer out = {0};
    write_raw(&out, span_of("MSG"));
    write_u8(&out, take_byte(&bytes));
    uint8_t age = take_byte(&bytes);
    reserve_u32(&out);
    write_u32(&out, CHANNEL_ID);
    write_u32(&out, server->token.id - (age & 3));
    size_t header = out.buffer.size;
    write_raw(&out, bytes);
    struct cipher *cipher = age & 4 ? server->old_token.sending : server->token.sending;
    size_t mac = cipher ? hash_size(server->security.policy->hash) : 0;
    bool encrypts = cipher && server->security.mode == MODE_SIGN_AND_ENCRYPT;
    while (encrypts && (out.buffer.size - header + mac) % CIPHER_BLOCK_SIZE)
        write_u8(&out, (uint8_t)out.buffer.data[out.buffer.size - 1]);
    patch_u32(&out, 4, (uint32_t)(out.buffer.size + mac));
    if (cipher) {
        char *signature = buffer_extend(&out.buffer, mac);
        cipher_sign(cipher, (struct span){out.buffer.data, out.buffer.size - mac}, signature);
    }
    if (encrypts)
        cipher_apply(cipher, out.buffer.data + header, out.buffer.size - header);
    pair->sealed++;
    to_client(pair, buffer_span(&out.buffer));
    buffer_free(&out.buffer);
}

static void send_sealed_open(struct pair *pair, struct span bytes)
{
    const struct security *security = &pair->server.security;
    const struct policy *policy = security->policy;
    struct key *receiver = security->server->key;
    size_t signature = key_size(security->own->key);
    size_t capacity = key_block_capacity(receiver, policy->encryption);
    size_t blocks = (bytes.size + signature + capacity - 1) / capacity;
    struct writer plain = {0};
    struct buffer out = {0};
    write_raw(&plain, PEER_BYTES("OPNF\0\0\0\0\0\0\0\0"));
    write_text(&plain, policy->uri);
    write_string(&plain, security->own->chain.first->der);
    write_string(&plain, (struct span){security->server->thumbprint, SHA1_SIZE});
    size_t header = plain.buffer.size;
    patch_u32(&plain, 4, (uint32_t)(header + blocks * key_size(receiver)));
    append_span(&out, buffer_span(&plain.buffer));
    write_raw(&plain, bytes);
    char *end = buffer_extend(&plain.buffer, signature);
    key_sign(security->own->key, policy->signature,
             (struct span){plain.buffer.data, header + bytes.size}, NO_SPAN, end, security->random);
    append_encrypted(&out, receiver, policy->encryption,
                     span_after(buffer_span(&plain.buffer), header), security->random);
    pair->sealed++;
    to_client(pair, buffer_span(&out));
    buffer_free(&plain.buffer);
    buffer_free(&out);
}

/* The bytes are the server's nonce. */
static void renew(struct pair *pair, struct span nonce)
{
    struct writer own = {0};
    struct buffer copy = {0};
    uatap_error error;
    size_t size = pair->client.security.policy->nonce_size;
    uint32_t id = pair->client.token.id + 1;
    append_bytes(&copy, nonce.data, MIN(nonce.size, size));
    if (copy.size)
        memcpy(pair->server.own_nonce, copy.data, copy.size);
    channel_write_nonce(&pair->client, &own);
    pair->status = require_sentence(
        channel_set_token(&pair->client, CHANNEL_ID, id, buffer_span(&copy), &error), &error);
    if (!pair->status)
        pair->status = channel_set_token(&pair->server, CHANNEL_ID, id,
                                         span_after(buffer_span(&own.buffer), 4), &error);
    buffer_free(&own.buffer);
    buffer_free(&copy);
}

/* Whatever the server has said, a request that the client agrees to send arrives whole. */
static void echo(struct pair *pair, enum message_type type, struct span body)
{
    struct channel *client = &pair->client;
    struct message message = {0};
    size_t count = 0;
    uatap_error error;
    channel_output_sent(client, channel_output(client).size);
    if (!client->acknowledged || !client->token.valid || !body.size || body.size > 1500 ||
        require_sentence(channel_send(client, type, 1, body, &error), &error))
        return;
    require(!feed(&pair->server, channel_output(client), &message, &count) && count == 1 &&
                message.type == type,
            "a request can be read");
    require_same(message.body, body, "a request arrives whole");
}

static void take_step(struct pair *pair, struct span piece)
{
    enum step step = (enum step)(take_byte(&piece) % STEP_COUNT);
    if ((step == SEALED_OPEN || step == ECHO_OPEN) && ++pair->opens > MOST_OPENS)
        return;
    if (step == RAW)
        to_client(pair, piece);
    else if (step == SEALED)
        send_sealed(pair, piece);
    else if (step == SEALED_OPEN && pair->client.security.mode != MODE_NONE)
        send_sealed_open(pair, piece);
    else if (step == RENEW)
        renew(pair, piece);
    else if (step == ECHO || step == ECHO_OPEN)
        echo(pair, step == ECHO ? MESSAGE_SERVICE : MESSAGE_OPEN,
             (struct span){piece.data, step == ECHO ? piece.size : MIN(piece.size, 100)});
    else
        send_frame(pair, piece);
}

static size_t converse(uint8_t protection, struct span input)
{
    uint8_t variant = take_byte(&input);
    const struct identity *client = identity_at(variant & LARGE_CLIENT ? 2 : 0);
    const struct identity *server = identity_at(variant & LARGE_SERVER ? 2 : 1);
    struct security security = {&policies[protection / 2 % POLICY_COUNT],
                                protection % 2 ? MODE_SIGN : MODE_SIGN_AND_ENCRYPT, client,
                                server->chain.first, random_new(NULL, NULL)};
    security.mode = security.policy == POLICY_NONE ? MODE_NONE : security.mode;
    struct pair pair = {0};
    restart_random();
    channel_begin(&pair.client, NULL, security, variant & REVERSE ? NO_SPAN : span_of(PEER_URL),
                  MESSAGE_LIMIT, NULL);
    security.own = server;
    security.server = client->chain.first;
    channel_begin(&pair.server, NULL, security, span_of(PEER_URL), MESSAGE_LIMIT, NULL);
    pair.server.acknowledged = true;
    for (size_t i = 0; i < MOST_STEPS && input.size && !pair.status; i++)
        take_step(&pair, take_piece(&input));
    channel_free(&pair.client);
    channel_free(&pair.server);
    return pair.received;
}

/* ---- Certificates ---------------------------------------------------------------------------- */

static void inspect(const struct certificate *certificate, struct span host)
{
    struct buffer name = {0};
    certificate_has_host(certificate, host);
    require(!certificate->uri.size || certificate_has_uri(certificate, certificate->uri),
            "a certificate has its own URI");
    for (uint32_t i = 0; i < MIN(host_count(certificate), MOST_HOSTS); i++) {
        name.size = 0;
        append_host(&name, certificate, i);
        bool is_text = name.size && name.size < NAME_SIZE && !memchr(name.data, 0, name.size);
        require(!is_text || certificate_has_host(certificate, buffer_span(&name)),
                "a certificate has the hosts that are listed of it");
    }
    buffer_free(&name);
}

static void try_certificates(struct span input)
{
    struct span host = span_take_until(&input, '\0');
    struct bundle chain = {0};
    uatap_error error;
    if (!bundle_add(&chain, input) && chain.first) {
        const struct claim claim = {&chain, &policies[1], host, chain.first->uri, PEER_EPOCH};
        const struct logger logger = {check_log, NULL};
        const struct trust_list lists[] = {{.pinned = chain, .logger = &logger},
                                           {.trusted = chain, .logger = &logger},
                                           {.issuers = chain, .logger = &logger}};
        for (const struct certificate *each = chain.first; each; each = each->next)
            inspect(each, host);
        for (size_t i = 0; i < COUNT_OF(lists); i++)
            require(require_sentence(check_trust(&lists[i], &claim, &error), &error) || i < 2,
                    "what nobody trusts is refused");
    }
    bundle_free(&chain);
}

void try_input(struct span input)
{
    uint8_t protection = take_byte(&input);
    if (protection == CERTIFICATES)
        try_certificates(input);
    else
        converse(protection, input);
}

/* ---- Seeds ----------------------------------------------------------------------------------- */

static void add(struct buffer *seed, enum step step, struct span bytes)
{
    append_char(seed, (char)step);
    append_span(seed, bytes);
    end_piece(seed);
}

/* Each sealed text ends with zeros, which are a padding of no length. */
static void save_conversation(uint8_t protection, uint8_t variant)
{
    static const char long_request[1200] = {0};
    struct buffer seed = {0};
    append_bytes(&seed, (uint8_t[]){protection, variant}, 2);
    if (variant & REVERSE)
        add(&seed, FRAME, PEER_BYTES("RHEF\3\0\0\0urn\x13\0\0\0" PEER_URL));
    add(&seed, FRAME, PEER_BYTES("ACKF\0\0\0\0\0\4\0\0\0\4\0\0\0\x10\0\0\x08\0\0\0"));
    if (protection > 1)
        add(&seed, SEALED_OPEN, PEER_BYTES("\1\0\0\0\1\0\0\0granted\0\0"));
    else
        add(&seed, FRAME,
            PEER_BYTES("OPNF\0\0\0\0\x2f\0\0\0http://opcfoundation.org/UA/SecurityPolicy#None"
                       "\0\0\0\0\0\0\0\0\1\0\0\0\1\0\0\0granted"));
    add(&seed, RENEW, span_of("the first nonce of this server .."));
    add(&seed, SEALED, PEER_BYTES("C\0\2\0\0\0\2\0\0\0part\0"));
    add(&seed, RENEW, span_of("the second nonce of this server ."));
    add(&seed, SEALED, PEER_BYTES("F\1\3\0\0\0\2\0\0\0rest\0"));
    add(&seed, SEALED, PEER_BYTES("A\5\4\0\0\0\3\0\0\0\0\0\2\x80\2\0\0\0no\0"));
    add(&seed, ECHO, variant ? span_of("request") : PEER_BYTES(long_request));
    add(&seed, ECHO_OPEN, span_of("renew"));
    add(&seed, FRAME, PEER_BYTES("ERRF\0\0\2\x80\3\0\0\0bye"));
    require(converse(protection, span_after(buffer_span(&seed), 1)) == 3,
            "left alone, a conversation has three messages");
    save_seed(buffer_span(&seed));
    buffer_free(&seed);
}

void make_seeds(void)
{
    struct buffer seed = {0};
    for (uint8_t protection = 1; protection < (uint8_t)(2 * POLICY_COUNT); protection++)
        save_conversation(protection, protection % 4 == 3 ? REVERSE : 0);
    save_conversation(2, LARGE_CLIENT);
    save_conversation(2, LARGE_SERVER);
    for (size_t i = 0; i < 3; i++) {
        seed.size = 0;
        append_format(&seed, "%c%s%c", CERTIFICATES, i ? "peer" : "fe80::1", 0);
        if (i < 2)
            append_chain(&seed, &identity_at(i)->chain);
        else
            peer_append_client_pem(&seed, identity_at(0)->key, PEER_EPOCH);
        save_seed(buffer_span(&seed));
    }
    buffer_free(&seed);
}
