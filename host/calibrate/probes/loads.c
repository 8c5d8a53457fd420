#include "host/calibrate/probes/loads.h"

#include "base/clock.h"

#define TIMED_LOADS 4096
#define WARM_CHAINS 4
#define MAX_WARM_LOADS 200000
#define FLUSHED_PAGES 512 // any second-level TLB holds them
#define MAX_SWEPT_LINES (UINT64_C(1) << 21)
#define MAX_SPARSE_PAGES 32768
// A cache holds one line in 64 of those at one place in their pages.
#define L2_CONFLICT_PAGES 64
#define L3_CONFLICT_PAGES 1024

// Random enough, and quicker than an L1 hit.
static inline uint64_t draw(uint64_t *state, uint64_t bound) {
    *state += UINT64_C(0x9e3779b97f4a7c15);
    return ((*state ^ *state >> 29) * UINT64_C(0xbf58476d1ce4e5b9) >> 32) * bound >> 32;
}

static inline uint64_t offset_of(const load_point *point, uint64_t line) {
    return point->lines == point->pages ? arena_line_of_page(line) : line * TRACE_LINE_BYTES;
}

static void load_in_chain(arena *memory, load_point point, size_t count) {
    const char *bytes = memory->bytes;
    uint64_t word = ARENA_WORD, state = random_next(&memory->random);
    for (size_t i = 0; i < count; i++)
        word = arena_load_after(word, bytes + offset_of(&point, draw(&state, point.lines)));
}

// Unrolled, so that the ROB holds more of them than can be in flight. `count` is a multiple of 8.
static void load_all(const char *bytes, const uint32_t *offsets, size_t count) {
    for (const uint32_t *next = offsets; next < offsets + count; next += 8)
        __asm__ volatile(".irp i,0,1,2,3,4,5,6,7\n"
                         "mov 4*\\i(%0), %%eax; mov (%1, %%rax), %%eax; .endr"
                         :
                         : "r"(next), "r"(bytes)
                         : "rax", "memory");
}

static void draw_offsets(arena *memory, const load_point *point, uint32_t *offsets) {
    uint64_t state = random_next(&memory->random);
    for (size_t i = 0; i < TIMED_LOADS; i++)
        offsets[i] = (uint32_t)offset_of(point, draw(&state, point->lines));
}

// Fills the caches with the footprint, and then loads from it for some milliseconds at the pace of
// a typical program. A cache that other guests use too keeps less for a slower one.
static void warm(arena *memory, load_point point) {
    const char *bytes = memory->bytes;
    for (uint64_t line = 0; line < point.lines && line < MAX_SWEPT_LINES; line++)
        (void)*(const volatile char *)(bytes + offset_of(&point, line));
    uint64_t words[WARM_CHAINS], state = random_next(&memory->random);
    for (size_t i = 0; i < WARM_CHAINS; i++)
        words[i] = ARENA_WORD;
    for (uint64_t i = 0; i < 4 * point.lines && i < MAX_WARM_LOADS; i++) {
        uint64_t *word = &words[i % WARM_CHAINS];
        *word = arena_load_after(*word, bytes + offset_of(&point, draw(&state, point.lines)));
    }
}

static double time_dependent(const probe *self) {
    const load_point *point = self->subject;
    warm(self->context, *point);
    const double start = clock_seconds();
    load_in_chain(self->context, *point, TIMED_LOADS);
    return (clock_seconds() - start) / TIMED_LOADS;
}

static double time_independent(const probe *self) {
    arena *memory = self->context;
    uint32_t offsets[TIMED_LOADS];
    warm(memory, *(const load_point *)self->subject);
    draw_offsets(memory, self->subject, offsets);
    const double start = clock_seconds();
    load_all(memory->bytes, offsets, TIMED_LOADS);
    return (clock_seconds() - start) / TIMED_LOADS;
}

