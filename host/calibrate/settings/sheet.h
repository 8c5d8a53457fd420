// A machine in the making, with the origin of each of its settings.
#pragma once

#include "models/machine/machine_file.h"

typedef struct {
    machine arch;
    machine_notes notes;
} sheet;

// Every setting starts as assumed from that built-in machine.
void sheet_open(sheet *self, const char *base);
void sheet_close(sheet *self);

// Sets a field of `arch`, to the nearest whole number or to three digits. A value that is outside
// the setting's range leaves it as it was, and the note says so.
void sheet_measured(sheet *self, void *field, double value, const char *how, ...)
    __attribute__((format(printf, 4, 5)));
// The same for a value that is neither measured nor the base's.
void sheet_assumed(sheet *self, void *field, double value, const char *why);
