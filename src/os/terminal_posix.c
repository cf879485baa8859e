/* wcwidth is an X/Open function. */
#define _XOPEN_SOURCE 700 /* NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

#include "os/terminal.h"

#include "os/file.h"

#include <fcntl.h>
#include <langinfo.h>
#include <locale.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>
#include <wchar.h>

enum { USUAL_COLUMNS = 80 };

/* A closed stream's number would go to the next socket or file, and the output with it. */
static void occupy_closed_streams(void)
{
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++) {
        if (fcntl(stream, F_GETFD) < 0 && open("/dev/null", O_RDONLY) < 0)
            return;
    }
}

bool os_terminal_prepare(void)
{
    occupy_closed_streams();
    bool utf8 = setlocale(LC_CTYPE, "") && strcmp(nl_langinfo(CODESET), "UTF-8") == 0;
    /* Servers' text is UTF-8 in any locale, and wcwidth has to know that. */
    if (!utf8)
        setlocale(LC_CTYPE, "C.UTF-8");
    return utf8;
}

uatap_status os_stream_write(enum os_stream stream, struct span bytes, uatap_error *error)
{
    return os_file_append(&(struct os_file){.handle = stream}, bytes, error);
}

bool os_stream_is_abandoned(enum os_stream stream)
{
    struct pollfd watched = {.fd = (int)stream, .events = POLLOUT};
    return os_stream_is_pipe(stream) && poll(&watched, 1, 0) > 0 &&
           (watched.revents & (POLLERR | POLLHUP));
}

bool os_stream_is_pipe(enum os_stream stream)
{
    struct stat about;
    return fstat((int)stream, &about) == 0 && (S_ISFIFO(about.st_mode) || S_ISSOCK(about.st_mode));
}

bool os_stream_is_terminal(enum os_stream stream)
{
    return isatty((int)stream);
}

size_t os_terminal_columns(enum os_stream stream)
{
    if (!os_stream_is_terminal(stream) || span_is(span_of(getenv("TERM")), "dumb"))
        return 0;
    /* A job in the background would draw over the shell's prompt. */
    pid_t foreground = tcgetpgrp((int)stream);
    if (foreground > 0 && foreground != getpgrp())
        return 0;
    struct winsize size = {0};
    return ioctl((int)stream, TIOCGWINSZ, &size) == 0 && size.ws_col ? size.ws_col : USUAL_COLUMNS;
}

bool os_terminal_can_ask(void)
{
    pid_t foreground = tcgetpgrp(STDIN_FILENO);
    return isatty(STDIN_FILENO) && isatty(STDERR_FILENO) &&
           (foreground < 0 || foreground == getpgrp());
}

/* A signal ends poll, also where it would restart read. */
static bool read_line(char *line, size_t capacity)
{
    struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};
    for (size_t size = 0; size < capacity; size++) {
        if (poll(&input, 1, -1) != 1 || read(STDIN_FILENO, line + size, 1) != 1)
            return false;
        if (line[size] == '\n') {
            line[size] = '\0';
            return true;
        }
    }
    return false;
}

/* What was typed ahead is no answer to this question, and what is left is not for the shell. */
bool os_terminal_ask(const char *prompt, bool hidden, char *answer, size_t capacity)
{
    struct termios usual;
    if (tcgetattr(STDIN_FILENO, &usual) != 0)
        return false;
    struct termios asking = usual;
    asking.c_lflag &= hidden ? ~(tcflag_t)ECHO : ~(tcflag_t)0;
    bool answered = tcsetattr(STDIN_FILENO, TCSAFLUSH, &asking) == 0 &&
                    !os_stream_write(OS_STDERR, span_of(prompt), NULL) &&
                    read_line(answer, capacity);
    tcsetattr(STDIN_FILENO, TCSAFLUSH, &usual);
    if (hidden || !answered)
        os_stream_write(OS_STDERR, span_of("\n"), NULL);
    return answered;
}

size_t os_character_columns(uint32_t code_point)
{
    int columns = wcwidth((wchar_t)code_point);
    return columns < 0 ? 1 : (size_t)columns;
}
