/* Where a recorder's spool is. By default each job has a folder of its own. */
#include "base/checksum.h"
#include "os/environment.h"
#include "recorder/outlet.h"
#include "recorder/source.h"

enum { MOST_TWINS = 100 };

static uint64_t sum_of(uint64_t seed, const char *text)
{
    return checksum(seed, span_of(text));
}

/* A job is its sinks, sources and nodes, in any order. */
static uint64_t identify_job(const uatap_recorder *recorder)
{
    uint64_t job = 0;
    LIST_EACH (link, &recorder->outlets)
        job += sum_of(0, outlet_key(outlet_at(link)));
    LIST_EACH (link, &recorder->sources) {
        const uatap_source *source = source_at(link);
        uint64_t seed = sum_of(1, source->name);
        LIST_EACH (member, &source->groups) {
            const struct buffer *nodes = &group_at(member)->nodes;
            for (size_t i = 0; i < BUFFER_COUNT(nodes, char *); i++)
                job += sum_of(seed, BUFFER_ITEMS(nodes, const char *)[i]);
        }
    }
    return job;
}

/* A job that has only streams and sinks of the caller's may well run twice at a time. */
static bool may_have_twins(const uatap_recorder *recorder)
{
    LIST_EACH (link, &recorder->outlets) {
        if (outlet_at(link)->is_store)
            return false;
    }
    return true;
}

/* For a store that cannot tell where its record ended, the spool has to remember. */
static bool may_be_forgotten(const uatap_recorder *recorder)
{
    LIST_EACH (link, &recorder->outlets) {
        if (outlet_at(link)->is_store && !outlet_at(link)->sink.ended)
            return false;
    }
    return true;
}

static uatap_status open_default(uatap_recorder *recorder, struct buffer *path, struct disk **disk,
                                 uatap_error *error)
{
    if (!os_append_state_folder(path))
        return fail(error, UATAP_BAD_NOT_FOUND, "this user has no home folder");
    append_format(path, "/uatap/spool-%016llx", (unsigned long long)identify_job(recorder));
    size_t size = path->size;
    for (unsigned twin = 2;; twin++) {
        const char *text = buffer_text(path);
        uatap_status status = path->failed
                                  ? fail_no_memory(error)
                                  : disk_open_folder(&recorder->allocator, text,
                                                     may_be_forgotten(recorder), disk, error);
        if (status != UATAP_BAD_LOCKED || !may_have_twins(recorder) || twin > MOST_TWINS)
            return status;
        path->size = size;
        append_format(path, "-%u", twin);
    }
}

static uatap_status open_memory(uatap_recorder *recorder, struct disk **disk, uatap_error *error)
{
    *disk = disk_open_memory(&recorder->allocator);
    return *disk ? UATAP_GOOD : fail_no_memory(error);
}

uatap_status recorder_find_disk(uatap_recorder *recorder, struct disk **disk, uatap_error *error)
{
    const char *given = option_text(&recorder->options, "spool");
    if (strcmp(given, "none") == 0)
        return open_memory(recorder, disk, error);
    struct buffer path = buffer_on(&recorder->allocator);
    uatap_status status = given[0]
                              ? disk_open_folder(&recorder->allocator, given, false, disk, error)
                              : open_default(recorder, &path, disk, error);
    bool is_explained = !status || status == UATAP_BAD_OUT_OF_MEMORY;
    if (!is_explained)
        fail(error, status, "cannot use the spool%s%.400s: %.400s",
             given[0] || path.size ? " " : "", given[0] ? given : buffer_text(&path),
             error->message);
    buffer_free(&path);
    if (is_explained || given[0] || status == UATAP_BAD_LOCKED)
        return status;
    log_message(&recorder->logger, UATAP_LOG_WARNING,
                "%s; rows wait in memory instead, unless the option spool names a folder",
                error->message);
    return open_memory(recorder, disk, error);
}
