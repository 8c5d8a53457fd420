#include "host/sim/read_ahead.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <time.h>

#include "base/memory.h"
#include "base/processors.h"
#include "models/machine/machine.h"

// The thread naps and looks again, since waking it would cost the caller more than a piece does.
// The rings of all busy cores together hold enough to outlast the shortest nap.
#define SHORTEST_NAP_NS 50000L
#define LONGEST_NAP_NS 1600000L
#define RING_PIECES 32
#define LEAST_PIECES_AHEAD 4

typedef struct {
    pthread_mutex_t making; // held to make a piece, and to change the next three
    atomic_bool is_open;    // the job has given a piece and has more, so the thread may help
    bool has_failed;
    failure why;
    atomic_uint made, taken; // pieces of this job; the last one taken is still in use
    bool is_drained;         // the caller's own
    word_piece ring[RING_PIECES];
} lane;

struct read_ahead {
    piece_maker make;
    void *context;
    pthread_t thread;
    bool tried_thread, has_thread;
    atomic_bool closing;
    lane lanes[MACHINE_MAX_CORES];
};

// The caller holds the lane's lock.
static void make_piece(read_ahead *self, unsigned core) {
    lane *own = &self->lanes[core];
    word_piece *piece = &own->ring[own->made % RING_PIECES];
    own->has_failed = !self->make(self->context, core, piece, &own->why);
    own->is_open = !own->has_failed && !piece->is_last;
    own->made += !own->has_failed;
}

static bool is_wanting(const lane *own, unsigned depth) {
    return own->is_open && own->made - own->taken + 1 < depth;
}

// Makes a piece for each core that has room for one. False if none has.
static bool help_all(read_ahead *self) {
    unsigned open = 0;
    for (unsigned core = 0; core < MACHINE_MAX_CORES; core++)
        open += self->lanes[core].is_open;
    unsigned depth = open * LEAST_PIECES_AHEAD < RING_PIECES ? RING_PIECES / (open ? open : 1)
                                                             : LEAST_PIECES_AHEAD;
    bool helped = false;
    for (unsigned core = 0; core < MACHINE_MAX_CORES; core++) {
        lane *own = &self->lanes[core];
        if (!is_wanting(own, depth) || pthread_mutex_trylock(&own->making))
            continue;
        if (is_wanting(own, depth))
            make_piece(self, core);
        pthread_mutex_unlock(&own->making);
        helped = true;
    }
    return helped;
}

static void *help(void *context) {
    read_ahead *self = context;
    struct timespec nap = {.tv_nsec = SHORTEST_NAP_NS};
    while (!self->closing) {
        if (help_all(self)) {
            nap.tv_nsec = SHORTEST_NAP_NS;
        } else {
            nanosleep(&nap, NULL);
            nap.tv_nsec *= nap.tv_nsec < LONGEST_NAP_NS ? 2 : 1;
        }
    }
    return NULL;
}

static void start_thread(read_ahead *self) {
    self->tried_thread = true;
    if (processors_usable() > 1)
        self->has_thread = pthread_create(&self->thread, NULL, help, self) == 0;
}

read_ahead *read_ahead_create(piece_maker make, void *context) {
    read_ahead *self = MEMORY_NEW(read_ahead, 1);
    self->make = make;
    self->context = context;
    for (lane *own = self->lanes; own < self->lanes + MACHINE_MAX_CORES; own++) {
        pthread_mutex_init(&own->making, NULL);
        own->is_drained = true;
    }
    return self;
}

void read_ahead_destroy(read_ahead *self) {
    self->closing = true;
    if (self->has_thread)
        pthread_join(self->thread, NULL);
    for (lane *own = self->lanes; own < self->lanes + MACHINE_MAX_CORES; own++) {
        pthread_mutex_destroy(&own->making);
        for (int i = 0; i < RING_PIECES; i++)
            VECTOR_FREE(own->ring[i].words);
    }
    free(self);
}

void read_ahead_begin(read_ahead *self, unsigned core) {
    lane *own = &self->lanes[core];
    own->made = own->taken = 0;
    own->is_drained = false;
}

// Waits for the piece that the thread is making, which is quicker than sleeping; or else makes one.
static bool await_piece(read_ahead *self, unsigned core, failure *why) {
    lane *own = &self->lanes[core];
    while (own->made == own->taken) {
        if (pthread_mutex_trylock(&own->making)) {
            sched_yield();
            continue;
        }
        if (own->made == own->taken && !own->has_failed)
            make_piece(self, core);
        bool has_piece = own->made != own->taken;
        pthread_mutex_unlock(&own->making);
        if (!has_piece) {
            *why = own->why;
            return false;
        }
    }
    return true;
}

bool read_ahead_take(read_ahead *self, unsigned core, const word_piece **piece, failure *why) {
    lane *own = &self->lanes[core];
    *piece = NULL;
    if (own->is_drained)
        return true;
    if (!await_piece(self, core, why))
        return false;
    *piece = &own->ring[own->taken++ % RING_PIECES];
    own->is_drained = (*piece)->is_last;
    if (!own->is_drained && !self->tried_thread)
        start_thread(self);
    return true;
}
