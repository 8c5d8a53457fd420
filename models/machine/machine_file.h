// Reads, checks and writes machine files. A file gives only the settings in which it differs from
// its base, which is one of the built-in machines, or `host`.
#pragma once

#include "models/machine/machine_rules.h"

#define MACHINE_DEFAULT "high-perf"

// The built-in machines' names and one-line descriptions, by index; NULL past the last.
const char *machine_builtin_name(size_t index);
const char *machine_builtin_summary(size_t index);
bool machine_is_builtin(const char *name);

// A setting that a file gives.
typedef struct {
    const machine_setting *setting;
    int line;
    bool failed; // then the machine has its base's value
} machine_entry;

// A machine as far as its file could be understood.
typedef struct {
    machine arch;
    bool has_base; // false if the file names one that is unknown
    bool is_calibration;
    VECTOR(machine_entry) entries;
    machine_findings errors; // each with its file and line
} machine_draft;

// Reads a built-in machine, `host`, or else a file. False, with nothing to free, if there is no
// text to read.
bool machine_draft_load(const char *name_or_path, machine_draft *draft, failure *why);
void machine_draft_free(machine_draft *draft);

// The same, but false at any error. Call machine_check once all settings are in place.
bool machine_load(const char *name_or_path, machine *arch, failure *why);
// The same for a file's decoded text. `path` is for messages, and names the machine by default.
bool machine_parse(const char *text, const char *path, machine *arch, failure *why);
// Applies one SECTION.KEY=VALUE.
bool machine_set(machine *arch, const char *assignment, failure *why);
// The same, and gives the setting that it names, or NULL, whether or not the value is good.
bool machine_assign(machine *arch, const char *assignment, const machine_setting **setting,
                    failure *why);
// Whether the settings fit together.
bool machine_check(const machine *arch, failure *why);

// Every setting, as a machine file, but for those of classes that follow their family. Release with
// free().
char *machine_text(const machine *arch);

typedef struct {
    const machine_setting *setting;
    char text[96];
} machine_note;

typedef struct {
    const char *base; // which will give the settings of later releases
    VECTOR(machine_note) own;
    char others[48]; // for the settings that have no note of their own
} machine_notes;

// The same with a comment on each line. A class's setting is never left out if it has a note.
char *machine_text_with_notes(const machine *arch, const machine_notes *notes);
