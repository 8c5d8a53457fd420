// What system calls mean for the order of threads. A call that another thread's call ends comes
// after that one. So does a call that takes bytes or a signal which another thread has sent, even
// if they were there in time.

#include "host/record/valgrind/order/order.h"

#include <pub_tool_libcbase.h>
#include <pub_tool_vki.h>
#include <pub_tool_vkiscnums.h>

#define YIELD_COST 2000
#define LONGEST_SLEEP_SECONDS 1000000
#define PAIRED_SOCKETS 1024
#define TIMER_ABSOLUTE 1

// The kernel's objects go by numbers that are no addresses.
typedef enum {
    OBJECT_WAKE_UP = 1, // of a thread
    OBJECT_EXIT,        // of a thread
    OBJECT_SIGNAL,
    OBJECT_PIPE,       // by inode
    OBJECT_SOCKET,     // by the inode of the end that reads; 0 for all whose peers are unknown
    OBJECT_DESCRIPTOR, // an eventfd or the like, which has no inode of its own
    OBJECT_QUEUE,      // any message queue or System V semaphore
} object_kind;

#define OBJECT(kind, number) ((ULong)(kind) << 56 | ((ULong)(number) & ((1ULL << 56) - 1)))

static struct { ULong inode, peer; } pairs[PAIRED_SOCKETS];

static Bool describe(UWord descriptor, struct vki_stat *status) {
    return raw_system_call(__NR_fstat, (long)descriptor, (long)status, 0, 0) == 0;
}

static void note_pair(const Int *ends) {
    struct vki_stat status[2];
    if (!describe(ends[0], &status[0]) || !describe(ends[1], &status[1]))
        return;
    for (UInt i = 0; i < 2; i++) {
        pairs[status[i].st_ino % PAIRED_SOCKETS].inode = status[i].st_ino;
        pairs[status[i].st_ino % PAIRED_SOCKETS].peer = status[1 - i].st_ino;
    }
}

// 0 for a file or a device.
static ULong channel_of(UWord descriptor, Bool sends) {
    struct vki_stat status;
    if (!describe(descriptor, &status))
        return 0;
    if (VKI_S_ISFIFO(status.st_mode))
        return OBJECT(OBJECT_PIPE, status.st_ino);
    if (!VKI_S_ISSOCK(status.st_mode))
        return status.st_mode & VKI_S_IFMT ? 0 : OBJECT(OBJECT_DESCRIPTOR, descriptor);
    const __typeof__(pairs[0]) *pair = &pairs[status.st_ino % PAIRED_SOCKETS];
    return OBJECT(OBJECT_SOCKET, pair->inode != status.st_ino ? 0
                                 : sends                      ? pair->peer
                                                              : pair->inode);
}

static Bool is_file(UWord descriptor) {
    struct vki_stat status;
    return describe(descriptor, &status) && VKI_S_ISREG(status.st_mode);
}

static Bool sends_bytes(UInt number) {
    return number == __NR_write || number == __NR_writev || number == __NR_sendto ||
           number == __NR_sendmsg;
}

static Bool receives_bytes(UInt number) {
    return number == __NR_read || number == __NR_readv || number == __NR_recvfrom ||
           number == __NR_recvmsg;
}

// Whether the bytes that are read tell which write they came from.
static Bool is_stream(ULong channel) {
    return channel >> 56 == OBJECT_PIPE ||
           (channel >> 56 == OBJECT_SOCKET && channel != OBJECT(OBJECT_SOCKET, 0));
}

Bool kernel_channels_may_meet(ULong first, ULong second) {
    return first == second || !is_stream(first) || !is_stream(second);
}

static void tell_acquired(ThreadId thread, ULong object) {
    threads_tell(thread, WIRE_ACQUIRE, object, WIRE_WAITED, True);
}

void kernel_wake(ThreadId waker, ThreadId sleeper) {
    thread_record *woken = &thread_records[sleeper];
    if (woken->call.kind == CALL_TIMER && woken->clock >= woken->call.duration_ns)
        woken->clock -= woken->call.duration_ns;
    turns_wake(sleeper, waker == NO_THREAD ? turns_now() : thread_records[waker].clock);
    if (waker == NO_THREAD || !woken->call.by_program ||
        (woken->call.kind == CALL_FUTEX && words_is_lock(woken->call.futex)))
        return;
    Bool exits = thread_records[waker].phase == THREAD_EXITING;
    woken->call.woken_by = exits ? OBJECT(OBJECT_EXIT, waker) : OBJECT(OBJECT_WAKE_UP, sleeper);
    if (!exits)
        threads_tell(waker, WIRE_RELEASE, woken->call.woken_by, 0, 0);
}

