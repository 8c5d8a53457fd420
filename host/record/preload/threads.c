// Stands in front of the C library's thread functions and reports what they do. Since this file's
// code counts as runtime, so does all the waiting that the real functions do.
//
// What lets another thread go on is reported before it is done, and what waits is reported after.

#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdbool.h>
#include <threads.h>

#include "host/record/preload/request.h"

// Whether the program has used something whose order is replayed.
static bool hands_over;

static void take_turn(void) {
    tell(WIRE_ASK_TURN, hands_over, 0);
}

static void take_ordered_turn(void) {
    hands_over = true;
    take_turn();
}

// `before` and `after` are statements, run only if the caller is the program and not the OpenMP
// runtime. `after` sees `result`. Asking comes first, as any return would change the answer.
// NOLINTBEGIN(bugprone-macro-parentheses)
#define WRAP(name, parameters, arguments, before, after)                                           \
    EXPORTED int name parameters {                                                                 \
        bool ours = request(WIRE_ASK_CALLER, 0, 0, 0, 0);                                          \
        if (ours) {                                                                                \
            before;                                                                                \
        }                                                                                          \
        int result = HIDDEN(name) arguments;                                                       \
        if (ours) {                                                                                \
            after;                                                                                 \
        }                                                                                          \
        return result;                                                                             \
    }
// NOLINTEND(bugprone-macro-parentheses)

#define TELL(kind, object, value) tell(kind, (uint64_t)(object), (uint64_t)(value))
#define TELL_IF(condition, kind, object, value) ((condition) ? TELL(kind, object, value) : (void)0)

// Each macro has the forms of one operation: plain, with a deadline, and with that on a clock.
#define PLAIN(operation, name, type, ...) operation(name, (type * object), (object), __VA_ARGS__)
#define TIMED(operation, name, type, ...)                                                          \
    operation(name, (type * object, const struct timespec *until), (object, until), __VA_ARGS__)
#define CLOCKED(operation, name, type, ...)                                                        \
    operation(name, (type * object, clockid_t clock, const struct timespec *until),                \
              (object, clock, until), __VA_ARGS__)

#define LOCKS(name, parameters, arguments, shared)                                                 \
    WRAP(name, parameters, arguments, take_turn(),                                                 \
         TELL_IF(result == 0 || result == EOWNERDEAD, WIRE_LOCK, object, shared))
#define RELEASES(name, parameters, arguments, kind)                                                \
    WRAP(name, parameters, arguments, TELL(kind, object, 0), )
#define SIGNALS(name, parameters, arguments, kind)                                                 \
    WRAP(name, parameters, arguments, take_ordered_turn(); TELL(kind, object, 0), )
#define TAKES(name, parameters, arguments, kind)                                                   \
    WRAP(name, parameters, arguments, take_ordered_turn(), TELL_IF(result == 0, kind, object, 0))
#define WAITS(name, parameters, arguments)                                                         \
    WRAP(name, parameters, arguments, hands_over = true;                                           \
         TELL(WIRE_WAIT_BEGIN, condition, mutex), TELL(WIRE_WAIT_END, mutex, 0))
#define JOINS(name, parameters, arguments)                                                         \
    WRAP(name, parameters, arguments, TELL(WIRE_JOIN_BEGIN, thread, 0),                            \
         TELL_IF(result == 0, WIRE_JOIN_END, 0, 0))

// clang-format off
// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): glibc's names are reserved
WRAP(pthread_create,
     (pthread_t *thread, const pthread_attr_t *settings, void *(*function)(void *), void *argument),
     (thread, settings, function, argument),
     TELL(WIRE_CREATE_BEGIN, 0, 0), TELL(WIRE_CREATE_END, result == 0 ? *thread : 0, 0))
WRAP(thrd_create, (thrd_t *thread, thrd_start_t function, void *argument),
     (thread, function, argument),
     TELL(WIRE_CREATE_BEGIN, 0, 0), TELL(WIRE_CREATE_END, result == 0 ? *thread : 0, 0))

JOINS(pthread_join, (pthread_t thread, void **value), (thread, value))
JOINS(pthread_tryjoin_np, (pthread_t thread, void **value), (thread, value))
JOINS(pthread_timedjoin_np, (pthread_t thread, void **value, const struct timespec *until),
      (thread, value, until))
JOINS(pthread_clockjoin_np,
      (pthread_t thread, void **value, clockid_t clock, const struct timespec *until),
      (thread, value, clock, until))
JOINS(thrd_join, (thrd_t thread, int *value), (thread, value))

