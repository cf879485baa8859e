/* Secured channels and logins against a peer that, like the path to it, may misbehave. */
#include "peer/security.h"
#include "support/scene.h"

#define BEST "Aes256_Sha256_RsaPss:SignAndEncrypt"
#define POLICY(name) "http://opcfoundation.org/UA/SecurityPolicy#" name
#define DAY (86400 * UATAP_TICKS_PER_SECOND)
#define PASSWORD "gr\xc3\xbc\xc3\x9f \"Gott\" \xf0\x9f\x94\x91"

/* The keys are made once, before the tests fork. */
static struct peer_security security;
static struct key *client_key;
static struct buffer client_pem;
static struct buffer certificate;

__attribute__((constructor)) static void make_keys(void)
{
    security.key = peer_new_key();
    client_key = peer_new_key();
    peer_append_client_pem(&client_pem, client_key, PEER_EPOCH);
}

static void certify(const char *uri, const char *host, uatap_time not_before)
{
    buffer_clear(&certificate);
    peer_certify(&certificate, security.key,
                 (struct certificate_request){span_of("peer"), span_of(uri), span_of(host),
                                              not_before, not_before + 10 * DAY});
    security.certificate = buffer_span(&certificate);
}

/* A client with no files, which trusts the first certificate that it meets. */
static struct rig *secure_rig_with(const char *offers, const char *const *more,
                                   uatap_status (*trust)(void *, const char *, const void *, size_t,
                                                         const char *, const uatap_error *))
{
    const char *options[24] = {"pki",       "none",        "trust",
                               "first-use", "certificate", buffer_text(&client_pem)};
    for (size_t i = 0; more && more[i]; i++)
        options[6 + i] = more[i];
    struct rig *rig = tank_rig();
    security = (struct peer_security){security.key, .offers = offers, .password = PASSWORD};
    certify(PEER_APPLICATION_URI, "peer", PEER_EPOCH - DAY);
    rig->peer->quirks.security = &security;
    rig->link.host.trust = trust;
    rig_open(rig, PEER_URL, options);
    return rig;
}

static struct rig *secure_rig(const char *offers, const char *const *more)
{
    return secure_rig_with(offers, more, NULL);
}

static void cut_link(struct rig *rig)
{
    peer_hang_up(rig->peer, UATAP_GOOD, NULL);
    rig_run(rig, 1);
}

/* ---- The channel ----------------------------------------------------------------------------- */

TEST_EACH(each_policy_and_mode_carries_many_chunks_through_renewals, 2 * (POLICY_COUNT - 1))
{
    char name[PROTECTION_NAME_SIZE];
    protection_name(
        (struct protection){&policies[1 + _i / 2], _i % 2 ? MODE_SIGN : MODE_SIGN_AND_ENCRYPT},
        name);
    struct rig *rig = secure_rig(name, LIST("security", name, "user", "ann", "password", PASSWORD));
    rig->peer->quirks.buffer_size = 8192;
    rig->peer->quirks.token_lifetime_ms = 4 * SECOND_MS;
    peer_tags(rig->peer, "/Many", 1000, 0);
    for (int round = 0; round < 3; round++) {
        assert_reads_tags(rig, "ns=2;s=Many.Tag", 1000);
        rig_run(rig, 3 * SECOND_MS + 1);
    }
    ck_assert_str_eq(security.used, name);
    ck_assert_uint_eq(rig->peer->seen.renewals, 3);
    ck_assert_uint_eq(rig->peer->seen.connections, 2);
    ck_assert_uint_gt(rig->peer->seen.chunks_received,
                      rig->peer->seen.requests[PEER_ANY_SERVICE] + 3);
    rig_free(rig);
}

TEST_EACH(answers_under_the_old_token_are_read_with_whichever_keys_they_have, 2)
{
    struct rig *rig = secure_rig(BEST, NULL);
    rig->peer->quirks.token_lifetime_ms = MINUTE_MS;
    rig->peer->quirks.keeps_old_token = true;
    security.mislabels_token = _i;
    assert_level(read_level(rig));
    rig_run(rig, 46 * SECOND_MS);
    assert_level(read_level(rig));
    ck_assert_uint_eq(rig->peer->seen.renewals, 1);
    ck_assert_uint_eq(rig->peer->seen.connections, 2);
    rig_free(rig);
}

