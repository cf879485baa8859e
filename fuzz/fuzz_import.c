/*
 * The input is a file for uatap import, a table in any encoding or JSON lines, and for --tags. A
 * byte after that piece chooses the flags.
 */
#include "cli/input/sample_file.h"
#include "cli/input/tag_list.h"
#include "harness.h"

static const char path[] = "input";

static const char *const flags[][7] = {
    {NULL},
    {"decimal", "comma", "date-order", "dmy", "time-zone", "+01:00"},
    {"decimal", "point", "date-order", "mdy", "encoding", "windows-1252"},
    {"date-order", "ymd", "time-zone", "-12:00", "encoding", "shift_jis"},
};

static uatap_status number_tag(void *count, uatap_tag *tag, uatap_error *error)
{
    (void)error;
    tag->index = (*(uint32_t *)count)++;
    return UATAP_GOOD;
}

static void read_as_tag_list(const struct options *options)
{
    struct mistakes mistakes = {.logger.log = check_log};
    struct arena arena = {0};
    struct buffer tags = {0};
    tag_list_read(path, NOWHERE, options, &arena, &tags, &mistakes);
    require(tags.size || mistakes.count, "a list has tags or mistakes");
    for (size_t i = 0; i < BUFFER_COUNT(&tags, struct listed_tag); i++) {
        require(!uatap_node_check(BUFFER_ITEMS(&tags, struct listed_tag)[i].node, NULL),
                "a listed node is well written");
    }
    buffer_free(&tags);
    arena_free(&arena);
}

void try_input(struct span input)
{
    struct sample_file file;
    uatap_error error = {0};
    uint32_t tag_count = 0;
    store_file(path, take_piece(&input));
    const struct options options = {flags[take_byte(&input) % COUNT_OF(flags)], NULL};
    read_as_tag_list(&options);
    uatap_batch *batch = uatap_batch_new(NULL);
    uatap_status status = sample_file_open(&file, path, &options, number_tag, &tag_count, &error);
    while (!status)
        status = sample_file_read(&file, batch, &error);
    require(require_sentence(status, &error) == UATAP_DONE || strstr(error.message, path),
            "a failure names the file");
    size_t count = 0;
    const uatap_sample *rows = uatap_batch_samples(batch, &count);
    for (size_t i = 0; i < count; i++) {
        require(rows[i].tag < tag_count && rows[i].time > 0, "a row has a tag and a time");
        require(uatap_value_pack(&rows[i].value, NULL, 0) > 0, "a value can be stored");
    }
    uatap_batch_free(batch);
    sample_file_close(&file);
}

void make_seeds(void)
{
    static const char *const files[] = {"fuzz/seeds/recording.csv", "fuzz/seeds/recording.jsonl",
                                        "fuzz/seeds/sheet.csv", "fuzz/seeds/tags.csv"};
    for (size_t i = 0; i < COUNT_OF(files) * COUNT_OF(flags); i++) {
        struct buffer seed = load_source(files[i / COUNT_OF(flags)]);
        end_piece(&seed);
        append_char(&seed, (char)(i % COUNT_OF(flags)));
        save_seed(buffer_span(&seed));
        buffer_free(&seed);
    }
}
