// Michaud, "Best-Offset Hardware Prefetching" (HPCA 2016), with that paper's parameters. It tries
// each offset in turn, and scores a point if a prefetch with it would have come in time. The host
// knows no times, so a prefetch counts as complete `distance` accesses after it was asked for.
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "models/prefetchers/prefetcher.h"

#define LARGEST_OFFSET 256
#define OFFSET_COUNT 52 // those up to it that have no prime factor above 5
#define RECENT_LINES 256
#define SCORE_MAX 31
#define ROUND_MAX 100
#define BAD_SCORE 1

typedef struct {
    machine_prefetcher settings;
    uint16_t offsets[OFFSET_COUNT];
    uint8_t scores[OFFSET_COUNT];
    uint32_t tried, rounds;
    uint32_t offset; // 0 while none is good enough
    uint64_t recent[RECENT_LINES];
    uint32_t oldest;
    uint64_t under_way[]; // a ring of `distance` lines
} best_offset_state;

static bool has_small_factors(unsigned number) {
    for (unsigned factor = 2; factor <= 5; factor++)
        while (number % factor == 0)
            number /= factor;
    return number == 1;
}

static void *create(const machine_prefetcher *settings) {
    best_offset_state *self =
        memory_zeroed(1, sizeof *self + settings->distance * sizeof *self->under_way);
    self->settings = *settings;
    self->offset = 1;
    unsigned count = 0;
    for (uint16_t offset = 1; offset <= LARGEST_OFFSET; offset++)
        if (has_small_factors(offset))
            self->offsets[count++] = offset;
    return self;
}

static uint64_t *recent_entry(best_offset_state *self, uint64_t line) {
    return &self->recent[(line ^ line / RECENT_LINES) % RECENT_LINES];
}

static void choose_offset(best_offset_state *self) {
    unsigned best = 0;
    for (unsigned i = 1; i < OFFSET_COUNT; i++)
        best = self->scores[i] > self->scores[best] ? i : best;
    self->offset = self->scores[best] > BAD_SCORE ? self->offsets[best] : 0;
    memset(self->scores, 0, sizeof self->scores);
    self->tried = self->rounds = 0;
}

static void learn(best_offset_state *self, uint64_t line) {
    const uint64_t base = line - self->offsets[self->tried];
    const unsigned score = self->scores[self->tried] += *recent_entry(self, base) == base;
    if (++self->tried == OFFSET_COUNT) {
        self->tried = 0;
        self->rounds++;
    }
    if (score == SCORE_MAX || self->rounds == ROUND_MAX)
        choose_offset(self);
}

static unsigned observe(void *state, const prefetch_trigger *access, uint64_t *lines) {
    best_offset_state *self = state;
    const uint64_t line = prefetch_line(access);
    uint64_t *complete = &self->under_way[self->oldest];
    *recent_entry(self, *complete) = *complete;
    *complete = line;
    self->oldest = (self->oldest + 1) % self->settings.distance;
    learn(self, line);
    const unsigned count = self->offset ? self->settings.degree : 0;
    for (unsigned i = 0; i < count; i++)
        lines[i] = line + (uint64_t)(i + 1) * self->offset;
    return count;
}

const cache_prefetcher best_offset_prefetcher = {"best-offset", create, free, observe};
