/* Breaks the rules on purpose, in the library's own code: run.sh requires this test to fail. */
#include "support/system.h"
#include "uatap/uatap.h"

static void *write_time(void *text)
{
    uatap_time_format(UATAP_UNIX_EPOCH, text);
    return NULL;
}

TEST(two_threads_write_one_text_with_no_lock)
{
    static char text[UATAP_TIME_SIZE];
    pthread_t other;
    ck_assert_int_eq(pthread_create(&other, NULL, write_time, text), 0);
    write_time(text);
    pthread_join(other, NULL);
}
