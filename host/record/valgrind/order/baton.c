// Stands in for Valgrind's big lock. The baton goes to the thread that turns.c chooses, and only
// once the kernel has done with every call that could change that choice: each thread is then
// either waiting here or truly asleep.

#include "host/record/valgrind/order/order.h"

#include <pub_tool_libcassert.h>
#include <pub_tool_libcbase.h>
#include <pub_tool_libcprint.h>
#include <pub_tool_vki.h>
#include <pub_tool_vkiscnums.h>

// Parts of Valgrind's core that its tool headers leave out.
extern void VG_(release_BigLock)(ThreadId thread, UInt state, const HChar *who);
extern void VG_(acquire_BigLock)(ThreadId thread, const HChar *who);
#define CORE_STATE_YIELDING 4
#define ERROR_TIMED_OUT 110

// How often those that wait look whether the baton lies with a thread that is asleep after all.
#define PATIENCE_NS 50000000

#define OFFERED(thread) ((thread)*2)
#define TAKEN(thread) ((thread)*2 + 1)
#define NOBODY OFFERED(NO_THREAD)

static UInt baton;
static Int owner; // the kernel's number for the thread that runs, or 0
static ThreadId last_thread;

#define LOAD(variable) __atomic_load_n(&(variable), __ATOMIC_SEQ_CST)
#define STORE(variable, value) __atomic_store_n(&(variable), value, __ATOMIC_SEQ_CST)

static Bool move_baton(UInt from, UInt to) {
    return __atomic_compare_exchange_n(&baton, &from, to, False, __ATOMIC_SEQ_CST,
                                       __ATOMIC_SEQ_CST);
}

ULong baton_now_ns(void) {
    struct vki_timespec now = {0};
    raw_system_call(__NR_clock_gettime, VKI_CLOCK_MONOTONIC, (long)&now, 0, 0);
    return (ULong)now.tv_sec * 1000000000 + (ULong)now.tv_nsec;
}

// Whether the thread sleeps in the kernel or has ended, as opposed to running or waiting to.
static Bool is_at_rest(const thread_record *thread) {
    HChar text[64];
    VG_(sprintf)(text, "/proc/self/task/%d/stat", thread->kernel_id);
    long file = raw_system_call(__NR_open, (long)text, VKI_O_RDONLY, 0, 0);
    if (file < 0)
        return True;
    long size = raw_system_call(__NR_read, file, (long)text, sizeof text - 1, 0);
    raw_system_call(__NR_close, file, 0, 0, 0);
    text[size > 0 ? size : 0] = '\0';
    const HChar *name_end = VG_(strrchr)(text, ')');
    return !name_end || (name_end[2] != 'R' && name_end[2] != 'D');
}

// Waits until the thread has come for the baton, and says so, or is at rest.
static Bool comes_back(thread_record *thread) {
    for (UInt tries = 0; !LOAD(thread->arrived) && !is_at_rest(thread); tries++) {
        // Yielding on a busy host gives the processor away for a whole time slice.
        const struct vki_timespec moment = {.tv_nsec = 20000};
        raw_system_call(tries < 3 ? __NR_sched_yield : __NR_nanosleep, (long)&moment, 0, 0, 0);
    }
    return LOAD(thread->arrived) != 0;
}

static Bool may_wake(const thread_record *caller, const thread_call *sleep) {
    if (caller->phase == THREAD_EXITING)
        return sleep->kind == CALL_FUTEX && !sleep->private_futex;
    if (caller->call.kind == CALL_ROUSING)
        return True;
    return sleep->kind >= CALL_GENERAL &&
           kernel_channels_may_meet(caller->call.channel, sleep->channel);
}

// The kernel makes a sleeper runnable within the call that wakes it, so its state tells.
void baton_find_woken(ThreadId waker) {
    for (ThreadId i = 1; i <= highest_thread; i++) {
        thread_record *sleeper = &thread_records[i];
        if (sleeper->phase == THREAD_ASLEEP && i != waker &&
            may_wake(&thread_records[waker], &sleeper->call) && comes_back(sleeper) &&
            (sleeper->call.kind != CALL_TIMER || baton_now_ns() < sleeper->call.end_ns))
            kernel_wake(waker, i);
    }
}

static void settle_call(ThreadId caller) {
    thread_record *thread = &thread_records[caller];
    Bool back = comes_back(thread);
    Bool ended = thread->phase == THREAD_EXITING && !back;
    if (ended || thread->call.kind >= CALL_GENERAL)
        baton_find_woken(caller);
    // A large write may have gone to sleep until the reader that it woke made room, or the like.
    thread->phase = ended                        ? THREAD_ABSENT
                    : back || comes_back(thread) ? THREAD_READY
                                                 : THREAD_ASLEEP;
}

static void settle(void) {
    thread_phase phase = thread_records[last_thread].phase;
    if (phase == THREAD_CALLING || phase == THREAD_EXITING)
        settle_call(last_thread);
    // What comes from outside the process, or times out, comes now. A sleep lasts for its time.
    for (ThreadId i = 1; i <= highest_thread; i++) {
        thread_record *thread = &thread_records[i];
        if (thread->phase != THREAD_ASLEEP || !LOAD(thread->arrived))
            continue;
        if (thread->call.kind == CALL_TIMER && baton_now_ns() >= thread->call.end_ns)
            thread->phase = THREAD_READY;
        else
            kernel_wake(NO_THREAD, i);
    }
}

