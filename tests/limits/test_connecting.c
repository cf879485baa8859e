/* Connecting meets each limit of docs/limits.md on namespaces, certificates and secrets. */
#include "codec/wire.h"
#include "crypto/trust.h"
#include "limits/rig.h"
#include "os/path.h"
#include "peer/internal.h"
#include "peer/security.h"
#include "sinks/scratch.h"

#include "crypto/names.h"
#include "os/file.h"
#include <mbedtls/oid.h>

TEST_EACH(too_many_namespaces_fail_the_connection, 2)
{
    struct rig *rig = capped_rig(16);
    uint32_t count = _i ? 100000 : 8193;
    struct writer answer = {0};
    struct buffer uri = {0};
    append_wire(&answer.buffer, "8c");
    write_u32(&answer, count);
    for (uint32_t i = 0; i < count; i++, uri.size = 0) {
        append_format(&uri, "urn:%u", (unsigned)i);
        write_string(&answer, buffer_span(&uri));
    }
    const struct node_id id = standard_id(2255);
    struct peer_node *array = peer_lookup(rig->peer, &id);
    array->value = peer_raw_variant(buffer_span(&answer.buffer));
    array->value.server_time = PEER_EPOCH;
    assert_failed(rig_connect(rig), UATAP_BAD_ENCODING_LIMITS_EXCEEDED, "past the limits");
    buffer_free(&answer.buffer);
    buffer_free(&uri);
    rig_free(rig);
}

static struct peer_security security = {.offers = "Basic256Sha256:Sign", .password = "secret"};
static struct buffer chain;

static struct rig *secured_rig(void)
{
    struct rig *rig = capped_rig(4);
    security.key = security.key ? security.key : peer_new_key();
    buffer_clear(&chain);
    peer_certify(&chain, security.key,
                 (struct certificate_request){span_of("peer"), span_of(PEER_APPLICATION_URI),
                                              span_of("peer"), PEER_EPOCH, 2 * PEER_EPOCH});
    security.certificate = buffer_span(&chain);
    rig->peer->quirks.security = &security;
    return rig;
}

TEST(certificates_of_more_than_32_kb_fail_the_connection)
{
    struct rig *rig = secured_rig();
    struct buffer many = {0};
    append_often(&many, buffer_span(&chain), 32 * 1024 / chain.size + 1);
    security.certificate = buffer_span(&many);
    rig_open(rig, PEER_URL, LIST("pki", "none", "trust", "first-use"));
    assert_failed(rig_connect(rig), UATAP_BAD_CERTIFICATE_INVALID, "certificate");
    rig_free(rig);
    buffer_free(&many);
}

TEST_EACH(a_stranger_is_not_kept_among_100_others, 2)
{
    struct rig *rig = secured_rig();
    enter_scratch();
    rig_open(rig, PEER_URL, LIST("pki", "p"));
    ck_assert(!os_folder_make("p/rejected/certs", false, NULL, NULL));
    for (int i = 0; i < 99 + _i; i++) {
        char path[64];
        snprintf(path, sizeof path, "p/rejected/certs/%d.der", i);
        FILE *file = fopen(path, "wb");
        ck_assert(file && fwrite(chain.data, chain.size, 1, file) && !fclose(file));
    }
    assert_failed(rig_connect(rig), UATAP_BAD_CERTIFICATE_UNTRUSTED,
                  _i ? "cannot be kept" : "uatap cert trust");
    rig_free(rig);
}

TEST(a_file_with_a_password_has_at_most_4_kb)
{
    struct rig *rig = secured_rig();
    enter_scratch();
    store_often("secret", "", "a", 4097, "");
    rig_open(rig, PEER_URL,
             LIST("pki", "none", "trust", "first-use", "user", "ann", "password-file", "secret"));
    assert_failed(rig_connect(rig), UATAP_BAD_CONFIGURATION_ERROR, "large");
    rig_free(rig);
}

/* To make such a key would take too long, so the certificate only claims to have one. */
TEST(a_key_has_at_most_4096_bits)
{
    struct rig *rig = secured_rig();
    struct bundle bundle = {0};
    ck_assert(!bundle_add(&bundle, buffer_span(&chain)));
    struct certificate claimant = *bundle.first;
    claimant.key_bits = 4096;
    assert_status(check_key(&claimant, &policies[1], "its", NULL), UATAP_GOOD);
    claimant.key_bits++;
    assert_status(check_key(&claimant, &policies[1], "its", NULL),
                  UATAP_BAD_CERTIFICATE_POLICY_CHECK_FAILED);
    bundle_free(&bundle);
    rig_free(rig);
}

static void lengthen(void *size, struct span request, struct writer *response)
{
    (void)request;
    append_often(&response->buffer, span_of("x"), *(size_t *)size);
}

