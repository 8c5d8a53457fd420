// Follows the program's threads, and passes on their requests.

#include "host/record/valgrind/order/order.h"

#include <pub_tool_aspacemgr.h>
#include <pub_tool_libcassert.h>
#include <pub_tool_libcprint.h>
#include <pub_tool_machine.h>
#include <pub_tool_threadstate.h>
#include <pub_tool_vki.h>

// How far a thread may lead at a condition variable or a semaphore, whose order is replayed.
#define HAND_OVER_LEAD 2000

static ThreadId reported_thread = NO_THREAD;
static ThreadId new_thread; // until the call that makes it has returned
static UInt live_threads;

UInt threads_alive(void) {
    return live_threads;
}

Bool threads_is_counting(ThreadId thread) {
    uint64_t mask;
    VG_(get_shadow_regs_area)(thread, (UChar *)&mask, 1, SHADOW_COUNTING, sizeof mask);
    return mask != 0;
}

Bool threads_can_read(Addr address, SizeT size_bytes) {
    return VG_(am_is_valid_for_client)(address, size_bytes, VKI_PROT_READ);
}

void threads_report(ThreadId thread) {
    uint64_t *words = channel_message(WIRE_THREAD, 3);
    words[0] = thread;
    words[1] = VG_(thread_get_stack_max)(thread) + 1 - VG_(thread_get_stack_size)(thread);
    VG_(get_shadow_regs_area)
    (thread, (UChar *)&words[2], 0, offsetof(VexGuestAMD64State, guest_FS_CONST), sizeof words[2]);
    reported_thread = thread;
}

void threads_speak_for(ThreadId thread) {
    if (thread != reported_thread && thread != NO_THREAD &&
        thread_records[thread].phase != THREAD_ABSENT)
        threads_report(thread);
}

void threads_tell(ThreadId thread, wire_kind kind, ULong first, ULong second, ULong third) {
    const ThreadId speaker = reported_thread;
    threads_speak_for(thread);
    if (reported_thread != thread)
        return;
    uint64_t *words = channel_message(kind, 3);
    words[0] = first;
    words[1] = second;
    words[2] = third;
    threads_speak_for(speaker);
}

static void on_run(ThreadId thread, ULong blocks_done) {
    (void)blocks_done;
    threads_speak_for(thread);
}

static void on_thread_create(ThreadId parent, ThreadId child) {
    if (++live_threads > WIRE_MAX_LIVE_THREADS) {
        VG_(umsg)("it has more threads at once than the limit of %d\n", WIRE_MAX_LIVE_THREADS);
        VG_(exit)(1);
    }
    turns_add_thread(parent, child);
    if (parent == NO_THREAD)
        return;
    new_thread = child;
    threads_tell(parent, WIRE_SPAWN, child, threads_is_counting(parent), 0);
}

static void on_thread_exit(ThreadId thread) {
    if (thread == running_thread) {
        polls_keep_up();
        kernel_on_exit(thread);
        thread_records[thread].phase = THREAD_EXITING;
    } else { // it could not be started
        new_thread = NO_THREAD;
    }
    live_threads--;
    channel_message(WIRE_THREAD_EXIT, 1)[0] = thread;
    reported_thread = NO_THREAD;
}

static Bool on_request(ThreadId thread, UWord *arguments, UWord *reply) {
    UWord kind = arguments[0] - WIRE_REQUEST_BASE;
    if (kind == 0 || kind > WIRE_ASK_CALLER)
        return False;
    *reply = 0;
    if (kind == WIRE_WARNING || kind == WIRE_REFUSAL) {
        (kind == WIRE_WARNING ? channel_warn : channel_refuse)((const HChar *)arguments[1]);
    } else if (kind == WIRE_ASK_CALLER) {
        *reply = threads_is_counting(thread);
    } else if (kind == WIRE_ASK_TURN) {
        if (turns_is_ahead_in_race(arguments[1] ? HAND_OVER_LEAD : 0))
            baton_offer(thread);
    } else if (kind < WIRE_HEAP_ALLOCATE || threads_is_counting(thread)) {
        if (kind == WIRE_REGION_BEGIN)
            turns_restart();
        if (kind == WIRE_NOTIFY || kind == WIRE_SEMAPHORE_POST)
            words_adopt_counter(0);
        uint64_t *words = channel_message((wire_kind)kind, WIRE_REQUEST_WORDS);
        for (SizeT i = 0; i < WIRE_REQUEST_WORDS; i++)
            words[i] = arguments[1 + i];
    }
    return True;
}

void threads_after_fork(ThreadId thread) {
    (void)thread;
    live_threads = 1;
}

void threads_before_system_call(ThreadId thread, UInt number, const UWord *arguments) {
    kernel_before_call(thread, number, arguments);
}

void threads_after_system_call(ThreadId thread, UInt number, const UWord *arguments,
                               SysRes result) {
    if (new_thread != NO_THREAD && !sr_isError(result)) {
        __atomic_store_n(&thread_records[new_thread].kernel_id, (Int)sr_Res(result),
                         __ATOMIC_SEQ_CST);
        turns_wake(new_thread, turns_now());
    }
    new_thread = NO_THREAD;
    kernel_after_call(thread, number, arguments, result);
}

void threads_register(void) {
    VG_(needs_client_requests)(on_request);
    VG_(track_start_client_code)(on_run);
    VG_(track_stop_client_code)(turns_stop_running);
    VG_(track_pre_thread_ll_create)(on_thread_create);
    VG_(track_pre_thread_ll_exit)(on_thread_exit);
    VG_(track_pre_deliver_signal)(kernel_on_signal);
}
