// Drives a sampler with no scheduler and no engine: units go in order to whichever core is free,
// and a function of the test's says how long a timed one takes.
#pragma once

#include "test/unit/shim.h"

#include <algorithm>
#include <functional>
#include <utility>

extern "C" {
#include "models/machine/machine_file.h"
#include "models/profile/profiler.h"
#include "sampler/sampler.h"
#include "traces/format/writer.h"
}

struct sampler_rig : testing::Test {
    scratch_folder folder;
    std::string path = folder.path("trace.tlt");
    failure why{};
    profiler *builder = profiler_create();
    trace_writer *writer = nullptr;
    trace_reader *reader = nullptr;
    machine arch{};
    sampler_options options = sampler_default_options();

    std::function<double(uint32_t unit)> true_cycles;
    std::function<unsigned(uint32_t unit)> usable_cores; // all of them, if this is empty
    bool migrates = false; // units are said to end on the next core, as a plain thread's may
    std::function<void(uint32_t unit, const unit_plan &)> on_plan; // in every pass
    // Of the last pass, but for `modes`, which has the most detailed of all.
    std::vector<unit_mode> modes;
    std::vector<uint64_t> cycles;
    uint64_t elapsed = 0, low = 0, high = 0;
    uint32_t clusters = 0;
    std::vector<std::string> warnings;

    void SetUp() override {
        ASSERT_TRUE(machine_load("high-perf", &arch, &why)) << why.message;
        trace_writer_options setup{"./program", 1};
        setup.profile = profiler_describe;
        setup.profile_context = builder;
        writer = trace_writer_create(path.c_str(), &setup, &why);
        ASSERT_NE(writer, nullptr) << why.message;
        graph_task initial{trace_writer_add_type(writer, "main"), GRAPH_NONE};
        trace_writer_add_task(writer, &initial);
    }
    void TearDown() override {
        trace_writer_abandon(writer);
        trace_reader_close(reader);
        profiler_destroy(builder);
    }

    uint32_t add_block(const std::vector<uop> &uops) const {
        return trace_writer_add_block(writer, 0x1000, uops.data(), uops.size());
    }

    // Appends a unit that runs one block `times` times.
    void add_unit(uint32_t block, size_t times,
                  const std::function<uint64_t(size_t)> &address_at = {}) const {
        code_block shape = trace_writer_code(writer).blocks[block];
        std::vector<uint32_t> steps(times, 2 * block);
        std::vector<uint64_t> addresses(times * shape.accesses);
        for (size_t i = 0; i < addresses.size(); i++)
            addresses[i] = address_at(i);
        stream_batch batch{steps.data(), addresses.data(), times, addresses.size(),
                           times * shape.instructions};
        trace_writer_append(writer, 0, &batch);
        trace_writer_end_unit(writer, 0);
    }

    void run(const char *method, unsigned cores) {
        if (writer) {
            ASSERT_TRUE(trace_writer_finish(std::exchange(writer, nullptr), &why)) << why.message;
            reader = trace_reader_open(path.c_str(), &why);
        }
        ASSERT_NE(reader, nullptr) << why.message;
        options.method = method;
        sampler *decider = sampler_create(&options, reader, &arch, cores, &why);
        ASSERT_NE(decider, nullptr) << why.message;
        uint32_t units = trace_reader_graph(reader)->unit_count;
        do
            replay(decider, units, cores);
        while (sampler_end_pass(decider, elapsed));
        modes.resize(units);
        for (uint32_t unit = 0; unit < units; unit++)
            modes[unit] = sampler_mode_of(decider, unit);
        sampler_verdict verdict = sampler_conclude(decider);
        low = verdict.cycles_low;
        high = verdict.cycles_high;
        clusters = verdict.clusters;
        warnings.assign(verdict.warnings, verdict.warnings + verdict.warning_count);
        sampler_destroy(decider);
    }

    long count(unit_mode mode) const {
        return std::count(modes.begin(), modes.end(), mode);
    }
    // One letter for each unit: fast, warm-up or detailed.
    std::string letters(size_t first, size_t count) const {
        std::string text;
        for (size_t unit = first; unit < first + count; unit++)
            text += ".fwD"[modes[unit]];
        return text;
    }

  private:
    struct busy_core {
        uint32_t unit = GRAPH_NONE;
        uint64_t until = 0;
        unit_mode mode = UNIT_FAST;
    };

    void replay(sampler *decider, uint32_t units, unsigned core_count) {
        std::vector<busy_core> cores(core_count);
        cycles.assign(units, 0);
        for (uint32_t next = 0, ended = 0; ended < units;) {
            unsigned usable = usable_cores && next < units ? usable_cores(next) : core_count;
            auto last = cores.begin() + (next < units ? usable : core_count);
            auto core = std::min_element(cores.begin(), last, [&](busy_core a, busy_core b) {
                return std::pair(next == units && a.unit == GRAPH_NONE, a.until) <
                       std::pair(next == units && b.unit == GRAPH_NONE, b.until);
            });
            unit_site site{core->unit, unsigned(core - cores.begin()), usable, core->until};
            if (core->unit != GRAPH_NONE) {
                unit_outcome outcome{core->mode, cycles[core->unit]};
                unit_site end = site;
                end.core = (site.core + migrates) % core_count;
                sampler_observe(decider, &end, &outcome);
                elapsed = core->until;
                core->unit = GRAPH_NONE;
                ended++;
            }
            if (next == units)
                continue;
            site.unit = next++;
            site.cycle = std::max(site.cycle, ended ? elapsed : 0);
            unit_plan plan{};
            sampler_plan(decider, &site, &plan);
            if (on_plan)
                on_plan(site.unit, plan);
            cycles[site.unit] =
                plan.mode < UNIT_WARMUP ? plan.cycles : uint64_t(true_cycles(site.unit));
            *core = {site.unit, site.cycle + cycles[site.unit], plan.mode};
        }
    }
};
