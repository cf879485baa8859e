#include "cli/cert.h"

#include "base/escape.h"
#include "cli/connection.h"
#include "cli/table.h"
#include "cli/text.h"

#define DETAILS                                                                                    \
    "folder fingerprint thumbprint subject issuer application_uri hosts not_before not_after "     \
    "key_bits authority file"

enum { VALUE_COLUMN = 17, SHOWN_OF_FINGERPRINT = 23 };

void print_certificate(struct console *console, const uatap_value *certificate)
{
    struct buffer line = {0};
    for (struct span rest = span_of(DETAILS); rest.size; buffer_clear(&line)) {
        struct span name = span_take_until(&rest, ' ');
        append_span(&line, name);
        append_spaces(&line, VALUE_COLUMN - name.size);
        append_styled(&line, field_of(certificate, name), UATAP_STYLE_DISPLAY);
        if (line.size > VALUE_COLUMN)
            console_print(console, &line);
    }
    buffer_free(&line);
}

static void print_rows(const struct invocation *invocation, const uatap_sample *samples,
                       size_t count)
{
    struct table table;
    bool is_brief = format_of(invocation) == FORMAT_TABLE;
    table_open(&table, invocation,
               is_brief ? "folder fingerprint not_after subject" : DETAILS " certificate");
    for (size_t i = 0; i < count * table.column_count; i++) {
        struct span name = table.names[i % table.column_count];
        const uatap_value *field = field_of(&samples[i / table.column_count].value, name);
        if (is_brief && span_is(name, "fingerprint"))
            table_add_text(&table,
                           (struct span){uatap_value_text(field, NULL), SHOWN_OF_FINGERPRINT});
        else
            table_add_value(&table, field);
    }
    table_close(&table);
}

static void print_certificates(const struct invocation *invocation, const uatap_batch *batch)
{
    size_t count = 0;
    const uatap_sample *samples = uatap_batch_samples(batch, &count);
    if (format_of(invocation) != FORMAT_TABLE || strcmp(invocation->operands[0], "list") == 0) {
        print_rows(invocation, samples, count);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        if (i)
            console_print(invocation->console, &(struct buffer){0});
        print_certificate(invocation->console, &samples[i].value);
    }
}

/* Each certificate of the server's endpoints, once, as PEM. */
static void append_distinct(struct buffer *text, const uatap_batch *endpoints)
{
    size_t count = 0;
    const uatap_sample *samples = uatap_batch_samples(endpoints, &count);
    struct buffer block = {0};
    for (size_t i = 0; i < count; i++, buffer_clear(&block)) {
        struct span der = NO_SPAN;
        der.data = uatap_value_data(uatap_value_field(&samples[i].value, "certificate"), &der.size);
        append_text(&block, "-----BEGIN CERTIFICATE-----\n");
        append_base64(&block, der);
        append_text(&block, "\n-----END CERTIFICATE-----\n");
        if (der.size && !strstr(buffer_text(text), buffer_text(&block)))
            append_span(text, buffer_span(&block));
    }
    buffer_free(&block);
}

static uatap_batch *show_server(const char *url, const char *const *options, const uatap_host *host,
                                uatap_error *error)
{
    uatap_client *client = uatap_client_new(url, options, host, error);
    if (!client)
        return NULL;
    struct buffer text = {0};
    uatap_batch *batch = NULL;
    uatap_request *request = uatap_endpoints(client);
    uatap_status status = pull(request, UATAP_FOREVER, &batch, error);
    if (batch)
        append_distinct(&text, batch);
    uatap_batch_free(batch);
    uatap_request_free(request);
    uatap_client_free(client);
    if (!UATAP_IS_BAD(status) && !text.size)
        fail(error, UATAP_BAD_NOT_FOUND, "%s lists no certificate", url);
    batch = text.size ? uatap_cert_list(buffer_text(&text), options, host, error) : NULL;
    buffer_free(&text);
    return batch;
}

static uatap_batch *act(const struct invocation *invocation, uatap_error *error)
{
    const uatap_host host = console_host(invocation->console);
    const char *const *options = invocation->options.pairs;
    struct span action = span_of(invocation->operands[0]);
    const char *which = invocation->operand_count > 1 ? invocation->operands[1] : NULL;
    if (span_is(action, "create") && !which)
        return uatap_cert_create(options, &host, error);
    if (span_is(action, "show") && which && strstr(which, "://"))
        return show_server(which, options, &host, error);
    if (span_is(action, "show"))
        return uatap_cert_list(which ? which : "own", options, &host, error);
    if (span_is(action, "list"))
        return uatap_cert_list(which, options, &host, error);
    if (span_is(action, "trust"))
        return uatap_cert_trust(which, options, &host, error);
    if (span_is(action, "untrust"))
        return uatap_cert_untrust(which, options, &host, error);
    fail(error, UATAP_BAD_INVALID_ARGUMENT, "the usage is: uatap cert %s", cert_command.synopsis);
    return NULL;
}

static enum outcome run_cert(const struct invocation *invocation)
{
    uatap_error error;
    size_t count = 0;
    uatap_batch *batch = act(invocation, &error);
    if (!batch)
        return (error.status == UATAP_BAD_INVALID_ARGUMENT ? report_misuse : report_failure)(
            invocation->console, &error);
    print_certificates(invocation, batch);
    uatap_batch_samples(batch, &count);
    uatap_batch_free(batch);
    if (count)
        return DONE;
    bool wants_own = strcmp(invocation->operands[0], "show") == 0 && invocation->operand_count == 1;
    console_say(invocation->console, "%s",
                wants_own ? "this client has no certificate yet; make one with: uatap cert create"
                : strcmp(invocation->operands[0], "trust") == 0 ? "added the revocation list"
                                                                : "there are no certificates");
    return wants_own ? FAILED : DONE;
}

const struct command cert_command = {
    .name = "cert",
    .synopsis = "create|show|list|trust|untrust [WHICH]",
    .summary = "Manage this client's certificate and the servers that it trusts",
    .details = "WHICH is a file, or the first digits of a SHA-256 fingerprint. show and list also "
               "take own, trusted, issuers or rejected, and show takes a server's URL. trust also "
               "takes an authority's certificate or its revocation list. create is needed only for "
               "other than the defaults, "
               "or to hand the certificate to a server before the first connection.",
    .scopes = "cert output",
    .words = "create show list trust untrust",
    .fewest_operands = 1,
    .most_operands = 2,
    .examples = {{"Make the certificate ahead of the first connection", "create --valid-for 730d"},
                 {"Find the file to give to a server", "show"},
                 {"Look at a server's certificate", "show opc.tcp://plc:4840"},
                 {"See which servers were refused; then: uatap cert trust 3FA2", "list rejected"}},
    .run = run_cert,
};
