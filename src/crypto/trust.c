#include "crypto/trust.h"

#include "base/date.h"
#include "crypto/backend.h"

#include <mbedtls/oid.h>

enum { LONGEST_PATH = 8 };

/* mbedtls would ask the system's clock, and the host may have its own. */
#define TIME_FAULTS                                                                                \
    (MBEDTLS_X509_BADCERT_EXPIRED | MBEDTLS_X509_BADCERT_FUTURE | MBEDTLS_X509_BADCRL_EXPIRED |    \
     MBEDTLS_X509_BADCRL_FUTURE)

/* From the server's certificate upwards, as far as issuers are at hand. */
struct path {
    const struct trust_list *list;
    const struct claim *claim;
    const struct certificate *steps[LONGEST_PATH];
    size_t count;
    bool is_pinned;
};

uatap_status check_key(const struct certificate *certificate, const struct policy *policy,
                       const char *whose, uatap_error *error)
{
    if (certificate->key && certificate->key_bits >= policy->fewest_key_bits &&
        certificate->key_bits <= LARGEST_KEY_SIZE * 8)
        return UATAP_GOOD;
    return fail(error, UATAP_BAD_CERTIFICATE_POLICY_CHECK_FAILED,
                "%s certificate has %s key of %u bits, and %s needs RSA with %u to 4096", whose,
                certificate->key ? "an RSA" : "another kind of", (unsigned)certificate->key_bits,
                policy->name, (unsigned)policy->fewest_key_bits);
}

/* ---- The path -------------------------------------------------------------------------------- */

/* What mbedtls finds wrong with one step. `list` may be NULL. */
static uint32_t faults_of(const struct path *path, const struct certificate *subject,
                          const struct certificate *issuer, struct revocation_list *list)
{
    mbedtls_x509_crt_profile profile = mbedtls_x509_crt_profile_default;
    uint32_t faults = 0;
    profile.rsa_min_bitlen = path->claim->policy->fewest_key_bits;
    if (path->claim->policy->is_deprecated)
        profile.allowed_mds |= MBEDTLS_X509_ID_FLAG(MBEDTLS_MD_SHA1);
    (void)mbedtls_x509_crt_verify_with_profile(x509_of(subject), x509_of(issuer),
                                               list ? &list->x509 : NULL, &profile, NULL, &faults,
                                               NULL, NULL);
    return faults & ~(uint32_t)TIME_FAULTS;
}

static bool is_valid_at(const struct certificate *certificate, uatap_time date)
{
    return certificate->not_before <= date && date <= certificate->not_after;
}

static bool has_issued(const struct path *path, const struct certificate *issuer)
{
    for (size_t i = 0; i < path->count; i++) {
        if (span_equal(path->steps[i]->der, issuer->der))
            return false;
    }
    return issuer->is_authority && path->count - 1 <= backend_path_limit(x509_of(issuer)) &&
           !(faults_of(path, path->steps[path->count - 1], issuer, NULL) &
             MBEDTLS_X509_BADCERT_NOT_TRUSTED);
}

/* An authority that has renewed its certificate has several, so one that is valid is preferred. */
static const struct certificate *find_issuer(const struct path *path)
{
    const struct bundle *sources[] = {&path->list->trusted, &path->list->issuers,
                                      path->claim->chain};
    const struct certificate *found = NULL;
    for (size_t i = 0; i < COUNT_OF(sources); i++) {
        for (const struct certificate *each = sources[i]->first; each; each = each->next) {
            if (!has_issued(path, each))
                continue;
            if (is_valid_at(each, path->claim->date))
                return each;
            found = found ? found : each;
        }
    }
    return found;
}

static bool is_self_issued(const struct certificate *certificate)
{
    const mbedtls_x509_crt *x509 = x509_of(certificate);
    return span_equal(span_of_asn1(&x509->issuer_raw), span_of_asn1(&x509->subject_raw));
}

/* Returns whether any step is trusted. */
static bool build_path(struct path *path)
{
    bool is_trusted = path->is_pinned;
    const struct certificate *step = path->claim->chain->first;
    do {
        path->steps[path->count++] = step;
        is_trusted |= bundle_has(&path->list->trusted, step);
        bool is_last = path->count == LONGEST_PATH || (is_trusted && is_self_issued(step));
        step = is_last ? NULL : find_issuer(path);
    } while (step);
    return is_trusted;
}

/* ---- Each step ------------------------------------------------------------------------------- */

static bool is_waived(const struct path *path, enum waiver waiver)
{
    return path->is_pinned && (path->list->waivers & waiver);
}

/* Ends an error with the way around it. */
static uatap_status offer_waiver(const struct path *path, const char *waiver, uatap_error *error)
{
    return fail(error, error->status, "%s. To accept that, %suse --waive %s", error->message,
                path->is_pinned ? "" : "trust this very certificate and ", waiver);
}

static const char *title_of(size_t step)
{
    return step ? "the certificate of the server's issuer" : "the server's certificate";
}

static uatap_status check_validity(const struct path *path, size_t step, uatap_error *error)
{
    const struct certificate *certificate = path->steps[step];
    const uatap_time times[] = {certificate->not_before, certificate->not_after, path->claim->date};
    if (is_valid_at(certificate, path->claim->date) || is_waived(path, WAIVE_VALIDITY))
        return UATAP_GOOD;
    char texts[COUNT_OF(times)][UATAP_TIME_SIZE];
    for (size_t i = 0; i < COUNT_OF(times); i++) {
        struct buffer text = buffer_fixed(texts[i], UATAP_TIME_SIZE);
        append_time(&text, times[i]);
        buffer_finish(&text);
    }
    fail(error,
         step ? UATAP_BAD_CERTIFICATE_ISSUER_TIME_INVALID : UATAP_BAD_CERTIFICATE_TIME_INVALID,
         "%s %s: it is valid from %.19sZ to %.19sZ, and this machine's clock says %.19sZ",
         title_of(step), times[2] > times[1] ? "has expired" : "is not valid yet", texts[0],
         texts[1], texts[2]);
    return offer_waiver(path, "validity", error);
}

