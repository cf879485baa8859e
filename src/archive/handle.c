#include "archive/handle.h"

#include "archive/gaps.h"
#include "archive/merge.h"
#include "archive/retention.h"

/* Rows wait in memory until a commit, or until they weigh this much. */
enum { HEAVIEST_PENDING = 128 * 1024 };

bool setting_init(struct setting *setting, const char *path, const uatap_host *host)
{
    *setting = (struct setting){.host = host_copy(host)};
    setting->allocator = host_allocator(&setting->host);
    setting->logger = host_logger(&setting->host);
    setting->path = memory_copy_text(&setting->allocator, span_of(path));
    return setting->path != NULL;
}

uatap_status check_call_options(const char *const *options, const char *call, const char *keys,
                                uatap_error *error)
{
    uatap_status status = options_check(options, NULL, error);
    for (const char *const *pair = options; !status && pair && pair[0]; pair += 2) {
        if (!list_has(keys, ' ', span_of(pair[0])))
            status = fail(error, UATAP_BAD_INVALID_ARGUMENT,
                          "option %s does not apply to %s, which takes: %s", pair[0], call, keys);
    }
    return status;
}

static uatap_archive *archive_new(const char *path, const uatap_host *host)
{
    struct setting setting;
    if (!setting_init(&setting, path, host))
        return NULL;
    uatap_archive *archive = memory_new(&setting.allocator, 1, sizeof *archive);
    if (!archive) {
        memory_free(&setting.allocator, setting.path);
        return NULL;
    }
    archive->setting = setting;
    archive->pending = rows_on(&archive->setting.allocator);
    archive->scratch = archive->sequences = buffer_on(&archive->setting.allocator);
    return archive;
}

uatap_archive *archive_open(const char *path, const char *const *options, const uatap_host *host,
                            bool may_create, uatap_error *error)
{
    uatap_archive *archive = archive_new(path, host);
    if (!archive) {
        fail_no_memory(error);
        return NULL;
    }
    const struct setting *setting = &archive->setting;
    store_open(&archive->store, setting->path, may_create, &setting->allocator, &setting->logger);
    archive->options.pairs = options_copy(&setting->allocator, options);
    store_has_memory(&archive->store, archive->options.pairs != NULL);
    archive->catalog = catalog_on(&archive->store);
    catalog_refresh(&archive->catalog);
    if (!archive_settle(archive, error))
        return archive;
    uatap_archive_close(archive);
    return NULL;
}

uatap_archive *uatap_archive_open(const char *path, const char *const *options,
                                  const uatap_host *host, uatap_error *error)
{
    if (!path || !path[0]) {
        fail(error, UATAP_BAD_INVALID_ARGUMENT, "cannot open an archive without its file's name");
        return NULL;
    }
    if (host_check(host, error) || options_check(options, NULL, error))
        return NULL;
    bool may_create = option_is_on(&(struct options){options, NULL}, "create");
    uatap_archive *archive = archive_open(path, options, host, may_create, error);
    if (!archive && error)
        fail(error, error->status, "cannot open %.400s: %s", path, error->message);
    return archive;
}

/* Leaves the file compact. If that fails, nothing is lost: the log stays for the next writer. */
static void tidy(uatap_archive *archive)
{
    archive_begin(archive);
    merge_log_into_blocks(&archive->store, catalog_count(&archive->catalog));
    store_run(&archive->store, "PRAGMA incremental_vacuum", NO_NUMBERS);
    store_end(&archive->store);
}

void uatap_archive_close(uatap_archive *archive)
{
    if (!archive)
        return;
    store_fail(&archive->store, UATAP_BAD_SHUTDOWN, "it is closed");
    archive_settle(archive, NULL);
    if (archive->has_written)
        tidy(archive);
    store_close(&archive->store);
    catalog_free(&archive->catalog);
    rows_free(&archive->pending);
    buffer_free(&archive->scratch);
    buffer_free(&archive->sequences);
    const struct allocator allocator = archive->setting.allocator;
    options_free(&allocator, archive->options.pairs);
    memory_free(&allocator, archive->setting.path);
    memory_free(&allocator, archive);
}

