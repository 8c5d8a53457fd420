// What may be wrong, odd or pointless in a machine as a whole.
#pragma once

#include "base/vector.h"
#include "models/machine/machine_settings.h"

// Past this many, a file is hardly a machine file.
#define MACHINE_MAX_FINDINGS 50

typedef struct {
    char settings[96]; // those that it follows from, with spaces between
    failure said;
} machine_finding;

typedef VECTOR(machine_finding) machine_findings;

// Always false.
bool machine_findings_add(machine_findings *findings, const char *settings, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
bool machine_finding_rests_on(const machine_finding *finding, const machine_setting *setting);
// Frees the findings. True if there were none; otherwise `why` has them all in one line.
bool machine_findings_conclude(machine_findings *findings, failure *why);

// Settings that do not fit together. A backend has further limits: see host/backend/registers.h.
void machine_find_errors(const machine *arch, machine_findings *findings);
// What can be simulated, but is probably a slip.
void machine_find_oddities(const machine *arch, machine_findings *findings);
// Why the setting changes nothing, in a run that has an engine or only the model. NULL if it may.
const char *machine_idle_reason(const machine_setting *setting, const machine *arch, unsigned cores,
                                bool has_engine);
