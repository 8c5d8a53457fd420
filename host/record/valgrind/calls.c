#include "host/record/valgrind/calls.h"

#include <libvex_guest_amd64.h>
#include <pub_tool_aspacemgr.h>
#include <pub_tool_machine.h>
#include <pub_tool_vki.h>

#define REGISTER(name) offsetof(VexGuestAMD64State, guest_##name)

static const PtrdiffT argument_registers[CALL_ARGUMENTS] = {
    REGISTER(RDI), REGISTER(RSI), REGISTER(RDX), REGISTER(R10), REGISTER(R8), REGISTER(R9)};

// Why the scheduler was entered, which Valgrind wants to have back.
static UInt entry_reason;

static UWord get_register(ThreadId thread, PtrdiffT offset) {
    UWord value;
    VG_(get_shadow_regs_area)(thread, (UChar *)&value, 0, offset, sizeof value);
    return value;
}

static void set_register(ThreadId thread, PtrdiffT offset, UWord value) {
    VG_(set_shadow_regs_area)(thread, 0, offset, sizeof value, (const UChar *)&value);
}

static system_call read_call(ThreadId thread) {
    system_call call = {.thread = thread, .number = get_register(thread, REGISTER(RAX))};
    for (UInt i = 0; i < CALL_ARGUMENTS; i++)
        call.arguments[i] = get_register(thread, argument_registers[i]);
    return call;
}

static void write_call(const system_call *call) {
    set_register(call->thread, REGISTER(RAX), call->number);
    for (UInt i = 0; i < CALL_ARGUMENTS; i++)
        set_register(call->thread, argument_registers[i], call->arguments[i]);
}

long calls_make_unseen(const system_call *call) {
    const UWord *arguments = call->arguments;
    register UWord r10 __asm__("r10") = arguments[3];
    register UWord r8 __asm__("r8") = arguments[4];
    register UWord r9 __asm__("r9") = arguments[5];
    long result = (long)call->number;
    __asm__ volatile("syscall"
                     : "+a"(result)
                     : "D"(arguments[0]), "S"(arguments[1]), "d"(arguments[2]), "r"(r10), "r"(r8),
                       "r"(r9)
                     : "rcx", "r11", "memory");
    return result;
}

Bool calls_is_text(Addr address) {
    for (Addr next = address;; next++) {
        if ((next == address || next % VKI_PAGE_SIZE == 0) &&
            !VG_(am_is_valid_for_client)(next, 1, VKI_PROT_READ))
            return False;
        if (*(const HChar *)next == '\0')
            return True;
    }
}

// NOLINTBEGIN(bugprone-reserved-identifier): the linker's names
void __real_vgPlain_client_syscall(ThreadId thread, UInt reason);

long calls_make(system_call call) {
    system_call original = read_call(call.thread);
    write_call(&call);
    __real_vgPlain_client_syscall(call.thread, entry_reason);
    long result = (long)get_register(call.thread, REGISTER(RAX));
    write_call(&original);
    return result;
}

// Valgrind lets a tool watch system calls, but not change them.
void __wrap_vgPlain_client_syscall(ThreadId thread, UInt reason) {
    system_call call = read_call(thread);
    entry_reason = reason;
    if (processors_answer(&call) || address_space_answer(&call) || system_files_answer(&call))
        set_register(thread, REGISTER(RAX), (UWord)call.result);
    else
        __real_vgPlain_client_syscall(thread, reason);
}
// NOLINTEND(bugprone-reserved-identifier)
