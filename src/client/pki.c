#include "client/pki.h"

#include "os/environment.h"
#include "os/file.h"
#include "os/path.h"

enum { LARGEST_FILE = 16 * 1024 * 1024, LARGEST_SOURCE = 1024 * 1024 };

uatap_status pki_init(struct pki *pki, const struct allocator *allocator,
                      const struct options *options, const struct logger *logger,
                      uatap_error *error)
{
    *pki = (struct pki){.allocator = allocator, .options = options, .logger = logger};
    struct buffer root = buffer_fixed(pki->root, sizeof pki->root);
    const char *given = option_text(options, "pki");
    if (given[0])
        append_text(&root, strcmp(given, "none") == 0 ? "" : given);
    else if (os_append_settings_folder(&root))
        append_text(&root, "/uatap/pki");
    else
        pki->is_homeless = true;
    if (buffer_finish(&root) >= sizeof pki->root)
        return fail(error, UATAP_BAD_INVALID_ARGUMENT,
                    "the path of the pki folder is longer than %zu bytes", sizeof pki->root - 1);
    return UATAP_GOOD;
}

const char *pki_path(const struct pki *pki, const char *folder, const char *name,
                     char path[PATH_SIZE])
{
    struct buffer text = buffer_fixed(path, PATH_SIZE);
    append_format(&text, "%s/%s%s%s", pki->root, folder, name[0] ? "/" : "", name);
    return buffer_text(&text);
}

static uatap_status fail_on(const char *action, const char *path, uatap_error *error)
{
    if (error->status == UATAP_BAD_OUT_OF_MEMORY)
        return error->status;
    return fail(error, UATAP_BAD_CONFIGURATION_ERROR, "cannot %s %s: %s", action, path,
                error->message);
}

uatap_status pki_make(const struct pki *pki, uatap_error *error)
{
    static const char *const folders[] = {
        "own/private",       OWN_CERTIFICATES, TRUSTED_CERTIFICATES,  "trusted/crl",
        ISSUER_CERTIFICATES, "issuers/crl",    REJECTED_CERTIFICATES, "servers"};
    char path[PATH_SIZE];
    if (!pki->root[0])
        return fail(error, UATAP_BAD_CONFIGURATION_ERROR,
                    "there is no folder to keep certificates in; name one with --pki");
    for (size_t i = 0; i < COUNT_OF(folders); i++) {
        if (os_folder_make(pki_path(pki, folders[i], "", path), i == 0, NULL, error))
            return fail(error, UATAP_BAD_CONFIGURATION_ERROR,
                        "cannot keep certificates in %s (%s); name another folder with --pki",
                        pki->root, error->message);
    }
    return UATAP_GOOD;
}

uatap_status pki_store(const struct pki *pki, const char *path, struct span contents,
                       bool is_private, uatap_error *error)
{
    if (pki_make(pki, error))
        return error->status;
    return os_file_store(path, contents, is_private, error) ? fail_on("write", path, error)
                                                            : UATAP_GOOD;
}

const char *short_fingerprint(const char *fingerprint, char text[SHORT_FINGERPRINT_SIZE])
{
    for (size_t i = 0; i < SHORT_FINGERPRINT_SIZE - 1; i++)
        text[i] = fingerprint[i + i / 2];
    text[SHORT_FINGERPRINT_SIZE - 1] = '\0';
    return text;
}

/* The name has all of the contents' hash, so that nothing else can take the file's place. */
static uatap_status store_by_hash(const struct pki *pki, const char *folder, const char *prefix,
                                  const char *suffix, struct span der, uatap_error *error)
{
    unsigned char hash[SHA256_SIZE];
    char storage[FINGERPRINT_SIZE];
    char path[PATH_SIZE];
    struct buffer name = buffer_fixed(storage, sizeof storage);
    if (!digest(HASH_SHA256, der, NO_SPAN, hash))
        return fail_no_memory(error);
    append_text(&name, prefix);
    for (size_t i = 0; i < sizeof hash; i++)
        append_format(&name, "%02X", hash[i]);
    append_text(&name, suffix);
    return pki_store(pki, pki_path(pki, folder, buffer_text(&name), path), der, false, error);
}

uatap_status pki_add(const struct pki *pki, const char *folder, const char *prefix,
                     const struct certificate *certificate, uatap_error *error)
{
    return store_by_hash(pki, folder, prefix, ".der", certificate->der, error);
}

uatap_status pki_add_revocation_lists(const struct pki *pki, struct span der, uatap_error *error)
{
    return store_by_hash(pki, "trusted/crl", "", ".crl", der, error);
}

