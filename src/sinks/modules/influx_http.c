#include "sinks/modules/influx_http.h"

#include "base/escape.h"
#include "base/json.h"

enum { LONGEST_ANSWER = 64 * 1024 * 1024 };

#define URL_SPECIALS " \"#%&+/:;<=>?@[\\]^`{|}"

static size_t take_answer(char *data, size_t size, size_t count, void *context)
{
    struct buffer *answer = context;
    if (answer->size > LONGEST_ANSWER)
        return 0;
    append_bytes(answer, data, size * count);
    return size * count;
}

static bool add_header(struct influx_http *http, const char *start, const char *rest)
{
    struct buffer line = buffer_on(http->url.allocator);
    append_format(&line, "%s%s", start, rest);
    const char *text = buffer_text(&line);
    struct curl_slist *longer = line.failed ? NULL : curl_slist_append(http->headers, text);
    http->headers = longer ? longer : http->headers;
    memory_wipe(line.data, line.size);
    buffer_free(&line);
    return longer != NULL;
}

uatap_status influx_http_open(struct influx_http *http, const struct store *store,
                              uatap_error *error)
{
    const char *slash = strchr(store->path, '/');
    *http = (struct influx_http){.store = store, .curl = curl_easy_init()};
    http->url = http->answer = buffer_on(&store->target.allocator);
    http->organization = slash ? (struct span){store->path, (size_t)(slash - store->path)}
                               : span_of(store_parameter(store, "org"));
    http->database = slash ? slash + 1 : store->path;
    bool has_token = store->secret[0] && !store->user[0];
    if (!http->curl || !add_header(http, "Expect:", "") ||
        (has_token && !add_header(http, "Authorization: Token ", store->secret)))
        return fail_no_memory(error);
    CURL *curl = http->curl;
    curl_easy_setopt(curl, CURLOPT_NOSIGNAL, 1L);
    curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, (long)STORE_TIMEOUT_S);
    curl_easy_setopt(curl, CURLOPT_TIMEOUT, (long)STORE_PATIENCE_S);
    curl_easy_setopt(curl, CURLOPT_HTTPHEADER, http->headers);
    curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, http->reason);
    curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, take_answer);
    curl_easy_setopt(curl, CURLOPT_WRITEDATA, &http->answer);
    curl_easy_setopt(curl, CURLOPT_NOPROXY, store_parameter(store, "proxy") ? "" : "*");
    curl_easy_setopt(curl, CURLOPT_PROXY, store_parameter(store, "proxy"));
    curl_easy_setopt(curl, CURLOPT_SSLCERT, store_parameter(store, "cert"));
    curl_easy_setopt(curl, CURLOPT_SSLKEY, store_parameter(store, "key"));
    if (store_parameter(store, "ca"))
        curl_easy_setopt(curl, CURLOPT_CAINFO, store_parameter(store, "ca"));
    if (store->user[0]) {
        curl_easy_setopt(curl, CURLOPT_USERNAME, store->user);
        curl_easy_setopt(curl, CURLOPT_PASSWORD, store->secret);
    }
    return UATAP_GOOD;
}

void influx_http_close(struct influx_http *http)
{
    curl_easy_cleanup(http->curl);
    curl_slist_free_all(http->headers);
    buffer_free(&http->url);
    buffer_free(&http->answer);
    *http = (struct influx_http){0};
}

static void begin_url(struct influx_http *http, const char *rest, struct span value)
{
    const struct store *store = http->store;
    bool is_ipv6 = strchr(store->host, ':');
    buffer_clear(&http->url);
    append_format(&http->url, "%s://%s%s%s:%u/%s", store->is_secure ? "https" : "http",
                  is_ipv6 ? "[" : "", store->host, is_ipv6 ? "]" : "", store->port, rest);
    append_percent_encoded(&http->url, value, URL_SPECIALS);
}

static void add_to_url(struct influx_http *http, const char *key, struct span value)
{
    append_text(&http->url, value.data ? key : "");
    append_percent_encoded(&http->url, value, URL_SPECIALS);
}

static uatap_status explain_code(const struct influx_http *http, uatap_error *error)
{
    long code = http->code;
    struct span said = buffer_span(&http->answer);
    struct span object;
    if (json_check(said, &object, NULL) && json_is_object(object))
        said = json_find(object, json_find(object, "error").data ? "error" : "message");
    uatap_status status = UATAP_BAD_COMMUNICATION_ERROR;
    if (code == 408 || code == 429 || code >= 500)
        status = UATAP_BAD_NOT_CONNECTED;
    else if (code == 400 || code == 413 || code == 422)
        status = UATAP_BAD_DECODING_ERROR;
    else if (code == 401 || code == 403)
        status = UATAP_BAD_USER_ACCESS_DENIED;
    else if (code == 404)
        status = UATAP_BAD_NOT_FOUND;
    return fail(error, status, "the server answered HTTP %ld %.*s", code, SPAN_ARGUMENTS(said));
}

static uatap_status post(struct influx_http *http, struct span body, uatap_error *error)
{
    const char *url = buffer_text(&http->url);
    if (http->url.failed)
        return fail_no_memory(error);
    buffer_clear(&http->answer);
    http->reason[0] = '\0';
    curl_easy_setopt(http->curl, CURLOPT_URL, url);
    curl_easy_setopt(http->curl, CURLOPT_POSTFIELDS, body.size ? body.data : "");
    curl_easy_setopt(http->curl, CURLOPT_POSTFIELDSIZE_LARGE, (curl_off_t)body.size);
    CURLcode result = curl_easy_perform(http->curl);
    if (result == CURLE_WRITE_ERROR)
        return fail(error, UATAP_BAD_RESPONSE_TOO_LARGE, "the server's answer is longer than 64MB");
    bool is_setup = result == CURLE_PEER_FAILED_VERIFICATION ||
                    result == CURLE_SSL_CACERT_BADFILE || result == CURLE_SSL_CERTPROBLEM ||
                    result == CURLE_URL_MALFORMAT;
    if (result)
        return fail(error, is_setup ? UATAP_BAD_SECURITY_CHECKS_FAILED : UATAP_BAD_NOT_CONNECTED,
                    "%s", http->reason[0] ? http->reason : curl_easy_strerror(result));
    curl_easy_getinfo(http->curl, CURLINFO_RESPONSE_CODE, &http->code);
    return http->code / 100 == 2 ? UATAP_GOOD : explain_code(http, error);
}

uatap_status influx_write(struct influx_http *http, struct span lines, uatap_error *error)
{
    bool is_version_2 = http->organization.data;
    begin_url(http, is_version_2 ? "api/v2/write?bucket=" : "write?db=", span_of(http->database));
    add_to_url(http, "&org=", http->organization);
    add_to_url(http, "&rp=", span_of(store_parameter(http->store, "rp")));
    uatap_status status = post(http, lines, error);
    if (!status && http->code != 204)
        return fail(error, UATAP_BAD_COMMUNICATION_ERROR,
                    "the server answered HTTP %ld, which InfluxDB does not", http->code);
    return status;
}

uatap_status influx_query(struct influx_http *http, struct span query, uatap_error *error)
{
    begin_url(http, "query?epoch=ns&db=", span_of(http->database));
    add_to_url(http, "&rp=", span_of(store_parameter(http->store, "rp")));
    add_to_url(http, "&q=", query);
    return post(http, NO_SPAN, error);
}
