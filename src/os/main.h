/* Where the command starts. Only it links main_posix.c or main_win32.c. */
#ifndef UATAP_OS_MAIN_H
#define UATAP_OS_MAIN_H

/* The program defines this. It gets the words after its name, as UTF-8, and then NULL. */
int program_main(char *const *words);

#endif
