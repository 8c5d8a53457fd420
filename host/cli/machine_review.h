// Loads the machines of one command, and tells the user all that is wrong or pointless in them at
// once, each with the file and line or the option that it comes from.
#pragma once

#include "hls/protocol.h"
#include "host/cli/cli.h"
#include "host/sim/simulate.h"
#include "models/machine/machine_rules.h"

typedef struct review_entry review_entry;
typedef struct {
    char *name;
    bool has_base;
} review_machine;

// All zeros is a review that has seen nothing.
typedef struct {
    VECTOR(review_machine) machines;
    VECTOR(review_entry) given;
    machine_findings errors, warnings;
    machine_findings seen; // the same, without their origins
    bool has_bad_option;
    uint64_t capacities[CAPACITY_COUNT]; // of the engines that need no device; zeros until needed
} machine_review;

// Gives the machine with --set applied. False only if it cannot be read at all. Machines are
// numbered from 0 as they are loaded, and all have the same `settings`.
bool machine_review_load(machine_review *self, const char *name_or_path, const cli_words *settings,
                         machine *arch, failure *why);
// For a setting of --vary.
void machine_review_vary(machine_review *self, const machine_setting *setting);
// For each run that is planned.
void machine_review_run(machine_review *self, size_t machine_index, const sim_request *request);
// Prints the warnings; or else the errors, but for the last, which is left in `why`. Ends the
// process if an option is at fault.
bool machine_review_conclude(machine_review *self, const cli_call *call, failure *why);
void machine_review_free(machine_review *self);
