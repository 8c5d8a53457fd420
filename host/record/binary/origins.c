#include "host/record/binary/origins.h"

#include <dwarf.h>
#include <elfutils/libdw.h>

#include "base/memory.h"
#include "host/record/binary/elf_file.h"
#include "host/record/binary/function_names.h"

// One instruction. Its texts lie in its file, which stays open to the end.
typedef struct {
    uint64_t address;
    uint64_t linked; // its address as the file's tables have it
    const char *binary, *symbol, *file, *folder;
    uint32_t block, line;
    uint8_t size_bytes;
} place;
typedef VECTOR(place) place_list;

typedef struct {
    bool is_open;
    elf_file file;
    Dwarf *dwarf;
    place_list places;
} source;

static int by_address(const void *left, const void *right) {
    const place *a = left, *b = right;
    if (a->address != b->address)
        return a->address < b->address ? -1 : 1;
    return (a->block > b->block) - (a->block < b->block);
}

static void sort_places(place_list *places) {
    if (places->count > 0)
        qsort(places->items, places->count, sizeof(place), by_address);
}

// False unless the file has these bytes at `offset`.
static bool find_linked(Elf *elf, uint64_t offset, const uint8_t *bytes, size_t size_bytes,
                        uint64_t *linked) {
    size_t file_bytes = 0;
    const char *contents = elf ? elf_rawfile(elf, &file_bytes) : NULL;
    if (!contents || offset > file_bytes || size_bytes > file_bytes - offset ||
        memcmp(contents + offset, bytes, size_bytes) != 0)
        return false;
    GElf_Phdr part;
    for (int i = 0; gelf_getphdr(elf, i, &part); i++) {
        *linked = offset - part.p_offset + part.p_vaddr;
        if (part.p_type == PT_LOAD && offset - part.p_offset < part.p_filesz)
            return true;
    }
    return false;
}

// Later mappings replace earlier ones, but a block may have run before that.
static void add_block(const binary_map *map, source *sources, const code_table *code,
                      uint32_t index, const uint8_t *bytes) {
    const code_block *block = &code->blocks[index];
    for (size_t i = map->count; i-- > 0;) {
        const binary_mapping *mapping = &map->items[i];
        const uint64_t within = block->address - mapping->start % TRACE_PRIVATE_BASE;
        if (within >= mapping->end - mapping->start)
            continue;
        source *from = &sources[i];
        if (!from->is_open)
            elf_file_open(&from->file, mapping->path);
        from->is_open = true;
        place next = {.address = block->address, .binary = mapping->path, .block = index};
        if (!find_linked(from->file.elf, mapping->offset + within, bytes, block->size_bytes,
                         &next.linked))
            continue;
        const uop *uops = code->uops + block->first_uop;
        for (const uop *op = uops; op < uops + block->uop_count; op++) {
            if (!(op->flags & UOP_FIRST))
                continue;
            next.size_bytes = op->instruction_bytes;
            VECTOR_PUSH(from->places, next);
            next.address += next.size_bytes;
            next.linked += next.size_bytes;
        }
        return;
    }
}

// The index of the first at `linked` or above.
static size_t first_from(const place_list *places, uint64_t linked) {
    size_t low = 0;
    for (size_t high = places->count; low < high;) {
        const size_t middle = (low + high) / 2;
        if (places->items[middle].linked < linked)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

// Of a function's names, that with the fewest underscores in front is the one that users know.
static void name_places(void *context, Elf *elf, const GElf_Sym *symbol, const char *name) {
    (void)elf;
    place_list *places = context;
    if (GELF_ST_TYPE(symbol->st_info) != STT_FUNC || symbol->st_shndx == SHN_UNDEF)
        return;
    for (size_t i = first_from(places, symbol->st_value);
         i < places->count && places->items[i].linked - symbol->st_value < symbol->st_size; i++) {
        place *at = &places->items[i];
        if (!at->symbol || strspn(name, "_") < strspn(at->symbol, "_"))
            at->symbol = name;
    }
}

// libdw reads a unit's table of lines only when it is asked for one.
static void find_lines_in(Dwarf_Die *unit, place_list *places) {
    Dwarf_Attribute attribute;
    Dwarf_Addr base, low, high;
    for (ptrdiff_t next = 0; (next = dwarf_ranges(unit, next, &base, &low, &high)) > 0;) {
        // The linker leaves code that it has discarded at address 0.
        for (size_t i = first_from(places, low);
             low > 0 && i < places->count && places->items[i].linked < high; i++) {
            place *at = &places->items[i];
            Dwarf_Line *line = dwarf_getsrc_die(unit, at->linked);
            int number = 0;
            if (at->file || dwarf_lineno(line, &number) != 0 || number <= 0)
                continue;
            at->line = (uint32_t)number;
            at->file = dwarf_linesrc(line, NULL, NULL);
            at->folder = dwarf_formstring(dwarf_attr(unit, DW_AT_comp_dir, &attribute));
        }
    }
}

static void describe(source *from) {
    sort_places(&from->places);
    elf_file_visit_symbols(&from->file, name_places, &from->places);
    from->dwarf = dwarf_begin_elf(from->file.elf, DWARF_C_READ, NULL);
    Dwarf_Die unit;
    for (Dwarf_CU *next = NULL;
         from->dwarf && dwarf_get_units(from->dwarf, next, &next, NULL, NULL, &unit, NULL) == 0;)
        find_lines_in(&unit, &from->places);
}

static char *path_of(const place *at) {
    if (at->file && at->file[0] != '/' && at->folder && at->folder[0] == '/')
        return memory_format("%s/%s", at->folder, at->file);
    return memory_format("%s", at->file ? at->file : "");
}

static void add_places(const place_list *places, symbol_section *symbols) {
    char *function = NULL;
    char *file = NULL;
    for (size_t i = 0; i < places->count; i++) {
        const place *at = &places->items[i];
        if (i == 0 || at->symbol != at[-1].symbol) {
            free(function);
            function = function_full_name(at->symbol ? at->symbol : "");
        }
        if (i == 0 || at->file != at[-1].file) {
            free(file);
            file = path_of(at);
        }
        symbol_section_add(symbols, at->address, at->size_bytes,
                           &(code_origin){at->binary, function, file, at->line});
    }
    free(function);
    free(file);
}

void origins_find(const binary_map *map, const code_table *code, const uint8_t *bytes,
                  symbol_section *symbols) {
    source *sources = MEMORY_NEW(source, map->count + 1);
    for (uint32_t i = 0; i < code->block_count; i++) {
        add_block(map, sources, code, i, bytes);
        bytes += code->blocks[i].size_bytes;
    }
    place_list all = {0};
    for (source *from = sources; from < sources + map->count; from++) {
        if (from->places.count > 0)
            describe(from);
        VECTOR_APPEND(all, from->places.items, from->places.count);
        VECTOR_FREE(from->places);
    }
    sort_places(&all);
    add_places(&all, symbols);
    VECTOR_FREE(all);
    for (source *from = sources; from < sources + map->count; from++) {
        dwarf_end(from->dwarf);
        if (from->is_open)
            elf_file_close(&from->file);
    }
    free(sources);
}
