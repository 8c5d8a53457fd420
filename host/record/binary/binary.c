#include "host/record/binary/binary.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "base/index_map.h"
#include "base/memory.h"
#include "host/record/binary/elf_file.h"

// From the C++ runtime, which the program is linked with.
// NOLINTNEXTLINE(bugprone-reserved-identifier)
char *__cxa_demangle(const char *name, char *buffer, size_t *length, int *status);

static bool check_interpreter(const char *path, failure *why) {
    return access(path, X_OK) == 0 ||
           failure_set(why, "its interpreter %s: %s", path, strerror(errno));
}

static bool check_contents(Elf *elf, failure *why) {
    size_t size_bytes = 0;
    size_t count = 0;
    const char *bytes = elf_rawfile(elf, &size_bytes);
    if (elf_getphdrnum(elf, &count) != 0 || count == 0)
        return failure_set(why, "a damaged program");
    for (size_t i = 0; i < count; i++) {
        GElf_Phdr part;
        if (!gelf_getphdr(elf, (int)i, &part) || part.p_filesz > size_bytes ||
            part.p_offset > size_bytes - part.p_filesz)
            return failure_set(why, "a damaged program: it is cut short");
        if (part.p_type == PT_INTERP && memchr(bytes + part.p_offset, '\0', part.p_filesz) &&
            !check_interpreter(bytes + part.p_offset, why))
            return false;
    }
    return true;
}

static bool check_script(int descriptor, failure *why) {
    char line[256] = "";
    if (pread(descriptor, line, sizeof line - 1, 0) < 2 || strncmp(line, "#!", 2) != 0)
        return failure_set(why, "not an x86-64 program, nor a script that starts with #!");
    char *interpreter = line + 2 + strspn(line + 2, " \t");
    interpreter[strcspn(interpreter, " \t\n")] = '\0';
    if (strchr(interpreter, '\r'))
        return failure_set(why, "a script whose lines end in CRLF, which Linux cannot run");
    return check_interpreter(interpreter, why);
}

static bool check_executable(Elf *elf, failure *why) {
    GElf_Ehdr header;
    if (!gelf_getehdr(elf, &header))
        return failure_set(why, "a damaged program (%s)", elf_errmsg(-1));
    if (header.e_machine != EM_X86_64 || header.e_ident[EI_CLASS] != ELFCLASS64)
        return failure_set(why, "not an x86-64 program (it is %s)",
                           header.e_machine == EM_386 || header.e_machine == EM_X86_64 ? "32-bit"
                           : header.e_machine == EM_AARCH64 ? "for AArch64"
                                                            : "for another processor");
    if ((header.e_type != ET_EXEC && header.e_type != ET_DYN) || header.e_entry == 0)
        return failure_set(why, "an object file or a library, not an x86-64 program");
    return check_contents(elf, why);
}

bool binary_check_program(const char *path, failure *why) {
    elf_file file;
    bool usable;
    if (elf_file_open(&file, path))
        usable = check_executable(file.elf, why);
    else if (file.descriptor < 0)
        usable = failure_set(why, "%s", strerror(errno));
    else
        usable = check_script(file.descriptor, why);
    elf_file_close(&file);
    return usable;
}

static void visit_symbols(const char *path, symbol_visitor *visit, void *context) {
    elf_file file;
    if (elf_file_open(&file, path))
        elf_file_visit_symbols(&file, visit, context);
    elf_file_close(&file);
}

typedef struct {
    const char *const *prefixes;
    size_t count;
    bool *found;
} import_search;

static void match_import(void *context, Elf *elf, const GElf_Sym *symbol, const char *name) {
    (void)elf;
    const import_search *search = context;
    for (size_t i = 0; symbol->st_shndx == SHN_UNDEF && i < search->count; i++)
        if (strncmp(name, search->prefixes[i], strlen(search->prefixes[i])) == 0)
            search->found[i] = true;
}

void binary_find_imports(const char *path, const char *const *prefixes, size_t count, bool *found) {
    memset(found, 0, count * sizeof *found);
    visit_symbols(path, match_import, &(import_search){prefixes, count, found});
}

// The contents of the first section of that type, or NULL.
static Elf_Data *section_data(Elf *elf, uint32_t type, GElf_Shdr *header) {
    for (Elf_Scn *section = NULL; (section = elf_nextscn(elf, section));)
        if (gelf_getshdr(section, header) && header->sh_type == type)
            return elf_getdata(section, NULL);
    return NULL;
}

// The file's numbers for the symbol versions that it needs from `library`, each mapped to 0.
static void find_versions(Elf *elf, const char *library, index_map *versions) {
    GElf_Shdr header;
    Elf_Data *data = section_data(elf, SHT_GNU_verneed, &header);
    GElf_Verneed need;
    for (int at = 0; data && gelf_getverneed(data, at, &need); at += (int)need.vn_next) {
        const char *name = elf_strptr(elf, header.sh_link, need.vn_file);
        int count = name && strncmp(name, library, strlen(library)) == 0 ? need.vn_cnt : 0;
        GElf_Vernaux version;
        for (int next = at + (int)need.vn_aux; count-- > 0 && gelf_getvernaux(data, next, &version);
             next += (int)version.vna_next)
            index_map_put(versions, version.vna_other, 0);
        if ((int)need.vn_next <= 0)
            break;
    }
}

