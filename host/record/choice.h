// Picks, of the processes that a command starts, the one whose trace is kept: that with region
// markers, else with OpenMP, else with the most instructions, where shells and the like come last.
#pragma once

#include "host/record/process.h"

// All zeros to begin with.
typedef struct {
    process *best;
    char *runner_up; // the name of the one with the most work among the rest
    uint64_t runner_up_words;
    char *refusal; // about a process that died of an instruction that Valgrind cannot run
} process_choice;

// Takes over a process that has ended.
void choice_offer(process_choice *choice, process *ended);
// Gives the best one a warning if the work of another is too much to pass over in silence.
void choice_warn_of_others(const process_choice *choice);
void choice_free(process_choice *choice);
