// Sorts batches of keys a byte at a time, in static loops. Counting, a short prefix sum and
// scattering alternate between barriers, and keys move from one thread's cache to another's.
#include "traces/workloads/workload.h"

typedef struct {
    size_t batches, count;
} shape;

static const shape sizes[SIZE_COUNT] = {{2, 1 << 14}, {16, 1 << 17}, {32, 1 << 19}};

enum {
    PARTS = 64,
    DIGITS = 256
};

typedef struct {
    uint32_t of_digit[DIGITS];
} tally;

// `places` has a tally for each part of the keys, and a last one for the totals.
static void sort_by_digit(const uint32_t *in, uint32_t *out, size_t count, unsigned shift,
                          tally *places) {
    size_t length = count / PARTS;
#pragma omp for schedule(static)
    for (size_t part = 0; part < PARTS; part++) {
        places[part] = (tally){0};
        for (size_t i = part * length; i < (part + 1) * length; i++)
            places[part].of_digit[(in[i] >> shift) % DIGITS]++;
    }
#pragma omp for schedule(static)
    for (size_t digit = 0; digit < DIGITS; digit++) {
        uint32_t before = 0;
        for (size_t part = 0; part <= PARTS; part++) {
            uint32_t own = places[part].of_digit[digit];
            places[part].of_digit[digit] = before;
            before += own;
        }
    }
#pragma omp for schedule(static)
    for (size_t part = 0; part < PARTS; part++) {
        tally next;
        for (uint32_t digit = 0, lesser = 0; digit < DIGITS; digit++) {
            next.of_digit[digit] = lesser + places[part].of_digit[digit];
            lesser += places[PARTS].of_digit[digit];
        }
        for (size_t i = part * length; i < (part + 1) * length; i++)
            out[next.of_digit[(in[i] >> shift) % DIGITS]++] = in[i];
    }
}

int main(int argc, char **argv) {
    const shape size = sizes[workload_parse(argc, argv)];
    uint32_t *keys = workload_allocate(size.batches * size.count, sizeof(uint32_t));
    uint32_t *spare = workload_allocate(size.count, sizeof(uint32_t));
    tally *places = workload_allocate(PARTS + 1, sizeof(tally));
    uint64_t sum = 0;
    for (size_t i = 0; i < size.count; i++)
        sum += keys[i] = (uint32_t)random_mix(i);
    size_t batch_bytes = size.count * sizeof(uint32_t);
    workload_repeat(keys, batch_bytes, size.batches * batch_bytes);

    taskleap_roi_begin();
#pragma omp parallel
    for (uint32_t *batch = keys; batch < keys + size.batches * size.count; batch += size.count)
        for (unsigned shift = 0; shift < 32; shift += 16) {
            sort_by_digit(batch, spare, size.count, shift, places);
            sort_by_digit(spare, batch, size.count, shift + 8, places);
        }
    taskleap_roi_end();

    bool correct = workload_is_sorted(keys, size.count, sum);
    for (size_t batch = 1; batch < size.batches; batch++)
        correct &= memcmp(keys, keys + batch * size.count, batch_bytes) == 0;
    return workload_verdict("radix_sort", correct);
}
