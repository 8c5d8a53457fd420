// Registers the tool, and passes on what Valgrind says of processes, threads and requests.

#include "host/record/tool/tool.h"

#include <libvex_guest_amd64.h>
#include <pub_tool_clientstate.h>
#include <pub_tool_libcassert.h>
#include <pub_tool_libcbase.h>
#include <pub_tool_libcprint.h>
#include <pub_tool_libcproc.h>
#include <pub_tool_machine.h>
#include <pub_tool_threadstate.h>
#include <pub_tool_vkiscnums.h>

// A program that yields or sleeps this often is taken to be polling.
#define POLLING_PAUSES 50

// Keys of the auxiliary vector.
enum {
    AUXILIARY_END = 0,
    AUXILIARY_LOADER = 7,
    AUXILIARY_ENTRY = 9
};

static const HChar *socket_name = "";
static Addr entry_point; // 0 once it has been reached
static Bool has_loader;
static ThreadId reported_thread = VG_INVALID_THREADID;
static UInt live_threads;

static Bool is_counting(ThreadId thread) {
    uint64_t mask;
    VG_(get_shadow_regs_area)(thread, (UChar *)&mask, 1, SHADOW_COUNTING, sizeof mask);
    return mask != 0;
}

static void report_thread(ThreadId thread) {
    uint64_t *words = channel_message(WIRE_THREAD, 3);
    words[0] = thread;
    words[1] = VG_(thread_get_stack_max)(thread) + 1 - VG_(thread_get_stack_size)(thread);
    VG_(get_shadow_regs_area)
    (thread, (UChar *)&words[2], 0, offsetof(VexGuestAMD64State, guest_FS_CONST), sizeof words[2]);
    reported_thread = thread;
}

static void switch_to(ThreadId thread) {
    if (thread != reported_thread)
        report_thread(thread);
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

static void before_system_call(ThreadId thread, UInt number, UWord *arguments, UInt count) {
    (void)count;
    turns_before_system_call(thread, number, arguments);
    static ULong pauses;
    if ((number == __NR_sched_yield || number == __NR_clock_nanosleep) && live_threads > 1 &&
        is_counting(thread) && ++pauses == POLLING_PAUSES)
        channel_message(WIRE_UNMODELLED, 1)[0] = WIRE_UNMODELLED_POLLING;
    if (number == __NR_exit_group || (number == __NR_exit && live_threads == 1))
        channel_message(WIRE_EXIT, 1)[0] = arguments[0] & 0xff;
    if (number == __NR_execve || number == __NR_execveat) {
        channel_message(WIRE_EXEC, 1)[0] = True;
        channel_flush();
    }
}

static void after_system_call(ThreadId thread, UInt number, UWord *arguments, UInt count,
                              SysRes result) {
    (void)arguments, (void)count;
    if (number == __NR_execve || number == __NR_execveat)
        channel_message(WIRE_EXEC, 1);
    turns_after_system_call(thread, sr_isError(result));
}

static IRSB *on_translate(VgCallbackClosure *closure, IRSB *block, const VexGuestLayout *layout,
                          const VexGuestExtents *extents, const VexArchInfo *host,
                          IRType guest_word, IRType host_word) {
    (void)extents, (void)host, (void)guest_word, (void)host_word;
    if (entry_point && closure->nraddr == entry_point) { // code is translated just before it runs
        entry_point = 0;
        report_thread(closure->tid);
        channel_message(WIRE_START, 1)[0] = !has_loader;
    }
    return instrument(closure, block, layout);
}

static void introduce(Bool forked) {
    channel_connect(socket_name);
    channel_text_message(WIRE_PROCESS, 1, VG_(args_the_exename))[0] = forked;
}

static void on_fork_parent(ThreadId thread) {
    (void)thread;
    channel_message(WIRE_FORK, 0);
}

static void on_fork_child(ThreadId thread) {
    (void)thread;
    live_threads = 1;
    introduce(True);
}

static void start(void) {
    HChar **environment = VG_(client_envp);
    while (*environment)
        environment++;
    for (const UWord *pair = (const UWord *)(environment + 1); pair[0] != AUXILIARY_END;
         pair += 2) {
        if (pair[0] == AUXILIARY_ENTRY)
            entry_point = pair[1];
        if (pair[0] == AUXILIARY_LOADER)
            has_loader = pair[1] != 0;
    }
    introduce(False);
    VG_(atfork)(NULL, on_fork_parent, on_fork_child);
}

static void finish(Int status) {
    (void)status;
    channel_flush();
}

static Bool on_option(const HChar *option) {
    SizeT length = sizeof WIRE_SOCKET_OPTION - 1;
    if (VG_(strncmp)(option, WIRE_SOCKET_OPTION, length) != 0)
        return False;
    socket_name = option + length;
    return True;
}

static void print_usage(void) {
    VG_(printf)("    " WIRE_SOCKET_OPTION "NAME    where `taskleap record` listens\n");
}

static void describe(void) {
    VG_(details_name)("taskleap");
    VG_(details_version)(NULL);
    VG_(details_description)("the recorder of the taskleap simulator");
    VG_(details_copyright_author)("GNU GPL, version 2");
    VG_(details_bug_reports_to)("the taskleap project");
    VG_(details_avg_translation_sizeB)(400);
    VG_(basic_tool_funcs)(start, on_translate, finish);
    VG_(needs_command_line_options)(on_option, print_usage, print_usage);
    VG_(needs_client_requests)(on_request);
    VG_(needs_syscall_wrapper)(before_system_call, after_system_call);
    VG_(track_start_client_code)(on_run);
    VG_(track_stop_client_code)(turns_stop_running);
    VG_(track_pre_thread_ll_create)(on_thread_create);
    VG_(track_pre_thread_ll_exit)(on_thread_exit);
}

VG_DETERMINE_INTERFACE_VERSION(describe)
