// The core. Each micro-op, in program order, gets the cycles at which it dispatches, issues,
// completes and commits, from those of the micro-ops before it.
//
// The one-IPC core is the same with three changes: only an instruction's first micro-op takes a
// dispatch cycle, every miss stops the front end, and the host gives operations no time or ports.
#pragma once

#include "hls/miss.h"
#include "hls/ports.h"
#include "hls/predictor.h"

// A stage's position is its cycle and the slots taken in that cycle, in one number. The slots count
// up to all ones, so that adding one to the position of a full cycle gives the next cycle.
#define SLOT_BITS 8
#define POSITION_CYCLE(position) ((position) >> SLOT_BITS)

// A core while it has its turn.
typedef struct {
    GLOBAL engine_state *engine;
    GLOBAL core_state *core;
    uint32_t index;
    bool one_ipc;
    uint64_t dispatch, commit;             // positions
    uint64_t first_dispatch, first_commit; // the positions of the first slots of cycle 0
    uint32_t rob_index;
    first_level code, data;
} core_turn;

HOT uint64_t position_of(uint64_t cycle, uint32_t slots, uint64_t first) {
    return (cycle << SLOT_BITS) + first + slots - 1;
}

HOT core_turn turn_begin(GLOBAL engine_state *engine, GLOBAL core_state *core, uint32_t index,
                         bool one_ipc) {
    uint64_t first_dispatch = BIT(SLOT_BITS) - core->registers[REGISTER_WIDTH];
    uint64_t first_commit = BIT(SLOT_BITS) - core->registers[REGISTER_COMMIT_WIDTH];
    core_turn turn = {
        engine,
        core,
        index,
        one_ipc,
        position_of(core->context.dispatch, core->context.dispatch_slots, first_dispatch),
        position_of(core->context.commit, core->context.commit_slots, first_commit),
        first_dispatch,
        first_commit,
        core->context.rob_index,
        first_level_of(engine, LEVEL_L1I, index),
        first_level_of(engine, LEVEL_L1D, index)};
    return turn;
}

HOT void turn_end(const core_turn *turn) {
    core_context context = {POSITION_CYCLE(turn->dispatch), POSITION_CYCLE(turn->commit),
                            FIELD(turn->dispatch + 1 - turn->first_dispatch, 0, SLOT_BITS),
                            FIELD(turn->commit + 1 - turn->first_commit, 0, SLOT_BITS),
                            turn->rob_index};
    turn->core->context = context;
}

#define WORD_OPCODE(word) FIELD(word, 0, WORD_OPCODE_BITS)
#define WORD_REGISTER(word, field) ((word) >> (field)&63)
// FLAGS_REGISTER if the word has that bit, and otherwise register 0.
#define WORD_FLAGS(word, bit) (((word) >> (bit)&1) * FLAGS_REGISTER)
#define WORD_LINE(word) ((word) >> (WORD_ADDRESS + LINE_SHIFT))

HOT bool access_is_split(uint64_t word) {
    return FIELD(word, WORD_ADDRESS, LINE_SHIFT) + (1U << FIELD(word, 0, 3)) > 1U << LINE_SHIFT;
}

// An access that crosses a line runs as two micro-ops, and the second gives a load's result.
HOT uint64_t split_first(uint64_t word) {
    return WORD_OPCODE(word) < OPCODE_STORE ? word & ~((uint64_t)63 << WORD_C) : word;
}

HOT uint64_t split_second(uint64_t word) {
    return (word & (BIT(WORD_ADDRESS) - 1) & ~BIT(WORD_FIRST)) | (WORD_LINE(word) + 1)
                                                                     << (WORD_ADDRESS + LINE_SHIFT);
}

HOT uint32_t store_tag(uint64_t address) {
    return FIELD(address >> RECENT_BITS ^ address >> (RECENT_BITS + TABLE_TAG_BITS), 0,
                 TABLE_TAG_BITS);
}

// Dispatches the next micro-op, once the ROB has room and not before `earliest`, and returns when.
HOT uint64_t dispatch(core_turn *turn, uint64_t word, uint64_t earliest) {
    uint64_t next = turn->one_ipc ? turn->dispatch + (FIELD(word, WORD_FIRST, 1) << SLOT_BITS)
                                  : turn->dispatch + 1;
    uint64_t cycle = later(POSITION_CYCLE(next), later(earliest, turn->core->rob[turn->rob_index]));
    turn->dispatch = later(next, position_of(cycle, 1, turn->first_dispatch));
    return cycle;
}

