// Micro-ops dispatch at the rate that the lookback allows, and miss events add their penalties.
//
// The thesis scans a "new lookback" of coming micro-ops at each long-latency load, for those that
// it hides. Here the load casts a shadow over the next ROB's worth instead, and each is judged as
// it comes. That needs no look-ahead, so the result does not depend on how the stream is cut.
#include "host/backend/native/interval_core.h"

#include <assert.h>
#include <stddef.h>
#include <string.h>

#include "hls/core.h"

static_assert(MAX_ROB_SIZE <= LOOKBACK_MAX_UOPS, "the window is as large as the ROB");

typedef struct {
    engine_state *engine;
    uint32_t index;
    const uint32_t *registers;
    uint64_t *tallies;
    interval_core *core;
    uint64_t private_offset;
} interval_turn;

void interval_clear(engine_state *engine, uint32_t index) {
    interval_core *core = &((interval_engine *)engine)->cores[index];
    memset(core, 0, offsetof(interval_core, lookback));
    core->shadow = 1;
    lookback_init(&core->lookback, engine->registers[REGISTER_ROB_SIZE],
                  &engine->registers[REGISTER_OPERATION]);
}

// Takes a dispatch slot. Until the lookback has refilled after a miss event, Little's law does not
// hold and the width is the only limit (3.3.2).
static inline void take_slot(const interval_turn *turn) {
    interval_core *core = turn->core;
    if (core->credit < INTERVAL_RATE_ONE) {
        uint32_t width = turn->registers[REGISTER_WIDTH];
        uint32_t rate = core->lookback.count < core->lookback.size
                            ? width * INTERVAL_RATE_ONE
                            : lookback_rate(&core->lookback, width);
        uint32_t cycles =
            rate >= INTERVAL_RATE_ONE ? 1 : (INTERVAL_RATE_ONE - core->credit + rate - 1) / rate;
        core->cycle += cycles;
        core->credit += cycles * rate;
    }
    core->credit -= INTERVAL_RATE_ONE;
    if (core->shadow_left && --core->shadow_left == 0)
        core->shadow++;
}

static void stall_until(const interval_turn *turn, uint64_t cycle, uint32_t cause) {
    interval_core *core = turn->core;
    if (cycle <= core->cycle)
        return;
    if (cause != CAUSE_NONE)
        turn->tallies[TALLY_STALLS + cause] += cycle - core->cycle;
    core->cycle = cycle;
}

// A miss event that nothing hides: the ROB drains meanwhile.
static void miss_event(const interval_turn *turn, uint64_t until, uint32_t cause) {
    stall_until(turn, until, cause);
    lookback_flush(&turn->core->lookback);
    turn->core->shadow++;
    turn->core->shadow_left = 0;
}

static inline interval_value join(interval_value a, interval_value b) {
    return (interval_value){later(a.done, b.done), later(a.shadow, b.shadow)};
}

static inline interval_value sources_of(const interval_core *core, uint64_t word) {
    return join(core->values[WORD_REGISTER(word, WORD_A)],
                core->values[WORD_REGISTER(word, WORD_B)]);
}

static inline void set_value(interval_core *core, uint64_t index, interval_value value) {
    core->values[index] = value;
    core->values[0] = (interval_value){0, 0};
}

// Whether work on this value could be done while the shadow's load was outstanding.
static inline bool is_hidden(const interval_core *core, interval_value value) {
    return core->shadow_left && value.shadow != core->shadow;
}

static inline uint32_t operation_latency(const interval_turn *turn, unsigned operation) {
    return turn->registers[REGISTER_OPERATION_LATENCY + operation];
}

static inline uint64_t access_line(const interval_turn *turn, uint32_t level, uint64_t address,
                                   bool write, uint64_t cycle) {
    uint64_t line = address >> LINE_SHIFT;
    if (!address || first_level_hit(turn->engine, level, turn->index, line, write))
        return 0;
    if (level == LEVEL_L1I)
        return miss_serve_code(turn->engine, turn->index, line, cycle);
    if (turn->registers[REGISTER_EXTENDED])
        return miss_serve_extended(turn->engine, ASKER_DEMAND, level, turn->index, line, write,
                                   cycle);
    return miss_serve_data(turn->engine, turn->index, line, write, cycle);
}

// The same for data. The first access to a line that a prefetch is still bringing is like a miss.
static inline uint64_t data_arrival(const interval_turn *turn, uint64_t address, bool write,
                                    uint64_t cycle) {
    core_state *core = &turn->engine->cores[turn->index];
    uint64_t line = address >> LINE_SHIFT;
    uint64_t arrival = access_line(turn, LEVEL_L1D, address, write, cycle);
    if (!turn->registers[REGISTER_PENDING_MASK] || arrival || !address)
        return arrival;
    uint64_t pending = pending_after(core, true, line, cycle);
    if (!pending || !pending_claim(&core->pending_lines, pending_index(core, true, line)))
        return 0;
    turn->tallies[TALLY_L1_LATE]++;
    return pending + STAMP((uint64_t)turn->registers[REGISTER_LATENCY + CAUSE_NONE], 0);
}

