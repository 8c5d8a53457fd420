// The two ends of a core's pipeline, dispatch and commit, and the ROB between them.
#pragma once

#include "hls/hierarchy.h"
#include "hls/word.h"

// A stage's position is its cycle, with the share of that cycle's slots that are taken as a
// fraction. Taking a slot adds a step that is up to one unit short of a slot's share, so a full
// cycle is still that cycle, and one more step leaves it. A turn ends before the shortfalls add up
// to a step.
#define SLOT_BITS 16
#define POSITION(cycle) ((uint64_t)(cycle) << SLOT_BITS)
#define POSITION_CYCLE(position) ((position) >> SLOT_BITS)

// A core while it has its turn.
typedef struct {
    GLOBAL engine_state *engine;
    GLOBAL core_state *core;
    uint32_t index;
    bool one_ipc, wide_ports, extended; // constants, for which the core is compiled anew
    uint64_t dispatch, commit;          // positions
    uint64_t quantum_end;               // likewise
    uint64_t dispatch_step, commit_step;
    GLOBAL uint64_t *rob_entry, *rob_end;
    first_level code, data;
} core_turn;

HOT uint64_t position_of(uint64_t cycle, uint32_t slots, uint32_t width) {
    return POSITION(cycle) + (slots ? ((slots << SLOT_BITS) - 1) / width : 0);
}

HOT uint32_t position_slots(uint64_t position, uint32_t width) {
    return (uint32_t)POSITION_CYCLE(FIELD(position, 0, SLOT_BITS) * width + POSITION(1) - 1);
}

HOT core_turn turn_begin(GLOBAL engine_state *engine, GLOBAL core_state *core, uint32_t index,
                         bool one_ipc, bool wide_ports, bool extended) {
    uint32_t width = core->registers[REGISTER_WIDTH];
    uint32_t commit_width = core->registers[REGISTER_COMMIT_WIDTH];
    core_turn turn = {engine,
                      core,
                      index,
                      one_ipc,
                      wide_ports,
                      extended,
                      position_of(core->context.dispatch, core->context.dispatch_slots, width),
                      position_of(core->context.commit, core->context.commit_slots, commit_width),
                      POSITION(engine->quantum_end),
                      position_of(0, 1, width),
                      position_of(0, 1, commit_width),
                      core->rob + core->context.rob_index,
                      core->rob + core->registers[REGISTER_ROB_SIZE],
                      first_level_of(engine, LEVEL_L1I, index),
                      first_level_of(engine, LEVEL_L1D, index)};
    return turn;
}

// A word takes two steps at most.
HOT uint32_t turn_most_words(const core_turn *turn) {
    uint64_t step =
        turn->dispatch_step < turn->commit_step ? turn->dispatch_step : turn->commit_step;
    return (uint32_t)step / 2 - 1;
}

HOT void turn_end(const core_turn *turn) {
    const GLOBAL uint32_t *registers = turn->core->registers;
    core_context context = {POSITION_CYCLE(turn->dispatch), POSITION_CYCLE(turn->commit),
                            position_slots(turn->dispatch, registers[REGISTER_WIDTH]),
                            position_slots(turn->commit, registers[REGISTER_COMMIT_WIDTH]),
                            (uint32_t)(turn->rob_entry - turn->core->rob)};
    turn->core->context = context;
}

// The position after one more micro-op, which may not dispatch before position `earliest`.
HOT uint64_t dispatch_after(const core_turn *turn, uint64_t word, uint64_t earliest) {
    if (turn->one_ipc)
        return later(turn->dispatch + POSITION(FIELD(word, WORD_FIRST, 1)), earliest);
    return later(turn->dispatch, earliest) + turn->dispatch_step;
}

// Dispatches it once the ROB has room too, and returns the cycle.
HOT uint64_t dispatch(core_turn *turn, uint64_t word, uint64_t earliest) {
    turn->dispatch = dispatch_after(turn, word, later(earliest, *turn->rob_entry));
    return POSITION_CYCLE(turn->dispatch);
}

// The cause that a micro-op's wait is blamed on, if it cannot dispatch before the stamp.
HOT uint32_t dispatch_cause(const core_turn *turn, uint64_t word, uint64_t stamp) {
    return STAMP_CYCLE(stamp) > POSITION_CYCLE(dispatch_after(turn, word, 0)) ? STAMP_CAUSE(stamp)
                                                                              : CAUSE_NONE;
}

// Commits it, and returns the position at which that cycle starts. The cycles in which nothing
// commits are blamed on `cause`.
HOT uint64_t commit(core_turn *turn, uint64_t complete, uint32_t cause) {
    if (UNLIKELY(cause != CAUSE_NONE) && complete > POSITION_CYCLE(turn->commit))
        turn->core->tallies[TALLY_STALLS + cause] += complete - POSITION_CYCLE(turn->commit) - 1;
    turn->commit = later(turn->commit, POSITION(complete)) + turn->commit_step;
    uint64_t start = POSITION(POSITION_CYCLE(turn->commit));
    *turn->rob_entry++ = start;
    if (UNLIKELY(turn->rob_entry == turn->rob_end))
        turn->rob_entry = turn->core->rob;
    return start;
}

// Stops commit until `cycle`. What the work in flight does not hide of that wait is blamed on
// `cause`.
HOT void hold_commit(core_turn *turn, uint64_t cycle, uint32_t cause) {
    if (cycle > POSITION_CYCLE(turn->commit)) {
        turn->core->tallies[TALLY_STALLS + cause] += cycle - POSITION_CYCLE(turn->commit);
        turn->commit = POSITION(cycle);
    }
}

// The same, and stops dispatch too. `cycle` is not before the latest dispatch.
HOT void redirect(core_turn *turn, uint64_t cycle, uint32_t cause) {
    turn->dispatch = POSITION(cycle);
    hold_commit(turn, cycle, cause);
}

// The same for a front end that starts anew, with no lead.
HOT void refetch(core_turn *turn, uint64_t cycle, uint32_t cause) {
    redirect(turn, cycle, cause);
    if (turn->extended)
        turn->core->fetch_clock = cycle << FETCH_COST_FRACTION_BITS;
}

// The front end's clock, which is no further behind dispatch than its lead.
HOT uint64_t fetch_time(const core_turn *turn) {
    uint64_t lead = turn->core->registers[REGISTER_FETCH_LEAD] << FETCH_COST_FRACTION_BITS;
    uint64_t now = POSITION_CYCLE(turn->dispatch) << FETCH_COST_FRACTION_BITS;
    return later(turn->core->fetch_clock + lead, now) - lead;
}

// Charges a word's cost to the front end, and returns the cycle from which it may dispatch.
HOT uint64_t fetch_charge(core_turn *turn, uint64_t word) {
    uint32_t cost = FIELD(word, WORD_FETCH_COST, 16);
    if (!turn->extended || turn->one_ipc || !cost)
        return 0;
    turn->core->fetch_clock = fetch_time(turn) + cost;
    return turn->core->fetch_clock >> FETCH_COST_FRACTION_BITS;
}