PLAIN(LOCKS, pthread_mutex_lock, pthread_mutex_t, false)
PLAIN(LOCKS, pthread_mutex_trylock, pthread_mutex_t, false)
TIMED(LOCKS, pthread_mutex_timedlock, pthread_mutex_t, false)
CLOCKED(LOCKS, pthread_mutex_clocklock, pthread_mutex_t, false)
PLAIN(RELEASES, pthread_mutex_unlock, pthread_mutex_t, WIRE_UNLOCK)
PLAIN(LOCKS, mtx_lock, mtx_t, false)
PLAIN(LOCKS, mtx_trylock, mtx_t, false)
TIMED(LOCKS, mtx_timedlock, mtx_t, false)
PLAIN(RELEASES, mtx_unlock, mtx_t, WIRE_UNLOCK)
PLAIN(LOCKS, pthread_spin_lock, pthread_spinlock_t, false)
PLAIN(LOCKS, pthread_spin_trylock, pthread_spinlock_t, false)
PLAIN(RELEASES, pthread_spin_unlock, pthread_spinlock_t, WIRE_UNLOCK)

PLAIN(LOCKS, pthread_rwlock_rdlock, pthread_rwlock_t, true)
PLAIN(LOCKS, pthread_rwlock_tryrdlock, pthread_rwlock_t, true)
TIMED(LOCKS, pthread_rwlock_timedrdlock, pthread_rwlock_t, true)
CLOCKED(LOCKS, pthread_rwlock_clockrdlock, pthread_rwlock_t, true)
PLAIN(LOCKS, pthread_rwlock_wrlock, pthread_rwlock_t, false)
PLAIN(LOCKS, pthread_rwlock_trywrlock, pthread_rwlock_t, false)
TIMED(LOCKS, pthread_rwlock_timedwrlock, pthread_rwlock_t, false)
CLOCKED(LOCKS, pthread_rwlock_clockwrlock, pthread_rwlock_t, false)
PLAIN(RELEASES, pthread_rwlock_unlock, pthread_rwlock_t, WIRE_UNLOCK)

WAITS(pthread_cond_wait, (pthread_cond_t *condition, pthread_mutex_t *mutex), (condition, mutex))
WAITS(pthread_cond_timedwait,
      (pthread_cond_t *condition, pthread_mutex_t *mutex, const struct timespec *until),
      (condition, mutex, until))
WAITS(pthread_cond_clockwait,
      (pthread_cond_t *condition, pthread_mutex_t *mutex, clockid_t clock,
       const struct timespec *until),
      (condition, mutex, clock, until))
WAITS(cnd_wait, (cnd_t *condition, mtx_t *mutex), (condition, mutex))
WAITS(cnd_timedwait, (cnd_t *condition, mtx_t *mutex, const struct timespec *until),
      (condition, mutex, until))
PLAIN(SIGNALS, pthread_cond_signal, pthread_cond_t, WIRE_NOTIFY)
PLAIN(SIGNALS, pthread_cond_broadcast, pthread_cond_t, WIRE_NOTIFY)
PLAIN(SIGNALS, cnd_signal, cnd_t, WIRE_NOTIFY)
PLAIN(SIGNALS, cnd_broadcast, cnd_t, WIRE_NOTIFY)

WRAP(pthread_barrier_init,
     (pthread_barrier_t *barrier, const pthread_barrierattr_t *settings, unsigned count),
     (barrier, settings, count), TELL(WIRE_GATE_INIT, barrier, count), )
WRAP(pthread_barrier_wait, (pthread_barrier_t *barrier), (barrier),
     TELL(WIRE_GATE_ARRIVE, barrier, 0), TELL(WIRE_GATE_LEAVE, 0, 0))

WRAP(sem_init, (sem_t *semaphore, int shared, unsigned value), (semaphore, shared, value),
     TELL(WIRE_SEMAPHORE_INIT, semaphore, value), )
PLAIN(SIGNALS, sem_post, sem_t, WIRE_SEMAPHORE_POST)
PLAIN(TAKES, sem_wait, sem_t, WIRE_SEMAPHORE_TAKEN)
PLAIN(TAKES, sem_trywait, sem_t, WIRE_SEMAPHORE_TAKEN)
TIMED(TAKES, sem_timedwait, sem_t, WIRE_SEMAPHORE_TAKEN)
CLOCKED(TAKES, sem_clockwait, sem_t, WIRE_SEMAPHORE_TAKEN)
// clang-format on
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
