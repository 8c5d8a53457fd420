// The table of a machine's settings, and their values as text. A new setting is a field in
// machine.h, a row in the table, and a line in arch/high-perf.ini.
#pragma once

#include <stddef.h>

#include "base/failure.h"
#include "models/machine/machine.h"

typedef enum {
    SETTING_COUNT,  // uint32_t
    SETTING_REAL,   // double
    SETTING_SIZE,   // uint64_t, in bytes
    SETTING_SWITCH, // bool
    SETTING_CHOICE, // uint32_t, an index into `choices`
    SETTING_PORTS,  // uint32_t, a bit for each port
} setting_kind;

typedef struct {
    const char *name; // SECTION.KEY
    setting_kind kind;
    size_t offset; // in `machine`
    double minimum, maximum;
    const char *unit;           // may follow the number; NULL if there is none
    const char *const *choices; // ended by NULL
} machine_setting;

typedef struct {
    char text[38];
} setting_text;

// By index, with each section's settings together; NULL past the last.
const machine_setting *machine_setting_at(size_t index);
// The settings of the classes that refine a family are listed apart, as each follows its family's
// unless it is given.
const machine_setting *machine_refinement_at(size_t index);
// Whether a setting of that list has the value of its family's.
bool machine_refinement_follows(const machine_setting *setting, const machine *arch);
// Ignores case. The message names the nearest valid setting.
const machine_setting *machine_setting_find(const char *name, failure *why);

bool machine_setting_parse(const machine_setting *setting, const char *text, machine *arch,
                           failure *why);
// Text that parses back to the same value.
setting_text machine_setting_format(const machine_setting *setting, const machine *arch);
// The value of any kind as a number. Every one fits exactly.
double machine_setting_number(const machine_setting *setting, const machine *arch);

// Such as "32KiB", in the largest unit that keeps it exact.
setting_text machine_size_text(uint64_t size_bytes);
