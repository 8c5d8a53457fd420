// The core. Each micro-op, in program order, gets the cycles at which it dispatches, issues,
// completes and commits, from those of the micro-ops before it.
//
// The one-IPC core is the same with three changes: only an instruction's first micro-op takes a
// dispatch cycle, every miss stops the front end, and the host gives operations no time or ports.
#pragma once

#include "hls/miss.h"
#include "hls/pipeline.h"
#include "hls/ports.h"

HOT uint32_t store_tag(uint64_t address) {
    return FIELD(address >> RECENT_BITS ^ address >> (RECENT_BITS + TABLE_TAG_BITS), 0,
                 TABLE_TAG_BITS);
}

// Issues operation `index` once sources A and B are there, and not before `earliest`.
HOT uint64_t issue_from(core_turn *turn, uint64_t word, uint64_t index, uint64_t earliest) {
    GLOBAL core_state *core = turn->core;
    uint64_t ready = later(later(earliest, core->ready[WORD_REGISTER(word, WORD_A)]),
                           core->ready[WORD_REGISTER(word, WORD_B)]);
    if (turn->one_ipc)
        return ready;
    return ports_issue(&core->ports, turn->wide_ports, ready, core->port_cycles[index],
                       &core->occupancies[index]);
}

HOT uint64_t latency_of(const core_turn *turn, uint64_t index) {
    return turn->core->latencies[index];
}

HOT void write_register(core_turn *turn, uint64_t index, uint64_t cycle) {
    turn->core->ready[index] = cycle;
    turn->core->ready[0] = 0;
}

// Any micro-op but a load or store, which dispatches at `dispatched`. Returns when it completes.
HOT uint64_t execute(core_turn *turn, uint64_t word, uint64_t dispatched, uint32_t cause) {
    GLOBAL core_state *core = turn->core;
    uint64_t earliest = dispatched;
    if (UNLIKELY(word & ((uint64_t)63 << WORD_C)))
        earliest = later(earliest, core->ready[WORD_REGISTER(word, WORD_C)]);
    if (word & BIT(WORD_READS_FLAGS))
        earliest = later(earliest, core->ready[FLAGS_REGISTER]);
    uint64_t index = WORD_OPERATION_INDEX(word);
    uint64_t complete = issue_from(turn, word, index, earliest) + latency_of(turn, index);
    core->ready[WORD_FLAGS(word, WORD_WRITES_FLAGS)] = complete;
    write_register(turn, WORD_REGISTER(word, WORD_DESTINATION), complete);
    commit(turn, complete, cause);
    return complete;
}

HOT void run_operation(core_turn *turn, uint64_t word) {
    execute(turn, word, dispatch(turn, word, 0), CAUSE_NONE);
    turn->core->tallies[TALLY_PLAIN]++;
}

// `tally` counts it unless it is mispredicted.
HOT void run_branch(core_turn *turn, uint64_t word, uint32_t tally) {
    uint64_t complete = execute(turn, word, dispatch(turn, word, 0), CAUSE_NONE);
    if (UNLIKELY(word & BIT(WORD_MISPREDICTED))) {
        turn->core->tallies[TALLY_MISPREDICTED]++;
        redirect(turn, complete + turn->core->registers[REGISTER_MISPREDICT_PENALTY], CAUSE_BRANCH);
    } else {
        turn->core->tallies[tally]++;
    }
}

HOT void run_fence(core_turn *turn, uint64_t word) {
    uint64_t all_done =
        later(turn->core->stores_done, STAMP(POSITION_CYCLE(turn->commit), CAUSE_NONE));
    uint32_t cause = dispatch_cause(turn, word, all_done);
    uint64_t dispatched = dispatch(turn, word, POSITION(STAMP_CYCLE(all_done)));
    redirect(turn, execute(turn, word, dispatched, cause), CAUSE_NONE);
    turn->core->tallies[TALLY_PLAIN]++;
}

