// What a recorded process tells the host. Each process connects to the host's socket and gets two
// descriptors: a ring of buffers in shared memory, and a pipe whose closing kills it. It announces
// each filled buffer with its length in words (32 bits), and gets one byte back when that is free.
//
// A buffer holds whole items of 64-bit words. The low half of an item's first word is the kind of
// a message, or else the number of a segment, which has run once with the addresses that follow.
// The next 16 bits are the number of words that follow, and the top 16 a segment's instructions.
#pragma once

#include <stdint.h>

#include "traces/isa/access.h"

#define WIRE_BUFFERS 8
#define WIRE_BUFFER_WORDS 65536
#define WIRE_SPARE_WORDS 4 // at least this many stay unused at a buffer's end
#define WIRE_RING_BYTES (sizeof(uint64_t) * WIRE_BUFFERS * WIRE_BUFFER_WORDS)
#define WIRE_MAX_THREADS 1280 // Valgrind's slots, which each cost time at start-up
#define WIRE_MAX_LIVE_THREADS 1250
#define WIRE_SOCKET_OPTION "--host-socket="
#define WIRE_PROCESSORS_OPTION "--processors="
#define WIRE_TRACE_OPTION "--trace-file="
// With a function of interest, a process connects to this socket before it runs a file's code, and
// sends the path. It gets the function's offsets in that file, as 64-bit words, until the end.
#define WIRE_FUNCTION_OPTION "--function-socket="
#define WIRE_PATH_BYTES 4096
#define WIRE_MAX_PROCESSORS 1024
#define WIRE_TOOL_FILE "taskleap-amd64-linux"

#define WIRE_LENGTH(first_word) ((uint16_t)((first_word) >> 32))
#define WIRE_INSTRUCTIONS(first_word) ((first_word) >> 48)

// A client request with this number plus a kind becomes a message of that kind and four words.
#define WIRE_REQUEST_BASE 0x544c0000U
#define WIRE_REQUEST_WORDS 4

typedef enum {
    // From traces/taskleap.h. Programs are built with these two numbers, so they never change.
    WIRE_REGION_BEGIN = 1,
    WIRE_REGION_END = 2,

    // From the preloaded library, about OpenMP. Tasks and teams have numbers that it gives out.
    WIRE_TEAM_BEGIN,    // team
    WIRE_TEAM_END,      // team
    WIRE_MEMBER_BEGIN,  // team (0 for an initial task), task, team size, thread number
    WIRE_TASK_CREATE,   // task (0 for a `taskwait depend`), TASK_ flags
    WIRE_DEPEND,        // address, wire_dependence, whether it is the last; of the latest creation
    WIRE_TASK_SWITCH,   // prior task, whether that has ended, next task
    WIRE_BARRIER_BEGIN, //
    WIRE_BARRIER_END,   // sent for all barriers but a region's last
    WIRE_TASKWAIT,      // whether it begins
    WIRE_TASKGROUP,     // whether it begins
    WIRE_LOOP,          // whether it begins; only loops whose chunks the runtime hands out
    WIRE_CHUNK,         // its first iteration
    WIRE_ORDERED,       // whether it begins
    WIRE_REDUCTION,     // whether it begins

    // From the preloaded library, about threads. Objects go by their addresses.
    WIRE_LOADED,          // bytes of static thread-local data, whether libomp is there
    WIRE_LOCK,            // mutex, whether as a reader
    WIRE_UNLOCK,          // mutex
    WIRE_CREATE_BEGIN,    //
    WIRE_CREATE_END,      // the new thread's handle, or 0
    WIRE_JOIN_BEGIN,      // handle
    WIRE_JOIN_END,        //
    WIRE_WAIT_BEGIN,      // condition, its mutex
    WIRE_WAIT_END,        // that mutex
    WIRE_NOTIFY,          // condition
    WIRE_GATE_INIT,       // thread barrier, its count
    WIRE_GATE_ARRIVE,     // thread barrier
    WIRE_GATE_LEAVE,      //
    WIRE_SEMAPHORE_INIT,  // semaphore, its value
    WIRE_SEMAPHORE_POST,  // semaphore
    WIRE_SEMAPHORE_TAKEN, // semaphore

    // From the allocator's wrappers, and passed on only if the program called them.
    WIRE_HEAP_ALLOCATE, // size
    WIRE_HEAP_FREE,     // block
    WIRE_HEAP_DONE,     // the new block, or 0

    // Requests that the tool answers itself.
    WIRE_WARNING,    // a text, which becomes the message's contents and is kept in the trace
    WIRE_REFUSAL,    // the same, for why the recording must fail
    WIRE_ASK_TURN,   // lets threads that are behind catch up: whether the order will be replayed
    WIRE_ASK_CALLER, // 1 if the program called the asking function, 0 if the OpenMP runtime did

    // From the tool.
    WIRE_PROCESS,     // pid, the pid that it is a forked copy of or 0; then its name as text
    WIRE_START,       // at the entry point: whether the program is linked statically
    WIRE_MODULE,      // start, end, offset in the file; then the path as text
    WIRE_SEGMENT,     // a wire_segment; segments are numbered in this order
    WIRE_THREAD,      // what follows is from this thread: number, stack's low end, thread pointer
    WIRE_SPAWN,       // new thread's number, whether the program's own code made the system call
    WIRE_THREAD_EXIT, // number
    WIRE_CALL_OUT,    // the stack pointer, as the OpenMP runtime calls through a pointer
    WIRE_UNDECODED,   // two words of an instruction that Valgrind cannot run
    WIRE_EXIT,        // status
    WIRE_EXEC,        // whether it is yet to happen or has failed, whether it runs an argument
    WIRE_FORK,        //
    WIRE_FINISH,      // the last message, unless the process calls exec or is killed outright
    WIRE_EXECUTABLE,  // the path of the file with the entry point, as text
    WIRE_UNFOLLOWED,  // a text: why the coming exec leaves the recorder
    WIRE_LIMIT,       // a warning of a limit of Valgrind's, which may be why the program fails
    WIRE_USES_TRACE,  // it has run or opened the file that the trace is to replace
    WIRE_WAKEABLE,    // whether it has a timer, whether it handles a signal that others may send
    WIRE_FUNCTION,    // whether the thread enters the function of interest, or leaves it

    // From the tool, about the order of threads. An object is an address, or else a kernel's one.
    WIRE_RELEASE, // object: the thread has written it
    WIRE_ACQUIRE, // object, wire_acquisition, whether it would sleep: it sees the latest release
    WIRE_SEND,    // object, bytes
    WIRE_RECEIVE, // object, bytes

    WIRE_FIRST_SEGMENT = 128
} wire_kind;

typedef enum {
    WIRE_DEPEND_IN,
    WIRE_DEPEND_OUT,
    WIRE_DEPEND_SET, // inoutset
    WIRE_DEPEND_ALL, // omp_all_memory
} wire_dependence;

typedef enum {
    WIRE_WAITED = 1, // the thread was waiting for it
    WIRE_UPDATES = 2,
} wire_acquisition;

enum {
    WIRE_READS = ISA_READS,
    WIRE_WRITES = ISA_WRITES
};

typedef isa_access wire_access;

// Consecutive instructions, and one way of leaving them. A wire_access for each address of a run
// comes next, then a byte of length for each instruction, then the instructions.
typedef struct {
    uint64_t address;
    uint64_t target; // where it goes on; 0 if that is computed
    uint16_t access_count, instruction_count, code_bytes, unused;
} wire_segment;
