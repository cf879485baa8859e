/*
 * A recorder starts on the spool that the input describes, delivers it, backfills and stops.
 *
 *     piece: file (0 for the state, else a segment's serial), bytes to append to it
 *
 * Bytes that begin as an entry get their size and checksum mended, as a forger would do it.
 */
#include "spool.h"

#include "base/checksum.h"
#include "peer/link.h"
#include "recorder/spool.h"
#include "recorder/step.h"

enum { FILES = 8, STEP_MS = 100, MOST_STEPS = 2000, SIZES_AT = 32 };

static struct {
    struct peer_link link;
    struct disk *memory;
    struct disk disk; /* the same files, but they outlast the recorder */
    bool is_down[2];
    size_t rows;
} bed;

static const char *name_of(uint8_t file, char name[FILE_NAME_SIZE])
{
    return file ? segment_name(file, name) : "uatap.state";
}

/* ---- The sinks ------------------------------------------------------------------------------- */

static uatap_status open_sink(void *is_down, const char *id, uint64_t *last_batch,
                              uatap_error *error)
{
    (void)id, (void)error;
    *last_batch = 0;
    return *(bool *)is_down ? UATAP_BAD_NOT_CONNECTED : UATAP_GOOD;
}

static uatap_status take_rows(void *is_down, const uatap_tag *const *tags, const uatap_sample *rows,
                              size_t count, uatap_error *error)
{
    (void)is_down, (void)error;
    for (size_t i = 0; i < count; i++) {
        const uatap_tag *tag = tags[rows[i].tag];
        require(tag->index == rows[i].tag, "a row has its tag");
        require(!(rows[i].value.flags & ROW_PRIVATE), "a sink sees no private flags");
        check_sample(&rows[i]);
        require(uatap_line_format(tag, &rows[i], UATAP_LINE_JSON, NULL, 0) > 0, "a row is a line");
    }
    bed.rows += count;
    return UATAP_GOOD;
}

/* ---- The recorder ---------------------------------------------------------------------------- */

static void keep_files(struct disk *disk, bool is_empty)
{
    (void)disk, (void)is_empty;
}

static void set_up(void)
{
    struct peer *peer = peer_new();
    peer_historize(peer_counter(peer, "/P/Count", UATAP_UINT32, 500));
    peer_variable(peer, "/P/Text", peer_string("full"));
    peer_link_init(&bed.link, peer);
    bed.link.host.log = check_log;
    bed.memory = disk_open_memory(NULL);
    bed.disk = *bed.memory;
    bed.memory->close = keep_files;
    bed.memory->is_volatile = false;
    bed.rows = 0;
}

static void tear_down(uatap_recorder *recorder)
{
    uatap_recorder_free(recorder);
    bed.disk.close(bed.memory, true);
    peer_free(bed.link.peer);
}

static uatap_recorder *launch(uatap_error *error)
{
    uatap_recorder *recorder = uatap_recorder_new(
        LIST("security", "none", "pki", "none", "spool-limit", "64KB"), &bed.link.host, error);
    uatap_source *source = uatap_recorder_add_source(recorder, PEER_URL, NULL, error);
    uatap_status status = uatap_source_add_tags(source, LIST("ns=2;s=P.Count", "ns=2;s=P.Text"),
                                                NULL, 2, NULL, error);
    for (size_t i = 0; i < COUNT_OF(bed.is_down) && !status; i++) {
        const uatap_sink sink = {sizeof sink,      &bed.is_down[i],      i ? "b" : "a",
                                 open_sink,        .samples = take_rows, .events = take_rows,
                                 .gaps = take_rows};
        status = uatap_recorder_add_sink(recorder, &sink, error);
    }
    require(!status, error->message);
    if (!require_sentence(recorder_open(recorder, bed.memory, error), error))
        return recorder;
    uatap_recorder_free(recorder);
    return NULL;
}

/* False once the recording has ended. */
static bool run_for(uatap_recorder *recorder, int64_t duration_ms)
{
    struct peer *peer = bed.link.peer;
    int64_t end_ms = peer->now_ms + duration_ms;
    for (int steps = 0; peer->now_ms < end_ms; steps++) {
        int32_t wait_ms = recorder_step(recorder);
        if (wait_ms == STEP_ENDED)
            return false;
        require(steps < MOST_STEPS, "a recorder waits when it has nothing to do");
        peer_advance(peer, MIN(wait_ms, STEP_MS));
    }
    return true;
}

static void append_to_file(struct span piece)
{
    char storage[FILE_NAME_SIZE];
    const char *name = name_of(take_byte(&piece) % FILES, storage);
    struct buffer bytes = {0};
    uint64_t size = 0;
    append_span(&bytes, piece);
    if (piece.size >= ENTRY_HEADER_SIZE && span_take_prefix(&piece, "UATS")) {
        uint64_t room = bytes.size - ENTRY_HEADER_SIZE;
        uint64_t rows = MIN((uint32_t)load_word(bytes.data + SIZES_AT), room);
        store_word(bytes.data + SIZES_AT, rows | (room - rows) << 32);
        store_word(bytes.data + 8, checksum(0, span_after(buffer_span(&bytes), 16)));
    }
    bed.memory->size(bed.memory, name, &size, NULL);
    bed.memory->write(bed.memory, name, size, buffer_span(&bytes), NULL);
    buffer_free(&bytes);
}

void try_spool(struct span input)
{
    uatap_error error;
    set_up();
    peer_advance(bed.link.peer, 8000);
    while (input.size)
        append_to_file(take_piece(&input));
    bed.is_down[0] = bed.is_down[1] = false;
    uatap_recorder *recorder = launch(&error);
    if (recorder && run_for(recorder, 2500)) {
        uatap_recorder_stop(recorder);
        require(!run_for(recorder, 60000), "a recorder stops");
    }
    if (recorder)
        require_sentence(uatap_recorder_wait(recorder, 0, &error), &error);
    tear_down(recorder);
}

/* ---- Seeds: what a recorder leaves when it is killed ----------------------------------------- */

static void append_entries(struct buffer *seed, uint8_t file)
{
    char storage[FILE_NAME_SIZE];
    const char *name = name_of(file, storage);
    char header[ENTRY_HEADER_SIZE];
    uint32_t version = 0;
    for (uint64_t at = 0; !bed.memory->read(bed.memory, name, at, header, sizeof header, NULL);) {
        size_t size = (size_t)entry_size(header, &version);
        append_char(seed, (char)file);
        bed.memory->read(bed.memory, name, at, buffer_extend(seed, size), size, NULL);
        end_piece(seed);
        at += size;
    }
}

static void save_spool(char first)
{
    struct buffer seed = {0};
    append_char(&seed, first);
    for (uint8_t file = 0; file < (uint8_t)FILES; file++)
        append_entries(&seed, file);
    save_seed(buffer_span(&seed));
    buffer_free(&seed);
}

void make_spool_seeds(char first)
{
    uatap_error error;
    set_up();
    bed.is_down[1] = true;
    uatap_recorder *recorder = NULL;
    for (int run = 0; run < 2; run++) {
        uatap_recorder_free(recorder);
        recorder = launch(&error);
        require(recorder != NULL, error.message);
        require(run_for(recorder, 1500) && bed.rows, "left alone, a recorder records");
        save_spool(first);
        peer_restart(bed.link.peer);
        peer_advance(bed.link.peer, 1000);
        run_for(recorder, 1000);
        save_spool(first);
    }
    tear_down(recorder);
}
