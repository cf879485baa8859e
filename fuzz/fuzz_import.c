/* The input is a file for uatap import, a table in any encoding or JSON lines, and for --tags. */
#include "cli/input/sample_file.h"
#include "cli/input/tag_list.h"
#include "harness.h"

static const char path[] = "input";

static uatap_status number_tag(void *count, uatap_tag *tag, uatap_error *error)
{
    (void)error;
    tag->index = (*(uint32_t *)count)++;
    return UATAP_GOOD;
}

static void read_as_tag_list(void)
{
    struct mistakes mistakes = {.logger.log = check_log};
    struct arena arena = {0};
    struct buffer tags = {0};
    tag_list_read(path, NOWHERE, NULL, &arena, &tags, &mistakes);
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
    store_file(path, input);
    read_as_tag_list();
    uatap_batch *batch = uatap_batch_new(NULL);
    uatap_status status = sample_file_open(&file, path, NULL, number_tag, &tag_count, &error);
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
    save_source("fuzz/seeds/recording.csv");
    save_source("fuzz/seeds/recording.jsonl");
    save_source("fuzz/seeds/sheet.csv");
}
