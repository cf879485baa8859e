/*
 * Usage: uatap_bench_serve double|string|array|structure TAGS VALUES_PER_MESSAGE none|secure
 *
 * Serves /Many/Tag0 and on, and prints the URL. Each line of input is a number of messages to send.
 * A line that is none lets the last client off for what the peer objects to, such as null arrays.
 */
#include "bench/bench.h"
#include "peer/model.h"
#include "peer/security.h"

#include <stdio.h>
#include <stdlib.h>

enum { ARRAY_LENGTH = 32 };

static char **arguments;

static bool argument_is(int position, const char *word)
{
    return strcmp(arguments[position], word) == 0;
}

static void secure(struct peer *peer)
{
    static struct peer_security security = {.offers = "Basic256Sha256:SignAndEncrypt"};
    static struct buffer der;
    security.key = peer_new_key();
    peer_certify(&der, security.key,
                 (struct certificate_request){span_of("peer"), span_of(PEER_APPLICATION_URI),
                                              span_of("127.0.0.1"), UATAP_UNIX_EPOCH, LATEST_TIME});
    security.certificate = buffer_span(&der);
    peer->quirks.security = &security;
}

static void define_motor(struct peer *peer)
{
    struct peer_node *motor = peer_type(peer, PEER_DATA_TYPE, "ns=2;i=1", "Motor", "i=22");
    peer_encoding(peer, motor, "ns=2;i=2");
    peer_define(peer, motor, "ns=2;i=2", "i=22", 0,
                PEER_FIELDS({"Mode", "i=6", 0, false}, {"Starts", "i=6", 0, false},
                            {"Name", "i=12", 0, false}, {"Current", "i=11", 0, false},
                            {"Speed", "i=11", 0, false}));
}

/* Each kind of value ends in the bytes of the number. */
static struct peer_value value_of(struct peer *peer, double number)
{
    static char text[] = "The pump is running at: ........";
    static char motor[] = "\1\0\0\0\7\0\0\0\6\0\0\0Pump 1current.speed...";
    static double elements[ARRAY_LENGTH];
    memcpy(text + sizeof text - 1 - sizeof number, &number, sizeof number);
    memcpy(motor + sizeof motor - 1 - sizeof number, &number, sizeof number);
    elements[ARRAY_LENGTH - 1] = number;
    if (argument_is(1, "string"))
        return peer_bytes(UATAP_STRING, PEER_BYTES(text));
    if (argument_is(1, "structure"))
        return peer_structure(peer, "ns=2;i=2", PEER_BYTES(motor));
    return argument_is(1, "array") ? peer_array(UATAP_DOUBLE, elements, ARRAY_LENGTH)
                                   : peer_double(number);
}

static void furnish(struct peer *peer)
{
    define_motor(peer);
    for (unsigned tag = 0; tag < strtoul(arguments[2], NULL, 10); tag++) {
        char path[32];
        snprintf(path, sizeof path, "/Many/Tag%u", tag);
        peer_variable(peer, path, value_of(peer, tag));
    }
    peer->quirks.max_notifications = (uint32_t)strtoul(arguments[3], NULL, 10);
    if (argument_is(4, "secure"))
        secure(peer);
}

static void pardon(struct peer *peer)
{
    peer->seen.violation[0] = '\0';
}

int main(int argc, char **argv)
{
    if (argc != 5)
        give_up("usage: uatap_bench_serve KIND TAGS VALUES_PER_MESSAGE none|secure");
    arguments = argv;
    struct server server = server_start(furnish);
    puts(server.url);
    fflush(stdout);
    for (char line[32]; fgets(line, sizeof line, stdin);) {
        uint32_t messages = (uint32_t)strtoul(line, NULL, 10);
        if (messages)
            server_flood(&server, messages);
        else
            server_act(&server, pardon);
    }
    server_stop(&server);
    return EXIT_SUCCESS;
}
