/* A spool goes past the limits of docs/limits.md. */
#include "base/date.h"
#include "limits/cap.h"
#include "recorder/notes.h"
#include "recorder/spool.h"
#include "recorder/stepping.h"

TEST(an_entry_that_claims_more_than_its_file_has_is_damaged)
{
    static const struct allocator allocator = {capped_reallocate, NULL};
    char header[ENTRY_HEADER_SIZE + 100] = "UATS\1";
    char name[FILE_NAME_SIZE];
    struct entry entry;
    struct disk *disk = disk_open_memory(NULL);
    struct bookmark bookmark = {1, .ahead = buffer_on(&allocator)};
    set_caps(1);
    memset(header + 32, 0xFF, 8);
    disk->write(disk, segment_name(1, name), 0, (struct span){header, sizeof header}, NULL);
    ck_assert_uint_eq(bookmark_next(&bookmark, disk, sizeof header, &entry, &bed.error),
                      UATAP_BAD_DATA_LOST);
    buffer_free(&bookmark.ahead);
    disk->close(disk, true);
}

TEST(times_outside_the_calendar_are_read_as_its_ends)
{
    const uatap_tag tag = {sizeof tag, "plc", "Level", "i=7", "", .unit = ""};
    const struct hole hole = {.id = 1, .from = INT64_MIN, .to = INT64_MAX, .reason = ""};
    struct buffer bytes = {0};
    struct row row;
    put_gap(&bytes, 0, hole.from, hole.to, "");
    ck_assert(take_row(&(struct span){bytes.data, bytes.size}, &row));
    ck_assert(row.sample.time == 0 && row.sample.server_time == LATEST_TIME);

    struct ledger ledger;
    ledger_init(&ledger, NULL);
    buffer_clear(&bytes);
    note_tag(&bytes, &tag);
    note_hole(&bytes, &hole);
    notes_apply(&ledger, buffer_span(&bytes));
    const struct hole *read = &account_at(&ledger, 0)->holes->hole;
    ck_assert(read->from == 0 && read->to == LATEST_TIME);
    ledger_free(&ledger);
    buffer_free(&bytes);
}

TEST_EACH(a_spool_serves_at_most_64_sinks, 2)
{
    static char names[65][8];
    set_up();
    set_caps(8);
    bed.link.host.reallocate = capped_reallocate;
    bed.recorder = uatap_recorder_new(NULL, &bed.link.host, &bed.error);
    uatap_source *source = uatap_recorder_add_source(bed.recorder, PEER_URL, NULL, &bed.error);
    uatap_status status = uatap_source_add_tags(source, LIST("/P/*"), NULL, 1, NULL, &bed.error);
    for (int i = 0; i < 64 + _i && !status; i++) {
        snprintf(names[i], sizeof names[i], "%c", '0' + i);
        const uatap_sink sink = {sizeof sink, bed.stores, names[i], .samples = store_rows};
        status = uatap_recorder_add_sink(bed.recorder, &sink, &bed.error);
    }
    status = status ? status : recorder_open(bed.recorder, &bed.disk, &bed.error);
    ck_assert_msg(_i ? status && strstr(bed.error.message, "64 sinks") : !status, "%s",
                  bed.error.message);
    tear_down();
}

/* Each queue overflows in each message, and history never answers. */
TEST(gaps_past_10000_and_16_a_tag_do_not_wait_for_backfill)
{
    enum { TAGS = 50 };
    set_up();
    set_caps(16);
    bed.link.host.reallocate = capped_reallocate;
    add_counters(TAGS, true);
    bed.peer->quirks.max_queue_size = 2;
    peer_script(bed.peer,
                (struct peer_rule){PEER_HISTORY_READ, .times = PEER_ALWAYS, .drop = true});
    launch(LIST("publish-interval", "200ms", "timeout", "10m"));
    record_for(MINUTE_MS);
    ck_assert_uint_gt(counters().open_gaps, 10000);
    ck_assert_uint_le(counters().open_gaps, 10000 + 17 * TAGS);
    ck_assert_uint_gt(counters().gaps, 1000);
    tear_down();
}

/* One sink takes none of 60,000 rows. */
TEST(a_full_spool_holds_no_more_on_disk_or_in_memory)
{
    set_up();
    set_caps(2);
    bed.link.host.reallocate = capped_reallocate;
    add_counters(5, false);
    bed.store_count = 2;
    launch(LIST("spool-limit", "64KB"));
    record_for(2000);
    bed.stores[0].is_down = true;
    record_for(10 * MINUTE_MS);
    ck_assert_uint_le(disk_usage(), 70000);
    bed.stores[0].is_down = false;
    record_for(4000);
    ck_assert(audit(&bed.stores[0], 0).missing > 10000 && !audit(&bed.stores[1], 0).missing);
    tear_down();
}

/* The server's clock stands still at the gap's beginning, for 128 MB of values. */
TEST(history_under_one_time_is_given_up_after_16_mb)
{
    static char text[64 * 1024];
    set_up();
    struct peer_value value = peer_string("a");
    value.source_time = PEER_EPOCH;
    struct peer_node *note = peer_historize(peer_variable(bed.peer, "/P/Note", value));
    bed.peer->quirks.history.page_size = 16;
    set_caps(48);
    bed.link.host.reallocate = capped_reallocate;
    launch(NULL);
    record_for(1000);
    cut();
    for (int i = 0; i < 2048; i++) {
        memset(text, 'b' + i % 2, sizeof text - 1);
        value = peer_string(text);
        value.source_time = PEER_EPOCH;
        peer_set(bed.peer, note, value);
    }
    peer_advance(bed.peer, 1000);
    peer_set(bed.peer, note, peer_string("z"));
    mend();
    record_for(10000);
    ck_assert_uint_eq(counters().open_gaps, 0);
    ck_assert_uint_eq(counters().backfilled, 0);
    assert_contains(story(), "[0 2000]");
    tear_down();
}
