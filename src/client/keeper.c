#include "client/client.h"

/* A flood of strangers must not fill the disk. */
enum { MOST_REJECTED = 100 };

static struct keeper *keeper_of(struct keyring *keyring)
{
    return CONTAINER_OF(keyring, struct keeper, keyring);
}

static uatap_status load(struct keeper *keeper, enum role role, struct identity *out,
                         char name[PATH_SIZE], uatap_error *error)
{
    const struct session *session = &keeper->client->services.session;
    uatap_status status =
        load_identity(&keeper->pki, role, session->date, session->random, out, name, error);
    client_set_time(keeper->client);
    return status;
}

static uatap_status load_application(struct keyring *keyring, uatap_error *error)
{
    struct keeper *keeper = keeper_of(keyring);
    return keyring->application.key ? UATAP_GOOD
                                    : load(keeper, ROLE_APPLICATION, &keyring->application,
                                           keeper->application_name, error);
}

static uatap_status load_login(struct keyring *keyring, uatap_error *error)
{
    struct keeper *keeper = keeper_of(keyring);
    char name[PATH_SIZE];
    secret_free(&keyring->password);
    if (!option_text(keeper->pki.options, "user-certificate")[0])
        return read_secret(&keeper->pki, "password", "password-file", &keyring->password, error);
    return keyring->user.key ? UATAP_GOOD : load(keeper, ROLE_USER, &keyring->user, name, error);
}

/* ---- The trust list, which is read anew for each connection ---------------------------------- */

/* A revocation list that cannot be read would let a revoked certificate pass. */
static uatap_status add_file(void *context, const struct pki_file *file, uatap_error *error)
{
    struct trust_list *list = context;
    struct bundle *bundle = file->is_from_server ? &list->pinned : &list->trusted;
    uatap_status status =
        bundle_add(strstr(file->folder, "issuers") ? &list->issuers : bundle, file->bytes);
    if (status == UATAP_BAD_OUT_OF_MEMORY)
        return fail_no_memory(error);
    if (status && strstr(file->folder, "crl"))
        return fail(error, UATAP_BAD_CONFIGURATION_ERROR,
                    "%s is no revocation list in PEM or DER form; mend or remove it", file->path);
    if (status)
        log_message(list->logger, UATAP_LOG_WARNING, "%s is no certificate in PEM or DER form",
                    file->path);
    return UATAP_GOOD;
}

static uatap_status load_trust_list(const struct pki *pki, struct trust_list *list,
                                    uatap_error *error)
{
    static const char *const folders[] = {TRUSTED_CERTIFICATES, "trusted/crl", ISSUER_CERTIFICATES,
                                          "issuers/crl"};
    list->waivers = option_choices(pki->options, "waive");
    EACH_OPTION (pair, pki->options, "trusted") {
        if (add_source(&list->trusted, pair[1], error))
            return error->status;
    }
    for (size_t i = 0; i < COUNT_OF(folders); i++) {
        if (pki_walk(pki, folders[i], add_file, list, error))
            return error->status;
    }
    return UATAP_GOOD;
}

static uatap_status count_file(void *count, const struct pki_file *file, uatap_error *error)
{
    (void)file;
    if (++*(size_t *)count < MOST_REJECTED)
        return UATAP_GOOD;
    return fail(error, UATAP_BAD_CONFIGURATION_ERROR,
                "the folder of rejected certificates is full");
}

/* Keeps the certificate for the user to look at, and ends the error with what to do. */
static uatap_status reject(const struct pki *pki, const struct certificate *certificate,
                           const struct acquaintance *known, uatap_error *error)
{
    char name[SHORT_FINGERPRINT_SIZE];
    const char *folder = option_text(pki->options, "pki");
    const char *quote = strpbrk(folder, " \t\"$&()*;<>?[\\`|") ? "'" : "";
    uatap_error trouble;
    size_t count = 0;
    if (known->fingerprint[0] && strcmp(known->fingerprint, certificate->fingerprint) != 0)
        fail(error, error->status,
             "%s. It has changed since the last connection, when it was %.23s...", error->message,
             known->fingerprint);
    if (pki_walk(pki, REJECTED_CERTIFICATES, count_file, &count, &trouble) ||
        pki_add(pki, REJECTED_CERTIFICATES, SERVER_PREFIX, certificate, &trouble))
        return pki->root[0] ? fail(error, error->status, "%s, and cannot be kept: %s",
                                   error->message, trouble.message)
                            : error->status;
    return fail(error, error->status,
                "%s%s Compare it with the device, then run: uatap cert trust %s%s%s%s%s",
                error->message, strstr(error->message, "...") ? "" : ".",
                short_fingerprint(certificate->fingerprint, name), folder[0] ? " --pki " : "",
                quote, folder, quote);
}

/* With no folder, the first use is this client's. */
static uatap_status pin(struct keeper *keeper, const char *path, const struct certificate *server,
                        uatap_error *error)
{
    const struct pki *pki = &keeper->pki;
    if (!pki->root[0] && !pki->is_homeless)
        memcpy(keeper->first_used, server->fingerprint, FINGERPRINT_SIZE);
    else if (pki_add(pki, TRUSTED_CERTIFICATES, SERVER_PREFIX, server, error) ||
             pki_remember(pki, path, server, UNPROTECTED, error))
        return error->status;
    log_message(pki->logger, UATAP_LOG_INFO, "trusting %s on first use (SHA-256 %s)",
                server->subject, server->fingerprint);
    return UATAP_GOOD;
}

