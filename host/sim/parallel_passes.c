#include "host/sim/parallel_passes.h"

#include <pthread.h>
#include <stdatomic.h>

#include "base/memory.h"

typedef struct {
    trace_reader *trace;
    sim_request request; // with no progress or spans, which belong to the calling thread
    VECTOR(sampler *) parts;
    atomic_size_t taken;
} pass_queue;

typedef struct {
    pass_queue *queue;
    pthread_t thread;
    sim_result result;
    bool ok;
    failure why;
} worker;

static bool drain(pass_queue *queue, pass_state *pass, failure *why) {
    sampler *own = pass->method;
    bool ok = true;
    while (ok) {
        size_t next = atomic_fetch_add(&queue->taken, 1);
        if (next >= queue->parts.count)
            break;
        schedule_totals ignored;
        pass->method = queue->parts.items[next];
        ok = pass_run(pass, &ignored, why);
    }
    pass->method = own;
    return ok;
}

static void *work(void *argument) {
    worker *self = argument;
    pass_queue *queue = self->queue;
    const sim_request *request = &queue->request;
    pass_state pass = {.trace = queue->trace,
                       .request = request,
                       .replay = scheduler_create(trace_reader_graph(queue->trace),
                                                  &request->arch.runtime, request->cores),
                       .engine = engine_driver_open(queue->trace, request, &self->why),
                       .result = &self->result};
    self->ok = pass.engine && drain(queue, &pass, &self->why);
    engine_driver_close(pass.engine);
    scheduler_destroy(pass.replay);
    VECTOR_FREE(pass.outcomes);
    return NULL;
}

// A device holds one engine, and a limit on instructions counts those of one.
static bool may_run_in_parallel(const sim_request *request) {
    return request->jobs > 1 && !request->device && request->instruction_limit == 0;
}

bool parallel_passes_run(pass_state *pass, schedule_totals *totals, uint64_t *timed_elsewhere,
                         failure *why) {
    if (!may_run_in_parallel(pass->request))
        return pass_run(pass, totals, why);
    pass_queue queue = {.trace = pass->trace, .request = *pass->request};
    queue.request.progress = NULL;
    queue.request.keep_spans = false;
    for (sampler *part; (part = sampler_detach_pass(pass->method));)
        VECTOR_PUSH(queue.parts, part);

    // If a thread cannot be started, the others take its share.
    worker *workers = MEMORY_NEW(worker, queue.parts.count);
    size_t started = 0;
    for (; started < queue.parts.count && started + 1 < pass->request->jobs; started++) {
        workers[started].queue = &queue;
        if (pthread_create(&workers[started].thread, NULL, work, &workers[started]) != 0)
            break;
    }
    bool ok = pass_run(pass, totals, why) && drain(&queue, pass, why);
    atomic_store(&queue.taken, queue.parts.count);
    for (worker *w = workers; w < workers + started; w++) {
        pthread_join(w->thread, NULL);
        *timed_elsewhere += w->result.detailed_instructions;
        if (ok && !w->ok)
            ok = failure_set(why, "%s", w->why.message);
    }
    for (size_t i = 0; i < queue.parts.count; i++)
        sampler_join_pass(pass->method, queue.parts.items[i]);
    VECTOR_FREE(queue.parts);
    free(workers);
    return ok;
}
