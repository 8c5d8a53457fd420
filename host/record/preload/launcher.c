// Starts the Valgrind tool, in place of Valgrind's own launcher: first for the host, and then for
// the tool whenever the recorded program calls exec. VALGRIND_LIB names the folder of both. Each
// time it sets what recording needs in the environment, as a wrapper may have replaced that.

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "host/record/environment.h"
#include "host/record/graph/wire.h"

// With no value, the user's setting is removed.
static const struct {
    const char *name, *value;
} fixed_settings[] = {
    {"OMP_TOOL", NULL},
    {"OMP_DYNAMIC", "false"},
    // Only one thread runs at a time, so one that spins just wastes its turn. But under the
    // passive policy libomp's threads would sleep through the tasks that are queued meanwhile.
    {"KMP_BLOCKTIME", "0"},
    {"GOMP_SPINCOUNT", "0"},
    {"OMP_WAIT_POLICY", NULL},
    {"KMP_AFFINITY", "disabled"},
    {"KMP_WARNINGS", "off"},
    // Otherwise libomp adds tasks of its own, to split a `taskloop` or to run `target nowait`.
    {"KMP_TASKLOOP_MIN_TASKS", "2000000000"},
    {"LIBOMP_USE_HIDDEN_HELPER_TASK", "0"},
    {"LIBOMP_NUM_HIDDEN_HELPER_THREADS", "0"}, // or a large team overruns libomp's table
    {"OMP_THREAD_LIMIT", NULL},
    {"OMP_PROC_BIND", NULL},
    {"OMP_PLACES", NULL},
    {"GOMP_CPU_AFFINITY", NULL},
    {"KMP_ALL_THREADS", NULL},
    {"KMP_DEVICE_THREAD_LIMIT", NULL},
    {"KMP_HW_SUBSET", NULL},
    {"KMP_LIBRARY", NULL},
    {"KMP_TASKING", NULL},
    {"VALGRIND_OPTS", NULL},
};

// The text lasts until exec.
__attribute__((format(printf, 1, 2))) static char *format(const char *pattern, ...) {
    char *text;
    va_list values;
    va_start(values, pattern);
    int length = vasprintf(&text, pattern, values);
    va_end(values);
    if (length < 0) {
        perror("the recorder's launcher");
        exit(1);
    }
    return text;
}

static const char *setting(const char *name) {
    const char *value = getenv(name);
    return value ? value : "";
}

static void set_list(const char *name, const char *first, const char *second) {
    setenv(name, format("%s%s%s", first, *first && *second ? ":" : "", second), 1);
}

static void prepare_environment(const char *folder, char **arguments) {
    for (size_t i = 0; i < sizeof fixed_settings / sizeof fixed_settings[0]; i++) {
        if (fixed_settings[i].value)
            setenv(fixed_settings[i].name, fixed_settings[i].value, 1);
        else
            unsetenv(fixed_settings[i].name);
    }
    for (char **word = arguments; *word && strcmp(*word, "--") != 0; word++)
        if (strncmp(*word, WIRE_PROCESSORS_OPTION, strlen(WIRE_PROCESSORS_OPTION)) == 0)
            setenv("OMP_NUM_THREADS", *word + strlen(WIRE_PROCESSORS_OPTION), 0);
    if (!strstr(setting("GLIBC_TUNABLES"), ENVIRONMENT_VECTOR_COPIES))
        set_list("GLIBC_TUNABLES", setting("GLIBC_TUNABLES"), ENVIRONMENT_VECTOR_COPIES);
    // They take the place of any other OpenMP runtime by coming first.
    const char *runtime = format("%s/libgomp.so.1:libomp.so.5", folder);
    if (strncmp(setting("LD_PRELOAD"), runtime, strlen(runtime)) != 0)
        set_list("LD_PRELOAD", runtime, setting("LD_PRELOAD"));
    setenv("VALGRIND_LAUNCHER", format("%s/launcher", folder), 1);
}

int main(int count, char **arguments) {
    const char *folder = getenv("VALGRIND_LIB");
    if (count < 2 || !folder) {
        fputs("this is a part of `taskleap record`, and does not run alone\n", stderr);
        return 2;
    }
    const char *tool = format("%s/" WIRE_TOOL_FILE, folder);
    prepare_environment(folder, arguments);
    execv(tool, arguments);
    perror(tool);
    return 1;
}