enum damage {
    FLIP_BODY,
    FLIP_SIGNATURE,
    FLIP_FINALITY,
    CUT,
    CUT_TO_NOTHING,
    REPLAY,
    REORDER,
    DAMAGE_COUNT
};

static void damage(void *context, struct writer *chunks)
{
    enum damage kind = *(enum damage *)context;
    char *data = chunks->buffer.data;
    size_t size = load_u32((const uint8_t *)data + 4);
    char first[256];
    memcpy(first, data, MIN(size, sizeof first));
    if (kind == FLIP_BODY || kind == FLIP_SIGNATURE)
        data[kind == FLIP_BODY ? 26 : size - 1] ^= 1;
    if (kind == FLIP_FINALITY)
        data[3] = 'F';
    if (kind == CUT || kind == CUT_TO_NOTHING)
        patch_u32(chunks, 4, (uint32_t)(kind == CUT ? size - 16 : 16));
    if (kind == REORDER)
        memcpy(data, data + size, size);
    if (kind == REPLAY || kind == REORDER)
        memcpy(data + size, first, size);
}

TEST_EACH(a_damaged_chunk_is_refused_with_the_cause_and_yields_nothing, 2 * DAMAGE_COUNT)
{
    enum damage kind = (enum damage)(_i / 2);
    struct rig *rig = secure_rig(_i % 2 ? BEST : "Basic256Sha256:Sign", NULL);
    assert_level(read_level(rig));
    rig->peer->quirks.chunk_body_size = 16;
    peer_script(rig->peer, (struct peer_rule){PEER_READ, .times = PEER_ALWAYS, .mangle = damage,
                                              .context = &kind});
    const struct outcome *read = rig_read(rig, LIST("ns=2;s=Tank.Level"), NULL);
    if (kind >= REPLAY)
        assert_failed(read, UATAP_BAD_SEQUENCE_NUMBER_INVALID, "repeated or reordered");
    else
        assert_failed(read, UATAP_BAD_SECURITY_CHECKS_FAILED, "changed, cut or forged");
    ck_assert_uint_eq(read->count, 0);
    rig_free(rig);
}

static void flip_last_byte(void *context, struct writer *chunks)
{
    (void)context;
    chunks->buffer.data[chunks->buffer.size - 1] ^= 1;
}

TEST(a_damaged_answer_that_opens_the_channel_is_refused)
{
    struct rig *rig = secure_rig(BEST, NULL);
    peer_script(rig->peer,
                (struct peer_rule){PEER_OPEN_CHANNEL, .skip = 1, .mangle = flip_last_byte});
    assert_failed(rig_connect(rig), UATAP_BAD_SECURITY_CHECKS_FAILED, "changed, cut or forged");
    rig_free(rig);
}

TEST(a_channels_nonce_must_be_whole_and_new)
{
    struct rig *rig = secure_rig(BEST, LIST("channel-lifetime", "4s"));
    security.shortens_nonce = true;
    assert_failed(rig_connect(rig), UATAP_BAD_NONCE_INVALID, "31 bytes");
    security.shortens_nonce = false;
    security.repeats_nonce = true;
    assert_done(rig_connect(rig));
    ck_assert_uint_eq(rig->peer->seen.open_connections, 1);
    rig_run(rig, 3 * SECOND_MS + 1);
    ck_assert_uint_eq(rig->peer->seen.open_connections, 0);
    rig_free(rig);
}

/* ---- The endpoint ---------------------------------------------------------------------------- */

static const char *const choices[][2] = {
    {"none Basic256Sha256:SignAndEncrypt " BEST " Aes256_Sha256_RsaPss:Sign", BEST},
    {"Aes256_Sha256_RsaPss:Sign Aes128_Sha256_RsaOaep:SignAndEncrypt",
     "Aes128_Sha256_RsaOaep:SignAndEncrypt"},
    {"Basic256:SignAndEncrypt Basic256Sha256:Sign none", "Basic256Sha256:Sign"},
    {"none Basic128Rsa15:Sign https", "Basic128Rsa15:Sign"},
};

