#include "cli/plan/plan.h"

/* ---- Sections -------------------------------------------------------------------------------- */

struct section *plan_add_section(struct plan *plan, enum section_kind kind, struct span name,
                                 struct place place)
{
    struct section *section = arena_take(&plan->arena, sizeof *section);
    const char *copy = arena_copy(&plan->arena, name);
    if (!section || !copy)
        return NULL;
    *section = (struct section){.kind = kind, .name = copy, .place = place};
    list_append(&plan->sections, &section->link);
    return section;
}

struct section *plan_find_section(const struct plan *plan, enum section_kind kind, struct span name)
{
    LIST_EACH (link, &plan->sections) {
        if (section_at(link)->kind == kind && span_is(name, section_at(link)->name))
            return section_at(link);
    }
    return NULL;
}

const struct setting *section_find(const struct section *section, const char *key)
{
    const struct setting *found = NULL;
    EACH_SETTING (setting, section) {
        if (strcmp(setting->key, key) == 0)
            found = setting;
    }
    return found;
}

bool section_belongs_to(const struct section *section, const struct section *server)
{
    if (section->kind != SECTION_GROUP)
        return section == server;
    EACH_SETTING (setting, section) {
        if (strcmp(setting->key, "server") == 0 && span_is(span_of(setting->value), server->name))
            return true;
    }
    return !section_find(section, "server");
}

/* ---- Options --------------------------------------------------------------------------------- */

/* A password and the file that holds one are two forms of one option. */
static struct span secret_of(const char *key)
{
    if (list_has("password password-file", ' ', span_of(key)))
        return span_of("password");
    return list_has("key-password key-password-file", ' ', span_of(key)) ? span_of("key-password")
                                                                         : NO_SPAN;
}

static void add_pair(struct buffer *pairs, const char *key, const char *value)
{
    const char *const pair[] = {key, value};
    const char **earlier = BUFFER_ITEMS(pairs, const char *);
    for (size_t i = 0; secret_of(key).size && i < BUFFER_COUNT(pairs, char *); i += 2) {
        if (span_equal(secret_of(key), secret_of(earlier[i]))) {
            memcpy((void *)(earlier + i), (const void *)pair, sizeof pair);
            return;
        }
    }
    append_bytes(pairs, (const void *)pair, sizeof pair);
}

/* The passwords among the flags came from the environment, and are for servers that have none. */
static void add_flags(struct plan *plan, bool passwords)
{
    for (const char *const *pair = plan->invocation->options.pairs; pair[0]; pair += 2) {
        if (span_is(secret_of(pair[0]), pair[0]) == passwords && strcmp(pair[0], "to") != 0)
            add_pair(&plan->pairs, pair[0], pair[1]);
    }
}

static void add_settings(struct plan *plan, const struct section *section)
{
    EACH_SETTING (setting, section) {
        if (setting->is_option && setting->value)
            add_pair(&plan->pairs, setting->key, setting->value);
    }
}

/* Its sources would inherit them beside their own. */
static void drop_secrets(struct buffer *pairs)
{
    const char **texts = BUFFER_ITEMS(pairs, const char *);
    size_t kept = 0;
    for (size_t i = 0; i < BUFFER_COUNT(pairs, char *); i += 2) {
        if (!secret_of(texts[i]).size) {
            texts[kept++] = texts[i];
            texts[kept++] = texts[i + 1];
        }
    }
    pairs->size = kept * sizeof(char *);
}

const char *const *plan_options(struct plan *plan, const struct section *section)
{
    plan->pairs.size = 0;
    add_flags(plan, true);
    add_settings(plan, &plan->recorder);
    if (section != &plan->recorder)
        add_settings(plan, section);
    add_flags(plan, false);
    if (section->kind != SECTION_SERVER)
        drop_secrets(&plan->pairs);
    append_bytes(&plan->pairs, (const void *)&(const char *){NULL}, sizeof(char *));
    return plan->pairs.failed ? NULL : BUFFER_ITEMS(&plan->pairs, const char *);
}

/* ---- Tags ------------------------------------------------------------------------------------ */

static void add_node(struct plan *plan, struct section *section, struct listed_tag tag)
{
    uatap_error why;
    if (uatap_node_check(tag.node, &why))
        mistake(&plan->mistakes, tag.place, "%s", why.message);
    else
        append_bytes(&section->tags, &tag, sizeof tag);
}

