#include "cli/samples.h"

#include "base/date.h"
#include "base/flags.h"
#include "base/url.h"
#include "cli/events.h"
#include "cli/text.h"

enum { TAG_COLUMN, VALUE_COLUMN, TYPE_COLUMN };

void sample_printer_open_stored(struct sample_printer *printer, const struct invocation *invocation,
                                const uatap_tag *(*find_tag)(void *store, uint32_t index),
                                void *store)
{
    *printer = (struct sample_printer){.find_tag = find_tag, .store = store};
    if (option_is_on(&invocation->options, "events") || invocation->command == &alarms_command)
        printer->event_fields = option_text(&invocation->options, "event-fields");
    table_open(&printer->table, invocation,
               printer->event_fields ? event_columns(printer->event_fields)
                                     : "tag value type status time");
}

void sample_printer_open(struct sample_printer *printer, const struct invocation *invocation,
                         uatap_request *request)
{
    sample_printer_open_stored(printer, invocation, NULL, NULL);
    printer->request = request;
    printer->source = option_text(&invocation->options, "source");
    struct url url;
    if (!printer->source[0] && !parse_url(span_of(invocation->operands[0]), &url, NULL)) {
        append_host_and_port(&printer->line, &url);
        printer->source = arena_copy(&printer->texts, buffer_span(&printer->line));
        buffer_clear(&printer->line);
    }
}

const char *sample_printer_name(const struct sample_printer *printer, uint32_t tag)
{
    return printer->find_tag ? printer->find_tag(printer->store, tag)->name
                             : uatap_tag_name(printer->request, tag);
}

void sample_printer_expect_more(struct sample_printer *printer)
{
    uatap_request *request = printer->request;
    if (printer->event_fields) {
        expect_events(&printer->table, printer->event_fields);
        return;
    }
    for (uint32_t tag = 0, count = uatap_tag_count(request); tag < count; tag++)
        table_widen(&printer->table, TAG_COLUMN,
                    text_columns(span_of(uatap_tag_name(request, tag))));
    table_widen(&printer->table, VALUE_COLUMN, strlen("-0.12345678901234567"));
    table_widen(&printer->table, TYPE_COLUMN, strlen("DateTime"));
}

void add_sample_row(struct sample_printer *printer, const uatap_sample *sample, struct span label)
{
    struct table *table = &printer->table;
    if (printer->event_fields) {
        add_event_row(table, printer->event_fields, sample);
        return;
    }
    bool is_gap = sample->value.flags & UATAP_FLAG_GAP;
    table_add_text(table, span_of(sample_printer_name(printer, sample->tag)));
    if (is_gap) {
        append_text(&table->cell, "gap until ");
        append_time(&table->cell, sample->server_time);
        append_text(&table->cell, ": ");
    }
    if (label.size)
        append_format(&table->cell, "%.*s = ", SPAN_ARGUMENTS(label));
    table_add_value(table, &sample->value);
    append_type_and_shape(&table->cell, is_gap ? NULL : &sample->value);
    table_end_cell(table);
    append_text(&table->cell, uatap_status_name(sample->status));
    if (append_flags(&table->cell, &(uatap_sample){.status = sample->status}, " (", ", "))
        append_char(&table->cell, ')');
    table_end_cell(table);
    table_add_time(table, sample->time);
}

/* NULL with no memory. */
static const uatap_tag *tag_at(struct sample_printer *printer, uint32_t index)
{
    struct buffer *tags = &printer->tags;
    if (printer->find_tag)
        return printer->find_tag(printer->store, index);
    while (BUFFER_COUNT(tags, uatap_tag) <= index) {
        uatap_tag tag = {.size = sizeof tag, .source = printer->source};
        tag.index = (uint32_t)BUFFER_COUNT(tags, uatap_tag);
        tag.name = uatap_tag_name(printer->request, tag.index);
        size_t capacity = uatap_tag_node(printer->request, tag.index, NULL, 0) + 1;
        char *node = arena_take(&printer->texts, capacity);
        if (!node || !buffer_reserve(tags, sizeof tag))
            return NULL;
        uatap_tag_node(printer->request, tag.index, node, capacity);
        tag.node = node;
        append_bytes(tags, &tag, sizeof tag);
    }
    return &BUFFER_ITEMS(tags, uatap_tag)[index];
}

static void print_line(struct sample_printer *printer, const uatap_sample *sample)
{
    if (printer->table.format == FORMAT_CSV && !printer->has_header) {
        format_csv_header(&printer->line);
        console_print(printer->table.console, &printer->line);
        printer->has_header = true;
    }
    uint32_t form = printer->table.format == FORMAT_CSV ? UATAP_LINE_CSV : UATAP_LINE_JSON;
    format_sample_line(&printer->line, tag_at(printer, sample->tag), sample, form);
    console_print(printer->table.console, &printer->line);
}

void print_batch(struct sample_printer *printer, uatap_batch *batch)
{
    size_t count = 0;
    const uatap_sample *samples = uatap_batch_samples(batch, &count);
    for (size_t i = 0; i < count; i++) {
        if (printer->table.format == FORMAT_TABLE)
            add_sample_row(printer, &samples[i], NO_SPAN);
        else
            print_line(printer, &samples[i]);
    }
    table_flush(&printer->table);
    uatap_batch_free(batch);
}

void sample_printer_close(struct sample_printer *printer)
{
    table_close(&printer->table);
    buffer_free(&printer->tags);
    buffer_free(&printer->line);
    arena_free(&printer->texts);
    uatap_request_free(printer->request);
}
