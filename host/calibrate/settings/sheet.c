#include "host/calibrate/settings/sheet.h"

#include <assert.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

void sheet_open(sheet *self, const char *base) {
    *self = (sheet){.notes = {.base = base}};
    failure never;
    machine_load(base, &self->arch, &never);
    snprintf(self->notes.others, sizeof self->notes.others, "assumed, from %s", base);
}

void sheet_close(sheet *self) {
    VECTOR_FREE(self->notes.own);
}

static const machine_setting *setting_of(const sheet *self, const void *field) {
    const size_t offset = (size_t)((const char *)field - (const char *)&self->arch);
    const machine_setting *setting = NULL;
    for (size_t i = 0; (setting = machine_setting_at(i)); i++)
        if (setting->offset == offset)
            return setting;
    for (size_t i = 0; (setting = machine_refinement_at(i)) && setting->offset != offset;)
        i++;
    assert(setting);
    return setting;
}

static double to_three_digits(double value) {
    char text[32];
    snprintf(text, sizeof text, "%.3g", value);
    return strtod(text, NULL);
}

// Not through machine_setting_parse, which would hand a family's value on to its classes.
static void set(sheet *self, void *field, double value, const char *origin, const char *how) {
    machine_note note = {.setting = setting_of(self, field)};
    const setting_kind kind = note.setting->kind;
    value = kind == SETTING_REAL ? to_three_digits(value) : round(value);
    snprintf(note.text, sizeof note.text, "%s%s%s", origin, *how ? ": " : "", how);
    if (kind != SETTING_PORTS &&
        !(value >= note.setting->minimum && value <= note.setting->maximum))
        snprintf(note.text, sizeof note.text, "%s: %.4g is out of range", self->notes.others,
                 value);
    else if (kind == SETTING_REAL)
        *(double *)field = value;
    else if (kind == SETTING_SIZE)
        *(uint64_t *)field = (uint64_t)value;
    else if (kind == SETTING_SWITCH)
        *(bool *)field = value != 0;
    else
        *(uint32_t *)field = (uint32_t)value;
    VECTOR_PUSH(self->notes.own, note);
}

void sheet_measured(sheet *self, void *field, double value, const char *how, ...) {
    char text[80];
    va_list arguments;
    va_start(arguments, how);
    vsnprintf(text, sizeof text, how, arguments);
    va_end(arguments);
    set(self, field, value, "measured", text);
}

void sheet_assumed(sheet *self, void *field, double value, const char *why) {
    set(self, field, value, "assumed", why);
}
