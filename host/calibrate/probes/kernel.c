#include "host/calibrate/probes/kernel.h"

#include "base/clock.h"

#define TRIAL_SECONDS 30e-6
#define STEP_ROUNDS 16

static double time_kernel(const probe *self) {
    _Alignas(SMALL_PAGE_BYTES) void *scratch[SMALL_PAGE_BYTES / sizeof(void *)] = {scratch};
    const kernel *subject = self->subject;
    // The first run finds the length of the second, and wakes the wide vector units.
    uint64_t rounds = 0;
    for (const double until = clock_seconds() + TRIAL_SECONDS; !rounds || clock_seconds() < until;
         rounds += STEP_ROUNDS)
        subject->code(STEP_ROUNDS, scratch);
    const double start = clock_seconds();
    subject->code(rounds, scratch);
    return (clock_seconds() - start) / (double)(rounds * KERNEL_LINKS);
}

void kernel_add(probe_list *probes, probe_kind kind, const kernel *subject, double *figure) {
    VECTOR_PUSH(*probes, (probe){kind, time_kernel, subject, NULL, 0, figure});
}
