// A copy of libgomp under another name, such as libgomp-HASH.so.1 from a Python wheel, is loaded in
// spite of us. Calls reach it through dlsym or RTLD_DEEPBIND, so its entry points are overwritten
// with jumps to ours.

#include <link.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "host/record/preload/openmp/runtime.h"

#define FUNCTION_ALIGNMENT 16

typedef struct __attribute__((packed)) {
    uint8_t code[6]; // jmp *0(%rip)
    void *target;
} far_jump;

static const Elf64_Dyn *dynamic_section(const struct dl_phdr_info *module) {
    for (int i = 0; i < module->dlpi_phnum; i++)
        if (module->dlpi_phdr[i].p_type == PT_DYNAMIC)
            return (const Elf64_Dyn *)(module->dlpi_addr + module->dlpi_phdr[i].p_vaddr);
    return NULL;
}

// The loader has made these addresses absolute, unless the section is read-only.
static const void *find_table(const struct dl_phdr_info *module, int64_t tag) {
    for (const Elf64_Dyn *entry = dynamic_section(module); entry && entry->d_tag; entry++) {
        uintptr_t address = entry->d_un.d_ptr;
        if (entry->d_tag == tag)
            return (const void *)(address < module->dlpi_addr ? module->dlpi_addr + address
                                                              : address);
    }
    return NULL;
}

static uint32_t count_symbols(const struct dl_phdr_info *module) {
    const uint32_t *table = find_table(module, DT_HASH);
    if (table)
        return table[1];
    // {buckets, first symbol, 64-bit words of filter, shift}, the filter, the buckets, the chains.
    table = find_table(module, DT_GNU_HASH);
    if (!table)
        return 0;
    const uint32_t *buckets = table + 4 + 2 * (size_t)table[2];
    uint32_t last = 0;
    for (uint32_t i = 0; i < table[0]; i++)
        last = buckets[i] > last ? buckets[i] : last;
    while (last && !(buckets[table[0] + last - table[1]] & 1))
        last++;
    return last + 1;
}

static void write_jump(char *place, void *target) {
    const far_jump jump = {{0xff, 0x25}, target};
    char *page = place - (uintptr_t)place % (uintptr_t)getpagesize();
    size_t size_bytes = place + sizeof jump - page;
    if (mprotect(page, size_bytes, PROT_READ | PROT_WRITE | PROT_EXEC) != 0)
        refuse("the program has its own copy of libgomp, and that cannot be replaced by libomp");
    memcpy(place, &jump, sizeof jump);
    mprotect(page, size_bytes, PROT_READ | PROT_EXEC);
}

static bool is_libgomp(const char *path) {
    const char *name = basename(path);
    return strncmp(name, "libgomp.", 8) == 0 || strncmp(name, "libgomp-", 8) == 0;
}

static bool contains(const struct dl_phdr_info *module, const void *address) {
    for (const Elf64_Phdr *part = module->dlpi_phdr; part < module->dlpi_phdr + module->dlpi_phnum;
         part++)
        if (part->p_type == PT_LOAD &&
            (uintptr_t)address - module->dlpi_addr - part->p_vaddr < part->p_memsz)
            return true;
    return false;
}

static int redirect_copy(struct dl_phdr_info *module, size_t size, void *caller) {
    (void)size;
    if (!is_libgomp(module->dlpi_name) || dynamic_section(module) == _DYNAMIC ||
        !contains(module, caller))
        return 0;
    const Elf64_Sym *symbols = find_table(module, DT_SYMTAB);
    const char *names = find_table(module, DT_STRTAB);
    for (uint32_t i = count_symbols(module); i-- > 0;) {
        const Elf64_Sym *symbol = &symbols[i];
        const char *name = names + symbol->st_name;
        bool has_room =
            symbol->st_size >= sizeof(far_jump) || symbol->st_value % FUNCTION_ALIGNMENT == 0;
        if (ELF64_ST_TYPE(symbol->st_info) != STT_FUNC || symbol->st_shndx == SHN_UNDEF ||
            !has_room || runtime_is_for_devices(name) ||
            (strncmp(name, "GOMP_", 5) != 0 && strncmp(name, "omp_", 4) != 0))
            continue;
        char *entry = (char *)(module->dlpi_addr + symbol->st_value);
        void *ours = dlsym(RTLD_DEFAULT, name);
        if (ours && ours != entry)
            write_jump(entry, ours);
    }
    return 0;
}

// Each library calls this, if it exists, before its constructors.
// NOLINTNEXTLINE(bugprone-reserved-identifier): the C library's name
EXPORTED void __gmon_start__(void) {
    dl_iterate_phdr(redirect_copy, __builtin_return_address(0));
}

static int needs_libgomp(struct dl_phdr_info *module, size_t size, void *context) {
    (void)size, (void)context;
    const char *names = find_table(module, DT_STRTAB);
    for (const Elf64_Dyn *entry = dynamic_section(module); entry && entry->d_tag; entry++)
        if (entry->d_tag == DT_NEEDED && is_libgomp(names + entry->d_un.d_val))
            return 1;
    return 0;
}

bool libgomp_is_needed(void) {
    return dl_iterate_phdr(needs_libgomp, NULL);
}
