/*
 * What a recorder finds when it starts. The first byte of the input says which the rest is: a
 * configuration, the existing file of a CSV or JSON Lines sink, a spool (see spool.c), or a store's
 * URL and answer (see influx.c).
 */
#include "base/date.h"
#include "cli/plan/plan.h"
#include "influx.h"
#include "os/library.h"
#include "spool.h"

#define CONFIG "plant.ini"
#define TAGS "tags.csv"

enum kind { SPOOL, CONFIGURATION, CSV, JSON_LINES, INFLUX, KIND_COUNT };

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
uatap_status __wrap_os_file_load(const char *path, size_t limit, struct buffer *out,
                                 uatap_error *error);
os_function *__wrap_os_library_function(const char *name, const char *function, uatap_error *error);

uatap_status __wrap_os_input_open(const char *path, struct os_input *input, uatap_error *error)
{
    return __real_os_input_open(strcmp(path, "./" CONFIG) == 0 ? CONFIG : TAGS, input, error);
}

const char *__wrap_os_variable(struct arena *arena, const char *name)
{
    (void)arena;
    return strstr(name, "PASSWORD") ? "secret" : NULL;
}

uatap_status __wrap_os_file_load(const char *path, size_t limit, struct buffer *out,
                                 uatap_error *error)
{
    (void)path, (void)limit, (void)error;
    append_text(out, "secret\n");
    buffer_text(out);
    return UATAP_GOOD;
}

os_function *__wrap_os_library_function(const char *name, const char *function, uatap_error *error)
{
    (void)name, (void)function;
    fail(error, UATAP_BAD_NOT_FOUND, "there is no such library");
    return NULL;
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
    else if (kind == INFLUX)
        try_influx(input);
    else
        try_text_file(kind == CSV ? "x.csv" : "x.jsonl", input);
}

static void save_file(enum kind kind, const char *path)
{
    struct buffer seed = {0};
    struct buffer file = load_source(path);
    append_char(&seed, (char)kind);
    append_span(&seed, buffer_span(&file));
    save_seed(buffer_span(&seed));
    buffer_free(&file);
    buffer_free(&seed);
}

/* The line is in a server's section. */
static void save_setting(const char *key, const char *value)
{
    struct buffer seed = {0};
    struct buffer list = load_source("fuzz/seeds/tags.csv");
    append_format(&seed,
                  "%c[sink s]\nto = x.db\n[server]\nurl = opc.tcp://plc\ntags = t\n%s = %s\n",
                  CONFIGURATION, key, value);
    end_piece(&seed);
    append_span(&seed, buffer_span(&list));
    save_seed(buffer_span(&seed));
    buffer_free(&list);
    buffer_free(&seed);
}

void make_seeds(void)
{
    for (size_t i = 0; option_at(i); i++)
        save_setting(option_at(i)->key, option_at(i)->default_value);
    save_setting("password-env", "\"PASSWORD\"");
    save_setting("notifier", "i=2253 ;all");
    save_setting("[sink t]\nto", "mqtt://store/plant?ca=ca.pem");
    save_file(CONFIGURATION, "examples/plant.ini");
    save_file(CSV, "fuzz/seeds/recording.csv");
    save_file(JSON_LINES, "fuzz/seeds/recording.jsonl");
    make_spool_seeds(SPOOL);
    make_influx_seeds(INFLUX);
}
