// Recursive tasks that sort random integers.
#include "test/hardware/common.h"

#define COUNT 1200000
#define LEAST_TASK 4096

static void sort(uint32_t *keys, uint32_t *spare, int count) {
    if (count < 2)
        return;
    int half = count / 2;
    if (count >= LEAST_TASK) {
#pragma omp task
        sort(keys, spare, half);
#pragma omp task
        sort(keys + half, spare + half, count - half);
#pragma omp taskwait
    } else {
        sort(keys, spare, half);
        sort(keys + half, spare + half, count - half);
    }
    int left = 0, right = half, out = 0;
    while (left < half)
        spare[out++] = right < count && keys[right] < keys[left] ? keys[right++] : keys[left++];
    memcpy(keys, spare, out * sizeof *keys);
}

int main(void) {
    uint32_t *keys = NEW(uint32_t, COUNT), *spare = NEW(uint32_t, COUNT);
    uint64_t state = 1;
    for (int i = 0; i < COUNT; i++)
        keys[i] = next_random(&state);
#pragma omp parallel
#pragma omp single
    sort(keys, spare, COUNT);
    printf("%u\n", keys[COUNT / 2]);
}
