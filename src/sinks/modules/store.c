#include "sinks/store.h"

#include "base/escape.h"
#include "base/nearest.h"
#include "base/number.h"
#include "base/options.h"
#include "os/environment.h"
#include "os/file.h"

enum { LONGEST_SECRET = 4096 };

static char *decode(struct arena *arena, struct span text)
{
    char *copy = arena_copy(arena, text);
    char *out = copy;
    for (uint64_t byte = 0; out && text.data && text.size;) {
        bool is_escape = starts_with_escape(text, &byte) && byte;
        *out++ = (char)(is_escape ? (char)byte : text.data[0]);
        text = span_after(text, is_escape ? 3 : 1);
    }
    if (out)
        *out = '\0';
    return copy;
}

/*
 * A password may hold any character that its owner did not think to escape, so the last @ counts.
 */
static struct span take_login(struct span *rest)
{
    size_t end = rest->size;
    while (end && rest->data[end - 1] != '@')
        end--;
    struct span login = {rest->data, end ? end - 1 : 0};
    *rest = span_after(*rest, end);
    return login;
}

static const char *parse_authority(struct store *store, struct span authority)
{
    bool is_bracketed = span_take_prefix(&authority, "[");
    bool has_port = !is_bracketed && memchr(authority.data, ':', authority.size);
    store->host = decode(&store->arena, span_take_until(&authority, is_bracketed ? ']' : ':'));
    has_port |= is_bracketed && span_take_prefix(&authority, ":");
    uint64_t port = store->port;
    if ((has_port || authority.size) && (!parse_unsigned(authority, UINT16_MAX, &port) || !port))
        return "its port is no number from 1 to 65535";
    store->port = (uint16_t)port;
    return store->host && !store->host[0] ? "it has no host" : NULL;
}

static uatap_status check_parameter(const struct store_kind *kind, struct span key,
                                    uatap_error *error)
{
    if (!kind->parameters || list_has(kind->parameters, ' ', key))
        return UATAP_GOOD;
    struct nearest nearest = {.typed = key};
    for (struct span rest = span_of(kind->parameters); rest.size;)
        nearest_offer(&nearest, span_take_until(&rest, ' '));
    return fail(error, UATAP_BAD_INVALID_ARGUMENT,
                "it has the unknown parameter \"%.*s\"; the nearest known one is \"%.*s\"",
                SPAN_ARGUMENTS(key), SPAN_ARGUMENTS(nearest.best));
}

static uatap_status read_secret_file(struct store *store, const char *path, uatap_error *error)
{
    struct buffer text = buffer_on(store->arena.allocator);
    uatap_status status = os_file_load(path, LONGEST_SECRET, &text, error);
    if (status)
        status =
            fail(error, UATAP_BAD_INVALID_ARGUMENT, "cannot read %.300s: %s", path, error->message);
    else
        store->secret =
            arena_copy(&store->arena, (struct span){text.data, strcspn(text.data, "\r\n")});
    memory_wipe(text.data, text.size);
    buffer_free(&text);
    return status;
}

static uatap_status read_secret_variable(struct store *store, const char *name, uatap_error *error)
{
    const char *value = os_variable(&store->arena, name);
    if (!value)
        return fail(error, UATAP_BAD_INVALID_ARGUMENT, "the environment variable %.200s is not set",
                    name);
    store->secret = arena_copy(&store->arena, span_of(value));
    return UATAP_GOOD;
}

static uatap_status parse_query(struct store *store, const struct store_kind *kind,
                                struct span query, uatap_error *error)
{
    uatap_status status = UATAP_GOOD;
    for (size_t count = 0; query.size && !status;) {
        struct span value = span_take_until(&query, '&');
        struct span key = span_take_until(&value, '=');
        char *text = decode(&store->arena, value);
        if (!text)
            status = fail_no_memory(error);
        else if (span_is(key, "password") || span_is(key, "token"))
            store->secret = text;
        else if (span_is(key, "password-file") || span_is(key, "token-file"))
            status = read_secret_file(store, text, error);
        else if (span_is(key, "password-env") || span_is(key, "token-env"))
            status = read_secret_variable(store, text, error);
        else if (count == MAX_PARAMETERS)
            status = fail(error, UATAP_BAD_INVALID_ARGUMENT, "it has too many parameters");
        else if ((status = check_parameter(kind, key, error)) == UATAP_GOOD) {
            store->parameters[2 * count] = decode(&store->arena, key);
            store->parameters[2 * count++ + 1] = text;
        }
    }
    return status;
}

/* The name has neither the password nor the parameters, one of which may be a secret too. */
static void set_name(struct store *store, struct span scheme, struct span user, struct span place)
{
    struct buffer name = buffer_on(store->arena.allocator);
    append_format(&name, "%.*s://%.*s%s%.*s", SPAN_ARGUMENTS(scheme), SPAN_ARGUMENTS(user),
                  user.size ? "@" : "", SPAN_ARGUMENTS(place));
    const char *copy = arena_copy(&store->arena, buffer_span(&name));
    store->arena.failed |= name.failed;
    store->target.name = copy ? copy : "the target";
    buffer_free(&name);
}

static uatap_status parse(struct store *store, const struct store_kind *kind, struct span url,
                          uatap_error *error)
{
    struct span scheme = span_take_until(&url, ':');
    span_take_prefix(&url, "//");
    struct span password = take_login(&url);
    struct span user = span_take_until(&password, ':');
    struct span place = span_take_until(&url, '?');
    set_name(store, scheme, user, place);
    store->is_secure =
        kind->secure_port && scheme.size && (scheme.data[scheme.size - 1] | ' ') == 's';
    store->port = store->is_secure ? kind->secure_port : kind->port;
    const char *flaw = parse_authority(store, span_take_until(&place, '/'));
    if (flaw)
        return fail(error, UATAP_BAD_INVALID_ARGUMENT, "%s", flaw);
    place.size -= place.size && place.data[place.size - 1] == '/';
    if (kind->path && !place.size)
        return fail(error, UATAP_BAD_INVALID_ARGUMENT, "it has to end in /%s", kind->path);
    store->user = decode(&store->arena, user);
    store->path = decode(&store->arena, place);
    store->secret =
        password.size
            ? decode(&store->arena, password)
            : arena_copy(&store->arena, span_of(os_variable(&store->arena, kind->secret_variable)));
    uatap_status status = parse_query(store, kind, url, error);
    return store->arena.failed ? fail_no_memory(error) : status;
}

uatap_status store_make(const struct store_kind *kind, const char *url, const char *const *options,
                        const uatap_host *host, uatap_sink *sink, uatap_error *error)
{
    uatap_error ignored;
    error = error ? error : &ignored;
    if (target_make(&kind->sink, NULL, options, host, sink, error))
        return error->status;
    struct store *store = sink->context;
    store->arena = arena_on(&store->target.allocator);
    uatap_status status =
        target_blame(&store->target, parse(store, kind, span_of(url), error), error);
    sink->name = store->target.name;
    if (status)
        store_free(store);
    return status;
}

void store_free(struct store *store)
{
    if (store->secret)
        memory_wipe(store->secret, strlen(store->secret));
    arena_free(&store->arena);
    target_free(&store->target);
}

const char *store_parameter(const struct store *store, const char *key)
{
    return option_given(&(struct options){store->parameters, NULL}, key);
}
