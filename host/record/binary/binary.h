// Reads the ELF files of the recorded program: checks them, and finds their functions by address.
#pragma once

#include "base/failure.h"
#include "base/vector.h"

typedef struct {
    uint64_t offset, size_bytes; // in the file
    char *name;
} binary_function;

// One mapping of a file's code.
typedef struct {
    uint64_t start, end, offset;
    char *path;
    bool functions_read;
    VECTOR(binary_function) functions;
} binary_mapping;

typedef VECTOR(binary_mapping) binary_map;

// True for an x86-64 executable and for a script. The message does not repeat the path.
bool binary_check_program(const char *path, failure *why);
// Whether the file needs, from a shared library, a symbol whose name starts with each of
// `prefixes`.
void binary_find_imports(const char *path, const char *const *prefixes, size_t count, bool *found);
// A symbol that the file needs from a library whose name starts with `library`, and that the file
// `provider` lacks; or NULL. Release with free().
char *binary_find_unmet_import(const char *path, const char *library, const char *provider);
// Whether `text` is among the file's constants.
bool binary_has_text(const char *path, const char *text);

// False if the mapping was there already.
bool binary_map_add(binary_map *map, uint64_t start, uint64_t end, uint64_t offset,
                    const char *path);
// The demangled name of the function at `address`, or else FILE+0xOFFSET. Release with free().
char *binary_map_name(binary_map *map, uint64_t address);
void binary_map_free(binary_map *map);
