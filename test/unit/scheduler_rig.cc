#include "test/unit/scheduler_rig.h"

scheduler_rig::scheduler_rig() {
    add_task(TASK_INITIAL, GRAPH_NONE);
}

uint32_t scheduler_rig::add_task(task_kind kind, uint32_t parent, uint8_t flags) {
    tasks_.push_back({0, parent, GRAPH_NONE, 0, 0, 0, uint8_t(kind), flags});
    scripts_.emplace_back();
    return tasks_.size() - 1;
}

uint32_t scheduler_rig::create(uint32_t parent, uint8_t flags) {
    uint32_t task = add_task(TASK_EXPLICIT, parent, flags);
    event(parent, EVENT_CREATE, task);
    if (flags & TASK_UNDEFERRED)
        end_unit(parent);
    return task;
}

uint32_t scheduler_rig::spawn(uint32_t parent) {
    uint32_t thread = add_task(TASK_THREAD, parent);
    event(parent, EVENT_SPAWN, thread);
    return thread;
}

std::vector<uint32_t> scheduler_rig::fork(uint32_t parent, uint32_t threads) {
    std::vector<uint32_t> team;
    for (uint32_t i = 0; i < threads; i++) {
        team.push_back(add_task(TASK_IMPLICIT, parent));
        tasks_.back().thread = i;
    }
    event(parent, EVENT_FORK, team[0], threads);
    return team;
}

std::vector<uint32_t> scheduler_rig::loop(const std::vector<uint32_t> &team, uint32_t chunks) {
    loops_.push_back({uint32_t(chunks_.size()), chunks});
    for (uint32_t i = 0; i < chunks; i++)
        chunks_.push_back(add_task(TASK_CHUNK, team[0]));
    for (uint32_t member : team)
        event(member, EVENT_WORKSHARE, loops_.size() - 1);
    return {chunks_.end() - chunks, chunks_.end()};
}

void scheduler_rig::depend(uint32_t task, uint32_t predecessor) {
    scripts_[task].predecessors.push_back(predecessor);
}

uint32_t scheduler_rig::open_unit(uint32_t task) {
    script &own = scripts_[task];
    if (!own.unit_is_open) {
        uint32_t unit = units_.size();
        (own.last_unit == GRAPH_NONE ? tasks_[task].first_unit : units_[own.last_unit].next) = unit;
        units_.push_back({task, GRAPH_NONE, 0, 0, 0});
        unit_scripts_.emplace_back();
        own.last_unit = unit;
        own.unit_is_open = true;
    }
    return own.last_unit;
}

void scheduler_rig::end_unit(uint32_t task) {
    scripts_[task].unit_is_open = false;
}

uint32_t scheduler_rig::work(uint32_t task, uint32_t instructions) {
    uint32_t unit = open_unit(task);
    const std::vector<graph_event> &events = unit_scripts_[unit].events;
    if (units_[unit].instructions > (events.empty() ? 0 : events.back().offset)) {
        end_unit(task); // so that each piece of work is a stretch of its own
        unit = open_unit(task);
    }
    units_[unit].instructions += instructions;
    unit_scripts_[unit].works.push_back(work_count_);
    return work_count_++;
}

void scheduler_rig::event(uint32_t task, event_kind kind, uint32_t object, uint32_t count) {
    uint32_t unit = open_unit(task);
    unit_scripts_[unit].events.push_back({units_[unit].instructions, object, count, uint8_t(kind)});
    object_count_ = std::max(object_count_, object + 1);
    if (kind == EVENT_TASKWAIT || kind == EVENT_TASKGROUP_END || kind == EVENT_FORK ||
        kind == EVENT_BARRIER || kind == EVENT_WORKSHARE || kind == EVENT_JOIN)
        end_unit(task);
}

// Stands in for the engine, which also reports late, and out of order.
struct rig_client {
    const scheduler_rig &rig;
    rig_timing timing;
    rig_run &run;
    std::vector<uint32_t> stretches_begun;
    std::vector<schedule_arrival> running;

