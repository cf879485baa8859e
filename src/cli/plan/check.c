/* Finds a plan's tags on their servers by reading each once. */
#include "cli/plan/plan.h"

#include "cli/connection.h"
#include "cli/text.h"
#include "os/environment.h"
#include "os/path.h"

/* The values, or the notifiers, that one section has on one server. */
struct inquiry {
    const struct section *section;
    bool of_notifiers;
    uatap_request *read;
};

struct survey {
    const struct section *server;
    uatap_client *client;
    struct buffer inquiries;
    size_t answered;
    uint64_t found;
    uatap_error failure;
};

/* A check makes no folder of certificates. With none, it trusts whom a new one would. */
static bool has_pki(const struct options *options)
{
    struct buffer path = {0};
    append_text(&path, option_text(options, "pki"));
    if (!path.size && os_append_settings_folder(&path))
        append_text(&path, "/uatap/pki");
    bool exists = os_path_exists(buffer_text(&path));
    buffer_free(&path);
    return exists;
}

static void make_client(struct plan *plan, struct survey *survey)
{
    static const char *const no_pki[] = {"pki", "none", NULL};
    const struct options options = {plan_options(plan, survey->server), NULL};
    if (options.pairs && !has_pki(&options)) {
        plan->pairs.size -= sizeof(char *);
        append_bytes(&plan->pairs, (const void *)no_pki, sizeof no_pki);
    }
    if (plan->pairs.failed)
        fail_no_memory(&survey->failure);
    else
        survey->client = uatap_client_new(section_find(survey->server, "url")->value,
                                          BUFFER_ITEMS(&plan->pairs, const char *), &plan->host,
                                          &survey->failure);
}

/* Appends a pointer to each of the inquiry's tags, or to their nodes. */
static void list_tags(const struct inquiry *inquiry, struct buffer *list, bool as_nodes)
{
    const struct buffer *tags = &inquiry->section->tags;
    for (size_t i = 0; i < BUFFER_COUNT(tags, struct listed_tag); i++) {
        const struct listed_tag *tag = &BUFFER_ITEMS(tags, struct listed_tag)[i];
        const void *item = as_nodes ? (const void *)tag->node : tag;
        if (tag->is_notifier == inquiry->of_notifiers)
            append_bytes(list, (const void *)&item, sizeof item);
    }
}

static void ask(struct survey *survey, const struct section *section, bool of_notifiers)
{
    const struct setting *given = section_find(section, "attribute");
    const char *attribute = of_notifiers ? "EventNotifier" : given ? given->value : NULL;
    const char *const options[] = {attribute ? "attribute" : NULL, attribute, NULL};
    struct inquiry inquiry = {section, of_notifiers, NULL};
    struct buffer nodes = {0};
    list_tags(&inquiry, &nodes, true);
    if (nodes.failed || !buffer_reserve(&survey->inquiries, sizeof inquiry)) {
        fail_no_memory(&survey->failure);
    } else if (nodes.size) {
        inquiry.read = uatap_read(survey->client, BUFFER_ITEMS(&nodes, const char *),
                                  BUFFER_COUNT(&nodes, char *), options);
        append_bytes(&survey->inquiries, &inquiry, sizeof inquiry);
    }
    buffer_free(&nodes);
}

static void begin(struct plan *plan, struct survey *survey)
{
    make_client(plan, survey);
    LIST_EACH (link, &plan->sections) {
        if (survey->client && section_belongs_to(section_at(link), survey->server)) {
            ask(survey, section_at(link), false);
            ask(survey, section_at(link), true);
        }
    }
}

static void judge(struct plan *plan, struct survey *survey, const struct inquiry *inquiry)
{
    struct buffer tags = {0};
    list_tags(inquiry, &tags, false);
    for (uint32_t tag = 0, count = uatap_tag_count(inquiry->read); tag < count; tag++) {
        uint32_t origin = uatap_tag_origin(inquiry->read, tag);
        uatap_error why;
        if (!uatap_tag_error(inquiry->read, tag, &why))
            survey->found++;
        else
            mistake(&plan->mistakes,
                    origin < BUFFER_COUNT(&tags, void *)
                        ? BUFFER_ITEMS(&tags, const struct listed_tag *)[origin]->place
                        : inquiry->section->place,
                    "%.200s: %s", survey->server->name, why.message);
    }
    buffer_free(&tags);
}

/* Returns whether there is more to wait for. */
static bool advance(struct plan *plan, struct survey *survey, int32_t timeout_ms)
{
    if (survey->failure.status ||
        survey->answered == BUFFER_COUNT(&survey->inquiries, struct inquiry))
        return false;
    const struct inquiry *inquiry =
        &BUFFER_ITEMS(&survey->inquiries, struct inquiry)[survey->answered];
    uatap_batch *batch = NULL;
    uatap_error why;
    uatap_status status = pull(inquiry->read, timeout_ms, &batch, &why);
    uatap_batch_free(batch);
    if (UATAP_IS_BAD(status))
        survey->failure = why;
    if (status == UATAP_DONE) {
        judge(plan, survey, inquiry);
        survey->answered++;
    }
    return true;
}

/* Returns whether the server has answered. */
static bool conclude(struct plan *plan, struct survey *survey)
{
    struct console *console = plan->invocation->console;
    struct buffer line = {0};
    if (survey->failure.status) {
        struct mistakes apart = {.logger = plan->mistakes.logger};
        mistake(&apart, section_find(survey->server, "url")->place, "%s", survey->failure.message);
    } else {
        append_format(&line, "%s: ", survey->server->name);
        append_count(&line, survey->found, "tag");
        append_text(&line, " found");
        console_print(console, &line);
        console_flush(console);
    }
    for (size_t i = 0; i < BUFFER_COUNT(&survey->inquiries, struct inquiry); i++)
        uatap_request_free(BUFFER_ITEMS(&survey->inquiries, struct inquiry)[i].read);
    uatap_client_free(survey->client);
    buffer_free(&survey->inquiries);
    buffer_free(&line);
    return !survey->failure.status;
}

enum outcome plan_check(struct plan *plan)
{
    enum { TURN_MS = 2 };
    struct buffer list = {0};
    LIST_EACH (link, &plan->sections) {
        if (section_at(link)->kind == SECTION_SERVER)
            append_bytes(&list, &(struct survey){.server = section_at(link)},
                         sizeof(struct survey));
    }
    struct survey *surveys = BUFFER_ITEMS(&list, struct survey);
    size_t count = BUFFER_COUNT(&list, struct survey);
    for (size_t i = 0; i < count; i++)
        begin(plan, &surveys[i]);
    for (bool goes_on = true; goes_on;) {
        goes_on = false;
        for (size_t i = 0; i < count; i++)
            goes_on |= advance(plan, &surveys[i], TURN_MS);
    }
    if (list.failed)
        mistake(&plan->mistakes, NOWHERE, "out of memory");
    bool all_answered = true;
    for (size_t i = 0; i < count; i++)
        all_answered &= conclude(plan, &surveys[i]);
    buffer_free(&list);
    if (!mistakes_finish(&plan->mistakes))
        return MISUSED;
    return all_answered ? DONE : FAILED;
}
