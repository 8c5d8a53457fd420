#include "sampler/option_table.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/parse.h"

static const char *const CLUSTERINGS[] = {"dbscan", "kmeans", "type", NULL};
static const char *const SELECTIONS[] = {"standard", "early", "variance", NULL};
static const char *const PLACEMENTS[] = {"periodic", "random", NULL};

// clang-format off
#define FIELD(kind, field) kind, offsetof(sampler_options, field), sizeof((sampler_options){0}.field)
#define COUNT(field, minimum, maximum) FIELD(OPTION_COUNT, field), minimum, maximum, NULL
#define FRACTION(field) FIELD(OPTION_FRACTION, field), 0, 0, NULL
#define SWITCH(field) FIELD(OPTION_SWITCH, field), 0, 0, NULL
#define CHOICE(field, choices) FIELD(OPTION_CHOICE, field), 0, 0, choices

static const sampler_option OPTIONS[] = {
    {"--target-error", "SHARE", "auto simpoint",
     "sample until the 95% interval is this tight, such as 1%; 0 for the usual effort",
     FRACTION(target_error)},
    {"--clustering", "NAME", "taskpoint",
     "group tasks by dbscan, kmeans or type", CHOICE(clustering, CLUSTERINGS)},
    {"--model", "on|off", "taskpoint",
     "correct each task's IPC with the analytical model", SWITCH(use_model)},
    {"--warmup", "W", "taskpoint",
     "tasks per core that warm the machine at the start", COUNT(warmup, 0, 1000000)},
    {"--history", "H", "taskpoint",
     "samples kept per cluster", COUNT(history, 1, 10000)},
    {"--period", "P", "taskpoint",
     "tasks that a core fast-forwards before resampling; 0 for lazy sampling",
     COUNT(period, 0, UINT32_MAX)},
    {"--points", "K", "simpoint random barrierpoint fasta",
     "the most clusters, and so regions to time; 0 for the method's own number",
     COUNT(points, 0, 10000)},
    {"--interval", "N", "simpoint random",
     "instructions in an interval; 0 for a thousandth of the program",
     COUNT(portion, 0, INT64_MAX)},
    {"--selection", "NAME", "simpoint",
     "choose the points as standard, early or variance SimPoint does",
     CHOICE(selection, SELECTIONS)},
    {"--window", "S", "fasta",
     "completed tasks in a window; 0 for about 900 windows", COUNT(window, 0, UINT32_MAX)},
    {"--detailed-cycles", "D", "time",
     "cycles in a detailed interval; 0 to derive D and F from the program's periods",
     COUNT(detailed_cycles, 0, UINT64_C(1) << 50)},
    {"--fast-cycles", "F", "time",
     "cycles fast-forwarded for each detailed interval", COUNT(fast_cycles, 0, UINT64_C(1) << 50)},
    {"--placement", "NAME", "time",
     "where D lies within D + F: periodic, at the start, or random", CHOICE(placement, PLACEMENTS)},
    {"--seed", "N", "auto taskpoint simpoint random barrierpoint time fasta",
     "seed of the random choices", COUNT(seed, 0, INT64_MAX)},
};
// clang-format on

_Static_assert(COUNT_OF(OPTIONS) <= SAMPLER_MAX_OPTIONS, "raise SAMPLER_MAX_OPTIONS");

const sampler_option *sampler_option_at(size_t index) {
    return index < COUNT_OF(OPTIONS) ? &OPTIONS[index] : NULL;
}

bool sampler_option_applies(const sampler_option *option, const char *method) {
    for (const char *next = option->methods; *next; next += strspn(next, " ")) {
        size_t length = strcspn(next, " ");
        if (length == strlen(method) && strncmp(next, method, length) == 0)
            return true;
        next += length;
    }
    return false;
}

bool sampler_option_parse(const sampler_option *option, const char *text, sampler_options *options,
                          failure *why) {
    void *field = (char *)options + option->offset;
    if (option->kind == OPTION_FRACTION)
        return parse_fraction(text, field, why);
    if (option->kind == OPTION_SWITCH)
        return parse_switch(text, field, why);
    if (option->kind == OPTION_CHOICE)
        return parse_choice(text, option->choices, field, why);
    uint64_t value = 0;
    if (!parse_count(text, option->minimum, option->maximum, &value, why))
        return false;
    if (option->size_bytes == sizeof(uint32_t))
        *(uint32_t *)field = (uint32_t)value;
    else
        *(uint64_t *)field = value;
    return true;
}

sampler_option_text sampler_option_format(const sampler_option *option,
                                          const sampler_options *options) {
    const void *field = (const char *)options + option->offset;
    sampler_option_text result;
    if (option->kind == OPTION_FRACTION) {
        double value = *(const double *)field;
        snprintf(result.text, sizeof result.text, "%g%%", value * 100);
        if (strtod(result.text, NULL) / 100 != value)
            snprintf(result.text, sizeof result.text, "%.17g", value);
    } else if (option->kind == OPTION_SWITCH) {
        snprintf(result.text, sizeof result.text, "%s", *(const bool *)field ? "on" : "off");
    } else if (option->kind == OPTION_CHOICE) {
        snprintf(result.text, sizeof result.text, "%s", option->choices[*(const uint32_t *)field]);
    } else {
        bool narrow = option->size_bytes == sizeof(uint32_t);
        snprintf(result.text, sizeof result.text, "%" PRIu64,
                 narrow ? *(const uint32_t *)field : *(const uint64_t *)field);
    }
    return result;
}
