#include "cli/connection.h"
#include "cli/events.h"
#include "cli/samples.h"
#include "cli/text.h"
#include "cli/watch.h"

#include <stdlib.h>

static const char actions[] = "acknowledge confirm comment enable disable shelve unshelve";

/* One run of the command. Its nodes are notifiers or, with an action, conditions. */
struct desk {
    struct invocation invocation; /* without the action */
    const char *action;           /* NULL to list */
    const char *const *nodes;
    size_t node_count;
    uatap_request *subscription;
};

/* ---- Listing --------------------------------------------------------------------------------- */

/* The batch is NULL if none stands. Returns UATAP_DONE, or why the list may not be whole. */
static uatap_status fetch_standing(const struct desk *desk, uatap_batch **batch, uatap_error *error)
{
    uatap_request *listing = uatap_conditions(desk->subscription, NULL);
    uatap_status status = pull(listing, UATAP_FOREVER, batch, error);
    if (status == UATAP_GOOD)
        status = pull(listing, UATAP_FOREVER, &(uatap_batch *){NULL}, error);
    uatap_request_free(listing);
    return status;
}

static double severity_of(const uatap_sample *sample)
{
    double severity = uatap_value_number(uatap_value_field(&sample->value, "Severity"));
    return severity > 0 ? severity : 0;
}

static int by_urgency(const void *first, const void *second)
{
    const uatap_sample *a = first;
    const uatap_sample *b = second;
    if (severity_of(a) != severity_of(b))
        return severity_of(a) > severity_of(b) ? -1 : 1;
    return (a->time < b->time) - (a->time > b->time);
}

/* Frees the batch. The result is NULL with no memory. */
static uatap_batch *sorted(uatap_batch *batch)
{
    size_t count = 0;
    const uatap_sample *samples = uatap_batch_samples(batch, &count);
    struct buffer order = {0};
    append_bytes(&order, samples, count * sizeof *samples);
    uatap_batch *copy = order.failed ? NULL : uatap_batch_new(NULL);
    if (order.size)
        qsort(order.data, count, sizeof *samples, by_urgency);
    if (uatap_batch_add(copy, BUFFER_ITEMS(&order, uatap_sample), NULL, count, NULL)) {
        uatap_batch_free(copy);
        copy = NULL;
    }
    buffer_free(&order);
    uatap_batch_free(batch);
    return copy;
}

static enum outcome list(const struct desk *desk)
{
    struct console *console = desk->invocation.console;
    uatap_error error;
    uatap_batch *batch = NULL;
    uatap_status status = fetch_standing(desk, &batch, &error);
    struct sample_printer printer;
    sample_printer_open(&printer, &desk->invocation, desk->subscription);
    if (!batch && status == UATAP_DONE && format_of(&desk->invocation) == FORMAT_TABLE)
        console_say(console, "no alarm stands");
    if (batch && (batch = sorted(batch)) == NULL)
        status = fail_no_memory(&error);
    print_batch(&printer, batch);
    enum outcome outcome = status == UATAP_DONE ? DONE : report_failure(console, &error);
    sample_printer_close(&printer);
    return outcome;
}

/* ---- Acting ---------------------------------------------------------------------------------- */

/* Frees the request. */
static enum outcome report_act(const struct desk *desk, uatap_request *act, struct table *table)
{
    struct console *console = desk->invocation.console;
    uatap_error error;
    uatap_batch *batch = NULL;
    uatap_status status = pull_outcome(act, &batch, &error);
    size_t count = 0;
    const uatap_sample *outcomes = uatap_batch_samples(batch, &count);
    for (size_t i = 0; i < count; i++) {
        table_add_text(table, span_of(uatap_tag_name(act, outcomes[i].tag)));
        table_add_text(table, span_of(desk->action));
        table_add_text(table, span_of(uatap_status_name(outcomes[i].status)));
    }
    enum outcome outcome = status ? FAILED : DONE;
    if (status && !(count && report_tag_errors(console, act, "")))
        report_failure(console, &error);
    uatap_batch_free(batch);
    uatap_request_free(act);
    return outcome;
}

static bool is_in_need(const char *action, const uatap_value *event)
{
    if (strcmp(action, "acknowledge") == 0)
        return field_is(event, "AckedState/Id", false);
    if (strcmp(action, "confirm") == 0)
        return field_is(event, "ConfirmedState/Id", false);
    if (strcmp(action, "unshelve") == 0)
        return !branch_of(event)[0] && field_is(event, "SuppressedOrShelved", true);
    return !branch_of(event)[0];
}

static enum outcome act_on_all(const struct desk *desk, struct table *table)
{
    struct console *console = desk->invocation.console;
    uatap_error error;
    uatap_batch *batch = NULL;
    uatap_status status = fetch_standing(desk, &batch, &error);
    size_t count = 0;
    const uatap_sample *standing = uatap_batch_samples(batch, &count);
    struct buffer acts = {0};
    if (!buffer_reserve(&acts, (count + 1) * sizeof(void *)))
        status = fail_no_memory(&error);
    for (size_t i = 0; status == UATAP_DONE && i < count; i++) {
        const uatap_value *event = &standing[i].value;
        const char *id = field_text(event, "ConditionId").data;
        const char *const options[] = {"branch", branch_of(event), NULL};
        if (!is_in_need(desk->action, event))
            continue;
        uatap_request *act =
            uatap_conditions_act(desk->subscription, desk->action, &id, 1, options);
        append_bytes(&acts, &act, sizeof(void *));
    }
    enum outcome outcome = status == UATAP_DONE ? DONE : report_failure(console, &error);
    if (outcome == DONE && !acts.size)
        console_say(console, "there is no alarm to %s", desk->action);
    for (size_t i = 0; i < BUFFER_COUNT(&acts, void *); i++) {
        if (report_act(desk, BUFFER_ITEMS(&acts, uatap_request *)[i], table) != DONE)
            outcome = FAILED;
    }
    buffer_free(&acts);
    uatap_batch_free(batch);
    return outcome;
}

