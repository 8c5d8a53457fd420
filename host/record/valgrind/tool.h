// The Valgrind tool. It has no C library, and only reports: the host does all the thinking. Its
// executable contains Valgrind, and so falls under the GNU GPL, version 2.
#pragma once

#include <pub_tool_basics.h>
#include <pub_tool_tooliface.h>

#include "host/record/graph/wire.h"

// The most that one translation, or one message, may write.
#define CHANNEL_SLACK_WORDS 8192

// Translated code writes at `next`, after calling turns_tick if that has passed `limit`.
typedef struct {
    uint64_t *next, *limit;
} channel_position;
extern channel_position channel;

// A forked child calls it again, and gets a connection of its own.
void channel_connect(const HChar *socket_name);
void channel_flush(void);
// Flushes if a translation might not fit.
void channel_make_room(void);
// Sets the limit that many words on, or where the buffer is full.
void channel_tick_after(ULong words);
// Counts flushes, and messages other than those about locks. Between two of them, items may be
// taken back.
ULong channel_lasting_messages(void);
// Adds a message and returns its zeroed contents, for the caller to fill at once.
uint64_t *channel_message(wire_kind kind, SizeT words);
// The same, with `text` after the words.
uint64_t *channel_text_message(wire_kind kind, SizeT words, const HChar *text);
// The host keeps each different warning once.
void channel_warn(const HChar *text);
// Makes the recording fail with this cause, and ends the process.
_Noreturn void channel_refuse(const HChar *text);
// Makes a system call for the tool itself. Returns what the kernel does.
long raw_system_call(long number, long first, long second, long third, long fourth);

void threads_register(void);
UInt threads_alive(void);
// Tells the host that what follows is from this thread.
void threads_report(ThreadId thread);
void threads_after_fork(ThreadId thread);
void threads_before_system_call(ThreadId thread, UInt number, const UWord *arguments);
void threads_after_system_call(ThreadId thread, UInt number, const UWord *arguments, SysRes result);

// Each thread has a word, at the start of its first shadow registers, that is all ones while the
// system's libraries work for the program and zero while they work for the OpenMP runtime.
#define SHADOW_COUNTING 0
// The next word counts its instructions, until turns.c collects them.
#define SHADOW_EXECUTED 8

IRSB *instrument(VgCallbackClosure *closure, IRSB *original, const VexGuestLayout *layout);

// prefetch.c marks a software prefetch with an ABI hint of this length at its address.
#define PREFETCH_HINT_BYTES 1
