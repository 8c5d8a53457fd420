// Loops of a few instructions, in assembly so that no compiler has a say in them.
#pragma once

#include "host/calibrate/trials.h"

#define KERNEL_LINKS 96 // what is timed comes this often in a round

// `scratch` is a page whose first word points to itself.
typedef void kernel_code(uint64_t rounds, void *scratch);

// clang-format off
// The body finds `scratch` in %rdi, 1 in %rbx, and small numbers in %r8 to %r15.
#define KERNEL(name, before, body, after) \
    static void name(uint64_t rounds, void *scratch) { \
        __asm__ volatile( \
            "mov $1, %%ebx; .irp r,8,9,10,11,12,13,14,15; lea \\r(%%rbx), %%r\\r; .endr\n" \
            before "\n.p2align 6\n1:\n" body "\ndec %0; jnz 1b\n" after \
            : "+S"(rounds) \
            : "D"(scratch) \
            : "cc", "memory", "rax", "rbx", "rcx", "rdx", "r8", "r9", "r10", "r11", "r12", "r13", \
              "r14", "r15", "xmm0", "xmm1", "xmm2", "xmm3", "xmm4", "xmm5", "xmm6", "xmm7", \
              "xmm8", "xmm9", "xmm10", "xmm11", "xmm12", "xmm13", "xmm14", "xmm15"); \
    }

// KERNEL_LINKS copies of a text, in which \r is always one register's number, or many in turn.
#define IN_ONE_CHAIN(text) ".rept 96; .irp r,8\n" text "\n.endr; .endr"
#define IN_8_CHAINS(text) ".rept 12; .irp r,8,9,10,11,12,13,14,15\n" text "\n.endr; .endr"
#define IN_12_CHAINS(text) ".rept 8; .irp r,4,5,6,7,8,9,10,11,12,13,14,15\n" text "\n.endr; .endr"
// clang-format on

typedef struct {
    kernel_code *code;
} kernel;

// `subject` must outlive the probe.
void kernel_add(probe_list *probes, probe_kind kind, const kernel *subject, double *figure);
