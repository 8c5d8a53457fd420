// Finds out from /proc why nothing is being recorded.
#pragma once

#include "base/failure.h"
#include "host/record/process.h"

// All zeros to begin with.
typedef struct {
    uint64_t progress, switches;
    unsigned threads;
    double moved_at, looked_at;
    bool was_stuck, has_told;
} stall_watch;

typedef enum {
    STALL_NONE,
    STALL_NOTICE,  // worth saying, once for each stall
    STALL_DEADLOCK // nothing can end it
} stall_verdict;

// `progress` is any number that changes when something is recorded. `living` has the facts of each
// process, or NULL for one that is on its way through exec. A verdict comes with a message.
stall_verdict stall_watch_look(stall_watch *self, uint64_t progress,
                               const process_facts *const *living, size_t count, failure *message);
