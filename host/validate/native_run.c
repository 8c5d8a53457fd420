#include "host/validate/native_run.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/files/own_files.h"
#include "base/memory.h"
#include "host/calibrate/probes/clock_rate.h"
#include "host/record/environment.h"
#include "host/record/launch.h"
#include "host/validate/stopwatch.h"

#define GLIBC_WITHOUT_AVX512 "glibc.cpu.hwcaps=-AVX512F,-AVX512CD,-AVX512BW,-AVX512DQ,-AVX512VL"

// How other libraries are told the same. OpenSSL's mask also has the other extensions that Valgrind
// lacks: ADX, SHA, VAES and VPCLMULQDQ.
static const struct {
    const char *name, *value;
} WITHOUT_AVX512[] = {
    {"OPENSSL_ia32cap", ":~0x600e02b0000"},
    {"OPENBLAS_CORETYPE", "Haswell"},
    {"MKL_ENABLE_INSTRUCTIONS", "AVX2"},
};

// What the child shares with us, in a file.
typedef struct {
    stopwatch watch;
    int exec_error;
} shared_page;

typedef struct {
    int page_file, library; // the program reaches them through /proc, whatever their names
    shared_page *page;
    string_list environment;
} run_files;

bool native_run_hides_avx512(void) {
    return __builtin_cpu_supports("avx512f");
}

// Puts `first` before what the variable holds.
static void prepend(string_list *environment, const char *name, const char *first) {
    const char *rest = getenv(name);
    environment_set(environment, memory_format("%s=%s%s%s", name, first, rest && *rest ? ":" : "",
                                               rest ? rest : ""));
}

static void make_environment(run_files *files, const native_options *options) {
    string_list *environment = &files->environment;
    environment_make(environment, options->threads);
    bool hides = native_run_hides_avx512();
    prepend(environment, "GLIBC_TUNABLES",
            hides ? ENVIRONMENT_VECTOR_COPIES ":" GLIBC_WITHOUT_AVX512 : ENVIRONMENT_VECTOR_COPIES);
    for (size_t i = 0; hides && i < COUNT_OF(WITHOUT_AVX512); i++)
        if (!getenv(WITHOUT_AVX512[i].name))
            prepend(environment, WITHOUT_AVX512[i].name, WITHOUT_AVX512[i].value);
    if (!options->watch_markers)
        return;
    char library[64];
    snprintf(library, sizeof library, "/proc/%d/fd/%d", getpid(), files->library);
    prepend(environment, "LD_PRELOAD", library);
    environment_set(environment, memory_format(STOPWATCH_VARIABLE "=/proc/%d/fd/%d", getpid(),
                                               files->page_file));
}

static bool open_files(run_files *files, const native_options *options, failure *why) {
    *files = (run_files){.page_file = -1, .library = -1, .page = MAP_FAILED};
    char *library = own_file_path("markers.so", why);
    if (!library)
        return false;
    files->library = open(library, O_RDONLY | O_CLOEXEC);
    free(library);
    if (files->library >= 0 && (files->page_file = memfd_create("stopwatch", MFD_CLOEXEC)) >= 0 &&
        ftruncate(files->page_file, sizeof *files->page) == 0)
        files->page = mmap(NULL, sizeof *files->page, PROT_READ | PROT_WRITE, MAP_SHARED,
                           files->page_file, 0);
    if (files->page == MAP_FAILED)
        return failure_set(why, "cannot prepare a native run: %s", strerror(errno));
    make_environment(files, options);
    return true;
}

static void close_files(run_files *files) {
    if (files->page != MAP_FAILED)
        munmap(files->page, sizeof *files->page);
    if (files->page_file >= 0)
        close(files->page_file);
    if (files->library >= 0)
        close(files->library);
    string_list_free(&files->environment);
}

static int64_t now_ns(void) {
    return (int64_t)(clock_seconds() * 1e9);
}

static int64_t to_ns(struct timeval time) {
    return time.tv_sec * 1000000000 + time.tv_usec * 1000;
}

static _Noreturn void become_program(const native_options *options, run_files *files) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    signal(SIGPIPE, SIG_DFL);
    sched_setaffinity(0, sizeof options->processors, &options->processors);
    for (int stream = 0; stream < 3; stream++)
        dup2(options->streams[stream], stream);
    files->page->watch.started_ns[STOPWATCH_ELAPSED] = now_ns();
    execvpe(options->command[0], options->command, files->environment.items);
    files->page->exec_error = errno;
    _exit(1);
}

// Returns the status of wait, or -1.
static int run_to_end(const native_options *options, run_files *files) {
    fflush(NULL);
    // Unlike fork, this leaves the program no copy of our memory to tear down.
    pid_t process = vfork(); // NOLINT(clang-analyzer-security.insecureAPI.vfork)
    if (process == 0)
        become_program(options, files); // NOLINT(clang-analyzer-unix.Vfork): system calls only
    int status = -1;
    struct rusage used = {0};
    if (process < 0 || wait4(process, &status, 0, &used) != process)
        return -1;
    const int64_t end_ns[] = {now_ns(), to_ns(used.ru_utime), to_ns(used.ru_stime)};
    stopwatch_stop(&files->page->watch, end_ns);
    return status;
}

static bool time_program(const native_options *options, run_files *files, native_run *run,
                         failure *why) {
    const char *name = options->command[0];
    const double ghz_before = clock_rate_ghz();
    host_counters counters = host_counters_open(options->events);
    int status = run_to_end(options, files);
    int error = status < 0 ? errno : files->page->exec_error;
    host_counters_close(&counters, run->counts);
    run->frequency_ghz = (ghz_before + clock_rate_ghz()) / 2;
    if (error)
        return failure_set(why, "cannot run %s: %s", name, strerror(error));
    if (WIFSIGNALED(status))
        return failure_set(why, "%s was killed by signal %d (%s)", name, WTERMSIG(status),
                           strsignal(WTERMSIG(status)));
    const stopwatch *watch = &files->page->watch;
    run->elapsed_seconds = (double)watch->total_ns[STOPWATCH_ELAPSED] / 1e9;
    run->user_seconds = (double)watch->total_ns[STOPWATCH_USER] / 1e9;
    run->kernel_seconds = (double)watch->total_ns[STOPWATCH_KERNEL] / 1e9;
    run->has_region = watch->has_markers;
    for (host_counter i = 0; run->has_region && i < HOST_COUNTER_COUNT; i++)
        run->counts[i] = NAN;
    run->exit_status = WEXITSTATUS(status);
    return run->exit_status == 0 || options->ignore_exit_status ||
           failure_set(why, "%s exited with status %d (--ignore-exit-status goes on)", name,
                       run->exit_status);
}

bool native_run_program(const native_options *options, native_run *run, failure *why) {
    if (!launch_check_command(options->command[0], why))
        return false;
    run_files files;
    bool ran = open_files(&files, options, why) && time_program(options, &files, run, why);
    close_files(&files);
    return ran;
}
