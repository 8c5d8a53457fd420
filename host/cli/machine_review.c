#include "host/cli/machine_review.h"

#include "base/memory.h"
#include "host/backend/backend.h"
#include "host/backend/registers.h"
#include "models/machine/machine_file.h"

// Each overrides those before it.
typedef enum {
    FROM_FILE,
    FROM_SET,
    FROM_VARY
} entry_source;

// A setting that the user gave.
struct review_entry {
    const machine_setting *setting;
    entry_source source;
    size_t machine; // these two are for a file's
    int line;
    bool failed;
    bool needs_no_warning; // it has an effect in some run, or the user did not choose it
    const char *idle_reason;
};

static bool is_value_of_a_builtin(const machine_setting *setting, const machine *arch) {
    bool found = false;
    for (size_t i = 0; !found && machine_builtin_name(i); i++) {
        machine builtin;
        failure never;
        found = machine_load(machine_builtin_name(i), &builtin, &never) &&
                machine_setting_number(setting, &builtin) == machine_setting_number(setting, arch);
    }
    return found;
}

static void add_file(machine_review *self, const machine_draft *draft) {
    // `taskleap machines` prints every setting, so in such a file only a new value shows intent.
    bool is_complete = !machine_setting_at(draft->entries.count);
    for (size_t i = 0; i < draft->entries.count; i++) {
        const machine_entry *entry = &draft->entries.items[i];
        bool inherited = draft->is_calibration ||
                         (is_complete && is_value_of_a_builtin(entry->setting, &draft->arch));
        VECTOR_PUSH(self->given, (review_entry){entry->setting, FROM_FILE, self->machines.count,
                                                entry->line, entry->failed, inherited, NULL});
    }
    VECTOR_APPEND(self->errors, draft->errors.items, draft->errors.count);
}

static void add_option(machine_review *self, const char *assignment, machine *arch) {
    const machine_setting *setting = NULL;
    failure why;
    bool applied = machine_assign(arch, assignment, &setting, &why);
    if (self->machines.count > 0) // it has been noted for the first
        return;
    self->has_bad_option |= !applied;
    if (!applied)
        machine_findings_add(&self->errors, "", "--set: %s", why.message);
    if (setting)
        VECTOR_PUSH(self->given, (review_entry){setting, FROM_SET, .failed = !applied});
}

bool machine_review_load(machine_review *self, const char *name_or_path, const cli_words *settings,
                         machine *arch, failure *why) {
    machine_draft draft;
    if (!machine_draft_load(name_or_path, &draft, why))
        return false;
    if (!machine_is_builtin(name_or_path))
        add_file(self, &draft);
    *arch = draft.arch;
    for (size_t i = 0; i < settings->count; i++)
        add_option(self, settings->items[i], arch);
    VECTOR_PUSH(self->machines,
                (review_machine){memory_format("%s", name_or_path), draft.has_base});
    machine_draft_free(&draft);
    return true;
}

void machine_review_vary(machine_review *self, const machine_setting *setting) {
    VECTOR_PUSH(self->given, (review_entry){setting, .source = FROM_VARY});
}

static bool applies(const review_entry *entry, size_t machine_index) {
    return entry->source != FROM_FILE || entry->machine == machine_index;
}

// `arch` gives a varied setting's value, and may be NULL.
static failure origin_of(const machine_review *self, const review_entry *entry,
                         const machine *arch) {
    failure origin;
    if (entry->source == FROM_FILE)
        failure_set(&origin, "%s:%d", self->machines.items[entry->machine].name, entry->line);
    else if (entry->source == FROM_VARY && arch)
        failure_set(&origin, "--vary %s=%s", entry->setting->name,
                    machine_setting_format(entry->setting, arch).text);
    else
        failure_set(&origin, "%s", entry->source == FROM_VARY ? "--vary" : "--set");
    return origin;
}

// Leaves out what has been said, and what may follow from a value that could not be read.
static void keep(machine_review *self, size_t machine_index, const machine *arch,
                 const machine_finding *finding, machine_findings *kept) {
    if (kept->count > MACHINE_MAX_FINDINGS)
        return;
    for (size_t i = 0; i < self->seen.count; i++)
        if (strcmp(self->seen.items[i].said.message, finding->said.message) == 0)
            return;
    const review_entry *cause = NULL;
    for (size_t i = 0; i < self->given.count; i++) {
        const review_entry *entry = &self->given.items[i];
        if (!applies(entry, machine_index) || !machine_finding_rests_on(finding, entry->setting))
            continue;
        if (entry->failed)
            return;
        cause = !cause || entry->source > cause->source ? entry : cause;
    }
    failure origin;
    const char *name = self->machines.items[machine_index].name;
    if (!cause)
        failure_set(&origin, "%s", name);
    else if (cause->source == FROM_FILE || self->machines.count == 1)
        origin = origin_of(self, cause, arch);
    else
        failure_set(&origin, "%s with %s", name, origin_of(self, cause, arch).message);
    machine_findings_add(kept, "", "%s: %s", origin.message, finding->said.message);
    VECTOR_PUSH(self->seen, *finding);
}

