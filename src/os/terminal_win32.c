#include "os/terminal.h"

#include "base/escape.h"
#include "os/file.h"
#include "os/win32.h"

#include <wchar.h>

enum { USUAL_COLUMNS = 80, PIECE_SIZE = 4096, LONGEST_ANSWER = 2048 };

static HANDLE handle_of(enum os_stream stream)
{
    return GetStdHandle(stream == OS_STDOUT ? STD_OUTPUT_HANDLE : STD_ERROR_HANDLE);
}

static bool is_console(HANDLE handle)
{
    DWORD mode = 0;
    return GetFileType(handle) == FILE_TYPE_CHAR && GetConsoleMode(handle, &mode);
}

static void allow_escape_sequences(enum os_stream stream)
{
    DWORD mode = 0;
    if (GetConsoleMode(handle_of(stream), &mode))
        SetConsoleMode(handle_of(stream), mode | ENABLE_VIRTUAL_TERMINAL_PROCESSING);
}

/* A shell decodes a pipe by the console's code page, which is not ours to change. */
bool os_terminal_prepare(void)
{
    allow_escape_sequences(OS_STDOUT);
    allow_escape_sequences(OS_STDERR);
    return os_stream_is_terminal(OS_STDOUT) || GetConsoleOutputCP() == CP_UTF8;
}

static uatap_status write_console(HANDLE console, struct span text, uatap_error *error)
{
    while (text.size) {
        wchar_t wide[PIECE_SIZE];
        size_t size = text.size <= PIECE_SIZE
                          ? text.size
                          : utf8_whole_prefix((struct span){text.data, PIECE_SIZE});
        DWORD count =
            (DWORD)MultiByteToWideChar(CP_UTF8, 0, text.data, (int)size, wide, PIECE_SIZE);
        for (DWORD at = 0, done = 0; at < count; at += done) {
            if (!WriteConsoleW(console, wide + at, count - at, &done, NULL))
                return os_fail_last(error);
        }
        text = span_after(text, size);
    }
    return UATAP_GOOD;
}

uatap_status os_stream_write(enum os_stream stream, struct span bytes, uatap_error *error)
{
    HANDLE handle = handle_of(stream);
    if (is_console(handle))
        return write_console(handle, bytes, error);
    return os_file_append(&(struct os_file){.handle = (intptr_t)handle}, bytes, error);
}

/* Win32 tells only by a write, and a reader may take an empty one for the end. So NT is asked. */
bool os_stream_is_abandoned(enum os_stream stream)
{
    enum { PIPE_LOCAL_INFORMATION = 24, FIELDS = 10, STATE = 8, CLOSING = 4 };
    typedef LONG WINAPI query(HANDLE file, ULONG_PTR outcome[2], void *out, ULONG size, int kind);
    HMODULE system = os_stream_is_pipe(stream) ? GetModuleHandleW(L"ntdll.dll") : NULL;
    query *ask =
        system ? (query *)(void (*)(void))GetProcAddress(system, "NtQueryInformationFile") : NULL;
    ULONG_PTR outcome[2];
    ULONG about[FIELDS] = {0};
    return ask && !ask(handle_of(stream), outcome, about, sizeof about, PIPE_LOCAL_INFORMATION) &&
           about[STATE] == CLOSING;
}

bool os_stream_is_pipe(enum os_stream stream)
{
    return GetFileType(handle_of(stream)) == FILE_TYPE_PIPE;
}

bool os_stream_is_terminal(enum os_stream stream)
{
    return is_console(handle_of(stream));
}

size_t os_terminal_columns(enum os_stream stream)
{
    DWORD mode = 0;
    CONSOLE_SCREEN_BUFFER_INFO screen;
    if (!GetConsoleMode(handle_of(stream), &mode) || !(mode & ENABLE_VIRTUAL_TERMINAL_PROCESSING))
        return 0;
    if (!GetConsoleScreenBufferInfo(handle_of(stream), &screen))
        return USUAL_COLUMNS;
    return (size_t)screen.srWindow.Right - (size_t)screen.srWindow.Left + 1;
}

bool os_terminal_can_ask(void)
{
    return is_console(GetStdHandle(STD_INPUT_HANDLE)) && os_stream_is_terminal(OS_STDERR);
}

/* Ctrl-C ends the read with no line. The rest of one that is too long is not for the shell. */
static bool read_line(HANDLE input, char *line, size_t capacity)
{
    wchar_t wide[LONGEST_ANSWER];
    DWORD count = 0;
    bool fits = true;
    while (ReadConsoleW(input, wide, LONGEST_ANSWER, &count, NULL) && count == LONGEST_ANSWER &&
           wide[count - 1] != '\n')
        fits = false;
    const wchar_t *end = wmemchr(wide, '\r', count);
    struct buffer text = buffer_fixed(line, capacity);
    os_append_wide(&text, wide, end ? (size_t)(end - wide) : 0);
    memory_wipe(wide, sizeof wide);
    return buffer_finish(&text) < capacity && end && fits;
}

/* What was typed ahead is no answer to this question. */
bool os_terminal_ask(const char *prompt, bool hidden, char *answer, size_t capacity)
{
    HANDLE input = GetStdHandle(STD_INPUT_HANDLE);
    DWORD usual = 0;
    if (!GetConsoleMode(input, &usual))
        return false;
    DWORD asking = (usual & ~(DWORD)ENABLE_ECHO_INPUT) | ENABLE_LINE_INPUT |
                   ENABLE_PROCESSED_INPUT | (hidden ? 0 : ENABLE_ECHO_INPUT);
    bool answered = FlushConsoleInputBuffer(input) && SetConsoleMode(input, asking) &&
                    !os_stream_write(OS_STDERR, span_of(prompt), NULL) &&
                    read_line(input, answer, capacity);
    SetConsoleMode(input, usual);
    if (hidden || !answered)
        os_stream_write(OS_STDERR, span_of("\n"), NULL);
    return answered;
}

/* Windows has no wcwidth. These are the blocks of Hangul, CJK, full-width forms and emoji. */
size_t os_character_columns(uint32_t code_point)
{
    static const uint32_t wide[][2] = {{0x1100, 0x115F},   {0x2E80, 0x303E},   {0x3041, 0xA4CF},
                                       {0xAC00, 0xD7A3},   {0xF900, 0xFAFF},   {0xFE30, 0xFE6F},
                                       {0xFF01, 0xFF60},   {0xFFE0, 0xFFE6},   {0x1F300, 0x1F64F},
                                       {0x1F680, 0x1F6FF}, {0x1F900, 0x1FAFF}, {0x20000, 0x3FFFD}};
    wchar_t unit = (wchar_t)code_point;
    WORD type = 0;
    if (code_point >= 0x300 && code_point == unit && GetStringTypeW(CT_CTYPE3, &unit, 1, &type) &&
        (type & C3_NONSPACING))
        return 0;
    for (size_t i = 0; i < COUNT_OF(wide) && code_point >= wide[i][0]; i++) {
        if (code_point <= wide[i][1])
            return 2;
    }
    return 1;
}
