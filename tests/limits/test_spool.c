/* A spool goes past the limits of docs/limits.md. */
#include "limits/cap.h"
#include "recorder/spool.h"

static uatap_error problem;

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
    ck_assert_uint_eq(bookmark_next(&bookmark, disk, sizeof header, &entry, &problem),
                      UATAP_BAD_DATA_LOST);
    buffer_free(&bookmark.ahead);
    disk->close(disk, true);
}
