/*
 * The files that a recorder finds when it starts. The first byte of the input says which the rest
 * is: a configuration, the existing file of a CSV or JSON Lines sink, or a spool (see spool.c).
 */
#include "base/date.h"
#include "cli/plan/plan.h"
#include "spool.h"

#define CONFIG "plant.ini"
#define TAGS "tags.csv"

enum kind { SPOOL, CONFIGURATION, CSV, JSON_LINES, KIND_COUNT };

/* ---- A configuration, then a piece that is every tag list which it names --------------------- */

void console_log(void *context, uint32_t level, const char *message)
{
    check_log(context, level, message);
}

/* The linker puts these in place of the real ones: an input must not choose what is read. */
/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
struct os_input;
uatap_status __real_os_input_open(const char *path, struct os_input *input, uatap_error *error);
uatap_status __wrap_os_input_open(const char *path, struct os_input *input, uatap_error *error);
const char *__wrap_os_variable(struct arena *arena, const char *name);

uatap_status __wrap_os_input_open(const char *path, struct os_input *input, uatap_error *error)
{
    return __real_os_input_open(strcmp(path, "./" CONFIG) == 0 ? CONFIG : TAGS, input, error);
}

const char *__wrap_os_variable(struct arena *arena, const char *name)
{
    (void)arena;
    return strstr(name, "PASSWORD") ? "secret" : NULL;
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

/* The recorder is never started, so it opens nothing and connects nowhere. */
static void try_configuration(struct span input)
{
    const struct invocation invocation = {.options.pairs = LIST("config", "./" CONFIG)};
    struct plan plan;
    store_file(CONFIG, take_piece(&input));
    store_file(TAGS, input);
    plan_read(&plan, &invocation);
    uatap_recorder *recorder = plan_build(&plan);
    require(plan.mistakes.count || (recorder && plan.target_count),
            "a configuration has mistakes or makes a recorder");
    uatap_recorder_free(recorder);
    plan_free(&plan);
}

/* ---- A text sink's file ---------------------------------------------------------------------- */

static const uatap_tag tag = {sizeof tag, "plc", "Level", .node = "ns=2;s=Level"};
static const uatap_tag *const tags[] = {&tag};
static const uatap_sample row = {.time = LATEST_TIME - 1, .value = {UATAP_BYTE, .as.u64 = 1}};

/* Opens the file, asks where its record ends, and adds the row. False if it is refused. */
static bool record_into(const char *path, uatap_end *end)
{
    const uatap_host host = {sizeof host, .log = check_log};
    uatap_sink sink = {.size = sizeof sink};
    uint64_t batch = 0;
    uatap_error error;
    require(!uatap_sink_from_target(path, NULL, &host, &sink, &error), error.message);
    bool opens = !require_sentence(sink.open(sink.context, "id", &batch, &error), &error);
    *end = (uatap_end){0};
    require(!opens || (!sink.ended(sink.context, tags, &row, 1, end, &error) &&
                       !sink.samples(sink.context, tags, &row, 1, &error) &&
                       !sink.commit(sink.context, "id", 1, &error)),
            error.message);
    sink.close(sink.context);
    return opens;
}

static void try_text_file(const char *path, struct span input)
{
    uatap_end end;
    store_file(path, input);
    bool opens = record_into(path, &end);
    struct buffer after = load_file(path);
    if (opens)
        require(record_into(path, &end) && end.time == row.time && end.is_same,
                "the row that was added last is found as the end of the record");
    else
        require_same(buffer_span(&after), input, "a file that is refused stays as it was");
    buffer_free(&after);
}

void try_input(struct span input)
{
    enum kind kind = (enum kind)(take_byte(&input) % KIND_COUNT);
    if (kind == SPOOL)
        try_spool(input);
    else if (kind == CONFIGURATION)
        try_configuration(input);
    else
        try_text_file(kind == CSV ? "x.csv" : "x.jsonl", input);
}

static void save_file(enum kind kind, const char *path)
{
    struct buffer seed = {0};
    struct buffer file = load_source(path);
    append_char(&seed, (char)kind);
    append_span(&seed, buffer_span(&file));
    if (kind == CONFIGURATION) {
        end_piece(&seed);
        append_text(&seed, "node;name;sample-interval;deadband;unit\n/Tank/Level;L;1s;0,5;cm\n");
    }
    save_seed(buffer_span(&seed));
    buffer_free(&file);
    buffer_free(&seed);
}

void make_seeds(void)
{
    save_file(CONFIGURATION, "examples/plant.ini");
    save_file(CSV, "fuzz/seeds/recording.csv");
    save_file(JSON_LINES, "fuzz/seeds/recording.jsonl");
    make_spool_seeds(SPOOL);
}
