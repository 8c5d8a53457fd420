// The differential test, with the kernel and the driver under ASan and UBSan, against RTL that
// starts from random state and stalls at random. The kernel then runs alone, since only so does it
// offer the interval core.
#include <stdio.h>

#include "host/backend/check/differential.h"
#include "host/backend/check/lockstep.h"
#include "host/backend/verilator/verilator.h"

#define WORDS 4000

static bool run_seeds(engine_link *link, uint64_t first, uint64_t count, failure *why) {
    backend *engine = backend_attach(link, "tested", why);
    bool ok = engine != NULL;
    for (uint64_t seed = first; ok && seed < first + count; seed++)
        ok = differential_run(engine, seed, WORDS, why);
    backend_close(engine);
    return ok;
}

int main(void) {
    failure why;
    engine_link *both = lockstep_link_join(verilator_link_open_unruly(1), "verilator",
                                           native_link_open(NULL, &why), "native");
    if (run_seeds(both, 100, 40, &why) && run_seeds(native_link_open(NULL, &why), 200, 60, &why)) {
        puts("[       OK ] sanitized_differential");
        return 0;
    }
    fprintf(stderr, "%s\n", why.message);
    return 1;
}