static void ring(ThreadId thread) {
    __atomic_add_fetch(&thread_records[thread].bell, 1, __ATOMIC_SEQ_CST);
    if (LOAD(thread_records[thread].arrived))
        raw_system_call(__NR_futex, (long)&thread_records[thread].bell,
                        VKI_FUTEX_WAKE | VKI_FUTEX_PRIVATE_FLAG, 1, 0);
}

static void pass(ThreadId next) {
    const ThreadId highest = highest_thread;
    STORE(baton, OFFERED(next));
    if (next != NO_THREAD)
        ring(next);
    for (ThreadId i = 1; next == NO_THREAD && i <= highest; i++)
        if (LOAD(thread_records[i].arrived))
            ring(next = i);
}

// A call that was taken to be brief may wait after all, and a wake-up may go to another thread.
static Bool take_from_sleeper(ThreadId me, UInt seen) {
    thread_record *holder = &thread_records[seen / 2];
    if (seen != OFFERED(seen / 2) || !LOAD(holder->kernel_id) || !is_at_rest(holder) ||
        LOAD(holder->arrived) || !move_baton(seen, TAKEN(me)))
        return False;
    holder->phase = THREAD_ASLEEP;
    if (holder->call.kind != CALL_FUTEX)
        holder->call.kind = CALL_GENERAL;
    return True;
}

static void wait_for_baton(ThreadId me) {
    UInt *bell = &thread_records[me].bell;
    for (;;) {
        UInt rung = LOAD(*bell);
        if (move_baton(OFFERED(me), TAKEN(me)) || move_baton(NOBODY, TAKEN(me)))
            return;
        UInt seen = LOAD(baton);
        const struct vki_timespec patience = {.tv_nsec = PATIENCE_NS * (1 + highest_thread / 128)};
        if (raw_system_call(__NR_futex, (long)bell, VKI_FUTEX_WAIT | VKI_FUTEX_PRIVATE_FLAG, rung,
                            (long)&patience) == -ERROR_TIMED_OUT &&
            seen != NOBODY && seen == LOAD(baton) && take_from_sleeper(me, seen))
            return;
    }
}

// A new thread is known once its creator's call has returned.
static ThreadId identify(Int kernel_id) {
    for (;;) {
        for (ThreadId i = LOAD(highest_thread); i > 0; i--)
            if (LOAD(thread_records[i].kernel_id) == kernel_id)
                return i;
        const struct vki_timespec moment = {.tv_nsec = 10000};
        raw_system_call(__NR_nanosleep, (long)&moment, 0, 0, 0);
    }
}

void baton_offer(ThreadId thread) {
    VG_(release_BigLock)(thread, CORE_STATE_YIELDING, "turn");
    VG_(acquire_BigLock)(thread, "turn");
}

// NOLINTBEGIN(bugprone-reserved-identifier): the linker's names

// At the start, and in a forked child, where only the running thread is left.
void *__wrap_vgModuleLocal_create_sched_lock(void) {
    ThreadId me = running_thread == NO_THREAD ? 1 : running_thread;
    for (ThreadId i = 1; i <= highest_thread; i++)
        if (i != me)
            thread_records[i].phase = THREAD_ABSENT, thread_records[i].kernel_id = 0,
            thread_records[i].arrived = False;
    thread_records[me].phase = THREAD_READY;
    thread_records[me].kernel_id = (Int)raw_system_call(__NR_gettid, 0, 0, 0, 0);
    highest_thread = last_thread = me;
    baton = NOBODY;
    owner = 0;
    return &baton;
}

void __wrap_vgModuleLocal_destroy_sched_lock(void *lock) {
    (void)lock;
}

Int __wrap_vgModuleLocal_get_sched_lock_owner(void *lock) {
    (void)lock;
    return owner;
}

void __wrap_vgModuleLocal_acquire_sched_lock(void *lock) {
    (void)lock;
    const Int kernel_id = (Int)raw_system_call(__NR_gettid, 0, 0, 0, 0);
    const ThreadId me = identify(kernel_id);
    thread_record *self = &thread_records[me];
    STORE(self->arrived, True);
    for (;;) {
        wait_for_baton(me);
        if (last_thread == me && self->call.kind == CALL_BRIEF)
            break;
        settle();
        ThreadId next = turns_choose(last_thread);
        if (next == me)
            break;
        pass(next);
    }
    STORE(self->arrived, False);
    owner = kernel_id;
    last_thread = me;
    turns_begin(me);
}

void __wrap_vgModuleLocal_release_sched_lock(void *lock) {
    (void)lock;
    const ThreadId me = running_thread;
    thread_record *self = &thread_records[me];
    owner = 0;
    if (self->call.kind == CALL_BRIEF && self->phase == THREAD_READY) {
        STORE(baton, OFFERED(me));
        return;
    }
    turns_end(me);
    if (self->phase == THREAD_READY && self->call.kind != CALL_NONE)
        self->phase = THREAD_CALLING;
    pass(turns_choose(me));
}

// NOLINTEND(bugprone-reserved-identifier)