// `size` says whether each waits for the one before.
static double time_flushed(const probe *self) {
    arena *memory = self->context;
    uint32_t offsets[FLUSHED_PAGES];
    arena_pick_flushed(memory, offsets, FLUSHED_PAGES);
    const double start = clock_seconds();
    uint64_t word = ARENA_WORD;
    for (size_t i = 0; self->size && i < FLUSHED_PAGES; i++)
        word = arena_load_after(word, memory->bytes + offsets[i]);
    if (!self->size)
        load_all(memory->bytes, offsets, FLUSHED_PAGES);
    __asm__ volatile("lfence" ::: "memory");
    return (clock_seconds() - start) / FLUSHED_PAGES;
}

static double time_flushed_atomics(const probe *self) {
    arena *memory = self->context;
    uint32_t offsets[FLUSHED_PAGES];
    arena_pick_flushed(memory, offsets, FLUSHED_PAGES);
    const double start = clock_seconds();
    for (size_t i = 0; i < FLUSHED_PAGES; i++)
        __asm__ volatile("lock addq $0, %0"
                         : "+m"(*(uint64_t *)(memory->bytes + offsets[i]))::"cc");
    return (clock_seconds() - start) / FLUSHED_PAGES;
}

// `size` is the number of pages.
static double time_conflicting(const probe *self) {
    const arena *memory = self->context;
    uint32_t offsets[TIMED_LOADS];
    for (size_t i = 0; i < TIMED_LOADS; i++)
        offsets[i] = (uint32_t)(i % self->size * SMALL_PAGE_BYTES);
    load_all(memory->bytes, offsets, TIMED_LOADS);
    const double start = clock_seconds();
    load_all(memory->bytes, offsets, TIMED_LOADS);
    return (clock_seconds() - start) / TIMED_LOADS;
}

static load_point *add_point(probe_list *probes, arena *memory, load_curve *curve, uint64_t lines,
                             uint64_t pages) {
    load_point *point = &curve->points[curve->count++];
    *point = (load_point){.lines = lines, .pages = pages};
    const probe_kind kind = lines <= 16384 && pages <= 1024 ? PROBE_SHORT : PROBE_LONG;
    VECTOR_PUSH(*probes, (probe){kind, time_dependent, point, memory, 0, &point->times.dependent});
    return point;
}

void loads_add_probes(probe_list *probes, arena *memory, load_curve *curve) {
    const uint64_t all_pages = memory->size_bytes / SMALL_PAGE_BYTES;
    for (uint64_t pages = 8; pages <= all_pages; pages *= 2) {
        load_point *point = add_point(probes, memory, curve, pages * LINES_IN_PAGE, pages);
        if (pages >= 1024)
            VECTOR_PUSH(*probes, (probe){PROBE_LONG, time_independent, point, memory, 0,
                                         &point->times.independent});
        if (pages < all_pages && pages < 32768)
            add_point(probes, memory, curve, pages * 3 / 2 * LINES_IN_PAGE, pages * 3 / 2);
    }
    // With one line in each page the TLBs run out long before the caches do.
    for (uint64_t pages = 64; pages <= MAX_SPARSE_PAGES && pages <= all_pages; pages *= 2) {
        add_point(probes, memory, curve, pages, pages);
        if (pages < MAX_SPARSE_PAGES && pages < all_pages)
            add_point(probes, memory, curve, pages * 3 / 2, pages * 3 / 2);
    }
    VECTOR_PUSH(*probes, (probe){PROBE_SHORT, time_conflicting, NULL, memory, L2_CONFLICT_PAGES,
                                 &curve->l2_conflict});
    VECTOR_PUSH(*probes, (probe){PROBE_SHORT, time_conflicting, NULL, memory, L3_CONFLICT_PAGES,
                                 &curve->l3_conflict});
    load_point *flushed = &curve->points[curve->count++];
    *flushed = (load_point){FLUSHED_PAGES, FLUSHED_PAGES, .is_flushed = true};
    VECTOR_PUSH(*probes,
                (probe){PROBE_SHORT, time_flushed, NULL, memory, true, &flushed->times.dependent});
    VECTOR_PUSH(*probes, (probe){PROBE_SHORT, time_flushed, NULL, memory, false,
                                 &flushed->times.independent});
    VECTOR_PUSH(*probes, (probe){PROBE_SHORT, time_flushed_atomics, NULL, memory, 0,
                                 &curve->flushed_atomic});
}
