// Takes the cores in turns. The one that is earliest in simulated time runs for a quantum, or
// gives its report. If its queue runs dry the engine waits for it, and never runs another instead.
#pragma once

#include "hls/core.h"

#define TURN_IDLE (~(uint64_t)0)

// A build for the host may add a core model: it defines EXTRA_MODEL, EXTRA_MODEL_CLEAR to reset a
// core, and EXTRA_MODEL_RUN to take the place of run_words.
#ifndef EXTRA_MODEL
#define MODELS (1U << MODEL_ROB | 1U << MODEL_ONE_IPC)
#else
#define MODELS (1U << MODEL_ROB | 1U << MODEL_ONE_IPC | 1U << EXTRA_MODEL)
#endif

// out[0] counts the events after it.
HOT void emit(GLOBAL uint64_t *out, uint32_t code, uint32_t index, uint64_t value) {
    out[++out[0]] = code | index << MESSAGE_INDEX_SHIFT | value << MESSAGE_VALUE_SHIFT;
}

HOT void scheduler_start(GLOBAL engine_state *engine, uint32_t index, uint64_t cycle) {
    GLOBAL core_context *context = &engine->cores[index].context;
    if (cycle > context->commit) {
        context->dispatch = context->commit = cycle;
        context->dispatch_slots = context->commit_slots = 0;
    }
    engine->turns[index] = context->dispatch * MAX_CORES + index;
}

// Where lines contend, a turn that is over still runs up to such a word. So it never ends between
// the load and the store of one update.
HOT bool starts_turn(uint64_t word) {
    if (WORD_OPCODE(word) == OPCODE_JUMP)
        return word & BIT(WORD_MISPREDICTED);
    return WORD_OPCODE(word) >= OPCODE_CONTROL && WORD_OPCODE(word) <= OPCODE_FENCE;
}

HOT bool turn_goes_on(const core_turn *turn, uint64_t word) {
    if (LIKELY(turn->dispatch < turn->quantum_end))
        return true;
    return turn->extended && turn->core->registers[REGISTER_HOLD] &&
           (POSITION_CYCLE(turn->commit) < turn->engine->hold_end || !starts_turn(word));
}

// Times words, but none from a control word or the turn's end on, and returns how many.
HOT uint32_t run_words(core_turn *turn, GLOBAL uint64_t *words, uint32_t count) {
    const GLOBAL uint64_t *next = words;
    GLOBAL uint64_t *end = words + (count < turn_most_words(turn) ? count : turn_most_words(turn));
    // A control word at the end saves a comparison for each word.
    uint64_t displaced = *end;
    *end = OPCODE_CONTROL;
    while (turn_goes_on(turn, *next) && core_step(turn, *next))
        next++;
    *end = displaced;
    turn_end(turn);
    return (uint32_t)(next - words);
}

// The core comes as a pointer, or a compiler works out each of its addresses from the index anew.
RARE uint32_t run_rob(GLOBAL engine_state *engine, GLOBAL core_state *core, uint32_t index,
                      GLOBAL uint64_t *words, uint32_t count) {
    core_turn turn = turn_begin(engine, core, index, false, false, false);
    return run_words(&turn, words, count);
}

RARE uint32_t run_wide_rob(GLOBAL engine_state *engine, GLOBAL core_state *core, uint32_t index,
                           GLOBAL uint64_t *words, uint32_t count) {
    core_turn turn = turn_begin(engine, core, index, false, true, false);
    return run_words(&turn, words, count);
}

RARE uint32_t run_one_ipc(GLOBAL engine_state *engine, GLOBAL core_state *core, uint32_t index,
                          GLOBAL uint64_t *words, uint32_t count) {
    core_turn turn = turn_begin(engine, core, index, true, false, false);
    return run_words(&turn, words, count);
}

RARE uint32_t run_extended_rob(GLOBAL engine_state *engine, GLOBAL core_state *core, uint32_t index,
                               GLOBAL uint64_t *words, uint32_t count) {
    core_turn turn = turn_begin(engine, core, index, false, true, true);
    return run_words(&turn, words, count);
}

RARE uint32_t run_extended_one_ipc(GLOBAL engine_state *engine, GLOBAL core_state *core,
                                   uint32_t index, GLOBAL uint64_t *words, uint32_t count) {
    core_turn turn = turn_begin(engine, core, index, true, true, true);
    return run_words(&turn, words, count);
}

HOT uint32_t warm_words(GLOBAL engine_state *engine, bool extended, uint32_t index,
                        const GLOBAL uint64_t *words, uint32_t count) {
    uint32_t done = 0;
    for (; done < count && WORD_OPCODE(words[done]) != OPCODE_CONTROL; done++)
        core_warm(engine, extended, index, words[done]);
    return done;
}

