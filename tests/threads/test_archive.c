/* One archive, written by a recorder's threads while others read it and the counters. */
#include "recorder/recording.h"
#include "uatap/archive.h"

enum { READERS = 3, TAGS = 5, ROUNDS = 3 };

struct observer {
    pthread_t thread;
    atomic_uint growths; /* how often it has seen more than before */
    atomic_bool must_stop;
    bool saw_fault;
};

/* The number of samples, or 0 if some tag's are not one run of consecutive numbers. */
static size_t count_whole_record(uatap_query *pulled)
{
    double next[TAGS] = {0};
    size_t total = 0;
    bool is_whole = true;
    uatap_status status = UATAP_GOOD;
    for (uatap_batch *page; !(status = uatap_query_next(pulled, UATAP_FOREVER, &page, NULL));) {
        size_t count = 0;
        for (const uatap_sample *row = uatap_batch_samples(page, &count); count--; row++, total++) {
            is_whole &= next[row->tag] == 0 || row->value.as.f64 == next[row->tag];
            next[row->tag] = row->value.as.f64 + 1;
        }
        uatap_batch_free(page);
    }
    uatap_query_free(pulled);
    return is_whole && status == UATAP_DONE ? total : 0;
}

static size_t read_archive(void)
{
    uatap_archive *archive = uatap_archive_open("x.uatap", NULL, NULL, NULL);
    uatap_query *pulled = uatap_archive_history(archive, NULL, 0, NULL);
    uatap_archive_close(archive);
    return count_whole_record(pulled);
}

static void *observe(void *context)
{
    struct observer *observer = context;
    for (size_t before = 0; !observer->must_stop;) {
        uint64_t stored = counters().stored;
        size_t total = read_archive();
        observer->saw_fault |= total < MAX(stored, before);
        observer->growths += total > before;
        before = total;
        uatap_recorder_wait(recorder, 20, NULL);
    }
    return NULL;
}

TEST(readers_see_all_that_is_stored_and_nothing_half_done)
{
    static struct observer observers[READERS];
    begin();
    peer_tags(peer, "/Counters", TAGS, 10);
    add_tags(prepare(LIST("to", "x.uatap")), LIST("/Counters/*"), NULL, NULL);
    start();
    for (size_t i = 0; i < READERS; i++)
        ck_assert_int_eq(pthread_create(&observers[i].thread, NULL, observe, &observers[i]), 0);
    for (size_t i = 0; i < READERS; i++)
        record_until(observers[i].growths >= ROUNDS);
    stop();
    for (size_t i = 0; i < READERS; i++) {
        observers[i].must_stop = true;
        pthread_join(observers[i].thread, NULL);
        ck_assert(!observers[i].saw_fault);
    }
    ck_assert_uint_eq(read_archive(), counters().received);
    finish();
}
