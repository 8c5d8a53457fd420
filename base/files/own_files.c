#include "base/files/own_files.h"

#include <errno.h>
#include <libgen.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/memory.h"

char *own_executable_path(failure *why) {
    char path[PATH_MAX];
    ssize_t length = readlink("/proc/self/exe", path, sizeof path);
    if (length < 0) {
        failure_set(why, "cannot find this program through /proc/self/exe: %s", strerror(errno));
        return NULL;
    }
    return memory_format("%.*s", (int)length, path);
}

char *own_file_path(const char *name, failure *why) {
    char *executable = own_executable_path(why);
    if (!executable)
        return NULL;
    char *path = memory_format("%s/lib/taskleap/%s", dirname(dirname(executable)), name);
    free(executable);
    if (access(path, R_OK) == 0)
        return path;
    failure_set(why, "the installation is incomplete: %s: %s", path, strerror(errno));
    free(path);
    return NULL;
}