static void gather_tags(struct plan *plan, struct section *section)
{
    const struct options options = {plan_options(plan, section), NULL};
    EACH_SETTING (setting, section) {
        bool is_notifier = strcmp(setting->key, "notifier") == 0;
        if (!setting->value)
            continue;
        if (is_notifier || strcmp(setting->key, "node") == 0)
            add_node(plan, section,
                     (struct listed_tag){setting->value, .place = setting->place,
                                         .is_notifier = is_notifier});
        else if (strcmp(setting->key, "tags") == 0)
            tag_list_read(setting->value, setting->place, &options, &plan->arena, &section->tags,
                          &plan->mistakes);
    }
    /* A group does not repeat the events that its server has for the same reason. */
    bool decides = section->kind == SECTION_SERVER ||
                   (section->kind == SECTION_GROUP && section_find(section, "events"));
    if (decides && option_is_on(&options, "events") && !section_find(section, "notifier"))
        add_node(
            plan, section,
            (struct listed_tag){"i=2253", "Server", .place = section->place, .is_notifier = true});
}

static void add_argument(struct section *server, const char *key, const char *value)
{
    append_bytes(&server->settings, &(struct setting){.key = key, .value = value},
                 sizeof(struct setting));
}

static void take_arguments(struct plan *plan)
{
    const struct invocation *invocation = plan->invocation;
    struct section *server = plan_add_section(plan, SECTION_SERVER, span_of(""), NOWHERE);
    for (size_t i = 0; server && i < invocation->operand_count; i++)
        add_argument(server, i ? "node" : "url", invocation->operands[i]);
    for (const char *const *pair = invocation->options.pairs; server && pair[0]; pair += 2) {
        if (list_has("tags notifier", ' ', span_of(pair[0])))
            add_argument(server, pair[0], pair[1]);
    }
}

static void take_config(struct plan *plan)
{
    const struct options *flags = &plan->invocation->options;
    if (plan->invocation->operand_count || option_given(flags, "tags") ||
        option_given(flags, "notifier") || option_given(flags, "source"))
        mistake(&plan->mistakes, NOWHERE,
                "with --config, the URL, nodes, --tags, --notifier and --source belong in a "
                "[server NAME] of the file");
    config_read(plan);
}

void plan_read(struct plan *plan, const struct invocation *invocation)
{
    *plan = (struct plan){.invocation = invocation,
                          .path = option_given(&invocation->options, "config"),
                          .host = console_host(invocation->console),
                          .mistakes.logger = {console_log, invocation->console},
                          .recorder.name = ""};
    list_init(&plan->sections);
    (plan->path ? take_config : take_arguments)(plan);
    bool has_failed = plan->recorder.settings.failed;
    LIST_EACH (link, &plan->sections) {
        gather_tags(plan, section_at(link));
        has_failed |= section_at(link)->settings.failed || section_at(link)->tags.failed;
    }
    if (has_failed || plan->arena.failed || plan->pairs.failed)
        mistake(&plan->mistakes, NOWHERE, "out of memory");
}

void plan_free(struct plan *plan)
{
    LIST_EACH (link, &plan->sections) {
        buffer_free(&section_at(link)->settings);
        buffer_free(&section_at(link)->tags);
    }
    buffer_free(&plan->recorder.settings);
    buffer_free(&plan->pairs);
    arena_free(&plan->arena);
}

bool take_listed_nodes(struct invocation *invocation, struct arena *arena)
{
    struct mistakes mistakes = {.logger = {console_log, invocation->console}};
    struct buffer tags = {0};
    EACH_OPTION (pair, &invocation->options, "tags")
        tag_list_read(pair[1], NOWHERE, &invocation->options, arena, &tags, &mistakes);
    size_t count = BUFFER_COUNT(&tags, struct listed_tag);
    const char **all = arena_take(arena, (invocation->operand_count + count + 1) * sizeof *all);
    if (all) {
        memcpy((void *)all, (const void *)invocation->operands,
               invocation->operand_count * sizeof *all);
        for (size_t i = 0; i < count; i++)
            all[invocation->operand_count++] = BUFFER_ITEMS(&tags, struct listed_tag)[i].node;
        invocation->operands = all;
    } else {
        mistake(&mistakes, NOWHERE, "out of memory");
    }
    buffer_free(&tags);
    return mistakes_finish(&mistakes);
}
