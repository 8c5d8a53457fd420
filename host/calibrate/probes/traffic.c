#include "host/calibrate/probes/traffic.h"

#include <math.h>

#include "base/clock.h"

#define TIMED_BYTES (UINT64_C(32) << 20) // by each core
#define USUAL_L2_BYTES (512 << 10)
#define TRANSFER_PAGES 48 // any first-level TLB holds them
#define TRANSFER_ROUNDS 16

typedef struct {
    bool is_cached, copies, is_shared;
} stream_kind;

typedef struct {
    const stream_kind *kind;
    char *start;
    uint64_t bytes_each, passes;
    double began[MACHINE_MAX_CORES], ended[MACHINE_MAX_CORES];
} stream_job;

// With 16 bytes at a time, which is what compilers use unless they are told otherwise.
static void read_lines(const char *from, uint64_t size_bytes) {
    __asm__ volatile(".p2align 6; 1:\n.irp i,0,1,2,3; movaps 16*\\i(%0), %%xmm\\i; .endr\n"
                     "add $64, %0; cmp %1, %0; jb 1b"
                     : "+&r"(from)
                     : "r"(from + size_bytes)
                     : "cc", "memory", "xmm0", "xmm1", "xmm2", "xmm3");
}

// One word of each, since a cache can be quicker than the loads of a whole line.
static void touch_lines(char *from, uint64_t size_bytes, bool copies) {
    for (volatile char *next = from; !copies && next < from + size_bytes;
         next += 2 * TRACE_LINE_BYTES)
        (void)next[0], (void)next[TRACE_LINE_BYTES];
    for (volatile char *next = from; copies && next < from + size_bytes / 2;
         next += TRACE_LINE_BYTES)
        next[size_bytes / 2] = next[0];
}

static void copy_lines(char *from, uint64_t size_bytes) {
    __asm__ volatile(".p2align 6; 1:\n.irp i,0,1,2,3\n"
                     "movaps 16*\\i(%0), %%xmm0; movaps %%xmm0, 16*\\i(%0, %2); .endr\n"
                     "add $64, %0; cmp %1, %0; jb 1b"
                     : "+&r"(from)
                     : "r"(from + size_bytes), "r"(size_bytes)
                     : "cc", "memory", "xmm0");
}

static void stream(crew_shift *shift, unsigned member, void *context) {
    stream_job *job = context;
    char *own = job->start + member * job->bytes_each;
    for (int pass = 0; job->kind->is_cached && pass < 3; pass++)
        touch_lines(own, job->bytes_each, job->kind->copies);
    crew_meet(shift);
    job->began[member] = clock_seconds();
    for (uint64_t pass = 0; pass < job->passes; pass++)
        if (job->kind->is_cached)
            touch_lines(own, job->bytes_each, job->kind->copies);
        else if (job->kind->copies)
            copy_lines(own, job->bytes_each / 2);
        else
            read_lines(own, job->bytes_each);
    job->ended[member] = clock_seconds();
}

// `size` is each core's footprint.
static double time_stream(const probe *self) {
    traffic *state = self->context;
    stream_job job = {.kind = self->subject, .bytes_each = self->size};
    const unsigned cores = job.kind->is_shared ? state->cores.count : 1;
    if (state->next_byte + cores * job.bytes_each > state->memory->size_bytes)
        state->next_byte = 0;
    job.start = state->memory->bytes + state->next_byte;
    job.passes = job.kind->is_cached ? 1 + TIMED_BYTES / 4 / job.bytes_each : 1;
    state->next_byte += cores * job.bytes_each;
    if (!job.kind->is_cached) // whatever the other probes left there
        read_lines(state->memory->bytes + (state->next_byte < state->memory->size_bytes / 2
                                               ? state->memory->size_bytes / 4 * 3
                                               : 0),
                   state->memory->size_bytes / 4);
    if (!crew_run(&state->cores, cores, stream, &job))
        return INFINITY;
    double began = INFINITY, ended = 0;
    for (unsigned i = 0; i < cores; i++) {
        began = fmin(began, job.began[i]);
        ended = fmax(ended, job.ended[i]);
    }
    const uint64_t lines = cores * job.passes * job.bytes_each / TRACE_LINE_BYTES;
    return (ended - began) / (double)(job.kind->copies ? lines / 2 : lines);
}

