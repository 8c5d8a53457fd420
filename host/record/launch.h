// Starts a command under the Valgrind tool, with the environment that recording needs.
#pragma once

#include <sys/types.h>

#include "host/record/options.h"

typedef struct {
    pid_t process;
    int exit_watch; // readable once the process has ended; -1 on a kernel that has no such thing
    int log;        // what Valgrind has to say; it never blocks
    int log_writer, folder; // reached by the recorded processes through /proc
} launched_program;

// Their names.
typedef struct {
    const char *buffers, *function;
} launch_sockets;

// The number of OpenMP threads that `options` asks for.
uint32_t launch_threads(const record_options *options);

// Whether there is such a program, here or in PATH, and it is one that can be recorded.
bool launch_check_command(const char *name, failure *why);

bool launch_program(launched_program *program, const record_options *options,
                    const launch_sockets *sockets, failure *why);
// Closes the descriptors. The caller waits for the process.
void launch_release(launched_program *program);
