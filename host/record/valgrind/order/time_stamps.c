// The time-stamp counter shows virtual time. Runtimes bound their spinning by it, so the host's
// would let the host's load into the trace. These stand in for Valgrind's helpers, by the linker's
// --wrap.

#include "host/record/valgrind/order/order.h"

#define FIRST_STAMP (1ULL << 32)

// NOLINTBEGIN(bugprone-reserved-identifier): the linker's names

// It never stands still or goes back, though a spinning thread's clock may.
ULong __wrap_amd64g_dirtyhelper_RDTSC(void) {
    thread_record *self = &thread_records[running_thread];
    ULong now = FIRST_STAMP + self->clock + turns_uncollected(running_thread);
    self->last_stamp = now > self->last_stamp ? now : self->last_stamp + 1;
    return self->last_stamp;
}

void __wrap_amd64g_dirtyhelper_RDTSCP(VexGuestAMD64State *state) {
    ULong stamp = __wrap_amd64g_dirtyhelper_RDTSC();
    state->guest_RAX = (UInt)stamp;
    state->guest_RDX = stamp >> 32;
    state->guest_RCX = 0;
}

// NOLINTEND(bugprone-reserved-identifier)