// The cause that a micro-op's wait is blamed on, if it cannot dispatch before the stamp.
HOT uint32_t dispatch_cause(const core_turn *turn, uint64_t word, uint64_t stamp) {
    uint64_t next = turn->one_ipc ? POSITION_CYCLE(turn->dispatch) + FIELD(word, WORD_FIRST, 1)
                                  : POSITION_CYCLE(turn->dispatch + 1);
    return STAMP_CYCLE(stamp) > next ? STAMP_CAUSE(stamp) : CAUSE_NONE;
}

// Commits it, and returns when. The cycles in which nothing commits are blamed on `cause`.
HOT uint64_t commit(core_turn *turn, uint64_t complete, uint32_t cause) {
    uint64_t cycle = later(complete, POSITION_CYCLE(turn->commit + 1));
    if (UNLIKELY(cause != CAUSE_NONE) && cycle > POSITION_CYCLE(turn->commit))
        turn->core->tallies[TALLY_STALLS + cause] += cycle - POSITION_CYCLE(turn->commit) - 1;
    turn->commit = later(turn->commit + 1, position_of(cycle, 1, turn->first_commit));
    turn->core->rob[turn->rob_index] = cycle;
    turn->rob_index = ring_next(turn->rob_index, turn->core->registers[REGISTER_ROB_SIZE]);
    return cycle;
}

// Stops dispatch until `cycle`, which is not before the latest dispatch. What the work in flight
// does not hide of that wait is blamed on `cause`.
HOT void redirect(core_turn *turn, uint64_t cycle, uint32_t cause) {
    turn->dispatch = position_of(cycle, 0, turn->first_dispatch);
    if (cycle > POSITION_CYCLE(turn->commit)) {
        turn->core->tallies[TALLY_STALLS + cause] += cycle - POSITION_CYCLE(turn->commit);
        turn->commit = position_of(cycle, 0, turn->first_commit);
    }
}

// Issues operation `index` once sources A and B are there, and not before `earliest`.
HOT uint64_t issue_from(core_turn *turn, uint64_t word, uint64_t index, uint64_t earliest) {
    GLOBAL core_state *core = turn->core;
    uint64_t ready = later(later(earliest, core->ready[WORD_REGISTER(word, WORD_A)]),
                           core->ready[WORD_REGISTER(word, WORD_B)]);
    return ports_issue(&core->ports, ready, core->registers[REGISTER_OPERATION + index],
                       core->port_cycles[index]);
}

HOT uint64_t latency_of(const core_turn *turn, uint64_t index) {
    return turn->core->registers[REGISTER_OPERATION + index] >> OPERATION_LATENCY;
}

HOT void write_register(core_turn *turn, uint64_t index, uint64_t cycle) {
    turn->core->ready[index] = cycle;
    turn->core->ready[0] = 0;
}

// Any micro-op but a load or store, which dispatches at `dispatched`. Returns when it completes.
HOT uint64_t execute(core_turn *turn, uint64_t word, uint64_t dispatched, uint32_t cause) {
    GLOBAL core_state *core = turn->core;
    uint64_t earliest = later(later(dispatched, core->ready[WORD_REGISTER(word, WORD_C)]),
                              core->ready[WORD_FLAGS(word, WORD_READS_FLAGS)]);
    uint64_t complete =
        issue_from(turn, word, WORD_OPCODE(word), earliest) + latency_of(turn, WORD_OPCODE(word));
    core->ready[WORD_FLAGS(word, WORD_WRITES_FLAGS)] = complete;
    write_register(turn, WORD_REGISTER(word, WORD_DESTINATION), complete);
    commit(turn, complete, cause);
    return complete;
}

HOT void run_branch(core_turn *turn, uint64_t word, bool mispredicted) {
    uint64_t complete = execute(turn, word, dispatch(turn, word, 0), CAUSE_NONE);
    if (UNLIKELY(mispredicted)) {
        turn->core->tallies[TALLY_MISPREDICTED]++;
        redirect(turn, complete + turn->core->registers[REGISTER_MISPREDICT_PENALTY], CAUSE_BRANCH);
    } else {
        turn->core->tallies[TALLY_PREDICTED]++;
    }
}

HOT void run_fence(core_turn *turn, uint64_t word) {
    uint64_t all_done =
        later(turn->core->stores_done, STAMP(POSITION_CYCLE(turn->commit), CAUSE_NONE));
    uint32_t cause = dispatch_cause(turn, word, all_done);
    uint64_t dispatched = dispatch(turn, word, STAMP_CYCLE(all_done));
    redirect(turn, execute(turn, word, dispatched, cause), CAUSE_NONE);
    turn->core->tallies[TALLY_PLAIN]++;
}

