#include "host/calibrate/probes/crew.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

#define STACK_BYTES (256 << 10)
#define SPINS 2000

typedef enum {
    SHIFT_GATHERING,
    SHIFT_ON,
    SHIFT_CALLED_OFF
} shift_state;

struct crew_shift {
    crew_work *work;
    void *context;
    unsigned count;
    atomic_uint state, arrivals;
};

typedef struct {
    crew_shift *shift;
    unsigned index;
    pthread_t thread;
} member;

static void wait_for(const atomic_uint *value, unsigned least) {
    for (unsigned spins = 0; atomic_load(value) < least; spins++)
        if (spins > SPINS)
            sched_yield();
}

void crew_meet(crew_shift *shift) {
    const unsigned earlier = atomic_fetch_add(&shift->arrivals, 1);
    wait_for(&shift->arrivals, (earlier / shift->count + 1) * shift->count);
}

static void *serve(void *argument) {
    const member *self = argument;
    wait_for(&self->shift->state, SHIFT_ON);
    if (atomic_load(&self->shift->state) == SHIFT_ON)
        self->shift->work(self->shift, self->index, self->shift->context);
    return NULL;
}

static bool start(member *self, int processor) {
    cpu_set_t only;
    CPU_ZERO(&only);
    CPU_SET(processor, &only);
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    pthread_attr_setaffinity_np(&attributes, sizeof only, &only);
    const bool started = pthread_create(&self->thread, &attributes, serve, self) == 0;
    pthread_attr_destroy(&attributes);
    return started;
}

bool crew_run(const crew *self, unsigned count, crew_work *work, void *context) {
    crew_shift shift = {.work = work, .context = context, .count = count};
    member members[MACHINE_MAX_CORES];
    unsigned started = 0;
    for (; started < count; started++) {
        members[started] = (member){.shift = &shift, .index = started};
        if (!start(&members[started], self->processors[started]))
            break;
    }
    atomic_store(&shift.state, started == count ? SHIFT_ON : SHIFT_CALLED_OFF);
    for (unsigned i = 0; i < started; i++)
        pthread_join(members[i].thread, NULL);
    return started == count;
}

static void only_meet(crew_shift *shift, unsigned index, void *context) {
    (void)index, (void)context;
    crew_meet(shift);
}

crew crew_gather(void) {
    crew self = {0};
    cpu_set_t usable;
    if (sched_getaffinity(0, sizeof usable, &usable) == 0)
        for (int i = 0; i < CPU_SETSIZE && self.count < MACHINE_MAX_CORES; i++)
            if (CPU_ISSET(i, &usable))
                self.processors[self.count++] = i;
    while (self.count > 0 && !crew_run(&self, self.count, only_meet, NULL))
        self.count /= 2;
    return self;
}
