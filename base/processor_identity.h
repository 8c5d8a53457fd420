// Which processor the host has, by what CPUID says.
#pragma once

#include <stdbool.h>

typedef struct {
    char vendor[13]; // such as GenuineIntel
    unsigned family, model;
    bool is_virtual;
    char text[128]; // one line that tells it from other processors
} processor_identity;

processor_identity processor_identify(void);
