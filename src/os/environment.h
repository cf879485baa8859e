/* What the process is told about its user and its machine, as UTF-8. */
#ifndef UATAP_OS_ENVIRONMENT_H
#define UATAP_OS_ENVIRONMENT_H

#include "base/arena.h"
#include "base/buffer.h"

/* NULL if it is not set, or if the arena fails. The text may be in the arena. */
const char *os_variable(struct arena *arena, const char *name);

/* Where programs keep this user's settings, and their state. False if there is no such place. */
bool os_append_settings_folder(struct buffer *out);
bool os_append_state_folder(struct buffer *out);

void os_append_host_name(struct buffer *out);

/* Where the system keeps the certificates of public authorities, for OpenSSL. */
const char *os_authorities_folder(void);

#endif