void kernel_on_exit(ThreadId thread) {
    if (threads_alive() > 1)
        threads_tell(thread, WIRE_RELEASE, OBJECT(OBJECT_EXIT, thread), 0, 0);
}

void kernel_on_signal(ThreadId thread, Int number, Bool on_other_stack) {
    (void)on_other_stack;
    if (threads_alive() > 1)
        tell_acquired(thread, OBJECT(OBJECT_SIGNAL, number));
}

// The kernel wakes the longest sleepers.
static void wake_futex(ThreadId waker, const thread_call *wake, UInt count) {
    do {
        ThreadId oldest = NO_THREAD;
        for (ThreadId i = 1; i <= highest_thread; i++) {
            const thread_call *wait = &thread_records[i].call;
            if (thread_records[i].phase == THREAD_ASLEEP && wait->kind == CALL_FUTEX &&
                wait->futex == wake->futex && wait->bitset & wake->bitset &&
                wait->private_futex == wake->private_futex &&
                (oldest == NO_THREAD || wait->serial < thread_records[oldest].call.serial))
                oldest = i;
        }
        if (oldest == NO_THREAD)
            return;
        kernel_wake(waker, oldest);
    } while ((Int)--count > 0);
}

static call_kind begin_futex(ThreadId thread, thread_call *call, const UWord *arguments) {
    UWord operation = arguments[1] & ~(UWord)(VKI_FUTEX_PRIVATE_FLAG | VKI_FUTEX_CLOCK_REALTIME);
    call->futex = arguments[0];
    call->private_futex = (arguments[1] & VKI_FUTEX_PRIVATE_FLAG) != 0;
    Bool has_bitset = operation == VKI_FUTEX_WAIT_BITSET || operation == VKI_FUTEX_WAKE_BITSET;
    call->bitset = has_bitset ? (UInt)arguments[5] : ~0U;
    if (operation == VKI_FUTEX_WAIT || operation == VKI_FUTEX_WAIT_BITSET)
        return CALL_FUTEX;
    if (operation != VKI_FUTEX_WAKE && operation != VKI_FUTEX_WAKE_BITSET)
        return CALL_ROUSING;
    // Just after a lock of the program's own, this is a condition variable that goes with it.
    const thread_record *self = &thread_records[thread];
    if (call->by_program && self->lock_work &&
        self->work - self->lock_work <= NEARBY_INSTRUCTIONS && !words_is_lock(call->futex))
        threads_tell(thread, WIRE_NOTIFY, call->futex, 0, 0);
    wake_futex(thread, call, (UInt)arguments[2]);
    return CALL_BRIEF;
}

// A nanosecond of sleep stands for an instruction.
static call_kind begin_sleep(thread_record *self, UWord clock, UWord flags, UWord time_address) {
    const struct vki_timespec *time = (const struct vki_timespec *)time_address;
    struct vki_timespec start = {0};
    if (!threads_can_read(time_address, sizeof *time) || time->tv_sec < 0 ||
        (flags & TIMER_ABSOLUTE &&
         raw_system_call(__NR_clock_gettime, (long)clock, (long)&start, 0, 0) != 0))
        return CALL_GENERAL;
    Long seconds = time->tv_sec - start.tv_sec;
    Long duration_ns =
        (seconds < LONGEST_SLEEP_SECONDS ? seconds : LONGEST_SLEEP_SECONDS) * 1000000000 +
        (time->tv_nsec - start.tv_nsec) % 1000000000;
    self->call.duration_ns = duration_ns > YIELD_COST ? (ULong)duration_ns : YIELD_COST;
    self->call.end_ns = baton_now_ns() + (duration_ns > YIELD_COST ? duration_ns - YIELD_COST : 0);
    self->clock += self->call.duration_ns;
    self->waiting = True;
    self->waiting_since = self->clock;
    self->last_pause_work = self->work;
    return CALL_TIMER;
}

static call_kind begin_transfer(ThreadId thread, thread_call *call, UWord descriptor, Bool sends) {
    call->channel = channel_of(descriptor, sends);
    if (call->channel && sends)
        words_adopt_counter(0);
    if (call->channel && sends && !is_stream(call->channel))
        threads_tell(thread, WIRE_RELEASE, call->channel, 0, 0);
    return !call->channel && is_file(descriptor) ? CALL_BRIEF : CALL_GENERAL;
}

static call_kind send_signal(ThreadId thread, UWord number) {
    words_adopt_counter(0);
    threads_tell(thread, WIRE_RELEASE, OBJECT(OBJECT_SIGNAL, number), 0, 0);
    return CALL_ROUSING;
}