static bool exports(Elf *elf, const char *name) {
    GElf_Shdr header;
    Elf_Data *data = section_data(elf, SHT_DYNSYM, &header);
    GElf_Sym symbol;
    for (int i = 0; data && gelf_getsym(data, i, &symbol); i++) {
        const char *other = elf_strptr(elf, header.sh_link, symbol.st_name);
        if (symbol.st_shndx != SHN_UNDEF && other && strcmp(other, name) == 0)
            return true;
    }
    return false;
}

static char *find_unmet(Elf *elf, const index_map *versions, Elf *provider) {
    GElf_Shdr header = {0};
    Elf_Data *version_data = section_data(elf, SHT_GNU_versym, &header);
    Elf_Data *data = section_data(elf, SHT_DYNSYM, &header);
    GElf_Sym symbol;
    GElf_Versym version;
    for (int i = 0; gelf_getsym(data, i, &symbol) && gelf_getversym(version_data, i, &version);
         i++) {
        if (index_map_get(versions, version) == INDEX_NONE)
            continue;
        const char *name = elf_strptr(elf, header.sh_link, symbol.st_name);
        if (name && !exports(provider, name))
            return memory_format("%s", name);
    }
    return NULL;
}

char *binary_find_unmet_import(const char *path, const char *library, const char *provider) {
    elf_file file;
    index_map versions = {0};
    char *unmet = NULL;
    if (elf_file_open(&file, path))
        find_versions(file.elf, library, &versions);
    if (versions.count > 0) {
        elf_file other;
        if (elf_file_open(&other, provider))
            unmet = find_unmet(file.elf, &versions, other.elf);
        elf_file_close(&other);
    }
    index_map_free(&versions);
    elf_file_close(&file);
    return unmet;
}

// Segments are searched, not sections, as a file may be stripped of those.
bool binary_has_text(const char *path, const char *text) {
    elf_file file;
    size_t size_bytes = 0;
    const char *bytes = elf_file_open(&file, path) ? elf_rawfile(file.elf, &size_bytes) : NULL;
    bool found = false;
    GElf_Phdr part;
    for (int i = 0; bytes && !found && gelf_getphdr(file.elf, i, &part); i++)
        found = part.p_type == PT_LOAD && !(part.p_flags & PF_W) && part.p_filesz <= size_bytes &&
                part.p_offset <= size_bytes - part.p_filesz &&
                memmem(bytes + part.p_offset, part.p_filesz, text, strlen(text));
    elf_file_close(&file);
    return found;
}

static void add_function(void *context, Elf *elf, const GElf_Sym *symbol, const char *name) {
    binary_mapping *mapping = context;
    GElf_Shdr section;
    if (GELF_ST_TYPE(symbol->st_info) != STT_FUNC || symbol->st_size == 0 ||
        !gelf_getshdr(elf_getscn(elf, symbol->st_shndx), &section))
        return;
    VECTOR_PUSH(mapping->functions,
                (binary_function){symbol->st_value - section.sh_addr + section.sh_offset,
                                  symbol->st_size, memory_format("%s", name)});
}

// Later mappings replace earlier ones.
static binary_mapping *mapping_at(const binary_map *map, uint64_t address) {
    for (size_t i = map->count; i-- > 0;)
        if (address >= map->items[i].start && address < map->items[i].end)
            return &map->items[i];
    return NULL;
}

bool binary_map_add(binary_map *map, uint64_t start, uint64_t end, uint64_t offset,
                    const char *path) {
    const binary_mapping *known = mapping_at(map, start);
    if (known && known->start == start && known->end == end && strcmp(known->path, path) == 0)
        return false;
    VECTOR_PUSH(
        *map, (binary_mapping){
                  .start = start, .end = end, .offset = offset, .path = memory_format("%s", path)});
    return true;
}

static char *demangle(const char *name) {
    int status;
    char *plain = strncmp(name, "_Z", 2) == 0 ? __cxa_demangle(name, NULL, NULL, &status) : NULL;
    return plain ? plain : memory_format("%s", name);
}

char *binary_map_name(binary_map *map, uint64_t address) {
    binary_mapping *mapping = mapping_at(map, address);
    if (!mapping)
        return memory_format("0x%" PRIx64, address);
    if (!mapping->functions_read)
        visit_symbols(mapping->path, add_function, mapping);
    mapping->functions_read = true;
    uint64_t offset = address - mapping->start + mapping->offset;
    for (size_t i = 0; i < mapping->functions.count; i++) {
        const binary_function *function = &mapping->functions.items[i];
        if (offset - function->offset < function->size_bytes)
            return demangle(function->name);
    }
    return memory_format("%s+0x%" PRIx64, basename(mapping->path), offset);
}

void binary_map_free(binary_map *map) {
    for (size_t i = 0; i < map->count; i++) {
        binary_mapping *mapping = &map->items[i];
        for (size_t j = 0; j < mapping->functions.count; j++)
            free(mapping->functions.items[j].name);
        VECTOR_FREE(mapping->functions);
        free(mapping->path);
    }
    VECTOR_FREE(*map);
}
