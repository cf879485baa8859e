#include "crypto/names.h"

#include "base/number.h"

#define EACH_NAME(name, x509)                                                                      \
    for (const mbedtls_x509_sequence *(name) = &(x509)->subject_alt_names; (name);                 \
         (name) = (name)->next)

struct span first_name(const mbedtls_x509_crt *x509, enum name_tag tag)
{
    EACH_NAME(name, x509)
    {
        if (name->buf.tag == (int)tag)
            return span_of_asn1(&name->buf);
    }
    return NO_SPAN;
}

static size_t parse_ipv4(struct span text, char *bytes)
{
    for (size_t i = 0; i < IPV4_SIZE; i++) {
        uint64_t number = 0;
        if (!parse_unsigned(span_take_until(&text, '.'), UINT8_MAX, &number))
            return 0;
        bytes[i] = (char)number;
    }
    return text.size ? 0 : IPV4_SIZE;
}

/* RFC 4291, 2.2, without the form that ends in an IPv4 address. */
static size_t parse_ipv6(struct span text, char *bytes)
{
    size_t size = 0;
    size_t gap = span_take_prefix(&text, "::") ? 0 : SIZE_MAX;
    while (text.size) {
        uint64_t number = 0;
        if (size == IPV6_SIZE || !parse_hex(span_take_until(&text, ':'), &number) ||
            number > UINT16_MAX)
            return 0;
        bytes[size++] = (char)(number >> 8);
        bytes[size++] = (char)number;
        if (gap == SIZE_MAX && span_take_prefix(&text, ":"))
            gap = size;
    }
    if (gap == SIZE_MAX)
        return size == IPV6_SIZE ? size : 0;
    memmove(bytes + gap + IPV6_SIZE - size, bytes + gap, size - gap);
    memset(bytes + gap, 0, IPV6_SIZE - size);
    return IPV6_SIZE;
}

size_t parse_address(struct span text, char bytes[IPV6_SIZE])
{
    text = span_take_until(&text, '%');
    return parse_ipv4(text, bytes) ? IPV4_SIZE : parse_ipv6(text, bytes);
}

bool certificate_has_uri(const struct certificate *certificate, struct span uri)
{
    EACH_NAME(name, x509_of(certificate))
    {
        if (name->buf.tag == NAME_URI && span_equal(span_of_asn1(&name->buf), uri))
            return true;
    }
    return false;
}

/* Devices also write their address as if it were a name. */
bool certificate_has_host(const struct certificate *certificate, struct span host)
{
    char bytes[IPV6_SIZE];
    char storage[NAME_SIZE];
    struct span address = {bytes, parse_address(host, bytes)};
    struct buffer text = buffer_fixed(storage, sizeof storage);
    append_span(&text, host);
    EACH_NAME(name, x509_of(certificate))
    {
        struct span value = span_of_asn1(&name->buf);
        if ((name->buf.tag == NAME_DNS && span_is_nocase(value, buffer_text(&text))) ||
            (name->buf.tag == NAME_ADDRESS && address.size && span_equal(value, address)))
            return true;
    }
    return false;
}

static void append_address(struct buffer *out, const unsigned char *bytes, size_t size)
{
    for (size_t i = 0; size == IPV4_SIZE && i < size; i++)
        append_format(out, "%s%u", i ? "." : "", bytes[i]);
    for (size_t i = 0; size == IPV6_SIZE && i < size; i += 2)
        append_format(out, "%s%x", i ? ":" : "", bytes[i] * 256U + bytes[i + 1]);
}

void append_host(struct buffer *out, const struct certificate *certificate, uint32_t index)
{
    EACH_NAME(name, x509_of(certificate))
    {
        if ((name->buf.tag != NAME_DNS && name->buf.tag != NAME_ADDRESS) || index--)
            continue;
        if (name->buf.tag == NAME_DNS)
            append_span(out, span_of_asn1(&name->buf));
        else
            append_address(out, name->buf.p, name->buf.len);
        return;
    }
}

uint32_t host_count(const struct certificate *certificate)
{
    uint32_t count = 0;
    EACH_NAME(name, x509_of(certificate))
    {
        count += name->buf.tag == NAME_DNS || name->buf.tag == NAME_ADDRESS;
    }
    return count;
}
