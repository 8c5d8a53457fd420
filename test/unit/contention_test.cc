// What the runtime's shared lines and its teams' sizes cost. An instruction takes one cycle.
#include "test/unit/scheduler_rig.h"

namespace {

constexpr uint64_t TRANSFER = 100;

class Contention : public testing::TestWithParam<runtime_policy>, public scheduler_rig {
  protected:
    Contention() {
        runtime.policy = GetParam();
        runtime.transfer_cycles = TRANSFER;
    }
    void dynamic_loop(uint32_t threads, uint32_t chunks, uint32_t instructions) {
        for (uint32_t chunk : loop(fork(0, threads), chunks))
            work(chunk, instructions);
    }
    void locked_work(uint32_t task, event_kind kind) {
        event(task, kind, 0);
        work(task, 10);
        event(task, EVENT_UNLOCK, 0);
    }
};

INSTANTIATE_TEST_SUITE_P(Policies, Contention, testing::Values(POLICY_FIFO, POLICY_STEALING));

TEST_P(Contention, ForkAndBarrierGrowWithTheTeam) {
    runtime.fork_cycles = 1000;
    runtime.fork_thread_cycles = 10;
    runtime.barrier_cycles = 100000;
    runtime.barrier_thread_cycles = 1;
    for (uint32_t member : fork(0, 8))
        event(member, EVENT_BARRIER);
    // The end of the region is a second barrier.
    EXPECT_EQ(cycles(8), 1000U + 7 * 10 + 2 * (100000 + 7));
}

TEST_P(Contention, ATeamOfOneAndAPlainThreadPayTheBaseCosts) {
    runtime.fork_cycles = 1000;
    runtime.fork_thread_cycles = runtime.barrier_thread_cycles = 1;
    event(fork(0, 1)[0], EVENT_BARRIER);
    spawn(0);
    EXPECT_EQ(cycles(2), 2000U);
}

TEST_P(Contention, ATaskThatIsRunAtOnceIsCheap) {
    runtime.transfer_cycles = 0;
    runtime.task_create_cycles = 1000;
    runtime.task_start_cycles = 500;
    const uint32_t producer = fork(0, 1)[0];
    work(create(producer, TASK_UNDEFERRED), 1);
    for (int i = 0; i < 10; i++)
        work(create(producer), 1);
    work(producer, 1);
    EXPECT_EQ(cycles(1), 12U + 11 * 1500);
    runtime.undeferred_cycles = 20;
    EXPECT_EQ(cycles(1), 12U + 20 + 10 * 1500);
    runtime.task_backlog = 4;
    EXPECT_EQ(cycles(1), 12U + 7 * 20 + 4 * 1500);
}

// Every ticket but the first moves the counter, and so does each thread's last, empty-handed look.
TEST_P(Contention, SmallChunksRunAtThePaceOfTheirCounter) {
    dynamic_loop(2, 1000, 40);
    EXPECT_EQ(cycles(1), 1000U * 40);
    EXPECT_EQ(cycles(2), (999 + 2) * TRANSFER);
    EXPECT_NEAR(cycles(64), 1000 * TRANSFER, 2 * TRANSFER);
}

// A core keeps the counter for 33 cycles, and takes tickets after 0, 10, 20 and 30 of them.
TEST_P(Contention, TinyChunksRunInBursts) {
    dynamic_loop(2, 1000, 10);
    EXPECT_EQ(cycles(1), 1000U * 10);
    for (unsigned cores : {2, 8, 64})
        EXPECT_NEAR(cycles(cores), 1000.0 / 4 * TRANSFER, cores * TRANSFER);
}

// After the first round the cores ask at different times, so each pays one transfer a chunk.
TEST_P(Contention, LargeChunksStillScale) {
    dynamic_loop(4, 40, 10000);
    EXPECT_EQ(cycles(4), 3 * TRANSFER + 10 * (10000 + TRANSFER));
}

TEST_P(Contention, ALockMovesOnlyWhenItChangesCores) {
    for (uint32_t member : fork(0, 4))
        locked_work(member, EVENT_LOCK);
    EXPECT_EQ(cycles(1), 4U * 10);
    EXPECT_EQ(cycles(4), 4 * 10 + 3 * TRANSFER);
}

TEST_P(Contention, ReadersOfALockQueueForItsLine) {
    for (uint32_t member : fork(0, 4))
        locked_work(member, EVENT_LOCK_SHARED);
    EXPECT_EQ(cycles(4), 3 * TRANSFER + 10);
}

TEST_P(Contention, ALockInTheProgramsOwnCodeIsLeftToTheEngine) {
    for (uint32_t member : fork(0, 4))
        locked_work(member, EVENT_SPIN_LOCK);
    EXPECT_EQ(cycles(4), 4U * 10);
}

TEST_P(Contention, ATurnTakesATransferToReachTheNextCore) {
    uint32_t turn = 0;
    for (uint32_t member : fork(0, 4)) {
        event(member, EVENT_AWAIT, 0, turn++);
        work(member, 10);
        event(member, EVENT_SIGNAL, 0);
    }
    EXPECT_EQ(cycles(4), 4 * 10 + 3 * TRANSFER);
}

// The creator is busy meanwhile, so seven other cores fetch the queue's line one after the other.
TEST_P(Contention, CoresTakeTasksFromOneQueueInTurn) {
    uint32_t producer = fork(0, 1)[0];
    for (int i = 0; i < 7; i++)
        work(create(producer), 5000);
    work(producer, 5000);
    EXPECT_EQ(cycles(1), 8U * 5000);
    EXPECT_EQ(cycles(8), 7 * TRANSFER + 5000);
}

// Each thread creates a task and runs it. The second comes when the first is well under way.
TEST_P(Contention, OnlyTheCentralQueueMovesForTasksThatStayAtHome) {
    std::vector<uint32_t> team = fork(0, 2);
    work(create(team[0]), 2000);
    work(team[1], 1000);
    work(create(team[1]), 2000);
    EXPECT_EQ(cycles(2), 3000 + (GetParam() == POLICY_FIFO ? TRANSFER : 0));
}

} // namespace