TEST_EACH(the_strongest_endpoint_is_taken, COUNT_OF(choices))
{
    struct rig *rig = secure_rig(choices[_i][0], LIST("allow-deprecated", "true"));
    assert_level(read_level(rig));
    ck_assert_str_eq(security.used, choices[_i][1]);
    ck_assert_uint_eq(rig->warnings_of_no_security, 0);
    rig_free(rig);
}

TEST_EACH(no_security_earns_one_warning_unless_it_was_asked_for, 2)
{
    struct rig *rig = secure_rig("none", LIST("security", _i ? "auto" : "none"));
    assert_level(read_level(rig));
    cut_link(rig);
    assert_level(read_level(rig));
    ck_assert_uint_eq(rig->warnings_of_no_security, (size_t)_i);
    rig_free(rig);
}

TEST(a_deprecated_policy_needs_the_option_and_is_not_passed_over_for_none)
{
    struct rig *rig = secure_rig("none Basic256:SignAndEncrypt", NULL);
    assert_failed(rig_connect(rig), UATAP_BAD_SECURITY_POLICY_REJECTED, "--allow-deprecated");
    rig_free(rig);
}

TEST_EACH(a_server_that_was_reached_securely_is_not_downgraded, 2)
{
    struct rig *rig = secure_rig(BEST, NULL);
    assert_level(read_level(rig));
    security.offers = _i ? "none" : "Aes256_Sha256_RsaPss:Sign";
    cut_link(rig);
    assert_failed(read_level(rig), UATAP_BAD_SECURITY_MODE_INSUFFICIENT, BEST " before");
    rig_free(rig);
}

TEST(the_sessions_endpoints_are_compared_as_a_set)
{
    struct rig *rig = secure_rig("none Basic256Sha256:Sign", NULL);
    security.session_offers = "https Basic256Sha256:Sign none none";
    assert_level(read_level(rig));
    rig_free(rig);
}

TEST_EACH(an_endpoint_that_was_hidden_from_discovery_is_noticed, 2)
{
    struct rig *rig = secure_rig(_i ? "none" : "none Basic256Sha256:Sign", NULL);
    security.session_offers = "none Basic256Sha256:Sign " BEST;
    assert_failed(rig_connect(rig), UATAP_BAD_SECURITY_CHECKS_FAILED, "other endpoints");
    ck_assert_uint_eq(rig->peer->seen.requests[PEER_ACTIVATE_SESSION], 0);
    rig_free(rig);
}

/* ---- The server's certificate ---------------------------------------------------------------- */

TEST(a_wrong_signature_in_create_session_is_refused)
{
    struct rig *rig = secure_rig(BEST, NULL);
    security.forges_signature = true;
    assert_failed(rig_connect(rig), UATAP_BAD_APPLICATION_SIGNATURE_INVALID, "CreateSession");
    ck_assert_uint_eq(rig->peer->seen.requests[PEER_ACTIVATE_SESSION], 0);
    rig_free(rig);
}

TEST(the_key_and_the_thumbprint_come_from_the_first_of_several_certificates)
{
    struct rig *rig = secure_rig(BEST, NULL);
    peer_certify(&certificate, client_key,
                 (struct certificate_request){span_of("issuer"), span_of("urn:other"),
                                              span_of("other"), PEER_EPOCH, LATEST_TIME});
    security.certificate = buffer_span(&certificate);
    assert_level(read_level(rig));
    rig_free(rig);
}

