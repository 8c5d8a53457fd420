// Atomic additions to bins that all threads share.
#include "test/hardware/common.h"

#define BINS 65536
#define BATCHES 512
#define SAMPLES 10000

int main(void) {
    long *bins = NEW(long, BINS);
    memset(bins, 0, BINS * sizeof *bins);
#pragma omp parallel for
    for (int batch = 0; batch < BATCHES; batch++) {
        uint64_t state = (uint64_t)batch;
        for (int i = 0; i < SAMPLES; i++) {
            double sum = 0;
            for (int term = 0; term < 4; term++)
                sum += next_fraction(&state);
#pragma omp atomic
            bins[(int)(sum / 4 * BINS)]++;
        }
    }
    printf("%ld\n", bins[BINS / 2]);
}
