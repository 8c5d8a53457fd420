// SimPoint, random sampling, BarrierPoint, FASTA and time-based sampling, against an engine whose
// answers the test chooses.
#include "test/unit/sampler_rig.h"

#include <cmath>

extern "C" {
#include "base/random.h"
#include "sampler/published/epochs.h"
}

namespace {

constexpr uop add{UOP_INT_ALU, UOP_FIRST, {2}, 1, 0, 0};
constexpr uop chained_multiply{UOP_INT_MUL, UOP_FIRST, {1}, 1, 0, 0};

// Units of 1,000 instructions: quick ones take 500 cycles and slow ones 4,000.
struct Methods : sampler_rig {
    uint32_t quick = 0, slow = 0;
    std::vector<double> truth;

    void SetUp() override {
        sampler_rig::SetUp();
        quick = add_block({add});
        slow = add_block({chained_multiply});
        true_cycles = [this](uint32_t unit) { return truth[unit]; };
        options.portion = 1000;
    }
    void add_units(uint32_t block, int count) {
        for (int i = 0; i < count; i++) {
            add_unit(block, 1000);
            truth.push_back(block == quick ? 500 : 4000);
        }
    }
    void add_noise(double share) {
        random_source random{7};
        for (double &value : truth)
            value = std::round(value * (1 + share * (2 * random_fraction(&random) - 1)));
    }
    double true_total() const {
        double sum = 0;
        for (double value : truth)
            sum += value;
        return sum;
    }

