// Times lines on the move: streams from each level, for one core and for all, and lines that go
// from one core to another.
#pragma once

#include "host/calibrate/probes/arena.h"
#include "host/calibrate/probes/crew.h"
#include "host/calibrate/trials.h"

typedef struct {
    arena *memory;
    crew cores;
    uint64_t next_byte; // streams from memory go round the arena, so that no cache has their lines
} traffic;

// `found` has the caches that CPUID reports.
void traffic_add_probes(probe_list *probes, traffic *self, measurements *found);
