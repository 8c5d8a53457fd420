// Hashes records that an index picks from 64 MiB, with or without asking for them early.
#include "test/hardware/common.h"

#define RECORDS 1000000
#define LOOKUPS 1000000
#define PASSES 3
#define AHEAD 16

typedef struct {
    uint64_t words[8];
} record;

int main(void) {
    record *records = NEW(record, RECORDS);
    uint32_t *picks = NEW(uint32_t, LOOKUPS + AHEAD);
    uint64_t state = 1, hash = 0;
    for (int i = 0; i < RECORDS; i++)
        records[i] = (record){{next_random(&state), i, 2, 3, 4, 5, 6, 7}};
    for (int i = 0; i < LOOKUPS + AHEAD; i++)
        picks[i] = next_random(&state) % RECORDS;
    for (int pass = 0; pass < PASSES; pass++)
        for (int i = 0; i < LOOKUPS; i++) {
#ifdef AFTER
            __builtin_prefetch(&records[picks[i + AHEAD]]);
#endif
            const record *picked = &records[picks[i]];
            for (uint64_t round = 0; round < 4 + picked->words[0] % 4; round++)
                hash = (hash ^ hash >> 31 ^ picked->words[round % 4]) * 0x9e3779b97f4a7c15U;
        }
    printf("%lu\n", hash);
}
