/* Setting a source up and taking it down. */
#include "recorder/source.h"

#include "base/url.h"

static void append_pointer(struct buffer *list, const char *text)
{
    append_bytes(list, &text, sizeof text);
}

const char *const *recorder_merge_options(const uatap_recorder *recorder, const char *const *own)
{
    struct buffer list = buffer_on(&recorder->allocator);
    for (const char *const *text = recorder->options.pairs; *text; text++)
        append_pointer(&list, *text);
    for (; own && *own; own++)
        append_pointer(&list, *own);
    /* Backfill counts on having all that the client has received. */
    append_pointer(&list, "gather");
    append_pointer(&list, "0");
    append_pointer(&list, NULL);
    const char *const *merged =
        list.failed ? NULL : options_copy(&recorder->allocator, BUFFER_ITEMS(&list, const char *));
    buffer_free(&list);
    return merged;
}

static uatap_status name_source(uatap_source *source, const char *url, uatap_error *error)
{
    char storage[LONGEST_HOST + 16];
    struct buffer address = buffer_fixed(storage, sizeof storage);
    struct url parts;
    if (!parse_url(span_of(url), &parts, NULL))
        append_host_and_port(&address, &parts);
    const char *given = option_text(&source->options, "source");
    source->name = arena_copy(&source->arena, given[0] ? span_of(given) : buffer_span(&address));
    if (!source->name)
        return fail_no_memory(error);
    LIST_EACH (link, &source->recorder->sources) {
        if (strcmp(source_at(link)->name, source->name) == 0)
            return fail(error, UATAP_BAD_INVALID_ARGUMENT,
                        "two sources are called %.200s; tell them apart with the option source",
                        source->name);
    }
    return UATAP_GOOD;
}

uatap_source *uatap_recorder_add_source(uatap_recorder *recorder, const char *url,
                                        const char *const *options, uatap_error *error)
{
    if (recorder_check_unstarted(recorder, error) || options_check(options, NULL, error))
        return NULL;
    uatap_source *source = memory_new(&recorder->allocator, 1, sizeof *source);
    if (!source) {
        fail_no_memory(error);
        return NULL;
    }
    *source = (uatap_source){.recorder = recorder,
                             .options.pairs = recorder_merge_options(recorder, options),
                             .arena = arena_on(&recorder->allocator),
                             .tags = buffer_on(&recorder->allocator),
                             .draft = draft_on(&recorder->allocator),
                             .details.done = true};
    tag_choice_init(&source->choice, &recorder->allocator);
    backfill_init(&source->backfill, source);
    list_init(&source->groups);
    if (source->options.pairs)
        source->client = uatap_client_new(url, source->options.pairs, &recorder->host, error);
    else
        fail_no_memory(error);
    if (!source->client || name_source(source, url, error)) {
        source_free(source);
        return NULL;
    }
    list_append(&recorder->sources, &source->link);
    return source;
}

static bool same_options(const char *const *one, const char *const *other)
{
    for (; other && *one && *other && strcmp(*one, *other) == 0; one++)
        other++;
    return !*one && (!other || !*other);
}

static struct group *find_or_add_group(uatap_source *source, const char *const *options)
{
    const struct allocator *allocator = &source->recorder->allocator;
    LIST_EACH (link, &source->groups) {
        if (same_options(group_at(link)->options.pairs, options))
            return group_at(link);
    }
    struct group *group = arena_take(&source->arena, sizeof *group);
    const char *const *copy = group ? options_copy(allocator, options) : NULL;
    if (!copy)
        return NULL;
    *group = (struct group){.options = {copy, &source->options},
                            .nodes = buffer_on(allocator),
                            .names = buffer_on(allocator),
                            .units = buffer_on(allocator),
                            .positions = buffer_on(allocator)};
    list_append(&source->groups, &group->link);
    return group;
}

