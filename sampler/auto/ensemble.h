// Measures how much the program's time depends on small changes in its units' lengths. With a few
// long tasks, a race of a hundred cycles can decide which of them starts last.
//
// The ensemble's members are cheap replays, in which each unit takes the cycles that the model last
// gave it, changed at random by about as much as they are in doubt.
#pragma once

#include "sampler/auto/correction.h"
#include "sampler/method.h"

typedef struct ensemble ensemble;

// NULL if the program has so many units that the replays would cost too much.
ensemble *ensemble_create(const sampler_context *context);
void ensemble_destroy(ensemble *self);

// Keeps what the model says of a unit.
void ensemble_note(ensemble *self, uint32_t unit, uint32_t cell, const cycle_parts *parts);

// Forgets all members, and begins the first.
void ensemble_restart(ensemble *self);
// In the current member.
double ensemble_cycles(const ensemble *self, const correction *fitted, uint32_t unit);
// Ends a member that took `cycles`. True if another is wanted. Otherwise the median one becomes
// current.
bool ensemble_end_member(ensemble *self, double cycles);

// The variance of the members' cycles; 0 if the first few agreed, and no more were run.
double ensemble_variance(const ensemble *self);
