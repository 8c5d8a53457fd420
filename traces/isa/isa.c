#include "traces/isa/isa.h"

#include "base/memory.h"

static const instruction_set *const SETS[] = {&isa_x86_64};

const instruction_set *isa_find(const char *tag) {
    for (size_t i = 0; i < COUNT_OF(SETS); i++)
        if (strcmp(SETS[i]->tag, tag) == 0)
            return SETS[i];
    return NULL;
}

bool decoded_block_is_direct(const decoded_block *block, size_t access_count) {
    bool direct = block->sources.count == access_count;
    for (size_t i = 0; i < block->sources.count; i++)
        direct &= block->sources.items[i].first == i && block->sources.items[i].count == 1;
    return direct;
}

void decoded_block_free(decoded_block *block) {
    VECTOR_FREE(block->uops);
    VECTOR_FREE(block->sources);
    free(block->memo);
    block->memo = NULL;
}
