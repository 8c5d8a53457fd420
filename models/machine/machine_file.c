#include "models/machine/machine_file.h"

#include <ini.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "base/files/text.h"
#include "base/memory.h"
#include "base/spelling.h"
#include "base/vector.h"
#include "models/machine/machine_host.h"
#include "models/machine/machine_settings.h"

#define MAX_FILE_BYTES (1 << 20)
#define SYNTAX_PROBLEM "expected [SECTION] or KEY = VALUE"

// clang-format off
static const struct {
    const char *name, *summary;
    const unsigned char *text;
} BUILTINS[] = {
    {"high-perf", "a server: 4-wide, 168-entry ROB, private 2 MiB L2, shared 20 MiB L3",
     (const unsigned char[]){
#include "models/arch/high-perf.ini.inc"
     }},
    {"low-power", "a mobile chip: 3-wide, 40-entry ROB, shared 1 MiB L2",
     (const unsigned char[]){
#include "models/arch/low-power.ini.inc"
     }},
    {"nehalem", "one Nehalem socket: 4-wide, 128-entry ROB, private 256 KiB L2, shared 8 MiB L3",
     (const unsigned char[]){
#include "models/arch/nehalem.ini.inc"
     }},
    {"skylake", "Intel Skylake-SP: 4-wide, 224-entry ROB, 1 MiB L2, 38.5 MiB L3",
     (const unsigned char[]){
#include "models/arch/skylake.ini.inc"
     }},
    {"golden-cove", "Intel Sapphire Rapids: 6-wide, 512-entry ROB, 2 MiB L2, 105 MiB L3",
     (const unsigned char[]){
#include "models/arch/golden-cove.ini.inc"
     }},
    {"zen3", "AMD EPYC Milan: 6-wide, 256-entry ROB, 512 KiB L2, 32 MiB L3",
     (const unsigned char[]){
#include "models/arch/zen3.ini.inc"
     }},
    {"zen5", "AMD EPYC Turin: 8-wide, 448-entry ROB, 1 MiB L2, 32 MiB L3",
     (const unsigned char[]){
#include "models/arch/zen5.ini.inc"
     }},
};
// clang-format on

typedef struct {
    char *name, *value; // NULL if the line is malformed
    int line;
    const char *problem; // what is wrong with it then
} file_entry;

typedef struct {
    const char *next;
    int line;
    bool section_is_unknown; // its heading is malformed
    VECTOR(file_entry) entries;
    failure base_problem; // why `host` cannot be the base
} file_reader;

const char *machine_builtin_name(size_t index) {
    return index < COUNT_OF(BUILTINS) ? BUILTINS[index].name : NULL;
}

const char *machine_builtin_summary(size_t index) {
    return index < COUNT_OF(BUILTINS) ? BUILTINS[index].summary : NULL;
}

// The index of a built-in machine; COUNT_OF(BUILTINS) if there is none of that name.
static size_t find_builtin(const char *name, spelling_guess *guess) {
    *guess = (spelling_guess){.typed = name};
    size_t index = 0;
    for (; index < COUNT_OF(BUILTINS) && strcasecmp(name, BUILTINS[index].name) != 0; index++)
        spelling_offer(guess, BUILTINS[index].name);
    return index;
}

bool machine_is_builtin(const char *name) {
    spelling_guess guess;
    return find_builtin(name, &guess) < COUNT_OF(BUILTINS);
}

// inih would name only the first malformed line, and drop whatever follows a heading.
static const char *syntax_problem(const char *line, size_t length) {
    bool fits = *line == '['
                    ? memchr(line, ']', length) == line + length - 1
                    : length == 0 || memchr(line, '=', length) || memchr(line, ':', length);
    return fits ? NULL : SYNTAX_PROBLEM;
}

