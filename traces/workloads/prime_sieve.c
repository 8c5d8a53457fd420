// Counts primes with a segmented sieve, by plain threads with no barrier. They take segments from
// a counter under a mutex, and alternate between striking out multiples and counting.
#include "traces/workloads/threads.h"

typedef struct {
    size_t limit, segment;
    size_t primes; // the published count below the limit (OEIS A006880)
} shape;

static const shape sizes[SIZE_COUNT] = {
    {100000, 2000, 9592}, {10000000, 20000, 664579}, {100000000, 100000, 5761455}};

typedef struct {
    shape size;
    uint32_t *factors; // the primes up to the root of the limit, and then 0
    uint8_t *flags;    // a segment for each thread
    pthread_mutex_t lock;
    size_t next, primes;
} sieve;

static size_t count_segment(const sieve *s, uint8_t *composite, size_t first) {
    size_t length = s->size.segment, primes = 0;
    memset(composite, 0, length);
    for (const uint32_t *factor = s->factors; *factor; factor++) {
        size_t step = *factor, multiple = (first + step - 1) / step;
        for (size_t at = (multiple > step ? multiple : step) * step - first; at < length;
             at += step)
            composite[at] = 1;
    }
    for (size_t at = first == 0 ? 2 : 0; at < length; at++)
        primes += !composite[at];
    return primes;
}

static void *work(void *argument) {
    const thread_argument *own = argument;
    sieve *s = own->shared;
    // A fixed number of turns each, so that the shares do not depend on how the recording ran.
    for (size_t turn = own->rank; turn < s->size.limit / s->size.segment; turn += THREADS) {
        pthread_mutex_lock(&s->lock);
        size_t first = s->next;
        s->next += s->size.segment;
        pthread_mutex_unlock(&s->lock);

        size_t primes = count_segment(s, s->flags + own->rank * s->size.segment, first);

        pthread_mutex_lock(&s->lock);
        s->primes += primes;
        pthread_mutex_unlock(&s->lock);
    }
    return NULL;
}

static uint32_t *find_factors(size_t limit) {
    size_t root = (size_t)sqrt((double)limit), count = 0;
    uint32_t *factors = workload_allocate(root, sizeof(uint32_t));
    for (uint32_t number = 2; number <= root; number++) {
        size_t tried = 0;
        while (tried < count && number % factors[tried] != 0)
            tried++;
        if (tried == count)
            factors[count++] = number;
    }
    return factors;
}

int main(int argc, char **argv) {
    const shape size = sizes[workload_parse(argc, argv)];
    sieve s = {.size = size,
               .factors = find_factors(size.limit),
               .flags = workload_allocate(THREADS, size.segment),
               .lock = PTHREAD_MUTEX_INITIALIZER};

    taskleap_roi_begin();
    threads_run(work, &s);
    taskleap_roi_end();

    return workload_verdict("prime_sieve", s.primes == size.primes);
}
