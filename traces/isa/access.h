// What an address in a block's run stands for. The recorder's Valgrind tool includes this too.
#pragma once

#include <stdint.h>

enum {
    ISA_READS = 1,
    ISA_WRITES = 2,
    ISA_PREFETCHES = 4,
};

typedef struct {
    uint8_t instruction; // its index in the block
    uint8_t effects;     // ISA_READS, ISA_WRITES or both; or ISA_PREFETCHES
} isa_access;
