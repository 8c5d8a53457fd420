// The core. Each micro-op, in program order, gets the cycles at which it dispatches, issues,
// completes and commits, from those of the micro-ops before it.
//
// The one-IPC core is the same with three changes: only an instruction's first micro-op takes a
// dispatch cycle, every miss stops the front end, and the host gives operations no time or ports.
#pragma once

#include "hls/miss.h"
#include "hls/ports.h"
#include "hls/predictor.h"

// A core while it has its turn.
typedef struct {
    GLOBAL engine_state *engine;
    GLOBAL core_state *core;
    uint32_t index;
    bool one_ipc;
    core_context now;
} core_turn;

#define WORD_OPCODE(word) FIELD(word, 0, WORD_OPCODE_BITS)
#define WORD_REGISTER(word, field) FIELD(word, field, 6)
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

// Dispatches the next micro-op, once the ROB has room and not before `earliest`. True if that was
// a wait.
HOT bool dispatch(core_turn *turn, uint64_t word, uint64_t earliest) {
    core_context *now = &turn->now;
    bool full = turn->one_ipc ? FIELD(word, WORD_FIRST, 1)
                              : now->dispatch_slots == turn->engine->registers[REGISTER_WIDTH];
    uint64_t next = now->dispatch + full;
    uint64_t cycle = later(next, later(earliest, turn->core->rob[now->rob_index]));
    now->dispatch_slots = (now->dispatch_slots & (0U - (cycle == now->dispatch))) + 1;
    now->dispatch = cycle;
    return earliest > next;
}

// Commits it. The cycles in which nothing commits are blamed on `cause`.
HOT void commit(core_turn *turn, uint64_t complete, uint32_t cause) {
    core_context *now = &turn->now;
    const GLOBAL uint32_t *registers = turn->engine->registers;
    uint64_t cycle =
        later(complete, now->commit + (now->commit_slots == registers[REGISTER_COMMIT_WIDTH]));
    if (cause != CAUSE_NONE && cycle > now->commit)
        turn->core->tallies[TALLY_STALLS + cause] += cycle - now->commit - 1;
    now->commit_slots = (now->commit_slots & (0U - (cycle == now->commit))) + 1;
    now->commit = cycle;
    turn->core->rob[now->rob_index] = cycle;
    now->rob_index = ring_next(now->rob_index, registers[REGISTER_ROB_SIZE]);
}

// Stops dispatch until `cycle`, which is not before the latest dispatch. What the work in flight
// does not hide of that wait is blamed on `cause`.
HOT void redirect(core_turn *turn, uint64_t cycle, uint32_t cause) {
    core_context *now = &turn->now;
    now->dispatch = cycle;
    now->dispatch_slots = 0;
    if (cycle > now->commit) {
        turn->core->tallies[TALLY_STALLS + cause] += cycle - now->commit;
        now->commit = cycle;
        now->commit_slots = 0;
    }
}

HOT uint64_t operands_ready(const core_turn *turn, uint64_t word, uint64_t third) {
    const GLOBAL uint64_t *ready = turn->core->ready;
    return later(later(ready[WORD_REGISTER(word, WORD_A)], ready[WORD_REGISTER(word, WORD_B)]),
                 later(third, turn->now.dispatch));
}

HOT void write_register(core_turn *turn, uint32_t index, uint64_t cycle) {
    turn->core->ready[index] = cycle;
    turn->core->ready[0] = 0;
}

// Any micro-op but a load or store, once it has dispatched. Returns when it completes.
HOT uint64_t execute(core_turn *turn, uint64_t word, uint32_t cause) {
    uint32_t operation = turn->engine->registers[REGISTER_OPERATION + WORD_OPCODE(word)];
    uint64_t flags = turn->now.flags_ready & (0 - (uint64_t)FIELD(word, WORD_READS_FLAGS, 1));
    uint64_t third = later(turn->core->ready[WORD_REGISTER(word, WORD_C)], flags);
    uint64_t issue = ports_issue(&turn->core->ports, operands_ready(turn, word, third), operation);
    uint64_t complete = issue + (operation >> OPERATION_LATENCY);
    write_register(turn, WORD_REGISTER(word, WORD_DESTINATION), complete);
    turn->now.flags_ready = FIELD(word, WORD_WRITES_FLAGS, 1) ? complete : turn->now.flags_ready;
    commit(turn, complete, cause);
    return complete;
}

