// Programs that meet Valgrind's limits, or come near them, and programs that wait.

#include <fenv.h>
#include <math.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <unistd.h>
#include <xmmintrin.h>

#include "test/programs/cases.h"

#define MIB (1UL << 20)
#define GIB (1UL << 30)

static void require(int condition) {
    if (!condition)
        exit(1);
}

static void ordinary(void) {
    volatile double number = strtod("0.7", NULL);
    volatile long double exact = 3;
    fenv_t saved;
    feholdexcept(&saved);
    printf("%g %f %.1Lf\n", sin(number) + pow(number, number) + exp(number), nearbyint(number),
           exact * exact / 2);
    feupdateenv(&saved);
}

static void long_double(void) {
    volatile long double one = 1;
    require(one + 0x1p-60L > one);
}

static void rounding(void) {
    fesetround(FE_UPWARD);
}

static void denormals(void) {
    _MM_SET_FLUSH_ZERO_MODE(_MM_FLUSH_ZERO_ON);
}

static void exceptions(void) {
    feenableexcept(FE_DIVBYZERO);
}

static void unknown_call(void) {
    syscall(1000);
    exit(1);
}

static char *reserve(size_t size_bytes) {
    char *start = mmap(NULL, size_bytes, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    require(start != MAP_FAILED);
    start[0] = 1;
    return start;
}

static void reservations(void) {
    char *large = reserve(100 * GIB);
    large[100 * GIB - 1] = 1;
    require(munmap(large, 100 * GIB) == 0);
    char *grown = mremap(reserve(MIB), MIB, 70 * GIB, MREMAP_MAYMOVE);
    require(grown != MAP_FAILED && grown[0] == 1);
    for (int i = 0; i < 40; i++)
        reserve(4 * GIB);
    reserve(4096 * GIB);
}

static void data_segment(void) {
    const intptr_t size_bytes = 256 * MIB;
    char *start = sbrk(size_bytes);
    require((intptr_t)start != -1);
    start[size_bytes - 1] = 1;
    sbrk(-size_bytes);
    require(sbrk(size_bytes) == start && start[size_bytes - 1] == 0);
}

static void ignore(int number) {
    (void)number;
}

// As the start and the end of a program built with -pg, many times over.
static void profiles(void) {
    for (int i = 0; i < 100; i++) {
        signal(SIGPROF, ignore);
        setitimer(ITIMER_PROF, &(struct itimerval){{0, 100}, {0, 100}}, NULL);
        work(10);
        setitimer(ITIMER_PROF, &(struct itimerval){0}, NULL);
        signal(SIGPROF, SIG_DFL);
    }
}

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

static void *take(void *unused) {
    pthread_mutex_lock(&mutex);
    return unused;
}

static void deadlock(void) {
    pthread_t other;
    take(NULL);
    pthread_create(&other, NULL, take, NULL);
    pthread_join(other, NULL);
}

static sem_t signalled;

static void post(int number) {
    (void)number;
    sem_post(&signalled);
}

static void awaits_signal(void) {
    sem_init(&signalled, 0, 0);
    signal(SIGUSR1, post);
    printf("%d\n", getpid());
    fflush(stdout);
    while (sem_wait(&signalled) != 0)
        continue;
}

RUN_CASES(CASE(ordinary), CASE(long_double), CASE(rounding), CASE(denormals), CASE(exceptions),
          CASE(unknown_call), CASE(reservations), CASE(data_segment), CASE(profiles),
          CASE(deadlock), CASE(awaits_signal))
