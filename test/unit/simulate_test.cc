// The feed's words, and whole simulations of small written traces on the native backend.
#include "test/unit/simulate_rig.h"

#include <algorithm>

extern "C" {
#include "host/backend/words.h"
#include "host/sim/engine_driver.h"
#include "host/sim/words/block_words.h"
}

namespace {

using word_list = std::vector<uint64_t>;

constexpr uop load = {UOP_LOAD, UOP_FIRST, {2}, 3, 8, 4};
constexpr uop branch = {UOP_BRANCH, UOP_FIRST | UOP_READS_FLAGS, {}, 0, 0, 4};
constexpr uop indirect = {UOP_INDIRECT, UOP_FIRST, {3}, 0, 0, 4};

// Runs a block whose load straddles two lines, an indirect jump in the second line, and the first
// block again. The words are asked for `wanted` at a time.
word_list encode(unsigned control, size_t wanted) {
    const uop uops[] = {multiply, load, branch, indirect};
    const code_block blocks[] = {{0x103a, 0, 3, 3, 1, 12}, {0x1046, 3, 1, 1, 0, 4}};
    const code_table code = {blocks, uops, 2, 4};
    const uint32_t steps[] = {0, 2, 1};
    const uint64_t addresses[] = {0x5000, TRACE_PRIVATE_BASE + 8};
    // It foresees only that branches are not taken.
    const branch_predictor predictor = {
        "never", nullptr, nullptr, nullptr,
        [](void *, const branch_outcome *is) { return is->taken ? BRANCH_WRONG : BRANCH_RIGHT; }};
    machine arch;
    failure why;
    EXPECT_TRUE(machine_load("high-perf", &arch, &why));
    core_models models = {&predictor};
    block_words *encoding = block_words_create(&code, &arch, control);
    block_stream stream = {{steps, addresses, 3, 2, 7}, UINT64_MAX, &models};
    word_list words, piece(wanted + block_words_overrun(encoding));
    while (stream.batch.step_count > 0) {
        size_t count = block_words_encode(encoding, &stream, piece.data(), wanted);
        words.insert(words.end(), piece.begin(), piece.begin() + count);
    }
    if (block_words_release(encoding, &stream, 0, piece.data()))
        words.push_back(piece[0]);
    EXPECT_EQ(stream.instructions, 7U);
    block_words_destroy(encoding);
    VECTOR_FREE(models.verdicts);
    return words;
}

TEST(BlockWords, EachModeKeepsWhatItNeedsHoweverTheStreamIsCut) {
    const uint64_t first = word_fetch(0x1000), second = word_fetch(0x1040);
    const uint64_t product = word_uop(&multiply), fork = word_uop(&branch);
    const uint64_t taken = fork | word_mispredicted(true);
    const uint64_t global = word_uop(&load) | word_address(0x5000);
    const uint64_t stack = word_uop(&load) | word_address(TRACE_PRIVATE_BASE + 8);
    const uint64_t jump = word_uop(&indirect) | word_mispredicted(true);
    for (size_t wanted : {1, 100}) {
        EXPECT_EQ(encode(CONTROL_TIMED, wanted),
                  (word_list{first, product, second, global, fork, jump, first, product, second,
                             stack, taken}));
        EXPECT_EQ(encode(CONTROL_WARM, wanted),
                  (word_list{first, second, global, first, second, stack}));
        EXPECT_EQ(encode(CONTROL_REHEARSE, wanted), (word_list{first, second, first, second}));
    }
}

// The branch that one batch has held back may fill the first piece of the next.
TEST(BlockWords, EachBranchIsJudgedOnce) {
    const uop uops[] = {branch};
    const code_block blocks[] = {{0x1000, 0, 1, 1, 0, 2}};
    const code_table code = {blocks, uops, 1, 1};
    const uint32_t steps[] = {1, 1, 1};
    const branch_predictor predictor = {"counting", nullptr, nullptr, nullptr,
                                        [](void *count, const branch_outcome *) {
                                            ++*static_cast<int *>(count);
                                            return BRANCH_RIGHT;
                                        }};
    machine arch;
    failure why;
    ASSERT_TRUE(machine_load("high-perf", &arch, &why));
    int judged = 0;
    core_models models = {&predictor, &judged};
    block_words *encoding = block_words_create(&code, &arch, CONTROL_TIMED);
    block_stream stream = {{}, UINT64_MAX, &models};
    word_list piece(1 + block_words_overrun(encoding));
    for (int batch = 0; batch < 2; batch++)
        for (stream.batch = {steps, nullptr, 3, 0, 3}; stream.batch.step_count > 0;)
            block_words_encode(encoding, &stream, piece.data(), 1);
    EXPECT_EQ(judged, 2 * 3 - 1);
    block_words_destroy(encoding);
    VECTOR_FREE(models.verdicts);
}

struct Simulate : simulate_rig {
    void write_tasks(int count) const {
        uint32_t producer = fork();
        for (int i = 0; i < count; i++) {
            uint32_t task = add_task(TASK_EXPLICIT, producer);
            work(producer, 10);
            event(producer, EVENT_CREATE, task);
            work(task, 1000);
            trace_writer_end_unit(writer, task);
        }
    }
    // One thread creates a long task, and the other two short ones, each after some work.
    void write_race(uint32_t before_long, uint32_t before_short) const {
        uint32_t first = fork();
        work(first, before_long);
        work(first + 1, before_short);
        for (uint32_t producer : {first, first + 1, first + 1}) {
            uint32_t task = add_task(TASK_EXPLICIT, producer);
            event(producer, EVENT_CREATE, task);
            work(task, producer == first ? 3000000 : 1200000);
        }
    }
};

TEST_F(Simulate, SlicesAndFreeEventsCostNothing) {
    for (int i = 0; i < 100; i++) {
        work(0, 500);
        event(0, EVENT_SIGNAL);
    }
    ASSERT_TRUE(run()) << why.message;
    EXPECT_GE(result.cycles, 150000U);
    EXPECT_LT(result.cycles, 150000U + 400) << "more than the one miss for the code";
    EXPECT_EQ(result.detailed_instructions, 50000U);
    EXPECT_EQ(result.idle_cycles, 3 * result.cycles);
}

TEST_F(Simulate, EveryMethodAccountsForAllTimeAndShowsProgress) {
    write_tasks(600);
    std::vector<double> shown;
    request.keep_spans = true;
    request.progress_context = &shown;
    request.progress = [](void *list, double fraction) {
        static_cast<std::vector<double> *>(list)->push_back(fraction);
    };
    const machine_runtime &costs = request.arch.runtime;
    const double per_task = 3030 + costs.task_create_cycles + costs.task_start_cycles;
    for (const char *method : {"none", "model", "taskpoint", "auto"}) {
        SCOPED_TRACE(method);
        request.sampling.method = method;
        shown.clear();
        ASSERT_TRUE(run()) << why.message;
        expect_complete_totals();
        EXPECT_NEAR(result.cycles / (600 * per_task / 4), 1, 0.05);
        EXPECT_EQ(result.tasks, 600U);
        EXPECT_EQ(result.spans.count, trace_reader_graph(trace)->unit_count - 1) << "the fork's";
        EXPECT_TRUE(std::is_sorted(shown.begin(), shown.end()));
        EXPECT_EQ(shown.back(), 1);
        if (method == std::string("none")) {
            EXPECT_NEAR(shown[shown.size() / 2], 0.5, 0.1);
        }
    }
}

TEST_F(Simulate, AThreadTakesItsUnitAndItsCountsToAnotherCore) {
    for (uint32_t i = 0; i < 5; i++) {
        uint32_t thread = add_task(TASK_THREAD, 0);
        event(0, EVENT_SPAWN, thread);
        for (int round = 0; round < 20; round++) {
            work(thread, 10 + 30 * i);
            event(thread, EVENT_LOCK);
            work(thread, 100);
            event(thread, EVENT_UNLOCK);
        }
    }
    request.cores = 3;
    request.keep_spans = true;
    request.arch.runtime.wake_cycles = request.arch.runtime.fork_cycles = 20;
    request.check_against = "verilator";
    ASSERT_TRUE(run()) << why.message;
    expect_complete_totals();
    EXPECT_GE(result.cycles, 5U * 20 * 300);
    std::vector<unsigned> cores_of_unit(trace_reader_graph(trace)->unit_count);
    for (size_t i = 0; i < result.spans.count; i++)
        cores_of_unit[result.spans.items[i].unit] |= 1U << result.spans.items[i].core;
    EXPECT_TRUE(std::any_of(cores_of_unit.begin(), cores_of_unit.end(),
                            [](unsigned cores) { return cores & (cores - 1); }));
}

// On two cores, the long task starts at once if it is created before the second short one, and
// otherwise after a short one: 9 M cycles or 12.6 M.
TEST_F(Simulate, ARaceThatDecidesTheScheduleWidensTheInterval) {
    write_race(900, 830); // 210 cycles apart, and creating a task takes 200
    request.cores = 2;
    request.sampling.method = "auto";
    ASSERT_TRUE(run()) << why.message;
    expect_complete_totals();
    double cycles = double(result.cycles);
    EXPECT_LT(std::min(std::abs(cycles / 9e6 - 1), std::abs(cycles / 12.6e6 - 1)), 0.02);
    EXPECT_GT(half_width(), 0.15);
    ASSERT_EQ(result.warnings.count, 1U);
    EXPECT_TRUE(contains(result.warnings.items[0], "depends on the schedule"));
}

TEST_F(Simulate, ARaceThatIsNotCloseLeavesTheIntervalAlone) {
    write_race(100, 990);
    request.cores = 2;
    request.sampling.method = "auto";
    ASSERT_TRUE(run()) << why.message;
    EXPECT_NEAR(result.cycles / 9e6, 1, 0.01);
    EXPECT_LT(half_width(), 0.04);
}

TEST_F(Simulate, CoresThatExchangeTakeEachOthersInstructionCaches) {
    work(0, 1000);
    ASSERT_TRUE(run()) << why.message;
    engine_driver *driver = engine_driver_open(trace, &request, &why);
    uint64_t cycle = 0;
    auto misses_on = [&](unsigned core, unit_plan plan) {
        const unit_site site = {0, core, 1, cycle += 100000};
        const schedule_stretch stretch = {0, 0, 0, 1000, core, cycle, true};
        backend_report report{};
        EXPECT_TRUE(engine_driver_prepare(driver, &site, &plan, &why) &&
                    engine_driver_start(driver, &stretch, &why) &&
                    engine_driver_run(driver, SCHEDULE_NO_HORIZON, &report, &why));
        EXPECT_EQ(report.core, core);
        return report.counted.values[COUNTER_L1I_MISSES];
    };
    unit_plan with_first{};
    with_first.flush = with_first.exchanges = true;
    EXPECT_EQ(misses_on(0, {}), 1);
    EXPECT_EQ(misses_on(2, with_first), 0);
    EXPECT_EQ(misses_on(2, {}), 0);
    EXPECT_EQ(misses_on(0, {}), 1);
    engine_driver_close(driver);
}

TEST_F(Simulate, TheInstructionLimitStopsEarly) {
    write_tasks(100);
    request.instruction_limit = 20000;
    ASSERT_TRUE(run()) << why.message;
    EXPECT_TRUE(result.stopped_early);
    EXPECT_GE(result.detailed_instructions, 20000U);
    EXPECT_LE(result.detailed_instructions, 20000U + 4 * 1000);
}

TEST_F(Simulate, StaticWorkIsWarnedOfOnlyWhenCoresStayEmpty) {
    uint32_t first = fork();
    work(first, 20000);
    work(first + 1, 20000);
    ASSERT_TRUE(run()) << why.message;
    ASSERT_EQ(result.warnings.count, 1U);
    EXPECT_TRUE(contains(result.warnings.items[0], "keeps its 2 recorded threads"));
    EXPECT_TRUE(contains(result.warnings.items[0], "--threads 4"));
    request.cores = 2;
    ASSERT_TRUE(run()) << why.message;
    EXPECT_EQ(result.warnings.count, 0U);
}

TEST_F(Simulate, BadRequestsAreRefusedEvenIfNothingWouldRun) {
    request.arch.core.rob_size = 1 << 20;
    EXPECT_FALSE(run());
    EXPECT_TRUE(contains(why.message, "core.rob_size"));
    request.sampling.method = "model";
    EXPECT_TRUE(run()) << "the model alone needs no engine: " << why.message;
    EXPECT_EQ(result.cycles, 0U);
    request.backend = "abacus";
    EXPECT_FALSE(run());
    EXPECT_TRUE(contains(why.message, "unknown backend 'abacus'"));
    request.cores = 65;
    EXPECT_FALSE(run());
    EXPECT_TRUE(contains(why.message, "1 to 64"));
}

} // namespace
