#include "sinks/module.h"

#include "base/nearest.h"
#include "os/library.h"

enum { LONGEST_SCHEME = 32 };

static const struct module {
    const char *name;
    const char *schemes;
    const char *to_build; /* Debian's packages */
    const char *to_run;
} modules[] = {
    {"mysql", "mysql mysqls mariadb mariadbs", "libmariadb-dev", "libmariadb3"},
    {"postgres", "postgres postgresql", "libpq-dev", "libpq5"},
    {"influx", "influx influxs", "libcurl4-openssl-dev", "libcurl4"},
    {"mqtt", "mqtt mqtts", "libmosquitto-dev", "libmosquitto1"},
};

static void refuse_scheme(struct span scheme, uatap_error *error)
{
    struct nearest nearest = {.typed = scheme};
    for (size_t i = 0; i < COUNT_OF(modules); i++)
        nearest_offer(&nearest, span_of(modules[i].name));
    fail(error, UATAP_BAD_INVALID_ARGUMENT,
         "cannot record to \"%.*s://\": no sink has that scheme; the nearest is %.*s://",
         SPAN_ARGUMENTS(scheme), SPAN_ARGUMENTS(nearest.best));
}

static void explain_absence(const struct module *module, uatap_error *error)
{
#ifdef _WIN32
    fail(error, UATAP_BAD_NOT_SUPPORTED,
         "cannot record to %s://: %s; build uatap with that store's client library, and put the "
         "DLLs of both in uatap's folder",
         module->name, error->message);
#else
    if (error->status == UATAP_BAD_NOT_FOUND)
        fail(error, UATAP_BAD_NOT_SUPPORTED,
             "cannot record to %s://: the module libuatap_%s is missing; install the package %s "
             "and build uatap again",
             module->name, module->name, module->to_build);
    else
        fail(error, UATAP_BAD_NOT_SUPPORTED, "cannot record to %s://: %s; install the package %s",
             module->name, error->message, module->to_run);
#endif
}

uatap_sink_maker *module_for(struct span scheme, uatap_error *error)
{
    const struct module *known = NULL;
    for (size_t i = 0; i < COUNT_OF(modules); i++)
        known = list_has(modules[i].schemes, ' ', scheme) ? &modules[i] : known;
    struct span name = known ? span_of(known->name) : scheme;
    char library[LONGEST_SCHEME + 8];
    char function[LONGEST_SCHEME + 16];
    struct buffer texts[] = {buffer_fixed(library, sizeof library),
                             buffer_fixed(function, sizeof function)};
    append_format(&texts[0], "uatap_%.*s", SPAN_ARGUMENTS(name));
    append_format(&texts[1], "uatap_%.*s_sink", SPAN_ARGUMENTS(name));
    bool is_word =
        name.size <= LONGEST_SCHEME &&
        !buffer_text(
            &texts[0])[strspn(buffer_text(&texts[0]), "abcdefghijklmnopqrstuvwxyz0123456789_")];
    os_function *found =
        is_word ? os_library_function(library, buffer_text(&texts[1]), error) : NULL;
    if (!found && known)
        explain_absence(known, error);
    else if (!found && (!is_word || error->status == UATAP_BAD_NOT_FOUND))
        refuse_scheme(scheme, error);
    return (uatap_sink_maker *)found;
}
