#include "host/cli/sim_options.h"

#include <string.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/parse.h"
#include "host/backend/link.h"
#include "models/machine/machine_file.h"

#define MAX_NAMES 32

typedef struct {
    sampler_options options;
    const char *name;
} method_variant;

typedef VECTOR(method_variant) method_variants;
typedef const char *name_source(size_t index);

char *sim_options_keep(sim_options *self, char *text) {
    VECTOR_PUSH(self->owned_texts, text);
    return text;
}

static const char *backend_name(size_t index) {
    return link_kind_at(index) ? link_kind_at(index)->name : NULL;
}

static const char *list_help(sim_options *self, const char *what, name_source *name_at,
                             const char *ending) {
    const char *help = what;
    for (size_t i = 0; name_at(i); i++)
        help = sim_options_keep(self, memory_format("%s%s %s", help, i ? "," : ":", name_at(i)));
    return sim_options_keep(self, memory_format("%s%s", help, ending));
}

static const char *method_option_help(sim_options *self, const sampler_option *option) {
    sampler_options defaults = sampler_default_options();
    char *help = memory_format("%s (for %s; default %s)", option->help, option->methods,
                               sampler_option_format(option, &defaults).text);
    return sim_options_keep(self, help);
}

void sim_options_init(sim_options *self) {
    *self = (sim_options){.backend = backend_name(0)};
    const cli_option general[] = {
        CLI_HEADING("Machine"),
        CLI_REPEATED("--arch", "NAME|FILE", &self->machines,
                     list_help(self, "a machine file, host (see calibrate), or a built-in machine",
                               machine_builtin_name, " (default " MACHINE_DEFAULT ")")),
        SIM_SET_OPTION(&self->settings),
        CLI_REPEATED("--cores", "N", &self->cores,
                     "simulated cores, from 1 to 64 (default " SIM_DEFAULT_CORES ")"),
        CLI_HEADING("Engine"),
        CLI_TEXT("--backend", "NAME", &self->backend,
                 list_help(self, "what runs the timing engine", backend_name,
                           "; all give the same result (default verilator)")),
        CLI_TEXT("--device", "DEVICE", &self->device,
                 "the backend's device; 'taskleap backends' lists them"),
        CLI_TEXT("--check-against", "BACKEND", &self->check_against,
                 "run this backend in lockstep, and stop at the first difference"),
        CLI_HEADING("Sampling"),
        CLI_REPEATED("--sampling", "METHOD", &self->methods,
                     list_help(self, "how to sample", sampler_method_name, " (default auto)")),
    };
    _Static_assert(COUNT_OF(general) + SAMPLER_MAX_OPTIONS < COUNT_OF(self->table), "no room");
    memcpy(self->table, general, sizeof general);
    const sampler_option *option = NULL;
    for (size_t i = 0; (option = sampler_option_at(i)); i++)
        self->table[COUNT_OF(general) + i] =
            (cli_option)CLI_REPEATED(option->name, option->value, &self->method_options[i],
                                     method_option_help(self, option));
}

void sim_options_free(sim_options *self) {
    for (size_t i = 0; i < self->owned_texts.count; i++)
        free(self->owned_texts.items[i]);
    VECTOR_FREE(self->owned_texts);
    machine_review_free(&self->review);
    for (const cli_option *option = self->table; option->names; option++)
        if (option->set == cli_add_text)
            VECTOR_FREE(*(cli_words *)option->target);
}

void sim_options_split(sim_options *self, const char *list, char separator, cli_words *items) {
    for (bool more = true; more;) {
        const char *end = strchrnul(list, separator);
        char *item = sim_options_keep(self, memory_format("%.*s", (int)(end - list), list));
        VECTOR_PUSH(*items, item);
        more = *end != '\0';
        list = end + more;
    }
}

// Replaces each list among the words by its items, and no words by `fallback`, unless that is NULL.
static void split_in_place(sim_options *self, cli_words *words, const char *fallback) {
    cli_words items = {0};
    for (size_t i = 0; i < words->count; i++) {
        bool is_file = words == &self->machines && access(words->items[i], F_OK) == 0;
        sim_options_split(self, words->items[i], is_file ? '\0' : ',', &items);
    }
    if (items.count == 0 && fallback)
        sim_options_split(self, fallback, ',', &items);
    VECTOR_FREE(*words);
    *words = items;
}

static const char *need_name(const cli_call *call, const char *option, const char *text,
                             name_source *name_at) {
    const char *names[MAX_NAMES + 1] = {0};
    for (size_t i = 0; i < MAX_NAMES && name_at(i); i++)
        names[i] = name_at(i);
    uint32_t index = 0;
    failure why;
    if (!parse_choice(text, names, &index, &why))
        cli_usage_error(call, "%s: %s", option, why.message);
    return names[index];
}

const char *sim_options_need_backend(const cli_call *call, const char *option, const char *name) {
    return name ? need_name(call, option, name, backend_name) : NULL;
}

static const char *method_option_key(size_t index) {
    return sampler_option_at(index) ? sampler_option_key(sampler_option_at(index)) : NULL;
}

static void set_method_option(sim_options *self, const cli_call *call, size_t index,
                              const char *value, method_variant *variant) {
    const sampler_option *option = sampler_option_at(index);
    failure why;
    if (!sampler_option_parse(option, value, &variant->options, &why))
        cli_usage_error(call, "%s: %s", option->name, why.message);
    variant->name = sim_options_keep(
        self, memory_format("%s:%s=%s", variant->name, sampler_option_key(option),
                            sampler_option_format(option, &variant->options).text));
}

