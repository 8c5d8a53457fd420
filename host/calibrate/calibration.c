#include "host/calibrate/calibration.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "host/calibrate/settings/core.h"
#include "host/calibrate/settings/memory.h"
#include "host/calibrate/settings/runtime.h"
#include "models/machine/machine_host.h"

#define NOISY_RATIO 1.15
#define POOR_FIT 0.15

static const struct {
    const char *base, *vendor;
    unsigned family;
    const char *models; // a byte each; "" for all
} RELATIVES[] = {
    {"skylake", "GenuineIntel", 6, "\x4e\x55\x5e\x8e\x9e\xa5\xa6"},
    {"golden-cove", "GenuineIntel", 6, "\x8f\x97\x9a\xad\xae\xb7\xba\xbf\xcf"},
    {"zen3", "AuthenticAMD", 0x17, ""}, // Zen 1 and 2
    {"zen3", "AuthenticAMD", 0x19, ""}, // and Zen 4
    {"zen5", "AuthenticAMD", 0x1a, ""},
};

static const char *relative_of(const processor_identity *processor) {
    for (size_t i = 0; i < COUNT_OF(RELATIVES); i++) {
        const char *models = RELATIVES[i].models;
        if (strcmp(processor->vendor, RELATIVES[i].vendor) == 0 &&
            processor->family == RELATIVES[i].family &&
            (!*models || (processor->model > 0 && strchr(models, (int)processor->model))))
            return RELATIVES[i].base;
    }
    return NULL;
}

static const char *nearest_to(const measurements *found) {
    const double width = core_width(found->core.best_mixed);
    const double window = core_window(&found->windows[FILLER_MIXED]);
    const char *nearest = NULL;
    double least = INFINITY;
    for (size_t i = 0; i < COUNT_OF(RELATIVES); i++) {
        machine arch;
        failure never;
        machine_load(RELATIVES[i].base, &arch, &never);
        const double distance = 2 * fabs(log(width / arch.core.width)) +
                                (window > 0 ? fabs(log(window / arch.core.rob_size)) : 0);
        nearest = !nearest || distance < least ? RELATIVES[i].base : nearest;
        least = fmin(least, distance);
    }
    return nearest;
}

static void add_doubts(const measurements *found, double misfit, machine_findings *warnings) {
    const double loss = found->core.mixed / found->core.best_mixed;
    if (loss > NOISY_RATIO)
        machine_findings_add(warnings, "",
                             "the core is shared: it sustains %.0f%% of its best speed, and the "
                             "settings describe that share",
                             100 / loss);
    if (found->swing > NOISY_RATIO)
        machine_findings_add(warnings, "",
                             "the host is noisy: it took %.0f%% longer in its slow stretches than "
                             "in the quiet ones, which the settings describe",
                             100 * (found->swing - 1));
    if (misfit > POOR_FIT)
        machine_findings_add(warnings, "",
                             "the caches' and TLBs' settings are typically %.0f%% off the measured "
                             "latencies: calibrate again when the host is idle",
                             100 * misfit);
    if (found->cores == 1)
        machine_findings_add(warnings, "",
                             "there is one processor to run on, so all that goes on between cores "
                             "is assumed");
}

static char *file_text(const measurements *found, const sheet *settings,
                       const machine_findings *warnings) {
    char *text =
        memory_format(MACHINE_CALIBRATION_MARK "%s\n; by 'taskleap calibrate', with %u %s.\n",
                      found->processor.text, found->cores, found->cores > 1 ? "cores" : "core");
    for (size_t i = 0; i < warnings->count; i++) {
        char *longer = memory_format("%s; Warning: %s.\n", text, warnings->items[i].said.message);
        free(text);
        text = longer;
    }
    char *body = machine_text_with_notes(&settings->arch, &settings->notes);
    char *whole = memory_format("%s\n%s", text, body);
    free(text);
    free(body);
    return whole;
}

calibration calibration_derive(const measurements *found, machine_findings *warnings) {
    calibration result = {.base = relative_of(&found->processor)};
    if (!result.base) {
        result.base = nearest_to(found);
        machine_findings_add(warnings, "",
                             "this processor is unknown, so what cannot be measured is assumed "
                             "from %s, the nearest in width and ROB",
                             result.base);
    }
    sheet settings;
    sheet_open(&settings, result.base);
    strncpy(settings.arch.name, MACHINE_HOST, sizeof settings.arch.name);
    core_derive(found, &settings);
    const double misfit = memory_derive(found, &settings);
    runtime_derive(found, &settings);
    add_doubts(found, misfit, warnings);
    result.arch = settings.arch;
    result.text = file_text(found, &settings, warnings);
    for (size_t i = 0; i < settings.notes.own.count; i++)
        result.measured_count += strncmp(settings.notes.own.items[i].text, "measured", 8) == 0;
    sheet_close(&settings);
    return result;
}
