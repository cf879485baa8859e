/* Makes a recorder of a plan, and finds the mistakes that no single line shows. */
#include "cli/plan/plan.h"

#include "base/nearest.h"
#include "base/url.h"

/* ---- Sinks ----------------------------------------------------------------------------------- */

static void add_target(struct plan *plan, uatap_recorder *recorder, const struct section *section,
                       const char *target, struct place place)
{
    uatap_error why;
    plan->target_count++;
    if (!target)
        return;
    plan->to_stdout |= strcmp(target, "-") == 0;
    if (!uatap_recorder_add_target(recorder, target, plan_options(plan, section), &why))
        return;
    mistake(&plan->mistakes, place, "%s", why.message);
    plan->missing_modules += why.status == UATAP_BAD_NOT_SUPPORTED;
}

static void add_targets(struct plan *plan, uatap_recorder *recorder, const struct section *section)
{
    EACH_SETTING (setting, section) {
        if (strcmp(setting->key, "to") == 0)
            add_target(plan, recorder, section, setting->value, setting->place);
    }
    if (section->kind == SECTION_SINK && !section_find(section, "to"))
        mistake(&plan->mistakes, section->place,
                "the sink has no target; add a line such as to = plant.db");
}

static void add_sinks(struct plan *plan, uatap_recorder *recorder)
{
    EACH_OPTION (pair, &plan->invocation->options, "to")
        add_target(plan, recorder, &plan->recorder, pair[1], NOWHERE);
    if (plan->target_count || !plan->path)
        return;
    add_targets(plan, recorder, &plan->recorder);
    LIST_EACH (link, &plan->sections)
        add_targets(plan, recorder, section_at(link));
    if (!plan->target_count)
        mistake(
            &plan->mistakes, (struct place){plan->path, 0},
            "there is nowhere to record to; add a [sink NAME] with a line such as to = plant.db");
}

/* ---- Tags ------------------------------------------------------------------------------------ */

static void set_option(const char **pairs, size_t *count, const char *key, const char *value)
{
    if (value) {
        pairs[(*count)++] = key;
        pairs[(*count)++] = value;
    }
    pairs[*count] = NULL;
}

/* In the table's order, so that groups which say the same share their subscriptions. */
static size_t list_group_options(const struct plan *plan, const struct section *section,
                                 const char **pairs)
{
    size_t count = 0;
    for (size_t i = 0; section->kind == SECTION_GROUP && option_at(i); i++) {
        const char *key = option_at(i)->key;
        const struct setting *setting = section_find(section, key);
        if (setting && !option_given(&plan->invocation->options, key) &&
            (list_has(option_at(i)->scope, ' ', span_of("subscribe")) || strcmp(key, "unit") == 0))
            set_option(pairs, &count, key, setting->value);
    }
    return count;
}

static void add_tags(struct plan *plan, const struct section *section, uatap_source *source)
{
    enum { ROW_OPTIONS = 4 };
    size_t most = BUFFER_COUNT(&section->settings, struct setting) + ROW_OPTIONS;
    const char **pairs = arena_take(&plan->arena, (2 * most + 1) * sizeof *pairs);
    size_t shared = pairs ? list_group_options(plan, section, pairs) : 0;
    uatap_error why;
    uatap_status status = pairs ? UATAP_GOOD : fail_no_memory(&why);
    for (size_t i = 0; pairs && !status && i < BUFFER_COUNT(&section->tags, struct listed_tag);
         i++) {
        const struct listed_tag *tag = &BUFFER_ITEMS(&section->tags, struct listed_tag)[i];
        size_t count = shared;
        set_option(pairs, &count, "events", tag->is_notifier ? "true" : "false");
        set_option(pairs, &count, "sample-interval", tag->sample_interval);
        set_option(pairs, &count, "deadband", tag->deadband);
        set_option(pairs, &count, "unit", tag->unit);
        status = uatap_source_add_tags(source, &tag->node, &tag->name, 1, pairs, &why);
    }
    if (status)
        mistake(&plan->mistakes, section->place, "%s", why.message);
}

/* ---- Servers --------------------------------------------------------------------------------- */