static enum outcome act(const struct desk *desk)
{
    struct table table;
    table_open(&table, &desk->invocation, "condition action status");
    enum outcome outcome = DONE;
    if (desk->node_count)
        outcome = report_act(desk,
                             uatap_conditions_act(desk->subscription, desk->action, desk->nodes,
                                                  desk->node_count, NULL),
                             &table);
    else
        outcome = act_on_all(desk, &table);
    table_close(&table);
    uatap_request_free(desk->subscription);
    return outcome;
}

/* ---- The command ----------------------------------------------------------------------------- */

static struct desk desk_of(const struct invocation *invocation)
{
    struct desk desk = {.invocation = *invocation};
    const char **operands = invocation->operands;
    if (invocation->operand_count > 1 && list_has(actions, ' ', span_of(operands[1]))) {
        desk.action = operands[1];
        operands[1] = operands[0];
        desk.invocation.operands++;
        desk.invocation.operand_count--;
    }
    desk.nodes = desk.invocation.operands + 1;
    desk.node_count = desk.invocation.operand_count - 1;
    return desk;
}

/* What is wrong with the flags, or NULL. */
static const char *misuse_of(const struct desk *desk)
{
    const struct options *options = &desk->invocation.options;
    bool is_for_all = option_is_on(options, "all");
    if (!desk->action)
        return is_for_all || option_given(options, "comment") || option_given(options, "branch") ||
                       option_given(options, "shelve-for")
                   ? "--all, --comment, --branch and --shelve-for go with an action, as in: uatap "
                     "alarms URL acknowledge --all"
                   : NULL;
    if (option_is_on(options, "follow"))
        return "--follow does not go with an action";
    if (is_for_all == (desk->node_count > 0))
        return "an action takes either the alarms' ConditionIds or --all";
    if (is_for_all && strcmp(desk->action, "enable") == 0)
        return "a server does not list disabled alarms; name the ones to enable";
    if (strcmp(desk->action, "comment") == 0 && !option_text(options, "comment")[0])
        return "comment takes its text from --comment";
    return NULL;
}

static enum outcome attend(const struct invocation *invocation, uatap_client *client)
{
    struct desk desk = *CONTAINER_OF(invocation, struct desk, invocation);
    const struct options *given = &invocation->options;
    const char *options[] = {"events", "true", NULL, NULL, NULL, NULL, NULL};
    const char **next = options + 2;
    bool follows = option_is_on(given, "follow");
    if (follows && !option_given(given, "event-type")) {
        *next++ = "event-type";
        *next++ = "i=2782";
    } else if (!follows && !option_given(given, "publish-interval")) {
        *next++ = "publish-interval";
        *next++ = "50ms";
    }
    if (desk.action) {
        *next++ = "event-fields";
        *next = "+SuppressedOrShelved";
    }
    desk.subscription =
        subscribe_or_server(client, desk.nodes, desk.action ? 0 : desk.node_count, options);
    if (follows)
        return watch_subscription(invocation, desk.subscription);
    return desk.action ? act(&desk) : list(&desk);
}

/* A word that is no node was probably meant as an action. */
static bool suggests_action(const struct desk *desk)
{
    if (desk->action || !desk->node_count || strpbrk(desk->nodes[0], "/="))
        return false;
    console_say(desk->invocation.console, "\"%.200s\" is no node, nor one of the actions: %s",
                desk->nodes[0], actions);
    return true;
}

static enum outcome alarms(const struct invocation *invocation)
{
    const struct desk desk = desk_of(invocation);
    const char *misuse = misuse_of(&desk);
    if (suggests_action(&desk))
        return MISUSED;
    if (misuse) {
        console_say(invocation->console, "%s", misuse);
        return MISUSED;
    }
    return run_with_client(&desk.invocation);
}

const struct command alarms_command = {
    .name = "alarms",
    .synopsis = "URL [NODE... | ACTION CONDITION...]",
    .summary = "List, follow and acknowledge alarms",
    .details = "It lists the alarms that stand, the most severe first: those of the whole server, "
               "or those that the nodes report. An action is acknowledge, confirm, comment, "
               "enable, disable, shelve or unshelve, on the alarms that are named as in the column "
               "CONDITION, or on --all.",
    .scopes = "alarms act watch samples output connect",
    .words = actions,
    .words_at = 1,
    .fewest_operands = 1,
    .most_operands = ANY_NUMBER,
    .examples = {{"What needs attention", "opc.tcp://plc:4840"},
                 {"The serious alarms of one area, as they come and go",
                  "opc.tcp://plc:4840 /Mill/Stand2 --min-severity 800 --follow"},
                 {"Acknowledge one alarm", "opc.tcp://plc:4840 acknowledge --comment 'Greased'\n"
                                           "'ns=2;s=Mill.Stand1.DriveBearing.Temperature.Alarm'"},
                 {"Shelve the alarms of one sensor for an hour",
                  "opc.tcp://plc:4840 shelve --all --shelve-for 1h\n"
                  "--event-source /Mill/Stand3/WorkBearing/Vibration"}},
    .run = alarms,
    .run_with_client = attend,
};
