#include "harness.h"

#include "base/checksum.h"
#include "base/date.h"
#include "base/escape.h"

#include <stdio.h>
#include <stdlib.h>

int LLVMFuzzerInitialize(const int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

enum { PATH_SIZE = 4096 };

static const char mark[] = "\n--\n";
static const char *seed_folder;

int LLVMFuzzerInitialize(const int *argc, char ***argv)
{
    struct span argument = span_of(*argc == 2 ? (*argv)[1] : "");
    if (!span_take_prefix(&argument, "--seeds="))
        return 0;
    seed_folder = argument.data;
    make_seeds();
    exit(EXIT_SUCCESS);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    try_input((struct span){(const char *)data, size});
    return 0;
}

/* ---- Inputs ---------------------------------------------------------------------------------- */

struct buffer load_file(const char *path)
{
    struct buffer bytes = {0};
    char block[4096];
    FILE *file = fopen(path, "rb");
    require(file != NULL, path);
    for (size_t size; (size = fread(block, 1, sizeof block, file)) > 0;)
        append_bytes(&bytes, block, size);
    fclose(file);
    return bytes;
}

struct buffer load_source(const char *path)
{
    char whole[PATH_SIZE];
    snprintf(whole, sizeof whole, "%s/%s", SOURCE_FOLDER, path);
    return load_file(whole);
}

void store_file(const char *path, struct span bytes)
{
    FILE *file = fopen(path, "wb");
    require(file && (!bytes.size || fwrite(bytes.data, bytes.size, 1, file)) && !fclose(file),
            path);
}

void save_seed(struct span bytes)
{
    char path[PATH_SIZE];
    snprintf(path, sizeof path, "%s/%016llx", seed_folder, (unsigned long long)checksum(0, bytes));
    store_file(path, bytes);
}

void save_source(const char *path)
{
    struct buffer bytes = load_source(path);
    save_seed(buffer_span(&bytes));
    buffer_free(&bytes);
}

struct span take_piece(struct span *input)
{
    struct span piece = *input;
    size_t matched = 0;
    size_t end = 0;
    for (; end < input->size && mark[matched]; end++)
        matched = input->data[end] == mark[matched] ? matched + 1 : input->data[end] == mark[0];
    piece.size = mark[matched] ? end : end - matched;
    *input = span_after(*input, end);
    return piece;
}

void end_piece(struct buffer *input)
{
    append_text(input, mark);
}

uint8_t take_byte(struct span *input)
{
    uint8_t byte = input->size ? (uint8_t)input->data[0] : 0;
    *input = span_after(*input, MIN(input->size, 1));
    return byte;
}

/* ---- Promises -------------------------------------------------------------------------------- */

void break_promise(const char *promise)
{
    fprintf(stderr, "broken promise: %s\n", promise);
    abort();
}

void require_same(struct span one, struct span other, const char *promise)
{
    if (span_equal(one, other))
        return;
    struct buffer both = {0};
    append_printable(&both, one);
    append_char(&both, '\n');
    append_printable(&both, other);
    fprintf(stderr, "%s\n", buffer_text(&both));
    break_promise(promise);
}

void require_printable(const char *text)
{
    for (struct span rest = span_of(text); rest.size;) {
        uint32_t character = (uint8_t)rest.data[0];
        size_t size = character < 0x80 ? 1 : utf8_decode(rest, &character);
        require(size && character >= ' ' && (character < 0x7F || character > 0x9F),
                "text for people is UTF-8 with no control characters");
        rest = span_after(rest, size);
    }
}

uatap_status require_sentence(uatap_status status, const uatap_error *error)
{
    if (UATAP_IS_BAD(status)) {
        require(error->status == status && error->message[0], "a failure has a sentence");
        require_printable(error->message);
    }
    return status;
}

void check_log(void *context, uint32_t level, const char *message)
{
    (void)context, (void)level;
    require_printable(message);
}

void check_sample(const uatap_sample *sample)
{
    char text[1024];
    require(sample->time == clamp_time(sample->time) &&
                sample->server_time == clamp_time(sample->server_time),
            "times are in the calendar");
    if (uatap_value_format(&sample->value, UATAP_STYLE_DISPLAY, text, sizeof text) < sizeof text)
        require_printable(text);
    if (uatap_value_format(&sample->value, UATAP_STYLE_JSON, text, sizeof text) < sizeof text)
        require_printable(text);
}
