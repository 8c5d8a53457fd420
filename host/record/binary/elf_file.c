#include "host/record/binary/elf_file.h"

#include <fcntl.h>
#include <unistd.h>

bool elf_file_open(elf_file *file, const char *path) {
    elf_version(EV_CURRENT);
    file->descriptor = open(path, O_RDONLY | O_CLOEXEC);
    file->elf = file->descriptor < 0 ? NULL : elf_begin(file->descriptor, ELF_C_READ_MMAP, NULL);
    return file->elf && elf_kind(file->elf) == ELF_K_ELF;
}

void elf_file_close(const elf_file *file) {
    elf_end(file->elf);
    if (file->descriptor >= 0)
        close(file->descriptor);
}

void elf_file_visit_symbols(const elf_file *file, symbol_visitor *visit, void *context) {
    for (Elf_Scn *section = NULL; (section = elf_nextscn(file->elf, section));) {
        GElf_Shdr header;
        if (!gelf_getshdr(section, &header) ||
            (header.sh_type != SHT_SYMTAB && header.sh_type != SHT_DYNSYM))
            continue;
        Elf_Data *data = elf_getdata(section, NULL);
        GElf_Sym symbol;
        for (int i = 0; data && gelf_getsym(data, i, &symbol); i++) {
            const char *name = elf_strptr(file->elf, header.sh_link, symbol.st_name);
            if (name && *name)
                visit(context, file->elf, &symbol, name);
        }
    }
}
