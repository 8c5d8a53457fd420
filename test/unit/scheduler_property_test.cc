// Seeded random programs. The generator notes, apart from the events that it emits, which piece of
// work OpenMP or pthreads puts before which, and the schedule is held against those notes.
#include "test/unit/scheduler_rig.h"

#include <algorithm>

extern "C" {
#include "base/random.h"
}

namespace {

using work_list = std::vector<uint32_t>;

void extend(work_list &list, const work_list &more) {
    list.insert(list.end(), more.begin(), more.end());
}

struct critical_section {
    uint32_t mutex, first_work, last_work;
    bool shared;
};

// A task as it is being written.
struct strand {
    uint32_t task;
    work_list before;     // what its next piece of work must follow
    bool is_tied = false; // and so must stay on one core
    work_list children, descendants;
    std::vector<std::pair<uint32_t, uint32_t>> siblings; // its children, and their last work
    uint32_t last = GRAPH_NONE;
};

class random_program : public scheduler_rig {
  public:
    std::vector<work_list> predecessors; // by work; always of lower index
    std::vector<uint32_t> lengths;
    std::vector<std::pair<uint32_t, uint32_t>> same_core;
    std::vector<critical_section> sections;

    explicit random_program(uint64_t seed) : random_{seed} {
        runtime.policy = below(2);
        if (below(2))
            for (uint32_t *cost :
                 {&runtime.task_create_cycles, &runtime.dependence_cycles, &runtime.steal_cycles,
                  &runtime.task_start_cycles, &runtime.taskwait_cycles, &runtime.fork_cycles,
                  &runtime.barrier_cycles, &runtime.chunk_cycles, &runtime.lock_cycles,
                  &runtime.wake_cycles, &runtime.timeslice_cycles, &runtime.fork_thread_cycles,
                  &runtime.barrier_thread_cycles, &runtime.transfer_cycles})
                *cost = below(60);
        strand main = {0};
        step(main);
        for (uint32_t phases = 1 + below(2); phases > 0; phases--)
            below(4) ? parallel_region(main, 2) : plain_threads(main);
    }
    uint32_t below(uint32_t bound) {
        return random_below(&random_, bound);
    }

  private:
    random_source random_;
    uint32_t counters_ = 0;

    uint32_t step(strand &self) {
        lengths.push_back(1 + below(below(4) ? 10 : 400));
        uint32_t piece = work(self.task, lengths.back());
        predecessors.push_back(self.before);
        if (self.is_tied && self.last != GRAPH_NONE)
            same_core.emplace_back(self.last, piece);
        self.before = {piece};
        return self.last = piece;
    }

    void critical(strand &self, bool may_wait_inside) {
        critical_section section = {below(3), 0, 0, below(4) == 0};
        event(self.task, section.shared ? EVENT_LOCK_SHARED : EVENT_LOCK, section.mutex);
        section.first_work = step(self);
        if (may_wait_inside && below(4) == 0) {
            event(self.task, EVENT_TASKGROUP_BEGIN);
            strand child = {create(self.task), self.before};
            self.before.push_back(step(child));
            event(self.task, EVENT_TASKGROUP_END);
        }
        section.last_work = step(self);
        event(self.task, EVENT_UNLOCK, section.mutex);
        sections.push_back(section);
    }

    void child_task(strand &self, int depth) {
        uint8_t flags = below(6) == 0 ? TASK_UNDEFERRED : below(3) == 0 ? TASK_UNTIED : 0;
        strand child = {create(self.task, flags), self.before, flags != TASK_UNTIED};
        for (auto [sibling, its_last] : self.siblings)
            if (below(4) == 0) {
                depend(child.task, sibling);
                child.before.push_back(its_last);
            }
        body(child, depth - 1);
        self.siblings.emplace_back(child.task, child.last);
        (flags == TASK_UNDEFERRED ? self.before : self.children).push_back(child.last);
        self.descendants.push_back(child.last);
        extend(self.descendants, child.descendants);
    }

    void taskgroup(strand &self, int depth) {
        size_t earlier = self.descendants.size();
        event(self.task, EVENT_TASKGROUP_BEGIN);
        body(self, depth);
        event(self.task, EVENT_TASKGROUP_END);
        extend(self.before, {self.descendants.begin() + earlier, self.descendants.end()});
    }

    void body(strand &self, int depth) {
        step(self);
        for (uint32_t actions = below(depth > 0 ? 6 : 2); actions > 0; actions--) {
            uint32_t choice = depth > 0 ? below(20) : 0;
            if (choice < 3) {
                critical(self, true);
            } else if (choice < 13) {
                child_task(self, depth);
            } else if (choice < 16) {
                event(self.task, EVENT_TASKWAIT);
                extend(self.before, self.children);
            } else if (choice < 18) {
                taskgroup(self, depth - 1);
            } else if (choice == 18 && !self.siblings.empty()) {
                auto [child, its_last] = self.siblings[below(self.siblings.size())];
                event(self.task, EVENT_JOIN, child);
                self.before.push_back(its_last);
            } else if (choice == 19) {
                parallel_region(self, depth - 1);
            }
            step(self);
        }
    }

