#include "host/record/environment.h"

#include <string.h>
#include <unistd.h>

#include "base/memory.h"

// NAME=VALUE replaces the user's setting, and NAME= alone removes it.
static const char *const fixed_settings[] = {
    "OMP_TOOL=enabled",
    "OMP_DYNAMIC=false",
    // Only one thread runs at a time, so one that spins just wastes its turn. But under the
    // passive policy libomp's threads would sleep through the tasks that are queued meanwhile.
    "KMP_BLOCKTIME=0",
    "GOMP_SPINCOUNT=0",
    "OMP_WAIT_POLICY=",
    "KMP_AFFINITY=none",
    "KMP_WARNINGS=off",
    // Otherwise libomp adds tasks of its own, to split a `taskloop` or to run `target nowait`.
    "KMP_TASKLOOP_MIN_TASKS=2000000000",
    "LIBOMP_USE_HIDDEN_HELPER_TASK=0",
    "OMP_THREAD_LIMIT=",
    "OMP_PROC_BIND=",
    "OMP_PLACES=",
    "GOMP_CPU_AFFINITY=",
    "KMP_ALL_THREADS=",
    "KMP_DEVICE_THREAD_LIMIT=",
    "KMP_HW_SUBSET=",
    "KMP_LIBRARY=",
    "KMP_TASKING=",
    "VALGRIND_OPTS=",
    "VALGRIND_LAUNCHER=",
};

// Valgrind runs `rep movsb` a byte at a time, so glibc is told to keep to its vector loops.
static const char vector_copies[] = "glibc.cpu.x86_rep_movsb_threshold=0x7fffffffffff:"
                                    "glibc.cpu.x86_rep_stosb_threshold=0x7fffffffffff";

// Takes over `setting`.
static void put_setting(string_list *environment, char *setting) {
    size_t name_length = strcspn(setting, "=") + 1;
    size_t kept = 0;
    for (size_t i = 0; i < environment->count; i++) {
        if (strncmp(environment->items[i], setting, name_length) == 0)
            free(environment->items[i]);
        else
            environment->items[kept++] = environment->items[i];
    }
    environment->count = kept;
    if (setting[name_length])
        VECTOR_PUSH(*environment, setting);
    else
        free(setting);
}

// What the user has in the list `name`, then `ours`.
static char *extended(const char *name, const char *ours) {
    const char *theirs = getenv(name);
    return memory_format("%s=%s%s%s", name, theirs ? theirs : "", theirs ? ":" : "", ours);
}

void environment_make(string_list *environment, uint32_t team_size, const char *folder) {
    for (char **setting = environ; *setting; setting++)
        VECTOR_PUSH(*environment, memory_format("%s", *setting));
    for (size_t i = 0; i < COUNT_OF(fixed_settings); i++)
        put_setting(environment, memory_format("%s", fixed_settings[i]));
    const char *threads = getenv("OMP_NUM_THREADS");
    const char *inner_levels = threads && strchr(threads, ',') ? strchr(threads, ',') : "";
    put_setting(environment, memory_format("OMP_NUM_THREADS=%u%s", team_size, inner_levels));
    put_setting(environment, memory_format("VALGRIND_LIB=%s", folder));
    put_setting(environment, extended("GLIBC_TUNABLES", vector_copies));
    // libomp has the entry points of gcc's libgomp too, and takes its place by coming first.
    put_setting(environment, extended("LD_PRELOAD", "libomp.so.5"));
    VECTOR_PUSH(*environment, NULL);
}