static uatap_status check_first_use(struct keeper *keeper, struct trust_list *list,
                                    const struct claim *claim, uatap_error *error)
{
    const struct certificate *server = claim->chain->first;
    if (keeper->first_used[0] && strcmp(keeper->first_used, server->fingerprint) != 0)
        return error->status;
    if (bundle_add(&list->pinned, server->der))
        return fail_no_memory(error);
    return check_trust(list, claim, error);
}

static uatap_status ask_host(struct keeper *keeper, const struct certificate *server,
                             uatap_status verdict, uatap_error *error)
{
    const uatap_host *host = &keeper->client->host;
    if (!host->trust || verdict == UATAP_BAD_OUT_OF_MEMORY)
        return verdict;
    if (!verdict)
        fail(error, UATAP_GOOD, "the server's certificate is trusted");
    uatap_status decision =
        host->trust(host->context, keeper->client->services.session.url_text, server->der.data,
                    server->der.size, server->fingerprint, error);
    client_set_time(keeper->client);
    if (!decision || verdict)
        return decision ? verdict : UATAP_GOOD;
    return fail(error, UATAP_BAD_CERTIFICATE_UNTRUSTED,
                "this program does not trust the server's certificate (SHA-256 %s)",
                server->fingerprint);
}

static uatap_status check_server(struct keyring *keyring, const struct url *url,
                                 const struct claim *claim, uatap_error *error)
{
    struct keeper *keeper = keeper_of(keyring);
    const struct pki *pki = &keeper->pki;
    const struct certificate *server = claim->chain->first;
    const struct bundle empty = {.allocator = pki->allocator};
    struct trust_list list = {empty, empty, empty, 0, pki->logger};
    struct acquaintance known;
    char path[PATH_SIZE];
    uatap_status status = load_trust_list(pki, &list, error);
    bool is_stranger = !pki_recall(pki, url, &known, path);
    status = status ? status : check_trust(&list, claim, error);
    bool is_unknown = status == UATAP_BAD_CERTIFICATE_UNTRUSTED;
    bool is_first_use = is_unknown && is_stranger &&
                        span_is_nocase(span_of("first-use"), option_text(pki->options, "trust"));
    if (is_first_use)
        status = check_first_use(keeper, &list, claim, error);
    bundle_free(&list.pinned);
    bundle_free(&list.trusted);
    bundle_free(&list.issuers);
    status = ask_host(keeper, server, status, error);
    if (status == UATAP_BAD_CERTIFICATE_UNTRUSTED && is_unknown)
        return reject(pki, server, &known, error);
    return !status && is_first_use ? pin(keeper, path, server, error) : status;
}

/* ---- Earlier connections --------------------------------------------------------------------- */

static uatap_status check_history(struct keyring *keyring, const struct url *url,
                                  struct protection protection, uatap_error *error)
{
    struct acquaintance known;
    char path[PATH_SIZE];
    pki_recall(&keeper_of(keyring)->pki, url, &known, path);
    if (strength_of(protection) >= strength_of(known.strongest))
        return UATAP_GOOD;
    refuse_downgrade(known.strongest, protection, error);
    return fail(error, error->status, "%s, or remove %s", error->message, path);
}

static void remember(struct keyring *keyring, const struct url *url,
                     const struct certificate *certificate, struct protection protection)
{
    const struct pki *pki = &keeper_of(keyring)->pki;
    struct acquaintance known;
    char path[PATH_SIZE];
    uatap_error error;
    pki_recall(pki, url, &known, path);
    bool is_stronger = strength_of(protection) > strength_of(known.strongest);
    if (pki->root[0] && (is_stronger || strcmp(known.fingerprint, certificate->fingerprint) != 0) &&
        pki_remember(pki, path, certificate, is_stronger ? protection : known.strongest, &error))
        log_message(pki->logger, UATAP_LOG_WARNING, "a later downgrade would go unnoticed: %s",
                    error.message);
}

/* ---- Its life -------------------------------------------------------------------------------- */

static const char *conflict_in(const struct options *options)
{
    bool has_user = option_text(options, "user")[0];
    bool has_user_certificate = option_text(options, "user-certificate")[0];
    if (has_user && has_user_certificate)
        return "a login is by user or by user-certificate, not both";
    if (has_user && !option_given(options, "password") && !option_text(options, "password-file")[0])
        return "the user needs a password: the command takes it from UATAP_PASSWORD, "
               "--password-file or a terminal";
    if (option_text(options, "key")[0] && !option_text(options, "certificate")[0])
        return "option key needs the option certificate";
    if (option_text(options, "user-key")[0] && !has_user_certificate)
        return "option user-key needs the option user-certificate";
    return NULL;
}

uatap_status keeper_init(struct keeper *keeper, uatap_client *client, uatap_error *error)
{
    const struct allocator *allocator = &client->allocator;
    struct session *session = &client->services.session;
    keeper->keyring = (struct keyring){load_application,
                                       load_login,
                                       check_server,
                                       check_history,
                                       remember,
                                       .application.chain.allocator = allocator,
                                       .application_name = keeper->application_name,
                                       .user.chain.allocator = allocator,
                                       .password = buffer_on(allocator)};
    keeper->client = client;
    session->keyring = &keeper->keyring;
    const char *conflict = conflict_in(&client->options);
    if (conflict)
        return fail(error, UATAP_BAD_INVALID_ARGUMENT, "%s", conflict);
    return pki_init(&keeper->pki, allocator, &client->options, &session->logger, error);
}

void keeper_free(struct keeper *keeper)
{
    identity_free(&keeper->keyring.application);
    identity_free(&keeper->keyring.user);
    secret_free(&keeper->keyring.password);
}
