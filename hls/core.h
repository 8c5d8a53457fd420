// The core. Each micro-op, in program order, gets the cycles at which it dispatches, issues,
// completes and commits, from those of the micro-ops before it.
//
// The one-IPC core is the same with three changes: only an instruction's first micro-op takes a
// dispatch cycle, every miss stops the front end, and the host gives operations no time or ports.
#pragma once

#include "hls/miss.h"
#include "hls/pipeline.h"
#include "hls/ports.h"
#include "hls/stations.h"

HOT uint32_t store_tag(uint64_t address) {
    return FIELD(address >> RECENT_BITS ^ address >> (RECENT_BITS + TABLE_TAG_BITS), 0,
                 TABLE_TAG_BITS);
}

// When sources A and B are there, and not before `earliest`.
HOT uint64_t sources_ready(const core_turn *turn, uint64_t word, uint64_t earliest) {
    return later(later(earliest, turn->core->ready[WORD_REGISTER(word, WORD_A)]),
                 turn->core->ready[WORD_REGISTER(word, WORD_B)]);
}

// The latest micro-op has its operands at `ready`. If it finds the scheduler full, dispatch stops
// behind it.
HOT void await_operands(core_turn *turn, uint64_t ready) {
    if (turn->extended && ready > POSITION_CYCLE(turn->dispatch) + BRIEF_WAIT &&
        turn->core->registers[REGISTER_STATIONS])
        turn->dispatch = later(turn->dispatch, POSITION(station_take(turn->core, ready)));
}

