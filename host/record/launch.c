#include "host/record/launch.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/own_files.h"
#include "host/record/binary.h"
#include "host/record/wire.h"

#define DEFAULT_THREADS 8
#define MAX_STACK_BYTES (UINT64_C(1) << 31)

typedef VECTOR(char *) string_list;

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

static const char *const valgrind_options[] = {
    "--tool=taskleap",
    "--command-line-only=yes",
    "--quiet",
    "--vgdb=no",
    "--sanity-level=0",
    "--sigill-diagnostics=no",
    "--trace-children=yes",
    "--fair-sched=yes",                   // or a thread that waits may keep the others from running
    "--vex-guest-chase=no",               // or it runs both sides of some branches
    "--px-default=allregs-at-mem-access", // or it drops loads, and signal handlers see old
                                          // registers
};

uint32_t launch_threads(const record_options *options) {
    unsigned long threads = options->threads;
    const char *setting = getenv("OMP_NUM_THREADS");
    if (threads == 0 && setting)
        threads = strtoul(setting, NULL, 10);
    if (threads == 0)
        threads = DEFAULT_THREADS;
    return threads < RECORD_MIN_THREADS ? RECORD_MIN_THREADS
           : threads > UINT32_MAX       ? UINT32_MAX
                                        : (uint32_t)threads;
}

static bool is_program(const char *path, failure *why) {
    struct stat status;
    if (stat(path, &status) != 0)
        return failure_set(why, "%s", strerror(errno));
    if (!S_ISREG(status.st_mode))
        return failure_set(why, "%s, not a program",
                           S_ISDIR(status.st_mode) ? "a directory" : "a device");
    return access(path, X_OK) == 0 || failure_set(why, "not executable (%s)", strerror(errno));
}

static bool check_command(const char *name, failure *why) {
    if (strchr(name, '/'))
        return is_program(name, why) && binary_check_program(name, why);
    const char *folders = getenv("PATH");
    for (const char *next = folders ? folders : ""; *next;) {
        int length = (int)strcspn(next, ":");
        char *path = memory_format("%.*s%s%s", length, next, length ? "/" : "", name);
        bool found = is_program(path, why);
        bool usable = found && binary_check_program(path, why);
        free(path);
        if (found)
            return usable;
        next += length + (next[length] == ':');
    }
    if (access(name, F_OK) == 0)
        return failure_set(why, "no such program in PATH (write ./%s for the one here)", name);
    return failure_set(why, "no such program in PATH");
}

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

static void make_environment(string_list *environment, const record_options *options,
                             const char *folder) {
    for (char **setting = environ; *setting; setting++)
        VECTOR_PUSH(*environment, memory_format("%s", *setting));
    for (size_t i = 0; i < COUNT_OF(fixed_settings); i++)
        put_setting(environment, memory_format("%s", fixed_settings[i]));
    const char *threads = getenv("OMP_NUM_THREADS");
    const char *inner_levels = threads && strchr(threads, ',') ? strchr(threads, ',') : "";
    put_setting(environment,
                memory_format("OMP_NUM_THREADS=%u%s", launch_threads(options), inner_levels));
    put_setting(environment, memory_format("VALGRIND_LIB=%s", folder));
    put_setting(environment, extended("GLIBC_TUNABLES", vector_copies));
    // libomp has the entry points of gcc's libgomp too, and takes its place by coming first.
    put_setting(environment, extended("LD_PRELOAD", "libomp.so.5"));
    VECTOR_PUSH(*environment, NULL);
}

static void make_arguments(string_list *arguments, const record_options *options,
                           const char *folder, const char *socket_name, int log_writer) {
    VECTOR_PUSH(*arguments, memory_format("%s/launcher", folder));
    for (size_t i = 0; i < COUNT_OF(valgrind_options); i++)
        VECTOR_PUSH(*arguments, memory_format("%s", valgrind_options[i]));
    struct rlimit stack = {0};
    getrlimit(RLIMIT_STACK, &stack);
    uint64_t stack_bytes = stack.rlim_cur < MAX_STACK_BYTES ? stack.rlim_cur : MAX_STACK_BYTES;
    VECTOR_PUSH(*arguments,
                memory_format("--main-stacksize=%llu", (unsigned long long)stack_bytes));
    VECTOR_PUSH(*arguments, memory_format("--max-threads=%d", WIRE_MAX_THREADS));
    VECTOR_PUSH(*arguments, memory_format("--log-file=/proc/%d/fd/%d", getpid(), log_writer));
    VECTOR_PUSH(*arguments, memory_format(WIRE_SOCKET_OPTION "%s", socket_name));
    VECTOR_PUSH(*arguments, memory_format("--"));
    for (char *const *word = options->command; *word; word++)
        VECTOR_PUSH(*arguments, memory_format("%s", *word));
    VECTOR_PUSH(*arguments, NULL);
}

static void string_list_free(string_list *list) {
    for (size_t i = 0; i < list->count; i++)
        free(list->items[i]);
    VECTOR_FREE(*list);
}

static _Noreturn void become_program(const record_options *options, char **arguments,
                                     char **environment, int log_writer) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    // Valgrind would leave a core file of its own in the current folder.
    struct rlimit core = {0};
    getrlimit(RLIMIT_CORE, &core);
    core.rlim_cur = 0;
    setrlimit(RLIMIT_CORE, &core);
    signal(SIGPIPE, SIG_DFL);
    signal(SIGXFSZ, SIG_DFL);
    if (options->output_to_stderr)
        dup2(STDERR_FILENO, STDOUT_FILENO);
    execve(arguments[0], arguments, environment);
    dprintf(log_writer, "%s: %s\n", arguments[0], strerror(errno));
    _exit(1);
}

// LD_PRELOAD has no way to quote, so a folder with such characters goes by another name.
static char *preloadable_name(launched_program *program, char *folder) {
    if (!strpbrk(folder, " :$"))
        return folder;
    program->folder = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    free(folder);
    return memory_format("/proc/%d/fd/%d", getpid(), program->folder);
}

bool launch_program(launched_program *program, const record_options *options,
                    const char *socket_name, failure *why) {
    *program = (launched_program){.exit_watch = -1, .log = -1, .log_writer = -1, .folder = -1};
    if (!check_command(options->command[0], why))
        return failure_prefix(why, "%s", options->command[0]);
    int log[2];
    if (pipe2(log, O_CLOEXEC | O_NONBLOCK) != 0)
        return failure_set(why, "cannot make a pipe: %s", strerror(errno));
    program->log = log[0];
    program->log_writer = log[1];
    char *folder = own_file_path("recorder", why);
    if (!folder)
        return false;
    folder = preloadable_name(program, folder);

    string_list arguments = {0};
    string_list environment = {0};
    make_arguments(&arguments, options, folder, socket_name, program->log_writer);
    make_environment(&environment, options, folder);
    free(folder);
    fflush(NULL);
    program->process = fork();
    if (program->process == 0)
        become_program(options, arguments.items, environment.items, program->log_writer);
    bool started = program->process > 0 || failure_set(why, "cannot fork: %s", strerror(errno));
    if (started)
        program->exit_watch = (int)syscall(SYS_pidfd_open, program->process, 0);
    string_list_free(&arguments);
    string_list_free(&environment);
    return started;
}

void launch_release(launched_program *program) {
    const int descriptors[] = {program->exit_watch, program->log, program->log_writer,
                               program->folder};
    for (size_t i = 0; i < COUNT_OF(descriptors); i++)
        if (descriptors[i] >= 0)
            close(descriptors[i]);
}
