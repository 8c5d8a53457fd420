// Follows the program's threads, and passes on their requests.

#include "host/record/tool/tool.h"

#include <libvex_guest_amd64.h>
#include <pub_tool_libcassert.h>
#include <pub_tool_libcprint.h>
#include <pub_tool_machine.h>
#include <pub_tool_threadstate.h>

static ThreadId reported_thread = VG_INVALID_THREADID;
static UInt live_threads;

static Bool is_counting(ThreadId thread) {
    uint64_t mask;
    VG_(get_shadow_regs_area)(thread, (UChar *)&mask, 1, SHADOW_COUNTING, sizeof mask);
    return mask != 0;
}

void threads_report(ThreadId thread) {
    uint64_t *words = channel_message(WIRE_THREAD, 3);
    words[0] = thread;
    words[1] = VG_(thread_get_stack_max)(thread) + 1 - VG_(thread_get_stack_size)(thread);
    VG_(get_shadow_regs_area)
    (thread, (UChar *)&words[2], 0, offsetof(VexGuestAMD64State, guest_FS_CONST), sizeof words[2]);
    reported_thread = thread;
}

static void switch_to(ThreadId thread) {
    if (thread != reported_thread)
        threads_report(thread);
}

static void on_run(ThreadId thread, ULong blocks_done) {
    (void)blocks_done;
    switch_to(thread);
    turns_start_running();
}

static void on_thread_create(ThreadId parent, ThreadId child) {
    if (++live_threads > WIRE_MAX_LIVE_THREADS) {
        VG_(umsg)("it has more threads at once than the limit of %d\n", WIRE_MAX_LIVE_THREADS);
        VG_(exit)(1);
    }
    turns_add_thread(parent, child);
    if (parent == VG_INVALID_THREADID)
        return;
    switch_to(parent);
    uint64_t *words = channel_message(WIRE_SPAWN, 2);
    words[0] = child;
    words[1] = is_counting(parent);
}

static void on_thread_exit(ThreadId thread) {
    live_threads--;
    turns_remove_thread(thread);
    channel_message(WIRE_THREAD_EXIT, 1)[0] = thread;
    reported_thread = VG_INVALID_THREADID;
}

static Bool on_request(ThreadId thread, UWord *arguments, UWord *reply) {
    UWord kind = arguments[0] - WIRE_REQUEST_BASE;
    if (kind == 0 || kind > WIRE_ASK_CALLER)
        return False;
    *reply = 0;
    if (kind == WIRE_WARNING || kind == WIRE_REFUSAL) {
        (kind == WIRE_WARNING ? channel_warn : channel_refuse)((const HChar *)arguments[1]);
        return True;
    }
    if (kind >= WIRE_ASK_TURN) {
        *reply = kind == WIRE_ASK_TURN ? turns_may_go(thread) : is_counting(thread);
        return True;
    }
    if (kind >= WIRE_HEAP_ALLOCATE && !is_counting(thread))
        return True;
    uint64_t *words = channel_message((wire_kind)kind, WIRE_REQUEST_WORDS);
    for (SizeT i = 0; i < WIRE_REQUEST_WORDS; i++)
        words[i] = arguments[1 + i];
    return True;
}

UInt threads_alive(void) {
    return live_threads;
}

void threads_after_fork(ThreadId thread) {
    (void)thread;
    live_threads = 1;
}

void threads_before_system_call(ThreadId thread, UInt number, const UWord *arguments) {
    turns_before_system_call(thread, number, arguments);
}

void threads_after_system_call(ThreadId thread, UInt number, const UWord *arguments,
                               SysRes result) {
    (void)number, (void)arguments;
    turns_after_system_call(thread, sr_isError(result));
}

void threads_register(void) {
    VG_(needs_client_requests)(on_request);
    VG_(track_start_client_code)(on_run);
    VG_(track_stop_client_code)(turns_stop_running);
    VG_(track_pre_thread_ll_create)(on_thread_create);
    VG_(track_pre_thread_ll_exit)(on_thread_exit);
}
