// Faster stand-ins for parts of Valgrind, put in their place by the linker's --wrap.

#include <cpuid.h>

#include "host/record/valgrind/tool.h"

// NOLINTBEGIN(bugprone-reserved-identifier): the linker's names

// Reading symbols and debug information is most of Valgrind's start-up time, and it fails on some
// of what newer compilers emit. The tool needs neither, as the host names functions.
ULong __wrap_vgPlain_di_notify_mmap(Addr address, Bool allow_valgrind_file, Int descriptor) {
    (void)address, (void)allow_valgrind_file, (void)descriptor;
    return 0;
}

// Checking each translation again after each pass takes a fifth of the time to translate.
void __wrap_sanityCheckIRSB(const IRSB *block, const HChar *caller, Bool flat, IRType word) {
    (void)block, (void)caller, (void)flat, (void)word;
}

static Bool host_has_fma(void) {
    static enum {
        UNKNOWN,
        ABSENT,
        PRESENT
    } answer;
    if (answer == UNKNOWN) {
        unsigned eax, ebx, ecx, edx;
        __cpuid(1, eax, ebx, ecx, edx);
        answer = (ecx & bit_FMA) && (ecx & bit_OSXSAVE) ? PRESENT : ABSENT;
    }
    return answer == PRESENT;
}

// Valgrind before 3.23 computes fused multiply-adds in software, even where the host has them.
// NOLINTBEGIN(bugprone-macro-parentheses)
#define FUSED_MULTIPLY_ADD(name, type, instruction)                                                \
    void __real_##name(type *result, type *x, type *y, type *z);                                   \
    void __wrap_##name(type *result, type *x, type *y, type *z) {                                  \
        if (!host_has_fma()) {                                                                     \
            __real_##name(result, x, y, z);                                                        \
            return;                                                                                \
        }                                                                                          \
        type sum = *z;                                                                             \
        __asm__(instruction " %2, %1, %0" : "+x"(sum) : "x"(*x), "x"(*y));                         \
        *result = sum;                                                                             \
    }

FUSED_MULTIPLY_ADD(h_generic_calc_MAddF32, Float, "vfmadd231ss")
FUSED_MULTIPLY_ADD(h_generic_calc_MAddF64, Double, "vfmadd231sd")
// NOLINTEND(bugprone-macro-parentheses)

// NOLINTEND(bugprone-reserved-identifier)
