/* The public functions on the pki folder. */
#include "client/client.h"

#include "codec/batch.h"
#include "os/clock.h"
#include "os/path.h"

enum { FEWEST_DIGITS = 4 };

static const char *const folders[] = {OWN_CERTIFICATES, TRUSTED_CERTIFICATES, ISSUER_CERTIFICATES,
                                      REJECTED_CERTIFICATES};

static const struct field fields[] = {
    {.name = "folder"},      {.name = "fingerprint"}, {.name = "thumbprint"},
    {.name = "subject"},     {.name = "issuer"},      {.name = "application_uri"},
    {.name = "hosts"},       {.name = "not_before"},  {.name = "not_after"},
    {.name = "key_bits"},    {.name = "authority"},   {.name = "file"},
    {.name = "certificate"},
};
static const struct shape shape = SHAPE("Certificate", fields);

/* What one call works with. */
struct errand {
    uatap_host host;
    struct allocator allocator;
    struct options options;
    struct logger logger;
    struct pki pki;
    uatap_time now;
    uatap_batch *batch;
    struct bundle given;  /* what the caller's file or text holds; or the one that was found */
    const char *digits;   /* with which a fingerprint must begin */
    bool was_from_server; /* the one that was found */
    uatap_status (*take)(struct errand *errand, const struct pki_file *file,
                         const struct bundle *contents, const struct certificate *certificate,
                         uatap_error *error);
};

/* "own/certs" is "own". */
static struct span word_of(const char *folder)
{
    struct span rest = span_of(folder);
    return span_take_until(&rest, '/');
}

static uatap_value make_hosts(struct errand *errand, const struct certificate *certificate)
{
    struct arena *arena = &errand->batch->arena;
    uint32_t count = MIN(host_count(certificate), MOST_HOSTS);
    void *elements = NULL;
    uatap_value hosts = make_array(arena, UATAP_STRING, count, &elements);
    for (uint32_t i = 0; elements && i < count; i++) {
        struct buffer host = buffer_on(&errand->allocator);
        append_host(&host, certificate, i);
        ((uatap_value *)elements)[i] = make_text_from(arena, UATAP_STRING, &host);
        buffer_free(&host);
    }
    return hosts;
}

static void describe(struct errand *errand, const char *folder, const char *path,
                     const struct certificate *certificate)
{
    struct arena *arena = &errand->batch->arena;
    struct buffer thumbprint = buffer_on(&errand->allocator);
    for (size_t i = 0; i < SHA1_SIZE; i++)
        append_format(&thumbprint, "%02X", (unsigned char)certificate->thumbprint[i]);
    const uatap_value values[] = {
        make_text(arena, UATAP_STRING, word_of(folder)),
        make_text(arena, UATAP_STRING, span_of(certificate->fingerprint)),
        make_text_from(arena, UATAP_STRING, &thumbprint),
        make_text(arena, UATAP_STRING, span_of(certificate->subject)),
        make_text(arena, UATAP_STRING, span_of(certificate->issuer)),
        make_text(arena, UATAP_STRING, certificate->uri),
        make_hosts(errand, certificate),
        make_integer(UATAP_DATE_TIME, certificate->not_before),
        make_integer(UATAP_DATE_TIME, certificate->not_after),
        make_integer(UATAP_UINT32, certificate->key_bits),
        make_integer(UATAP_BOOLEAN, certificate->is_authority),
        make_text(arena, UATAP_STRING, span_of(path)),
        make_text(arena, UATAP_BYTE_STRING, certificate->der),
    };
    batch_add(errand->batch, 0, UATAP_GOOD, errand->now,
              make_record(arena, UATAP_STRUCTURE, &shape, values));
    buffer_free(&thumbprint);
}

/* ---- Searching the folder -------------------------------------------------------------------- */

static bool begins_with(const char *fingerprint, const char *digits)
{
    for (; *digits; digits++) {
        if (*digits == ':')
            continue;
        fingerprint += *fingerprint == ':' ? 1 : 0;
        if (*fingerprint++ != ascii_upper(*digits))
            return false;
    }
    return true;
}