/* A block of a key of 2048 bits holds 214 bytes. The first channel is for discovery. */
TEST_EACH(the_answer_that_opens_a_channel_has_at_most_16_rsa_blocks, 3)
{
    size_t extra = (size_t[]){14, 15, 200}[_i] * 214;
    struct rig *rig = secured_rig();
    peer_script(rig->peer, (struct peer_rule){PEER_OPEN_CHANNEL, .skip = 1, .rewrite = lengthen,
                                              .context = &extra});
    rig_open(rig, PEER_URL, LIST("pki", "none", "trust", "first-use"));
    assert_failed(rig_connect(rig), _i ? UATAP_BAD_SECURITY_CHECKS_FAILED : UATAP_DONE, "");
    rig_free(rig);
}

TEST(a_file_in_the_pki_folder_has_at_most_16_mb)
{
    struct rig *rig = secured_rig();
    enter_scratch();
    ck_assert(!os_folder_make("p/trusted/crl", false, NULL, NULL));
    store_often("p/trusted/crl/x.crl", "", "a", 1, "");
    ck_assert_int_eq(truncate("p/trusted/crl/x.crl", 16 * MEGABYTE + 1), 0);
    rig_open(rig, PEER_URL, LIST("pki", "p", "trust", "first-use"));
    assert_failed(rig_connect(rig), UATAP_BAD_CONFIGURATION_ERROR, "x.crl: it is too large");
    rig_free(rig);
}

/* ---- Certificates that uatap would not make -------------------------------------------------- */

static void append_name(struct buffer *names, enum name_tag tag, const char *name)
{
    append_format(names, "%c%c%s", tag, (int)strlen(name), name);
}

/* Step 0 is the peer's, and has `strangers` other host names first. Each step issues the one
 * before. */
static void append_step(struct buffer *der, int step, int strangers)
{
    static unsigned char storage[32 * 1024];
    char subject[32];
    char issuer[32];
    struct buffer names = wire("30 82 0000");
    append_name(&names, NAME_URI, PEER_APPLICATION_URI);
    for (int i = 0; i < strangers; i++)
        append_name(&names, NAME_DNS, "other");
    append_name(&names, NAME_DNS, "peer");
    names.data[2] = (char)((names.size - 4) >> 8);
    names.data[3] = (char)(names.size - 4);
    snprintf(subject, sizeof subject, "CN=%d", step);
    snprintf(issuer, sizeof issuer, "CN=%d", step + 1);

    struct random *random = random_new(NULL, NULL);
    mbedtls_x509write_cert draft;
    mbedtls_x509write_crt_init(&draft);
    mbedtls_x509write_crt_set_md_alg(&draft, MBEDTLS_MD_SHA256);
    mbedtls_x509write_crt_set_subject_key(&draft, pk_of(security.key));
    mbedtls_x509write_crt_set_issuer_key(&draft, pk_of(security.key));
    ck_assert(!backend_set_serial(&draft, (unsigned char[]){1}, 1) &&
              !mbedtls_x509write_crt_set_subject_name(&draft, subject) &&
              !mbedtls_x509write_crt_set_issuer_name(&draft, issuer) &&
              !mbedtls_x509write_crt_set_validity(&draft, "20250101000000", "20300101000000") &&
              !mbedtls_x509write_crt_set_basic_constraints(&draft, step > 0, -1) &&
              !mbedtls_x509write_crt_set_extension(&draft, MBEDTLS_OID_SUBJECT_ALT_NAME, 3, 0,
                                                   bytes_of(buffer_span(&names)), names.size));
    int size = mbedtls_x509write_crt_der(&draft, storage, sizeof storage, random_fill, random);
    ck_assert_int_gt(size, 0);
    append_bytes(der, storage + sizeof storage - size, (size_t)size);
    mbedtls_x509write_crt_free(&draft);
    random_free(NULL, random);
    buffer_free(&names);
}

/* The peer sends the steps up to `last`, and that one is in the file "last.der". */
static struct rig *chained_rig(int last, int strangers)
{
    struct rig *rig = secured_rig();
    size_t start = 0;
    enter_scratch();
    buffer_clear(&chain);
    for (int step = 0; step <= last; step++) {
        start = chain.size;
        append_step(&chain, step, strangers);
    }
    security.certificate = buffer_span(&chain);
    ck_assert(!os_file_store("last.der", span_after(security.certificate, start), false, NULL));
    rig_open(rig, PEER_URL, LIST("pki", "none", "trusted", "last.der"));
    return rig;
}

TEST_EACH(a_chain_has_at_most_8_steps, 3)
{
    struct rig *rig = chained_rig((int[]){7, 8, 39}[_i], 0);
    assert_failed(rig_connect(rig), _i ? UATAP_BAD_CERTIFICATE_UNTRUSTED : UATAP_DONE, "");
    rig_free(rig);
}

TEST(host_names_past_256_are_checked_but_not_shown)
{
    struct rig *rig = chained_rig(0, 4000);
    assert_done(rig_connect(rig));
    uatap_batch *list = uatap_cert_list("last.der", LIST("pki", "none"), &rig->link.host, NULL);
    const uatap_value *hosts = uatap_value_field(&uatap_batch_samples(list, NULL)->value, "hosts");
    ck_assert_uint_eq(uatap_value_count(hosts), 256);
    uatap_batch_free(list);
    rig_free(rig);
}
