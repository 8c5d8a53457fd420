// Merge sort in which both sorting and merging split recursively into tasks. Tasks of one type
// either split or do the work, so their type says little about their behaviour.
#include "traces/workloads/workload.h"

typedef struct {
    size_t count;
    size_t sort_cutoff, merge_cutoff; // no tasks are made for this many keys or fewer
} shape;

static const shape sizes[SIZE_COUNT] = {
    {1 << 14, 256, 1024}, {5 << 17, 512, 2048}, {1 << 22, 2048, 8192}};

enum {
    INSERTION_CUTOFF = 8
};

typedef struct {
    const uint32_t *keys;
    size_t count;
} run;

static void merge_serially(run a, run b, uint32_t *out) {
    const uint32_t *a_end = a.keys + a.count, *b_end = b.keys + b.count;
    while (a.keys < a_end && b.keys < b_end)
        *out++ = *b.keys < *a.keys ? *b.keys++ : *a.keys++;
    while (a.keys < a_end)
        *out++ = *a.keys++;
    while (b.keys < b_end)
        *out++ = *b.keys++;
}

static size_t count_below(run sorted, uint32_t key) {
    size_t low = 0, high = sorted.count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (sorted.keys[middle] < key)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void merge(run a, run b, uint32_t *out, const shape *size) {
    if (a.count + b.count <= size->merge_cutoff) {
        merge_serially(a, b, out);
        return;
    }
    run longer = a.count < b.count ? b : a, shorter = a.count < b.count ? a : b;
    size_t half = longer.count / 2, below = count_below(shorter, longer.keys[half]);
#pragma omp task
    merge((run){longer.keys, half}, (run){shorter.keys, below}, out, size);
#pragma omp task
    merge((run){longer.keys + half, longer.count - half},
          (run){shorter.keys + below, shorter.count - below}, out + half + below, size);
#pragma omp taskwait
}

static void insertion_sort(uint32_t *keys, size_t count) {
    for (size_t i = 1; i < count; i++) {
        uint32_t key = keys[i];
        size_t place = i;
        for (; place > 0 && keys[place - 1] > key; place--)
            keys[place] = keys[place - 1];
        keys[place] = key;
    }
}

// Both arrays start with the same keys. They end up sorted in `keys`.
static void sort(uint32_t *keys, uint32_t *spare, size_t count, const shape *size) {
    size_t half = count / 2;
    if (count <= INSERTION_CUTOFF) {
        insertion_sort(keys, count);
        return;
    }
    if (count <= size->sort_cutoff) { // NOLINT(bugprone-branch-clone): the pragmas differ
        sort(spare, keys, half, size);
        sort(spare + half, keys + half, count - half, size);
    } else {
#pragma omp task
        sort(spare, keys, half, size);
#pragma omp task
        sort(spare + half, keys + half, count - half, size);
#pragma omp taskwait
    }
    merge((run){spare, half}, (run){spare + half, count - half}, keys, size);
}

int main(int argc, char **argv) {
    const shape *size = &sizes[workload_parse(argc, argv)];
    uint32_t *keys = workload_allocate(size->count, sizeof(uint32_t));
    uint32_t *spare = workload_allocate(size->count, sizeof(uint32_t));
    uint64_t sum = 0;
    for (size_t i = 0; i < size->count; i++)
        sum += keys[i] = spare[i] = (uint32_t)random_mix(i);

    taskleap_roi_begin();
#pragma omp parallel
#pragma omp single
    sort(keys, spare, size->count, size);
    taskleap_roi_end();

    return workload_verdict("merge_sort", workload_is_sorted(keys, size->count, sum));
}
