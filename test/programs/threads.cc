// Programs of plain threads whose shapes are known, and one with C++ exceptions in tasks.

#include <atomic>
#include <condition_variable>
#include <future>
#include <mutex>
#include <pthread.h>
#include <semaphore.h>
#include <shared_mutex>
#include <stdexcept>
#include <thread>
#include <unistd.h>
#include <vector>

#include "test/programs/cases.h"

namespace {

template <typename Body> void on_threads(int count, Body body) {
    std::vector<std::thread> threads;
    threads.reserve(count);
    taskleap_roi_begin();
    for (int i = 0; i < count; i++)
        threads.emplace_back(body, i);
    for (std::thread &thread : threads)
        thread.join();
    taskleap_roi_end();
}

// Of 4 x (16 + 4 + 4) units the 32 under an exclusive lock are serial: 16 + 16 + 16 on four cores.
void locks() {
    std::shared_mutex table;
    std::recursive_mutex other;
    pthread_barrier_t gate;
    pthread_barrier_init(&gate, nullptr, 4);
    on_threads(4, [&](int) {
        {
            const std::shared_lock reading(table);
            work(16);
        }
        pthread_barrier_wait(&gate);
        {
            const std::unique_lock writing(table);
            work(4);
        }
        pthread_barrier_wait(&gate);
        const std::scoped_lock outer(other);
        const std::scoped_lock inner(other);
        work(4);
    });
}

// One thread makes 40 items of 1 unit, and three use them at 2 units each. So 120 units take 42.
void queue() {
    std::mutex mutex;
    std::condition_variable changed;
    int made = 0;
    int taken = 0;
    on_threads(4, [&](int thread) {
        for (;;) {
            if (thread == 0)
                work(1);
            std::unique_lock lock(mutex);
            if (thread == 0) {
                changed.notify_all();
                if (++made == 40)
                    return;
                continue;
            }
            changed.wait(lock, [&] { return taken < made || taken == 40; });
            if (taken == 40)
                return;
            taken++;
            lock.unlock();
            work(2);
        }
    });
}

// Two threads take turns, so nothing overlaps.
void semaphores() {
    sem_t turn[2];
    sem_init(&turn[0], 0, 1);
    sem_init(&turn[1], 0, 0);
    on_threads(2, [&](int thread) {
        for (int i = 0; i < 10; i++) {
            sem_wait(&turn[thread]);
            work(3);
            sem_post(&turn[1 - thread]);
        }
    });
}

// 80 units, then 40 each for a future and a spin loop that have waited for them.
void spins() {
    std::atomic<bool> ready = false;
    std::promise<void> promise;
    on_threads(3, [&](int thread) {
        if (thread == 2) {
            work(80);
            ready = true;
            promise.set_value();
        } else if (thread == 1) {
            promise.get_future().wait();
        }
        while (!ready)
            ;
        if (thread < 2)
            work(40);
    });
}

void crowd() {
    pthread_attr_t small;
    pthread_attr_init(&small);
    pthread_attr_setstacksize(&small, 65536);
    for (int i = 0; i < 2000; i++) {
        pthread_t thread;
        pthread_create(
            &thread, &small,
            [](void *) -> void * {
                for (;;)
                    pause();
            },
            nullptr);
    }
}

void throws() {
    std::atomic<int> caught = 0;
#pragma omp parallel
#pragma omp single
    for (int i = 0; i < 3; i++) {
#pragma omp task
        try {
            throw std::runtime_error("expected");
        } catch (const std::runtime_error &) {
            caught++;
        }
    }
    printf("%d\n", caught.load());
}

} // namespace

RUN_CASES(CASE(locks), CASE(queue), CASE(semaphores), CASE(spins), CASE(crowd), CASE(throws))
