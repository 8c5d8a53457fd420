// The values of machine_settings.h, from text and to text.
#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/memory.h"
#include "base/parse.h"
#include "models/machine/machine_settings.h"

static const char *const SIZE_UNITS[] = {"B", "KiB", "MiB", "GiB"};
static const char *const SWITCH_WORDS[] = {"false", "true"};

setting_text machine_size_text(uint64_t size_bytes) {
    size_t unit = 0;
    for (; size_bytes && size_bytes % 1024 == 0 && unit + 1 < COUNT_OF(SIZE_UNITS); unit++)
        size_bytes /= 1024;
    setting_text result;
    snprintf(result.text, sizeof result.text, "%" PRIu64 "%s", size_bytes,
             size_bytes ? SIZE_UNITS[unit] : "");
    return result;
}

static setting_text number_text(const machine_setting *setting, double value) {
    if (setting->kind == SETTING_SIZE)
        return machine_size_text((uint64_t)value);
    setting_text result;
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(result.text, sizeof result.text, "%.*g", digits, value);
        if (strtod(result.text, NULL) == value)
            break;
    }
    return result;
}

// K, kB and KiB all mean 1024, as they do wherever caches are described. 0 for an unknown unit.
static double size_scale(const char *unit) {
    if (!*unit || strcasecmp(unit, "B") == 0 || strcasecmp(unit, "bytes") == 0)
        return 1;
    for (size_t i = 1; i < COUNT_OF(SIZE_UNITS); i++)
        if (toupper((unsigned char)*unit) == SIZE_UNITS[i][0] &&
            (!unit[1] || strcasecmp(unit + 1, "B") == 0 || strcasecmp(unit + 1, "iB") == 0))
            return ldexp(1, 10 * (int)i);
    return 0;
}

// A small b means bits where the writer minds case, as in Gb/s or Mib. In "gb/s" it does not.
static bool names_bits(const char *unit) {
    const char *end = unit + strcspn(unit, "/p");
    return strcasestr(unit, "bit") ||
           (end > unit && end[-1] == 'b' && (isupper((unsigned char)*unit) || *end == 'p'));
}

// 0 for an unknown unit.
static double unit_scale(const machine_setting *setting, const char *unit) {
    static const char *const GIGABITS[] = {"Gb/s", "Gbit/s", "Gbits/s", "Gbps"};
    if (!*unit)
        return 1;
    if (!setting->unit)
        return 0;
    if (!names_bits(unit))
        return strcasecmp(unit, setting->unit) == 0;
    for (size_t i = 0; i < COUNT_OF(GIGABITS); i++)
        if (strcmp(setting->unit, "GB/s") == 0 && strcasecmp(unit, GIGABITS[i]) == 0)
            return 1.0 / 8;
    return 0;
}

static bool parse_number(const machine_setting *setting, const char *text, double *value,
                         failure *why) {
    bool is_size = setting->kind == SETTING_SIZE;
    if (is_size && setting->minimum == 0 && strcasecmp(text, "none") == 0)
        text = "0";
    char *unit = NULL;
    *value = strtod(text, &unit) + 0.0; // adding zero turns -0 into 0
    if (unit == text || strspn(text, "+-.0123456789eE") < (size_t)(unit - text))
        return failure_set(why, "'%s' is not a number", text);
    if (*unit == ',')
        return failure_set(why, "'%s' has a comma: write a decimal point, and no thousands mark",
                           text);
    // 1.000 is a thousand to some people, so whole numbers take no point.
    bool has_point = memchr(text, '.', (size_t)(unit - text)) != NULL;
    unit += strspn(unit, " \t");
    double scale = is_size ? size_scale(unit) : unit_scale(setting, unit);
    if (is_size && scale == 0)
        return failure_set(why, "'%s' is not a size such as 32KiB or 20MiB", text);
    if (scale == 0)
        return failure_set(why, "'%s' is not a number%s%s", text, setting->unit ? " of " : "",
                           setting->unit ? setting->unit : "");
    *value *= scale;
    if ((setting->kind != SETTING_REAL && *value != floor(*value)) ||
        (setting->kind == SETTING_COUNT && has_point))
        return failure_set(why, "'%s' is not a whole number%s", text, is_size ? " of bytes" : "");
    if (*value < setting->minimum || *value > setting->maximum)
        return failure_set(why, "'%s' is outside the range from %s to %s", text,
                           number_text(setting, setting->minimum).text,
                           number_text(setting, setting->maximum).text);
    return true;
}

