// Starts the Valgrind tool, in place of Valgrind's own launcher: first for the host, and then for
// the tool whenever the recorded program calls exec. VALGRIND_LIB names the folder of both.

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "host/record/wire.h"

int main(int count, char **arguments) {
    const char *folder = getenv("VALGRIND_LIB");
    if (count < 2 || !folder) {
        fputs("this is a part of `taskleap record`, and does not run alone\n", stderr);
        return 2;
    }
    char launcher[PATH_MAX];
    char tool[PATH_MAX];
    snprintf(launcher, sizeof launcher, "%s/launcher", folder);
    snprintf(tool, sizeof tool, "%s/" WIRE_TOOL_FILE, folder);
    setenv("VALGRIND_LAUNCHER", launcher, 1);
    execv(tool, arguments);
    perror(tool);
    return 1;
}
