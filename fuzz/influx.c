/*
 * The URL of a network store, and what InfluxDB says of the last points. This file takes the place
 * of influx_http.c and libcurl, so nothing is contacted.
 *
 *     input: a piece with the URL, then the answer
 */
#include "influx.h"

#include "sinks/modules/influx_http.h"
#include "uatap/modules.h"

static struct span answer;

CURLcode curl_global_init(long flags)
{
    (void)flags;
    return CURLE_OK;
}

uatap_status influx_http_open(struct influx_http *http, const struct store *store,
                              uatap_error *error)
{
    (void)error;
    require(store->host[0] && store->port, "a store has a host and a port");
    *http = (struct influx_http){.store = store};
    return UATAP_GOOD;
}

void influx_http_close(struct influx_http *http)
{
    buffer_free(&http->answer);
}

uatap_status influx_write(struct influx_http *http, struct span lines, uatap_error *error)
{
    (void)http, (void)error;
    require(!lines.size || lines.data[lines.size - 1] == '\n', "only whole lines are sent");
    return UATAP_GOOD;
}

uatap_status influx_query(struct influx_http *http, struct span query, uatap_error *error)
{
    (void)query, (void)error;
    append_span(&http->answer, answer);
    return UATAP_GOOD;
}

void try_influx(struct span input)
{
    static const uatap_tag tag = {sizeof tag, "plc", "Level", .node = "ns=2;s=Level"};
    static const uatap_tag *const tags[] = {&tag};
    static const uatap_sample row = {.time = UATAP_UNIX_EPOCH, .value = {UATAP_BYTE, .as.u64 = 1}};
    struct buffer url = {0};
    uatap_sink sink = {.size = sizeof sink};
    uint64_t batch = 0;
    uatap_error error;
    append_span(&url, take_piece(&input));
    answer = input;
    if (!require_sentence(uatap_influx_sink(buffer_text(&url), NULL, NULL, &sink, &error),
                          &error)) {
        require(!sink.open(sink.context, "id", &batch, &error) &&
                    !sink.tags(sink.context, tags, 1, &error) &&
                    !sink.samples(sink.context, tags, &row, 1, &error) &&
                    !sink.commit(sink.context, "id", 1, &error),
                "no answer about the last points keeps a row from being sent");
        sink.close(sink.context);
    }
    buffer_free(&url);
}

void make_influx_seeds(char first)
{
    static const char *const seeds[][2] = {
        {"influx://ann:s%40t@store:8086/plant?rp=week&password-env=PASSWORD", "1,\"Good\",1"},
        {"influxs://[::1]/works/plant/?token-file=token", "0,\"Good\",null"},
        {"influx://store/plant", "9223372036854775807,\"Good\",9223372036854775807"},
    };
    for (size_t i = 0; i < COUNT_OF(seeds); i++) {
        struct buffer seed = {0};
        append_format(&seed, "%c%s", first, seeds[i][0]);
        end_piece(&seed);
        append_format(&seed,
                      "{\"results\":[{\"series\":[{\"tags\":{\"tag\":\"Level\"},"
                      "\"values\":[[%s]]}]}]}",
                      seeds[i][1]);
        save_seed(buffer_span(&seed));
        buffer_free(&seed);
    }
}
