#include "test/unit/shim.h"

#include <cmath>
#include <linux/perf_event.h>

extern "C" {
#include "host/validate/comparison.h"
#include "host/validate/host_cores.h"
#include "host/validate/native_times.h"
}

namespace {

native_run run_of(double user_seconds, double kernel_seconds, double elapsed_seconds) {
    return {user_seconds, kernel_seconds, elapsed_seconds};
}

native_time time_of(std::vector<native_run> runs, unsigned threads) {
    const native_runs all = {runs.data(), runs.size(), runs.size()};
    return native_time_of(&all, threads);
}

TEST(NativeTime, ASerialProgramHasTheBestSumLessThePooledShareOfTheKernel) {
    // The best run had no tick in the kernel, and the next had 21 of the two's 210 seconds.
    native_time time = time_of(
        {run_of(50, 100, 150), run_of(100, 0, 900), run_of(89, 21, 110), run_of(60, 60, 120)}, 2);
    EXPECT_FALSE(time.is_parallel);
    EXPECT_NEAR(time.kernel_share, 0.1, 1e-12);
    EXPECT_NEAR(time.seconds, 90, 1e-9);
    EXPECT_NEAR(time.kernel_seconds, 10, 1e-9);
    EXPECT_NEAR(time.spread, 0.2, 1e-12);
    EXPECT_NEAR(time.slowest, 0.5, 1e-12);
}

TEST(NativeTime, AParallelProgramLosesTheKernelsTimeOnceWhereItWasShared) {
    // Four threads for 10 seconds, after one thread has spent 3 in the kernel.
    EXPECT_NEAR(time_of({run_of(40, 3, 13)}, 4).seconds, 10, 1e-9);
    // Each of them spends 2 more there.
    EXPECT_NEAR(time_of({run_of(40, 11, 15)}, 4).seconds, 10, 1e-9);
    // The serial part also has 5 seconds of the program's own.
    EXPECT_NEAR(time_of({run_of(45, 3, 18)}, 4).seconds, 15, 1e-9);
}

TEST(NativeTime, OneRunOnSeveralProcessorsMakesAProgramParallel) {
    native_time time = time_of({run_of(19, 0, 30), run_of(20, 0, 10)}, 2);
    EXPECT_TRUE(time.is_parallel);
    EXPECT_NEAR(time.seconds, 10, 1e-9);
}

TEST(NativeTime, RunsWhoseThreadsTookTurnsAreLeftOutEvenIfFaster) {
    native_time time = time_of(
        {run_of(4, 0, 4), run_of(7, 0, 5), run_of(20, 0, 10), run_of(22, 0, 11), run_of(24, 0, 12)},
        2);
    EXPECT_EQ(time.left_out, 2U);
    EXPECT_NEAR(time.seconds, 10, 1e-9);
    EXPECT_NEAR(time.spread, 0.1, 1e-12);
}

void write_below(const scratch_folder &sys, const std::string &name, const std::string &text) {
    std::filesystem::create_directories(std::filesystem::path(sys.path(name)).parent_path());
    write_file(sys.path(name), text);
}

int count_cores(const scratch_folder &sys, unsigned most) {
    cpu_set_t cores = host_cores(sys.path("").c_str(), most);
    return CPU_COUNT(&cores);
}

TEST(HostCores, SiblingsCountOnceAndAQuotaLimitsThem) {
    cpu_set_t usable;
    ASSERT_EQ(sched_getaffinity(0, sizeof usable, &usable), 0);
    scratch_folder sys;
    write_below(sys, "fs/cgroup/cpu.max", "max 100000\n");
    EXPECT_EQ(count_cores(sys, CPU_SETSIZE), CPU_COUNT(&usable));
    EXPECT_EQ(count_cores(sys, 1), 1);
    write_below(sys, "fs/cgroup/cpu.max", "150000 100000\n");
    EXPECT_EQ(count_cores(sys, CPU_SETSIZE), 1);
    write_below(sys, "fs/cgroup/cpu.max", "max 100000\n");
    for (int i = 0; i < CPU_SETSIZE; i++)
        if (CPU_ISSET(i, &usable))
            write_below(sys,
                        "devices/system/cpu/cpu" + std::to_string(i) +
                            "/topology/thread_siblings_list",
                        "0-1023\n");
    EXPECT_EQ(count_cores(sys, CPU_SETSIZE), 1);
}

// Page faults stand in for the hardware's events, which virtual hosts lack.
TEST(HostCounters, CountTheProgramAndItsChildrenButNotUs) {
    host_event events[HOST_COUNTER_COUNT];
    for (host_event &event : events)
        event = {"", "", PERF_TYPE_SOFTWARE, UINT32_MAX};
    events[HOST_L1D_MISSES].config = PERF_COUNT_SW_PAGE_FAULTS;
    auto faults_of = [&](const char *command) {
        host_counters counters = host_counters_open(events);
        EXPECT_EQ(command ? system(command) : 0, 0);
        double counts[HOST_COUNTER_COUNT];
        host_counters_close(&counters, counts);
        EXPECT_TRUE(std::isnan(counts[HOST_CYCLES]));
        return counts[HOST_L1D_MISSES];
    };
    double one = faults_of("env true; :");
    if (std::isnan(one))
        GTEST_SKIP() << "perf_event_open is not allowed here";
    EXPECT_GT(one, 0);
    EXPECT_GT(faults_of("for i in 1 2 3 4 5 6 7 8 9 10; do env true; done"), 3 * one);
    EXPECT_TRUE(std::isnan(faults_of(nullptr)));
}

std::string summary_of(const json_t *result) {
    scratch_folder folder;
    FILE *out = fopen(folder.path("summary").c_str(), "w");
    comparison_write_summary(result, out);
    fclose(out);
    return read_file(folder.path("summary"));
}

TEST(Comparison, SetsTheCountersThatTheHostHasBesideOurs) {
    json_t *result = json_loads(R"({"seconds": 1.1, "cycles": 1000, "cores": 2,
        "cpi_stack": {"idle": 900, "sync": 50}, "branches": {"mispredicted": 30}})",
                                0, nullptr);
    comparison_add(result, json_loads(R"({"seconds": 1.0, "spread": 0.02, "kernel_share": 0.1,
        "counts": {"cycles": 1000, "mispredictions": 40}})",
                                      0, nullptr));
    EXPECT_NEAR(json_number_at(result, "error"), 0.1, 1e-12);
    EXPECT_EQ(json_count_at(result, "counters.cycles.simulated"), 1050U);
    EXPECT_EQ(json_object_size(json_at(result, "counters")), 2U);
    EXPECT_EQ(json_array_size(json_at(result, "warnings")), 0U);
    for (const char *part : {"+10.0%", "mispredictions", "-25.0%", "+5.0%"})
        EXPECT_TRUE(contains(summary_of(result), part));
    json_decref(result);
}

TEST(Comparison, WarnsOfWhatMakesItDoubtful) {
    json_t *result = json_loads(R"({"seconds": 1.0, "cycles": 1000, "cores": 2,
        "cpi_stack": {"idle": 0, "sync": 0}})",
                                0, nullptr);
    comparison_add(
        result, json_loads(R"({"seconds": 1.0, "spread": 0.25, "kernel_share": 0.5})", 0, nullptr));
    char *warnings = json_dumps(json_at(result, "warnings"), 0);
    for (const char *part : {"25.0% slower", "kernel took 50.0%", "kept 2.0 cores busy"})
        EXPECT_TRUE(contains(warnings, part));
    free(warnings);
    json_decref(result);
}

} // namespace
