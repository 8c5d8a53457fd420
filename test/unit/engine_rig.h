// Runs hand-made streams on a small machine with round figures, for tests that derive the engine's
// cycles by arithmetic.
#pragma once

#include <initializer_list>

#include "test/unit/shim.h"

extern "C" {
#include "host/backend/backend.h"
#include "host/backend/words.h"
#include "models/machine/placement.h"
}

using stream = std::vector<uint64_t>;

constexpr uint64_t line_bytes = TRACE_LINE_BYTES;
// The rig's machine.
constexpr uint64_t l1_cycles = 4, l2_cycles = 10, l3_cycles = 30, dram_cycles = l3_cycles + 200;
constexpr uint64_t transfer_cycles = l3_cycles + 40, forward_cycles = 6, penalty_cycles = 15;
constexpr uint64_t mul_cycles = 3, div_cycles = 20, fence_cycles = 10;
constexpr uint64_t l1_lines = 64, l2_lines = 256, l3_lines = 1024;

uint64_t operation(uop_class kind, uint8_t destination = 0, uint8_t source = 0, uint8_t flags = 0);
uint64_t load(uint64_t address, uint8_t destination = 0, uint8_t source = 0, uint8_t bytes = 8);
uint64_t store(uint64_t address, uint8_t source = 0);
uint64_t branch(bool mispredicted, uint8_t source = 0);
// A prefetch or a walk.
uint64_t request(unsigned opcode, uint64_t address, uint8_t source = 0, uint8_t destination = 0);
uint64_t fused(uint64_t operation);
// OPERATION_SECOND_TLB or OPERATION_WALK.
uint64_t translation(unsigned index, uint8_t destination, uint8_t source = 0);
// ORed into a branch, a jump or OPCODE_BUBBLE.
uint64_t fetch_cost(double cycles);
// The address of the nth line of an array.
uint64_t line(uint64_t n);

stream repeat(size_t times, std::initializer_list<uint64_t> words);
stream operator+(stream first, const stream &second);
// One word for each of `count` lines from `first` on.
template <typename Make> stream over_lines(uint64_t first, uint64_t count, Make make) {
    stream words;
    for (uint64_t n = first; n < first + count; n++)
        words.push_back(make(line(n)));
    return words;
}

// Accesses to `lines` lines from `first` on. In a chase, each load needs the one before it.
stream chase(uint64_t first, uint64_t lines);
stream loads(uint64_t first, uint64_t lines);
stream stores(uint64_t first, uint64_t lines);

// Unless a test opens another backend, the RTL, with random initial state and random stalls, runs
// in lockstep with the kernel. So each expectation holds for both.
class engine_rig : public testing::Test {
  protected:
    engine_rig();
    ~engine_rig() override;

    void use_backend(const char *name);
    // Builds `arch`. The first start does so with one core, if the test has not.
    void reset(unsigned cores);
    void start(unsigned core, uint64_t cycle, stream words, unsigned closing = CONTROL_END);
    backend_report next_report(uint64_t limit = BACKEND_NO_LIMIT);
    // Runs one unit alone, once all that went before is long over, and gives its cycles.
    uint64_t cycles_of(const stream &words, unsigned core = 0);
    // Of the last report.
    double counted(counter_id id) const {
        return last_.counted.values[id];
    }

    machine arch;
    backend *engine = nullptr;

  private:
    struct feed {
        stream words;
        bool given;
    };

    std::vector<feed> feeds_;
    backend_report last_{};
};