/* As the recorder would name it. */
static const char *default_name(struct plan *plan, const char *url)
{
    const char *given = option_text(&plan->invocation->options, "source");
    char storage[LONGEST_HOST + 16];
    struct buffer address = buffer_fixed(storage, sizeof storage);
    struct url parts;
    if (!parse_url(span_of(url), &parts, NULL))
        append_host_and_port(&address, &parts);
    const char *name = given[0] ? given : arena_copy(&plan->arena, buffer_span(&address));
    return name ? name : "";
}

static void add_source(struct plan *plan, uatap_recorder *recorder, struct section *server)
{
    const struct setting *url = section_find(server, "url");
    if (!url)
        mistake(&plan->mistakes, server->place,
                "the server has no URL; add a line such as url = opc.tcp://plc:4840");
    if (!url || !url->value)
        return;
    const struct setting name = {"source", server->name, .is_option = true};
    append_bytes(&server->settings, &name, sizeof name);
    url = section_find(server, "url");
    uatap_error why;
    server->source =
        uatap_recorder_add_source(recorder, url->value, plan_options(plan, server), &why);
    if (!server->source)
        mistake(&plan->mistakes, url->place, "%s", why.message);
    if (!server->name[0])
        server->name = default_name(plan, url->value);
}

static bool names_nodes(const struct section *section)
{
    return section->tags.size || section_find(section, "node") || section_find(section, "tags") ||
           section_find(section, "notifier");
}

static void add_server(struct plan *plan, uatap_recorder *recorder, struct section *server)
{
    bool has_nodes = false;
    add_source(plan, recorder, server);
    LIST_EACH (link, &plan->sections) {
        if (!section_belongs_to(section_at(link), server))
            continue;
        has_nodes |= names_nodes(section_at(link));
        if (server->source)
            add_tags(plan, section_at(link), server->source);
    }
    if (!has_nodes)
        mistake(
            &plan->mistakes, server->place,
            "the server has no tags; add node = /Tank/* or tags = FILE, or name it in a [group]");
}

static void check_server_name(struct plan *plan, const struct setting *setting)
{
    struct nearest nearest = {.typed = span_of(setting->value)};
    if (plan_find_section(plan, SECTION_SERVER, nearest.typed))
        return;
    LIST_EACH (link, &plan->sections) {
        if (section_at(link)->kind == SECTION_SERVER)
            nearest_offer(&nearest, span_of(section_at(link)->name));
    }
    mistake(&plan->mistakes, setting->place,
            "there is no [server %.200s]; the nearest is \"%.*s\"%s", setting->value,
            SPAN_ARGUMENTS(nearest.best),
            strchr(setting->value, ',') ? ", and each server needs a line of its own" : "");
}

static void check_group(struct plan *plan, const struct section *group, size_t server_count)
{
    EACH_SETTING (setting, group) {
        if (setting->value && strcmp(setting->key, "server") == 0)
            check_server_name(plan, setting);
    }
    if (server_count > 1 && !section_find(group, "server"))
        mistake(&plan->mistakes, group->place, "the group names no server; add server = NAME");
    if (!names_nodes(group))
        mistake(&plan->mistakes, group->place,
                "the group has no tags; add node = /Tank/* or tags = FILE");
}

static void add_servers(struct plan *plan, uatap_recorder *recorder)
{
    size_t count = 0;
    LIST_EACH (link, &plan->sections) {
        if (section_at(link)->kind == SECTION_SERVER) {
            add_server(plan, recorder, section_at(link));
            count++;
        }
    }
    LIST_EACH (link, &plan->sections) {
        if (count && section_at(link)->kind == SECTION_GROUP)
            check_group(plan, section_at(link), count);
    }
    if (!count)
        mistake(&plan->mistakes, (struct place){plan->path, 0},
                "there is no server; add a [server NAME] with url = opc.tcp://plc:4840");
}

uatap_recorder *plan_build(struct plan *plan)
{
    if (plan->is_cut_short)
        return NULL;
    uatap_error why;
    uatap_recorder *recorder =
        uatap_recorder_new(plan_options(plan, &plan->recorder), &plan->host, &why);
    if (recorder) {
        add_servers(plan, recorder);
        add_sinks(plan, recorder);
    } else {
        mistake(&plan->mistakes, NOWHERE, "%s", why.message);
    }
    return recorder;
}