const uatap_tag *uatap_archive_tag(uatap_archive *archive, uint32_t index)
{
    if (!archive || index >= catalog_count(&archive->catalog))
        return NULL;
    return catalog_at(&archive->catalog, index);
}

void archive_select(uatap_archive *archive, const char *const *names, size_t count,
                    const struct options *options, struct buffer *out)
{
    const char *source = option_given(options, "source");
    source = source && source[0] ? source : NULL;
    if (!count)
        catalog_select(&archive->catalog, NULL, source, out);
    for (size_t i = 0; i < count && store_is_good(&archive->store); i++)
        catalog_select(&archive->catalog, names && names[i] ? names[i] : "", source, out);
}

/* ---- The transaction ------------------------------------------------------------------------- */

uatap_status archive_settle(uatap_archive *archive, uatap_error *error)
{
    struct store *store = &archive->store;
    if (store_is_good(store))
        return UATAP_GOOD;
    uatap_status status = fail_as(error, &store->failure);
    store_end(store);
    rows_clear(&archive->pending);
    buffer_clear(&archive->sequences);
    archive->expired = 0;
    store->failure.status = UATAP_GOOD;
    if (archive->catalog.has_changes) {
        catalog_forget(&archive->catalog);
        catalog_refresh(&archive->catalog);
        store->failure.status = UATAP_GOOD;
    }
    return status;
}

uatap_status archive_finish(uatap_archive *archive, const struct options *options,
                            uatap_error *error)
{
    if (options && store_is_good(&archive->store) && option_is_on(options, "commit"))
        archive_commit(archive);
    uatap_status status = archive_settle(archive, error);
    if (status && error)
        fail(error, status, "cannot change %.400s: %s", archive->setting.path, error->message);
    return status;
}

bool archive_begin(uatap_archive *archive)
{
    if (!store_is_in_transaction(&archive->store)) {
        store_run(&archive->store, "BEGIN IMMEDIATE", NO_NUMBERS);
        catalog_refresh(&archive->catalog);
    }
    return store_is_good(&archive->store);
}

uint32_t archive_define(uatap_archive *archive, const uatap_tag *tag)
{
    uatap_tag given = {0};
    if (tag)
        memcpy(&given, tag, MIN(tag->size, sizeof given));
    if (!given.name || !given.name[0]) {
        store_fail(&archive->store, UATAP_BAD_INVALID_ARGUMENT,
                   "a tag needs a name, and its size set");
        return 0;
    }
    return archive_begin(archive) ? catalog_define(&archive->catalog, &given) : 0;
}

uatap_status uatap_archive_define(uatap_archive *archive, const uatap_tag *tag, uint32_t *index,
                                  uatap_error *error)
{
    if (!archive)
        return UATAP_BAD_INVALID_ARGUMENT;
    uint32_t found = archive_define(archive, tag);
    if (index)
        *index = found;
    return archive_finish(archive, NULL, error);
}

void archive_flush(uatap_archive *archive)
{
    archive_begin(archive);
    merge_rows_into_log(&archive->store, &archive->pending, catalog_count(&archive->catalog),
                        &archive->scratch);
    rows_clear(&archive->pending);
}

void archive_append(uatap_archive *archive, uint32_t tag, const uatap_sample *sample)
{
    if (!row_is_gap(sample))
        rows_add_sample(&archive->pending, tag, sample);
    else if (archive_begin(archive))
        gap_add(&archive->store, tag, sample);
    if (archive->pending.weight >= HEAVIEST_PENDING)
        archive_flush(archive);
}

void archive_commit(uatap_archive *archive)
{
    archive_flush(archive);
    apply_retention(archive);
    store_end(&archive->store);
    if (!store_is_good(&archive->store))
        return;
    buffer_clear(&archive->sequences);
    archive->catalog.has_changes = false;
    archive->has_written = true;
}
