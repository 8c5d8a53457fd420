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

#include "base/files/own_files.h"
#include "base/memory.h"
#include "host/record/binary/binary.h"
#include "host/record/environment.h"
#include "host/record/graph/wire.h"

#define DEFAULT_THREADS 8
#define MAX_STACK_BYTES (UINT64_C(1) << 31)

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

static uint32_t count_processors(const record_options *options) {
    unsigned long threads = options->threads;
    const char *setting = getenv("OMP_NUM_THREADS");
    if (threads == 0 && setting)
        threads = strtoul(setting, NULL, 10);
    if (threads == 0)
        threads = DEFAULT_THREADS;
    return threads > UINT32_MAX ? UINT32_MAX : (uint32_t)threads;
}

uint32_t launch_threads(const record_options *options) {
    uint32_t processors = count_processors(options);
    return processors < RECORD_MIN_THREADS ? RECORD_MIN_THREADS : processors;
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

bool launch_check_command(const char *name, failure *why) {
    return check_command(name, why) || failure_prefix(why, "%s", name);
}

static void make_arguments(string_list *arguments, const record_options *options,
                           const char *folder, const launch_sockets *sockets, int log_writer) {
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
    VECTOR_PUSH(*arguments, memory_format(WIRE_SOCKET_OPTION "%s", sockets->buffers));
    if (options->region.function)
        VECTOR_PUSH(*arguments, memory_format(WIRE_FUNCTION_OPTION "%s", sockets->function));
    char *here = options->trace_path[0] == '/' ? NULL : getcwd(NULL, 0);
    VECTOR_PUSH(*arguments,
                memory_format(WIRE_TRACE_OPTION "%s/%s", here ? here : "", options->trace_path));
    free(here);
    VECTOR_PUSH(*arguments, memory_format(WIRE_PROCESSORS_OPTION "%u", count_processors(options)));
    VECTOR_PUSH(*arguments, memory_format("--"));
    for (char *const *word = options->command; *word; word++)
        VECTOR_PUSH(*arguments, memory_format("%s", *word));
    VECTOR_PUSH(*arguments, NULL);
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
    for (int stream = 0; options->streams && stream < 3; stream++)
        dup2(options->streams[stream], stream);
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
                    const launch_sockets *sockets, failure *why) {
    *program = (launched_program){.exit_watch = -1, .log = -1, .log_writer = -1, .folder = -1};
    if (!launch_check_command(options->command[0], why))
        return false;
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
    make_arguments(&arguments, options, folder, sockets, program->log_writer);
    environment_make(&environment, launch_threads(options));
    environment_set(&environment, memory_format("VALGRIND_LIB=%s", folder));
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