HOT void run_branch(core_turn *turn, uint64_t word, bool mispredicted) {
    dispatch(turn, word, 0);
    uint64_t complete = execute(turn, word, CAUSE_NONE);
    turn->core->tallies[mispredicted ? TALLY_MISPREDICTED : TALLY_PREDICTED]++;
    if (UNLIKELY(mispredicted))
        redirect(turn, complete + turn->engine->registers[REGISTER_MISPREDICT_PENALTY],
                 CAUSE_BRANCH);
}

HOT void run_fence(core_turn *turn, uint64_t word) {
    uint64_t all_done = later(turn->core->stores_done, STAMP(turn->now.commit, CAUSE_NONE));
    bool waited = dispatch(turn, word, STAMP_CYCLE(all_done));
    uint32_t cause = waited ? STAMP_CAUSE(all_done) : CAUSE_NONE;
    redirect(turn, execute(turn, word, cause), CAUSE_NONE);
    turn->core->tallies[TALLY_PLAIN]++;
}

HOT void run_fetch(core_turn *turn, uint64_t word) {
    turn->core->tallies[TALLY_FETCH]++;
    if (!(word >> WORD_ADDRESS) ||
        first_level_hit(turn->engine, LEVEL_L1I, turn->index, WORD_LINE(word), false))
        return;
    uint64_t arrival = miss_serve(turn->engine, LEVEL_L1I, turn->index, WORD_LINE(word), false,
                                  turn->now.dispatch);
    redirect(turn, STAMP_CYCLE(arrival) - turn->engine->registers[REGISTER_FETCH_LATENCY],
             CAUSE_IFETCH);
}

// As miss_serve, for any load or store.
HOT uint64_t access_data(core_turn *turn, uint64_t word, bool write, uint64_t issue) {
    if (!(word >> WORD_ADDRESS) ||
        first_level_hit(turn->engine, LEVEL_L1D, turn->index, WORD_LINE(word), write))
        return 0;
    return miss_serve(turn->engine, LEVEL_L1D, turn->index, WORD_LINE(word), write, issue);
}

HOT void run_load(core_turn *turn, uint64_t word) {
    GLOBAL core_state *core = turn->core;
    const GLOBAL uint32_t *registers = turn->engine->registers;
    uint32_t operation = registers[REGISTER_OPERATION + OPERATION_LOAD];
    dispatch(turn, word, core->load_queue[core->load_index]);

    // It may have to wait for a store to the same address, or for a line that is on its way.
    uint64_t address = word >> WORD_ADDRESS;
    uint64_t store = core->recent_stores[recent_index(address)];
    uint64_t line = core->pending_lines[recent_index(WORD_LINE(word))];
    uint64_t stored = store >> TABLE_TAG_BITS;
    uint64_t issuable = STAMP_CYCLE(line) >> PENDING_TAG_BITS;
    bool pending = issuable > turn->now.dispatch && address &&
                   FIELD(STAMP_CYCLE(line), 0, PENDING_TAG_BITS) == pending_tag(WORD_LINE(word));
    bool forwarded = (pending || stored >= turn->now.dispatch) && address &&
                     FIELD(store, 0, TABLE_TAG_BITS) == store_tag(address);
    uint32_t cause = pending && !forwarded ? STAMP_CAUSE(line) : CAUSE_NONE;
    uint64_t third = forwarded ? stored : pending ? issuable : 0;

    uint64_t issue = ports_issue(&core->ports, operands_ready(turn, word, third), operation);
    uint64_t complete =
        issue + (forwarded ? registers[REGISTER_FORWARD_LATENCY] : operation >> OPERATION_LATENCY);
    uint64_t arrival = access_data(turn, word, false, issue);
    if (arrival) {
        complete = STAMP_CYCLE(arrival);
        cause = STAMP_CAUSE(arrival);
    }
    write_register(turn, WORD_REGISTER(word, WORD_C), complete);
    commit(turn, turn->one_ipc ? issue : complete, cause);
    core->load_queue[core->load_index] = turn->now.commit;
    core->load_index = ring_next(core->load_index, registers[REGISTER_LOAD_QUEUE]);
    if (turn->one_ipc && arrival)
        redirect(turn, complete, cause);
}

