#include "os/main.h"

#include "os/win32.h"

#include <stdlib.h>

#ifdef __MINGW32__
/* A star in an argument selects nodes. MinGW's runtime would put the names of files there. */
int _dowildcard = 0; /* NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
#endif

int wmain(int count, wchar_t **wide);

int wmain(int count, wchar_t **wide)
{
    struct arena arena = {0};
    char **words = arena_take(&arena, ((size_t)count + 1) * sizeof *words);
    for (int i = 0; words && i <= count; i++)
        words[i] = i + 1 < count ? os_narrow(&arena, wide[i + 1]) : NULL;
    int outcome = arena.failed ? EXIT_FAILURE : program_main(words);
    arena_free(&arena);
    return outcome;
}
