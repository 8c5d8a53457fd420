// Reads, checks and writes machine files. A file gives only the settings in which it differs from
// its base, which is one of the built-in machines.
#pragma once

#include "base/failure.h"
#include "models/machine.h"

#define MACHINE_DEFAULT "high-perf"

// The built-in machines' names and one-line descriptions, by index; NULL past the last.
const char *machine_builtin_name(size_t index);
const char *machine_builtin_summary(size_t index);
bool machine_is_builtin(const char *name);

// Loads a built-in machine, or else a file. Call machine_check once all settings are in place.
bool machine_load(const char *name_or_path, machine *arch, failure *why);
// The same for a file's decoded text. `path` is for messages, and names the machine by default.
bool machine_parse(const char *text, const char *path, machine *arch, failure *why);
// Applies one SECTION.KEY=VALUE.
bool machine_set(machine *arch, const char *assignment, failure *why);
// Whether the settings fit together.
bool machine_check(const machine *arch, failure *why);

// Every setting, as a machine file. Release with free().
char *machine_text(const machine *arch);
