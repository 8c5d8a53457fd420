// Threads that wait for one another without the thread library. `waits SHAPE MEANS` runs one shape,
// whose length in units of work is known, with one means of passing a token.

#include <linux/futex.h>

#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "test/programs/cases.h"

#define THREADS 4
#define ROUNDS 12

// Each thread has a mailbox. `give` adds a token, and `take` waits for the next.
typedef struct {
    _Alignas(64) atomic_int given;
    int taken, guarded;
    pthread_mutex_t guard;
    int ends[2];
    pthread_t owner;
} mailbox;

static mailbox boxes[THREADS];
static pthread_barrier_t start;

static void check(bool condition) {
    if (!condition)
        abort();
}

static bool has_token(mailbox *box) {
    return atomic_load_explicit(&box->given, memory_order_acquire) > box->taken;
}

static void give_by_store(mailbox *box) {
    atomic_store_explicit(&box->given, box->given + 1, memory_order_release);
}

static void give_by_update(mailbox *box) {
    box->given++;
}

static void take_by_spin(mailbox *box) {
    while (!has_token(box))
        ;
}

static void take_by_counting(mailbox *box) {
    for (long rounds = 0; !has_token(box); rounds++)
        __asm__ volatile("pause" : "+r"(rounds));
}

static void take_by_yield(mailbox *box) {
    while (!has_token(box))
        sched_yield();
}

static void take_by_sleep(mailbox *box) {
    while (!has_token(box))
        usleep(5);
}

static void give_by_futex(mailbox *box) {
    box->given++;
    syscall(SYS_futex, &box->given, FUTEX_WAKE_PRIVATE, 1, 0, 0, 0);
}

static void take_by_futex(mailbox *box) {
    while (!has_token(box))
        syscall(SYS_futex, &box->given, FUTEX_WAIT_PRIVATE, box->taken, 0, 0, 0);
}

static void give_under_mutex(mailbox *box) {
    pthread_mutex_lock(&box->guard);
    box->guarded++;
    pthread_mutex_unlock(&box->guard);
}

static void take_under_mutex(mailbox *box) {
    for (bool there = false; !there;) {
        pthread_mutex_lock(&box->guard);
        there = box->guarded > box->taken;
        pthread_mutex_unlock(&box->guard);
    }
}

static void give_by_write(mailbox *box) {
    const uint64_t token = 1;
    check(write(box->ends[1], &token, sizeof token) == sizeof token);
}

static void take_by_read(mailbox *box) {
    uint64_t token;
    check(read(box->ends[0], &token, sizeof token) == sizeof token);
}

static void take_by_poll(mailbox *box) {
    check(poll(&(struct pollfd){box->ends[0], POLLIN, 0}, 1, -1) == 1);
    take_by_read(box);
}

static void give_by_signal(mailbox *box) {
    pthread_kill(box->owner, SIGRTMIN);
}

static void take_by_signal(mailbox *box) {
    (void)box;
    sigset_t wanted;
    int number;
    sigemptyset(&wanted);
    sigaddset(&wanted, SIGRTMIN);
    sigwait(&wanted, &number);
}

static void open_pipe(int *ends) {
    check(pipe(ends) == 0);
}

static void open_pair(int *ends) {
    check(socketpair(AF_UNIX, SOCK_STREAM, 0, ends) == 0);
}

static void open_event(int *ends) {
    ends[0] = ends[1] = eventfd(0, EFD_SEMAPHORE);
}

typedef struct {
    const char *name;
    void (*give)(mailbox *box), (*take)(mailbox *box), (*open)(int *ends);
} means;

static const means all_means[] = {
    {"spin", give_by_store, take_by_spin, NULL},
    {"pause", give_by_update, take_by_counting, NULL},
    {"yield", give_by_store, take_by_yield, NULL},
    {"sleep", give_by_store, take_by_sleep, NULL},
    {"futex", give_by_futex, take_by_futex, NULL},
    {"mutex", give_under_mutex, take_under_mutex, NULL},
    {"pipe", give_by_write, take_by_read, open_pipe},
    {"socket", give_by_write, take_by_poll, open_pair},
    {"eventfd", give_by_write, take_by_read, open_event},
    {"signal", give_by_signal, take_by_signal, NULL},
};
static const means *chosen = all_means;

static void give(int thread) {
    chosen->give(&boxes[thread]);
}

static void take(int thread) {
    chosen->take(&boxes[thread]);
    boxes[thread].taken++;
}

// As long as `work`, in under half of the instructions: the simulation's order is not the
// recording's.
static void slow_work(unsigned long units) {
    unsigned long rounds = units * WORK_ROUNDS / 10;
    unsigned long value = 3;
    __asm__ volatile("1: .rept 10; imul %1, %1; .endr; dec %0; jnz 1b"
                     : "+r"(rounds), "+r"(value)
                     :
                     : "cc");
}

