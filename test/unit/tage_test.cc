// TAGE, ITTAGE, and the BTB and return stack around any predictor.
#include "test/unit/shim.h"

#include <random>

extern "C" {
#include "models/predictors/path_history.h"
#include "models/predictors/predictor.h"
}

namespace {

class PredictorRig {
  protected:
    PredictorRig() {
        core.predictor = PREDICTOR_TAGE;
        core.predictor_entries = 8192; // and so a history of 128 taken branches
        core.indirect_entries = 1024;
    }
    ~PredictorRig() {
        if (predictor)
            predictor->destroy(state);
    }
    // The first branch fixes `core`.
    branch_verdict judge(branch_kind kind, uint64_t site, uint64_t target, bool taken = true) {
        if (!predictor) {
            predictor = predictor_of(&core);
            state = predictor->create(&core);
        }
        const branch_outcome branch = {site, target, kind, taken};
        return predictor->kinds(&core) >> kind & 1 ? predictor->judge(state, &branch)
                                                   : BRANCH_RIGHT;
    }
    int wrong(branch_kind kind, uint64_t site, uint64_t target) {
        return judge(kind, site, target) == BRANCH_WRONG;
    }
    int wrong_way(uint64_t site, bool taken) {
        return judge(BRANCH_CONDITIONAL, site, taken ? site + 64 : site, taken) == BRANCH_WRONG;
    }
    // The sum of what `round` returns in 100 rounds, after 400 to learn from.
    template <typename Round> int once_learnt(Round round) {
        int count = 0;
        for (int i = -400; i < 100; i++)
            count = (i > 0 ? count : 0) + round();
        return count;
    }
    // A loop that a jump leads to, and whose last branch falls through.
    int wrong_in_loop(int rounds) {
        int count = wrong(BRANCH_JUMP, 0x900, 0x1000);
        for (int i = 1; i <= rounds; i++)
            count += wrong_way(0x1040, i < rounds);
        return count;
    }
    machine_core core{};
    std::mt19937 random{1};
    const branch_predictor *predictor = nullptr;
    void *state = nullptr;
};

class Tage : public testing::Test, public PredictorRig {};

TEST(PathHistory, AHashDependsOnExactlyItsLength) {
    path_history one, other;
    path_history_start(&one, 2, 256);
    path_history_start(&other, 2, 256);
    path_history_add(&other, path_scatter(0x1234), true);
    for (uint32_t since = 0; since < 3000; since++) {
        for (unsigned i = 0; i < PATH_LENGTHS; i++)
            ASSERT_EQ(path_history_hashes(&one, i / 4)[i % 4] ==
                          path_history_hashes(&other, i / 4)[i % 4],
                      since >= 2U << i);
        path_history_add(&one, path_scatter(since), true);
        path_history_add(&other, path_scatter(since), true);
    }
}

// At its 128th branch, the path still holds the jump that led to the loop.
TEST_F(Tage, LearnsTheLongestLoopThatItsHistoryCovers) {
    EXPECT_EQ(once_learnt([&] { return wrong_in_loop(128); }), 0);
}

TEST_F(Tage, MissesEveryExitOfALongerLoop) {
    EXPECT_EQ(once_learnt([&] { return wrong_in_loop(200); }), 100);
}

TEST_F(Tage, ALargerPredictorSeesFurther) {
    core.predictor_entries = 200 * 64;
    EXPECT_EQ(once_learnt([&] { return wrong_in_loop(200); }), 0);
}

TEST_F(Tage, TheHistoryMayBeSetApartFromTheSize) {
    core.path_history = 93;
    EXPECT_EQ(once_learnt([&] { return wrong_in_loop(93); }), 0);
    EXPECT_EQ(once_learnt([&] { return wrong_in_loop(100); }), 100);
}

TEST_F(Tage, BranchesThatAreNotTakenUseNoHistory) {
    EXPECT_EQ(once_learnt([&] {
                  const bool coin = random() & 1;
                  wrong_in_loop(200);
                  wrong_way(0x2000, coin);
                  for (uint64_t i = 0; i < 500; i++)
                      wrong_way(0x3000 + 8 * i, false);
                  return wrong_way(0x5000, coin);
              }),
              0);
}

TEST_F(Tage, LearnsARandomPatternThatFitsAndNotOneThatDoesNot) {
    const auto share_missed = [&](size_t period) {
        int count = 0;
        for (int round = 0; round < 20; round++) {
            random.seed(period);
            count = 0;
            for (size_t i = 0; i < period; i++)
                count += wrong_way(0x1040, random() & 1) + wrong(BRANCH_JUMP, 0x1100, 0x1000);
        }
        return double(count) / period;
    };
    EXPECT_LT(share_missed(1000), 0.01);
    // With 8192 entries for 200,000 outcomes, nearly all are a toss of a coin.
    EXPECT_NEAR(share_missed(200000), 0.5, 0.03);
}

// No predictor can do better than the bias.
TEST_F(Tage, StaysNearTheBiasOfARandomBranch) {
    int count = 0;
    for (int i = 0; i < 100000; i++)
        count += wrong_way(0x1040, random() % 10 == 0) + wrong(BRANCH_JUMP, 0x1100, 0x1000);
    EXPECT_GT(count, 9700);
    EXPECT_LT(count, 12500);
}

// An interpreter with one dispatch: a handler alone does not say which comes next.
TEST_F(Tage, LearnsTheTargetsOfALoopOfBytecodes) {
    EXPECT_EQ(once_learnt([&] {
                  int count = 0;
                  random.seed(1);
                  for (int i = 0; i < 100; i++)
                      count += wrong(BRANCH_INDIRECT_JUMP, 0x1040, 0x2000 + random() % 8 * 0x40);
                  return count;
              }),
              0);
}

TEST_F(Tage, ABranchWithOneTargetNeedsNoTaggedEntry) {
    core.indirect_entries = 1;
    EXPECT_EQ(once_learnt([&] {
                  int count = 0;
                  for (uint64_t i = 0; i < 20; i++)
                      count += wrong(BRANCH_INDIRECT_CALL, 0x1000 + 16 * i, 0x9000 + 64 * i);
                  return count;
              }),
              0);
}

TEST_F(Tage, AnUnknownTargetIsNeitherMissedNorLearnt) {
    EXPECT_EQ(wrong(BRANCH_INDIRECT_JUMP, 0x1040, 0x2000), 1);
    EXPECT_EQ(wrong(BRANCH_INDIRECT_JUMP, 0x1040, 0), 0);
    EXPECT_EQ(wrong(BRANCH_INDIRECT_JUMP, 0x1040, 0x2000), 0);
}

TEST_F(Tage, ThePerfectPredictorHasNoBtbOrStackToMiss) {
    core.predictor = PREDICTOR_PERFECT;
    core.front.btb_entries = core.front.return_stack = 8;
    EXPECT_EQ(predictor_of(&core)->kinds(&core), 0U);
    EXPECT_EQ(wrong_in_loop(10), 0);
}

class BranchUnit : public testing::TestWithParam<predictor_kind>, public PredictorRig {
  protected:
    BranchUnit() {
        core.predictor = GetParam();
        core.front.return_stack = 16;
    }
    // Calls that deep, from sites that lie `stride` apart, and returns.
    int wrong_returns(uint64_t depth, uint64_t stride) {
        int count = 0;
        for (uint64_t i = 0; i < depth; i++)
            judge(BRANCH_CALL, 0x1000 + stride * i, 0x8000);
        for (uint64_t i = depth; i-- > 0;)
            count += wrong(BRANCH_RETURN, 0x8010, 0x1000 + stride * i);
        return count;
    }
    int resteers_in_chain(uint64_t jumps) {
        int count = 0;
        for (uint64_t i = 0; i < jumps; i++)
            count += judge(BRANCH_JUMP, 0x1002 + 16 * i, 0x1010 + 16 * i) == BRANCH_RESTEERED;
        return count;
    }
};

INSTANTIATE_TEST_SUITE_P(Predictors, BranchUnit, testing::Values(PREDICTOR_GSHARE, PREDICTOR_TAGE));

TEST_P(BranchUnit, EachCallBeyondTheStackCostsAReturn) {
    EXPECT_EQ(wrong_returns(16, 32), 0);
    EXPECT_EQ(wrong_returns(17, 32), 1);
    EXPECT_EQ(wrong_returns(100, 32), 84);
    EXPECT_EQ(wrong_returns(100, 0), 0) << "all its addresses are the same";
}

TEST_P(BranchUnit, AStackOfNoEntriesIsPerfect) {
    core.front.return_stack = 0;
    core.front.btb_entries = 1024;
    EXPECT_EQ(wrong_returns(100, 32), 0);
}

TEST_P(BranchUnit, CallsAndReturnsThatTheStreamLacksCostNothing) {
    for (uint64_t i = 0; i < 40; i++)
        EXPECT_EQ(wrong(BRANCH_RETURN, 0x8010, 0x4000 + 32 * i), 0);
    judge(BRANCH_CALL, 0x1000, 0x7000);
    judge(BRANCH_CALL, 0x7010, 0x8000);
    for (int i = 0; i < 40; i++) // into the runtime
        judge(BRANCH_CALL, 0x8008, 0);
    EXPECT_EQ(wrong(BRANCH_RETURN, 0x8010, 0x7010), 0);
    EXPECT_EQ(wrong(BRANCH_RETURN, 0x7020, 0x1000), 0);
    EXPECT_EQ(wrong_returns(20, 32), 4);
}

TEST_P(BranchUnit, TheBtbHoldsAChainOfJumpsThatFits) {
    core.front.btb_entries = 1536;
    EXPECT_EQ(resteers_in_chain(1024), 1024);
    EXPECT_EQ(resteers_in_chain(1024), 0);
    resteers_in_chain(3072);
    EXPECT_EQ(resteers_in_chain(3072), 3072);
}

TEST_P(BranchUnit, OnlyTakenBranchesEnterTheBtb) {
    core.front.btb_entries = 8;
    resteers_in_chain(8);
    for (uint64_t i = 0; i < 20; i++)
        EXPECT_EQ(judge(BRANCH_CONDITIONAL, 0x5000 + 8 * i, 0x5000 + 8 * i, false), BRANCH_RIGHT);
    EXPECT_EQ(resteers_in_chain(8), 0);
    EXPECT_EQ(resteers_in_chain(9), 1);
    EXPECT_EQ(resteers_in_chain(9), 9);
}

TEST_P(BranchUnit, AnIndirectBranchThatLeftTheBtbIsMispredicted) {
    core.front.btb_entries = 8;
    EXPECT_EQ(once_learnt([&] { return wrong(BRANCH_INDIRECT_JUMP, 0x5000, 0x6000); }), 0);
    resteers_in_chain(8);
    EXPECT_EQ(wrong(BRANCH_INDIRECT_JUMP, 0x5000, 0x6000), 1);
}

} // namespace
