// What the tool looks out for beside instructions and threads.
#pragma once

#include <pub_tool_basics.h>
#include <pub_tool_tooliface.h>

// Adds a temporary, and returns the reading of it.
static inline IRExpr *watch_compute(IRSB *block, IRExpr *value) {
    IRTemp temporary = newIRTemp(block->tyenv, typeOfIRExpr(block->tyenv, value));
    addStmtToIRSB(block, IRStmt_WrTmp(temporary, value));
    return IRExpr_RdTmp(temporary);
}

// arithmetic.c: floating-point results that are not the hardware's. It takes an instrumented block.
IRSB *arithmetic_instrument(IRSB *block);
void arithmetic_report(void);

// function.c: the calls of the function of interest. It takes an instrumented block.
extern const HChar *function_socket_name; // NULL if there is no such function
IRSB *function_instrument(Addr address, IRSB *block, const VexGuestLayout *layout);
// Call it before the running thread ends.
void function_leave(ThreadId thread);

// timers.c: timers and signal handlers, which may end any wait.
void timers_start(void);
void timers_after_system_call(UInt number, const UWord *arguments);

// programs.c: the files that the process runs and opens.
extern const HChar *trace_path;
void programs_start(Addr entry_point, Addr loader);
void programs_before_exec(const HChar *path);
void programs_after_open(Int descriptor);