typedef struct {
    char *bytes;
    uint32_t offsets[TRANSFER_PAGES];
    double seconds;
} transfer_job;

// One member writes some lines, and the other then loads them, each after the one before.
static void transfer(crew_shift *shift, unsigned member, void *context) {
    transfer_job *job = context;
    const transfer_job own = *job;
    double seconds = 0;
    for (int round = 0; round <= TRANSFER_ROUNDS; round++) {
        crew_meet(shift);
        for (size_t i = 0; member == 1 && i < TRANSFER_PAGES; i++)
            *(volatile uint64_t *)(own.bytes + own.offsets[i]) = ARENA_WORD;
        crew_meet(shift);
        const double start = clock_seconds();
        uint64_t word = ARENA_WORD;
        for (size_t i = 0; member == 0 && i < TRANSFER_PAGES; i++)
            word = arena_load_after(word, own.bytes + own.offsets[i]);
        __asm__ volatile("lfence" ::: "memory");
        const double end = clock_seconds(), reading = clock_seconds() - end;
        seconds += round > 0 ? end - start - reading : 0;
    }
    if (member == 0)
        job->seconds = seconds / (TRANSFER_ROUNDS * TRANSFER_PAGES);
}

// Between the first core and any other.
static double time_transfer(const probe *self) {
    traffic *state = self->context;
    const int *all = state->cores.processors;
    const uint64_t other = 1 + random_below(&state->memory->random, state->cores.count - 1);
    const crew pair = {{all[0], all[other]}, 2};
    transfer_job job = {.bytes = state->memory->bytes};
    arena_pick_flushed(state->memory, job.offsets, TRANSFER_PAGES);
    return crew_run(&pair, 2, transfer, &job) && job.seconds > 0 ? job.seconds : INFINITY;
}

static void add_streams(probe_list *probes, traffic *self, uint64_t l2_bytes, bool is_shared,
                        stream_times *times) {
    static const stream_kind KINDS[2][4] = {
        {{true, false, false}, {false, false, false}, {false, true, false}, {true, true, false}},
        {{true, false, true}, {false, false, true}, {false, true, true}, {true, true, true}},
    };
    const stream_kind *kinds = KINDS[is_shared];
    const uint64_t cores = is_shared ? self->cores.count : 1;
    uint64_t bytes = self->memory->size_bytes / 4 / cores / SMALL_PAGE_BYTES * SMALL_PAGE_BYTES;
    bytes = bytes < TIMED_BYTES ? bytes : TIMED_BYTES;
    const struct {
        const stream_kind *kind;
        uint64_t bytes;
        double *figure;
    } rows[] = {
        {&kinds[0], is_shared ? 0 : l2_bytes / 2, &times->l2_read},
        {&kinds[0], l2_bytes * 4, &times->l3_read},
        {&kinds[3], l2_bytes * 4, &times->l3_copy},
        {&kinds[1], bytes, &times->memory_read},
        {&kinds[2], bytes, &times->memory_copy},
    };
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++)
        if (rows[i].bytes > 0 && rows[i].bytes * cores <= self->memory->size_bytes)
            VECTOR_PUSH(*probes, (probe){PROBE_LONG, time_stream, rows[i].kind, self, rows[i].bytes,
                                         rows[i].figure});
}

void traffic_add_probes(probe_list *probes, traffic *self, measurements *found) {
    const uint64_t reported = found->reported[CACHE_L2].size_bytes;
    const uint64_t l2_bytes = reported ? reported : USUAL_L2_BYTES;
    if (self->cores.count > 0)
        add_streams(probes, self, l2_bytes, false, &found->one_core);
    if (self->cores.count < 2)
        return;
    add_streams(probes, self, l2_bytes, true, &found->all_cores);
    VECTOR_PUSH(*probes, (probe){PROBE_PLACED, time_transfer, NULL, self, 0, &found->transfer});
}
