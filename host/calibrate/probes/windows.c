#include "host/calibrate/probes/windows.h"

#include <math.h>

#include "base/clock.h"

#define LOADS 64
#define MAX_FILLERS 1024

typedef void window_code(const char *bytes, const uint32_t *offsets, uint64_t groups);

// clang-format off
// One load, and a jump into a row of groups of fillers, all but the last `groups` of which it skips.
// \c is the register of the load's chain.
#define LOAD_AND_FILL(chain, entry, label, group) \
    "mov (%1), %%eax; add $4, %1; add %0, %%rax; mov (%%rax, %%" chain "), %%" chain "\n" \
    "jmp *%%" entry "; .irp c," chain "; .rept %c5\n" group "\n.endr; .endr\n" label ":\n"
#define WINDOW(name, group_size, group) \
    static void name(const char *bytes, const uint32_t *offsets, uint64_t groups) { \
        uint64_t scratch[16] = {0}; \
        __asm__ volatile( \
            "jmp 5f; 4:\n.irp c,r8\n" group "\n.endr; 5: imul $(5b - 4b), %2\n" \
            "lea 6f(%%rip), %%r10; sub %2, %%r10; lea 7f(%%rip), %%r11; sub %2, %%r11\n" \
            "movabs %6, %%r8; mov %%r8, %%r9; sub %%r8, %0; mov %3, %%r12; sub %%r8, %%r12\n" \
            "mov %4, %2\n1:\n" \
            LOAD_AND_FILL("r8", "r10", "6", group) \
            LOAD_AND_FILL("r9", "r11", "7", group) \
            "dec %2; jnz 1b; lfence" \
            : "+D"(bytes), "+S"(offsets), "+c"(groups) \
            : "b"(scratch), "i"(LOADS / 2), "i"(MAX_FILLERS / (group_size)), "i"(ARENA_WORD) \
            : "cc", "memory", "rax", "rdx", "r8", "r9", "r10", "r11", "r12", "r13"); \
    }

// As in most programs, five in eight write a register. A core runs out of registers or of places
// for branches before its ROB is full, and `core.rob_size` has to stand for those too.
#define NOT_TAKEN "test %%rbx, %%rbx; .byte 0x74, 0\n" // jz to the next instruction
WINDOW(mixed, 8,
       "mov (%%rbx), %%eax; lea 1(%%rbx), %%edx;" NOT_TAKEN "add %%ebx, %%edx\n"
       "mov 8(%%rbx), %%eax; mov %%ebx, 64(%%rbx); lea 2(%%rbx), %%r13d;" NOT_TAKEN)
WINDOW(loads, 1, "mov (%%rbx), %%eax")
WINDOW(stores, 1, "mov %%ebx, 64(%%rbx)")
WINDOW(waiting, 3, "lea 1(%%\\c), %%eax; lea 2(%%\\c), %%edx; mov (%%r12, %%\\c), %%r13d")
// clang-format on

typedef struct {
    window_code *code;
    uint32_t group_size, least, most; // fillers
} filler;

static const filler FILLERS[FILLER_COUNT] = {
    [FILLER_MIXED] = {mixed, 8, 24, MAX_FILLERS},
    [FILLER_LOADS] = {loads, 1, 16, 400},
    [FILLER_STORES] = {stores, 1, 12, 200},
    [FILLER_WAITING] = {waiting, 3, 12, 400},
};

static double time_window(const probe *self) {
    const filler *kind = self->subject;
    arena *memory = self->context;
    uint32_t offsets[LOADS];
    arena_pick_flushed(memory, offsets, LOADS);
    kind->code(memory->bytes, (const uint32_t[LOADS]){0}, self->size); // teaches the jumps
    const double start = clock_seconds();
    kind->code(memory->bytes, offsets, self->size);
    return (clock_seconds() - start) / (LOADS / 2.0);
}

void windows_add_probes(probe_list *probes, arena *memory, window_curve *curves) {
    for (size_t kind = 0; kind < FILLER_COUNT; kind++) {
        const filler *chosen = &FILLERS[kind];
        uint64_t groups = 0;
        for (size_t i = 0; i < WINDOW_POINTS; i++) {
            const double ratio = (double)chosen->most / chosen->least;
            const double fillers = chosen->least * pow(ratio, (double)i / (WINDOW_POINTS - 1));
            groups = (uint64_t)fmax((double)groups + 1, floor(fillers / chosen->group_size));
            curves[kind].fillers[i] = (uint32_t)groups * chosen->group_size;
            VECTOR_PUSH(*probes, (probe){PROBE_SHORT, time_window, chosen, memory, groups,
                                         &curves[kind].cycles[i]});
        }
    }
}