static uatap_status search_file(void *context, const struct pki_file *file, uatap_error *error)
{
    struct errand *errand = context;
    struct bundle contents = {.allocator = &errand->allocator};
    uatap_status status = bundle_add(&contents, file->bytes);
    if (status == UATAP_BAD_CERTIFICATE_INVALID && !errand->digits[0])
        log_message(&errand->logger, UATAP_LOG_WARNING, "%s is no certificate", file->path);
    status = status == UATAP_BAD_OUT_OF_MEMORY ? fail_no_memory(error) : UATAP_GOOD;
    for (const struct certificate *each = contents.first; each && !status; each = each->next) {
        if (begins_with(each->fingerprint, errand->digits))
            status = errand->take(errand, file, &contents, each, error);
    }
    bundle_free(&contents);
    return status;
}

/* `word` names one of the folders, or is NULL for all. */
static uatap_status search(struct errand *errand, const char *word, uatap_error *error)
{
    for (size_t i = 0; i < COUNT_OF(folders); i++) {
        if ((!word || span_is(word_of(folders[i]), word)) &&
            pki_walk(&errand->pki, folders[i], search_file, errand, error))
            return error->status;
    }
    return UATAP_GOOD;
}

static uatap_status take_to_show(struct errand *errand, const struct pki_file *file,
                                 const struct bundle *contents,
                                 const struct certificate *certificate, uatap_error *error)
{
    (void)contents, (void)error;
    describe(errand, file->folder, file->path, certificate);
    return UATAP_GOOD;
}

static uatap_status take_as_given(struct errand *errand, const struct pki_file *file,
                                  const struct bundle *contents,
                                  const struct certificate *certificate, uatap_error *error)
{
    (void)contents;
    errand->was_from_server |= file->is_from_server;
    if (!errand->given.first)
        return bundle_add(&errand->given, certificate->der) ? fail_no_memory(error) : UATAP_GOOD;
    if (bundle_has(&errand->given, certificate))
        return UATAP_GOOD;
    return fail(error, UATAP_BAD_TOO_MANY_MATCHES,
                "several fingerprints begin with %s; give more digits", errand->digits);
}

static uatap_status take_away(struct errand *errand, const struct pki_file *file,
                              const struct bundle *contents, const struct certificate *certificate,
                              uatap_error *error)
{
    (void)errand, (void)certificate;
    if (contents->first->next)
        return fail(error, UATAP_BAD_CONFIGURATION_ERROR,
                    "%s holds other certificates too; take this one out of it by hand", file->path);
    if (os_path_remove(file->path, error))
        return fail(error, UATAP_BAD_CONFIGURATION_ERROR, "cannot remove %s: %s", file->path,
                    error->message);
    return UATAP_GOOD;
}

static bool is_fingerprint(const char *text)
{
    return strlen(text) >= FEWEST_DIGITS && text[0] != ':' &&
           !text[strspn(text, "0123456789ABCDEFabcdef:")] && !os_path_exists(text);
}

static uatap_status identify(struct errand *errand, const char *which, uatap_error *error)
{
    if (!which || !which[0])
        return fail(error, UATAP_BAD_INVALID_ARGUMENT,
                    "name a certificate by its fingerprint or its file");
    if (!is_fingerprint(which))
        return add_source(&errand->given, which, error);
    errand->digits = which;
    errand->take = take_as_given;
    if (search(errand, NULL, error))
        return error->status;
    if (!errand->given.first)
        return fail(
            error, UATAP_BAD_NOT_FOUND,
            "no certificate in %s has a fingerprint that begins with %s; see: uatap cert list",
            errand->pki.root, which);
    return UATAP_GOOD;
}

/* ---- The errands ----------------------------------------------------------------------------- */

static uatap_status show(struct errand *errand, const char *word, uatap_error *error)
{
    errand->take = take_to_show;
    return search(errand, word, error);
}

static uatap_status list(struct errand *errand, const char *which, uatap_error *error)
{
    if (!which || list_has("own trusted issuers rejected", ' ', span_of(which)))
        return show(errand, which, error);
    if (identify(errand, which, error))
        return error->status;
    if (errand->digits[0])
        return show(errand, NULL, error);
    for (const struct certificate *each = errand->given.first; each; each = each->next)
        describe(errand, "", is_pem_text(which) ? "" : which, each);
    return UATAP_GOOD;
}

static uatap_status create(struct errand *errand, const char *which, uatap_error *error)
{
    struct random *random = random_new(&errand->allocator, error);
    uatap_status status =
        random ? create_identity(&errand->pki, errand->now, random, error) : error->status;
    random_free(&errand->allocator, random);
    return status ? status : show(errand, which, error);
}