// A store asks for its line as it issues, and holds its queue entry until it has both committed and
// got the line.
HOT void run_store(core_turn *turn, uint64_t word) {
    GLOBAL core_state *core = turn->core;
    const GLOBAL uint32_t *registers = turn->engine->registers;
    uint32_t operation = registers[REGISTER_OPERATION + OPERATION_STORE];
    uint64_t entry = core->store_queue[core->store_index];
    bool waited = dispatch(turn, word, STAMP_CYCLE(entry));

    uint64_t ready = operands_ready(turn, word, core->ready[WORD_REGISTER(word, WORD_C)]);
    uint64_t issue = ports_issue(&core->ports, ready, operation);
    uint64_t address = word >> WORD_ADDRESS;
    if (address)
        core->recent_stores[recent_index(address)] = issue << TABLE_TAG_BITS | store_tag(address);
    uint64_t arrival = access_data(turn, word, true, issue);
    commit(turn, issue + (operation >> OPERATION_LATENCY),
           waited ? STAMP_CAUSE(entry) : CAUSE_NONE);

    core->store_queue[core->store_index] = later(arrival, STAMP(turn->now.commit, CAUSE_NONE));
    core->store_index = ring_next(core->store_index, registers[REGISTER_STORE_QUEUE]);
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

// Times any word but a control word.
HOT void core_step(core_turn *turn, uint64_t word) {
    GLOBAL core_state *core = turn->core;
    uint32_t opcode = WORD_OPCODE(word);
    if (opcode >= OPCODE_LOAD) {
        if (UNLIKELY(access_is_split(word))) {
            run_access(turn, split_first(word));
            core->tallies[TALLY_SPLIT]++;
            word = split_second(word);
        }
        run_access(turn, word);
        core->tallies[word >> WORD_ADDRESS ? TALLY_ACCESS : TALLY_PLAIN]++;
    } else if (opcode < OPCODE_FETCH || opcode == OPCODE_JUMP) {
        dispatch(turn, word, 0);
        execute(turn, word, CAUSE_NONE);
        core->tallies[TALLY_PLAIN]++;
    } else if (opcode == OPCODE_FETCH) {
        run_fetch(turn, word);
    } else if (UNLIKELY(opcode == OPCODE_FENCE)) {
        run_fence(turn, word);
    } else {
        run_branch(turn, word,
                   opcode == OPCODE_BRANCH
                       ? predict_direction(&core->predictor, turn->engine->registers, word)
                       : predict_target(&core->predictor, turn->engine->registers, word));
    }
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
    core_context start = {0, 0, 0, 0, 0, 0};
    core->context = start;
    core->stores_done = 0;
    core->load_index = core->store_index = core->mshr_index = 0;
    core->mode = CONTROL_TIMED;
    core->report = 0;
    core->queue_head = core->queue_tail = 0;
    clear_words(core->tallies, TALLY_COUNT);
    clear_words(core->ready, 64);
    clear_words(core->recent_stores, 1 << RECENT_BITS);
    clear_words(core->pending_lines, 1 << RECENT_BITS);
    clear_words(core->mshrs, registers[REGISTER_MSHRS]);
    clear_words(core->load_queue, registers[REGISTER_LOAD_QUEUE]);
    clear_words(core->store_queue, registers[REGISTER_STORE_QUEUE]);
    clear_words(core->rob, registers[REGISTER_ROB_SIZE]);
    ports_clear(&core->ports);
    predictor_clear(&core->predictor, registers);
}
