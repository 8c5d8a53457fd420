#include "traces/format/profile_worker.h"

#include <pthread.h>

#include "base/memory.h"
#include "traces/format/sections.h"

// Enough to repay starting a thread, and little enough to stay in the host's caches.
#define BATCH_BYTES 1048576

typedef struct {
    stream_batch stream; // without its pointers
    size_t profile_bytes;
} batch_unit;

typedef struct {
    VECTOR(batch_unit) units;
    VECTOR(uint32_t) steps;
    VECTOR(uint64_t) addresses;
} unit_batch;

struct profile_worker {
    trace_profile_function *profile;
    void *profile_context;
    profile_sink *sink;
    void *sink_context;
    unit_batch filling;

    // The thread's alone, while it runs.
    unit_batch working;
    code_section code; // a copy, since the writer's may move as it grows
    byte_vector profiles;
    pthread_t thread;
    bool running;
};

profile_worker *profile_worker_create(trace_profile_function *profile, void *profile_context,
                                      profile_sink *sink, void *sink_context) {
    profile_worker *self = MEMORY_NEW(profile_worker, 1);
    *self = (profile_worker){.profile = profile,
                             .profile_context = profile_context,
                             .sink = sink,
                             .sink_context = sink_context};
    VECTOR_RESERVE(self->profiles, 1);
    return self;
}

static void *work(void *argument) {
    profile_worker *self = argument;
    const code_table code = code_section_table(&self->code);
    stream_batch stream = {.steps = self->working.steps.items,
                           .addresses = self->working.addresses.items};
    for (size_t i = 0; self->profile && i < self->working.units.count; i++) {
        batch_unit *unit = &self->working.units.items[i];
        unit->stream.steps = stream.steps + stream.step_count;
        unit->stream.addresses = stream.addresses + stream.address_count;
        stream = unit->stream;
        size_t before = self->profiles.count;
        self->profile(self->profile_context, &code, &stream, &self->profiles);
        unit->profile_bytes = self->profiles.count - before;
    }
    return NULL;
}

static void join(profile_worker *self) {
    if (self->running)
        pthread_join(self->thread, NULL);
    self->running = false;
}

static void deliver(profile_worker *self) {
    join(self);
    const uint8_t *next = self->profiles.items;
    for (size_t i = 0; i < self->working.units.count; i++) {
        self->sink(self->sink_context, next, self->working.units.items[i].profile_bytes);
        next += self->working.units.items[i].profile_bytes;
    }
    self->working.units.count = self->working.steps.count = self->working.addresses.count = 0;
    self->profiles.count = 0;
}

static void hand_over(profile_worker *self, const code_table *code) {
    deliver(self);
    if (self->filling.units.count == 0)
        return;
    size_t blocks = self->code.blocks.count;
    size_t uops = self->code.uops.count;
    if (code->block_count > blocks) {
        VECTOR_APPEND(self->code.blocks, code->blocks + blocks, code->block_count - blocks);
        VECTOR_APPEND(self->code.uops, code->uops + uops, code->uop_count - uops);
    }
    unit_batch emptied = self->working;
    self->working = self->filling;
    self->filling = emptied;
    self->running = pthread_create(&self->thread, NULL, work, self) == 0;
    if (!self->running)
        work(self);
}

void profile_worker_add(profile_worker *self, const code_table *code, const stream_batch *unit) {
    unit_batch *batch = &self->filling;
    VECTOR_PUSH(batch->units, (batch_unit){*unit, 0});
    VECTOR_APPEND(batch->steps, unit->steps, unit->step_count);
    VECTOR_APPEND(batch->addresses, unit->addresses, unit->address_count);
    size_t size_bytes = batch->units.count * sizeof(batch_unit) +
                        batch->steps.count * sizeof(uint32_t) +
                        batch->addresses.count * sizeof(uint64_t);
    if (size_bytes >= BATCH_BYTES)
        hand_over(self, code);
}

void profile_worker_drain(profile_worker *self, const code_table *code) {
    hand_over(self, code);
    deliver(self);
}

static void batch_free(unit_batch *batch) {
    VECTOR_FREE(batch->units);
    VECTOR_FREE(batch->steps);
    VECTOR_FREE(batch->addresses);
}

void profile_worker_destroy(profile_worker *self) {
    join(self);
    batch_free(&self->filling);
    batch_free(&self->working);
    code_section_free(&self->code);
    VECTOR_FREE(self->profiles);
    free(self);
}
