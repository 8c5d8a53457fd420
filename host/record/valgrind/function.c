// Tells the host when a thread enters the function of interest, and when it leaves it. A call lasts
// until the stack pointer rises above where it was on entry, which holds for recursion, tail calls,
// longjmp and exceptions alike.

#include "host/record/valgrind/tool.h"
#include "host/record/valgrind/watch.h"

#include <libvex_guest_amd64.h>
#include <pub_tool_aspacemgr.h>
#include <pub_tool_libcbase.h>
#include <pub_tool_libcfile.h>
#include <pub_tool_machine.h>
#include <pub_tool_mallocfree.h>
#include <pub_tool_threadstate.h>
#include <pub_tool_vki.h>
#include <pub_tool_vkiscnums.h>
#include <pub_tool_xarray.h>

// Translated code finds the complement of the thread's frame here in the second shadow registers,
// so that zero is above every stack. A new thread starts with its maker's.
#define FRAME_SHADOW 2
#define FRAME_OFFSET offsetof(VexGuestAMD64State, guest_GS_CONST)

typedef struct code_file {
    struct code_file *next;
    ULong device, inode;
    XArray *entries; // offsets in the file
} code_file;

const HChar *function_socket_name;

static code_file *files;
static Addr frames[WIRE_MAX_THREADS]; // 0 outside the function

static XArray *ask_host(const HChar *path) {
    XArray *entries = VG_(newXA)(VG_(malloc), "function", VG_(free), sizeof(ULong));
    if (VG_(strstr)(path, "/vgpreload_")) // our wrappers have the names of what they wrap
        return entries;
    static HChar question[WIRE_PATH_BYTES];
    VG_(strncpy)(question, path, sizeof question - 1);
    struct vki_sockaddr_un address = {.sun_family = VKI_AF_UNIX};
    VG_(strncpy)(address.sun_path + 1, function_socket_name, sizeof address.sun_path - 2);
    Int host = (Int)raw_system_call(__NR_socket, VKI_AF_UNIX, VKI_SOCK_STREAM, 0, 0);
    if (raw_system_call(__NR_connect, host, (long)&address, sizeof address, 0) != 0 ||
        raw_system_call(__NR_write, host, (long)question, sizeof question, 0) != sizeof question)
        channel_refuse("the recorder cannot ask taskleap for the function of interest");
    ULong offset;
    while (raw_system_call(__NR_read, host, (long)&offset, sizeof offset, 0) == sizeof offset)
        VG_(addToXA)(entries, &offset);
    VG_(close)(host);
    return entries;
}

static Bool is_entry(Addr address) {
    const NSegment *found = VG_(am_find_nsegment)(address);
    const HChar *path = found && found->kind == SkFileC ? VG_(am_get_filename)(found) : NULL;
    if (!path)
        return False;
    const NSegment mapping = *found; // allocation moves Valgrind's own
    code_file *file = files;
    while (file && (file->device != mapping.dev || file->inode != mapping.ino))
        file = file->next;
    if (!file) {
        file = VG_(malloc)("function", sizeof *file);
        *file = (code_file){files, mapping.dev, mapping.ino, ask_host(path)};
        files = file;
    }
    for (Word i = 0; i < VG_(sizeXA)(file->entries); i++)
        if (*(ULong *)VG_(indexXA)(file->entries, i) == address - mapping.start + mapping.offset)
            return True;
    return False;
}

static void set_frame(ThreadId thread, Addr frame) {
    ULong shadow = frame ? ~frame : 0;
    VG_(set_shadow_regs_area)(thread, FRAME_SHADOW, FRAME_OFFSET, sizeof shadow, (UChar *)&shadow);
    if (!frame != !frames[thread])
        channel_message(WIRE_FUNCTION, 1)[0] = frame != 0;
    frames[thread] = frame;
}

void function_leave(ThreadId thread) {
    if (function_socket_name)
        set_frame(thread, 0);
}

static void on_entry(Addr stack_pointer) {
    ThreadId thread = VG_(get_running_tid)();
    if (!frames[thread])
        set_frame(thread, stack_pointer);
}

static Bool on_signal_stack(ThreadId thread, Addr address) {
    return address - VG_(thread_get_altstack_min)(thread) < VG_(thread_get_altstack_size)(thread);
}

static void on_rise(Addr stack_pointer) {
    ThreadId thread = VG_(get_running_tid)();
    if (!frames[thread] || !on_signal_stack(thread, stack_pointer) ||
        on_signal_stack(thread, frames[thread]))
        set_frame(thread, 0);
}

static IRExpr *stack_pointer_in(IRSB *block, const VexGuestLayout *layout) {
    return watch_compute(block, IRExpr_Get(layout->offset_SP, Ity_I64));
}

// The helper may write to the channel. `guard` may be NULL.
static void add_call(IRSB *block, void (*helper)(Addr), IRExpr *stack_pointer, IRExpr *guard) {
    IRDirty *call = unsafeIRDirty_0_N(0, "function", (void *)helper, mkIRExprVec_1(stack_pointer));
    if (guard)
        call->guard = guard;
    call->mFx = Ifx_Modify;
    call->mAddr = mkIRExpr_HWord((HWord)&channel);
    call->mSize = sizeof channel;
    addStmtToIRSB(block, IRStmt_Dirty(call));
}

IRSB *function_instrument(Addr address, IRSB *block, const VexGuestLayout *layout) {
    if (!function_socket_name)
        return block;
    IRSB *out = block;
    if (is_entry(address)) {
        out = deepCopyIRSBExceptStmts(block);
        add_call(out, on_entry, stack_pointer_in(out, layout), NULL);
        for (Int i = 0; i < block->stmts_used; i++)
            addStmtToIRSB(out, block->stmts[i]);
    }
    if (out->jumpkind == Ijk_Ret || (out->jumpkind == Ijk_Boring && out->next->tag != Iex_Const)) {
        IRExpr *stack_pointer = stack_pointer_in(out, layout);
        IRExpr *complement = watch_compute(out, IRExpr_Unop(Iop_Not64, stack_pointer));
        IRExpr *frame = watch_compute(
            out, IRExpr_Get(FRAME_SHADOW * layout->total_sizeB + (Int)FRAME_OFFSET, Ity_I64));
        add_call(out, on_rise, stack_pointer,
                 watch_compute(out, IRExpr_Binop(Iop_CmpLT64U, complement, frame)));
    }
    return out;
}
