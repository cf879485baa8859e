/*
 * The network sinks, each a library of its own. uatap_sink_from_target loads the one for a URL's
 * scheme by itself. A program that links one statically calls its function here instead, and gives
 * the sink to uatap_recorder_add_sink. All four work as uatap_sink_from_target does.
 *
 * A module uses only the public interface, so it works with every later library. The table's `size`
 * settles which members both know: a maker writes no more than that, and lowers it to its own.
 */
#ifndef UATAP_MODULES_H
#define UATAP_MODULES_H

#include "record.h"

#ifdef __cplusplus
extern "C" {
#endif

/* For the scheme x://, the library libuatap_x has a function of this type called uatap_x_sink. */
typedef uatap_status uatap_sink_maker(const char *target, const char *const *options,
                                      const uatap_host *host, uatap_sink *sink, uatap_error *error);

UATAP_API uatap_sink_maker uatap_mysql_sink;
UATAP_API uatap_sink_maker uatap_postgres_sink;
UATAP_API uatap_sink_maker uatap_influx_sink;
UATAP_API uatap_sink_maker uatap_mqtt_sink;

#ifdef __cplusplus
}
#endif

#endif
