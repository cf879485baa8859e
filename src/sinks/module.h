/* Sinks that are libraries of their own. */
#ifndef UATAP_SINKS_MODULE_H
#define UATAP_SINKS_MODULE_H

#include "base/error.h"
#include "uatap/modules.h"

/*
 * The function that makes the sinks of a URL's scheme; NULL and an error that says what to install.
 */
uatap_sink_maker *module_for(struct span scheme, uatap_error *error);

#endif
