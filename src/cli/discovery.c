#include "cli/discovery.h"

#include "cli/connection.h"
#include "cli/table.h"
#include "cli/text.h"

/* For people: a list without its brackets and quotes. */
static void add_brief(struct table *table, const uatap_value *value)
{
    for (size_t i = 0; i < uatap_value_count(value); i++) {
        uatap_value scratch;
        append_text(&table->cell, i ? ", " : "");
        append_styled(&table->cell, uatap_value_at(value, i, &scratch), UATAP_STYLE_PLAIN);
    }
    if (value && !(value->type & UATAP_ARRAY))
        append_styled(&table->cell, value, UATAP_STYLE_PLAIN);
    table_end_cell(table);
}

static void add_row(struct table *table, const uatap_value *structure)
{
    for (size_t i = 0; i < table->column_count; i++) {
        const uatap_value *field = field_of(structure, table->names[i]);
        (table->format == FORMAT_TABLE ? add_brief : table_add_value)(table, field);
    }
}

enum outcome print_discovery(const struct invocation *invocation, uatap_request *request,
                             const char *brief, const char *full)
{
    struct table table;
    table_open(&table, invocation, format_of(invocation) == FORMAT_TABLE ? brief : full);
    uatap_error error;
    uatap_batch *batch = NULL;
    uatap_status status = UATAP_GOOD;
    size_t count = 0;
    while ((status = pull(request, UATAP_FOREVER, &batch, &error)) == UATAP_GOOD) {
        const uatap_sample *samples = uatap_batch_samples(batch, &count);
        for (size_t i = 0; i < count; i++)
            add_row(&table, &samples[i].value);
        uatap_batch_free(batch);
    }
    table_close(&table);
    uatap_request_free(request);
    if (status != UATAP_DONE)
        return report_failure(invocation->console, &error);
    if (!count)
        console_say(invocation->console, "the server lists no %s", invocation->command->name);
    return DONE;
}
