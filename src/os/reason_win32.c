#include "os/win32.h"

/* MinGW lacks ERROR_DISK_QUOTA_EXCEEDED. */
enum { DISK_QUOTA_EXCEEDED = 1295 };

static uatap_status status_of(int number)
{
    switch (number) {
    case ERROR_FILE_NOT_FOUND:
    case ERROR_PATH_NOT_FOUND:
    case ERROR_DIRECTORY:
        return UATAP_BAD_NOT_FOUND;
    case ERROR_FILE_EXISTS:
    case ERROR_ALREADY_EXISTS:
        return UATAP_BAD_ALREADY_EXISTS;
    case ERROR_BROKEN_PIPE:
    case ERROR_NO_DATA:
    case ERROR_PIPE_NOT_CONNECTED:
        return UATAP_BAD_END_OF_STREAM;
    case ERROR_DISK_FULL:
    case ERROR_HANDLE_DISK_FULL:
    case DISK_QUOTA_EXCEEDED:
        return OS_NO_SPACE;
    default:
        return UATAP_BAD_RESOURCE_UNAVAILABLE;
    }
}

uatap_status os_fail(int number, uatap_error *error)
{
    const DWORD how =
        FORMAT_MESSAGE_FROM_SYSTEM | FORMAT_MESSAGE_IGNORE_INSERTS | FORMAT_MESSAGE_MAX_WIDTH_MASK;
    wchar_t words[300];
    DWORD count = FormatMessageW(how, NULL, (DWORD)number, 0, words, COUNT_OF(words), NULL);
    /* The reason goes into a sentence of ours. */
    while (count && (words[count - 1] == ' ' || words[count - 1] == '.'))
        count--;
    if (!count)
        return fail(error, status_of(number), "Windows error %d", number);
    char storage[sizeof error->message];
    struct buffer reason = buffer_fixed(storage, sizeof storage);
    os_append_wide(&reason, words, count);
    return fail(error, status_of(number), "%s", buffer_text(&reason));
}
