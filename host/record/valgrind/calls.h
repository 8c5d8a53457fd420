// The system calls that the tool answers in the kernel's place, or in Valgrind's.
#pragma once

#include <pub_tool_basics.h>

#define CALL_ARGUMENTS 6

typedef struct {
    ThreadId thread;
    UWord number;
    UWord arguments[CALL_ARGUMENTS];
    long result; // as the kernel gives it: an error is its negative number
} system_call;

// Has Valgrind make a call that cannot block, as if the thread had asked for it.
long calls_make(system_call call);
// Goes straight to the kernel.
long calls_make_unseen(const system_call *call);
// Whether the program has given a whole string.
Bool calls_is_text(Addr address);

// Each of these is offered every call, and returns True if it has set the result.
Bool processors_answer(system_call *call);
Bool address_space_answer(system_call *call);
Bool system_files_answer(system_call *call);

// How many the program sees.
extern UInt processor_count;
// Gives a new thread or process, known by the kernel's number, the affinity of its maker.
void processors_inherit(Int maker, Int made);
// Whether the thread with this number of the kernel's may run there.
Bool processors_allow(Int thread, UInt processor);
