/* Certificates with their keys: the user's, and the application's, which is made on first use. */
#include "client/pki.h"

#include "base/date.h"
#include "os/environment.h"
#include "os/file.h"
#include "os/path.h"

#define OWN_CERTIFICATE_NAME "uatap.der"
#define OWN_KEY_NAME "uatap.pem"

enum { LONGEST_SECRET = 4096 };

static const struct role_options {
    const char *certificate;
    const char *key;
    const char *password;
    const char *password_file;
    const char *variable;
} roles[] = {
    [ROLE_APPLICATION] = {"certificate", "key", "key-password", "key-password-file",
                          "UATAP_KEY_PASSWORD"},
    [ROLE_USER] = {"user-certificate", "user-key", "password", "password-file", "UATAP_PASSWORD"},
};

uatap_status read_secret(const struct pki *pki, const char *key, const char *file_key,
                         struct buffer *out, uatap_error *error)
{
    const char *file = option_text(pki->options, file_key);
    if (!file[0]) {
        append_text(out, option_text(pki->options, key));
        return out->failed ? fail_no_memory(error) : UATAP_GOOD;
    }
    if (os_file_load(file, LONGEST_SECRET, out, error))
        return fail(error, UATAP_BAD_CONFIGURATION_ERROR, "cannot read the %s %s: %s", file_key,
                    file, error->message);
    struct span rest = buffer_span(out);
    out->size = span_take_until(&rest, '\n').size;
    out->size -= out->size && out->data[out->size - 1] == '\r' ? 1 : 0;
    return UATAP_GOOD;
}

/* ---- Loading --------------------------------------------------------------------------------- */

static const char *name_of(const char *source)
{
    return is_pem_text(source) ? "given as text" : source;
}

static uatap_status load_key(const struct pki *pki, const struct role_options *role,
                             const char *source, struct random *random, struct identity *out,
                             uatap_error *error)
{
    struct buffer text = buffer_on(pki->allocator);
    struct buffer password = buffer_on(pki->allocator);
    if (!read_source(source, &text, error) &&
        !read_secret(pki, role->password, role->password_file, &password, error)) {
        out->key =
            key_parse(pki->allocator, buffer_span(&text), buffer_span(&password), random, error);
        if (!out->key && strstr(error->message, "crypted"))
            fail(error, error->status, "%s; its password goes into %s or --%s", error->message,
                 role->variable, role->password_file);
        if (!out->key && error->status != UATAP_BAD_OUT_OF_MEMORY)
            fail(error, error->status, "the key %s %s", name_of(source), error->message);
    }
    if (out->key && !password.size && !is_pem_text(source) && os_path_is_exposed(source))
        log_message(pki->logger, UATAP_LOG_WARNING,
                    "every user of this machine can read the key %s", source);
    secret_free(&text);
    secret_free(&password);
    return out->key ? UATAP_GOOD : error->status;
}

static uatap_status load_pair(const struct pki *pki, enum role role, const char *certificate,
                              const char *key, struct random *random, struct identity *out,
                              uatap_error *error)
{
    if (add_source(&out->chain, certificate, error) ||
        load_key(pki, &roles[role], key, random, out, error))
        return error->status;
    const struct certificate *own = out->chain.first;
    if (!own || !own->key || !keys_match(own->key, out->key))
        return fail(error, UATAP_BAD_CONFIGURATION_ERROR,
                    "the key %s does not match the certificate %s", name_of(key),
                    name_of(certificate));
    if (role == ROLE_APPLICATION && !own->uri.size)
        return fail(error, UATAP_BAD_CONFIGURATION_ERROR,
                    "the certificate %s has no application URI among its alternative names, which "
                    "servers demand",
                    name_of(certificate));
    return UATAP_GOOD;
}

/* ---- Making ---------------------------------------------------------------------------------- */

/* It begins a day early, for servers whose clocks are behind. */
static uatap_status generate(const struct pki *pki, uatap_time now, struct random *random,
                             struct identity *out, uatap_error *error)
{
    const struct options *options = pki->options;
    char storage[2][2 * NAME_SIZE];
    struct buffer host = buffer_fixed(storage[0], NAME_SIZE);
    struct buffer uri = buffer_fixed(storage[1], sizeof storage[1]);
    struct buffer der = buffer_on(pki->allocator);
    append_text(&host, option_text(options, "host-name"));
    if (!host.size)
        os_append_host_name(&host);
    append_text(&uri, option_text(options, "application-uri"));
    if (!uri.size)
        append_format(&uri, "urn:%s:uatap", buffer_text(&host));
    if (host.dropped || uri.dropped) {
        fail(error, UATAP_BAD_INVALID_ARGUMENT, "the host name or the URI is too long");
        return UATAP_BAD_INVALID_ARGUMENT;
    }
    const struct certificate_request request = {
        span_of(option_text(options, "application-name")), buffer_span(&uri), buffer_span(&host),
        now - TICKS_PER_DAY,
        clamp_time(now + (int64_t)option_number(options, "valid-for") * TICKS_PER_MILLISECOND)};
    out->key = key_generate(pki->allocator, (uint32_t)option_number(options, "key-size"), random);
    if (out->key)
        append_new_certificate(&der, &request, out->key, random);
    bool good = der.size && !bundle_add(&out->chain, buffer_span(&der));
    buffer_free(&der);
    return good ? UATAP_GOOD : fail_no_memory(error);
}