// One token goes round: 4 x 12 x 2 = 96 units, one after another.
static void ring(int thread) {
    for (int i = 0; i < ROUNDS; i++) {
        if (i > 0 || thread > 0)
            take(thread);
        (thread % 2 ? slow_work : work)(2);
        if (i + 1 < ROUNDS || thread + 1 < THREADS)
            give((thread + 1) % THREADS);
    }
}

// Four stages of 2 units, for 12 items: (12 + 3) x 2 = 30 units.
static void pipeline(int thread) {
    for (int i = 0; i < ROUNDS; i++) {
        if (thread > 0)
            take(thread);
        work(2);
        if (thread + 1 < THREADS)
            give(thread + 1);
    }
}

// In each round one thread takes 4 units, and is recorded as early: 12 x 4 = 48 units.
static void barrier(int thread) {
    static atomic_int arrived;
    for (int i = 0; i < ROUNDS; i++) {
        if (thread == i % THREADS)
            slow_work(4);
        else
            work(2);
        if (++arrived % THREADS != 0)
            take(thread);
        else
            for (int other = 1; other < THREADS; other++)
                give((thread + other) % THREADS);
    }
}

static atomic_int held;

static void lock(void) {
    while (atomic_exchange(&held, 1))
        while (atomic_load_explicit(&held, memory_order_relaxed))
            __builtin_ia32_pause();
}

static void unlock(void) {
    atomic_store_explicit(&held, 0, memory_order_release);
}

// All of 4 x 12 x 2 = 96 units are under one lock.
static void crowded_lock(int thread) {
    (void)thread;
    for (int i = 0; i < 2 * ROUNDS; i++) {
        lock();
        work(1);
        unlock();
    }
}

// One unit in eight is, so each thread's 96 units hardly wait: 3 more at the start.
static void roomy_lock(int thread) {
    (void)thread;
    for (int i = 0; i < ROUNDS; i++) {
        lock();
        work(1);
        unlock();
        work(7);
    }
}

static void ticket_lock(int thread) {
    static atomic_int next, serving;
    (void)thread;
    for (int i = 0; i < 2 * ROUNDS; i++) {
        for (int ticket = next++; serving != ticket;)
            ;
        work(1);
        atomic_store_explicit(&serving, serving + 1, memory_order_release);
    }
}

// 192 jobs of 1 to 3 units, handed out by a counter: 384 / 4 = 96 units.
static void jobs(int thread) {
    static atomic_int next;
    (void)thread;
    for (int job; (job = next++) < 192;)
        work(1 + job % 3);
}

static void set_up(void) {
    work(48);
}

// 48 units that one thread does for all, then 48 each.
static void once(int thread) {
    static pthread_once_t done = PTHREAD_ONCE_INIT;
    pthread_once(&done, set_up);
    work(thread == 0 ? 1 : 48);
}

// Each thread runs until the time-stamp counter has gone on by 300,000.
static void stamps(int thread) {
    (void)thread;
    for (uint64_t end = __builtin_ia32_rdtsc() + 300000; __builtin_ia32_rdtsc() < end;)
        ;
}

static void (*shape)(int thread);

static void *run_thread(void *box) {
    pthread_barrier_wait(&start);
    shape((int)((mailbox *)box - boxes));
    return NULL;
}

int main(int count, char **arguments) {
    const struct {
        const char *name;
        void (*run)(int thread);
    } shapes[] = {CASE(ring),         CASE(pipeline),   CASE(barrier),
                  CASE(crowded_lock), CASE(roomy_lock), CASE(ticket_lock),
                  CASE(jobs),         CASE(once),       CASE(stamps)};
    for (size_t i = 0; count > 1 && i < sizeof shapes / sizeof shapes[0]; i++)
        if (strcmp(arguments[1], shapes[i].name) == 0)
            shape = shapes[i].run;
    while (count > 2 && strcmp(arguments[2], chosen->name) != 0)
        check(++chosen < all_means + sizeof all_means / sizeof all_means[0]);
    check(shape != NULL);
    sigset_t blocked;
    sigemptyset(&blocked);
    sigaddset(&blocked, SIGRTMIN);
    pthread_sigmask(SIG_BLOCK, &blocked, NULL);
    pthread_barrier_init(&start, NULL, THREADS + 1);
    for (int i = 0; i < THREADS; i++) {
        if (chosen->open)
            chosen->open(boxes[i].ends);
        pthread_create(&boxes[i].owner, NULL, run_thread, &boxes[i]);
    }
    taskleap_roi_begin();
    pthread_barrier_wait(&start);
    for (int i = 0; i < THREADS; i++)
        pthread_join(boxes[i].owner, NULL);
    taskleap_roi_end();
    return 0;
}