static const struct {
    const char *uri;
    const char *host;
    uatap_time not_before;
    const char *waiver;
    uatap_status status;
    const char *cause;
} faults[] = {
    {PEER_APPLICATION_URI, "peer", PEER_EPOCH - 11 * DAY, "validity",
     UATAP_BAD_CERTIFICATE_TIME_INVALID,
     "expired: it is valid from 2025-12-21T00:00:00Z to 2025-12-31T"},
    {PEER_APPLICATION_URI, "peer", PEER_EPOCH + DAY, "validity", UATAP_BAD_CERTIFICATE_TIME_INVALID,
     "not valid yet"},
    {PEER_APPLICATION_URI, "fe80::1", PEER_EPOCH, "host-name",
     UATAP_BAD_CERTIFICATE_HOST_NAME_INVALID, "for fe80:0:0:0:0:0:0:1, not for the host name peer"},
    {"urn:other", "peer", PEER_EPOCH, "application-uri", UATAP_BAD_CERTIFICATE_URI_INVALID,
     "urn:other"},
};

TEST_EACH(a_faulty_certificate_passes_only_with_its_own_waiver, 2 * COUNT_OF(faults))
{
    struct rig *rig = secure_rig(BEST, LIST("waive", "key-usage", "waive",
                                            _i % 2 ? faults[_i / 2].waiver : "critical-extension"));
    certify(faults[_i / 2].uri, faults[_i / 2].host, faults[_i / 2].not_before);
    if (_i % 2)
        assert_level(read_level(rig));
    else
        assert_failed(rig_connect(rig), faults[_i / 2].status, faults[_i / 2].cause);
    rig_free(rig);
}

TEST(a_cut_certificate_is_refused)
{
    struct rig *rig = secure_rig(BEST, NULL);
    security.certificate.size--;
    assert_failed(rig_connect(rig), UATAP_BAD_CERTIFICATE_INVALID, "malformed");
    rig_free(rig);
}

TEST(a_server_that_returns_with_another_certificate_is_checked_again)
{
    struct rig *rig = secure_rig("none " BEST, NULL);
    assert_level(read_level(rig));
    certify(PEER_APPLICATION_URI, "peer", PEER_EPOCH);
    cut_link(rig);
    assert_failed(read_level(rig), UATAP_BAD_CERTIFICATE_UNTRUSTED, "SHA-256");
    rig_free(rig);
}

static uatap_status contradict(void *context, const char *url, const void *der, size_t size,
                               const char *fingerprint, const uatap_error *verdict)
{
    (void)context;
    ck_assert_str_eq(url, PEER_URL);
    ck_assert(span_equal((struct span){der, size}, security.certificate));
    ck_assert_uint_eq(strlen(fingerprint), FINGERPRINT_SIZE - 1);
    return verdict->status ? UATAP_GOOD : UATAP_BAD_NOT_FOUND;
}

TEST_EACH(the_host_has_the_last_word_on_trust, 2)
{
    struct rig *rig = secure_rig_with(BEST, LIST("trust", _i ? "list" : "first-use"), contradict);
    if (_i)
        assert_level(read_level(rig));
    else
        assert_failed(rig_connect(rig), UATAP_BAD_CERTIFICATE_UNTRUSTED, "this program");
    rig_free(rig);
}

TEST(a_server_that_does_not_trust_us_is_told_apart_from_one_that_we_do_not)
{
    struct rig *rig = secure_rig(BEST, NULL);
    peer_script(rig->peer, (struct peer_rule){PEER_OPEN_CHANNEL, .skip = 1,
                                              .refuse = UATAP_BAD_CERTIFICATE_UNTRUSTED});
    assert_failed(rig_connect(rig), UATAP_BAD_SECURITY_CHECKS_FAILED, "may not trust this client");
    rig_free(rig);
}

/* ---- Logins ---------------------------------------------------------------------------------- */

#define AS_ANN "user", "ann", "password", PASSWORD

TEST_EACH(a_session_is_reactivated_on_a_new_channel_with_the_latest_nonce, 2)
{
    struct rig *rig = secure_rig(_i ? "none" : BEST, LIST(AS_ANN));
    security.login_policy = POLICY("Basic256Sha256");
    for (int round = 0; round < 3; round++) {
        assert_level(read_level(rig));
        cut_link(rig);
    }
    ck_assert_uint_eq(rig->peer->seen.requests[PEER_CREATE_SESSION], 1);
    ck_assert_uint_eq(rig->peer->seen.requests[PEER_ACTIVATE_SESSION], 3);
    rig_free(rig);
}

