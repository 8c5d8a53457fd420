// The threads' clocks, and how far one may get ahead of the others. Changing threads costs as much
// as recording a thousand instructions, so the lead is as large as what the thread does allows.

#include "host/record/valgrind/order/order.h"

#include <pub_tool_libcbase.h>
#include <pub_tool_machine.h>

// A turn lasts this share of the time so far, within these limits.
#define QUANTUM_DIVISOR 64
#define SHORTEST_QUANTUM 2000
#define LONGEST_QUANTUM 256000

// At a race, a thread gives way if it leads by RACE_LEAD. Each time uses up credit, which
// instructions earn.
#define RACE_LEAD 500
#define RACE_COST 50000
#define MOST_CREDIT (1000L * RACE_COST)

// A thread that waits gives way after this share of its wait so far, or this long.
#define SPIN_DIVISOR 8
#define SHORTEST_SPIN 4000
#define PAUSE_COST 100

// The others wait for the end of a sleep no longer than this, so that it ends at its virtual time.
#define AWAITED_SLEEP_NS 20000000

#define WATCHFUL_TICK_WORDS 256
#define LONGEST_TICK_WORDS 2048
#define REGISTER_COUNT 16
#define NEVER (~0ULL / 2)

thread_record thread_records[WIRE_MAX_THREADS];
ThreadId highest_thread, running_thread;

static ULong origin;
static ULong rival_clock = NEVER; // the lowest of the other threads that can run
static Long credit = MOST_CREDIT;
static ULong last_registers;
static Bool stuck;
static Bool has_woken; // the running thread has woken another in this turn

static ULong clamp(ULong value, ULong least, ULong most) {
    return value < least ? least : value > most ? most : value;
}

ULong turns_now(void) {
    return thread_records[running_thread].clock;
}

static ULong quantum(void) {
    ULong elapsed = turns_now() > origin ? turns_now() - origin : 0;
    return clamp(elapsed / QUANTUM_DIVISOR, SHORTEST_QUANTUM, LONGEST_QUANTUM);
}

void turns_restart(void) {
    origin = turns_now();
    credit = MOST_CREDIT;
}

static Bool can_run(const thread_record *thread) {
    return thread->phase == THREAD_READY ||
           (thread->phase == THREAD_ASLEEP && thread->call.kind == CALL_TIMER &&
            thread->call.duration_ns <= AWAITED_SLEEP_NS);
}

static ThreadId slowest_but(ThreadId excluded) {
    ThreadId slowest = NO_THREAD;
    for (ThreadId i = 1; i <= highest_thread; i++)
        if (i != excluded && can_run(&thread_records[i]) &&
            (slowest == NO_THREAD || thread_records[i].clock < thread_records[slowest].clock))
            slowest = i;
    return slowest;
}

ThreadId turns_choose(ThreadId favourite) {
    ThreadId slowest = slowest_but(NO_THREAD);
    return can_run(&thread_records[favourite]) &&
                   thread_records[favourite].clock == thread_records[slowest].clock
               ? favourite
               : slowest;
}

static void plan_tick(void) {
    ULong longest = watch_is_empty() ? LONGEST_TICK_WORDS : WATCHFUL_TICK_WORDS;
    channel_tick_after(threads_alive() > 1 ? clamp(quantum() / 16, 1, longest) : WIRE_BUFFER_WORDS);
}

static void note_rival(ULong clock) {
    if (clock < rival_clock)
        rival_clock = clock;
}

void turns_add_thread(ThreadId parent, ThreadId thread) {
    static Bool has_threads;
    if (parent == NO_THREAD)
        return;
    if (!has_threads)
        turns_restart();
    has_threads = True;
    thread_records[thread] = (thread_record){0};
    if (thread > highest_thread)
        highest_thread = thread;
}

void turns_wake(ThreadId thread, ULong clock) {
    thread_record *woken = &thread_records[thread];
    if (woken->clock < clock)
        woken->clock = clock;
    woken->phase = THREAD_READY;
    if (thread == running_thread)
        return;
    note_rival(woken->clock);
    has_woken = True;
    plan_tick();
}

void turns_end_spin(ThreadId thread, ULong clock) {
    thread_record *spinner = &thread_records[thread];
    if (!spinner->waiting || spinner->phase != THREAD_READY || spinner->call.kind != CALL_NONE)
        return;
    spinner->clock = clock > spinner->waiting_since ? clock : spinner->waiting_since;
    spinner->waiting_since = spinner->clock;
    note_rival(spinner->clock);
}

void turns_begin(ThreadId thread) {
    thread_record *self = &thread_records[thread];
    Bool changed = thread != running_thread;
    running_thread = thread;
    self->phase = THREAD_READY;
    if (!channel.next)
        return; // the tool has not started yet
    ThreadId rival = slowest_but(thread);
    rival_clock = rival == NO_THREAD ? NEVER : thread_records[rival].clock;
    if (self->call.kind != CALL_BRIEF)
        self->turn_began = self->clock;
    self->call.kind = CALL_NONE;
    if (changed) {
        polls_reset();
        has_woken = False;
    }
    polls_on_return(thread);
    plan_tick();
}

