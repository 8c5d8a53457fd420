// The Valgrind tool. It has no C library, and only reports: the host does all the thinking. Its
// executable contains Valgrind, and so falls under the GNU GPL, version 2.
#pragma once

#include <pub_tool_basics.h>
#include <pub_tool_tooliface.h>

#include "host/record/wire.h"

// The most that one translation, or one message, may write.
#define CHANNEL_SLACK_WORDS 8192

// Translated code writes at `next`, after calling channel_flush if that has passed `limit`.
typedef struct {
    uint64_t *next, *limit;
} channel_position;
extern channel_position channel;

// A forked child calls it again, and gets a connection of its own.
void channel_connect(const HChar *socket_name);
void channel_flush(void);
ULong channel_total_words(void);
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

IRSB *instrument(VgCallbackClosure *closure, IRSB *original, const VexGuestLayout *layout);

// Keeps threads in step where they synchronise: see turns.c.
void turns_add_thread(ThreadId parent, ThreadId thread);
void turns_remove_thread(ThreadId thread);
void turns_start_running(void);
void turns_stop_running(ThreadId thread, ULong blocks_done);
void turns_before_system_call(ThreadId thread, UInt number, const UWord *arguments);
void turns_after_system_call(ThreadId thread, Bool failed);
Bool turns_may_go(ThreadId thread);
