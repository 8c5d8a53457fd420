#include "models/machine_file.h"

#include <ini.h>
#include <inttypes.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/spelling.h"
#include "base/text.h"
#include "base/vector.h"
#include "models/machine_settings.h"

#define MAX_FILE_BYTES (1 << 20)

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
};
// clang-format on

typedef struct {
    char *name, *value;
    int line;
} file_entry;

typedef struct {
    const char *next;
    int line, overlong_line;
    VECTOR(file_entry) entries;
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
    if (length + 2 >= (size_t)size) {
        reader->overlong_line = reader->line;
        return NULL;
    }
    snprintf(buffer, (size_t)size, "%.*s\n", (int)length, start);
    return buffer;
}

static char *unquoted_copy(const char *value) {
    size_t length = strlen(value);
    bool quoted = length >= 2 && strchr("\"'", value[0]) && value[length - 1] == value[0];
    return memory_format("%.*s", (int)length - 2 * quoted, value + quoted);
}

static int keep_entry(void *context, const char *section, const char *key, const char *value) {
    file_reader *reader = context;
    char *copy = memory_format("%s", section);
    const char *trimmed = text_trim(copy);
    char *name = memory_format("%s%s%s", trimmed, *trimmed ? "." : "", key);
    VECTOR_PUSH(reader->entries, (file_entry){name, unquoted_copy(value), reader->line});
    free(copy);
    return 1;
}

