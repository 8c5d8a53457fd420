// What the parts of the tool that order the threads share.
//
// Valgrind runs one thread at a time. Here the next is always the one that is furthest behind in
// virtual time, which counts instructions, so that the program's races go as they would on equal
// cores and the host's scheduler has no say. turns.c keeps the clocks, and baton.c makes the real
// threads follow them. kernel.c, polls.c and words.c find out who waits for whom: through the
// kernel, by going round a loop, and at the words that either has shown to synchronise.
#pragma once

#include "host/record/valgrind/tool.h"

#include <libvex_guest_amd64.h>
#include <pub_tool_threadstate.h>

#define NO_THREAD VG_INVALID_THREADID
#define MAX_POLLS 24
#define HASH_MULTIPLIER 0x9e3779b97f4a7c15ULL
// Two things that a thread does within this many instructions belong to one operation.
#define NEARBY_INSTRUCTIONS 400

typedef enum {
    THREAD_ABSENT,
    THREAD_READY,
    THREAD_CALLING, // in a system call, and not yet known to have slept or returned
    THREAD_ASLEEP,
    THREAD_EXITING,
} thread_phase;

typedef enum {
    CALL_NONE,
    CALL_BRIEF,   // neither waits for a thread nor wakes one that we do not know of
    CALL_FUTEX,   // waits on a futex
    CALL_TIMER,   // sleeps for a time
    CALL_SIGNAL,  // waits for one
    CALL_GENERAL, // may wait, and may end other general calls
    CALL_ROUSING, // may end any call
} call_kind;

typedef struct {
    call_kind kind;
    Bool by_program; // as opposed to the OpenMP runtime or one of our wrappers
    Bool private_futex;
    Addr futex;
    UInt bitset;
    ULong serial;              // counts up over all threads' calls
    ULong duration_ns, end_ns; // CALL_TIMER, by the host's clock
    ULong channel;             // what it reads or writes, or 0
    ULong woken_by;            // the object that its waker released, or 0
} thread_call;

// An instruction that accesses synchronising words. Its translation calls words_access.
typedef struct sync_site {
    struct sync_site *next;
    Addr address;
    UChar size_bytes, effects;
    Bool instrumented;
    Bool suspect; // it is part of what looks like a spin loop
    Bool spreads; // every word that it accesses synchronises, such as each slot of a queue
    Bool locks;   // and is a lock
} sync_site;

typedef struct sync_word sync_word;

typedef struct {
    sync_word *word;
    Addr site; // 0 for a futex
    Bool written;
} poll_entry;

typedef struct {
    // turns.c
    ULong clock;
    ULong work; // its instructions, without the time that waiting adds to the clock
    ULong waiting_since, last_pause_work, turn_began;
    ULong last_stamp; // what it last read from the time-stamp counter
    Bool waiting;     // it has been pausing, or going round an idle loop

    // baton.c. Only `arrived` and `bell` are touched without the baton.
    thread_phase phase;
    Int kernel_id;
    UInt arrived, bell;

    thread_call call;

    poll_entry polls[MAX_POLLS];
    UInt poll_count;

    // words.c: its latest update of a shared counter that was not known to synchronise.
    Addr counter;
    sync_site *counter_site;
    ULong counter_work, lock_work;
    Addr failed_update; // where its latest atomic operation changed nothing
} thread_record;

extern thread_record thread_records[WIRE_MAX_THREADS];
extern ThreadId highest_thread, running_thread;

// threads.c
// What follows in the channel is from this thread.
void threads_speak_for(ThreadId thread);
Bool threads_is_counting(ThreadId thread);
Bool threads_can_read(Addr address, SizeT size_bytes);
// A message of up to three words from the thread.
void threads_tell(ThreadId thread, wire_kind kind, ULong first, ULong second, ULong third);

// baton.c
ULong baton_now_ns(void);
// Looks which sleepers the thread's call has woken.
void baton_find_woken(ThreadId waker);
// From a client request: lets others run, if one is due.
void baton_offer(ThreadId thread);

