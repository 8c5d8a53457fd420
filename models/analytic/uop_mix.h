// What a unit's blocks ask of one machine's core, once its front end has fused and eliminated what
// it can.
#pragma once

#include "models/machine/machine.h"
#include "models/profile/profile.h"

typedef struct {
    double uops[UOP_CLASS_COUNT], families[UOP_FAMILY_COUNT], total_uops; // before any is fused
    double executed[UOP_CLASS_COUNT]; // those that take a port and time
    double slots;                     // at dispatch, and in the ROB
    double run_share;                 // of the trace's instructions; fast strings skip the others
    double vector_loads;
    double streaming_stores; // those that go past the caches
    double instructions, taken_branches;
    double code_instructions, code_bytes, fetched_bytes;
} uop_mix;

uop_mix uop_mix_of(const profile_summary *summary, const code_table *code, const machine *arch);

// The bytes that miss a cache of code. The most often run blocks are taken to stay, and the rest to
// miss every time.
double uop_mix_missed_bytes(const profile_summary *summary, const code_table *code,
                            double size_bytes);
// The time that the front end alone would take; 0 if nothing limits it.
double uop_mix_fetch_cycles(const uop_mix *mix, const profile_summary *summary,
                            const code_table *code, const machine_front_end *front);