void turns_end(ThreadId thread) {
    thread_record *self = &thread_records[thread];
    if (!channel.next)
        return;
    polls_keep_up();
    // Valgrind has ended the turn of a thread that ran none of the code that we count.
    if (self->call.kind == CALL_NONE && self->clock == self->turn_began && !turns_is_ahead(0))
        turns_idle();
    if (threads_alive() > 1 && self->phase == THREAD_READY)
        polls_on_leaving(thread);
    sites_retranslate();
}

static void add_work(thread_record *self, ULong instructions) {
    self->clock += instructions;
    self->work += instructions;
    credit = credit + (Long)instructions < MOST_CREDIT ? credit + (Long)instructions : MOST_CREDIT;
    if (self->work - self->last_pause_work > NEARBY_INSTRUCTIONS)
        self->waiting = False;
}

void turns_collect(VexGuestAMD64State *state) {
    ULong *executed = (ULong *)((UChar *)(state + 1) + SHADOW_EXECUTED);
    add_work(&thread_records[running_thread], *executed);
    *executed = 0;
}

ULong turns_uncollected(ThreadId thread) {
    ULong executed;
    VG_(get_shadow_regs_area)(thread, (UChar *)&executed, 1, SHADOW_EXECUTED, sizeof executed);
    return executed;
}

void turns_stop_running(ThreadId thread, ULong blocks_done) {
    (void)blocks_done;
    const ULong none = 0;
    add_work(&thread_records[thread], turns_uncollected(thread));
    VG_(set_shadow_regs_area)(thread, 1, SHADOW_EXECUTED, sizeof none, (const UChar *)&none);
}

Bool turns_is_ahead(ULong lead) {
    return turns_now() > rival_clock + lead;
}

Bool turns_is_ahead_in_race(ULong largest_lead) {
    // Or it may take a lock back each time before its waiter has run.
    if (has_woken && turns_now() >= rival_clock) {
        thread_records[running_thread].clock++; // a tie would go to it
        has_woken = False;
        return True;
    }
    if (credit <= 0)
        return largest_lead > 0 && turns_is_ahead(largest_lead);
    if (!turns_is_ahead(RACE_LEAD))
        return False;
    credit -= RACE_COST;
    return True;
}

// Returns how long the running thread should wait before it gives way.
static ULong keep_waiting(void) {
    thread_record *self = &thread_records[running_thread];
    if (!self->waiting) {
        self->waiting = True;
        self->waiting_since = self->clock;
        polls_begin_wait();
    }
    self->last_pause_work = self->work;
    return clamp((self->clock - self->waiting_since) / SPIN_DIVISOR, SHORTEST_SPIN,
                 LONGEST_QUANTUM);
}

Bool turns_pause(ULong cost) {
    thread_record *self = &thread_records[running_thread];
    ULong length = keep_waiting();
    self->clock += cost;
    ULong since = self->waiting_since > self->turn_began ? self->waiting_since : self->turn_began;
    if (self->clock < since + length)
        return False;
    return threads_is_counting(running_thread) ? turns_is_ahead(0) : turns_idle();
}

Bool turns_idle(void) {
    thread_record *self = &thread_records[running_thread];
    ULong length = keep_waiting();
    // How soon the OpenMP runtime notices anything has no bearing on the trace.
    if (!threads_is_counting(running_thread) && length < quantum())
        length = quantum();
    self->clock =
        (rival_clock > self->clock && rival_clock < self->clock + LONGEST_QUANTUM ? rival_clock
                                                                                  : self->clock) +
        length;
    return turns_is_ahead(0);
}

void turns_cut_short(VexGuestAMD64State *state) {
    state->host_EvC_COUNTER = 0;
}

static ULong weight_of(ULong index) {
    return (HASH_MULTIPLIER >> index ^ HASH_MULTIPLIER << 2 * index) | 1;
}

ULong turns_hash_registers(const VexGuestAMD64State *state) {
    ULong hash = 0;
    const ULong *integers = &state->guest_RAX;
    const ULong *vectors = (const ULong *)&state->guest_YMM0;
#pragma GCC unroll 16
    for (SizeT i = 0; i < REGISTER_COUNT; i++)
        hash += (integers[i] + 3 * vectors[4 * i] + 5 * state->guest_FPREG[i % 8]) * weight_of(i);
    return hash;
}

Bool turns_is_stuck(void) {
    return stuck;
}

void turns_tick(VexGuestAMD64State *state) {
    turns_collect(state);
    polls_keep_up();
    channel_make_room();
    plan_tick();

    ULong registers = threads_alive() < 2 ? 0 : turns_hash_registers(state);
    stuck = registers != 0 && registers == last_registers;
    last_registers = registers;
    const thread_record *self = &thread_records[running_thread];
    if ((stuck && turns_is_ahead_in_race(0)) || sites_are_pending() ||
        (turns_is_ahead(quantum()) && !self->waiting))
        turns_cut_short(state);
}

void turns_on_pause(VexGuestAMD64State *state) {
    turns_collect(state);
    if (turns_pause(PAUSE_COST))
        turns_cut_short(state);
}