// When work on this value starts.
static inline uint64_t issue_cycle(const interval_core *core, interval_value value) {
    return is_hidden(core, value) ? core->shadow_cycle : core->cycle;
}

static bool is_long_latency(uint64_t stamp) {
    return STAMP_CAUSE(stamp) == CAUSE_DRAM || STAMP_CAUSE(stamp) == CAUSE_COHERENCE;
}

// Whether a long-latency load of this shadow has asked for the line already (3.3.3).
static bool is_pending(const interval_turn *turn, uint64_t line) {
    return is_long_latency(
        pending_after(&turn->engine->cores[turn->index], true, line, turn->core->shadow_cycle));
}

static void step_load(const interval_turn *turn, uint64_t word) {
    interval_core *core = turn->core;
    uint64_t address = access_address(word, turn->private_offset);
    interval_value value = sources_of(core, word);
    uint32_t latency = operation_latency(turn, OPERATION_LOAD);
    unsigned vector_cycles = REGISTER_VECTOR_LOAD;
    uint32_t recent = recent_index(address);
    if (address && core->stores[recent].address == address &&
        core->stores[recent].value.done > core->lookback.head) {
        value = join(value, core->stores[recent].value);
        latency = turn->registers[REGISTER_FORWARD_LATENCY];
        vector_cycles = REGISTER_VECTOR_FORWARD;
    }

    bool hidden = is_hidden(core, value);
    uint64_t issue = issue_cycle(core, value);
    uint64_t arrival = data_arrival(turn, address, false, issue);
    if (is_long_latency(arrival)) {
        // A hidden one costs only what it waits longer than the first, for MSHRs or bandwidth.
        if (hidden) {
            stall_until(turn, STAMP_CYCLE(arrival), STAMP_CAUSE(arrival));
        } else {
            miss_event(turn, STAMP_CYCLE(arrival), STAMP_CAUSE(arrival));
            core->shadow_cycle = issue;
            core->shadow_left = core->lookback.size;
        }
        value.shadow = core->shadow;
        latency = 0;
    } else if (arrival) {
        latency = turn->registers[REGISTER_LATENCY + STAMP_CAUSE(arrival)];
    } else if (hidden && address && is_pending(turn, address >> LINE_SHIFT)) {
        value.shadow = core->shadow;
    }
    if (loads_vector(word))
        latency += turn->registers[vector_cycles];
    value.done = lookback_push(&core->lookback, OPERATION_LOAD, value.done, latency);
    set_value(core, WORD_REGISTER(word, WORD_C), value);
}

// A store's miss takes bandwidth and an MSHR, but the model has no store queue to fill.
static void step_store(const interval_turn *turn, uint64_t word) {
    interval_core *core = turn->core;
    uint64_t address = access_address(word, turn->private_offset);
    interval_value value = join(sources_of(core, word), core->values[WORD_REGISTER(word, WORD_C)]);
    if (WORD_OPCODE(word) == OPCODE_STREAMING_STORE && address) {
        // Nothing else would keep these to the memory's pace.
        uint64_t left = miss_stream(turn->engine, turn->index, address >> LINE_SHIFT, core->cycle);
        stall_until(turn, STAMP_CYCLE(left), CAUSE_DRAM);
    } else {
        data_arrival(turn, address, true, issue_cycle(core, value));
    }
    uint32_t latency = operation_latency(turn, OPERATION_STORE);
    value.done = lookback_push(&core->lookback, OPERATION_STORE, value.done, latency) - latency;
    core->stores[recent_index(address)].address = address;
    core->stores[recent_index(address)].value = value;
}

static void step_access(const interval_turn *turn, uint64_t word) {
    take_slot(turn);
    if (WORD_OPCODE(word) < OPCODE_STORE)
        step_load(turn, word);
    else
        step_store(turn, word);
}

static void step_fetch(const interval_turn *turn, uint64_t word) {
    interval_core *core = turn->core;
    turn->tallies[TALLY_FETCH]++;
    uint64_t arrival = access_line(turn, LEVEL_L1I, word >> WORD_ADDRESS, false,
                                   core->shadow_left ? core->shadow_cycle : core->cycle);
    uint64_t until = STAMP_CYCLE(arrival) - turn->registers[REGISTER_FETCH_LATENCY];
    if (arrival && until > core->cycle)
        miss_event(turn, until, CAUSE_IFETCH);
}

