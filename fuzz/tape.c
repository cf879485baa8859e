#include "tape.h"

#include "base/date.h"
#include "scenes.h"

struct player {
    struct span tape;
    struct writer piece; /* what is left of the current one */
    bool has_ended;
    bool has_arrived;
    int64_t due_ms;
    int64_t now_ms;
};

static bool has_size_field(struct span bytes, size_t size)
{
    return bytes.size >= CHUNK_HEADER_SIZE &&
           load_u32((const uint8_t *)bytes.data + CHUNK_SIZE_OFFSET) == size;
}

void tape_append(struct writer *tape, uint16_t pause_ms, struct span bytes)
{
    write_u16(tape, pause_ms);
    write_raw(tape, bytes);
    if (has_size_field(bytes, bytes.size))
        patch_u32(tape, tape->buffer.size - bytes.size + CHUNK_SIZE_OFFSET, 0);
    end_piece(&tape->buffer);
}

static void cue_next_piece(struct player *player)
{
    player->has_ended = player->tape.size == 0;
    struct reader in = reader_of(take_piece(&player->tape));
    player->has_arrived = false;
    player->due_ms = player->now_ms + read_u16(&in);
    struct span bytes = read_raw(&in, reader_left(&in));
    write_raw(&player->piece, bytes);
    if (has_size_field(bytes, 0))
        patch_u32(&player->piece, CHUNK_SIZE_OFFSET, (uint32_t)bytes.size);
}

static int64_t monotonic_ms(void *context)
{
    return ((struct player *)context)->now_ms;
}

static uatap_time date(void *context)
{
    return UATAP_UNIX_EPOCH + monotonic_ms(context) * TICKS_PER_MILLISECOND;
}

static uatap_status open_link(void *context, const char *address, uint16_t port, int64_t *handle)
{
    (void)address, (void)port;
    *handle = 1;
    return ((struct player *)context)->has_ended ? UATAP_BAD_CONNECTION_REJECTED : UATAP_GOOD;
}

static uatap_status discard(void *context, int64_t handle, const void *data, size_t size,
                            size_t *done)
{
    (void)context, (void)handle, (void)data;
    *done = size;
    return UATAP_GOOD;
}

static uatap_status receive(void *context, int64_t handle, void *data, size_t size, size_t *done)
{
    struct player *player = context;
    struct buffer *piece = &player->piece.buffer;
    (void)handle;
    *done = 0;
    if (!player->has_arrived)
        return UATAP_GOOD;
    bool hangs_up = piece->size == 0;
    *done = MIN(size, piece->size);
    if (*done)
        memcpy(data, piece->data, *done);
    buffer_consume(piece, *done);
    if (piece->size == 0)
        cue_next_piece(player);
    return hangs_up ? UATAP_BAD_CONNECTION_CLOSED : UATAP_GOOD;
}

static void close_link(void *context, int64_t handle)
{
    (void)context, (void)handle;
}

/* A piece arrives only while the client waits, so that an answer follows its request. */
static void wait_for(void *context, const uatap_socket *socket, int32_t timeout_ms)
{
    struct player *player = context;
    if (socket && (socket->interest & UATAP_WRITABLE))
        return;
    int64_t end_ms = player->now_ms + MAX(timeout_ms, 0);
    player->has_arrived = socket && (socket->interest & UATAP_READABLE) &&
                          (timeout_ms < 0 || player->due_ms <= end_ms);
    player->now_ms = player->has_arrived ? MAX(player->now_ms, player->due_ms) : end_ms;
}

static void wake(void *context)
{
    (void)context;
}

struct harvest run_scenario(const uatap_host *host)
{
    struct stage stage = {.client = open_client(host, NULL)};
    discover(&stage);
    browse_and_read(&stage);
    subscribe(&stage);
    attend_to_alarms(&stage);
    use_history(&stage);
    use_structures(&stage);
    uatap_client_free(stage.client);
    return stage.harvest;
}

struct harvest tape_play(struct span tape)
{
    struct player player = {.tape = tape};
    const uatap_host host = {
        .size = sizeof host,
        .context = &player,
        .monotonic_ms = monotonic_ms,
        .date = date,
        .open = open_link,
        .send = discard,
        .receive = receive,
        .close = close_link,
        .wait = wait_for,
        .wake = wake,
    };
    cue_next_piece(&player);
    struct harvest harvest = run_scenario(&host);
    buffer_free(&player.piece.buffer);
    return harvest;
}