HOT void run_fetch(core_turn *turn, uint64_t word) {
    turn->core->tallies[TALLY_FETCH]++;
    if (LIKELY(!(word >> WORD_ADDRESS) || first_level_use(&turn->code, WORD_LINE(word), false)))
        return;
    uint64_t arrival = miss_serve(turn->engine, LEVEL_L1I, turn->index, WORD_LINE(word), false,
                                  POSITION_CYCLE(turn->dispatch));
    redirect(turn, STAMP_CYCLE(arrival) - turn->core->registers[REGISTER_FETCH_LATENCY],
             CAUSE_IFETCH);
}

// As miss_serve, for any load or store.
HOT uint64_t access_data(core_turn *turn, uint64_t word, bool write, uint64_t issue) {
    if (UNLIKELY(!(word >> WORD_ADDRESS)) ||
        LIKELY(first_level_use(&turn->data, WORD_LINE(word), write)))
        return 0;
    return miss_serve(turn->engine, LEVEL_L1D, turn->index, WORD_LINE(word), write, issue);
}

HOT void run_load(core_turn *turn, uint64_t word) {
    GLOBAL core_state *core = turn->core;
    uint64_t earliest = dispatch(turn, word, core->load_queue[core->load_index]);
    uint64_t latency = latency_of(turn, OPERATION_LOAD);
    uint32_t cause = CAUSE_NONE;

    // It may have to wait for a store to the same address, or for a line that is on its way.
    uint64_t address = word >> WORD_ADDRESS;
    uint64_t store = core->recent_stores[recent_index(address)];
    uint64_t line = core->pending_lines[recent_index(WORD_LINE(word))];
    uint64_t stored = store >> TABLE_TAG_BITS;
    uint64_t issuable = STAMP_CYCLE(line) >> PENDING_TAG_BITS;
    bool pending = UNLIKELY(issuable > earliest) && address &&
                   FIELD(STAMP_CYCLE(line), 0, PENDING_TAG_BITS) == pending_tag(WORD_LINE(word));
    if (UNLIKELY(pending || stored >= earliest) && address &&
        FIELD(store, 0, TABLE_TAG_BITS) == store_tag(address)) {
        earliest = later(earliest, stored);
        latency = core->registers[REGISTER_FORWARD_LATENCY];
    } else if (pending) {
        earliest = issuable;
        cause = STAMP_CAUSE(line);
    }

    uint64_t issue = issue_from(turn, word, OPERATION_LOAD, earliest);
    uint64_t complete = issue + latency;
    uint64_t arrival = access_data(turn, word, false, issue);
    if (arrival) {
        complete = STAMP_CYCLE(arrival);
        cause = STAMP_CAUSE(arrival);
    }
    write_register(turn, WORD_REGISTER(word, WORD_C), complete);
    core->load_queue[core->load_index] = commit(turn, turn->one_ipc ? issue : complete, cause);
    core->load_index = ring_next(core->load_index, core->registers[REGISTER_LOAD_QUEUE]);
    if (turn->one_ipc && arrival)
        redirect(turn, complete, cause);
}

// A store asks for its line as it issues, and holds its queue entry until it has both committed and
// got the line.
HOT void run_store(core_turn *turn, uint64_t word) {
    GLOBAL core_state *core = turn->core;
    uint64_t entry = core->store_queue[core->store_index];
    uint32_t cause = dispatch_cause(turn, word, entry);
    uint64_t dispatched = dispatch(turn, word, STAMP_CYCLE(entry));

    uint64_t issue = issue_from(turn, word, OPERATION_STORE,
                                later(dispatched, core->ready[WORD_REGISTER(word, WORD_C)]));
    uint64_t address = word >> WORD_ADDRESS;
    if (LIKELY(address))
        core->recent_stores[recent_index(address)] = issue << TABLE_TAG_BITS | store_tag(address);
    uint64_t arrival = access_data(turn, word, true, issue);
    uint64_t committed = commit(turn, issue + latency_of(turn, OPERATION_STORE), cause);

    core->store_queue[core->store_index] = later(arrival, STAMP(committed, CAUSE_NONE));
    core->store_index = ring_next(core->store_index, core->registers[REGISTER_STORE_QUEUE]);
    core->stores_done = later(core->stores_done, arrival);
    if (turn->one_ipc && arrival)
        redirect(turn, STAMP_CYCLE(arrival), STAMP_CAUSE(arrival));
}