static call_kind begin_call(ThreadId thread, thread_call *call, UInt number,
                            const UWord *arguments) {
    if (sends_bytes(number) || receives_bytes(number))
        return begin_transfer(thread, call, arguments[0], sends_bytes(number));
    switch (number) {
    case __NR_futex:
        return begin_futex(thread, call, arguments);
    case __NR_nanosleep:
        return begin_sleep(&thread_records[thread], 0, 0, arguments[0]);
    case __NR_clock_nanosleep:
        return begin_sleep(&thread_records[thread], arguments[0], arguments[1], arguments[2]);
    case __NR_sched_yield:
        return turns_pause(YIELD_COST) ? CALL_NONE : CALL_BRIEF;
    case __NR_kill:
    case __NR_tkill:
    case __NR_rt_sigqueueinfo:
        return send_signal(thread, arguments[1]);
    case __NR_tgkill:
    case __NR_rt_tgsigqueueinfo:
        return send_signal(thread, arguments[2]);
    case __NR_mq_timedsend:
    case __NR_msgsnd:
    case __NR_semop:
    case __NR_semtimedop:
        tell_acquired(thread, OBJECT(OBJECT_QUEUE, 0));
        threads_tell(thread, WIRE_RELEASE, OBJECT(OBJECT_QUEUE, 0), 0, 0);
        return CALL_GENERAL;
    case __NR_pause:
    case __NR_rt_sigsuspend:
    case __NR_rt_sigtimedwait:
        return CALL_SIGNAL;
    case __NR_clone3:
    case __NR_rseq:
    case __NR_clone:
    case __NR_set_robust_list:
    case __NR_sigaltstack:
    case __NR_sched_getaffinity:
    case __NR_pread64:
    case __NR_pwrite64:
    case __NR_lseek:
    case __NR_fstat:
    case __NR_newfstatat:
    case __NR_mmap:
    case __NR_munmap:
    case __NR_mremap:
    case __NR_mprotect:
    case __NR_madvise:
    case __NR_brk:
    case __NR_clock_gettime:
    case __NR_gettimeofday:
    case __NR_getrusage:
    case __NR_getpid:
    case __NR_gettid:
    case __NR_rt_sigprocmask:
        return CALL_BRIEF;
    default:
        return CALL_GENERAL;
    }
}

void kernel_before_call(ThreadId thread, UInt number, const UWord *arguments) {
    static ULong calls;
    thread_call *call = &thread_records[thread].call;
    *call = (thread_call){.by_program = threads_is_counting(thread), .serial = ++calls};
    if (threads_alive() < 2) {
        if (number == __NR_nanosleep || number == __NR_clock_nanosleep)
            begin_call(thread, call, number, arguments); // for the time that it takes
        call->kind = CALL_BRIEF;
        return;
    }
    polls_keep_up();
    call->kind = begin_call(thread, call, number, arguments);
}

static void end_transfer(ThreadId thread, ULong channel, Bool sends, ULong size_bytes) {
    if (is_stream(channel))
        threads_tell(thread, sends ? WIRE_SEND : WIRE_RECEIVE, channel, size_bytes, 0);
    else if (!sends)
        tell_acquired(thread, channel);
}

// A thread that asks again and again is waiting, and each try takes a real kernel some time.
static Bool found_nothing(UInt number, SysRes result) {
    if (sr_isError(result))
        return sr_Err(result) == VKI_EAGAIN && number != __NR_futex;
    return sr_Res(result) == 0 &&
           (number == __NR_poll || number == __NR_ppoll || number == __NR_select ||
            number == __NR_pselect6 || number == __NR_epoll_wait || number == __NR_epoll_pwait);
}

void kernel_after_call(ThreadId thread, UInt number, const UWord *arguments, SysRes result) {
    thread_record *self = &thread_records[thread];
    const Bool worked = !sr_isError(result);
    if (self->call.kind >= CALL_GENERAL) // it has kept the baton
        baton_find_woken(thread);
    self->call.kind = CALL_NONE;
    if (worked && number == __NR_socketpair)
        note_pair((const Int *)arguments[3]);
    if (threads_alive() < 2 || !self->call.by_program)
        return;
    if (found_nothing(number, result))
        turns_pause(YIELD_COST);
    if (self->call.woken_by)
        tell_acquired(thread, self->call.woken_by);
    if (worked && self->call.channel)
        end_transfer(thread, self->call.channel, sends_bytes(number), sr_Res(result));
    if (worked && number == __NR_rt_sigtimedwait)
        tell_acquired(thread, OBJECT(OBJECT_SIGNAL, sr_Res(result)));
    if (worked && (number == __NR_mq_timedreceive || number == __NR_msgrcv))
        tell_acquired(thread, OBJECT(OBJECT_QUEUE, 0));
}