RARE uint32_t run_warm(GLOBAL engine_state *engine, uint32_t index, const GLOBAL uint64_t *words,
                       uint32_t count) {
    return engine->registers[REGISTER_EXTENDED] ? warm_words(engine, true, index, words, count)
                                                : warm_words(engine, false, index, words, count);
}

HOT uint32_t run_stretch(GLOBAL engine_state *engine, uint32_t index, GLOBAL uint64_t *words,
                         uint32_t count) {
    GLOBAL core_state *core = &engine->cores[index];
    if (WORD_OPCODE(words[0]) == OPCODE_CONTROL) {
        uint32_t control = WORD_REGISTER(words[0], WORD_A);
        if (control < CONTROL_MARK)
            core->mode = control;
        else if (control == CONTROL_OFFSET)
            core->private_offset = words[0] >> WORD_ADDRESS << LINE_SHIFT;
        else
            core->report = control == CONTROL_MARK ? EVENT_CODE_MARK : EVENT_CODE_END;
        return 1;
    }
    if (core->mode != CONTROL_TIMED)
        return run_warm(engine, index, words, count);
#ifdef EXTRA_MODEL
    if (engine->registers[REGISTER_MODEL] == EXTRA_MODEL)
        return EXTRA_MODEL_RUN(engine, index, words, count);
#endif
    bool one_ipc = engine->registers[REGISTER_MODEL] == MODEL_ONE_IPC;
    if (engine->registers[REGISTER_EXTENDED])
        return one_ipc ? run_extended_one_ipc(engine, core, index, words, count)
                       : run_extended_rob(engine, core, index, words, count);
    if (one_ipc)
        return run_one_ipc(engine, core, index, words, count);
    if (engine->registers[REGISTER_WIDE_PORTS])
        return run_wide_rob(engine, core, index, words, count);
    return run_rob(engine, core, index, words, count);
}

// Goes on with the current core's turn. False if its queue ran dry first.
HOT bool run_turn(GLOBAL engine_state *engine, GLOBAL uint64_t *out) {
    uint32_t index = engine->current_core;
    GLOBAL core_state *core = &engine->cores[index];
    uint32_t queue_words = engine->registers[REGISTER_QUEUE_WORDS];
    uint32_t credit_words = queue_words / CREDITS_PER_QUEUE;
    while (!core->report) {
        bool is_over = core->context.dispatch >= engine->quantum_end &&
                       core->context.commit >= engine->hold_end;
        if (is_over && !engine->registers[REGISTER_HOLD])
            break;
        uint32_t waiting = core->queue_tail - core->queue_head;
        uint32_t to_credit = credit_words - (core->queue_head & (credit_words - 1));
        if (!waiting)
            return false;
        GLOBAL uint64_t *words = &core->queue[core->queue_head & (queue_words - 1)];
        if (is_over && starts_turn(words[0]))
            break;
        uint32_t done =
            run_stretch(engine, index, words, waiting < to_credit ? waiting : to_credit);
        core->queue_head += done;
        if (done == to_credit)
            emit(out, EVENT_CODE_CREDIT, index, 0);
    }
    uint64_t cycle = core->report ? core->context.commit : core->context.dispatch;
    engine->turns[index] = cycle * MAX_CORES + index;
    engine->current_core = MAX_CORES;
    return true;
}

HOT void give_report(GLOBAL engine_state *engine, uint32_t index, GLOBAL uint64_t *out) {
    GLOBAL core_state *core = &engine->cores[index];
    for (uint32_t tally = 0; core->report == EVENT_CODE_END && tally < TALLY_COUNT; tally++) {
        if (core->tallies[tally])
            emit(out, EVENT_CODE_TALLY, tally, core->tallies[tally]);
        core->tallies[tally] = 0;
    }
    emit(out, core->report, index, core->context.commit);
    core->report = 0;
    engine->turns[index] = TURN_IDLE;
}

// Runs until the run ends or a queue is dry.
HOT void scheduler_run(GLOBAL engine_state *engine, GLOBAL uint64_t *out) {
    while (engine->running && (engine->current_core == MAX_CORES || run_turn(engine, out))) {
        uint64_t earliest = TURN_IDLE;
        for (uint32_t i = 0; i < engine->registers[REGISTER_CORES]; i++)
            earliest = engine->turns[i] < earliest ? engine->turns[i] : earliest;
        uint32_t index = earliest % MAX_CORES;
        if (earliest / MAX_CORES >= engine->limit) {
            emit(out, EVENT_CODE_LIMIT, 0, 0);
            engine->running = false;
        } else if (engine->cores[index].report) {
            give_report(engine, index, out);
            engine->running = false;
        } else {
            engine->current_core = index;
            engine->quantum_end = earliest / MAX_CORES + engine->registers[REGISTER_QUANTUM];
            engine->hold_end = 0;
        }
    }
}