/* On failure the group is as it was. */
static bool add_nodes(struct group *group, struct arena *arena, const char *const *nodes,
                      const char *const *names, const char *unit, size_t count)
{
    size_t size = count * sizeof(char *);
    size_t before = group->nodes.size;
    if (!buffer_reserve(&group->nodes, size) || !buffer_reserve(&group->names, size) ||
        !buffer_reserve(&group->units, size))
        return false;
    unit = unit[0] ? arena_copy(arena, span_of(unit)) : "";
    for (size_t i = 0; i < count; i++) {
        bool named = names && names[i] && names[i][0];
        append_pointer(&group->nodes, arena_copy(arena, span_of(nodes[i])));
        append_pointer(&group->names, named ? arena_copy(arena, span_of(names[i])) : NULL);
        append_pointer(&group->units, unit);
    }
    if (arena->failed)
        group->nodes.size = group->names.size = group->units.size = before;
    return !arena->failed;
}

/* Fills `list` with the options that make a subscription, and checks them. */
static uatap_status leave_out_unit(const char *const *options, struct buffer *list,
                                   uatap_error *error)
{
    for (; options && options[0]; options += 2) {
        if (strcmp(options[0], "unit") != 0) {
            append_pointer(list, options[0]);
            append_pointer(list, options[1]);
        }
    }
    append_pointer(list, NULL);
    return list->failed ? fail_no_memory(error)
                        : options_check(BUFFER_ITEMS(list, const char *), "subscribe", error);
}

uatap_status uatap_source_add_tags(uatap_source *source, const char *const *nodes,
                                   const char *const *names, size_t count,
                                   const char *const *options, uatap_error *error)
{
    if (!source)
        return UATAP_BAD_INVALID_ARGUMENT;
    uatap_status status = recorder_check_unstarted(source->recorder, error);
    if (!status)
        status = options_check(options, NULL, error);
    if (!status && count && !nodes)
        status = fail(error, UATAP_BAD_INVALID_ARGUMENT, "the list of nodes is NULL");
    struct buffer shared = buffer_on(&source->recorder->allocator);
    if (!status)
        status = leave_out_unit(options, &shared, error);
    if (!status && count) {
        const char *unit = option_text(&(struct options){options, &source->options}, "unit");
        struct group *group = find_or_add_group(source, BUFFER_ITEMS(&shared, const char *));
        if (!group || !add_nodes(group, &source->arena, nodes, names, unit, count))
            status = fail_no_memory(error);
    }
    buffer_free(&shared);
    return status;
}

void uatap_source_counters(uatap_source *source, uatap_counters *counters)
{
    if (!counters)
        return;
    uatap_counters own = {0};
    if (source) {
        os_lock(source->recorder->monitor);
        own = source->counters;
        own.sources_down |= !own.tags || source->has_ended;
        os_unlock(source->recorder->monitor);
    }
    own.size = counters->size;
    memcpy(counters, &own, (size_t)MIN(own.size, sizeof own));
}

void source_disconnect(uatap_source *source)
{
    details_free(&source->details);
    backfill_free(&source->backfill);
    uatap_batch_free(source->batch);
    uatap_request_free(source->connection);
    source->batch = NULL;
    source->connection = NULL;
    LIST_EACH (link, &source->groups) {
        uatap_request_free(group_at(link)->subscription);
        group_at(link)->subscription = NULL;
    }
    uatap_client_free(source->client);
    source->client = NULL;
}

void source_free(uatap_source *source)
{
    const struct allocator *allocator = &source->recorder->allocator;
    os_thread_join(allocator, source->thread);
    source_disconnect(source);
    LIST_EACH (link, &source->groups) {
        options_free(allocator, group_at(link)->options.pairs);
        buffer_free(&group_at(link)->nodes);
        buffer_free(&group_at(link)->names);
        buffer_free(&group_at(link)->units);
        buffer_free(&group_at(link)->positions);
    }
    tag_choice_free(&source->choice);
    draft_free(&source->draft);
    options_free(allocator, source->options.pairs);
    buffer_free(&source->tags);
    arena_free(&source->arena);
    memory_free(allocator, source);
}
