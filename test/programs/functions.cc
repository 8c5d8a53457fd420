// Calls of a function of interest. Each case does 10 units of work in it, and more outside.

#include <csetjmp>
#include <thread>
#include <vector>

#include <pthread.h>

#include "test/programs/cases.h"

#define WHOLE __attribute__((noinline))

namespace shapes {
template <typename Number> struct grid {
    WHOLE void relax(Number units) const {
        work(units);
    }
};
} // namespace shapes

static std::jmp_buf recovery;

WHOLE static void solve(void (*body)()) {
    body(); // a tail call
}

static void calls() {
    for (int i = 0; i < 5; i++) {
        work(7);
        solve([] { work(2); });
    }
    work(7);
}

static void method() {
    work(7);
    shapes::grid<int>().relax(4);
    shapes::grid<long>().relax(6);
}

static void descend() {
    static int depth;
    if (++depth < 10)
        solve(descend);
    work(1);
}

static void recursion() {
    solve(descend);
    work(7);
}

static void jumps() {
    if (setjmp(recovery) == 0) // NOLINT(cert-err52-cpp)
        solve([] {
            work(10);
            std::longjmp(recovery, 1); // NOLINT(cert-err52-cpp)
        });
    work(7);
}

static void throws() {
    try {
        solve([] {
            work(10);
            throw 1;
        });
    } catch (int) {
        work(7);
    }
}

static void around_tasks() {
    work(7);
    solve([] {
#pragma omp parallel
#pragma omp single
        for (int i = 0; i < 10; i++)
#pragma omp task
            work(1);
    });
    work(7);
}

static void in_a_loop() {
#pragma omp parallel for schedule(dynamic)
    for (int i = 0; i < 10; i++) {
        work(3);
        solve([] { work(1); });
        work(2);
    }
    work(7);
}

static void in_threads() {
    std::vector<std::thread> threads;
    threads.reserve(2);
    for (int i = 0; i < 2; i++)
        threads.emplace_back([i] {
            work(3 + 4 * i);
            solve([] { work(5); });
            work(7);
        });
    for (auto &thread : threads)
        thread.join();
}

static void with_a_pool() {
    static pthread_barrier_t gate;
    pthread_barrier_init(&gate, nullptr, 2);
    static const auto share = [] {
        pthread_barrier_wait(&gate);
        work(5);
        pthread_barrier_wait(&gate);
    };
    std::thread helper(share);
    work(7);
    solve(share);
    helper.join();
}

static void marked() {
    work(7);
    taskleap_roi_begin();
    work(20);
    taskleap_roi_end();
    solve([] { work(10); });
}

RUN_CASES(CASE(calls), CASE(method), CASE(recursion), CASE(jumps), CASE(throws), CASE(around_tasks),
          CASE(in_a_loop), CASE(in_threads), CASE(with_a_pool), CASE(marked))
