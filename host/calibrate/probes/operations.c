#include "host/calibrate/probes/operations.h"

#include "base/memory.h"
#include "host/calibrate/probes/kernel.h"

// clang-format off
// Every lane holds the largest number below 1. It has all its digits, so no divider stops early,
// and its own square root rounds to itself.
#define FILL(bits) \
    "movabs $" bits ", %%rax; movq %%rax, %%xmm0; punpcklqdq %%xmm0, %%xmm0\n" \
    ".irp r,4,5,6,7,8,9,10,11,12,13,14,15; movaps %%xmm0, %%xmm\\r; .endr\n"
#define F32 FILL("0x3f7fffff3f7fffff")
#define F64 FILL("0x3fefffffffffffff")
#define BOTH_HALVES \
    ".irp r,0,4,5,6,7,8,9,10,11,12,13,14,15; vinsertf128 $1, %%xmm0, %%ymm\\r, %%ymm\\r; .endr"

#define PAIR(name, before, chain, many, after) \
    KERNEL(name##_dependent, before, chain, after) KERNEL(name##_independent, before, many, after)
#define INTEGER(name, text) PAIR(name, "", IN_ONE_CHAIN(text), IN_8_CHAINS(text), "")
#define NARROW(name, fill, text) PAIR(name, fill, IN_ONE_CHAIN(text), IN_12_CHAINS(text), "")
#define WIDE(name, fill, text) \
    PAIR(name, fill BOTH_HALVES, IN_ONE_CHAIN(text), IN_12_CHAINS(text), "vzeroupper")
// The remainder is dropped, and an `or` of one cycle makes the quotient large again.
#define DIVISION(name, dividend, divisor, text) \
    PAIR(name, "movabs $" dividend ", %%r9; mov $" divisor ", %%ecx; mov %%r9, %%rax", \
         IN_ONE_CHAIN("or %%r9, %%rax; xor %%edx, %%edx;" text), \
         IN_ONE_CHAIN("mov %%r9, %%rax; xor %%edx, %%edx;" text), "")

INTEGER(int_alu, "add %%rbx, %%r\\r")
INTEGER(int_shift, "shl $3, %%r\\r")
INTEGER(lea, "lea (%%r\\r, %%rbx), %%r\\r")
INTEGER(lea_complex, "lea 8(%%r\\r, %%rbx, 4), %%r\\r")
INTEGER(cmov, "cmovc %%rbx, %%r\\r")
INTEGER(int_mul, "imul %%rbx, %%r\\r")
INTEGER(bit_count, "popcnt %%r\\r, %%r\\r")
PAIR(bit_deposit, "mov $0x0f0f0f0f, %%ecx", IN_ONE_CHAIN("pdep %%rcx, %%r\\r, %%r\\r"),
     IN_8_CHAINS("pdep %%rcx, %%rbx, %%r\\r"), "")
DIVISION(int_div_32, "0x4d2c6b71", "10007", "div %%ecx")
DIVISION(int_div_64, "0x9e3779b97f4a", "1000003", "div %%rcx")
NARROW(fp_add, F64, "addsd %%xmm0, %%xmm\\r")
NARROW(fp_mul, F64, "mulsd %%xmm0, %%xmm\\r")
NARROW(fp_convert, F32, "cvtdq2ps %%xmm\\r, %%xmm\\r")
NARROW(fma, F64, "vfmadd231sd %%xmm0, %%xmm0, %%xmm\\r")
NARROW(div_f32, F32, "divss %%xmm0, %%xmm\\r")
NARROW(div_f32x4, F32, "divps %%xmm0, %%xmm\\r")
WIDE(div_f32x8, F32, "vdivps %%ymm0, %%ymm\\r, %%ymm\\r")
NARROW(div_f64, F64, "divsd %%xmm0, %%xmm\\r")
NARROW(div_f64x2, F64, "divpd %%xmm0, %%xmm\\r")
WIDE(div_f64x4, F64, "vdivpd %%ymm0, %%ymm\\r, %%ymm\\r")
NARROW(sqrt_f32, F32, "sqrtss %%xmm\\r, %%xmm\\r")
NARROW(sqrt_f32x4, F32, "sqrtps %%xmm\\r, %%xmm\\r")
WIDE(sqrt_f32x8, F32, "vsqrtps %%ymm\\r, %%ymm\\r")
NARROW(sqrt_f64, F64, "sqrtsd %%xmm\\r, %%xmm\\r")
NARROW(sqrt_f64x2, F64, "sqrtpd %%xmm\\r, %%xmm\\r")
WIDE(sqrt_f64x4, F64, "vsqrtpd %%ymm\\r, %%ymm\\r")
NARROW(vec_alu, F32, "paddd %%xmm0, %%xmm\\r")
NARROW(vec_shift, F32, "pslld $1, %%xmm\\r")
NARROW(vec_int_shuffle, F32, "pshufd $27, %%xmm\\r, %%xmm\\r")
NARROW(vec_mul, F32, "pmaddwd %%xmm0, %%xmm\\r")
NARROW(vec_shuffle, F32, "shufps $27, %%xmm0, %%xmm\\r")
NARROW(vec_widen, F32, "pmovzxbw %%xmm\\r, %%xmm\\r")
NARROW(fp_logic, F32, "andps %%xmm0, %%xmm\\r")
WIDE(vec_cross_lane, F32, "vperm2f128 $1, %%ymm0, %%ymm\\r, %%ymm\\r")
KERNEL(load_independent, "", IN_8_CHAINS("mov 8*\\r(%%rdi), %%r\\r"), "")
KERNEL(store_independent, "", IN_8_CHAINS("mov %%r\\r, 8*\\r(%%rdi)"), "")

typedef enum { ANY, AVX, FMA, BMI2 } extension;

#define ROW(kind, name, needs) {UOP_##kind, needs, {name##_dependent}, {name##_independent}}
static const struct {
    uop_class kind;
    extension needs;
    kernel dependent, independent;
} OPERATIONS[] = {
    ROW(INT_ALU, int_alu, ANY),         ROW(INT_SHIFT, int_shift, ANY),
    ROW(LEA, lea, ANY),                 ROW(LEA_COMPLEX, lea_complex, ANY),
    ROW(CMOV, cmov, ANY),               ROW(INT_MUL, int_mul, ANY),
    ROW(BIT_COUNT, bit_count, ANY),     ROW(BIT_DEPOSIT, bit_deposit, BMI2),
    ROW(INT_DIV_32, int_div_32, ANY),   ROW(INT_DIV_64, int_div_64, ANY),
    ROW(FP_ADD, fp_add, ANY),           ROW(FP_MUL, fp_mul, ANY),
    ROW(FP_CONVERT, fp_convert, ANY),   ROW(FMA, fma, FMA),
    ROW(DIV_F32, div_f32, ANY),         ROW(SQRT_F32, sqrt_f32, ANY),
    ROW(DIV_F32X4, div_f32x4, ANY),     ROW(SQRT_F32X4, sqrt_f32x4, ANY),
    ROW(DIV_F32X8, div_f32x8, AVX),     ROW(SQRT_F32X8, sqrt_f32x8, AVX),
    ROW(DIV_F64, div_f64, ANY),         ROW(SQRT_F64, sqrt_f64, ANY),
    ROW(DIV_F64X2, div_f64x2, ANY),     ROW(SQRT_F64X2, sqrt_f64x2, ANY),
    ROW(DIV_F64X4, div_f64x4, AVX),     ROW(SQRT_F64X4, sqrt_f64x4, AVX),
    ROW(VEC_ALU, vec_alu, ANY),         ROW(VEC_SHIFT, vec_shift, ANY),
    ROW(VEC_MUL, vec_mul, ANY),         ROW(VEC_INT_SHUFFLE, vec_int_shuffle, ANY),
    ROW(VEC_SHUFFLE, vec_shuffle, ANY), ROW(VEC_WIDEN, vec_widen, ANY),
    ROW(FP_LOGIC, fp_logic, ANY),       ROW(VEC_CROSS_LANE, vec_cross_lane, AVX),
    {UOP_LOAD, ANY, {NULL}, {load_independent}},
    {UOP_STORE, ANY, {NULL}, {store_independent}},
};
// clang-format on

void operations_add_probes(probe_list *probes, core_times *times) {
    const bool has[] = {
        [ANY] = true,
        [AVX] = __builtin_cpu_supports("avx"),
        [FMA] = __builtin_cpu_supports("fma"),
        [BMI2] = __builtin_cpu_supports("bmi2"),
    };
    for (size_t i = 0; i < COUNT_OF(OPERATIONS); i++) {
        operation_times *figures = &times->operations[OPERATIONS[i].kind];
        if (!has[OPERATIONS[i].needs])
            continue;
        if (OPERATIONS[i].dependent.code)
            kernel_add(probes, PROBE_BUILT_IN, &OPERATIONS[i].dependent, &figures->dependent);
        kernel_add(probes, PROBE_BUILT_IN, &OPERATIONS[i].independent, &figures->independent);
    }
}
