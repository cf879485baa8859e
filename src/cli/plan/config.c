/* Reads a configuration file into a plan's sections. docs/configuration.md describes it. */
#include "cli/plan/plan.h"

#include "base/escape.h"
#include "base/nearest.h"
#include "cli/input/lines.h"
#include "os/environment.h"

static const struct kind {
    const char *name;
    const char *own_keys; /* that go to no library */
    const char *options;  /* that it takes besides those of its scopes */
    const char *scopes;
} kinds[SECTION_KINDS] = {
    [SECTION_RECORDER] = {"recorder", "to password-env key-password-env",
                          "status-file format encoding decimal", "record connect subscribe"},
    [SECTION_SERVER] = {"server", "url node tags notifier password-env key-password-env",
                        "duration unit encoding decimal", "connect subscribe"},
    [SECTION_GROUP] = {"group", "server node tags notifier", "unit encoding decimal", "subscribe"},
    [SECTION_SINK] = {"sink", "to", "retain-age retain-size format", ""},
};

#define REPEATED_KEYS "node tags notifier server to trusted waive"
#define PATH_KEYS                                                                                  \
    "tags to spool status-file pki trusted password-file key-password-file user-certificate "      \
    "user-key certificate key"
#define PATH_PARAMETERS                                                                            \
    "password-file token-file ca cert key socket sslrootcert sslcert sslkey sslcrl passfile"

struct config {
    struct plan *plan;
    struct line_reader lines;
    struct section *section; /* NULL below a wrong heading */
    struct span folder;      /* of the file, with its last slash */
    struct buffer word;      /* the line's key or kind of section, in lower case */
    struct buffer text;
};

static struct place here(const struct config *config)
{
    return (struct place){lines_name(&config->lines), config->lines.number};
}

/* ---- Keys ------------------------------------------------------------------------------------ */

static bool takes(const struct kind *kind, struct span key)
{
    const uatap_option *option = option_find(key);
    if (list_has(kind->own_keys, ' ', key) || list_has(kind->options, ' ', key))
        return true;
    for (struct span rest = span_of(option ? option->scope : ""); rest.size;) {
        if (list_has(kind->scopes, ' ', span_take_until(&rest, ' ')))
            return !span_is(key, "source");
    }
    return false;
}

static void refuse_key(struct config *config, const struct kind *kind, struct span key)
{
    struct mistakes *mistakes = &config->plan->mistakes;
    for (size_t i = 1; i <= SECTION_KINDS; i++) {
        const struct kind *other = &kinds[i % SECTION_KINDS];
        if (takes(other, key)) {
            mistake(mistakes, here(config), "a [%s] does not take %.*s; move it to a [%s]",
                    kind->name, SPAN_ARGUMENTS(key), other->name);
            return;
        }
    }
    struct nearest nearest = {.typed = key};
    for (struct span rest = span_of(kind->own_keys); rest.size;)
        nearest_offer(&nearest, span_take_until(&rest, ' '));
    for (size_t i = 0; option_at(i); i++) {
        if (takes(kind, span_of(option_at(i)->key)))
            nearest_offer(&nearest, span_of(option_at(i)->key));
    }
    mistake(mistakes, here(config), "a [%s] has no key \"%.*s\"; the nearest is \"%.*s\"",
            kind->name, SPAN_ARGUMENTS(key), SPAN_ARGUMENTS(nearest.best));
}

/* ---- Values ---------------------------------------------------------------------------------- */

static bool is_relative(struct span path)
{
    return path.size && path.data[0] != '/' && path.data[0] != '\\' &&
           !(path.size > 1 && path.data[1] == ':');
}

static void append_url(struct config *config, struct span url)
{
    append_span(&config->text, span_take_until(&url, '?'));
    for (char before = '?'; url.size; before = '&') {
        struct span parameter = span_take_until(&url, '&');
        struct span value = parameter;
        struct span key = span_take_until(&value, '=');
        append_char(&config->text, before);
        append_bytes(&config->text, parameter.data, parameter.size - value.size);
        if (list_has(PATH_PARAMETERS, ' ', key) && is_relative(value) && value.data[0] != '%' &&
            !span_is(value, "system"))
            append_percent_encoded(&config->text, config->folder, " &?#=@+");
        append_span(&config->text, value);
    }
}