uatap_status pki_walk(const struct pki *pki, const char *folder,
                      uatap_status (*visit)(void *context, const struct pki_file *file,
                                            uatap_error *error),
                      void *context, uatap_error *error)
{
    char path[PATH_SIZE];
    struct buffer names = buffer_on(pki->allocator);
    uatap_status status = UATAP_GOOD;
    if (pki->root[0] && os_folder_list(pki_path(pki, folder, "", path), &names, error))
        status = fail_on("list", path, error);
    for (struct span rest = buffer_span(&names); rest.size && !status;) {
        struct span name = span_take_until(&rest, '\0');
        struct buffer bytes = buffer_on(pki->allocator);
        status = os_file_load(pki_path(pki, folder, name.data, path), LARGEST_FILE, &bytes, error);
        const struct pki_file file = {folder, path, span_take_prefix(&name, SERVER_PREFIX),
                                      buffer_span(&bytes)};
        if (!status)
            status = visit(context, &file, error);
        else /* Another program may just have moved it. */
            status = status == UATAP_BAD_NOT_FOUND ? UATAP_GOOD : fail_on("read", path, error);
        buffer_free(&bytes);
    }
    buffer_free(&names);
    return status;
}

/* ---- Files or text --------------------------------------------------------------------------- */

bool is_pem_text(const char *source)
{
    return strstr(source, "-----BEGIN") != NULL;
}

uatap_status read_source(const char *source, struct buffer *out, uatap_error *error)
{
    /* It is not shown, as it may be a key. */
    if (!is_pem_text(source) && (strlen(source) >= PATH_SIZE || strchr(source, '\n')))
        return fail(error, UATAP_BAD_CONFIGURATION_ERROR,
                    "a certificate or key is neither a file's name nor PEM text");
    if (!is_pem_text(source))
        return os_file_load(source, LARGEST_SOURCE, out, error) ? fail_on("read", source, error)
                                                                : UATAP_GOOD;
    append_bytes(out, source, strlen(source) + 1);
    if (out->failed)
        return fail_no_memory(error);
    out->size--;
    return UATAP_GOOD;
}

uatap_status add_source(struct bundle *bundle, const char *source, uatap_error *error)
{
    struct buffer bytes = buffer_on(bundle->allocator);
    uatap_status status = read_source(source, &bytes, error);
    uatap_status parsed = status ? UATAP_GOOD : bundle_add(bundle, buffer_span(&bytes));
    /* A key may share the file. */
    secret_free(&bytes);
    if (parsed == UATAP_BAD_OUT_OF_MEMORY)
        return fail_no_memory(error);
    if (parsed)
        return fail(error, UATAP_BAD_CONFIGURATION_ERROR, "%s is no certificate in PEM or DER form",
                    is_pem_text(source) ? "the text given" : source);
    return status;
}

/* ---- Servers that have been met: one line, with the fingerprint and the security ------------- */

static void name_server_file(const struct pki *pki, const struct url *server, char path[PATH_SIZE])
{
    char storage[LONGEST_HOST + sizeof "__65535"];
    struct buffer name = buffer_fixed(storage, sizeof storage);
    /* Windows can hold the folder too. */
    append_text(&name, os_name_is_reserved(server->host) ? "_" : "");
    for (size_t i = 0; i < server->host.size; i++) {
        char c = ascii_lower(server->host.data[i]);
        append_char(&name, (char)(strchr(":*\"<>|", c) ? '_' : c));
    }
    append_format(&name, "_%u", server->port);
    pki_path(pki, "servers", buffer_text(&name), path);
}

bool pki_recall(const struct pki *pki, const struct url *server, struct acquaintance *out,
                char path[PATH_SIZE])
{
    struct buffer line = buffer_on(pki->allocator);
    *out = (struct acquaintance){.strongest = UNPROTECTED};
    name_server_file(pki, server, path);
    if (!pki->root[0] || os_file_load(path, PATH_SIZE, &line, NULL) == UATAP_BAD_NOT_FOUND)
        return false;
    struct span rest = buffer_span(&line);
    struct buffer fingerprint = buffer_fixed(out->fingerprint, sizeof out->fingerprint);
    append_span(&fingerprint, span_take_until(&rest, ' '));
    buffer_finish(&fingerprint);
    /* A file that cannot be read must not pass for a server that never had security. */
    if (!parse_protection(span_take_until(&rest, '\n'), &out->strongest))
        out->strongest = (struct protection){&policies[POLICY_COUNT - 1], MODE_SIGN_AND_ENCRYPT};
    buffer_free(&line);
    return true;
}

uatap_status pki_remember(const struct pki *pki, const char *path,
                          const struct certificate *certificate, struct protection strongest,
                          uatap_error *error)
{
    char name[PROTECTION_NAME_SIZE];
    char storage[FINGERPRINT_SIZE + PROTECTION_NAME_SIZE + 2];
    struct buffer line = buffer_fixed(storage, sizeof storage);
    append_format(&line, "%s %s\n", certificate->fingerprint, protection_name(strongest, name));
    return pki_store(pki, path, buffer_span(&line), false, error);
}
