// The environment of a program that we start. The recorder's launcher adds to it, anew for each
// program.
#pragma once

#include <stdint.h>

#include "base/vector.h"

// For GLIBC_TUNABLES. Valgrind runs `rep movsb` a byte at a time, so glibc is told to keep to its
// vector loops.
#define ENVIRONMENT_VECTOR_COPIES                                                                  \
    "glibc.cpu.x86_rep_movsb_threshold=0x7fffffffffff:"                                            \
    "glibc.cpu.x86_rep_stosb_threshold=0x7fffffffffff"

typedef VECTOR(char *) string_list;

// Ours with the number of threads, ended by NULL.
void environment_make(string_list *environment, uint32_t team_size);
// Takes over "NAME=VALUE" from memory_format, in place of any other value.
void environment_set(string_list *environment, char *setting);
void string_list_free(string_list *list);
