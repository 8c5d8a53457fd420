#include "test/unit/shim.h"

#include <numeric>

extern "C" {
#include "traces/format/profile_worker.h"
}

namespace {

// The sum of the addresses, the last step's block's address, and the instructions.
void describe(void *, const code_table *code, const stream_batch *unit, byte_vector *bytes) {
    const uint64_t facts[] = {
        std::accumulate(unit->addresses, unit->addresses + unit->address_count, UINT64_C(0)),
        code->blocks[STEP_BLOCK(unit->steps[unit->step_count - 1])].address, unit->instructions};
    VECTOR_APPEND(*bytes, reinterpret_cast<const uint8_t *>(facts), sizeof facts);
}

void collect(void *context, const uint8_t *bytes, size_t size_bytes) {
    std::vector<uint64_t> facts(size_bytes / sizeof(uint64_t));
    memcpy(facts.data(), bytes, size_bytes);
    static_cast<std::vector<std::vector<uint64_t>> *>(context)->push_back(facts);
}

TEST(ProfileWorker, DeliversEveryUnitInOrderWhileTheCodeGrowsAndMoves) {
    constexpr uint32_t units = 300; // 36 MB of addresses, so many batches
    std::vector<std::vector<uint64_t>> delivered;
    profile_worker *worker = profile_worker_create(describe, nullptr, collect, &delivered);
    std::vector<code_block> blocks;
    std::vector<uop> uops;
    code_table code{};
    for (uint32_t unit = 0; unit < units; unit++) {
        blocks.push_back({UINT64_C(64) * unit, unit, 1});
        uops.push_back({});
        code = {blocks.data(), uops.data(), unit + 1, unit + 1};
        std::vector<uint32_t> steps(unit + 1, 2 * unit);
        std::vector<uint64_t> addresses(size_t{100} * unit, unit);
        stream_batch stream{steps.data(), addresses.data(), steps.size(), addresses.size(), unit};
        profile_worker_add(worker, &code, &stream);
    }
    EXPECT_GT(delivered.size(), units / 2);
    profile_worker_drain(worker, &code);
    profile_worker_destroy(worker);
    ASSERT_EQ(delivered.size(), units);
    for (uint64_t unit = 0; unit < units; unit++)
        EXPECT_EQ(delivered[unit], (std::vector<uint64_t>{100 * unit * unit, 64 * unit, unit}));
}

} // namespace
