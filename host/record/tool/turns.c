// Valgrind runs one thread at a time, in long slices, so the order in which threads meet at a queue
// would be an accident, and that order is replayed. Each thread therefore has a clock of the work
// that it has done, and one that is ahead lets the others catch up before it synchronises.

#include "host/record/tool/tool.h"

#include <pub_tool_vki.h>
#include <pub_tool_vkiscnums.h>

// How far a thread may be ahead. Clocks count words of the channel: about two instructions each.
#define LEAD_WORDS 1000
// How often a thread that makes no progress may hold up the others: it may be waiting for them.
#define PATIENCE 200

typedef struct {
    ULong clock;
    Addr futex; // what it sleeps on, or 0
    ULong asleep_since;
    UInt patience; // 0 while nobody should wait for it
} thread_clock;

static thread_clock clocks[WIRE_MAX_THREADS];
static ThreadId highest_thread;
static ULong run_started_at, latest_exit, sleeps;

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
        clocks[thread].patience = PATIENCE;
}

static void catch_up(thread_clock *thread, ULong clock) {
    if (thread->clock < clock)
        thread->clock = clock;
    thread->futex = 0;
    thread->patience = PATIENCE;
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
    if (number != __NR_futex || arguments[0] == 0)
        return;
    UWord operation = arguments[1] & ~(UWord)(VKI_FUTEX_PRIVATE_FLAG | VKI_FUTEX_CLOCK_REALTIME);
    if (operation == VKI_FUTEX_WAIT || operation == VKI_FUTEX_WAIT_BITSET)
        clocks[thread] = (thread_clock){clocks[thread].clock, arguments[0], ++sleeps, 0};
    if (operation == VKI_FUTEX_WAKE || operation == VKI_FUTEX_WAKE_BITSET)
        wake(thread, arguments[0], (UInt)arguments[2]);
}

// A sleeper that no thread has woken has timed out, or was joining one that has ended.
void turns_after_system_call(ThreadId thread, Bool failed) {
    if (clocks[thread].futex)
        catch_up(&clocks[thread], failed ? 0 : latest_exit);
}

Bool turns_may_go(ThreadId thread) {
    thread_clock *slowest = &clocks[thread];
    slowest->patience = PATIENCE;
    for (ThreadId i = 1; i <= highest_thread; i++)
        if (clocks[i].patience > 0 && clocks[i].clock < slowest->clock)
            slowest = &clocks[i];
    if (slowest->clock + LEAD_WORDS >= clocks[thread].clock)
        return True;
    slowest->patience--;
    return False;
}
