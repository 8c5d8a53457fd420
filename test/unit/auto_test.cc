// `auto` on multicore programs that are long enough to be sampled. Their time follows from
// arithmetic, and the analytical model alone gets it wrong, so only the samples can put it right.
#include "test/unit/simulate_rig.h"

#include <algorithm>
#include <cmath>

namespace {

struct Auto : simulate_rig {
    static constexpr uint32_t cores = 8;
    // Every other instruction is a slow multiplication that needs the one before. The model scales
    // a critical path by the mean latency of all instructions, and so finds this one too short.
    static constexpr uint32_t multiply_cycles = 12;
    static constexpr double cycles_each = multiply_cycles / 2.0;

    void SetUp() override {
        for (uint32_t i = 0; i < block_length; i += 2)
            body[i] = {UOP_INT_ALU, UOP_FIRST, {2}, 3, 0, 4};
        simulate_rig::SetUp();
        request.cores = cores;
        request.keep_spans = true;
        request.arch.core.operations[UOP_INT_MUL].latency_cycles = multiply_cycles;
        request.arch.runtime = {};
    }
    uint32_t fork_team() const {
        uint32_t first = add_task(TASK_IMPLICIT, 0);
        for (uint16_t thread = 1; thread < cores; thread++)
            add_task(TASK_IMPLICIT, 0, thread);
        event(0, EVENT_FORK, first, cores);
        return first;
    }
    uint32_t create(uint32_t producer, uint32_t instructions) const {
        uint32_t task = add_task(TASK_EXPLICIT, producer);
        event(producer, EVENT_CREATE, task);
        work(task, instructions);
        return task;
    }
    void write_independent_tasks(uint32_t count, uint32_t instructions) const {
        uint32_t producer = fork_team();
        for (uint32_t i = 0; i < count; i++)
            trace_writer_end_unit(writer, create(producer, instructions));
    }
    void run_with(const char *method) {
        request.sampling.method = method;
        ASSERT_TRUE(run()) << why.message;
    }
    void expect_mostly_fast_forwarded() const {
        std::vector<bool> timed(trace_reader_graph(trace)->unit_count);
        for (size_t i = 0; i < result.spans.count; i++)
            if (result.spans.items[i].mode != UNIT_FAST)
                timed[result.spans.items[i].unit] = true;
        size_t timed_units = std::count(timed.begin(), timed.end(), true);
        EXPECT_GT(timed_units, 0U);
        EXPECT_LT(timed_units, timed.size() / 10);
        EXPECT_GT(result.detailed_instructions, 0U);
        EXPECT_LT(result.detailed_instructions, result.instructions / 10);
    }
    // `busy` cores run instructions on average. The interval is the allowance of
    // docs/internals/sampling.md, with at most the default goal for the sampling part on top.
    void expect_sampled_well(double expected, double busy) {
        const double waiting = std::min(1 - busy / cores, busy - 1);
        const double allowance = 1.96 * std::hypot(0.0025, 0.08 * waiting);
        ASSERT_NO_FATAL_FAILURE(run_with("none"));
        const uint64_t full = result.cycles;
        EXPECT_NEAR(full / expected, 1, 0.005);
        ASSERT_NO_FATAL_FAILURE(run_with("model"));
        EXPECT_GT(std::abs(result.cycles / expected - 1), 0.1)
            << "samples would have no work to do";
        for (request.sampling.seed = 1; request.sampling.seed <= 3; request.sampling.seed++) {
            SCOPED_TRACE(request.sampling.seed);
            ASSERT_NO_FATAL_FAILURE(run_with("auto"));
            expect_mostly_fast_forwarded();
            expect_complete_totals();
            EXPECT_NEAR(result.cycles / expected, 1, 0.01);
            EXPECT_TRUE(result.has_interval);
            EXPECT_LE(result.cycles_low, full);
            EXPECT_GE(result.cycles_high, full);
            EXPECT_GT(half_width(), 0.98 * allowance);
            EXPECT_LT(half_width(), std::hypot(1.02 * allowance, 0.008));
        }
    }
};

TEST_F(Auto, IndependentTasksShareTheCoresEvenly) {
    write_independent_tasks(1600, 5000);
    expect_sampled_well(cycles_each * 1600 * 5000 / cores, cores);
}

// The model is right about the second kind, whose instructions are all multiplications.
TEST_F(Auto, EachKindOfTaskGetsItsOwnCorrection) {
    const std::vector<uop> pure(block_length, multiply);
    uint32_t block = trace_writer_add_block(writer, 0x2000, pure.data(), pure.size());
    uint32_t producer = fork_team();
    for (uint32_t i = 0; i < 2000; i++) {
        uint32_t task = add_task(TASK_EXPLICIT, producer);
        event(producer, EVENT_CREATE, task);
        work(task, 5000, i < 1800 ? 0 : block);
        trace_writer_end_unit(writer, task);
    }
    expect_sampled_well((cycles_each * 1800 + multiply_cycles * 200) * 5000 / cores, cores);
}

TEST_F(Auto, EachBarrierWaitsForTheSlowestThread) {
    uint32_t first = fork_team();
    for (uint32_t round = 0; round < 200; round++) {
        for (uint32_t thread = 0; thread < cores; thread++) {
            work(first + thread, thread == round % cores ? 6000 : 5000);
            event(first + thread, EVENT_BARRIER);
        }
    }
    expect_sampled_well(cycles_each * 200 * 6000, 1 + 7 * 5000 / 6000.0);
}

TEST_F(Auto, ThreeChainsOfDependencesKeepThreeCoresBusy) {
    uint32_t producer = fork_team();
    for (uint32_t i = 0; i < 3 * 500; i++) {
        uint32_t task = create(producer, 5000);
        if (i >= 3)
            trace_writer_add_predecessor(writer, task, task - 3);
        trace_writer_end_unit(writer, task);
    }
    expect_sampled_well(cycles_each * 500 * 5000, 3);
}

// Half of each task holds the lock, which is never free once the first task has reached it.
TEST_F(Auto, ALockLetsOneTaskThroughAtATime) {
    uint32_t producer = fork_team();
    for (uint32_t i = 0; i < 1200; i++) {
        uint32_t task = create(producer, 4000);
        event(task, EVENT_LOCK);
        work(task, 4000);
        event(task, EVENT_UNLOCK);
        trace_writer_end_unit(writer, task);
    }
    expect_sampled_well(cycles_each * (4000 + 1200 * 4000), 2);
}

TEST_F(Auto, ATargetErrorIsReachedBySamplingOrElseByTimingEverything) {
    write_independent_tasks(1600, 5000);
    request.sampling.target_error = 0.006;
    ASSERT_NO_FATAL_FAILURE(run_with("auto"));
    EXPECT_LE(half_width(), 0.006);
    EXPECT_LT(result.detailed_instructions, result.instructions / 2);

    request.sampling.target_error = 0.0001;
    ASSERT_NO_FATAL_FAILURE(run_with("auto"));
    EXPECT_GE(result.detailed_instructions, result.instructions);
    EXPECT_EQ(result.cycles_low, result.cycles_high);
    ASSERT_EQ(result.warnings.count, 1U);
    EXPECT_TRUE(contains(result.warnings.items[0], "the whole program was timed"));
}

} // namespace
