// Each thread tallies dice in a slot of its own: next to the others', or lines apart.
#include "test/hardware/common.h"

#include <omp.h>

#define BATCHES 64
#define THROWS 600000

typedef struct {
    uint32_t faces[6];
#ifdef AFTER
    char padding[232];
#endif
} tally;

int main(void) {
    int threads = omp_get_max_threads();
    tally *tallies = NEW(tally, threads);
    memset(tallies, 0, threads * sizeof *tallies);
#pragma omp parallel for
    for (int batch = 0; batch < BATCHES; batch++) {
        tally *own = &tallies[omp_get_thread_num()];
        uint64_t state = (uint64_t)batch;
        for (int i = 0; i < THROWS; i++)
            own->faces[next_random(&state) % 6]++;
    }
    printf("%u\n", tallies[0].faces[0]);
}
