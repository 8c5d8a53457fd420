// What the recorder knows about memory that tasks shared only because of the thread that they were
// recorded on. recycling.h finds it on the heap and ownership.h anywhere, both with lineage.h.
#pragma once

#include "host/record/memory/ownership.h"
#include "host/record/memory/recycling.h"

// One task's part. All zeros to begin with.
typedef struct {
    lineage_task lineage;
    recycling_task recycling;
    ownership_task ownership;
} scratch_heap;

// What has been learnt from all tasks. All zeros to begin with.
typedef struct {
    lineage lineage;
    recycling recycling;
    ownership ownership;
} scratch_knowledge;

// The task ends, or starts a team that may see its blocks.
void scratch_share(scratch_heap *heap, scratch_knowledge *known);
void scratch_heap_free(scratch_heap *heap);
void scratch_knowledge_free(scratch_knowledge *known);
