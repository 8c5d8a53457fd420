#include "base/files/build_id.h"

#include <link.h>
#include <string.h>

#include "base/random.h"

static uint64_t hash_bytes(uint64_t hash, const unsigned char *bytes, size_t size_bytes) {
    for (size_t i = 0; i < size_bytes; i++)
        hash = random_mix(hash + bytes[i]);
    return hash;
}

static size_t padded(size_t size_bytes, const Elf64_Phdr *segment) {
    size_t unit = segment->p_align == 8 ? 8 : 4;
    return (size_bytes + unit - 1) / unit * unit;
}

// 0 if the segment's notes hold no build id.
static uint64_t hash_note(const unsigned char *bytes, const Elf64_Phdr *segment) {
    for (size_t at = 0; at + sizeof(Elf64_Nhdr) <= segment->p_filesz;) {
        Elf64_Nhdr note;
        memcpy(&note, bytes + at, sizeof note);
        size_t content = padded(at + sizeof note + note.n_namesz, segment);
        if (note.n_type == NT_GNU_BUILD_ID && note.n_namesz == sizeof "GNU" &&
            memcmp(bytes + at + sizeof note, "GNU", sizeof "GNU") == 0)
            return hash_bytes(0, bytes + content, note.n_descsz);
        at = padded(content + note.n_descsz, segment);
    }
    return 0;
}

static const unsigned char *bytes_of(const struct dl_phdr_info *object, const Elf64_Phdr *segment) {
    return (const unsigned char *)(object->dlpi_addr + segment->p_vaddr);
}

// The first object is the program itself, so this always ends the walk.
static int hash_program(struct dl_phdr_info *object, size_t size_bytes, void *context) {
    (void)size_bytes;
    uint64_t *hash = context;
    const Elf64_Phdr *end = object->dlpi_phdr + object->dlpi_phnum;
    for (const Elf64_Phdr *segment = object->dlpi_phdr; segment < end; segment++) {
        *hash = segment->p_type == PT_NOTE ? hash_note(bytes_of(object, segment), segment) : 0;
        if (*hash)
            return 1;
    }
    for (const Elf64_Phdr *segment = object->dlpi_phdr; segment < end; segment++)
        if (segment->p_type == PT_LOAD && (segment->p_flags & (PF_R | PF_W)) == PF_R)
            *hash = hash_bytes(*hash, bytes_of(object, segment), segment->p_filesz);
    return 1;
}

uint64_t build_id(void) {
    uint64_t hash = 0;
    dl_iterate_phdr(hash_program, &hash);
    return hash;
}