// turns.c
void turns_add_thread(ThreadId parent, ThreadId thread);
// Starts again with short turns, which grow with the time since.
void turns_restart(void);
// The ready thread that is furthest behind, or NO_THREAD. `favourite` wins a tie.
ThreadId turns_choose(ThreadId favourite);
void turns_begin(ThreadId thread);
void turns_end(ThreadId thread);
void turns_stop_running(ThreadId thread, ULong blocks_done);
// The instructions that the thread has executed, and that its clock does not show yet.
ULong turns_uncollected(ThreadId thread);
// Adds what the running thread has executed to its clock.
void turns_collect(VexGuestAMD64State *state);
// Makes a thread ready, no earlier than `clock`.
void turns_wake(ThreadId thread, ULong clock);
// A word that the thread was spinning on has been written at `clock`.
void turns_end_spin(ThreadId thread, ULong clock);
// The clock of the thread that has run last.
ULong turns_now(void);
// Each of these says whether the running thread should let others run now. It is about to do what
// others must see in the right order; or what may be a race, and is worth some switches; or has
// paused for `cost`; or is only waiting.
Bool turns_is_ahead(ULong lead);
Bool turns_is_ahead_in_race(ULong largest_lead);
Bool turns_pause(ULong cost);
Bool turns_idle(void);
// Ends the running thread's turn before its next block, or at its next system call's end.
void turns_cut_short(VexGuestAMD64State *state);
ULong turns_hash_registers(const VexGuestAMD64State *state);
// Whether the registers were the same at the last two ticks, as in a spin loop.
Bool turns_is_stuck(void);
// Called from translated code: when the channel's limit is passed, and at a `pause`.
void turns_tick(VexGuestAMD64State *state);
void turns_on_pause(VexGuestAMD64State *state);

// kernel.c
void kernel_before_call(ThreadId thread, UInt number, const UWord *arguments);
void kernel_after_call(ThreadId thread, UInt number, const UWord *arguments, SysRes result);
void kernel_on_signal(ThreadId thread, Int number, Bool on_other_stack);
void kernel_on_exit(ThreadId thread);
// Whether a call on one channel can end a call on the other.
Bool kernel_channels_may_meet(ULong first, ULong second);
// The sleeper's call has ended because of the waker's call, or its exit.
void kernel_wake(ThreadId waker, ThreadId sleeper);

// accesses.c: reads back what translated code has written to the channel.
typedef struct {
    Addr address, site;
    UChar effects;
} past_access;
// Segments are defined in the order of their numbers.
void accesses_define(const wire_segment *segment, const wire_access *accesses,
                     const UChar *lengths);
typedef void access_visitor(void *context, const past_access *access);
// Visits those of the whole items from `from` up to `to`.
void accesses_visit(const uint64_t *from, const uint64_t *to, access_visitor *visit, void *context);

// polls.c
// Forgets what the channel holds so far.
void polls_reset(void);
// Call it between items, every few hundred words, and before the channel's buffer changes.
void polls_keep_up(void);
// Only what follows belongs to the running thread's wait.
void polls_begin_wait(void);
// The running thread stops: notes what it may be waiting for.
void polls_on_leaving(ThreadId thread);
void polls_on_return(ThreadId thread);
// Whether the running thread has come to this read again, having done nothing since but wait. If
// so that round is taken out of the channel.
Bool polls_drop_round(const VexGuestAMD64State *state, Addr site, Addr address, ULong value);

// sites.c
typedef struct {
    sync_site *site;
    Int statement;
    IRExpr *address, *expected, *value;
} site_access;
// Whether the instruction at statement `mark` is a site that can be started again at its access.
Bool site_access_find(site_access *access, const IRSB *block, Int mark,
                      const VexGuestLayout *layout);
// Those of words_access.
IRExpr **site_access_arguments(const site_access *access, IRSB *out);
sync_site *sites_find(Addr address);
// Code that has been translated without it is translated again after sites_retranslate.
sync_site *sites_add(Addr address, Bool translating);
Bool sites_are_pending(void);
void sites_retranslate(void);

// words.c
// Called from translated code before a site's access. `value` is to be stored, by an atomic one
// only if `expected` is there. Returns 1 if the thread must first let others run.
ULong words_access(VexGuestAMD64State *state, sync_site *site, Addr address, ULong expected,
                   ULong value);
// An access of the running thread that no site has reported.
void words_on_past_access(const past_access *access);
sync_word *words_begin_poll(Addr address, Bool sleeps);
void words_end_poll(ThreadId thread, const poll_entry *entry);
// The running thread lets others go on, through `opened` or otherwise. If it has just updated a
// shared counter, it may be the last at a barrier. In the simulation any of them may be the last,
// so that counter synchronises as well, though nobody waits for it.
void words_adopt_counter(Addr opened);
Bool words_is_lock(Addr address);

// watch.c: the few words for whose accesses all of the channel is searched.
void watch_add(Addr address);
void watch_remove(Addr address);
// The same, until nobody has waited for it for a long while.
void watch_for_a_while(Addr address);
Bool watch_is_empty(void);
// Passes the accesses from `from` up to `to` that may be watched to words_on_past_access.
void watch_search(const uint64_t *from, const uint64_t *to);
