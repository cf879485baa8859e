/* Connecting meets each limit of docs/limits.md on namespaces, certificates and secrets. */
#include "codec/wire.h"
#include "crypto/trust.h"
#include "limits/rig.h"
#include "os/path.h"
#include "peer/internal.h"
#include "peer/security.h"
#include "sinks/scratch.h"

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