HOT uint64_t issue_from(core_turn *turn, uint64_t index, uint64_t ready) {
    GLOBAL core_state *core = turn->core;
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
HOT uint64_t execute(core_turn *turn, uint64_t word, uint64_t dispatched, bool may_wait) {
    GLOBAL core_state *core = turn->core;
    uint64_t earliest = dispatched;
    if (UNLIKELY(word & ((uint64_t)63 << WORD_C)))
        earliest = later(earliest, core->ready[WORD_REGISTER(word, WORD_C)]);
    if (word & BIT(WORD_READS_FLAGS))
        earliest = later(earliest, core->ready[FLAGS_REGISTER]);
    uint64_t index = WORD_OPERATION_INDEX(word);
    uint64_t ready = sources_ready(turn, word, earliest);
    if (may_wait)
        await_operands(turn, ready);
    uint64_t complete = issue_from(turn, index, ready) + latency_of(turn, index);
    core->ready[WORD_FLAGS(word, WORD_WRITES_FLAGS)] = complete;
    write_register(turn, WORD_REGISTER(word, WORD_DESTINATION), complete);
    return complete;
}

HOT void run_operation(core_turn *turn, uint64_t word) {
    commit(turn, execute(turn, word, dispatch(turn, word, 0), true), CAUSE_NONE);
    turn->core->tallies[TALLY_PLAIN]++;
}

HOT void run_fused(core_turn *turn, uint64_t word) {
    bool translates = word & BIT(WORD_TRANSLATES);
    uint64_t complete = execute(turn, word, POSITION_CYCLE(turn->dispatch), !translates);
    if (!translates) {
        turn->commit = later(turn->commit, POSITION(complete));
        turn->core->tallies[TALLY_FUSED]++;
    } else if (turn->one_ipc) {
        redirect(turn, complete, CAUSE_TLB);
    } else {
        hold_commit(turn, complete, CAUSE_TLB);
    }
}

HOT void run_bubble(core_turn *turn, uint64_t word) {
    uint64_t fetched = fetch_charge(turn, word);
    if (fetched > POSITION_CYCLE(turn->dispatch))
        redirect(turn, fetched, word & BIT(WORD_TRANSLATES) ? CAUSE_TLB : CAUSE_IFETCH);
}

// A prefetch or a walk.
HOT void run_request(core_turn *turn, uint64_t word) {
    uint64_t address = access_address(word, turn->core->private_offset);
    uint64_t ready = sources_ready(turn, word, POSITION_CYCLE(turn->dispatch));
    uint64_t arrival = address ? miss_request(turn->engine, turn->index, WORD_OPCODE(word),
                                              address >> LINE_SHIFT, ready)
                               : 0;
    if (WORD_OPCODE(word) == OPCODE_WALK)
        write_register(turn, WORD_REGISTER(word, WORD_C), later(ready, STAMP_CYCLE(arrival)));
}

// `tally` counts it unless it is mispredicted.
HOT void run_branch(core_turn *turn, uint64_t word, uint32_t tally) {
    bool mispredicted = word & BIT(WORD_MISPREDICTED);
    uint64_t fetched = fetch_charge(turn, word);
    uint32_t cause = dispatch_cause(turn, word, STAMP(fetched, CAUSE_IFETCH));
    uint64_t complete = execute(turn, word, dispatch(turn, word, POSITION(fetched)), !mispredicted);
    commit(turn, complete, cause);
    if (UNLIKELY(mispredicted)) {
        turn->core->tallies[TALLY_MISPREDICTED]++;
        refetch(turn, complete + turn->core->registers[REGISTER_MISPREDICT_PENALTY], CAUSE_BRANCH);
    } else {
        turn->core->tallies[tally]++;
    }
}

HOT void run_fence(core_turn *turn, uint64_t word) {
    uint64_t all_done =
        later(turn->core->stores_done, STAMP(POSITION_CYCLE(turn->commit), CAUSE_NONE));
    uint32_t cause = dispatch_cause(turn, word, all_done);
    uint64_t dispatched = dispatch(turn, word, POSITION(STAMP_CYCLE(all_done)));
    uint64_t complete = execute(turn, word, dispatched, false);
    commit(turn, complete, cause);
    redirect(turn, complete, CAUSE_NONE);
    turn->core->tallies[TALLY_PLAIN]++;
}

// The front end asks for a line as early as it is ahead of dispatch, and a miss leaves it its lead.
HOT void run_fetch(core_turn *turn, uint64_t word) {
    turn->core->tallies[TALLY_FETCH]++;
    if (LIKELY(!(word >> WORD_ADDRESS) || first_level_use(&turn->code, WORD_LINE(word), false)))
        return;
    const uint64_t now = POSITION_CYCLE(turn->dispatch);
    const uint64_t asked = turn->extended ? fetch_time(turn) >> FETCH_COST_FRACTION_BITS : now;
    const uint64_t arrival = miss_serve_code(turn->engine, turn->index, WORD_LINE(word), asked);
    const uint64_t resumed = STAMP_CYCLE(arrival) - turn->core->registers[REGISTER_FETCH_LATENCY];
    if (resumed >= now)
        redirect(turn, resumed, CAUSE_IFETCH);
}

// As miss_serve, for any load or store.
HOT uint64_t access_data(core_turn *turn, uint64_t address, bool write, uint64_t issue) {
    if (UNLIKELY(!address) || LIKELY(first_level_use(&turn->data, address >> LINE_SHIFT, write)))
        return 0;
    if (turn->extended)
        return miss_serve_extended(turn->engine, ASKER_DEMAND, LEVEL_L1D, turn->index,
                                   address >> LINE_SHIFT, write, issue);
    return miss_serve_data(turn->engine, turn->index, address >> LINE_SHIFT, write, issue);
}

// As pending_after. The first access to a prefetched line counts it as late if it is `ready` first.
HOT uint64_t line_pending(core_turn *turn, uint64_t address, uint64_t dispatched, uint64_t ready) {
    GLOBAL core_state *core = turn->core;
    uint64_t line = address >> LINE_SHIFT;
    uint64_t pending = address ? pending_after(core, turn->extended, line, dispatched) : 0;
    if (turn->extended && pending &&
        pending_claim(&core->pending_lines, pending_index(core, true, line)))
        core->tallies[TALLY_L1_LATE] += STAMP_CYCLE(pending) > ready;
    return pending;
}

// Another core took the line from under this one's loads, so the core starts again from this load
// once the line is back. It can then commit for as long as it holds the line, and no further.
HOT void replay_contended(core_turn *turn, uint64_t arrival) {
    GLOBAL engine_state *engine = turn->engine;
    redirect(turn, arrival, CAUSE_COHERENCE);
    if (!engine->hold_end)
        engine->hold_end = arrival + turn->core->registers[REGISTER_HOLD];
    turn->quantum_end = engine->quantum_end = 0;
}

// As access_data, for a load that dispatched at `dispatched`.
HOT uint64_t load_line(core_turn *turn, uint64_t address, uint64_t dispatched, uint64_t issue,
                       bool *contended) {
    const GLOBAL core_state *core = turn->core;
    uint64_t line = address >> LINE_SHIFT;
    if (!turn->extended)
        return access_data(turn, address, false, issue);
    if (UNLIKELY(!address) || LIKELY(first_level_use(&turn->data, line, false)))
        return 0;
    uint64_t before = core->pending_lines.entries[pending_index(core, true, line)];
    uint64_t transfers = core->tallies[TALLY_TRANSFERS];
    uint64_t arrival =
        miss_serve_extended(turn->engine, ASKER_DEMAND, LEVEL_L1D, turn->index, line, false, issue);
    *contended =
        core->tallies[TALLY_TRANSFERS] != transfers && core->registers[REGISTER_HOLD] &&
        pending_was_transfer(before, line, dispatched, core->registers[REGISTER_CONTENDED_WITHIN]);
    return arrival;
}

HOT void run_load(core_turn *turn, uint64_t word, uint64_t address) {
    GLOBAL core_state *core = turn->core;
    uint64_t earliest = dispatch(turn, word, core->load_queue[core->load_index]);
    uint64_t operation = turn->extended ? load_operation(word) : (uint64_t)OPERATION_LOAD;
    uint64_t latency = latency_of(turn, operation);
    uint32_t cause = CAUSE_NONE;
    uint32_t vector_cycles = REGISTER_VECTOR_LOAD;
    const uint64_t sourced = sources_ready(turn, word, earliest);
    uint64_t ready = sourced;

    // It may have to wait for a store to the same address, or for a line that is on its way.
    uint64_t store = core->recent_stores[recent_index(address)];
    uint64_t stored = store >> TABLE_TAG_BITS;
    uint64_t pending = line_pending(turn, address, earliest, ready);
    if (UNLIKELY(pending || stored >= earliest) && address &&
        FIELD(store, 0, TABLE_TAG_BITS) == store_tag(address)) {
        ready = later(ready, stored);
        latency = core->registers[REGISTER_FORWARD_LATENCY];
        vector_cycles = REGISTER_VECTOR_FORWARD;
    } else if (UNLIKELY(pending)) {
        ready = later(ready, STAMP_CYCLE(pending));
        cause = STAMP_CAUSE(pending);
    }

    uint64_t issue = issue_from(turn, operation, ready);
    uint64_t complete = issue + latency;
    bool contended = false;
    uint64_t arrival = load_line(turn, address, earliest, issue, &contended);
    if (LIKELY(!contended))
        await_operands(turn, sourced);
    if (UNLIKELY(arrival) && !turn->one_ipc && !contended) {
        complete = STAMP_CYCLE(arrival);
        cause = STAMP_CAUSE(arrival);
    }
    if (turn->extended && loads_vector(word))
        complete += core->registers[vector_cycles];
    write_register(turn, WORD_REGISTER(word, WORD_C), complete);
    core->load_queue[core->load_index] = commit(turn, complete, cause);
    core->load_index = ring_next(core->load_index, core->registers[REGISTER_LOAD_QUEUE]);
    if (UNLIKELY(contended))
        replay_contended(turn, STAMP_CYCLE(arrival));
    else if (turn->one_ipc && arrival)
        redirect(turn, STAMP_CYCLE(arrival), STAMP_CAUSE(arrival));
    else if (turn->one_ipc && turn->extended && cause != CAUSE_NONE)
        redirect(turn, STAMP_CYCLE(pending), cause);
}

// A stamp of when a store has got its line, or 0 if it has it already. Only a core that prefetches
// waits for a line that is on its way: in any other, an older access holds commit up for as long.
HOT uint64_t store_line(core_turn *turn, uint64_t word, uint64_t address, uint64_t dispatched,
                        uint64_t ready, uint64_t issue) {
    const GLOBAL uint32_t *registers = turn->core->registers;
    if (!turn->extended)
        return access_data(turn, address, true, issue);
    if (UNLIKELY(WORD_OPCODE(word) == OPCODE_STREAMING_STORE) && address)
        return miss_stream(turn->engine, turn->index, address >> LINE_SHIFT, issue);
    uint64_t pending =
        registers[REGISTER_PENDING_MASK] ? line_pending(turn, address, dispatched, ready) : 0;
    uint64_t arrival = access_data(turn, address, true, issue);
    if (arrival || !pending)
        return arrival;
    return pending + STAMP((uint64_t)registers[REGISTER_LATENCY + CAUSE_NONE], 0);
}

// A store asks for its line as it issues, and holds its queue entry until it has both committed and
// got the line.
HOT void run_store(core_turn *turn, uint64_t word, uint64_t address) {
    GLOBAL core_state *core = turn->core;
    uint64_t entry = core->store_queue[core->store_index];
    uint32_t cause = dispatch_cause(turn, word, entry);
    uint64_t dispatched = dispatch(turn, word, POSITION(STAMP_CYCLE(entry)));

    uint64_t ready =
        sources_ready(turn, word, later(dispatched, core->ready[WORD_REGISTER(word, WORD_C)]));
    await_operands(turn, ready);
    uint64_t issue = issue_from(turn, OPERATION_STORE, ready);
    if (LIKELY(address))
        core->recent_stores[recent_index(address)] = issue << TABLE_TAG_BITS | store_tag(address);
    uint64_t arrival = store_line(turn, word, address, dispatched, ready, issue);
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

// One that crosses a line, touches no memory or streams.
HOT void run_odd_access(core_turn *turn, uint64_t word) {
    if (access_is_split(word) && WORD_OPCODE(word) != OPCODE_STREAMING_STORE) {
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
        if (turn->extended && word & BIT(WORD_FUSED))
            run_fused(turn, word);
        else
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
    } else if (turn->extended && opcode_is_request(opcode)) {
        run_request(turn, word);
    } else if (turn->extended && opcode == OPCODE_BUBBLE) {
        run_bubble(turn, word);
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

// A prefetch, a walk or a streaming store.
RARE void warm_request(GLOBAL engine_state *engine, uint32_t core, uint64_t word) {
    uint32_t opcode = WORD_OPCODE(word);
    uint64_t address = access_address(word, engine->cores[core].private_offset);
    if (address && opcode == OPCODE_STREAMING_STORE)
        hierarchy_remove(engine, core, address >> LINE_SHIFT);
    else if (address)
        hierarchy_warm(engine, request_level(opcode), core, address >> LINE_SHIFT,
                       opcode == OPCODE_PREFETCH_WRITE);
}

// Lets any word but a control word warm the machine.
HOT void core_warm(GLOBAL engine_state *engine, bool extended, uint32_t index, uint64_t word) {
    GLOBAL core_state *core = &engine->cores[index];
    uint32_t opcode = WORD_OPCODE(word);
    bool hit;
    if (core->mode == CONTROL_REHEARSE) {
        if (opcode == OPCODE_FETCH && word >> WORD_ADDRESS)
            cache_use(engine, LEVEL_L1I, index, WORD_LINE(word), false, &hit);
    } else if (opcode == OPCODE_FETCH) {
        warm_line(engine, LEVEL_L1I, index, word);
    } else if (extended && (opcode_is_request(opcode) || opcode == OPCODE_STREAMING_STORE)) {
        warm_request(engine, index, word);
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
    // The extended core is compiled only for wide pages, which suit any machine.
    bool wide = registers[REGISTER_WIDE_PORTS] || registers[REGISTER_EXTENDED];
    core->private_offset = 0;
    for (uint32_t i = 0; i < REGISTER_COUNT; i++)
        core->registers[i] = registers[i];
    for (uint32_t i = 0; i < OPERATION_COUNT; i++) {
        core->port_cycles[i] = ports_wanted(wide, registers[REGISTER_OPERATION + i]);
        core->occupancies[i] = FIELD(registers[REGISTER_OPERATION + i], OPERATION_OCCUPANCY, 8);
        core->latencies[i] = registers[REGISTER_OPERATION_LATENCY + i];
    }
    core->stores_done = core->all_issuable = core->fetch_clock = 0;
    core->load_index = core->store_index = 0;
    core->mode = CONTROL_TIMED;
    core->report = 0;
    core->queue_head = core->queue_tail = 0;
    clear_words(core->tallies, TALLY_COUNT);
    clear_words(core->ready, FLAGS_REGISTER + 1);
    clear_words(core->recent_stores, 1 << RECENT_BITS);
    pending_clear(&core->pending_lines, pending_mask(core, true));
    pending_clear(&core->pending_l2_lines, pending_mask(core, true));
    mshrs_clear(core->mshrs, registers[REGISTER_MSHRS]);
    mshrs_clear(core->l2_mshrs, registers[REGISTER_L2_MSHRS]);
    stations_clear(core);
    conflicts_clear(core);
    clear_words(core->load_queue, registers[REGISTER_LOAD_QUEUE]);
    clear_words(core->store_queue, registers[REGISTER_STORE_QUEUE]);
    clear_words(core->rob, registers[REGISTER_ROB_SIZE]);
    ports_clear(&core->ports, wide);
}
