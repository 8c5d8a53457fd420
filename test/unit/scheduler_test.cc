// Small graphs whose schedules follow from arithmetic. An instruction takes one cycle.
#include "test/unit/scheduler_rig.h"

namespace {

class Scheduler : public testing::TestWithParam<runtime_policy>, public scheduler_rig {
  protected:
    Scheduler() {
        runtime.policy = GetParam();
    }
    void locked_work(uint32_t task, uint32_t instructions, event_kind kind = EVENT_LOCK) {
        event(task, kind, 0);
        work(task, instructions);
        event(task, EVENT_UNLOCK, 0);
    }
};

INSTANTIATE_TEST_SUITE_P(Policies, Scheduler, testing::Values(POLICY_FIFO, POLICY_STEALING));

TEST_P(Scheduler, IndependentTasksOfTwoThreadsFillAnyNumberOfCores) {
    uint32_t producer = fork(0, 2)[0];
    for (int i = 0; i < 128; i++)
        work(create(producer), 1000);
    for (unsigned cores : {1, 2, 3, 8, 64})
        EXPECT_EQ(cycles(cores), (128 + cores - 1) / cores * 1000);
    EXPECT_EQ(run(8).most_busy_cores, 8U);
    EXPECT_EQ(run(8).totals.static_cycles, 0U);
}

TEST_P(Scheduler, AChainRunsInSeriesOnOneCore) {
    uint32_t producer = fork(0, 2)[0];
    for (int i = 0; i < 20; i++) {
        uint32_t task = create(producer);
        work(task, 1000);
        if (i > 0)
            depend(task, task - 1);
    }
    rig_run result = run(8);
    EXPECT_EQ(result.totals.cycles, 20000U);
    for (const work_record &link : result.works)
        EXPECT_EQ(link.core, result.works[0].core);
}

TEST_P(Scheduler, ACriticalSectionSerialisesAndCountsAsSynchronisation) {
    uint32_t producer = fork(0, 2)[0];
    for (int i = 0; i < 4; i++)
        locked_work(create(producer), 1000);
    schedule_totals totals = run(4).totals;
    EXPECT_EQ(totals.cycles, 4000U);
    EXPECT_EQ(totals.sync_cycles, 1000U + 2000 + 3000);
    EXPECT_EQ(totals.idle_cycles, 3000U + 2000 + 1000);
}

TEST_P(Scheduler, TaskwaitWaitsForChildrenAndTaskgroupForDescendants) {
    uint32_t top = fork(0, 2)[0];
    event(top, EVENT_TASKGROUP_BEGIN);
    uint32_t child = create(top);
    work(create(child), 5000);
    work(child, 100);
    event(top, EVENT_TASKWAIT);
    uint32_t after_taskwait = work(top, 1);
    event(top, EVENT_TASKGROUP_END);
    uint32_t after_taskgroup = work(top, 1);
    rig_run result = run(4);
    EXPECT_EQ(result.works[after_taskwait].start, 100U);
    EXPECT_EQ(result.works[after_taskgroup].start, 5000U);
}

TEST_P(Scheduler, AnUndeferredTaskRunsOnItsCreatorsCoreAfterItsPredecessors) {
    uint32_t top = fork(0, 2)[1];
    uint32_t first = create(top);
    work(first, 700);
    work(top, 10);
    uint32_t included = create(top, TASK_UNDEFERRED);
    depend(included, first);
    uint32_t inside = work(included, 50);
    uint32_t after = work(top, 1);
    rig_run result = run(4);
    EXPECT_EQ(result.works[inside].start, 700U);
    EXPECT_EQ(result.works[inside].core, 1U);
    EXPECT_EQ(result.works[after].start, 750U);
}

// The parent's child ends at cycle 110 on another core, while its own core is taken until 1050.
uint64_t resume_cycle(runtime_policy policy, uint8_t flags) {
    scheduler_rig rig;
    rig.runtime.policy = policy;
    uint32_t top = rig.fork(0, 1)[0];
    uint32_t parent = rig.create(top, flags);
    rig.work(parent, 10);
    rig.work(rig.create(parent), 100);
    rig.work(parent, 40);
    rig.event(parent, EVENT_TASKWAIT);
    uint32_t resumed = rig.work(parent, 1);
    rig.work(top, 20);
    rig.work(rig.create(top), 1000);
    rig.work(top, 2000);
    return rig.run(3).works[resumed].start;
}

TEST_P(Scheduler, OnlyAnUntiedTaskResumesOnAnotherCore) {
    EXPECT_EQ(resume_cycle(GetParam(), 0), 1050U);
    EXPECT_EQ(resume_cycle(GetParam(), TASK_UNTIED), 110U);
}

TEST_P(Scheduler, ThePolicySetsTheOrderOnOneCore) {
    uint32_t producer = fork(0, 1)[0];
    uint32_t oldest = work(create(producer), 10);
    work(create(producer), 10);
    EXPECT_EQ(run(1).works[oldest].start, GetParam() == POLICY_FIFO ? 0U : 10U);
}

TEST_P(Scheduler, ChunksGoToCoresThatHaveNoThread) {
    std::vector<uint32_t> team = fork(0, 2);
    for (uint32_t chunk : loop(team, 32))
        work(chunk, 100);
    for (uint32_t member : team) {
        event(member, EVENT_BARRIER);
        work(member, 7);
    }
    EXPECT_EQ(cycles(8), 407U);
    EXPECT_EQ(cycles(1), 3214U);
}

TEST_P(Scheduler, AfterALoopWithNoBarrierAThreadWaitsOnlyForItsOwnChunks) {
    std::vector<uint32_t> team = fork(0, 2);
    std::vector<uint32_t> chunks = loop(team, 3);
    work(chunks[0], 1000);
    work(chunks[1], 100);
    work(chunks[2], 100);
    uint32_t slow = work(team[0], 1);
    uint32_t quick = work(team[1], 1);
    rig_run result = run(2);
    EXPECT_EQ(result.works[slow].start, 1000U);
    EXPECT_EQ(result.works[quick].start, 200U);
}

TEST_P(Scheduler, ATaskwaitAfterALoopWaitsForTheTasksOfItsChunks) {
    std::vector<uint32_t> team = fork(0, 1);
    uint32_t chunk = loop(team, 1)[0];
    work(create(chunk), 900);
    work(chunk, 10);
    event(team[0], EVENT_TASKWAIT);
    uint32_t after = work(team[0], 1);
    EXPECT_EQ(run(2).works[after].start, 900U);
}

TEST_P(Scheduler, OrderedRegionsOverlapOnlyWithTheRestOfTheirChunks) {
    uint32_t turn = 0;
    for (uint32_t chunk : loop(fork(0, 2), 8)) {
        work(chunk, 1000);
        event(chunk, EVENT_AWAIT, 0, turn++);
        work(chunk, 10);
        event(chunk, EVENT_SIGNAL, 0);
    }
    EXPECT_EQ(cycles(8), 1080U);
}

TEST_P(Scheduler, AnOpenMpThreadPaysNoWakeCostForItsTurn) {
    runtime.wake_cycles = 5000;
    uint32_t turn = 0;
    for (uint32_t member : fork(0, 4)) {
        event(member, EVENT_AWAIT, 0, turn++);
        end_unit(member);
        work(member, 10);
        event(member, EVENT_SIGNAL, 0);
    }
    EXPECT_EQ(cycles(4), 40U);
}

TEST_P(Scheduler, SpinnersGiveWayToAThreadThatHasNoCore) {
    uint32_t turn = 4;
    for (uint32_t member : fork(0, 4)) {
        event(member, EVENT_AWAIT, 0, --turn);
        work(member, 10);
        event(member, EVENT_SIGNAL, 0);
    }
    EXPECT_EQ(cycles(1), 40U);
    EXPECT_EQ(cycles(2), 40U);
}

TEST_P(Scheduler, StaticWorkKeepsItsThreadCountAndIsReported) {
    for (uint32_t member : fork(0, 4)) {
        event(member, EVENT_BARRIER);
        work(member, 1000);
    }
    EXPECT_EQ(cycles(2), 2000U);
    EXPECT_EQ(run(4).totals.static_cycles, 0U);
    schedule_totals wide = run(16).totals;
    EXPECT_EQ(wide.cycles, 1000U);
    EXPECT_EQ(wide.static_cycles, 1000U);
    EXPECT_EQ(wide.static_threads, 4U);
}

TEST_P(Scheduler, AThreadMeetsTheSameCoreInEveryRegion) {
    for (int region = 0; region < 3; region++)
        for (uint32_t member : fork(0, 4)) {
            work(member, 100 + member * 7 % 5);
            event(member, EVENT_BARRIER);
            work(member, 100 + member * 3 % 4);
        }
    rig_run result = run(4);
    for (size_t i = 0; i < result.works.size(); i++)
        EXPECT_EQ(result.works[i].core, i / 2 % 4);
}

TEST_P(Scheduler, NestedTeamsSpreadOverTheCores) {
    for (uint32_t outer : fork(0, 2))
        for (uint32_t inner : fork(outer, 3))
            work(inner, 1000);
    EXPECT_EQ(cycles(6), 1000U);
    EXPECT_EQ(cycles(3), 2000U);
}

TEST_P(Scheduler, EveryRuntimeCostIsChargedOnce) {
    runtime.fork_cycles = 1;
    runtime.task_create_cycles = 10;
    runtime.dependence_cycles = 100;
    runtime.task_start_cycles = 1000;
    runtime.taskwait_cycles = 10000;
    runtime.lock_cycles = 100000;
    runtime.chunk_cycles = 1000000;
    runtime.barrier_cycles = 10000000;
    std::vector<uint32_t> team = fork(0, 1);
    uint32_t first = create(team[0]);
    depend(create(team[0]), first);
    event(team[0], EVENT_TASKWAIT);
    locked_work(loop(team, 3)[0], 5);
    event(team[0], EVENT_BARRIER);
    schedule_totals totals = run(1).totals;
    EXPECT_EQ(totals.runtime_cycles, 23112121U);
    EXPECT_EQ(totals.cycles, 23112121U + 5);
}

TEST_P(Scheduler, OnlyAStolenTaskPaysForTheTheft) {
    runtime.steal_cycles = 30;
    uint32_t producer = fork(0, 1)[0];
    work(create(producer), 100);
    work(create(producer), 100);
    EXPECT_EQ(cycles(1), 200U);
    EXPECT_EQ(cycles(2), GetParam() == POLICY_STEALING ? 130U : 100U);
}

TEST_P(Scheduler, AThreadThatSleepsOnAMutexFreesItsCoreAndPaysToWake) {
    runtime.wake_cycles = 50;
    event(0, EVENT_LOCK, 0);
    uint32_t sleeper = spawn(0);
    uint32_t other = spawn(0);
    work(0, 1000);
    event(0, EVENT_UNLOCK, 0);
    work(sleeper, 10);
    locked_work(sleeper, 5);
    uint32_t meanwhile = work(other, 100);
    rig_run result = run(2);
    EXPECT_EQ(result.works[meanwhile].start, 50U + 10 + 50);
    EXPECT_EQ(result.totals.cycles, 1000U + 50 + 5);
}

TEST_P(Scheduler, ReadersShareAMutexAndAWriterDoesNot) {
    for (int i = 0; i < 3; i++)
        locked_work(spawn(0), 100, EVENT_LOCK_SHARED);
    locked_work(spawn(0), 100);
    EXPECT_EQ(cycles(8), 200U);
}

TEST_P(Scheduler, ThreeThreadsShareTwoCoresInTimeSlices) {
    for (int i = 0; i < 3; i++) {
        uint32_t thread = spawn(0);
        for (int slice = 0; slice < 10; slice++)
            work(thread, 100);
    }
    EXPECT_EQ(cycles(2), 2000U);
    runtime.timeslice_cycles = 100;
    EXPECT_EQ(cycles(2), 1500U);
}

TEST_P(Scheduler, RecursionTenThousandDeepNeedsNoStack) {
    uint32_t task = fork(0, 2)[0];
    for (int depth = 0; depth < 10000; depth++) {
        uint32_t child = create(task);
        event(task, EVENT_TASKWAIT);
        work(task, 1);
        task = child;
    }
    EXPECT_EQ(cycles(8), 10000U);
}

void grow_tree(scheduler_rig &rig, uint32_t task, int depth) {
    rig.work(task, 10);
    if (depth == 0)
        return;
    grow_tree(rig, rig.create(task), depth - 1);
    grow_tree(rig, rig.create(task), depth - 1);
    rig.event(task, EVENT_TASKWAIT);
}

TEST_P(Scheduler, RecursionUnfoldsDepthFirstAndScales) {
    grow_tree(*this, fork(0, 2)[0], 11);
    // Breadth first, the first leaf would come after all 2047 inner tasks.
    uint32_t first_leaf = GetParam() == POLICY_FIFO ? 11 : 4094;
    EXPECT_EQ(run(1).works[first_leaf].start, 110U);
    EXPECT_LT(cycles(8), 40950 / 7.5);
}

TEST_P(Scheduler, AMutexHeldAtExitDoesNotStopTheOthers) {
    std::vector<uint32_t> team = fork(0, 2);
    event(team[0], EVENT_LOCK, 0);
    work(team[0], 100);
    locked_work(team[1], 10);
    event(team[1], EVENT_BARRIER);
    EXPECT_EQ(cycles(2), 110U);
}

TEST_P(Scheduler, ADeadlockNamesAMutexAndItsHolder) {
    uint32_t mutex = 0;
    for (uint32_t member : fork(0, 2)) {
        event(member, EVENT_LOCK, mutex);
        work(member, 10);
        event(member, EVENT_LOCK, 1 - mutex++);
        work(member, 10);
    }
    EXPECT_TRUE(contains(run(2).error, "deadlocks on 2 simulated cores at cycle 10: task 1 (job) "
                                       "waits for mutex 1, which task 2 (job) holds"));
}

TEST_P(Scheduler, BrokenGraphsAreRefused) {
    uint32_t orphan = add_task(TASK_EXPLICIT, 0);
    EXPECT_TRUE(contains(run(2).error, "task 1 (job) is never started"));
    event(0, EVENT_CREATE, orphan);
    event(0, EVENT_AWAIT, 0, 3);
    EXPECT_TRUE(contains(run(2).error, "signal 3 of counter 0, which stays at 0"));
    event(orphan, EVENT_CREATE, orphan);
    EXPECT_TRUE(contains(run(2).error, "task 1 is started twice"));
}

TEST_P(Scheduler, AnEmptyProgramTakesNoTime) {
    EXPECT_EQ(cycles(64), 0U);
}

} // namespace