static uatap_status check_revocation(const struct path *path, size_t step, uatap_error *error)
{
    const struct certificate *issuer = path->steps[step + 1];
    const struct bundle *sources[] = {&path->list->trusted, &path->list->issuers};
    bool is_current = false;
    for (size_t i = 0; i < COUNT_OF(sources); i++) {
        for (struct revocation_list *list = sources[i]->revocation_lists; list; list = list->next) {
            uint32_t faults = faults_of(path, path->steps[step], issuer, list);
            if (faults & MBEDTLS_X509_BADCERT_REVOKED)
                return fail(error,
                            step ? UATAP_BAD_CERTIFICATE_ISSUER_REVOKED
                                 : UATAP_BAD_CERTIFICATE_REVOKED,
                            "%s has been revoked by %s", title_of(step), issuer->subject);
            is_current |= !faults &&
                          (!list->next_update || path->claim->date <= list->next_update) &&
                          span_equal(span_of_asn1(&list->x509.issuer_raw),
                                     span_of_asn1(&x509_of(issuer)->subject_raw));
        }
    }
    if (!is_current && !path->is_pinned)
        log_message(path->list->logger, UATAP_LOG_WARNING,
                    "there is no current revocation list of %s; put one into trusted/crl",
                    issuer->subject);
    return UATAP_GOOD;
}

static uatap_status check_step(const struct path *path, size_t step, uatap_error *error)
{
    if (step + 1 < path->count) {
        if (!path->is_pinned && faults_of(path, path->steps[step], path->steps[step + 1], NULL))
            return fail(error, UATAP_BAD_CERTIFICATE_POLICY_CHECK_FAILED,
                        "%s is signed with a hash or a key that is too weak for %s", title_of(step),
                        path->claim->policy->name);
        if (check_revocation(path, step, error))
            return error->status;
    }
    if (path->steps[step]->has_unknown_critical_extension &&
        !is_waived(path, WAIVE_CRITICAL_EXTENSION)) {
        fail(error, UATAP_BAD_CERTIFICATE_INVALID, "%s has an unknown critical extension",
             title_of(step));
        return offer_waiver(path, "critical-extension", error);
    }
    return check_validity(path, step, error);
}

/* ---- The server's own ------------------------------------------------------------------------ */

/* An extension that is absent forbids nothing. */
static bool may_serve(const mbedtls_x509_crt *x509)
{
    return !mbedtls_x509_crt_check_key_usage(x509, MBEDTLS_X509_KU_DIGITAL_SIGNATURE) &&
           (!mbedtls_x509_crt_check_key_usage(x509, MBEDTLS_X509_KU_KEY_ENCIPHERMENT) ||
            !mbedtls_x509_crt_check_key_usage(x509, MBEDTLS_X509_KU_DATA_ENCIPHERMENT)) &&
           !mbedtls_x509_crt_check_extended_key_usage(x509, MBEDTLS_OID_SERVER_AUTH,
                                                      MBEDTLS_OID_SIZE(MBEDTLS_OID_SERVER_AUTH));
}

static uatap_status check_purpose(const struct path *path, uatap_error *error)
{
    const struct claim *claim = path->claim;
    const struct certificate *server = claim->chain->first;
    if (!certificate_has_host(server, claim->host) && !is_waived(path, WAIVE_HOST_NAME)) {
        char storage[NAME_SIZE];
        struct buffer hosts = buffer_fixed(storage, sizeof storage);
        for (uint32_t i = 0; i < MIN(host_count(server), MOST_HOSTS); i++) {
            append_text(&hosts, i ? ", " : "");
            append_host(&hosts, server, i);
        }
        fail(error, UATAP_BAD_CERTIFICATE_HOST_NAME_INVALID,
             "the server's certificate is for %s, not for the host name %.*s",
             hosts.size ? buffer_text(&hosts) : "no host", SPAN_ARGUMENTS(claim->host));
        return offer_waiver(path, "host-name", error);
    }
    if (!certificate_has_uri(server, claim->application_uri) &&
        !is_waived(path, WAIVE_APPLICATION_URI)) {
        fail(error, UATAP_BAD_CERTIFICATE_URI_INVALID,
             "the server's certificate has the application URI \"%.*s\", but the server calls "
             "itself \"%.*s\"",
             SPAN_ARGUMENTS(server->uri), SPAN_ARGUMENTS(claim->application_uri));
        return offer_waiver(path, "application-uri", error);
    }
    if (may_serve(x509_of(server)) || is_waived(path, WAIVE_KEY_USAGE))
        return UATAP_GOOD;
    fail(error, UATAP_BAD_CERTIFICATE_USE_NOT_ALLOWED,
         "the key usage of the server's certificate does not allow a server to sign and encrypt");
    return offer_waiver(path, "key-usage", error);
}

uatap_status check_trust(const struct trust_list *list, const struct claim *claim,
                         uatap_error *error)
{
    const struct certificate *server = claim->chain->first;
    struct path path = {list, claim,
                        .is_pinned = bundle_has(&list->pinned, server) ||
                                     bundle_has(&list->trusted, server)};
    if (!build_path(&path))
        return fail(error, UATAP_BAD_CERTIFICATE_UNTRUSTED,
                    "the server's certificate is not trusted (SHA-256 %s)", server->fingerprint);
    for (size_t step = 0; step < path.count; step++) {
        if (check_step(&path, step, error))
            return error->status;
    }
    return check_purpose(&path, error);
}
