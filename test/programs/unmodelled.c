// OpenMP that the simulator does not model. Each macro adds a construct that one compiler shows.

#include <omp.h>

#include "test/programs/cases.h"

static void all(void) {
    static int values[8];
#pragma omp parallel for ordered(1)
    for (int i = 1; i < 8; i++) {
#pragma omp ordered depend(sink : i - 1)
        values[i] = values[i - 1] + 1;
#pragma omp ordered depend(source)
    }
#pragma omp parallel
    {
#pragma omp for schedule(dynamic)
        for (int i = 0; i < 64; i++) {
#pragma omp cancel for if (i == 3)
            work(1);
        }
#ifdef DETACH
#pragma omp single
        {
            omp_event_handle_t event = 0;
#pragma omp task detach(event)
            work(1);
            omp_fulfill_event(event);
        }
#endif
    }
#ifdef TARGET
#pragma omp target
    work(1);
#endif
}

RUN_CASES(CASE(all))
