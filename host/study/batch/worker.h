// Work in a child process, so that a crash ends one run and not all. A worker dies with its parent.
#pragma once

#include <sys/types.h>

#include "base/failure.h"

// Memory that both processes see.
typedef struct {
    volatile double fraction; // of the work that is done
    bool succeeded;
    failure why;
} worker_mailbox;

// All zeros is a worker that is not running.
typedef struct {
    pid_t pid;
    int ended; // a descriptor that polls as hung up once the process has ended
    worker_mailbox *mailbox;
} worker;

typedef bool worker_task(const void *context, worker_mailbox *mailbox);

bool worker_start(worker *self, worker_task *task, const void *context, failure *why);
// Waits for the worker, and tells whether its task succeeded.
bool worker_finish(worker *self, failure *why);
