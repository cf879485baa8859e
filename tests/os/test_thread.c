#include "os/clock.h"
#include "os/monitor.h"
#include "os/thread.h"
#include "support/test.h"

#include <time.h>

enum { PLAYERS = 3, ROUNDS = 100 };

struct game {
    struct os_monitor *monitor;
    int joined;
    int turn;
};

static void play(void *argument)
{
    struct game *game = argument;
    os_lock(game->monitor);
    int seat = game->joined++;
    for (int round = 0; round < ROUNDS; round++) {
        while (game->turn != round * PLAYERS + seat)
            os_wait(game->monitor, UATAP_FOREVER);
        game->turn++;
        os_notify_all(game->monitor);
    }
    os_unlock(game->monitor);
}

TEST(threads_take_turns_through_a_monitor)
{
    struct game game = {.monitor = os_monitor_new(NULL)};
    struct os_thread *threads[PLAYERS];
    for (int i = 0; i < PLAYERS; i++)
        ck_assert((threads[i] = os_thread_start(NULL, play, &game, NULL)) != NULL);
    for (int i = 0; i < PLAYERS; i++)
        os_thread_join(NULL, threads[i]);
    ck_assert_int_eq(game.turn, PLAYERS * ROUNDS);
    os_monitor_free(NULL, game.monitor);
}

TEST(a_wait_ends_by_its_timeout_and_both_clocks_move_on)
{
    struct os_monitor *monitor = os_monitor_new(NULL);
    uatap_time date = os_date();
    int64_t start_ms = os_monotonic_ms();
    os_lock(monitor);
    while (os_monotonic_ms() < start_ms + 30)
        os_wait(monitor, 10);
    os_unlock(monitor);
    ck_assert_int_ge(os_date() - date, UATAP_TICKS_PER_SECOND / 50);
    os_monitor_free(NULL, monitor);
}

TEST(the_date_is_the_c_librarys)
{
    int64_t before = time(NULL);
    int64_t seconds = (os_date() - UATAP_UNIX_EPOCH) / UATAP_TICKS_PER_SECOND;
    /* time() may lag by a tick. */
    ck_assert(before <= seconds && seconds <= time(NULL) + 1);
}
