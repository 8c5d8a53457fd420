#include "test/unit/shim.h"

#include <algorithm>
#include <bitset>
#include <map>
#include <utility>

extern "C" {
#include "base/random.h"
#include "host/record/graph/builder.h"
#include "host/sim/schedule/scheduler.h"
#include "traces/format/reader.h"
}

namespace {

// The edges must imply just the order that OpenMP defines between every two tasks.
TEST(Dependences, ImplyExactlyThePairwiseOrder) {
    constexpr uint32_t tasks = 60;
    for (uint64_t seed = 0; seed < 50; seed++) {
        random_source random{seed};
        dependence_table table{};
        std::vector<std::pair<uint64_t, wire_dependence>> clauses;
        std::vector<std::bitset<tasks>> found(tasks), wanted(tasks);
        for (uint32_t task = 0; task < tasks; task++) {
            const uint64_t address = 8 + random_below(&random, 3);
            const auto kind = static_cast<wire_dependence>(random_below(&random, 19) / 6);
            task_list edges{};
            dependence_table_add(&table, address, kind, task, &edges);
            for (size_t i = 0; i < edges.count; i++)
                (found[task] |= found[edges.items[i]]).set(edges.items[i]);
            VECTOR_FREE(edges);
            for (uint32_t earlier = 0; earlier < task; earlier++) {
                const auto [other_address, other_kind] = clauses[earlier];
                if (kind == WIRE_DEPEND_ALL || other_kind == WIRE_DEPEND_ALL ||
                    (address == other_address && (kind != other_kind || kind == WIRE_DEPEND_OUT)))
                    (wanted[task] |= wanted[earlier]).set(earlier);
            }
            clauses.emplace_back(address, kind);
        }
        EXPECT_EQ(found, wanted) << "seed " << seed;
        dependence_table_free(&table);
    }
}

// A random run of threads that is legal, but has no discipline: locks are taken in any order and
// held through waits, the region of interest comes and goes, and the program exits at any moment.
class unruly_program {
  public:
    unruly_program(uint64_t seed, const std::string &path) : random_{seed} {
        const trace_writer_options options{};
        builder_init(&graph_);
        graph_.writer = trace_writer_create(path.c_str(), &options, &why_);
        const uop add{UOP_INT_ALU, UOP_FIRST, {}, 0, 0, 1};
        trace_writer_add_block(graph_.writer, 0x1000, &add, 1);
        builder_begin_region(&graph_);
        for (uint64_t thread = 2; thread <= threads; thread++)
            send(WIRE_SPAWN, thread, true);
        send(WIRE_GATE_INIT, gate, threads);
        for (int i = 0; i < 600; i++)
            step(1 + random_below(&random_, threads));
        builder_end_region(&graph_);
        EXPECT_TRUE(trace_writer_finish(graph_.writer, &why_)) << why_.message;
        builder_free(&graph_);
    }

  private:
    static constexpr uint64_t threads = 4, gate = 100, semaphore = 101, condition = 102;

    void send(wire_kind kind, uint64_t first = 0, uint64_t second = 0) {
        const uint64_t words[WIRE_REQUEST_WORDS] = {first, second};
        builder_take(&graph_, kind, words);
    }
    void resume(uint64_t thread) {
        if (leaves_gate_at_[thread] && leaves_gate_at_[thread] <= arrivals_) {
            send(WIRE_GATE_LEAVE);
            leaves_gate_at_[thread] = 0;
        } else if (waits_with_[thread] && !holder_[waits_with_[thread]]) {
            send(WIRE_WAIT_END, waits_with_[thread]);
            holder_[std::exchange(waits_with_[thread], 0)] = thread;
        }
    }
    void use_mutex(uint64_t thread, uint64_t mutex, bool waits) {
        if (!holder_[mutex]) {
            send(WIRE_LOCK, mutex);
            holder_[mutex] = thread;
        } else if (holder_[mutex] == thread) {
            waits ? send(WIRE_WAIT_BEGIN, condition + mutex, mutex) : send(WIRE_UNLOCK, mutex);
            waits_with_[thread] = waits ? mutex : 0;
            holder_[mutex] = 0;
        }
    }
    void step(uint64_t thread) {
        send(WIRE_THREAD, thread);
        if (leaves_gate_at_[thread] || waits_with_[thread])
            return resume(thread);
        const std::vector<uint32_t> steps(1 + random_below(&random_, 50 * thread));
        const stream_batch batch{steps.data(), nullptr, steps.size(), 0, steps.size()};
        if (const live_task *task = builder_prepare(&graph_, 0x1000))
            trace_writer_append(graph_.writer, task->in_trace, &batch);
        const uint64_t mutex = 8 + random_below(&random_, 5);
        const uint64_t choice = random_below(&random_, 40);
        if (choice == 0) {
            (graph_.in_region ? builder_end_region : builder_begin_region)(&graph_);
        } else if (choice == 1) {
            send(WIRE_GATE_ARRIVE, gate);
            leaves_gate_at_[thread] = (arrivals_++ / threads + 1) * threads;
        } else if (choice < 10) {
            const bool takes = posted_ > 0 && choice % 2;
            send(takes ? WIRE_SEMAPHORE_TAKEN : WIRE_SEMAPHORE_POST, semaphore);
            posted_ += takes ? -1 : 1;
        } else if (choice < 14) {
            send(WIRE_NOTIFY, condition + mutex);
        } else {
            use_mutex(thread, mutex, choice < 18);
        }
    }

    builder graph_{};
    failure why_{};
    random_source random_;
    std::map<uint64_t, uint64_t> holder_, waits_with_, leaves_gate_at_;
    uint64_t arrivals_ = 0;
    int posted_ = 0;
};

TEST(Builder, WhateverThreadsDoReplaysWithoutDeadlock) {
    const scratch_folder folder;
    failure why{};
    for (uint64_t seed = 0; seed < 60; seed++) {
        const std::string path = folder.path(std::to_string(seed));
        const unruly_program program(seed, path);
        trace_reader *trace = trace_reader_open(path.c_str(), &why);
        ASSERT_NE(trace, nullptr) << why.message;
        for (unsigned cores : {1, 2, 8}) {
            const machine_runtime runtime{};
            scheduler *replay = scheduler_create(trace_reader_graph(trace), &runtime, cores);
            schedule_client client{trace};
            client.begin = [](void *context, uint32_t, const unit_site *site, uint64_t *cycles,
                              failure *) {
                const task_graph *graph = trace_reader_graph(static_cast<trace_reader *>(context));
                *cycles = graph->units[site->unit].instructions;
                return true;
            };
            client.end = [](void *, uint32_t, const unit_site *, uint64_t) {};
            schedule_totals totals{};
            EXPECT_TRUE(scheduler_run(replay, &client, &totals, &why)) << seed << why.message;
            EXPECT_EQ(totals.unit_cycles, trace_reader_summary(trace)->instructions);
            scheduler_destroy(replay);
        }
        trace_reader_close(trace);
    }
}

} // namespace
