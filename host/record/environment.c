#include "host/record/environment.h"

#include <stdbool.h>
#include <string.h>
#include <unistd.h>

#include "base/memory.h"

static bool sets(const char *setting, const char *name) {
    return strncmp(setting, name, strlen(name)) == 0 && setting[strlen(name)] == '=';
}

void environment_make(string_list *environment, uint32_t team_size, const char *folder) {
    for (char **setting = environ; *setting; setting++)
        if (!sets(*setting, "OMP_NUM_THREADS") && !sets(*setting, "VALGRIND_LIB"))
            VECTOR_PUSH(*environment, memory_format("%s", *setting));
    const char *threads = getenv("OMP_NUM_THREADS");
    const char *inner_levels = threads && strchr(threads, ',') ? strchr(threads, ',') : "";
    VECTOR_PUSH(*environment, memory_format("OMP_NUM_THREADS=%u%s", team_size, inner_levels));
    VECTOR_PUSH(*environment, memory_format("VALGRIND_LIB=%s", folder));
    VECTOR_PUSH(*environment, NULL);
}
