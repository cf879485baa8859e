#include "os/environment.h"

#include <stdlib.h>
#include <unistd.h>

const char *os_variable(struct arena *arena, const char *name)
{
    (void)arena;
    return getenv(name);
}

/* The XDG Base Directory Specification has relative paths ignored. */
static bool append_user_folder(struct buffer *out, const char *variable, const char *below_home)
{
    const char *chosen = getenv(variable);
    const char *home = getenv("HOME");
    if (chosen && chosen[0] == '/')
        append_text(out, chosen);
    else if (home && home[0] == '/')
        append_format(out, "%s/%s", home, below_home);
    else
        return false;
    return true;
}

bool os_append_settings_folder(struct buffer *out)
{
    return append_user_folder(out, "XDG_CONFIG_HOME", ".config");
}

bool os_append_state_folder(struct buffer *out)
{
    return append_user_folder(out, "XDG_STATE_HOME", ".local/state");
}

void os_append_host_name(struct buffer *out)
{
    char name[256] = "";
    append_text(out, gethostname(name, sizeof name - 1) == 0 && name[0] ? name : "localhost");
}

const char *os_authorities_folder(void)
{
    return "/etc/ssl/certs";
}
