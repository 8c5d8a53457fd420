// Writes a trace and simulates it, on four cores of low-power and the native backend.
#pragma once

#include "test/unit/shim.h"

#include <utility>

extern "C" {
#include "host/sim/simulate.h"
#include "models/machine/machine_file.h"
#include "models/profile/profiler.h"
#include "traces/format/writer.h"
}

constexpr uop multiply = {UOP_INT_MUL, UOP_FIRST, {1}, 1, 0, 4};

// All work repeats `body`: unless that is changed, a chain of multiplications at 3 cycles each.
struct simulate_rig : testing::Test {
    static constexpr uint32_t block_length = 10;
    std::vector<uop> body = std::vector<uop>(block_length, multiply);
    scratch_folder folder;
    std::string path = folder.path("trace.tlt");
    failure why = {};
    profiler *profiles = profiler_create();
    trace_writer *writer = nullptr;
    trace_reader *trace = nullptr;
    sim_request request = {};
    sim_result result = {};

    void SetUp() override {
        trace_writer_options options = {"chain", 2, 1000, profiler_describe, profiles};
        writer = trace_writer_create(path.c_str(), &options, &why);
        ASSERT_TRUE(writer && machine_load("low-power", &request.arch, &why)) << why.message;
        trace_writer_add_block(writer, 0x1000, body.data(), body.size());
        trace_writer_add_type(writer, "chain");
        add_task(TASK_INITIAL, GRAPH_NONE);
        request.arch.core.operations[UOP_INT_MUL] = {3, 1, 1};
        request.cores = 4;
        request.backend = "native";
        request.sampling = sampler_default_options();
        request.sampling.method = "none";
    }
    void TearDown() override {
        sim_result_free(&result);
        trace_writer_abandon(writer);
        trace_reader_close(trace);
        profiler_destroy(profiles);
    }
    uint32_t add_task(task_kind kind, uint32_t parent, uint16_t thread = 0) const {
        graph_task task = {0, parent, 0, 0, 0, thread, uint8_t(kind)};
        return trace_writer_add_task(writer, &task);
    }
    void work(uint32_t task, uint32_t instructions, uint32_t block = 0) const {
        std::vector<uint32_t> steps(instructions / block_length, block << 1);
        uint64_t no_address = 0;
        stream_batch batch = {steps.data(), &no_address, steps.size(), 0, instructions};
        trace_writer_append(writer, task, &batch);
    }
    void event(uint32_t task, event_kind kind, uint32_t object = 0, uint32_t count = 0) const {
        trace_writer_event(writer, task, kind, object, count);
    }
    // Returns the first of two implicit tasks.
    uint32_t fork() const {
        uint32_t first = add_task(TASK_IMPLICIT, 0);
        add_task(TASK_IMPLICIT, 0, 1);
        event(0, EVENT_FORK, first, 2);
        return first;
    }
    double half_width() const {
        return double(result.cycles_high - result.cycles_low) / 2 / double(result.cycles);
    }
    bool run() {
        if (writer && trace_writer_finish(std::exchange(writer, nullptr), &why))
            trace = trace_reader_open(path.c_str(), &why);
        sim_result_free(&result);
        return trace && simulate(trace, &request, &result, &why);
    }
    void expect_complete_totals() const {
        double cycles = result.runtime_cycles + result.sync_cycles + result.idle_cycles;
        for (int part = COUNTER_CPI_FIRST; part < COUNTER_COUNT; part++)
            cycles += result.totals.values[part];
        EXPECT_NEAR(cycles, result.cycles * request.cores, 0.5);
        EXPECT_NEAR(result.totals.values[COUNTER_UOPS], result.instructions, 0.5);
    }
};