// The engines that need no device all have the native one's capacities, but for its interval core.
// A device is asked for its own when it is opened.
static bool find_capacities(machine_review *self, const sim_request *request,
                            uint64_t *capacities) {
    if (request->device || strcmp(request->backend, "fpga") == 0)
        return false;
    if (!self->capacities[CAPACITY_REVISION]) {
        failure why;
        backend *engine = backend_open("native", NULL, &why);
        if (!engine)
            return false;
        memcpy(self->capacities, backend_capacities(engine), sizeof self->capacities);
        backend_close(engine);
    }
    memcpy(capacities, self->capacities, sizeof self->capacities);
    if (strcmp(request->backend, "native") != 0)
        capacities[CAPACITY_MODELS] &= ~(UINT64_C(1) << MODEL_INTERVAL);
    return true;
}

void machine_review_run(machine_review *self, size_t machine_index, const sim_request *request) {
    if (!self->machines.items[machine_index].has_base)
        return;
    const machine *arch = &request->arch;
    bool has_engine = sampler_method_uses_engine(request->sampling.method);
    machine_findings found = {0};
    uint64_t capacities[CAPACITY_COUNT];
    uint32_t registers[REGISTER_COUNT];
    if (has_engine && find_capacities(self, request, capacities))
        registers_from_machine(arch, request->cores, capacities, registers, &found);
    else
        machine_find_errors(arch, &found);
    size_t errors = found.count;
    machine_find_oddities(arch, &found);
    for (size_t i = 0; i < found.count; i++)
        keep(self, machine_index, arch, &found.items[i],
             i < errors ? &self->errors : &self->warnings);
    VECTOR_FREE(found);

    for (size_t i = 0; i < self->given.count; i++) {
        review_entry *entry = &self->given.items[i];
        if (entry->needs_no_warning || !applies(entry, machine_index))
            continue;
        entry->idle_reason = machine_idle_reason(entry->setting, arch, request->cores, has_engine);
        entry->needs_no_warning = !entry->idle_reason;
    }
}

// The option that takes the entry's place, or NULL.
static const review_entry *overriding(const machine_review *self, const review_entry *entry) {
    for (size_t i = 0; i < self->given.count; i++) {
        const review_entry *other = &self->given.items[i];
        if (other->setting == entry->setting && other->source != FROM_FILE &&
            (other->source > entry->source || (other->source == entry->source && other > entry)))
            return other;
    }
    return NULL;
}

static void warn_if_idle(const machine_review *self, const review_entry *entry) {
    const review_entry *later = overriding(self, entry);
    const char *reason = entry->needs_no_warning ? NULL : entry->idle_reason;
    if (later && entry->source == FROM_FILE) // which is what the options are for
        return;
    if (later)
        reason = later->source == FROM_VARY ? "--vary replaces it" : "a later --set replaces it";
    if (reason)
        cli_warn("%s: %s has no effect: %s", origin_of(self, entry, NULL).message,
                 entry->setting->name, reason);
}

bool machine_review_conclude(machine_review *self, const cli_call *call, failure *why) {
    if (self->errors.count == 0) {
        for (size_t i = 0; i < self->warnings.count; i++)
            cli_warn("%s", self->warnings.items[i].said.message);
        for (size_t i = 0; i < self->given.count; i++)
            warn_if_idle(self, &self->given.items[i]);
        return true;
    }
    for (size_t i = 0; i + 1 < self->errors.count && i < MACHINE_MAX_FINDINGS; i++)
        cli_note("%s", self->errors.items[i].said.message);
    *why = self->errors.items[self->errors.count - 1].said;
    if (self->errors.count > MACHINE_MAX_FINDINGS)
        failure_set(why, "further errors are left out");
    if (self->has_bad_option)
        cli_usage_error(call, "%s", why->message);
    return false;
}

void machine_review_free(machine_review *self) {
    for (size_t i = 0; i < self->machines.count; i++)
        free(self->machines.items[i].name);
    VECTOR_FREE(self->machines);
    VECTOR_FREE(self->given);
    VECTOR_FREE(self->errors);
    VECTOR_FREE(self->warnings);
    VECTOR_FREE(self->seen);
}