static bool read_entries(file_reader *reader, const char *path, failure *why) {
    int bad_line = ini_parse_stream(read_line, reader, keep_entry, reader);
    if (bad_line != 0)
        return failure_set(why, "%s:%d: expected [SECTION] or KEY = VALUE", path, bad_line);
    if (reader->overlong_line)
        return failure_set(why, "%s:%d: the line is too long", path, reader->overlong_line);
    return reader->entries.count > 0 || failure_set(why, "%s: it holds no settings", path);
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

static bool apply(machine *arch, const char *name, const char *value, failure *why) {
    if (strcasecmp(name, "machine.name") == 0) {
        if (!*value || strlen(value) >= sizeof arch->name)
            return failure_set(why, "machine.name takes 1 to %zu bytes", sizeof arch->name - 1);
        set_name(arch, value, strlen(value));
        return true;
    }
    if (strncasecmp(name, "machine.", strlen("machine.")) == 0)
        return failure_set(why, "unknown setting '%s'; a file's [machine] has 'name' and 'base'",
                           name);
    const machine_setting *setting = machine_setting_find(name, why);
    return setting && machine_setting_parse(setting, value, arch, why);
}

static bool is_base(const file_entry *entry) {
    return strcasecmp(entry->name, "machine.base") == 0;
}

static bool load_base(const file_reader *reader, const char *path, machine *arch, failure *why) {
    for (size_t i = 0; i < reader->entries.count; i++) {
        const file_entry *entry = &reader->entries.items[i];
        if (!is_base(entry))
            continue;
        spelling_guess guess;
        if (find_builtin(entry->value, &guess) == COUNT_OF(BUILTINS))
            return failure_set(why, "%s:%d: '%s' is no built-in machine; the nearest is '%s'", path,
                               entry->line, entry->value, guess.nearest);
        return machine_load(entry->value, arch, why);
    }
    return machine_load(MACHINE_DEFAULT, arch, why);
}

static bool apply_entries(const file_reader *reader, const char *path, machine *arch,
                          failure *why) {
    const char *file_name = strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
    const char *extension = strrchr(file_name, '.');
    set_name(arch, file_name,
             extension && extension != file_name ? (size_t)(extension - file_name)
                                                 : strlen(file_name));
    for (size_t i = 0; i < reader->entries.count; i++) {
        const file_entry *entry = &reader->entries.items[i];
        for (const file_entry *earlier = reader->entries.items; earlier < entry; earlier++)
            if (strcasecmp(earlier->name, entry->name) == 0)
                return failure_set(why, "%s:%d: duplicate key '%s', first given on line %d", path,
                                   entry->line, entry->name, earlier->line);
        if (!is_base(entry) && !apply(arch, entry->name, entry->value, why))
            return failure_prefix(why, "%s:%d", path, entry->line);
    }
    return true;
}

bool machine_parse(const char *text, const char *path, machine *arch, failure *why) {
    memset(arch, 0, sizeof *arch);
    file_reader reader = {.next = text};
    bool is_root = text == (const char *)BUILTINS[0].text; // it gives every setting
    bool parsed = read_entries(&reader, path, why) &&
                  (is_root || load_base(&reader, path, arch, why)) &&
                  apply_entries(&reader, path, arch, why);
    for (size_t i = 0; i < reader.entries.count; i++) {
        free(reader.entries.items[i].name);
        free(reader.entries.items[i].value);
    }
    VECTOR_FREE(reader.entries);
    return parsed;
}

bool machine_load(const char *name_or_path, machine *arch, failure *why) {
    spelling_guess guess;
    size_t index = find_builtin(name_or_path, &guess);
    if (index < COUNT_OF(BUILTINS))
        return machine_parse((const char *)BUILTINS[index].text, BUILTINS[index].name, arch, why);
    if (!strpbrk(name_or_path, "/.") && access(name_or_path, F_OK) != 0)
        return failure_set(why,
                           "'%s' is neither a file nor a built-in machine; the nearest is '%s'",
                           name_or_path, guess.nearest);
    char *text = text_read_file(name_or_path, MAX_FILE_BYTES, why);
    bool loaded = text && machine_parse(text, name_or_path, arch, why);
    free(text);
    return loaded;
}

bool machine_set(machine *arch, const char *assignment, failure *why) {
    if (!strchr(assignment, '='))
        return failure_set(why, "'%s' is not SECTION.KEY=VALUE", assignment);
    char *name = memory_format("%s", assignment);
    char *value = strchr(name, '=');
    *value++ = '\0';
    bool applied = apply(arch, text_trim(name), text_trim(value), why);
    free(name);
    return applied;
}

static bool check_geometry(const machine_cache *cache, const char *name, failure *why) {
    uint64_t set_bytes = (uint64_t)cache->ways * TRACE_LINE_BYTES;
    if (cache->size_bytes % set_bytes == 0)
        return true;
    char other_ways[48] = "";
    uint32_t ways = cache->ways;
    while (ways > 0 && cache->size_bytes % ((uint64_t)ways * TRACE_LINE_BYTES) != 0)
        ways--;
    if (ways > 0)
        snprintf(other_ways, sizeof other_ways, "%s.ways=%" PRIu32 " or ", name, ways);
    return failure_set(why,
                       "%s.size %s is not a whole number of sets of %" PRIu32
                       " ways of %d bytes; %s%s.size=%s would be",
                       name, machine_size_text(cache->size_bytes).text, cache->ways,
                       TRACE_LINE_BYTES, other_ways, name,
                       machine_size_text((cache->size_bytes / set_bytes + 1) * set_bytes).text);
}

bool machine_check(const machine *arch, failure *why) {
    const machine_cache *caches = arch->caches;
    for (cache_level level = 0; level < CACHE_COUNT; level++) {
        if (!check_geometry(&caches[level], machine_cache_name(level), why))
            return false;
        if (level < CACHE_L2 && caches[level].shared)
            return failure_set(why, "%s.shared: a first-level cache cannot be shared",
                               machine_cache_name(level));
    }
    if (caches[CACHE_L2].shared && caches[CACHE_L3].size_bytes && !caches[CACHE_L3].shared)
        return failure_set(why, "l3.shared: a private L3 cannot lie behind a shared L2");
    return true;
}

char *machine_text(const machine *arch) {
    char *text = memory_format("[machine]\nname = %s\n", arch->name);
    const char *previous = "";
    const machine_setting *setting = NULL;
    for (size_t i = 0; (setting = machine_setting_at(i)); i++) {
        size_t section_length = strcspn(setting->name, ".");
        char heading[32] = "";
        if (strncmp(setting->name, previous, section_length + 1) != 0)
            snprintf(heading, sizeof heading, "\n[%.*s]\n", (int)section_length, setting->name);
        char *longer =
            memory_format("%s%s%s = %s\n", text, heading, setting->name + section_length + 1,
                          machine_setting_format(setting, arch).text);
        free(text);
        text = longer;
        previous = setting->name;
    }
    return text;
}
