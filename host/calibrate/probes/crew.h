// Threads that each have a processor of their own, and work in step.
#pragma once

#include "models/machine/machine.h"

typedef struct {
    int processors[MACHINE_MAX_CORES];
    unsigned count;
} crew;

// As many of this process's processors as it can start threads on.
crew crew_gather(void);

typedef struct crew_shift crew_shift;
typedef void crew_work(crew_shift *shift, unsigned member, void *context);

// Has the first `count` members do the work. False, with none done, if one could not start.
bool crew_run(const crew *self, unsigned count, crew_work *work, void *context);
// Waits until all the members of a run have come here.
void crew_meet(crew_shift *shift);
