/* A store's URL and InfluxDB's answer go past their limits in docs/limits.md. */
#include "limits/cap.h"
#include "uatap/modules.h"

#include <arpa/inet.h>
#include <pthread.h>
#include <unistd.h>

static const uatap_host host = {sizeof host, .reallocate = capped_reallocate};
static uatap_error problem;

TEST(a_url_has_at_most_24_parameters)
{
    struct buffer url = {0};
    uatap_sink sink = {.size = sizeof sink};
    append_text(&url, "influx://127.0.0.1/plant?");
    append_often(&url, span_of("rp=a&"), 100000);
    set_caps(1);
    ck_assert(uatap_influx_sink(buffer_text(&url), NULL, &host, &sink, &problem));
    assert_contains(problem.message, "too many parameters");
    buffer_free(&url);
}

static void *answer_without_end(void *listener)
{
    static const char start[] = "HTTP/1.0 200 OK\r\n\r\n";
    static char block[MEGABYTE];
    int link = accept(*(int *)listener, NULL, NULL);
    ssize_t sent = recv(link, block, sizeof block, 0) > 0 ? send(link, start, sizeof start, 0) : 0;
    while (sent > 0)
        sent = send(link, block, sizeof block, MSG_NOSIGNAL);
    close(link);
    return NULL;
}

TEST(an_answer_with_no_end_is_given_up_after_64_mb)
{
    struct sockaddr_in address = {AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t size = sizeof address;
    int listener = socket(AF_INET, SOCK_STREAM, 0);
    pthread_t server = {0};
    ck_assert(listener >= 0 && !bind(listener, (struct sockaddr *)&address, size) &&
              !listen(listener, 1) && !getsockname(listener, (struct sockaddr *)&address, &size) &&
              !pthread_create(&server, NULL, answer_without_end, &listener));
    char url[64];
    snprintf(url, sizeof url, "influx://127.0.0.1:%u/plant", ntohs(address.sin_port));
    uatap_sink sink = {.size = sizeof sink};
    uint64_t batch = 0;
    set_caps(100);
    ck_assert(!uatap_influx_sink(url, NULL, &host, &sink, &problem));
    ck_assert(sink.open(sink.context, "recorder", &batch, &problem));
    assert_contains(problem.message, "longer than 64MB");
    sink.close(sink.context);
    pthread_join(server, NULL);
    close(listener);
}