/* The certificate comes last, so that where there is one, there is its key. */
static uatap_status store_new(const struct pki *pki, const char *certificate, uatap_time now,
                              struct random *random, uatap_error *error)
{
    char key[PATH_SIZE];
    struct identity made = {{.allocator = pki->allocator}, NULL};
    struct buffer text = buffer_on(pki->allocator);
    uatap_status status = generate(pki, now, random, &made, error);
    if (!status)
        append_key_pem(&text, made.key);
    if (!status && text.failed)
        status = fail_no_memory(error);
    pki_path(pki, "own/private", OWN_KEY_NAME, key);
    if (!status)
        status = pki_store(pki, key, buffer_span(&text), true, error);
    if (!status)
        status = pki_store(pki, certificate, made.chain.first->der, false, error);
    if (!status)
        log_message(pki->logger, UATAP_LOG_INFO, "made this client's certificate, %s", certificate);
    secret_free(&text);
    identity_free(&made);
    return status;
}

/* Programs that start together must end up with one certificate. */
static uatap_status make_own(const struct pki *pki, bool replaces, uatap_time now,
                             struct random *random, uatap_error *error)
{
    char path[PATH_SIZE];
    if (pki_make(pki, error))
        return error->status;
    int64_t lock = os_folder_lock(pki->root);
    pki_path(pki, OWN_CERTIFICATES, OWN_CERTIFICATE_NAME, path);
    uatap_status status =
        replaces || !os_path_exists(path) ? store_new(pki, path, now, random, error) : UATAP_GOOD;
    os_folder_unlock(lock);
    return status;
}

uatap_status create_identity(const struct pki *pki, uatap_time now, struct random *random,
                             uatap_error *error)
{
    char path[PATH_SIZE];
    bool replaces = option_is_on(pki->options, "replace");
    if (!replaces && os_path_exists(pki_path(pki, OWN_CERTIFICATES, OWN_CERTIFICATE_NAME, path)))
        return fail(error, UATAP_BAD_ENTRY_EXISTS,
                    "this client has a certificate, %s. --replace makes a new one, which every "
                    "server then has to trust anew",
                    path);
    return make_own(pki, replaces, now, random, error);
}

static uatap_status find_identity(const struct pki *pki, enum role role, uatap_time now,
                                  struct random *random, struct identity *out, char name[PATH_SIZE],
                                  uatap_error *error)
{
    const char *certificate = option_text(pki->options, roles[role].certificate);
    const char *key = option_text(pki->options, roles[role].key);
    char path[PATH_SIZE];
    if (certificate[0] || (!pki->root[0] && !pki->is_homeless)) {
        struct buffer text = buffer_fixed(name, PATH_SIZE);
        append_text(&text, certificate[0] && !is_pem_text(certificate)
                               ? certificate
                               : "this client's certificate");
        buffer_finish(&text);
        return certificate[0] ? load_pair(pki, role, certificate, key[0] ? key : certificate,
                                          random, out, error)
                              : generate(pki, now, random, out, error);
    }
    pki_path(pki, OWN_CERTIFICATES, OWN_CERTIFICATE_NAME, name);
    if (!os_path_exists(name) && make_own(pki, false, now, random, error))
        return error->status;
    return load_pair(pki, role, name, pki_path(pki, "own/private", OWN_KEY_NAME, path), random, out,
                     error);
}

uatap_status load_identity(const struct pki *pki, enum role role, uatap_time now,
                           struct random *random, struct identity *out, char name[PATH_SIZE],
                           uatap_error *error)
{
    if (find_identity(pki, role, now, random, out, name, error)) {
        identity_free(out);
        return error->status;
    }
    if (now > out->chain.first->not_after)
        log_message(pki->logger, UATAP_LOG_WARNING, "%s has expired, and servers may refuse it",
                    name);
    return UATAP_GOOD;
}
