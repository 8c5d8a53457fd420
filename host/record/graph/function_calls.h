// Follows the calls of the function of interest, to tell whose instructions are part of one.
#pragma once

#include "host/record/graph/builder.h"

// What is known of the task in one of the builder's slots.
typedef struct {
    uint64_t birth;
    bool inside, made_inside, has_called;
    uint64_t left_out; // instructions of a thread during the calls of others
} call_mark;

// All zeros to begin with.
typedef struct {
    VECTOR(call_mark) marks;
    struct {
        uint64_t birth; // 0 outside the function
        uint32_t slot;
    } callers[WIRE_MAX_THREADS];
    uint32_t open_calls;
    // Calls on several threads stay in one region while other tasks live, or they would be joined
    // end to end.
    bool concurrent;
    uint64_t left_out; // by threads that never call the function
} function_calls;

void function_calls_enter(function_calls *self, builder *graph);
void function_calls_leave(function_calls *self, builder *graph);
// Call it after the builder has taken the message. `sender` is whether its task was part of a call.
void function_calls_after_message(function_calls *self, builder *graph, wire_kind kind,
                                  const uint64_t *words, bool sender);
// Whether the running task's instructions are part of a call.
bool function_calls_include(function_calls *self, const builder *graph);
// Counts instructions that were not.
void function_calls_leave_out(function_calls *self, const builder *graph, uint64_t instructions);
bool function_calls_need_region(const function_calls *self);
void function_calls_free(function_calls *self);
