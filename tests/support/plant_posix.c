#include "support/plant.h"

#include <signal.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

static void become_plant(int output, const char *const *flags)
{
    char script[1024];
    const char *arguments[32] = {"node", script, "--port", "0"};
    (void)snprintf(script, sizeof script, "%s/examples/plant/plant.js", source_folder);
    for (size_t i = 0; flags && flags[i] && i + 5 < COUNT_OF(arguments); i++)
        arguments[i + 4] = flags[i];
    /* Check kills a failed test's process group, which would leave the plant's folder behind. */
    setpgid(0, 0);
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    dup2(output, STDOUT_FILENO);
    execvp("node", (char *const *)arguments);
    _exit(127);
}

struct plant plant_start(const char *const *flags)
{
    int ends[2];
    ck_assert_int_eq(pipe(ends), 0);
    struct plant plant = {.process = fork()};
    ck_assert_int_ge(plant.process, 0);
    if (!plant.process)
        become_plant(ends[1], flags);
    close(ends[1]);
    FILE *output = fdopen(ends[0], "r");
    ck_assert_msg(output && fgets(plant.url, sizeof plant.url, output), "the plant did not start");
    plant.url[strcspn(plant.url, "\n")] = '\0';
    fclose(output);
    return plant;
}

void plant_stop(struct plant *plant)
{
    int status = 0;
    kill(plant->process, SIGTERM);
    ck_assert(waitpid(plant->process, &status, 0) == plant->process && status == 0);
}

struct rig *plant_rig(const struct plant *plant, const char *const *options)
{
    struct rig *rig = rig_new();
    uatap_host *host = &rig->link.host;
    *host = (uatap_host){.size = sizeof *host,
                         .context = host->context,
                         .reallocate = host->reallocate,
                         .log = host->log};
    rig_open(rig, plant->url, options);
    return rig;
}
