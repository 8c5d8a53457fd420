// The backends give the same events, word for word, on random machines and streams.
#include "test/unit/shim.h"

extern "C" {
#include "host/backend/differential.h"
#include "host/backend/lockstep.h"
#include "host/backend/verilator.h"
}

namespace {

void run_seeds(engine_link *link, uint64_t first_seed, uint64_t seeds, size_t words) {
    failure why;
    backend *engine = backend_attach(link, "lockstep", &why);
    ASSERT_NE(engine, nullptr) << why.message;
    bool ok = true;
    for (uint64_t seed = first_seed; ok && seed < first_seed + seeds; seed++)
        ok = differential_run(engine, seed, words, &why);
    EXPECT_TRUE(ok) << why.message;
    backend_close(engine);
}

TEST(Differential, VerilatorAgainstNative) {
    failure why;
    run_seeds(lockstep_link_open("verilator", nullptr, "native", &why), 1, 25, 5000);
}

} // namespace
