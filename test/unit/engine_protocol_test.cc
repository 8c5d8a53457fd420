// Starting, pausing and warming cores, and machines that do not fit.
#include "test/unit/engine_rig.h"

extern "C" {
#include "host/backend/registers.h"
}

namespace {

using Protocol = engine_rig;

stream chain(size_t cycles) {
    return repeat(cycles, {operation(UOP_INT_ALU, 1, 1)});
}

TEST_F(Protocol, ReportsComeInTimeOrderAndStopAtTheLimit) {
    reset(3);
    start(0, 0, chain(900));
    start(1, 500, chain(100), CONTROL_MARK);
    start(2, 100, chain(500));
    EXPECT_EQ(next_report(600).kind, REPORT_LIMIT);
    const backend_report expected[] = {
        {REPORT_MARK, 1, 600}, {REPORT_END, 2, 600}, {REPORT_END, 0, 900}};
    for (const backend_report &wanted : expected) {
        backend_report report = next_report(901);
        EXPECT_EQ(report.kind, wanted.kind);
        EXPECT_EQ(report.core, wanted.core);
        EXPECT_EQ(report.cycle, wanted.cycle);
    }
    EXPECT_EQ(next_report().kind, REPORT_LIMIT);
}

TEST_F(Protocol, CoreResumedAtOnceLosesNothing) {
    // Twenty misses overlap as they would in one unit, two issuing in each cycle.
    uint64_t cycle = 0, busy = 0;
    for (uint64_t n = 0; n < 20; n++) {
        start(0, cycle, {load(line(n))}, n % 2 ? CONTROL_END : CONTROL_MARK);
        backend_report report = next_report();
        cycle = report.cycle;
        busy += report.busy_cycles;
    }
    EXPECT_EQ(cycle, dram_cycles + 20 / 2 - 1);
    EXPECT_EQ(busy, cycle);
}

TEST_F(Protocol, PausesAreNotBusyTime) {
    start(0, 0, chain(100), CONTROL_MARK);
    start(0, next_report().cycle + 1000, chain(50));
    backend_report report = next_report();
    EXPECT_EQ(report.cycle, 1150);
    EXPECT_EQ(report.busy_cycles, 150);
    EXPECT_EQ(counted(COUNTER_UOPS), 150);
}

TEST_F(Protocol, TimePassesTwoToThe32) {
    uint64_t begin = (UINT64_C(1) << 32) - 5 * dram_cycles;
    start(0, begin, over_lines(0, 10, [](uint64_t at) { return load(at, 1, 1); }));
    EXPECT_EQ(next_report().cycle, begin + 10 * dram_cycles);
}

TEST_F(Protocol, TimeBeyondTheEnginesRangeIsAnError) {
    start(0, UINT64_C(1) << 47, chain(1));
    failure why;
    backend_report report;
    ASSERT_FALSE(backend_run(engine, BACKEND_NO_LIMIT, &report, &why));
    EXPECT_TRUE(contains(why.message, "2^47 cycles"));
}

TEST_F(Protocol, StreamWithoutAnEndIsAnError) {
    use_backend("verilator");
    start(0, 0, chain(10), CONTROL_TIMED);
    failure why;
    backend_report report;
    ASSERT_FALSE(backend_run(engine, BACKEND_NO_LIMIT, &report, &why));
    EXPECT_TRUE(contains(why.message, "ran out of words"));
}

TEST_F(Protocol, WarmingTakesNoTimeAndRehearsingSkipsData) {
    stream words = {word_fetch(line(9)), branch(false), load(line(0))};
    for (unsigned mode : {CONTROL_WARM, CONTROL_REHEARSE}) {
        reset(1);
        EXPECT_EQ(
            cycles_of(stream{word_control(mode)} + words + stream{word_control(CONTROL_TIMED)}), 0);
        EXPECT_EQ(counted(COUNTER_UOPS) + counted(COUNTER_L1I_MISSES), 0);
        EXPECT_EQ(cycles_of(words), mode == CONTROL_WARM ? l1_cycles : dram_cycles);
    }
}

TEST_F(Protocol, EngineOfEightPortsRefusesANinth) {
    uint64_t capacities[CAPACITY_COUNT];
    std::copy_n(backend_capacities(engine), CAPACITY_COUNT, capacities);
    capacities[CAPACITY_PORTS] = 8;
    arch.core.operations[UOP_FP_ADD].ports = 1 << 8;
    uint32_t registers[REGISTER_COUNT];
    machine_findings errors{};
    registers_from_machine(&arch, 1, capacities, registers, &errors);
    failure why;
    ASSERT_FALSE(machine_findings_conclude(&errors, &why));
    EXPECT_TRUE(contains(why.message, "core.*_ports name port 8, and the limit is port 7"));
}

TEST_F(Protocol, MachineThatDoesNotFitIsRefusedBySettingAndLimit) {
    auto refusal = [&](const machine &changed, unsigned cores) {
        failure why{};
        EXPECT_FALSE(backend_fits(engine, &changed, cores, &why));
        return std::string(why.message);
    };
    EXPECT_TRUE(contains(refusal(arch, 65), "cores is 65, and the limit is 64"));
    machine changed = arch;
    changed.core.rob_size = 2049;
    EXPECT_TRUE(contains(refusal(changed, 1), "core.rob_size is 2049, and the limit is 2048"));
    changed = arch;
    changed.caches[CACHE_L2].size_bytes = UINT64_C(32) << 20;
    EXPECT_TRUE(contains(refusal(changed, 64), "l2.size is too large"));
    changed = arch;
    changed.core.model = CORE_INTERVAL;
    EXPECT_TRUE(contains(refusal(changed, 1), "interval, which only the native backend has"));
}

} // namespace
