/* Serves 10,000 Doubles and prints the URL. Each line of input is a number of messages to send. */
#include "bench/bench.h"

#include <stdio.h>
#include <stdlib.h>

static void furnish(struct peer *peer)
{
    peer_tags(peer, "/Many", 10000, 0);
    peer->quirks.max_notifications = 1000;
}

int main(void)
{
    struct server server = server_start(furnish);
    puts(server.url);
    fflush(stdout);
    for (char line[32]; fgets(line, sizeof line, stdin);)
        server_flood(&server, (uint32_t)strtoul(line, NULL, 10));
    server_stop(&server);
    return EXIT_SUCCESS;
}
