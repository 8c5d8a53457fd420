// Picks, of the processes that a command starts, the one whose trace is kept, and accounts for the
// rest. docs/guide/processes.md gives the rules.
#pragma once

#include "base/vector.h"
#include "host/record/process.h"

// All zeros to begin with.
typedef struct {
    VECTOR(process_facts *) all; // in the order in which they started
    process *best;
} process_choice;

// Blank facts for a process that has just started. The choice owns them.
process_facts *choice_add(process_choice *choice);
// False for what a program starts, as opposed to what a wrapper does.
bool choice_may_be_program(const process_choice *choice, const process_facts *facts);
// Takes over a process that has ended.
void choice_offer(process_choice *choice, process *ended);
// Once all have ended: false if the recorder failed one that may have been the program.
bool choice_check(const process_choice *choice, failure *why);
// Gives the best one a warning of the others' work. If that is only what wrappers do, it returns a
// note for the user in its place, and otherwise NULL. Release with free().
char *choice_account_for_others(const process_choice *choice);
void choice_free(process_choice *choice);
