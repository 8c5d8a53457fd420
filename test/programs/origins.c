// Code whose origin a trace should know, or should not claim to; and prefetches of every form.
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "traces/taskleap.h"

#define ROUNDS 1000

uint64_t table[ROUNDS + 64];
__thread uint64_t own;

// 3 instructions a round, all on the line of the statement.
__attribute__((noinline)) void spin(long rounds) {
    __asm__ volatile("1: nop; dec %0; jnz 1b" : "+r"(rounds)); // the busiest line
}

// Each prefetch is followed by a load of the same place, and then its registers are overwritten.
#define PAIR(hint, place) "prefetch" hint " " place "; add " place ", %0;"

__attribute__((noinline)) uint64_t prefetch(uint64_t i) {
    uint64_t sum = 0;
    // clang-format off
    __asm__ volatile("lea table(%%rip), %%r13; lea 1(%1), %%r12;"
                     PAIR("t0", "(%%r13)")
                     PAIR("t1", "-8(%%r13,%%r12,8)")
                     PAIR("t2", "256(%%r13)")
                     PAIR("nta", "table+24(%%rip)")
                     PAIR("w", "(%%rsp)")
                     PAIR("t0", "%%fs:own@tpoff")
                     "shr $3, %%r13;"
                     PAIR("t0", "16(,%%r13,8)")
                     "mov $-64, %%r13; prefetcht0 (%%r13); xor %%r13d, %%r13d; xor %%r12d, %%r12d"
                     : "+&r"(sum) : "r"(i) : "r12", "r13", "memory");
    // clang-format on
    return sum;
}

static int run_generated_code(void) {
    static const uint8_t SPIN[] = {0x90, 0x48, 0xff, 0xcf, 0x75, 0xfa, 0xc3};
    void *page = mmap(NULL, sizeof SPIN, PROT_READ | PROT_WRITE | PROT_EXEC,
                      MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (page == MAP_FAILED)
        return 1;
    memcpy(page, SPIN, sizeof SPIN);
    ((void (*)(long))page)(20L * ROUNDS);
    return 0;
}

// With an argument it deletes its own file.
int main(int count, char **words) {
    if (count > 1 && unlink(words[0]) != 0)
        return 1;
    taskleap_roi_begin();
    spin(100L * ROUNDS);
    for (uint64_t i = 0; i < ROUNDS; i++)
        table[0] += prefetch(i);
    const int status = run_generated_code();
    taskleap_roi_end();
    return status;
}