/* Paths count from the file's folder, also those among a URL's parameters. */
static const char *keep_value(struct config *config, const char *key, struct span value)
{
    const char *plain = arena_copy(&config->plan->arena, value);
    if (!plain || !list_has(PATH_KEYS, ' ', span_of(key)) || list_has("- none", ' ', value))
        return plain;
    config->text.size = 0;
    if (strstr(plain, "://")) {
        append_url(config, value);
    } else {
        append_span(&config->text, is_relative(value) ? config->folder : NO_SPAN);
        append_span(&config->text, value);
    }
    return arena_copy(&config->plan->arena, buffer_span(&config->text));
}

static uatap_status take_secret(struct arena *arena, struct setting *setting, uatap_error *error)
{
    const char *variable = setting->value;
    setting->key = setting->key[0] == 'p' ? "password" : "key-password";
    setting->is_option = true;
    setting->value = os_variable(arena, variable);
    /* The name is not repeated, in case it is the password itself. */
    return setting->value
               ? UATAP_GOOD
               : fail(error, UATAP_BAD_NOT_FOUND,
                      "the environment has no such variable; set it, or use %s-file", setting->key);
}

static uatap_status check_setting(const struct config *config, struct setting *setting,
                                  uatap_error *error)
{
    const char *const pair[] = {setting->key, setting->value, NULL};
    if (!setting->value[0])
        return fail(error, UATAP_BAD_INVALID_ARGUMENT,
                    "%s has no value; give it one, or remove the line", pair[0]);
    if (list_has("password key-password", ' ', span_of(pair[0])))
        return fail(error, UATAP_BAD_INVALID_ARGUMENT,
                    "a password does not belong in this file; use %s-file or %s-env", pair[0],
                    pair[0]);
    if (list_has("password-env key-password-env", ' ', span_of(pair[0])) &&
        take_secret(&config->plan->arena, setting, error))
        return error->status;
    const struct setting *earlier = section_find(config->section, setting->key);
    if (earlier && !list_has(REPEATED_KEYS, ' ', span_of(pair[0])))
        return fail(error, UATAP_BAD_INVALID_ARGUMENT, "%s is also set on line %llu; keep one",
                    pair[0], (unsigned long long)earlier->place.line);
    if (!option_find(span_of(pair[0])) || !options_check(pair, NULL, error))
        return UATAP_GOOD;
    return fail(error, error->status, "%s%s", error->message,
                strpbrk(pair[1], ";#") ? "; a comment needs a line of its own" : "");
}

static bool seems_commented(struct span value)
{
    for (size_t i = 1; i < value.size; i++) {
        if (strchr(" \t", value.data[i - 1]) && strchr(";#", value.data[i]))
            return true;
    }
    return false;
}

static void take_setting(struct config *config, struct span key, struct span value)
{
    const struct kind *kind = &kinds[config->section->kind];
    if (!takes(kind, key)) {
        refuse_key(config, kind, key);
        return;
    }
    bool is_quoted = value.size >= 2 && value.data[0] == '"' && value.data[value.size - 1] == '"';
    if (is_quoted)
        value = (struct span){value.data + 1, value.size - 2};
    struct setting setting = {.key = arena_copy(&config->plan->arena, key),
                              .place = here(config),
                              .is_option = !list_has(kind->own_keys, ' ', key)};
    setting.value = setting.key ? keep_value(config, setting.key, value) : NULL;
    if (!setting.value)
        return;
    uatap_error why;
    if (check_setting(config, &setting, &why)) {
        mistake(&config->plan->mistakes, setting.place, "%s", why.message);
        setting.value = NULL;
    } else if (!is_quoted && seems_commented(value)) {
        log_message(&config->plan->mistakes.logger, UATAP_LOG_WARNING,
                    "%.300s:%llu: all of this line is the value of %s; give a comment a line of "
                    "its own, or put the value in double quotes",
                    setting.place.file, (unsigned long long)setting.place.line, setting.key);
    }
    append_bytes(&config->section->settings, &setting, sizeof setting);
}

