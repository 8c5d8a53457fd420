// Valgrind runs one thread at a time, in long slices, so the order in which threads meet at a queue
// would be an accident, and that order is replayed. Each thread therefore has a clock of the work
// that it has done, and one that is ahead lets the others catch up before it synchronises.

#include "host/record/tool/tool.h"

#include <pub_tool_libcproc.h>
#include <pub_tool_vki.h>
#include <pub_tool_vkiscnums.h>

// How far a thread may be ahead. Clocks count words of the channel: about two instructions each.
#define LEAD_WORDS 1000
// How often a thread that makes no progress may hold up the others: it may be waiting for them.
#define PATIENCE 200
// A busy host keeps a thread that could run off its processors for longer, so one that should be
// awake gets this much more. A wake-up may be misjudged, which is why waiting in vain is limited to
// some of those and a share of the time so far.
#define GRACE_MS 200
#define FREE_GRACES 5
#define VAIN_SHARE_DIVISOR 10

typedef struct {
    ULong clock;
    Addr futex; // what it sleeps on, or 0
    ULong asleep_since;
    UInt patience;      // 0 while nobody should wait for it
    Bool may_block;     // it is in a system call that could last
    UInt grace_ends_ms; // 0 until its patience has run out
} thread_clock;

static thread_clock clocks[WIRE_MAX_THREADS];
static ThreadId highest_thread;
static ULong run_started_at, latest_exit, sleeps, vain_ms;

static void renew_patience(thread_clock *thread) {
    thread->patience = PATIENCE;
    thread->may_block = False;
    thread->grace_ends_ms = 0;
}

void turns_add_thread(ThreadId parent, ThreadId thread) {
    clocks[thread] = (thread_clock){.clock = clocks[parent].clock, .patience = PATIENCE};
    if (thread > highest_thread)
        highest_thread = thread;
}

void turns_remove_thread(ThreadId thread) {
    latest_exit = clocks[thread].clock;
    clocks[thread] = (thread_clock){0};
}

void turns_start_running(void) {
    run_started_at = channel_total_words();
}

void turns_stop_running(ThreadId thread, ULong blocks_done) {
    (void)blocks_done;
    ULong work = channel_total_words() - run_started_at;
    clocks[thread].clock += work;
    if (work > 0)
        renew_patience(&clocks[thread]);
}

static void catch_up(thread_clock *thread, ULong clock) {
    if (thread->clock < clock)
        thread->clock = clock;
    thread->futex = 0;
    renew_patience(thread);
}

// The kernel wakes the longest sleepers.
static void wake(ThreadId waker, Addr futex, UInt count) {
    for (; count > 0; count--) {
        thread_clock *oldest = NULL;
        for (ThreadId i = 1; i <= highest_thread; i++)
            if (clocks[i].futex == futex &&
                (!oldest || clocks[i].asleep_since < oldest->asleep_since))
                oldest = &clocks[i];
        if (!oldest)
            return;
        catch_up(oldest, clocks[waker].clock);
    }
}

void turns_before_system_call(ThreadId thread, UInt number, const UWord *arguments) {
    clocks[thread].may_block = number != __NR_sched_yield && number != __NR_clone;
    if (number != __NR_futex || arguments[0] == 0)
        return;
    UWord operation = arguments[1] & ~(UWord)(VKI_FUTEX_PRIVATE_FLAG | VKI_FUTEX_CLOCK_REALTIME);
    if (operation == VKI_FUTEX_WAIT || operation == VKI_FUTEX_WAIT_BITSET)
        clocks[thread] = (thread_clock){
            .clock = clocks[thread].clock, .futex = arguments[0], .asleep_since = ++sleeps};
    if (operation == VKI_FUTEX_WAKE || operation == VKI_FUTEX_WAKE_BITSET) {
        clocks[thread].may_block = False;
        wake(thread, arguments[0], (UInt)arguments[2]);
    }
}

// A sleeper that no thread has woken has timed out, or was joining one that has ended.
void turns_after_system_call(ThreadId thread, Bool failed) {
    clocks[thread].may_block = False;
    if (clocks[thread].futex)
        catch_up(&clocks[thread], failed ? 0 : latest_exit);
}

static Bool has_grace(thread_clock *thread) {
    UInt now_ms = VG_(read_millisecond_timer)();
    if (thread->may_block || vain_ms >= (ULong)FREE_GRACES * GRACE_MS + now_ms / VAIN_SHARE_DIVISOR)
        return False;
    if (!thread->grace_ends_ms)
        thread->grace_ends_ms = now_ms + GRACE_MS;
    if (now_ms < thread->grace_ends_ms)
        return True;
    vain_ms += GRACE_MS;
    return False;
}

Bool turns_may_go(ThreadId thread) {
    thread_clock *slowest = &clocks[thread];
    renew_patience(slowest);
    for (ThreadId i = 1; i <= highest_thread; i++)
        if (clocks[i].patience > 0 && clocks[i].clock < slowest->clock)
            slowest = &clocks[i];
    if (slowest->clock + LEAD_WORDS >= clocks[thread].clock)
        return True;
    if (slowest->patience > 1 || !has_grace(slowest))
        slowest->patience--;
    return False;
}