// Gives inih each line without its comment and its indentation, which it would take for a
// continuation of the line before.
static char *read_line(char *buffer, int size, void *context) {
    file_reader *reader = context;
    if (!*reader->next)
        return NULL;
    reader->line++;
    const char *start = reader->next + strspn(reader->next, " \t\f\v");
    size_t length = strcspn(start, ";#\n");
    const char *end = strchrnul(start, '\n');
    reader->next = end + (*end == '\n');
    while (length > 0 && strchr(" \t", start[length - 1]))
        length--;
    const char *problem =
        length + 2 >= (size_t)size ? "the line is too long" : syntax_problem(start, length);
    if (problem)
        VECTOR_PUSH(reader->entries, (file_entry){.line = reader->line, .problem = problem});
    if (*start == '[' || (problem && length > 0 && start[length - 1] == ']'))
        reader->section_is_unknown = problem != NULL;
    snprintf(buffer, (size_t)size, "%.*s\n", problem ? 0 : (int)length, start);
    return buffer;
}

static char *unquoted_copy(const char *value) {
    size_t length = strlen(value);
    bool quoted = length >= 2 && strchr("\"'", value[0]) && value[length - 1] == value[0];
    return memory_format("%.*s", (int)length - 2 * quoted, value + quoted);
}

static int keep_entry(void *context, const char *section, const char *key, const char *value) {
    file_reader *reader = context;
    if (reader->section_is_unknown)
        return 1;
    char *copy = memory_format("%s", section);
    const char *trimmed = text_trim(copy);
    char *name = memory_format("%s%s%s", trimmed, *trimmed ? "." : "", key);
    VECTOR_PUSH(reader->entries, (file_entry){name, unquoted_copy(value), reader->line, NULL});
    free(copy);
    return 1;
}

static void set_name(machine *arch, const char *name, size_t length) {
    snprintf(arch->name, sizeof arch->name, "%.*s", (int)length, name);
    char *printable = text_printable(arch->name);
    // What would start a comment or a quotation must go too, or the name would not read back.
    for (char *letter = printable; (letter = strpbrk(letter, ";#\"'"));)
        *letter = '_';
    const char *trimmed = text_trim(printable);
    memset(arch->name, 0, sizeof arch->name);
    snprintf(arch->name, sizeof arch->name, "%s", *trimmed ? trimmed : "_");
    free(printable);
}

static bool apply(machine *arch, const char *name, const char *value,
                  const machine_setting **setting, failure *why) {
    if (strcasecmp(name, "machine.name") == 0) {
        if (!*value || strlen(value) >= sizeof arch->name)
            return failure_set(why, "machine.name takes 1 to %zu bytes", sizeof arch->name - 1);
        set_name(arch, value, strlen(value));
        return true;
    }
    if (strncasecmp(name, "machine.", strlen("machine.")) == 0)
        return failure_set(why, "unknown setting '%s'; a file's [machine] has 'name' and 'base'",
                           name);
    *setting = machine_setting_find(name, why);
    return *setting && machine_setting_parse(*setting, value, arch, why);
}

static bool is_base(const file_entry *entry) {
    return entry->name && strcasecmp(entry->name, "machine.base") == 0;
}

static void load_base(file_reader *reader, machine_draft *draft) {
    const char *base = MACHINE_DEFAULT;
    for (size_t i = reader->entries.count; i-- > 0;)
        base = is_base(&reader->entries.items[i]) ? reader->entries.items[i].value : base;
    draft->has_base = false;
    if (strcasecmp(base, MACHINE_HOST) == 0 && draft->is_calibration)
        failure_set(&reader->base_problem, "a calibration's base must be a built-in machine");
    else if (strcasecmp(base, MACHINE_HOST) == 0 || machine_is_builtin(base))
        draft->has_base = machine_load(base, &draft->arch, &reader->base_problem);
    failure never;
    if (!draft->has_base)
        machine_load(MACHINE_DEFAULT, &draft->arch, &never);
}

