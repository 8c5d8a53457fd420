// Builds task graphs by hand and replays them with every instruction taking one cycle.
#pragma once

#include "test/unit/shim.h"

extern "C" {
#include "host/sim/schedule/scheduler.h"
}

// Where and when one call of `scheduler_rig::work` ran.
struct work_record {
    uint64_t start = 0, end = 0;
    unsigned core = 0;
};

enum class rig_timing {
    timed,
    fast,
    mixed
};

struct rig_run {
    bool ok = false;
    std::string error;
    schedule_totals totals = {};
    std::vector<work_record> works; // complete only for rig_timing::timed
    std::vector<uint64_t> log;      // all that the client heard of units, in order
    unsigned most_busy_cores = 0;
};

class scheduler_rig {
  public:
    machine_runtime runtime = {};

    // Task 0 exists from the start.
    scheduler_rig();
    uint32_t add_task(task_kind kind, uint32_t parent, uint8_t flags = 0);
    // Each of these adds tasks and the event of `parent` that starts them.
    uint32_t create(uint32_t parent, uint8_t flags = 0);
    uint32_t spawn(uint32_t parent);
    std::vector<uint32_t> fork(uint32_t parent, uint32_t threads);
    // Every member reaches a new loop. Returns its chunks.
    std::vector<uint32_t> loop(const std::vector<uint32_t> &team, uint32_t chunks);

    void depend(uint32_t task, uint32_t predecessor);
    // Returns an index into `rig_run::works`.
    uint32_t work(uint32_t task, uint32_t instructions);
    void event(uint32_t task, event_kind kind, uint32_t object = 0, uint32_t count = 0);
    void end_unit(uint32_t task);

    rig_run run(unsigned cores, rig_timing timing = rig_timing::timed) const;
    // Of a run that must succeed.
    uint64_t cycles(unsigned cores) const;

  private:
    struct script {
        std::vector<uint32_t> predecessors;
        uint32_t last_unit = GRAPH_NONE;
        bool unit_is_open = false;
    };
    struct unit_script {
        std::vector<graph_event> events;
        std::vector<uint32_t> works;
    };
    uint32_t open_unit(uint32_t task);

    std::vector<graph_task> tasks_;
    std::vector<script> scripts_;
    std::vector<graph_unit> units_;
    std::vector<unit_script> unit_scripts_;
    std::vector<graph_loop> loops_;
    std::vector<uint32_t> chunks_;
    uint32_t work_count_ = 0, object_count_ = 0;
    friend struct rig_client;
};
