// Compute loops for the comparison with llvm-mca: `loops NAME` runs one as its region of interest.
// Each function is a single loop without inner branches, over data that fit the first cache.
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "traces/taskleap.h"

#define LENGTH 1024
#define REPEATS 400
#define LOOP(name) __attribute__((noinline)) void loop_##name(void)
#define EACH(i, count) for (size_t i = 0; (i) < (count); (i)++)

typedef double double4 __attribute__((vector_size(32)));
typedef int32_t int4 __attribute__((vector_size(16)));

// Not static, so that the compiler knows nothing of their values.
union {
    double reals[LENGTH + 4];
    double4 packed_reals[LENGTH / 4];
    float floats[LENGTH];
    uint64_t words[LENGTH];
    uint32_t halves[LENGTH];
    int4 packed_halves[LENGTH / 2];
    uint8_t bytes[LENGTH];
} x, y, z;
double real_result, factor = 1.5;
uint64_t word_result;

LOOP(dot_product) {
    double sum = 0;
    EACH(i, LENGTH) {
        sum += x.reals[i] * y.reals[i];
    }
    real_result = sum;
}

LOOP(triad) {
    const double scale = factor;
    EACH(i, LENGTH) {
        z.reals[i] = scale * x.reals[i] + y.reals[i];
    }
}

LOOP(avx_triad) {
    const double scale = factor;
    EACH(i, LENGTH / 4) {
        z.packed_reals[i] = scale * x.packed_reals[i] + y.packed_reals[i];
    }
}

LOOP(horner) {
    const double point = 1 / factor;
    double value = 0;
    EACH(i, LENGTH) {
        value = value * point + x.reals[i];
    }
    real_result = value;
}

LOOP(polynomial) {
    EACH(i, LENGTH) {
        double t = x.reals[i];
        z.reals[i] = (((0.1 * t + 0.2) * t + 0.3) * t + 0.4) * t + 0.6;
    }
}

LOOP(complex_product) {
    EACH(i, LENGTH / 2) {
        double a = x.reals[2 * i], b = x.reals[2 * i + 1];
        double c = y.reals[2 * i], d = y.reals[2 * i + 1];
        z.reals[2 * i] = a * c - b * d;
        z.reals[2 * i + 1] = a * d + b * c;
    }
}

LOOP(stencil) {
    EACH(i, LENGTH) {
        z.reals[i] = 0.25 * (x.reals[i] + x.reals[i + 2]) + 0.5 * x.reals[i + 1];
    }
}

LOOP(divide) {
    EACH(i, LENGTH) {
        z.reals[i] = x.reals[i] / y.reals[i];
    }
}

LOOP(norm) {
    EACH(i, LENGTH) {
        z.reals[i] = sqrt(x.reals[i] * x.reals[i] + y.reals[i] * y.reals[i]);
    }
}

LOOP(convert) {
    EACH(i, LENGTH) {
        z.reals[i] = (double)(int32_t)x.halves[i] + y.reals[i];
    }
}

LOOP(fnv_hash) {
    uint64_t hash = word_result;
    EACH(i, LENGTH) {
        hash = (hash ^ x.bytes[i]) * 0x100000001b3U;
    }
    word_result = hash;
}

LOOP(xorshift) {
    uint64_t state = word_result | 1;
    EACH(i, LENGTH) {
        state ^= state << 13;
        state ^= state >> 7;
        state ^= state << 17;
        z.words[i] = state;
    }
}

LOOP(mix) {
    EACH(i, LENGTH) {
        uint64_t value = x.words[i];
        value = (value ^ value >> 30) * 0xbf58476d1ce4e5b9U;
        value = (value ^ value >> 27) * 0x94d049bb133111ebU;
        z.words[i] = value ^ value >> 31;
    }
}

LOOP(table_crc) {
    uint32_t crc = (uint32_t)word_result;
    EACH(i, LENGTH) {
        crc = y.halves[(crc ^ x.bytes[i]) & 0xff] ^ crc >> 8;
    }
    word_result = crc;
}

LOOP(maximum) {
    uint64_t most = 0;
    EACH(i, LENGTH) {
        most = x.words[i] > most ? x.words[i] : most;
    }
    word_result = most;
}

LOOP(hamming) {
    uint64_t distance = 0;
    EACH(i, LENGTH) {
        distance += (uint64_t)__builtin_popcountll(x.words[i] ^ y.words[i]);
    }
    word_result = distance;
}

LOOP(remainder) {
    const uint32_t divisor = (uint32_t)word_result | 1000;
    EACH(i, LENGTH) {
        z.halves[i] = x.halves[i] % divisor;
    }
}

LOOP(sse_integers) {
    EACH(i, LENGTH / 2) {
        int4 product = x.packed_halves[i] * y.packed_halves[i];
        z.packed_halves[i] = (product >> 3) + (product & x.packed_halves[i]);
    }
}

// Six independent instructions of one class. Compilers choose these too freely to be asked in C.
#define SIX(name, instruction)                                                                     \
    LOOP(name) {                                                                                   \
        EACH(i, LENGTH) {                                                                          \
            __asm__ volatile(".irp n,1,2,3,4,5,6\n\t" instruction ", %%xmm\\n\n\t.endr" ::         \
                                 : "xmm1", "xmm2", "xmm3", "xmm4", "xmm5", "xmm6");                \
        }                                                                                          \
    }

SIX(fp_moves, "vmovaps %%xmm0")
SIX(integer_moves, "vmovdqa %%xmm0")
SIX(widening_moves, "vpmovzxbw %%xmm0")

LOOP(float_divide) {
    EACH(i, LENGTH) {
        z.floats[i] = x.floats[i] / y.floats[i];
    }
}

LOOP(float_root) {
    EACH(i, LENGTH) {
        z.floats[i] = sqrtf(x.floats[i]);
    }
}

LOOP(avx_divide) {
    EACH(i, LENGTH / 4) {
        z.packed_reals[i] = x.packed_reals[i] / y.packed_reals[i];
    }
}

#define ROW(name)                                                                                  \
    { #name, loop_##name }
static const struct {
    const char *name;
    void (*run)(void);
} loops[] = {
    ROW(dot_product),     ROW(triad),        ROW(avx_triad),    ROW(horner),    ROW(polynomial),
    ROW(complex_product), ROW(stencil),      ROW(divide),       ROW(norm),      ROW(convert),
    ROW(fnv_hash),        ROW(xorshift),     ROW(mix),          ROW(table_crc), ROW(maximum),
    ROW(hamming),         ROW(remainder),    ROW(sse_integers), ROW(fp_moves),  ROW(integer_moves),
    ROW(widening_moves),  ROW(float_divide), ROW(float_root),   ROW(avx_divide)};

int main(int argc, char **argv) {
    EACH(i, LENGTH + 4) {
        x.reals[i] = 1.0 / (double)(i + 1);
        y.reals[i] = (double)(i + 3);
    }
    EACH(i, sizeof loops / sizeof loops[0]) {
        if (argc == 2 && strcmp(argv[1], loops[i].name) == 0) {
            taskleap_roi_begin();
            EACH(repeat, REPEATS) {
                loops[i].run();
            }
            taskleap_roi_end();
            return 0;
        }
    }
    fputs("usage: loops NAME\n", stderr);
    return 2;
}
