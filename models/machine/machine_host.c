#include "models/machine/machine_host.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/memory.h"
#include "base/processor_identity.h"

char *machine_host_path(failure *why) {
    const char *cache = getenv("XDG_CACHE_HOME"), *home = getenv("HOME");
    if (cache && *cache == '/') // XDG has a relative path ignored
        return memory_format("%s/taskleap/" MACHINE_HOST ".ini", cache);
    if (home && *home)
        return memory_format("%s/.cache/taskleap/" MACHINE_HOST ".ini", home);
    failure_set(why, "the machine '" MACHINE_HOST "' has no place: set HOME, or XDG_CACHE_HOME to "
                     "an absolute path");
    return NULL;
}

char *machine_host_prepare(failure *why) {
    char *path = machine_host_path(why);
    for (char *slash = path; slash && (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        if (mkdir(path, 0700) != 0 && errno != EEXIST) {
            failure_set(why, "cannot make the folder %s: %s", path, strerror(errno));
            free(path);
            return NULL;
        }
        *slash = '/';
    }
    return path;
}

bool machine_text_is_calibration(const char *text) {
    return strncmp(text, MACHINE_CALIBRATION_MARK, strlen(MACHINE_CALIBRATION_MARK)) == 0;
}

bool machine_host_check(const char *text, const char *path, failure *why) {
    if (!machine_text_is_calibration(text))
        return failure_set(why, "%s is no calibration: run 'taskleap calibrate'", path);
    const char *there = text + strlen(MACHINE_CALIBRATION_MARK);
    const size_t length = strcspn(there, "\n");
    const processor_identity here = processor_identify();
    if (length == strlen(here.text) && memcmp(there, here.text, length) == 0)
        return true;
    return failure_set(why,
                       "the last calibration was made on another processor, %.*s, and this is %s: "
                       "run 'taskleap calibrate', or name the file %s to simulate that one",
                       (int)length, there, here.text, path);
}