    static rig_client &of(void *context) {
        return *static_cast<rig_client *>(context);
    }
    void note(const unit_site *site, uint64_t more) {
        run.log.insert(run.log.end(),
                       {site->unit, site->core, site->busy_cores, site->cycle, more});
        run.most_busy_cores = std::max(run.most_busy_cores, site->busy_cores);
    }
    static bool begin(void *context, uint32_t slot, const unit_site *site, uint64_t *cycles,
                      failure *) {
        rig_client &self = of(context);
        bool timed = self.timing == rig_timing::timed ||
                     (self.timing == rig_timing::mixed && site->unit % 3 == 0);
        *cycles = timed ? SCHEDULE_TIMED : self.rig.units_[site->unit].instructions;
        self.note(site, slot);
        return true;
    }
    static bool start(void *context, const schedule_stretch *stretch, failure *) {
        rig_client &self = of(context);
        uint64_t end = stretch->cycle + stretch->to - stretch->from;
        uint32_t work =
            self.rig.unit_scripts_[stretch->unit].works.at(self.stretches_begun[stretch->unit]++);
        self.run.works[work] = {stretch->cycle, end, stretch->core};
        self.running.push_back({stretch->core, end});
        return true;
    }
    static bool advance(void *context, uint64_t horizon, schedule_arrival *arrival, failure *) {
        std::vector<schedule_arrival> &running = of(context).running;
        for (size_t i = running.size(); i-- > 0;) {
            if (running[i].cycle < horizon || running[i].cycle - horizon < 20) {
                *arrival = running[i];
                running.erase(running.begin() + i);
                break;
            }
        }
        return true;
    }
    static void end(void *context, uint32_t, const unit_site *site, uint64_t cycles) {
        EXPECT_EQ(cycles, of(context).rig.units_[site->unit].instructions);
        of(context).note(site, cycles);
    }
    static void span(void *context, const unit_site *site, uint64_t start_cycle) {
        of(context).note(site, start_cycle);
    }
};

rig_run scheduler_rig::run(unsigned cores, rig_timing timing) const {
    std::vector<graph_task> tasks = tasks_;
    std::vector<graph_unit> units = units_;
    std::vector<uint32_t> predecessors;
    std::vector<graph_event> events;
    for (size_t i = 0; i < tasks.size(); i++) {
        const std::vector<uint32_t> &own = scripts_[i].predecessors;
        tasks[i].first_predecessor = predecessors.size();
        tasks[i].predecessor_count = own.size();
        predecessors.insert(predecessors.end(), own.begin(), own.end());
    }
    for (size_t i = 0; i < units.size(); i++) {
        const std::vector<graph_event> &own = unit_scripts_[i].events;
        units[i].first_event = events.size();
        units[i].event_count = own.size();
        events.insert(events.end(), own.begin(), own.end());
    }
    const char *name = "job";
    task_graph graph = {tasks.data(),        units.data(),   events.data(), loops_.data(),
                        predecessors.data(), chunks_.data(), &name};
    graph.task_count = tasks.size();
    graph.unit_count = units.size();
    graph.loop_count = loops_.size();
    graph.mutex_count = graph.counter_count = object_count_;

    rig_run result;
    result.works.resize(work_count_);
    rig_client state = {*this, timing, result, std::vector<uint32_t>(units.size())};
    schedule_client client = {
        &state,          rig_client::begin, rig_client::start, rig_client::advance,
        rig_client::end, rig_client::span};
    scheduler *replay = scheduler_create(&graph, &runtime, cores);
    failure why = {};
    // The mixed run is also the one that shows that a pass leaves nothing behind for the next.
    for (int pass = timing == rig_timing::mixed ? 2 : 1; pass > 0; pass--) {
        result.log.clear();
        state.stretches_begun.assign(units.size(), 0);
        result.ok = scheduler_run(replay, &client, &result.totals, &why);
    }
    result.error = why.message;
    scheduler_destroy(replay);
    return result;
}

uint64_t scheduler_rig::cycles(unsigned cores) const {
    rig_run result = run(cores);
    EXPECT_TRUE(result.ok) << result.error;
    return result.totals.cycles;
}
