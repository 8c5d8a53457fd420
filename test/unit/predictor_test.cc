#include "test/unit/shim.h"

extern "C" {
#include "models/predictors/predictor.h"
}

namespace {

class Gshare : public testing::Test {
  protected:
    void start(uint32_t history_bits) {
        machine_core core{};
        core.predictor_entries = 4096;
        core.indirect_entries = 256;
        core.history_bits = history_bits;
        state = gshare_predictor.create(&core);
    }
    void TearDown() override {
        gshare_predictor.destroy(state);
    }
    bool wrong(branch_kind kind, bool taken, uint64_t target = 0) {
        const branch_outcome branch = {0x1040, target, kind, taken};
        return gshare_predictor.judge(state, &branch) == BRANCH_WRONG;
    }
    // A loop of that many rounds, whose last branch falls through.
    int wrong_in_loop(int rounds) {
        int count = 0;
        for (int i = 1; i <= rounds; i++)
            count += wrong(BRANCH_CONDITIONAL, i < rounds);
        return count;
    }
    void *state = nullptr;
};

TEST_F(Gshare, WithNoHistoryMissesTheFirstRoundAndEveryExit) {
    start(0);
    EXPECT_EQ(wrong_in_loop(10), 2);
    EXPECT_EQ(wrong_in_loop(10), 1);
}

TEST_F(Gshare, LearnsALoopThatItsHistoryCovers) {
    start(8);
    for (int i = 0; i < 4; i++)
        wrong_in_loop(9), wrong_in_loop(9);
    EXPECT_EQ(wrong_in_loop(9), 0);
    for (int i = 0; i < 4; i++)
        wrong_in_loop(20);
    EXPECT_EQ(wrong_in_loop(20), 1);
}

// Three targets in a ring: each of the four pairs of a target and its successor is missed once.
TEST_F(Gshare, LearnsWhichTargetFollowsWhich) {
    start(8);
    int count = 0;
    for (uint64_t i = 0; i < 30; i++)
        count += wrong(BRANCH_INDIRECT_JUMP, true, 0x2010 + i % 3 * 0x10);
    EXPECT_EQ(count, 4);
}

} // namespace