static bool parse_ports(const char *text, double *value, failure *why) {
    uint32_t ports = 0;
    for (const char *next = text; *next; next += strspn(next, " \t,+")) {
        const size_t digits = strspn(next, "0123456789");
        const unsigned long port = strtoul(next, NULL, 10);
        // 015 is how some tools write three ports, so it is not taken for one.
        if (digits == 0 || (digits > 1 && *next == '0') || port >= MACHINE_MAX_PORTS)
            return failure_set(why, "'%s' is not a list of ports from 0 to %d, such as 0+1+5", text,
                               MACHINE_MAX_PORTS - 1);
        ports |= 1U << port;
        next += digits;
    }
    *value = ports;
    return true;
}

static bool parse_word(const machine_setting *setting, const char *text, double *value,
                       failure *why) {
    bool on = false;
    uint32_t index = 0;
    bool parsed = setting->choices ? parse_choice(text, setting->choices, &index, why)
                                   : parse_switch(text, &on, why);
    *value = setting->choices ? index : on;
    return parsed;
}

static bool parse_value(const machine_setting *setting, const char *text, double *value,
                        failure *why) {
    if (!*text)
        return failure_set(why, "the value is missing");
    if (setting->kind == SETTING_PORTS)
        return parse_ports(text, value, why);
    if (setting->kind == SETTING_SWITCH || setting->kind == SETTING_CHOICE)
        return parse_word(setting, text, value, why);
    return parse_number(setting, text, value, why);
}

// A family's value goes to all its classes, but for those that this layer has set.
static void set_count(machine *arch, size_t offset, uint32_t value) {
    *(uint32_t *)((char *)arch + offset) = value;
    const size_t within = offset - offsetof(machine, core.operations);
    if (within >= sizeof arch->core.operations)
        return;
    const size_t given = within / sizeof(machine_operation);
    const size_t field = within % sizeof(machine_operation);
    uint64_t *refined = &arch->core.refined[field / sizeof value];
    if (given >= UOP_FAMILY_COUNT)
        *refined |= UINT64_C(1) << given;
    for (unsigned kind = UOP_FAMILY_COUNT; kind < UOP_CLASS_COUNT; kind++)
        if (uop_family(kind) == given && !(*refined >> kind & 1))
            memcpy((char *)&arch->core.operations[kind] + field, &value, sizeof value);
}

bool machine_setting_parse(const machine_setting *setting, const char *text, machine *arch,
                           failure *why) {
    double value = 0;
    if (!parse_value(setting, text, &value, why))
        return failure_prefix(why, "%s", setting->name);
    void *field = (char *)arch + setting->offset;
    if (setting->kind == SETTING_REAL)
        *(double *)field = value;
    else if (setting->kind == SETTING_SIZE)
        *(uint64_t *)field = (uint64_t)value;
    else if (setting->kind == SETTING_SWITCH)
        *(bool *)field = value != 0;
    else
        set_count(arch, setting->offset, (uint32_t)value);
    return true;
}

double machine_setting_number(const machine_setting *setting, const machine *arch) {
    const void *field = (const char *)arch + setting->offset;
    if (setting->kind == SETTING_REAL)
        return *(const double *)field;
    if (setting->kind == SETTING_SIZE)
        return (double)*(const uint64_t *)field;
    if (setting->kind == SETTING_SWITCH)
        return *(const bool *)field;
    return *(const uint32_t *)field;
}

setting_text machine_setting_format(const machine_setting *setting, const machine *arch) {
    double value = machine_setting_number(setting, arch);
    setting_text result = {""};
    if (setting->kind == SETTING_SWITCH || setting->kind == SETTING_CHOICE) {
        const char *const *words = setting->choices ? setting->choices : SWITCH_WORDS;
        snprintf(result.text, sizeof result.text, "%s", words[(size_t)value]);
    } else if (setting->kind == SETTING_PORTS) {
        char *next = result.text;
        for (unsigned port = 0; port < MACHINE_MAX_PORTS; port++)
            if ((uint32_t)value >> port & 1)
                next += sprintf(next, "%s%u", next == result.text ? "" : "+", port);
    } else {
        result = number_text(setting, value);
    }
    return result;
}