TEST_EACH(a_password_is_encrypted_only_for_a_trusted_certificate, 4)
{
    struct rig *rig = secure_rig("none", LIST(AS_ANN, "trust", _i % 2 ? "list" : "first-use"));
    security.login_policy = POLICY("Aes256_Sha256_RsaPss");
    security.hides_certificate = _i / 2;
    if (_i % 2)
        assert_failed(rig_connect(rig), UATAP_BAD_CERTIFICATE_UNTRUSTED, "not trusted");
    else
        assert_level(read_level(rig));
    ck_assert_uint_eq(rig->peer->seen.requests[PEER_ACTIVATE_SESSION], _i % 2 ? 0 : 1);
    rig_free(rig);
}

static const char *const weak_logins[][3] = {
    {"none", POLICY("None"), "allow-clear-password"},
    {"Basic256Sha256:Sign", POLICY("None"), "allow-clear-password"},
    {"none", POLICY("Basic128Rsa15"), "allow-deprecated"},
};

TEST_EACH(a_weakly_protected_password_is_sent_only_with_the_option, 2 * COUNT_OF(weak_logins))
{
    const char *const *row = weak_logins[_i / 2];
    struct rig *rig = secure_rig(row[0], LIST(AS_ANN, row[2], _i % 2 ? "true" : "false"));
    security.login_policy = row[1];
    if (_i % 2)
        assert_level(read_level(rig));
    else
        assert_failed(rig_connect(rig), UATAP_BAD_SECURITY_POLICY_REJECTED, row[2]);
    ck_assert_int_eq(security.saw_clear_password, _i == 1 || _i == 3);
    rig_free(rig);
}

TEST_EACH(a_short_nonce_is_refused_where_a_signature_or_a_secret_rests_on_it, 2)
{
    struct rig *rig = secure_rig(_i ? "none" : BEST, LIST(AS_ANN));
    security.login_policy = POLICY("Basic256Sha256");
    rig->peer->quirks.nonce_size = 16;
    assert_failed(rig_connect(rig), UATAP_BAD_NONCE_INVALID, "too short");
    ck_assert_uint_eq(rig->peer->seen.requests[PEER_ACTIVATE_SESSION], 0);
    rig_free(rig);
}

TEST(a_wrong_password_is_not_sent_again_soon)
{
    struct rig *rig = secure_rig(BEST, LIST(AS_ANN));
    security.password = "another";
    assert_failed(rig_connect(rig), UATAP_BAD_USER_ACCESS_DENIED, "password is wrong");
    assert_failed(rig_connect(rig), UATAP_BAD_USER_ACCESS_DENIED, "not sent again");
    ck_assert_uint_eq(rig->peer->seen.requests[PEER_ACTIVATE_SESSION], 1);
    security.password = PASSWORD;
    rig_run(rig, 10 * MINUTE_MS);
    assert_level(read_level(rig));
    rig_free(rig);
}

TEST_EACH(a_server_may_turn_busy_at_any_step_of_connecting, 8)
{
    struct rig *rig = secure_rig(BEST, LIST(AS_ANN));
    peer_script(rig->peer, (struct peer_rule){PEER_ANY_SERVICE, .skip = (uint32_t)_i, .times = 100,
                                              .refuse = UATAP_BAD_MAX_CONNECTIONS_REACHED});
    assert_failed(rig_connect(rig), UATAP_BAD_MAX_CONNECTIONS_REACHED, "");
    peer_clear_script(rig->peer);
    assert_level(read_level(rig));
    rig_free(rig);
}

TEST(a_secured_connection_survives_the_failure_of_any_allocation)
{
    for (size_t failing = 1, made = 1; failing <= made; failing++) {
        struct rig *rig = secure_rig(BEST, LIST(AS_ANN));
        size_t before = rig->allocations;
        rig->failing_allocation = before + failing;
        const struct outcome *connect = rig_connect(rig);
        if (connect->status != UATAP_DONE)
            assert_failed(connect, UATAP_BAD_OUT_OF_MEMORY, "");
        made = MAX(made, rig->allocations - before);
        rig_free(rig);
    }
}