HOT void run_fetch(core_turn *turn, uint64_t word) {
    turn->core->tallies[TALLY_FETCH]++;
    if (LIKELY(!(word >> WORD_ADDRESS) || first_level_use(&turn->code, WORD_LINE(word), false)))
        return;
    uint64_t arrival =
        miss_serve_code(turn->engine, turn->index, WORD_LINE(word), POSITION_CYCLE(turn->dispatch));
    redirect(turn, STAMP_CYCLE(arrival) - turn->core->registers[REGISTER_FETCH_LATENCY],
             CAUSE_IFETCH);
}

// As miss_serve, for any load or store.
HOT uint64_t access_data(core_turn *turn, uint64_t address, bool write, uint64_t issue) {
    if (UNLIKELY(!address) || LIKELY(first_level_use(&turn->data, address >> LINE_SHIFT, write)))
        return 0;
    return miss_serve_data(turn->engine, turn->index, address >> LINE_SHIFT, write, issue);
}

HOT void run_load(core_turn *turn, uint64_t word, uint64_t address) {
    GLOBAL core_state *core = turn->core;
    uint64_t earliest = dispatch(turn, word, core->load_queue[core->load_index]);
    uint64_t latency = latency_of(turn, OPERATION_LOAD);
    uint32_t cause = CAUSE_NONE;

    // It may have to wait for a store to the same address, or for a line that is on its way.
    uint64_t store = core->recent_stores[recent_index(address)];
    uint64_t stored = store >> TABLE_TAG_BITS;
    uint64_t pending = address ? pending_after(core, address >> LINE_SHIFT, earliest) : 0;
    if (UNLIKELY(pending || stored >= earliest) && address &&
        FIELD(store, 0, TABLE_TAG_BITS) == store_tag(address)) {
        earliest = later(earliest, stored);
        latency = core->registers[REGISTER_FORWARD_LATENCY];
    } else if (UNLIKELY(pending)) {
        earliest = STAMP_CYCLE(pending);
        cause = STAMP_CAUSE(pending);
    }

    uint64_t issue = issue_from(turn, word, OPERATION_LOAD, earliest);
    uint64_t complete = issue + latency;
    uint64_t arrival = access_data(turn, address, false, issue);
    if (UNLIKELY(arrival)) {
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
HOT void run_store(core_turn *turn, uint64_t word, uint64_t address) {
    GLOBAL core_state *core = turn->core;
    uint64_t entry = core->store_queue[core->store_index];
    uint32_t cause = dispatch_cause(turn, word, entry);
    uint64_t dispatched = dispatch(turn, word, POSITION(STAMP_CYCLE(entry)));

    uint64_t issue = issue_from(turn, word, OPERATION_STORE,
                                later(dispatched, core->ready[WORD_REGISTER(word, WORD_C)]));
    if (LIKELY(address))
        core->recent_stores[recent_index(address)] = issue << TABLE_TAG_BITS | store_tag(address);
    uint64_t arrival = access_data(turn, address, true, issue);
    uint64_t committed = commit(turn, issue + latency_of(turn, OPERATION_STORE), cause);

    core->store_queue[core->store_index] =
        later(arrival, STAMP(POSITION_CYCLE(committed), CAUSE_NONE));
    core->store_index = ring_next(core->store_index, core->registers[REGISTER_STORE_QUEUE]);
    core->stores_done = later(core->stores_done, arrival);
    if (turn->one_ipc && arrival)
        redirect(turn, STAMP_CYCLE(arrival), STAMP_CAUSE(arrival));
}

HOT void run_access(core_turn *turn, uint64_t word, uint64_t address) {
    if (WORD_OPCODE(word) < OPCODE_STORE)
        run_load(turn, word, address);
    else
        run_store(turn, word, address);
}

// One that crosses a line, or touches no memory.
HOT void run_odd_access(core_turn *turn, uint64_t word) {
    if (access_is_split(word)) {
        run_access(turn, split_first(word), access_address(word, turn->core->private_offset));
        turn->core->tallies[TALLY_SPLIT]++;
        word = split_second(word);
    }
    turn->core->tallies[word >> WORD_ADDRESS ? TALLY_ACCESS : TALLY_PLAIN]++;
    run_access(turn, word, access_address(word, turn->core->private_offset));
}

// Times a word. False, with nothing done, if it is a control word.
HOT bool core_step(core_turn *turn, uint64_t word) {
    GLOBAL core_state *core = turn->core;
    uint32_t opcode = WORD_OPCODE(word);
    if (LIKELY(opcode == OPCODE_OPERATION)) {
        run_operation(turn, word);
    } else if (opcode >= OPCODE_LOAD) {
        uint64_t address = access_address(word, core->private_offset);
        if (UNLIKELY(!address || access_is_split(word))) {
            run_odd_access(turn, word);
        } else {
            core->tallies[TALLY_ACCESS]++;
            run_access(turn, word, address);
        }
    } else if (LIKELY(opcode == OPCODE_BRANCH)) {
        run_branch(turn, word, TALLY_PREDICTED);
    } else if (LIKELY(opcode == OPCODE_FETCH)) {
        run_fetch(turn, word);
    } else if (opcode == OPCODE_FENCE) {
        run_fence(turn, word);
    } else if (opcode != OPCODE_CONTROL) {
        run_branch(turn, word, opcode == OPCODE_INDIRECT ? TALLY_PREDICTED : TALLY_PLAIN);
    } else {
        return false;
    }
    return true;
}

HOT void warm_line(GLOBAL engine_state *engine, uint32_t level, uint32_t core, uint64_t word) {
    bool write = WORD_OPCODE(word) >= OPCODE_STORE;
    uint64_t address =
        access_address(word, level == LEVEL_L1D ? engine->cores[core].private_offset : 0);
    if (address && !first_level_hit(engine, level, core, address >> LINE_SHIFT, write))
        hierarchy_warm(engine, level, core, address >> LINE_SHIFT, write);
}

// Lets any word but a control word warm the machine.
HOT void core_warm(GLOBAL engine_state *engine, uint32_t index, uint64_t word) {
    GLOBAL core_state *core = &engine->cores[index];
    uint32_t opcode = WORD_OPCODE(word);
    bool hit;
    if (core->mode == CONTROL_REHEARSE) {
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
    bool wide = registers[REGISTER_WIDE_PORTS];
    core->private_offset = 0;
    for (uint32_t i = 0; i < REGISTER_COUNT; i++)
        core->registers[i] = registers[i];
    for (uint32_t i = 0; i < OPERATION_COUNT; i++) {
        core->port_cycles[i] = ports_wanted(wide, registers[REGISTER_OPERATION + i]);
        core->occupancies[i] = FIELD(registers[REGISTER_OPERATION + i], OPERATION_OCCUPANCY, 8);
        core->latencies[i] = registers[REGISTER_OPERATION_LATENCY + i];
    }
    core->stores_done = core->all_issuable = 0;
    core->load_index = core->store_index = 0;
    core->mode = CONTROL_TIMED;
    core->report = 0;
    core->queue_head = core->queue_tail = 0;
    clear_words(core->tallies, TALLY_COUNT);
    clear_words(core->ready, FLAGS_REGISTER + 1);
    clear_words(core->recent_stores, 1 << RECENT_BITS);
    clear_words(core->pending_lines, 1 << RECENT_BITS);
    clear_words(core->mshrs, registers[REGISTER_MSHRS]);
    core->mshrs[registers[REGISTER_MSHRS]] = ~(uint64_t)0;
    clear_words(core->load_queue, registers[REGISTER_LOAD_QUEUE]);
    clear_words(core->store_queue, registers[REGISTER_STORE_QUEUE]);
    clear_words(core->rob, registers[REGISTER_ROB_SIZE]);
    ports_clear(&core->ports, wide);
}
