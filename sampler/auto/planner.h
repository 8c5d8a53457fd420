// Chooses the next windows: one by one, whichever removes the most variance from the program's time
// for each instruction that it costs. Samples thus go where both the stake and the doubt are large.
#pragma once

#include "sampler/auto/survey.h"
#include "sampler/auto/windows.h"

// Variances are of the program's time, in cycles squared. Costs are in instructions.
typedef struct {
    double variance, budget; // stop once it is expected to be this small, or before spending more
    unsigned least_windows;  // but go on until they are worth this many solos, whatever that costs
    // It also stops when the best window's share of the variance, over its share of what all rounds
    // cost, is less than this. That is 1 while each sample is as good as the last.
    double least_yield, spent;
    double length;   // of the windows, as a multiple of the shortest
    bool catches_up; // the engine does before each window, which then costs far more than it times
} planner_goal;

// Orders the windows from `runner`, and returns the instructions that they are expected to cost.
double planner_choose(const survey *seen, const correction *fitted, const planner_goal *goal,
                      window_runner *runner);
