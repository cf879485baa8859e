#include "cli/secrets.h"

#include "cli/cert.h"
#include "cli/connection.h"
#include "os/environment.h"

enum { LONGEST_ANSWER = 1024, FINGERPRINT_LENGTH = 95 };

#define FINGERPRINT_LEAD "is not trusted (SHA-256 "

struct secrets {
    struct invocation invocation;
    struct buffer pairs;
    struct arena arena;
    char typed[LONGEST_ANSWER];
};

static uatap_status refuse_exposed_secrets(const char *const *pairs, uatap_error *error)
{
    for (; pairs[0]; pairs += 2) {
        if (list_has("password key-password", ' ', span_of(pairs[0])))
            return fail(error, UATAP_BAD_INVALID_ARGUMENT,
                        "every user of this machine could read --%s in the list of processes; use "
                        "%s or --%s-file",
                        pairs[0], pairs[0][0] == 'p' ? "UATAP_PASSWORD" : "UATAP_KEY_PASSWORD",
                        pairs[0]);
        if (strstr(pairs[1], "PRIVATE KEY-----"))
            return fail(error, UATAP_BAD_INVALID_ARGUMENT,
                        "every user of this machine could read this key in the list of processes; "
                        "give --%s a file",
                        pairs[0]);
    }
    return UATAP_GOOD;
}

static void add_pair(struct secrets *secrets, const char *key, const char *value)
{
    const char *const pair[] = {key, value};
    if (value)
        append_bytes(&secrets->pairs, (const void *)pair, sizeof pair);
}

static bool ask_for_password(struct secrets *secrets, const char *user)
{
    uatap_error prompt;
    fail(&prompt, UATAP_GOOD, "Password for %s: ", user);
    return os_terminal_ask(prompt.message, true, secrets->typed, sizeof secrets->typed);
}

static uatap_status gather(struct secrets *secrets, uatap_error *error)
{
    struct options *options = &secrets->invocation.options;
    const char *password = os_variable(&secrets->arena, "UATAP_PASSWORD");
    const char *user = option_text(options, "user");
    if (refuse_exposed_secrets(options->pairs, error))
        return error->status;
    if (!password && user[0] && !option_given(options, "password-file") && os_terminal_can_ask()) {
        if (!ask_for_password(secrets, user))
            return fail(error, UATAP_BAD_INVALID_ARGUMENT, "no password was typed");
        password = secrets->typed;
    }
    for (const char *const *pair = options->pairs; pair[0]; pair += 2)
        add_pair(secrets, pair[0], pair[1]);
    add_pair(secrets, "password", password);
    add_pair(secrets, "key-password", os_variable(&secrets->arena, "UATAP_KEY_PASSWORD"));
    append_bytes(&secrets->pairs, (const void *)&(const char *){NULL}, sizeof(char *));
    options->pairs = BUFFER_ITEMS(&secrets->pairs, const char *);
    return secrets->pairs.failed || secrets->arena.failed ? fail_no_memory(error) : UATAP_GOOD;
}

static bool user_vouches_for(struct console *console, const uatap_batch *certificates)
{
    char answer[8];
    size_t count = 0;
    enum os_stream stream = console->data_stream;
    console->data_stream = OS_STDERR;
    print_certificate(console, &uatap_batch_samples(certificates, &count)->value);
    console_flush(console);
    console->data_stream = stream;
    return os_terminal_ask("Is this the fingerprint that the device shows? Trust it [y/N] ", false,
                           answer, sizeof answer) &&
           (span_is_nocase(span_of(answer), "y") || span_is_nocase(span_of(answer), "yes"));
}

/* The certificate is the one that the error named, whatever the server may present by now. */
static bool offer_trust(const struct invocation *invocation)
{
    struct console *console = invocation->console;
    const char *named = strstr(console->failure.message, FINGERPRINT_LEAD);
    if (console->failure.status != UATAP_BAD_CERTIFICATE_UNTRUSTED || !named ||
        !os_terminal_can_ask())
        return false;
    char storage[FINGERPRINT_LENGTH + 1];
    struct buffer fingerprint = buffer_fixed(storage, sizeof storage);
    append_text(&fingerprint, named + strlen(FINGERPRINT_LEAD));
    uatap_batch *batch =
        uatap_cert_list(buffer_text(&fingerprint), invocation->options.pairs, NULL, NULL);
    bool vouched = batch && user_vouches_for(console, batch);
    uatap_batch_free(batch);
    if (!vouched)
        return false;
    uatap_error error;
    batch = uatap_cert_trust(storage, invocation->options.pairs, NULL, &error);
    if (!batch)
        report_failure(console, &error);
    uatap_batch_free(batch);
    return batch != NULL;
}

static enum outcome run_once(const struct invocation *invocation)
{
    invocation->console->failure.status = UATAP_GOOD;
    return invocation->command->run ? invocation->command->run(invocation)
                                    : run_with_client(invocation);
}

enum outcome run_with_secrets(const struct invocation *invocation)
{
    if (!list_has(invocation->command->scopes, ' ', span_of("connect")))
        return run_once(invocation);
    struct secrets secrets = {.invocation = *invocation};
    uatap_error error;
    enum outcome outcome = gather(&secrets, &error) ? report_misuse(invocation->console, &error)
                                                    : run_once(&secrets.invocation);
    while (outcome == FAILED && offer_trust(invocation))
        outcome = run_once(&secrets.invocation);
    memory_wipe(secrets.typed, sizeof secrets.typed);
    buffer_free(&secrets.pairs);
    arena_free(&secrets.arena);
    return outcome;
}
