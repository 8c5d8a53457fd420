// Registers the tool, and passes on what Valgrind says of processes, threads and requests.

#include "host/record/valgrind/tool.h"
#include "host/record/valgrind/calls.h"
#include "host/record/valgrind/watch.h"

#include <libvex_guest_amd64.h>
#include <pub_tool_clientstate.h>
#include <pub_tool_libcassert.h>
#include <pub_tool_libcbase.h>
#include <pub_tool_libcprint.h>
#include <pub_tool_libcproc.h>
#include <pub_tool_machine.h>
#include <pub_tool_threadstate.h>
#include <pub_tool_vki.h>
#include <pub_tool_vkiscnums.h>

// Keys of the auxiliary vector.
enum {
    AUXILIARY_END = 0,
    AUXILIARY_LOADER = 7,
    AUXILIARY_ENTRY = 9
};

static const HChar *socket_name = "";
static Addr entry_point; // 0 once it has been reached
static Addr loader;      // 0 in a static program
static Int forking_process, forking_thread;

static void before_system_call(ThreadId thread, UInt number, UWord *arguments, UInt count) {
    (void)count;
    arithmetic_report();
    if (number == __NR_exit)
        function_leave(thread);
    threads_before_system_call(thread, number, arguments);
    if (number == __NR_exit_group || (number == __NR_exit && threads_alive() == 1))
        channel_message(WIRE_EXIT, 1)[0] = arguments[0] & 0xff;
    if (number == __NR_execve || number == __NR_execveat) {
        Addr path = arguments[number == __NR_execveat];
        programs_before_exec(calls_is_text(path) ? (const HChar *)path : "");
    }
}

static void after_success(UInt number, const UWord *arguments, Int result) {
    if (number == __NR_clone && (arguments[0] & VKI_CLONE_THREAD))
        processors_inherit(VG_(gettid)(), result);
    if (number == __NR_open || number == __NR_openat || number == __NR_creat)
        programs_after_open(result);
    timers_after_system_call(number, arguments);
}

static void after_system_call(ThreadId thread, UInt number, UWord *arguments, UInt count,
                              SysRes result) {
    (void)count;
    if (number == __NR_execve || number == __NR_execveat)
        channel_message(WIRE_EXEC, 1);
    if (!sr_isError(result))
        after_success(number, arguments, (Int)sr_Res(result));
    threads_after_system_call(thread, number, arguments, result);
}

static IRSB *on_translate(VgCallbackClosure *closure, IRSB *block, const VexGuestLayout *layout,
                          const VexGuestExtents *extents, const VexArchInfo *host,
                          IRType guest_word, IRType host_word) {
    (void)extents, (void)host, (void)guest_word, (void)host_word;
    if (entry_point && closure->nraddr == entry_point) { // code is translated just before it runs
        entry_point = 0;
        threads_report(closure->tid);
        channel_message(WIRE_START, 1)[0] = !loader;
    }
    block = arithmetic_instrument(instrument(closure, block, layout));
    return function_instrument(closure->readdr, block, layout);
}

// The host must know of a process before it hears of that one's children.
static void introduce(Int copy_of) {
    channel_connect(socket_name);
    uint64_t *words = channel_text_message(WIRE_PROCESS, 2, VG_(args_the_exename));
    words[0] = (uint64_t)VG_(getpid)();
    words[1] = (uint64_t)copy_of;
    if (!copy_of)
        programs_start(entry_point, loader);
    channel_flush();
    timers_start();
}

static void before_fork(ThreadId thread) {
    (void)thread;
    forking_process = VG_(getpid)();
    forking_thread = VG_(gettid)();
}

static void on_fork_parent(ThreadId thread) {
    (void)thread;
    channel_message(WIRE_FORK, 0);
}

static void on_fork_child(ThreadId thread) {
    introduce(forking_process);
    processors_inherit(forking_thread, VG_(gettid)());
    threads_after_fork(thread);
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
            loader = pair[1];
    }
    introduce(0);
    VG_(atfork)(before_fork, on_fork_parent, on_fork_child);
}

static void finish(Int status) {
    (void)status;
    arithmetic_report();
    channel_message(WIRE_FINISH, 0);
    channel_flush();
}

static Bool take_value(const HChar *option, const HChar *name, const HChar **value) {
    SizeT length = VG_(strlen)(name);
    if (VG_(strncmp)(option, name, length) != 0)
        return False;
    *value = option + length;
    return True;
}

static Bool on_option(const HChar *option) {
    const HChar *number;
    if (take_value(option, WIRE_PROCESSORS_OPTION, &number)) {
        processor_count = (UInt)VG_(strtoull10)(number, NULL);
        return processor_count >= 1 && processor_count <= WIRE_MAX_PROCESSORS;
    }
    return take_value(option, WIRE_SOCKET_OPTION, &socket_name) ||
           take_value(option, WIRE_TRACE_OPTION, &trace_path) ||
           take_value(option, WIRE_FUNCTION_OPTION, &function_socket_name);
}

static void print_usage(void) {
    VG_(printf)("    " WIRE_SOCKET_OPTION "NAME    where `taskleap record` listens\n");
    VG_(printf)("    " WIRE_PROCESSORS_OPTION "N        how many the program sees\n");
    VG_(printf)("    " WIRE_TRACE_OPTION "PATH     the file that the trace will replace\n");
    VG_(printf)("    " WIRE_FUNCTION_OPTION "NAME where to ask for the function of interest\n");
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
    threads_register();
    VG_(needs_syscall_wrapper)(before_system_call, after_system_call);
}

VG_DETERMINE_INTERFACE_VERSION(describe)
