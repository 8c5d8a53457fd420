// Warming on machines that are not plain: what is kept of skipped units, and that `auto` then finds
// what a full run does.
#include "test/unit/simulate_rig.h"

#include <functional>

extern "C" {
#include "base/random.h"
#include "sampler/warm/last_uses.h"
}

namespace {

constexpr uint64_t all = UINT64_MAX;

// A core's own caches hold one page.
struct LastUses : testing::Test {
    last_uses uses{64};

    void TearDown() override {
        last_uses_free(&uses);
    }
    void add_earlier(unsigned core, const std::vector<profile_page> &pages) {
        byte_vector bytes{};
        profile_encode_pages(pages.data(), pages.size(), &bytes);
        last_uses_add(&uses, {footprint_of(&bytes)}, core);
        VECTOR_FREE(bytes);
    }
};

TEST_F(LastUses, KeepsEachLinesLastUseAndLastWrite) {
    add_earlier(0, {{1, 0x0f}});
    add_earlier(0, {{1, 0x3c, 0x04}});
    add_earlier(0, {{1, 0x3f, 0x04}});
    last_uses_finish(&uses);
    ASSERT_EQ(uses.pages.count, 2U);
    EXPECT_EQ(uses.pages.items[0].touched, 0x34U);
    EXPECT_EQ(uses.pages.items[0].written, 0x04U);
    EXPECT_EQ(uses.pages.items[1].touched, 0x0fU);
    EXPECT_EQ(uses.lines, 3 + 4);
}

TEST_F(LastUses, KeepsAnotherCoresCopyOnlyWhileThatMayLast) {
    add_earlier(0, {{1, all}, {2, all}});
    add_earlier(1, {{1, all}});
    EXPECT_EQ(uses.lines, 3 * 64);
    add_earlier(1, {{7, all}});
    add_earlier(1, {{2, all}});
    EXPECT_EQ(uses.lines, 4 * 64);
}

TEST_F(LastUses, KeepsWhatItHasBeenToldToForget) {
    add_earlier(0, {{1, all}});
    last_uses_forget(&uses);
    add_earlier(0, {{1, all}});
    EXPECT_EQ(uses.lines, 2 * 64);
}

TEST(PlainMachines, AreThoseOfRelease1) {
    for (std::string name : {"high-perf", "low-power", "nehalem", "zen3", "skylake"}) {
        machine arch;
        failure why;
        ASSERT_TRUE(machine_load(name.c_str(), &arch, &why)) << why.message;
        EXPECT_EQ(machine_is_plain(&arch), name != "zen3" && name != "skylake") << name;
    }
}

struct CatchUp : simulate_rig {
    static constexpr uint32_t unit_rounds = 10000, units = 300;
    static constexpr uint64_t heap = 1 << 28;
    static constexpr uop add{UOP_INT_ALU, UOP_FIRST, {3}, 4, 0, 4};
    static constexpr uop chase{UOP_LOAD, UOP_FIRST, {2}, 2, 8, 4};
    random_source random{1};

    void SetUp() override {
        simulate_rig::SetUp();
        ASSERT_TRUE(machine_load("zen3", &request.arch, &why)) << why.message;
        request.cores = 1;
    }
    // `uops`, after additions that make up the length.
    uint32_t add_block(std::vector<uop> uops, uint64_t address = 0x2000) const {
        uops.insert(uops.begin(), block_length - uops.size(), add);
        return trace_writer_add_block(writer, address, uops.data(), uops.size());
    }
    // Each call of `round` adds one step and its addresses.
    void add_units(uint32_t task, uint32_t count,
                   const std::function<uint32_t(std::vector<uint64_t> &)> &round) const {
        for (uint32_t unit = 0; unit < count; unit++) {
            std::vector<uint32_t> steps;
            std::vector<uint64_t> addresses;
            addresses.reserve(unit_rounds);
            while (steps.size() < unit_rounds)
                steps.push_back(round(addresses));
            stream_batch batch{steps.data(), addresses.data(), steps.size(), addresses.size(),
                               unit_rounds * block_length};
            trace_writer_append(writer, task, &batch);
            trace_writer_end_unit(writer, task);
        }
    }
    // The full run spends `least_share` of its time on `part`, so the test depends on that.
    void expect_as_in_a_full_run(counter_id part, double least_share) {
        ASSERT_TRUE(run()) << why.message;
        const double full = result.cycles;
        EXPECT_GT(result.totals.values[part], least_share * full * request.cores);
        request.sampling.method = "auto";
        ASSERT_TRUE(run()) << why.message;
        EXPECT_NEAR(result.cycles / full, 1, 0.015);
        EXPECT_LE(result.cycles_low, full);
        EXPECT_GE(result.cycles_high, full);
        EXPECT_LT(result.detailed_instructions, result.instructions / 3);
    }
};

// A unit touches a tenth of the array, so nearly all that it finds is from those that were skipped.
TEST_F(CatchUp, FindsWhatADuelingVictimCacheKeepsOfRandomLines) {
    request.arch.caches[CACHE_L3].size_bytes = 4 << 20;
    const uint32_t block = add_block({chase});
    add_units(0, units, [&](std::vector<uint64_t> &addresses) {
        addresses.push_back(heap + 64 * random_below(&random, 100000));
        return 2 * block;
    });
    expect_as_in_a_full_run(COUNTER_CPI_DRAM, 0.3);
}

// These 1500 lines would fit into the L2 five times over, were they not all first in their pages.
TEST_F(CatchUp, FindsTheMissesOfLinesThatShareFewSets) {
    const uint32_t block = add_block({chase});
    uint64_t round = 0;
    add_units(0, units, [&](std::vector<uint64_t> &addresses) {
        addresses.push_back(round++ % 10 ? heap : heap + 4096 * random_below(&random, 1500));
        return 2 * block;
    });
    expect_as_in_a_full_run(COUNTER_CPI_L3, 0.2);
}

// Mispredictions keep the two from settling into one of several rhythms.
TEST_F(CatchUp, TimesCoresTogetherThatUpdateOneLine) {
    request.cores = 2;
    const uint32_t block = add_block({{UOP_LOAD, UOP_FIRST, {1}, 2, 8, 4},
                                      {UOP_STORE, UOP_FIRST, {1, 2}, 0, 8, 4},
                                      {UOP_BRANCH, UOP_FIRST, {}, 0, 0, 4}});
    const uint32_t first = fork();
    for (uint64_t thread = 0; thread < 2; thread++)
        add_units(first + thread, units / 2, [&](std::vector<uint64_t> &addresses) {
            addresses.insert(addresses.end(), 2, heap + 8 * thread);
            return 2 * block + (random_below(&random, 50) > 0);
        });
    expect_as_in_a_full_run(COUNTER_CPI_COHERENCE, 0.4);
}

// Most branches follow a long pattern, which takes the predictor many units to learn. The
// others never repeat.
TEST_F(CatchUp, TrainsThePredictorOnMoreThanTheLastUnits) {
    const uop branch{UOP_BRANCH, UOP_FIRST, {}, 0, 0, 4};
    const uint32_t patterned = add_block({branch}), noisy = add_block({branch}, 0x3000);
    uint64_t round = 0;
    add_units(0, units, [&](std::vector<uint64_t> &) {
        const uint64_t place = round++ % 3000;
        return place < 2900 ? 2 * patterned + uint32_t(random_mix(place) & 1)
                            : 2 * noisy + uint32_t(random_below(&random, 2));
    });
    expect_as_in_a_full_run(COUNTER_CPI_BRANCH, 0.1);
}

} // namespace