// Reads METHOD[:OPTION=VALUE]..., and notes which options that fixes.
static method_variant parse_variant(sim_options *self, const cli_call *call, const char *text,
                                    bool *fixed) {
    cli_words parts = {0};
    sim_options_split(self, text, ':', &parts);
    method_variant variant = {.options = sampler_default_options()};
    variant.name = need_name(call, "--sampling", parts.items[0], sampler_method_name);
    variant.options.method = variant.name;
    for (size_t i = 1; i < parts.count; i++) {
        char *value = strchrnul(parts.items[i], '=');
        if (*value)
            *value++ = '\0';
        const char *key = need_name(call, "--sampling", parts.items[i], method_option_key);
        size_t index = 0;
        while (method_option_key(index) != key)
            index++;
        if (!sampler_option_applies(sampler_option_at(index), variant.options.method))
            cli_usage_error(call, "--sampling: %s has no option '%s'", variant.options.method, key);
        set_method_option(self, call, index, value, &variant);
        fixed[index] = true;
    }
    VECTOR_FREE(parts);
    return variant;
}

// Adds one variant for each combination of the values of the options from `index` on.
static void expand(sim_options *self, const cli_call *call, method_variant variant,
                   const bool *fixed, size_t index, method_variants *variants) {
    const sampler_option *option = sampler_option_at(index);
    if (!option) {
        VECTOR_PUSH(*variants, variant);
        return;
    }
    const cli_words *values = &self->method_options[index];
    if (!values->count || fixed[index] || !sampler_option_applies(option, variant.options.method)) {
        expand(self, call, variant, fixed, index + 1, variants);
        return;
    }
    for (size_t i = 0; i < values->count; i++) {
        method_variant next = variant;
        set_method_option(self, call, index, values->items[i], &next);
        expand(self, call, next, fixed, index + 1, variants);
    }
}

static void warn_of_idle_options(sim_options *self, const cli_call *call,
                                 const method_variants *variants) {
    const sampler_option *option = NULL;
    for (size_t i = 0; (option = sampler_option_at(i)); i++) {
        bool used = self->method_options[i].count == 0;
        for (size_t v = 0; v < variants->count; v++)
            used |= sampler_option_applies(option, variants->items[v].options.method);
        if (used)
            continue;
        method_variant unused = {.name = ""};
        for (size_t v = 0; v < self->method_options[i].count; v++)
            set_method_option(self, call, i, self->method_options[i].items[v], &unused);
        cli_warn("%s has no effect here: it is for --sampling %s", option->name, option->methods);
    }
}

static method_variants list_variants(sim_options *self, const cli_call *call) {
    split_in_place(self, &self->methods, sampler_default_options().method);
    for (size_t i = 0; sampler_option_at(i); i++)
        split_in_place(self, &self->method_options[i], NULL);
    method_variants variants = {0};
    for (size_t i = 0; i < self->methods.count; i++) {
        bool fixed[SAMPLER_MAX_OPTIONS] = {0};
        method_variant variant = parse_variant(self, call, self->methods.items[i], fixed);
        expand(self, call, variant, fixed, 0, &variants);
    }
    warn_of_idle_options(self, call, &variants);
    return variants;
}

bool sim_options_combine(sim_options *self, const cli_call *call, batch_choices *choices,
                         failure *why) {
    batch_choice choice = {0};
    choice.request.backend = sim_options_need_backend(call, "--backend", self->backend);
    choice.request.check_against =
        sim_options_need_backend(call, "--check-against", self->check_against);
    choice.request.device = self->device;
    split_in_place(self, &self->machines, MACHINE_DEFAULT);
    split_in_place(self, &self->cores, SIM_DEFAULT_CORES);
    method_variants variants = list_variants(self, call);
    bool loaded = true;
    for (size_t m = 0; loaded && m < self->machines.count; m++) {
        choice.machine_index = m;
        loaded = machine_review_load(&self->review, self->machines.items[m], &self->settings,
                                     &choice.request.arch, why);
        for (size_t c = 0; loaded && c < self->cores.count; c++) {
            uint64_t cores = 0;
            if (!parse_count(self->cores.items[c], 1, MACHINE_MAX_CORES, &cores, why))
                cli_usage_error(call, "--cores: %s", why->message);
            choice.request.cores = (unsigned)cores;
            for (size_t v = 0; v < variants.count; v++) {
                choice.request.sampling = variants.items[v].options;
                choice.variant = variants.items[v].name;
                VECTOR_PUSH(*choices, choice);
            }
        }
    }
    VECTOR_FREE(variants);
    return loaded;
}

bool sim_options_single(sim_options *self, const cli_call *call, sim_request *request,
                        failure *why) {
    for (const cli_option *option = self->table; option->names; option++) {
        cli_words *words = option->target;
        if (option->set == cli_add_text && words != &self->settings && words->count > 1) {
            words->items[0] = words->items[words->count - 1];
            words->count = 1;
        }
    }
    batch_choices choices = {0};
    bool loaded = sim_options_combine(self, call, &choices, why);
    if (choices.count > 1)
        cli_usage_error(call, "%s takes one value for each option; study and sweep take lists",
                        call->command->name);
    if (choices.count == 1) {
        *request = choices.items[0].request;
        machine_review_run(&self->review, 0, request);
    }
    VECTOR_FREE(choices);
    return loaded && machine_review_conclude(&self->review, call, why);
}

void sim_options_list_files(const sim_options *self, file_uses *uses) {
    for (size_t i = 0; i < self->machines.count; i++)
        if (!machine_is_builtin(self->machines.items[i]))
            file_uses_read(uses, self->machines.items[i], "the machine file");
    if (self->device && access(self->device, F_OK) == 0)
        file_uses_read(uses, self->device, "the file of --device");
}