    // Takes turn `turn` of a counter, after `previous` took the one before.
    void take_turn(strand &self, uint32_t counter, uint32_t turn, work_list &previous) {
        event(self.task, EVENT_AWAIT, counter, turn);
        if (below(2))
            end_unit(self.task);
        extend(self.before, previous);
        previous = {step(self)};
        event(self.task, EVENT_SIGNAL, counter);
    }

    void dynamic_loop(const std::vector<uint32_t> &team, const work_list &opening, int depth,
                      work_list &unfinished) {
        bool ordered = below(3) == 0;
        uint32_t counter = counters_++;
        uint32_t turn = 0;
        work_list previous;
        for (uint32_t task : loop(team, below(9))) {
            strand chunk = {task, opening};
            body(chunk, depth - 1);
            if (ordered)
                take_turn(chunk, counter, turn++, previous);
            unfinished.push_back(chunk.last);
            extend(unfinished, chunk.descendants);
        }
    }

    void parallel_region(strand &self, int depth) {
        std::vector<uint32_t> team = fork(self.task, 1 + below(5));
        work_list opening = self.before;
        for (uint32_t phases = 1 + below(3); phases > 0; phases--) {
            work_list unfinished;
            if (below(2))
                dynamic_loop(team, opening, depth, unfinished);
            for (uint32_t task : team) {
                strand member = {task, opening};
                body(member, below(2) ? depth : 0);
                unfinished.push_back(member.last);
                extend(unfinished, member.descendants);
                if (phases > 1)
                    event(task, EVENT_BARRIER);
            }
            opening = unfinished;
        }
        self.before = opening;
        step(self);
    }

    void plain_threads(strand &self) {
        std::vector<strand> threads;
        for (uint32_t count = 1 + below(9); count > 0; count--)
            threads.push_back({spawn(self.task), self.before});
        uint32_t counter = counters_++;
        uint32_t turn = 0;
        work_list previous;
        for (int action = 0; action < 30; action++) {
            strand &thread = threads[below(threads.size())];
            step(thread);
            below(3) ? critical(thread, false) : take_turn(thread, counter, turn++, previous);
        }
        for (strand &thread : threads) {
            self.before.push_back(step(thread));
            event(self.task, EVENT_JOIN, thread.task);
        }
        step(self);
    }
};

void check_order_and_bounds(const random_program &program, const rig_run &run, unsigned cores) {
    std::vector<uint64_t> path_cycles;
    uint64_t work_cycles = 0;
    for (size_t piece = 0; piece < run.works.size(); piece++) {
        ASSERT_EQ(run.works[piece].end - run.works[piece].start, program.lengths[piece]);
        uint64_t longest = 0;
        for (uint32_t earlier : program.predecessors[piece]) {
            ASSERT_LE(run.works[earlier].end, run.works[piece].start) << earlier << ", " << piece;
            longest = std::max(longest, path_cycles[earlier]);
        }
        path_cycles.push_back(longest + program.lengths[piece]);
        work_cycles += program.lengths[piece];
    }
    const schedule_totals &totals = run.totals;
    ASSERT_GE(totals.cycles, *std::max_element(path_cycles.begin(), path_cycles.end()));
    ASSERT_GE(totals.cycles * cores, work_cycles);
    ASSERT_LE(totals.cycles, work_cycles + totals.runtime_cycles) << "all cores stood still";
    ASSERT_EQ(totals.unit_cycles, work_cycles);
    ASSERT_EQ(work_cycles + totals.runtime_cycles + totals.sync_cycles + totals.idle_cycles,
              totals.cycles * cores);
}

void check_exclusion(const random_program &program, const rig_run &run) {
    for (const critical_section &one : program.sections)
        for (const critical_section &other : program.sections)
            if (&one < &other && one.mutex == other.mutex && !(one.shared && other.shared)) {
                ASSERT_TRUE(run.works[one.last_work].end <= run.works[other.first_work].start ||
                            run.works[other.last_work].end <= run.works[one.first_work].start);
            }
    for (auto [one, other] : program.same_core)
        ASSERT_EQ(run.works[one].core, run.works[other].core);
    std::vector<work_record> works = run.works;
    std::sort(works.begin(), works.end(),
              [](const work_record &a, const work_record &b) { return a.start < b.start; });
    uint64_t free_from[MACHINE_MAX_CORES] = {};
    for (const work_record &piece : works) {
        ASSERT_GE(piece.start, free_from[piece.core]);
        free_from[piece.core] = piece.end;
    }
}

TEST(SchedulerProperty, RandomProgramsKeepEveryRule) {
    for (uint64_t seed = 0; seed < 500 && !HasFailure(); seed++) {
        random_program program(seed);
        unsigned cores = 1 + program.below(program.below(4) ? 8 : MACHINE_MAX_CORES);
        SCOPED_TRACE("seed " + std::to_string(seed) + ", cores " + std::to_string(cores));
        rig_run timed = program.run(cores);
        ASSERT_TRUE(timed.ok) << timed.error;
        check_order_and_bounds(program, timed, cores);
        check_exclusion(program, timed);
        ASSERT_TRUE(program.run(cores, rig_timing::fast).log == timed.log);
        ASSERT_TRUE(program.run(cores, rig_timing::mixed).log == timed.log);
    }
}

} // namespace
