#include "os/environment.h"

#include "os/win32.h"

enum { LONGEST_NAME = 256 };

const char *os_variable(struct arena *arena, const char *name)
{
    wchar_t wide_name[LONGEST_NAME];
    DWORD room =
        os_widen(name, wide_name, LONGEST_NAME) ? GetEnvironmentVariableW(wide_name, NULL, 0) : 0;
    wchar_t *wide = room ? arena_take(arena, room * sizeof *wide) : NULL;
    if (!wide)
        return NULL;
    DWORD count = GetEnvironmentVariableW(wide_name, wide, room);
    wide[count < room ? count : 0] = 0;
    return os_narrow(arena, wide);
}

static bool append_folder(struct buffer *out, const wchar_t *variable)
{
    wchar_t folder[OS_PATH_SIZE];
    DWORD count = GetEnvironmentVariableW(variable, folder, OS_PATH_SIZE);
    if (!count || count >= OS_PATH_SIZE)
        return false;
    os_append_wide(out, folder, count);
    return true;
}

bool os_append_settings_folder(struct buffer *out)
{
    return append_folder(out, L"APPDATA");
}

bool os_append_state_folder(struct buffer *out)
{
    return append_folder(out, L"LOCALAPPDATA");
}

void os_append_host_name(struct buffer *out)
{
    wchar_t name[LONGEST_NAME];
    DWORD count = LONGEST_NAME;
    if (GetComputerNameExW(ComputerNameDnsHostname, name, &count) && count)
        os_append_wide(out, name, count);
    else
        append_text(out, "localhost");
}

/* Windows has no such folder. This one holds none, and only administrators can add any. */
const char *os_authorities_folder(void)
{
    return "\\\\?\\GLOBALROOT\\SystemRoot\\System32\\drivers\\etc";
}