/* ---- Lines ----------------------------------------------------------------------------------- */

static void take_heading(struct config *config, struct span word, struct span name)
{
    struct plan *plan = config->plan;
    struct nearest nearest = {.typed = word};
    enum section_kind kind = SECTION_RECORDER;
    for (; kind < SECTION_KINDS && !span_is(word, kinds[kind].name); kind++)
        nearest_offer(&nearest, span_of(kinds[kind].name));
    const struct section *twin = name.size ? plan_find_section(plan, kind, name) : NULL;
    if (kind == SECTION_KINDS)
        mistake(&plan->mistakes, here(config),
                "unknown section [%.*s]; the nearest is [%.*s], of [recorder], [server NAME], "
                "[group NAME] and [sink NAME]",
                SPAN_ARGUMENTS(word), SPAN_ARGUMENTS(nearest.best));
    else if (twin)
        mistake(&plan->mistakes, here(config), "line %llu has a %s of this name too; rename one",
                (unsigned long long)twin->place.line, kinds[kind].name);
    else
        config->section = kind == SECTION_RECORDER
                              ? &plan->recorder
                              : plan_add_section(plan, kind, name, here(config));
}

/* Keeps what comes before the first of `ends` as the word, and leaves `rest` at that end. */
static void take_word(struct config *config, struct span *rest, const char *ends)
{
    size_t size = 0;
    while (size < rest->size && !strchr(ends, rest->data[size]))
        size++;
    struct span word = trimmed((struct span){rest->data, size});
    config->word.size = 0;
    for (size_t i = 0; i < word.size; i++)
        append_char(&config->word, ascii_lower(word.data[i]));
    *rest = span_after(*rest, size);
}

static bool is_comment(struct span text)
{
    return !text.size || text.data[0] == ';' || text.data[0] == '#';
}

/* False if the line has no known form. A value is all the rest of it, with any semicolon. */
static bool take_line(struct config *config, struct span line)
{
    bool is_heading = span_take_prefix(&line, "[");
    if (is_heading)
        config->section = NULL;
    if (memchr(line.data, 0, line.size))
        return false;
    if (is_heading) {
        bool is_closed = memchr(line.data, ']', line.size);
        struct span inside = trimmed(span_take_until(&line, ']'));
        if (!is_closed || !inside.size || !is_comment(trimmed(line)))
            return false;
        take_word(config, &inside, " \t");
        take_heading(config, buffer_span(&config->word), trimmed(inside));
    } else if (!is_comment(line)) {
        take_word(config, &line, "=:");
        if (!line.size || !config->word.size || seems_commented(buffer_span(&config->word)))
            return false;
        if (config->section)
            take_setting(config, buffer_span(&config->word), trimmed(span_after(line, 1)));
    }
    return true;
}

void config_read(struct plan *plan)
{
    struct config config = {
        .plan = plan, .section = &plan->recorder, .folder = span_of(plan->path)};
    while (config.folder.size && !strchr("/\\", config.folder.data[config.folder.size - 1]))
        config.folder.size--;
    uatap_error error;
    const char *encoding = option_text(&plan->invocation->options, "encoding");
    uatap_status status = lines_open(&config.lines, plan->path, encoding, &error);
    config.lines.blames_as_compilers = true;
    while (!status && (status = lines_next_filled(&config.lines, &error)) == UATAP_GOOD) {
        if (!take_line(&config, trimmed(config.lines.line)))
            mistake(&plan->mistakes, here(&config),
                    "a line is a [section], a key = value, or a comment that begins with # or ;");
    }
    if (config.word.failed || config.text.failed)
        status = fail_no_memory(&error);
    if (status != UATAP_DONE)
        mistake(&plan->mistakes, NOWHERE, "%s", error.message);
    plan->is_cut_short = status != UATAP_DONE;
    lines_close(&config.lines);
    buffer_free(&config.word);
    buffer_free(&config.text);
}