/* Puts the first certificate given into one folder, and takes it out of another. */
static uatap_status move(struct errand *errand, const char *from, const char *to,
                         uatap_error *error)
{
    const struct certificate *certificate = errand->given.first;
    char word[sizeof "rejected"] = "";
    memcpy(word, to, word_of(to).size);
    errand->digits = certificate->fingerprint;
    errand->take = take_as_given;
    if (search(errand, NULL, error) ||
        pki_add(&errand->pki, to, errand->was_from_server ? SERVER_PREFIX : "", certificate, error))
        return error->status;
    errand->take = take_away;
    return search(errand, from, error) ? error->status : show(errand, word, error);
}

static uatap_status keep_revocation_lists(struct errand *errand, uatap_error *error)
{
    struct buffer der = buffer_on(&errand->allocator);
    append_revocation_lists(&der, &errand->given);
    uatap_status status = der.failed ? fail_no_memory(error) : UATAP_GOOD;
    if (der.size && !status)
        status = pki_add_revocation_lists(&errand->pki, buffer_span(&der), error);
    buffer_free(&der);
    return status;
}

static uatap_status trust(struct errand *errand, const char *which, uatap_error *error)
{
    if (identify(errand, which, error) || keep_revocation_lists(errand, error))
        return error->status;
    if (!errand->given.first)
        return UATAP_GOOD;
    for (const struct certificate *each = errand->given.first->next; each; each = each->next) {
        if (pki_add(&errand->pki, ISSUER_CERTIFICATES, "", each, error))
            return error->status;
    }
    return move(errand, "rejected", TRUSTED_CERTIFICATES, error);
}

static uatap_status untrust(struct errand *errand, const char *which, uatap_error *error)
{
    if (identify(errand, which, error))
        return error->status;
    errand->digits = errand->given.first ? errand->given.first->fingerprint : "none";
    if (show(errand, "trusted", error))
        return error->status;
    if (!batch_count(errand->batch))
        return fail(error, UATAP_BAD_NOT_FOUND,
                    "that certificate is not in %s/" TRUSTED_CERTIFICATES "; see: uatap cert list",
                    errand->pki.root);
    buffer_clear(&errand->batch->samples);
    return move(errand, "trusted", REJECTED_CERTIFICATES, error);
}

/* ---- The public face ------------------------------------------------------------------------- */

static uatap_status prepare(struct errand *errand, const uatap_host *host, uatap_error *error)
{
    if (host_check(host, error) || options_check(errand->options.pairs, NULL, error))
        return error->status;
    errand->host = host_copy(host);
    errand->allocator = host_allocator(&errand->host);
    errand->logger = host_logger(&errand->host);
    errand->now = host_date(&errand->host);
    errand->given.allocator = &errand->allocator;
    errand->batch = batch_new(&errand->allocator);
    if (!errand->batch)
        return fail_no_memory(error);
    return pki_init(&errand->pki, &errand->allocator, &errand->options, &errand->logger, error);
}

static uatap_batch *run(uatap_status (*act)(struct errand *, const char *, uatap_error *),
                        const char *which, const char *const *options, const uatap_host *host,
                        uatap_error *error)
{
    struct errand errand = {.options.pairs = options, .digits = ""};
    uatap_error ignored;
    error = error ? error : &ignored;
    bool failed = prepare(&errand, host, error) || act(&errand, which, error) ||
                  (batch_failed(errand.batch) && fail_no_memory(error));
    bundle_free(&errand.given);
    if (!failed)
        return errand.batch;
    uatap_batch_free(errand.batch);
    return NULL;
}

uatap_batch *uatap_cert_list(const char *which, const char *const *options, const uatap_host *host,
                             uatap_error *error)
{
    return run(list, which, options, host, error);
}

uatap_batch *uatap_cert_create(const char *const *options, const uatap_host *host,
                               uatap_error *error)
{
    return run(create, "own", options, host, error);
}

uatap_batch *uatap_cert_trust(const char *which, const char *const *options, const uatap_host *host,
                              uatap_error *error)
{
    return run(trust, which, options, host, error);
}

uatap_batch *uatap_cert_untrust(const char *which, const char *const *options,
                                const uatap_host *host, uatap_error *error)
{
    return run(untrust, which, options, host, error);
}