    uint32_t add_task(task_kind kind, uint32_t parent, uint16_t thread = 0) {
        graph_task task{0, parent};
        task.kind = kind;
        task.thread = thread;
        return trace_writer_add_task(writer, &task);
    }
    void work(uint32_t task, uint32_t block, size_t instructions, double cpi) {
        std::vector<uint32_t> steps(instructions, 2 * block);
        stream_batch batch{steps.data(), nullptr, instructions, 0, instructions};
        trace_writer_append(writer, task, &batch);
        truth.push_back(cpi * static_cast<double>(instructions));
    }
};

TEST_F(Methods, SimPointTimesOnePortionOfEachPhase) {
    add_units(quick, 3);
    add_units(slow, 5);
    add_units(quick, 4);
    run("simpoint", 1);
    EXPECT_EQ(letters(0, 12), ".....D..D...");
    EXPECT_EQ(clusters, 2U);
    EXPECT_EQ(elapsed, 7 * 500 + 5 * 4000U);
    options.selection = SELECTION_EARLY;
    run("simpoint", 1);
    EXPECT_EQ(letters(0, 12), "D..D........");
    EXPECT_EQ(elapsed, 7 * 500 + 5 * 4000U);
}

TEST_F(Methods, TheOtherCoresAreTimedAroundASample) {
    add_units(quick, 21);
    run("simpoint", 3);
    EXPECT_EQ(letters(7, 4), ".wwD");
    EXPECT_EQ(letters(14, 7), ".......");
}

TEST_F(Methods, VarianceSimPointBoundsItsErrorAndWarnsOfAMissedTarget) {
    add_units(quick, 200);
    add_units(slow, 200);
    add_noise(0.03);
    options.selection = SELECTION_VARIANCE;
    run("simpoint", 1);
    // Uniform noise has a deviation of 3% / sqrt(3), and the slow phase is 8/9 of the time.
    double bound = static_cast<double>(high - elapsed) / static_cast<double>(elapsed);
    EXPECT_NEAR(bound, 1.96 * 0.03 / std::sqrt(3) * 8 / 9, 0.012);
    EXPECT_NEAR(count(UNIT_DETAILED), 2 * 10 + 1, 1);
    EXPECT_TRUE(warnings.empty());
    options.target_error = 0.005;
    run("simpoint", 1);
    ASSERT_EQ(warnings.size(), 1U);
    EXPECT_TRUE(contains(warnings[0], "not 0.5%"));
}

TEST_F(Methods, RandomTimesOnePortionOfEachSection) {
    add_units(quick, 50);
    add_units(slow, 50);
    options.points = 10;
    run("random", 1);
    for (size_t section = 0; section < 10; section++) {
        std::string text = letters(10 * section, 10);
        EXPECT_EQ(std::count(text.begin(), text.end(), 'D'), 1) << text;
    }
    EXPECT_EQ(elapsed, true_total());
    std::string first = letters(0, 100);
    options.seed++;
    run("random", 1);
    EXPECT_NE(letters(0, 100), first);
}

TEST_F(Methods, RandomsIntervalHoldsTheTruthAsOftenAsItSays) {
    add_units(quick, 300);
    add_noise(0.5);
    int held = 0;
    for (options.seed = 0; options.seed < 100; options.seed++) {
        run("random", 1);
        held +=
            static_cast<double>(low) <= true_total() && true_total() <= static_cast<double>(high);
        EXPECT_LT(high - low, 0.4 * true_total());
    }
    EXPECT_GE(held, 88);
}

TEST_F(Methods, BarrierPointScalesEachThreadOfItsStandIn) {
    const uint32_t team[] = {add_task(TASK_IMPLICIT, 0, 0), add_task(TASK_IMPLICIT, 0, 1)};
    work(0, quick, 1, 1);
    trace_writer_event(writer, 0, EVENT_FORK, team[0], 2);
    // The threads swap their code, which only vectors that are joined, not summed, can show.
    for (size_t round = 0; round < 12; round++)
        for (uint32_t thread = 0; thread < 2; thread++) {
            bool is_slow = (round + thread) % 2;
            work(team[thread], is_slow ? slow : quick, 1000 + 100 * round, is_slow ? 4 : 0.5);
            trace_writer_event(writer, team[thread], EVENT_BARRIER, 0, 0);
        }
    options.points = 2;
    run("barrierpoint", 2);
    EXPECT_EQ(clusters, 2U);
    EXPECT_EQ(count(UNIT_DETAILED), 4);
    EXPECT_GE(count(UNIT_WARMUP), 2);
    for (size_t unit = 1; unit < truth.size(); unit++)
        EXPECT_EQ(cycles[unit], truth[unit]) << unit;
}

TEST_F(Methods, BarrierPointWarnsWithoutBarriers) {
    add_units(quick, 5);
    run("barrierpoint", 1);
    EXPECT_EQ(letters(0, 5), "DDDDD");
    ASSERT_EQ(warnings.size(), 1U);
    EXPECT_TRUE(contains(warnings[0], "too few global barriers"));
}

TEST_F(Methods, FastaTimesOneWindowOfTasksForEachCluster) {
    std::vector<uint32_t> tasks(60);
    for (uint32_t &task : tasks)
        trace_writer_event(writer, 0, EVENT_CREATE, task = add_task(TASK_EXPLICIT, 0), 0);
    work(0, quick, 1, 1);
    trace_writer_end_unit(writer, 0);
    for (size_t i = 0; i < tasks.size(); i++) {
        work(tasks[i], i < 40 ? quick : slow, 10000, i < 40 ? 0.5 : 4);
        trace_writer_end_unit(writer, tasks[i]);
    }
    options.window = 4;
    options.points = 2;
    run("fasta", 1);
    EXPECT_EQ(count(UNIT_DETAILED), 2 * 4);
    EXPECT_NEAR(elapsed, true_total(), 0.01 * true_total());
    EXPECT_TRUE(warnings.empty());
}

TEST_F(Methods, TimeAlternatesAndKeepsThePaceOfTheLastDetailedPortion) {
    add_units(quick, 10);
    add_units(slow, 4);
    options.detailed_cycles = 1000;
    options.fast_cycles = 2000;
    run("time", 1);
    EXPECT_EQ(letters(0, 14), "DDffffDDffffDf");
    EXPECT_EQ(cycles[11], 500U);
    EXPECT_EQ(cycles[13], 4000U);
}

TEST_F(Methods, TimeKeepsAPaceForEachCore) {
    add_units(quick, 40);
    truth[1] = 2000; // the second core's only timed unit
    options.detailed_cycles = 500;
    options.fast_cycles = 1000000;
    run("time", 2);
    EXPECT_EQ(count(UNIT_DETAILED), 2);
    // The second core does a fifth of the work, at a quarter of the pace.
    EXPECT_NEAR(std::count(cycles.begin(), cycles.end(), 2000), 8, 1);
}

TEST_F(Methods, TimePlacesItsPortionsAtRandomOnRequest) {
    add_units(quick, 400);
    options.detailed_cycles = 1000;
    options.fast_cycles = 9000;
    options.placement = PLACEMENT_RANDOM;
    run("time", 1);
    EXPECT_NEAR(count(UNIT_DETAILED), 400 / 10.0, 1);
    EXPECT_NE(letters(20, 180), letters(200, 180));
}

TEST_F(Methods, TimeDerivesLengthsThatSpanThePeriod) {
    for (int period = 0; period < 1000; period++) {
        add_units(quick, 2);
        add_units(slow, 1);
    }
    run("time", 1);
    EXPECT_TRUE(warnings.empty());
    EXPECT_GT(letters(0, 100).find('f'), 2 * 3U);
    EXPECT_NEAR(count(UNIT_DETAILED), 3000 / 6.0, 100);
    EXPECT_NEAR(elapsed, true_total(), 0.15 * true_total());
}

TEST_F(Methods, TimeSaysWhenNoRangeIsValid) {
    for (int period = 0; period < 20; period++) {
        add_units(quick, 10);
        add_units(slow, 10);
    }
    run("time", 1);
    EXPECT_EQ(count(UNIT_DETAILED), 400);
    ASSERT_EQ(warnings.size(), 1U);
    EXPECT_TRUE(contains(warnings[0], "no valid range"));
    EXPECT_TRUE(contains(warnings[0], "repeat every "));
}

TEST(Epochs, CountTheBarriersOfTeamsAndOfPlainThreads) {
    const uint32_t none = GRAPH_NONE;
    const graph_task tasks[] = {
        {0, none, 0, 0, 0, 0, TASK_INITIAL},
        {0, 0, 4, 0, 0, 0, TASK_IMPLICIT},
        {0, 1, 6, 0, 0, 0, TASK_EXPLICIT},
        {0, 0, 7, 0, 0, 0, TASK_THREAD},
    };
    const graph_event events[] = {{0, 1, 1, EVENT_FORK},   {0, 3, 0, EVENT_SPAWN},
                                  {0, 3, 0, EVENT_JOIN},   {0, 0, 0, EVENT_BARRIER},
                                  {0, 2, 0, EVENT_CREATE}, {0, 0, 0, EVENT_SIGNAL},
                                  {0, 0, 1, EVENT_AWAIT}};
    const graph_unit units[] = {{0, 1, 1, 0, 1}, {0, 2, 1, 1, 1}, {0, 3, 1, 2, 1},
                                {0, none, 1},    {1, 5, 1, 3, 1}, {1, none, 1, 4, 1},
                                {2, none, 1},    {3, 8, 1, 5, 2}, {3, none, 1}};
    task_graph graph{tasks, units, events};
    graph.task_count = COUNT_OF(tasks);
    graph.unit_count = COUNT_OF(units);
    uint32_t *epochs = epochs_find(&graph);
    EXPECT_EQ(std::vector<uint32_t>(epochs, epochs + graph.unit_count),
              (std::vector<uint32_t>{0, 2, 2, 3, 0, 1, 1, 2, 3}));
    free(epochs);
}

} // namespace
