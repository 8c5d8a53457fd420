// A short program that uses every part of a machine, so that each setting can be seen to matter.
#include <pthread.h>
#include <stdint.h>

#include "traces/taskleap.h"

#define WORDS 16384
#define ROUNDS 150
#define THREADS 5

// Dense runs of one instruction, as a chain and then side by side, which show its latency and its
// throughput. The fence keeps one run from hiding behind another.
#define RUN(instruction)                                                                           \
    for (int pass = 0; pass < 4; pass++)                                                           \
    __asm__ volatile(".rept 32\n" instruction "\n.endr\n mfence" ::: CLOBBERS)
#define CLOBBERS "rax", "rcx", "rdx", "xmm0", "xmm1", "xmm2", "xmm3", "cc", "memory"
#define VECTOR(name)                                                                               \
    RUN(name " %%xmm1, %%xmm0");                                                                   \
    RUN("pxor %%xmm2, %%xmm2\n" name " %%xmm1, %%xmm2")
// Its latency shows before the fence, and its throughput in the run.
#define WIDE(operation) RUN(operation ", %%ymm0")

static volatile uint64_t words[WORDS], sink;
static uint64_t counter;
uint64_t spilled[2];
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

static void use_the_ports(void) {
    RUN("add %%rcx, %%rax");
    RUN("imul %%rcx, %%rax");
    RUN("imul $3, %%rcx, %%rax");
    RUN("xor %%edx, %%edx\n mov $7, %%ecx\n div %%rcx");
    RUN("xor %%edx, %%edx\n mov $99, %%eax\n mov $7, %%ecx\n div %%rcx");
    VECTOR("addsd");
    VECTOR("mulsd");
    VECTOR("divsd");
    VECTOR("divss");
    VECTOR("divps");
    VECTOR("sqrtss");
    VECTOR("sqrtps");
    VECTOR("sqrtsd");
    VECTOR("sqrtpd");
    WIDE("vdivps %%ymm1, %%ymm2");
    WIDE("vdivpd %%ymm1, %%ymm2");
    WIDE("vsqrtps %%ymm1");
    WIDE("vsqrtpd %%ymm1");
    VECTOR("movdqa");
    VECTOR("pmovzxbw");
    VECTOR("paddd");
    VECTOR("pmullw");
    VECTOR("unpcklps");
    RUN("mov %%rax, %%rcx\n mov %%rcx, %%rax");
    RUN("movaps %%xmm0, %%xmm1\n movaps %%xmm1, %%xmm0");
    RUN("cmovz %%rcx, %%rax");
    RUN("add (%%rsp), %%rax\n add (%%rsp), %%rcx\n add (%%rsp), %%rdx");
    RUN("movups %%xmm0, spilled(%%rip)\n movups spilled(%%rip), %%xmm0");
    RUN("movups (%%rsp), %%xmm0");
    RUN("xor %%eax, %%eax\n mov (%%rsp, %%rax, 8), %%rcx");
    RUN("addsd %%xmm1, %%xmm0\n mulsd %%xmm1, %%xmm0");
    RUN("jmp 1f\n nop\n 1:");
    RUN("mfence");
}

static void use_the_memory_system(void) {
    for (int i = 0; i < WORDS / 4; i += 8)
        sink += words[i];
    for (int i = 0; i < ROUNDS; i++) {
        __builtin_prefetch((const void *)&words[(i + 4) * (i + 4) * 8 % WORDS]);
        sink += words[i * i * 8 % WORDS];
        __asm__ volatile("movnti %1, %0" : "=m"(words[WORDS - 1 - i]) : "r"(sink));
    }
    for (uint64_t i = 0; i < ROUNDS; i++)
        if ((words[i * i * 24 % WORDS] + i * i / 7) & 1)
            sink = i;
    volatile uint64_t *start = words;
    uint64_t bytes = 1024;
    __asm__ volatile("rep stosb" : "+D"(start), "+c"(bytes) : "a"(0) : "memory");
}

// NOLINTNEXTLINE(misc-no-recursion): it overflows a small return stack
static __attribute__((noinline)) void descend(int depth) {
    if (depth > 0)
        descend(depth - 1);
    sink++;
    if (depth == 2)
        descend(0);
}

static void nothing(void) {}

static void count(void) {
    sink++;
}

static void work(uint64_t seed) {
    void (*volatile const targets[])(void) = {nothing, count};
    for (int i = 0; i < ROUNDS; i++) {
        seed = seed * 6364136223846793005U + 1;
        words[(seed >> 40) % WORDS] += words[(seed >> 20) % 512];
        if (seed >> 63)
            sink = seed;
        if (i % 3 == 0)
            targets[0]();
        targets[1]();
        targets[i / 8 % 2]();
    }
    for (int i = 0; i < ROUNDS; i++)
        sink = words[(seed + 8U * i) % WORDS];
    __atomic_fetch_add(&counter, 1, __ATOMIC_SEQ_CST);
}

// The first thread runs long enough to be cut into slices, between which it can be preempted.
static void *plain_thread(void *is_first) {
    for (int i = 0; is_first && i < 60000; i++)
        sink = i;
    for (int i = 0; i < 3; i++) {
        work(i);
        pthread_mutex_lock(&mutex);
        count();
        pthread_mutex_unlock(&mutex);
    }
    return NULL;
}

int main(void) {
    taskleap_roi_begin();
    use_the_ports();
    use_the_memory_system();
    descend(5);
#pragma omp parallel
    {
#pragma omp single
        {
            for (int i = 0; i < 12; i++) {
#pragma omp task depend(inout : words[i % 4])
                work(i);
            }
#pragma omp taskwait
        }
#pragma omp for schedule(dynamic)
        for (int i = 0; i < 8; i++) {
            work(i);
#pragma omp critical
            count();
        }
    }
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++)
        pthread_create(&threads[i], NULL, plain_thread, i == 0 ? threads : NULL);
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    taskleap_roi_end();
    return 0;
}