HOT void run_access(core_turn *turn, uint64_t word) {
    if (WORD_OPCODE(word) < OPCODE_STORE)
        run_load(turn, word);
    else
        run_store(turn, word);
}

// Times a word. False, with nothing done, if it is a control word.
HOT bool core_step(core_turn *turn, uint64_t word) {
    GLOBAL core_state *core = turn->core;
    uint32_t opcode = WORD_OPCODE(word);
    if (opcode < OPCODE_FETCH || opcode == OPCODE_JUMP) {
        execute(turn, word, dispatch(turn, word, 0), CAUSE_NONE);
        core->tallies[TALLY_PLAIN]++;
    } else if (opcode >= OPCODE_LOAD) {
        if (UNLIKELY(access_is_split(word))) {
            run_access(turn, split_first(word));
            core->tallies[TALLY_SPLIT]++;
            word = split_second(word);
        }
        core->tallies[word >> WORD_ADDRESS ? TALLY_ACCESS : TALLY_PLAIN]++;
        run_access(turn, word);
    } else if (LIKELY(opcode == OPCODE_BRANCH)) {
        run_branch(turn, word, predict_direction(&core->predictor, core->registers, word));
    } else if (LIKELY(opcode == OPCODE_FETCH)) {
        run_fetch(turn, word);
    } else if (opcode == OPCODE_INDIRECT) {
        run_branch(turn, word, predict_target(&core->predictor, core->registers, word));
    } else if (opcode == OPCODE_FENCE) {
        run_fence(turn, word);
    } else {
        return false;
    }
    return true;
}

HOT void warm_line(GLOBAL engine_state *engine, uint32_t level, uint32_t core, uint64_t word) {
    bool write = WORD_OPCODE(word) >= OPCODE_STORE;
    if (word >> WORD_ADDRESS && !first_level_hit(engine, level, core, WORD_LINE(word), write))
        hierarchy_warm(engine, level, core, WORD_LINE(word), write);
}

// Lets any word but a control word warm the machine.
HOT void core_warm(GLOBAL engine_state *engine, uint32_t index, uint64_t word) {
    GLOBAL core_state *core = &engine->cores[index];
    uint32_t opcode = WORD_OPCODE(word);
    bool hit;
    if (opcode == OPCODE_BRANCH) {
        predict_direction(&core->predictor, engine->registers, word);
    } else if (opcode == OPCODE_INDIRECT) {
        predict_target(&core->predictor, engine->registers, word);
    } else if (core->mode == CONTROL_REHEARSE) {
        if (opcode == OPCODE_FETCH && word >> WORD_ADDRESS)
            cache_use(engine, LEVEL_L1I, index, WORD_LINE(word), false, &hit);
    } else if (opcode == OPCODE_FETCH) {
        warm_line(engine, LEVEL_L1I, index, word);
    } else if (opcode >= OPCODE_LOAD) {
        warm_line(engine, LEVEL_L1D, index, word);
        if (access_is_split(word))
            warm_line(engine, LEVEL_L1D, index, split_second(word));
    }
}

HOT void clear_words(GLOBAL uint64_t *words, uint32_t count) {
    for (uint32_t i = 0; i < count; i++)
        words[i] = 0;
}

RARE void core_clear(GLOBAL core_state *core, const GLOBAL uint32_t *registers) {
    core_context start = {0, 0, 0, 0, 0};
    core->context = start;
    for (uint32_t i = 0; i < REGISTER_COUNT; i++)
        core->registers[i] = registers[i];
    for (uint32_t i = 0; i < OPERATION_COUNT; i++)
        core->port_cycles[i] = ports_wanted(registers[REGISTER_OPERATION + i]);
    core->stores_done = 0;
    core->load_index = core->store_index = 0;
    core->mode = CONTROL_TIMED;
    core->report = 0;
    core->queue_head = core->queue_tail = 0;
    clear_words(core->tallies, TALLY_COUNT);
    clear_words(core->ready, FLAGS_REGISTER + 1);
    clear_words(core->recent_stores, 1 << RECENT_BITS);
    clear_words(core->pending_lines, 1 << RECENT_BITS);
    clear_words(core->mshrs, registers[REGISTER_MSHRS]);
    clear_words(core->load_queue, registers[REGISTER_LOAD_QUEUE]);
    clear_words(core->store_queue, registers[REGISTER_STORE_QUEUE]);
    clear_words(core->rob, registers[REGISTER_ROB_SIZE]);
    ports_clear(&core->ports);
    predictor_clear(&core->predictor, registers);
}
