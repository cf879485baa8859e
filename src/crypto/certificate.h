/* X.509 certificates and revocation lists (Part 6, 6.2). */
#ifndef UATAP_CRYPTO_CERTIFICATE_H
#define UATAP_CRYPTO_CERTIFICATE_H

#include "crypto/key.h"

enum { FINGERPRINT_SIZE = 3 * SHA256_SIZE, NAME_SIZE = 256 };

/* All of it is whatever its maker chose to write, until check_trust has passed it. */
struct certificate {
    struct certificate *next;
    struct span der;
    struct key *key; /* NULL if it is not RSA */
    uint32_t key_bits;
    char fingerprint[FINGERPRINT_SIZE]; /* SHA-256, as 3F:A2:... */
    char thumbprint[SHA1_SIZE];
    char subject[NAME_SIZE];
    char issuer[NAME_SIZE];
    struct span uri; /* the first among its alternative names */
    uatap_time not_before;
    uatap_time not_after;
    bool is_authority;
    bool has_unknown_critical_extension;
};

/* Certificates in the order of their adding, and revocation lists. Zeroed, it is empty. */
struct bundle {
    const struct allocator *allocator;
    struct certificate *first;
    struct revocation_list *revocation_lists;
};

/* A certificate with its issuers after it, and its private key. */
struct identity {
    struct bundle chain;
    struct key *key;
};

/*
 * Adds all that is in PEM text, or in DER values that follow each other. Fails with
 * BadCertificateInvalid if there is nothing, or something malformed.
 */
uatap_status bundle_add(struct bundle *bundle, struct span bytes);

/* Leaves it empty and usable. */
void bundle_free(struct bundle *bundle);
void identity_free(struct identity *identity);

bool bundle_has(const struct bundle *bundle, const struct certificate *certificate);

/* The DER of all its certificates; of all its revocation lists. */
void append_chain(struct buffer *out, const struct bundle *bundle);
void append_revocation_lists(struct buffer *out, const struct bundle *bundle);

bool certificate_has_uri(const struct certificate *certificate, struct span uri);

/* `host` is a name or a numeric address. */
bool certificate_has_host(const struct certificate *certificate, struct span host);

/* Its host names and addresses, of which no more than this are listed. */
enum { MOST_HOSTS = 256 };
uint32_t host_count(const struct certificate *certificate);
void append_host(struct buffer *out, const struct certificate *certificate, uint32_t index);

struct certificate_request {
    struct span name;
    struct span uri;
    struct span host;
    uatap_time not_before;
    uatap_time not_after;
};

/* Appends the DER of a self-signed certificate for an application. */
void append_new_certificate(struct buffer *out, const struct certificate_request *request,
                            struct key *key, struct random *random);

#endif
