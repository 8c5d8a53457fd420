// The backends give the same events, word for word, on random machines and streams.
// test/sanitized/ does more of the same under the sanitizers.
#include "test/unit/shim.h"

extern "C" {
#include "host/backend/check/differential.h"
#include "host/backend/check/lockstep.h"
#include "host/backend/verilator/verilator.h"
}

namespace {

// The failure's message, or nothing.
std::string run_seeds(engine_link *link, uint64_t seeds) {
    failure why;
    backend *engine = backend_attach(link, "lockstep", &why);
    bool ok = engine != nullptr;
    for (uint64_t seed = 1; ok && seed <= seeds; seed++)
        ok = differential_run(engine, seed, 4000, &why);
    backend_close(engine);
    return ok ? "" : why.message;
}

TEST(Differential, VerilatorOpenclAndNativeAgree) {
    failure why;
    engine_link *kernels = lockstep_link_open("opencl", nullptr, "native", &why);
    ASSERT_NE(kernels, nullptr) << why.message;
    engine_link *rtl = verilator_link_open(nullptr, &why);
    EXPECT_EQ(run_seeds(lockstep_link_join(rtl, "verilator", kernels, "kernels"), 12), "");
}

// An engine whose stores forward one cycle late.
struct skewed_link : engine_link {
    engine_link *inner;
};

bool skewed_exchange(engine_link *self, const uint64_t *words, size_t count, bool wait,
                     word_vector *events, failure *why) {
    constexpr uint16_t setting = COMMAND_SET | REGISTER_FORWARD_LATENCY << MESSAGE_INDEX_SHIFT;
    std::vector<uint64_t> changed(words, words + count);
    for (size_t i = 0; i < count && static_cast<uint8_t>(changed[i]) == COMMAND_SET; i++)
        if (static_cast<uint16_t>(changed[i]) == setting)
            changed[i] += UINT64_C(1) << MESSAGE_VALUE_SHIFT;
    engine_link *inner = static_cast<skewed_link *>(self)->inner;
    return inner->exchange(inner, changed.data(), count, wait, events, why);
}

TEST(Differential, NoticesASmallDifferenceAndNamesTheSeed) {
    failure why;
    skewed_link skewed{{skewed_exchange, [](engine_link *) {}, 1024},
                       native_link_open(nullptr, &why)};
    engine_link *both =
        lockstep_link_join(&skewed, "skewed", native_link_open(nullptr, &why), "native");
    std::string message = run_seeds(both, 12);
    EXPECT_TRUE(contains(message, "seed "));
    EXPECT_TRUE(contains(message, "skewed"));
    skewed.inner->close(skewed.inner);
}

} // namespace
