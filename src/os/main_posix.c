#include "os/main.h"

int main(int count, char **words)
{
    return program_main(count ? words + 1 : words);
}