// A prefetch or a walk. Dispatch waits for a walk.
static void step_request(const interval_turn *turn, uint64_t word) {
    interval_core *core = turn->core;
    uint64_t address = access_address(word, turn->private_offset);
    interval_value value = sources_of(core, word);
    uint64_t arrival = address ? miss_request(turn->engine, turn->index, WORD_OPCODE(word),
                                              address >> LINE_SHIFT, issue_cycle(core, value))
                               : 0;
    if (WORD_OPCODE(word) == OPCODE_WALK) {
        stall_until(turn, STAMP_CYCLE(arrival), CAUSE_TLB);
        set_value(core, WORD_REGISTER(word, WORD_C), value);
    }
}

static inline interval_value operands_of(const interval_core *core, uint64_t word) {
    return join(join(sources_of(core, word), core->values[WORD_REGISTER(word, WORD_C)]),
                core->values[WORD_FLAGS(word, WORD_READS_FLAGS)]);
}

static inline void set_results(interval_core *core, uint64_t word, interval_value value) {
    core->values[WORD_FLAGS(word, WORD_WRITES_FLAGS)] = value;
    set_value(core, WORD_REGISTER(word, WORD_DESTINATION), value);
}

// It has no place in the lookback, and only lengthens its chain. A translation stops dispatch.
static void step_fused(const interval_turn *turn, uint64_t word) {
    interval_core *core = turn->core;
    interval_value value = operands_of(core, word);
    uint32_t latency = operation_latency(turn, WORD_OPERATION_INDEX(word));
    if (word & BIT(WORD_TRANSLATES)) {
        stall_until(turn, issue_cycle(core, value) + latency, CAUSE_TLB);
    } else {
        value.done = later(value.done, core->lookback.head) + latency;
        core->lookback.tail = later(core->lookback.tail, value.done);
        turn->tallies[TALLY_FUSED]++;
    }
    set_results(core, word, value);
}

static inline void step_operation(const interval_turn *turn, uint64_t word) {
    interval_core *core = turn->core;
    uint32_t opcode = WORD_OPCODE(word);
    take_slot(turn);
    interval_value value = operands_of(core, word);
    if (opcode == OPCODE_FENCE)
        value.done = core->lookback.tail;
    unsigned index = WORD_OPERATION_INDEX(word);
    value.done = lookback_push(&core->lookback, index, value.done, operation_latency(turn, index));
    set_results(core, word, value);

    bool wrong = word & BIT(WORD_MISPREDICTED);
    if (opcode == OPCODE_OPERATION || (opcode == OPCODE_JUMP && !wrong)) {
        turn->tallies[TALLY_PLAIN]++;
        return;
    }
    // The time to drain the lookback, or to resolve the branch.
    uint64_t resolved = core->cycle + value.done - core->lookback.head;
    if (opcode == OPCODE_FENCE) {
        turn->tallies[TALLY_PLAIN]++;
        miss_event(turn, resolved, CAUSE_NONE);
        return;
    }
    turn->tallies[wrong ? TALLY_MISPREDICTED : TALLY_PREDICTED]++;
    if (wrong && !is_hidden(core, value))
        miss_event(turn, resolved + turn->registers[REGISTER_MISPREDICT_PENALTY], CAUSE_BRANCH);
}

uint32_t interval_run(engine_state *engine, uint32_t index, const uint64_t *words, uint32_t count) {
    core_context *context = &engine->cores[index].context;
    interval_core *core = &((interval_engine *)engine)->cores[index];
    const interval_turn turn = {engine,
                                index,
                                engine->registers,
                                engine->cores[index].tallies,
                                core,
                                engine->cores[index].private_offset};
    if (context->dispatch > core->cycle) { // it has been paused
        miss_event(&turn, context->dispatch, CAUSE_NONE);
        core->credit = 0;
    }
    uint32_t done = 0;
    for (; done < count && core->cycle < engine->quantum_end; done++) {
        uint64_t word = words[done];
        if (WORD_OPCODE(word) >= OPCODE_LOAD) {
            if (access_is_split(word) && WORD_OPCODE(word) != OPCODE_STREAMING_STORE) {
                step_access(&turn, split_first(word));
                turn.tallies[TALLY_SPLIT]++;
                word = split_second(word);
            }
            step_access(&turn, word);
            turn.tallies[word >> WORD_ADDRESS ? TALLY_ACCESS : TALLY_PLAIN]++;
        } else if (WORD_OPCODE(word) == OPCODE_FETCH) {
            step_fetch(&turn, word);
        } else if (opcode_is_request(WORD_OPCODE(word))) {
            step_request(&turn, word);
        } else if (WORD_OPCODE(word) == OPCODE_CONTROL) {
            break;
        } else if (word & BIT(WORD_FUSED)) {
            step_fused(&turn, word);
        } else if (WORD_OPCODE(word) != OPCODE_BUBBLE) {
            step_operation(&turn, word);
        }
    }
    context->dispatch = context->commit = core->cycle;
    return done;
}
