#include "host/record/memory/scratch.h"

void scratch_share(scratch_heap *heap, scratch_knowledge *known) {
    recycling_share(&known->recycling, &heap->recycling);
}

void scratch_heap_free(scratch_heap *heap) {
    VECTOR_FREE(heap->recycling.in_area);
}

void scratch_knowledge_free(scratch_knowledge *known) {
    lineage_free(&known->lineage);
    recycling_free(&known->recycling);
    ownership_free(&known->ownership);
}