static bool apply_entry(const file_reader *reader, const file_entry *entry, machine_draft *draft,
                        failure *why) {
    if (!entry->name)
        return failure_set(why, "%s", entry->problem);
    for (const file_entry *earlier = reader->entries.items; earlier < entry; earlier++)
        if (earlier->name && strcasecmp(earlier->name, entry->name) == 0)
            return failure_set(why, "duplicate key '%s', first given on line %d", entry->name,
                               earlier->line);
    if (is_base(entry) && strcasecmp(entry->value, MACHINE_HOST) == 0)
        return draft->has_base || failure_set(why, "%s", reader->base_problem.message);
    spelling_guess guess;
    if (is_base(entry))
        return find_builtin(entry->value, &guess) < COUNT_OF(BUILTINS) ||
               failure_set(why, "'%s' is no built-in machine; the nearest is '%s'", entry->value,
                           guess.nearest);
    const machine_setting *setting = NULL;
    bool applied = apply(&draft->arch, entry->name, entry->value, &setting, why);
    if (setting)
        VECTOR_PUSH(draft->entries, (machine_entry){setting, entry->line, !applied});
    return applied;
}

static void name_after_file(machine *arch, const char *path) {
    const char *file_name = strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
    const char *extension = strrchr(file_name, '.');
    set_name(arch, file_name,
             extension && extension != file_name ? (size_t)(extension - file_name)
                                                 : strlen(file_name));
}

static void draft_parse(const char *text, const char *path, machine_draft *draft) {
    memset(draft, 0, sizeof *draft);
    draft->is_calibration = machine_text_is_calibration(text);
    file_reader reader = {.next = text};
    int bad_line = ini_parse_stream(read_line, &reader, keep_entry, &reader);
    if (bad_line != 0)
        machine_findings_add(&draft->errors, "", "%s:%d: " SYNTAX_PROBLEM, path, bad_line);
    else if (reader.entries.count == 0)
        machine_findings_add(&draft->errors, "", "%s: it holds no settings", path);
    draft->has_base = text == (const char *)BUILTINS[0].text; // it gives every setting
    if (!draft->has_base)
        load_base(&reader, draft);
    name_after_file(&draft->arch, path);
    for (size_t i = 0; i < reader.entries.count && draft->errors.count <= MACHINE_MAX_FINDINGS;
         i++) {
        const file_entry *entry = &reader.entries.items[i];
        failure why;
        if (!apply_entry(&reader, entry, draft, &why))
            machine_findings_add(&draft->errors, "", "%s:%d: %s", path, entry->line, why.message);
    }
    for (size_t i = 0; i < reader.entries.count; i++) {
        free(reader.entries.items[i].name);
        free(reader.entries.items[i].value);
    }
    VECTOR_FREE(reader.entries);
    memset(draft->arch.core.refined, 0, sizeof draft->arch.core.refined);
}

static bool draft_host(machine_draft *draft, failure *why) {
    char *path = machine_host_path(why), *text = NULL;
    if (path && access(path, F_OK) != 0)
        failure_set(why, "this host has not been calibrated: run 'taskleap calibrate' first");
    else if (path)
        text = text_read_file(path, MAX_FILE_BYTES, why);
    const bool found = text && machine_host_check(text, path, why);
    if (found)
        draft_parse(text, path, draft);
    free(text);
    free(path);
    return found;
}

bool machine_draft_load(const char *name_or_path, machine_draft *draft, failure *why) {
    if (strcasecmp(name_or_path, MACHINE_HOST) == 0)
        return draft_host(draft, why);
    spelling_guess guess;
    size_t index = find_builtin(name_or_path, &guess);
    if (index < COUNT_OF(BUILTINS)) {
        draft_parse((const char *)BUILTINS[index].text, BUILTINS[index].name, draft);
        return true;
    }
    if (!strpbrk(name_or_path, "/.") && access(name_or_path, F_OK) != 0) {
        spelling_offer(&guess, MACHINE_HOST);
        failure_set(why, "'%s' is neither a file nor a built-in machine; the nearest is '%s'",
                    name_or_path, guess.nearest);
        return false;
    }
    char *text = text_read_file(name_or_path, MAX_FILE_BYTES, why);
    if (!text)
        return false;
    draft_parse(text, name_or_path, draft);
    free(text);
    return true;
}

