// The option parser of cli.h. Unlike getopt_long it takes no abbreviations, which a later option
// could make ambiguous, and it takes SimPoint's long names with one dash.
#include <stdio.h>
#include <string.h>

#include "base/parse.h"
#include "base/spelling.h"
#include "host/cli/cli.h"
#include "host/cli/help.h"

#define MAX_NAME_BYTES 128

bool cli_set_flag(const cli_option *option, const char *text, failure *why) {
    (void)text, (void)why;
    *(bool *)option->target = true;
    return true;
}

bool cli_set_text(const cli_option *option, const char *text, failure *why) {
    *(const char **)option->target = text;
    return *text || failure_set(why, "the value is empty");
}

bool cli_add_text(const cli_option *option, const char *text, failure *why) {
    VECTOR_PUSH(*(cli_words *)option->target, (char *)text);
    return *text || failure_set(why, "the value is empty");
}

bool cli_set_number(const cli_option *option, const char *text, failure *why) {
    uint64_t value = 0;
    if (!parse_count(text, option->minimum, option->maximum, &value, why))
        return false;
    if (option->target_bytes == sizeof(uint32_t))
        *(uint32_t *)option->target = (uint32_t)value;
    else
        *(uint64_t *)option->target = value;
    return true;
}

bool cli_set_fraction(const cli_option *option, const char *text, failure *why) {
    return parse_fraction(text, option->target, why);
}

static bool has_name(const cli_option *option, const char *name) {
    for (const char *next = option->names; *next; next += strspn(next, ", ")) {
        size_t length = strcspn(next, ",");
        if (length == strlen(name) && strncmp(next, name, length) == 0)
            return true;
        next += length;
    }
    return false;
}

static const cli_option *find_option(const cli_option *const *tables, const char *name) {
    for (; *tables; tables++)
        for (const cli_option *option = *tables; option->names; option++)
            if (has_name(option, name))
                return option;
    return NULL;
}

static _Noreturn void refuse_option(const cli_call *call, const cli_option *const *tables,
                                    const char *name) {
    spelling_guess guess = {.typed = name};
    for (; *tables; tables++)
        for (const cli_option *option = *tables; option->names; option++) {
            const char *long_name = strrchr(option->names, ' ');
            spelling_offer(&guess, long_name ? long_name + 1 : option->names);
        }
    if (spelling_is_close(&guess))
        cli_usage_error(call, "unknown option '%s'; did you mean '%s'?", name, guess.nearest);
    cli_usage_error(call, "unknown option '%s'", name);
}

// The short option of a word such as -j4, unless the word is a long option that lacks a dash.
static const cli_option *find_attached(const cli_option *const *tables, const char *name) {
    char other[MAX_NAME_BYTES + 1];
    snprintf(other, sizeof other, "-%s", name);
    if (name[1] == '-' || find_option(tables, other))
        return NULL;
    snprintf(other, sizeof other, "%.2s", name);
    const cli_option *option = find_option(tables, other);
    return option && option->value ? option : NULL;
}

// Applies the option at `next`, and returns the argument after it.
static char **apply_option(const cli_call *call, const cli_option *const *tables, char **next) {
    const char *word = *next++;
    char name[MAX_NAME_BYTES];
    snprintf(name, sizeof name, "%.*s", (int)strcspn(word, "="), word);
    const cli_option *option = find_option(tables, name);
    const char *value = strchr(word, '=') ? strchr(word, '=') + 1 : NULL;
    if (!option) {
        option = find_attached(tables, name);
        if (!option)
            refuse_option(call, tables, name);
        name[2] = '\0';
        value = word + 2;
    }
    if (value && !option->value)
        cli_usage_error(call, "%s takes no value", name);
    if (!value && option->value) {
        if (!*next || strncmp(*next, "--", 2) == 0)
            cli_usage_error(call, "%s needs a value: %s", name, option->value);
        value = *next++;
    }
    failure why;
    if (!option->set(option, value, &why))
        cli_usage_error(call, "%s: %s", name, why.message);
    return next;
}

void cli_parse_tables(cli_call *call, const cli_option *const *tables) {
    bool options_ended = false;
    for (char **next = call->arguments; *next;) {
        if (options_ended || (*next)[0] != '-' || (*next)[1] == '\0') {
            VECTOR_PUSH(call->operands, *next++);
            options_ended |= call->command->runs_program;
        } else if (strcmp(*next, "--") == 0) {
            options_ended = true;
            next++;
        } else if (strcmp(*next, "--help") == 0 || strcmp(*next, "-h") == 0) {
            help_print(call->command, tables);
            exit(STATUS_OK);
        } else {
            next = apply_option(call, tables, next);
        }
    }
    VECTOR_RESERVE(call->operands, 1);
    call->operands.items[call->operands.count] = NULL;
}

void cli_need_operands(const cli_call *call, size_t minimum, size_t maximum, const char *what) {
    if (call->operands.count < minimum)
        cli_usage_error(call, "%s needs %s", call->command->name, what);
    if (call->operands.count > maximum)
        cli_usage_error(call, "unexpected argument '%s'", call->operands.items[maximum]);
}

void cli_check_files(const cli_call *call, const file_uses *uses) {
    failure why;
    if (!file_uses_check(uses, &why))
        cli_usage_error(call, "%s", why.message);
}
