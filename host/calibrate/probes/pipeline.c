#include "host/calibrate/probes/pipeline.h"

#include "base/memory.h"
#include "host/calibrate/probes/kernel.h"

// clang-format off
// There is no `nop` among them, since some cores dispatch two of those as one.
KERNEL(mixed, "",
       ".rept 3; .irp r,8,9,10,11\n"
       "add %%rbx, %%r\\r; mov 8*\\r(%%rdi), %%eax; cmp %%ebx, %%edi; paddd %%xmm0, %%xmm\\r\n"
       "test %%ebx, %%ebx; mov 8(%%rdi), %%eax; mov %%ebx, %%edx; movaps %%xmm0, %%xmm1\n"
       ".endr; .endr", "")

// Eight rounds of twelve branches, the inner loop's own among them.
KERNEL(taken_branch, "",
       "mov $8, %%ecx; .p2align 6\n"
       "3:\n.rept 11; test %%ebx, %%ebx; jnz 2f; .p2align 6; 2:\n.endr; dec %%ecx; jnz 3b", "")

// The calls stay clear of the compiler's red zone.
KERNEL(call_and_return, "sub $128, %%rsp; jmp 4f; .p2align 6; 3: ret; 4:",
       "mov $12, %%ecx; .p2align 6\n"
       "5:\n.rept 8; call 3b; .p2align 4; .endr; dec %%ecx; jnz 5b", "add $128, %%rsp")

// A loop around an if and an else, by the sign of a number that is 0 or random, by the mask in %rdx.
#define BRANCHES(name, mask) \
    KERNEL(name, "rdtsc; mov %%rax, %%r8; movabs $0x5851f42d4c957f2d, %%r9; mov $" mask ", %%rdx", \
           "mov $96, %%ecx; .p2align 6\n3: imul %%r9, %%r8; inc %%r8; test %%rdx, %%r8; js 4f\n" \
           "add %%rbx, %%r10; jmp 5f; .p2align 6\n4: add %%rbx, %%r11; jmp 5f; .p2align 6\n" \
           "5: dec %%ecx; jnz 3b", "")
BRANCHES(steady_branch, "0")
BRANCHES(random_branch, "-1")

// Loops of 6 instructions for each group, and 2 of their own. Each runs 96 times.
#define LOOP(groups) \
    KERNEL(loop_##groups, "", \
           "mov $96, %%ecx; .p2align 6\n3:\n.rept " #groups "\n" \
           "mov %%rbx, %%r10; mov 8(%%rdi), %%r9; lea 1(%%rbx), %%r11; xor %%r12d, %%r12d\n" \
           "mov 16(%%rdi), %%r13; test %%ebx, %%ebx; .endr; dec %%ecx; jnz 3b", "")
LOOP(2) LOOP(3) LOOP(4) LOOP(6) LOOP(8) LOOP(10)

#define THERE_AND_BACK(there, back) ".rept 48;" there ";" back "; .endr"
KERNEL(integer_copy, "", THERE_AND_BACK("mov %%r8, %%r9", "mov %%r9, %%r8"), "")
KERNEL(vector_copy, "", THERE_AND_BACK("movaps %%xmm0, %%xmm1", "movaps %%xmm1, %%xmm0"), "")
KERNEL(to_vector_and_back, "", IN_ONE_CHAIN("movq %%r8, %%xmm0; movq %%xmm0, %%r8"), "")

// The addition keeps the load off the short cut that some cores have from one load to the next.
KERNEL(load_and_add, "mov %%rdi, %%rax; dec %%rbx",
       IN_ONE_CHAIN("mov (%%rax), %%rax; add %%rbx, %%rax"), "")
KERNEL(indexed_load_and_add, "dec %%rbx; mov %%rbx, %%rax",
       IN_ONE_CHAIN("mov 128(%%rdi, %%rax, 8), %%rax; add %%rbx, %%rax"), "")
KERNEL(vector_load, "", IN_12_CHAINS("movups 16*\\r(%%rdi), %%xmm\\r"), "")
KERNEL(compare_and_cmov, "", IN_ONE_CHAIN("cmp %%r9, %%r8; cmovg %%r10, %%r8"), "")
KERNEL(fp_add_and_multiply, "xorps %%xmm0, %%xmm0; xorps %%xmm1, %%xmm1",
       IN_ONE_CHAIN("addsd %%xmm0, %%xmm1; mulsd %%xmm0, %%xmm1"), "")
KERNEL(vector_load_and_back, "mov %%rdi, %%rax",
       IN_ONE_CHAIN("movq (%%rax), %%xmm0; movq %%xmm0, %%rax"), "")
KERNEL(store_load_and_add, "",
       IN_ONE_CHAIN("mov %%r8, 64(%%rdi); mov 64(%%rdi), %%r8; add %%rbx, %%r8"), "")
KERNEL(vector_store_and_load, "",
       IN_ONE_CHAIN("movsd %%xmm0, 64(%%rdi); movsd 64(%%rdi), %%xmm0"), "")
KERNEL(locked_add, "", IN_ONE_CHAIN("lock add %%rbx, 64(%%rdi)"), "")
KERNEL(locked_adds, "", IN_8_CHAINS("lock add %%rbx, 64*\\r(%%rdi)"), "")
KERNEL(fence, "", IN_ONE_CHAIN("mfence"), "")

#define ROW(name, kind) {{name}, PROBE_##kind, offsetof(core_times, name)}
#define LOOP_ROW(index, groups) {{loop_##groups}, PROBE_SHORT, offsetof(core_times, loops[index])}
static const struct {
    kernel subject;
    probe_kind kind;
    size_t offset;
} KERNELS[] = {
    ROW(mixed, GAUGE),
    {{mixed}, PROBE_BUILT_IN, offsetof(core_times, best_mixed)},
    ROW(taken_branch, SHORT),
    LOOP_ROW(0, 2), LOOP_ROW(1, 3), LOOP_ROW(2, 4), LOOP_ROW(3, 6), LOOP_ROW(4, 8), LOOP_ROW(5, 10),
    ROW(call_and_return, SHORT),
    ROW(steady_branch, SHORT),
    ROW(random_branch, SHORT),
    ROW(integer_copy, BUILT_IN),
    ROW(vector_copy, BUILT_IN),
    ROW(to_vector_and_back, BUILT_IN),
    ROW(load_and_add, BUILT_IN),
    ROW(indexed_load_and_add, BUILT_IN),
    ROW(vector_load, BUILT_IN),
    ROW(compare_and_cmov, BUILT_IN),
    ROW(fp_add_and_multiply, BUILT_IN),
    ROW(vector_load_and_back, BUILT_IN),
    ROW(store_load_and_add, BUILT_IN),
    ROW(vector_store_and_load, BUILT_IN),
    ROW(locked_add, SHORT),
    ROW(locked_adds, SHORT),
    ROW(fence, SHORT),
};
// clang-format on

void pipeline_add_probes(probe_list *probes, core_times *times) {
    for (size_t i = 0; i < COUNT_OF(KERNELS); i++)
        kernel_add(probes, KERNELS[i].kind, &KERNELS[i].subject,
                   (double *)((char *)times + KERNELS[i].offset));
}