void machine_draft_free(machine_draft *draft) {
    VECTOR_FREE(draft->entries);
    VECTOR_FREE(draft->errors);
}

static bool take_draft(machine_draft *draft, machine *arch, failure *why) {
    memcpy(arch, &draft->arch, sizeof *arch);
    bool sound = machine_findings_conclude(&draft->errors, why);
    machine_draft_free(draft);
    return sound;
}

bool machine_parse(const char *text, const char *path, machine *arch, failure *why) {
    machine_draft draft;
    draft_parse(text, path, &draft);
    return take_draft(&draft, arch, why);
}

bool machine_load(const char *name_or_path, machine *arch, failure *why) {
    machine_draft draft;
    return machine_draft_load(name_or_path, &draft, why) && take_draft(&draft, arch, why);
}

bool machine_assign(machine *arch, const char *assignment, const machine_setting **setting,
                    failure *why) {
    *setting = NULL;
    if (!strchr(assignment, '='))
        return failure_set(why, "'%s' is not SECTION.KEY=VALUE", assignment);
    char *name = memory_format("%s", assignment);
    char *value = strchr(name, '=');
    *value++ = '\0';
    bool applied = apply(arch, text_trim(name), text_trim(value), setting, why);
    free(name);
    return applied;
}

bool machine_set(machine *arch, const char *assignment, failure *why) {
    const machine_setting *setting = NULL;
    return machine_assign(arch, assignment, &setting, why);
}

bool machine_check(const machine *arch, failure *why) {
    machine_findings errors = {0};
    machine_find_errors(arch, &errors);
    return machine_findings_conclude(&errors, why);
}

typedef struct {
    char *text;
    const machine *arch;
    const machine_notes *notes; // may be NULL
    const char *previous;       // the last setting's name
} file_writer;

static const char *own_note(const machine_notes *notes, const machine_setting *setting) {
    for (size_t i = 0; notes && i < notes->own.count; i++)
        if (notes->own.items[i].setting == setting)
            return notes->own.items[i].text;
    return NULL;
}

static void add_line(file_writer *self, const machine_setting *setting) {
    size_t section_length = strcspn(setting->name, ".");
    char heading[32] = "", line[96];
    if (strncmp(setting->name, self->previous, section_length + 1) != 0)
        snprintf(heading, sizeof heading, "\n[%.*s]\n", (int)section_length, setting->name);
    snprintf(line, sizeof line, "%s = %s", setting->name + section_length + 1,
             machine_setting_format(setting, self->arch).text);
    const char *note = own_note(self->notes, setting);
    char *longer = self->notes ? memory_format("%s%s%-32s ; %s\n", self->text, heading, line,
                                               note ? note : self->notes->others)
                               : memory_format("%s%s%s\n", self->text, heading, line);
    free(self->text);
    self->text = longer;
    self->previous = setting->name;
}

static void add_refinements(file_writer *self) {
    const machine_setting *setting = NULL;
    for (size_t i = 0; (setting = machine_refinement_at(i)); i++)
        if (!machine_refinement_follows(setting, self->arch) || own_note(self->notes, setting))
            add_line(self, setting);
}

char *machine_text_with_notes(const machine *arch, const machine_notes *notes) {
    file_writer self = {.arch = arch, .notes = notes, .previous = ""};
    self.text = notes ? memory_format("[machine]\nname = %s\nbase = %s\n", arch->name, notes->base)
                      : memory_format("[machine]\nname = %s\n", arch->name);
    const machine_setting *setting = NULL;
    for (size_t i = 0; (setting = machine_setting_at(i)); i++) {
        add_line(&self, setting);
        if (setting->offset == offsetof(machine, core.operations[UOP_FAMILY_COUNT - 1].ports))
            add_refinements(&self);
    }
    return self.text;
}

char *machine_text(const machine *arch) {
    return machine_text_with_notes(arch, NULL);
}
