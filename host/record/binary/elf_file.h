// An ELF file that is open for reading.
#pragma once

#include <gelf.h>
#include <stdbool.h>

typedef struct {
    int descriptor;
    Elf *elf;
} elf_file;

// Close the file even if this fails.
bool elf_file_open(elf_file *file, const char *path);
void elf_file_close(const elf_file *file);

typedef void symbol_visitor(void *context, Elf *elf, const GElf_Sym *symbol, const char *name);

// Those with a name, of both tables. The names last until the file is closed.
void elf_file_visit_symbols(const elf_file *file, symbol_visitor *visit, void *context);
