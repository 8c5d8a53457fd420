#include "host/study/batch/local.h"

#include <poll.h>
#include <string.h>

#include "base/memory.h"
#include "host/study/batch/worker.h"

#define PROGRESS_MILLISECONDS 200

typedef struct {
    const char *folder;
    batch_run *run; // NULL while the slot is free
    worker process;
} job_slot;

// A guess at a run's time, which only the progress bar relies on.
static double cost_of(const batch_run *run) {
    const sim_request *request = &run->point.request;
    uint64_t instructions =
        request->instruction_limit ? request->instruction_limit : run->trace->instructions;
    bool is_full = strcmp(request->sampling.method, "none") == 0;
    bool is_slow = strcmp(request->backend, "verilator") == 0;
    return ((double)instructions + 1) * (is_full ? 50 : 1) * (is_slow ? 10 : 1);
}

static void post_progress(void *mailbox, double fraction) {
    ((worker_mailbox *)mailbox)->fraction = fraction;
}

static bool run_slot(const void *context, worker_mailbox *mailbox) {
    const job_slot *slot = context;
    study_point point = slot->run->point;
    point.request.progress = post_progress;
    point.request.progress_context = mailbox;
    return point_run(&point, slot->folder, &mailbox->why);
}

// Gives the slot the next pending run, if there is one.
static void fill_slot(batch *runs, job_slot *slot, size_t *next) {
    while (!slot->run && *next < runs->runs.count) {
        batch_run *run = &runs->runs.items[(*next)++];
        if (!batch_is_pending(run))
            continue;
        *slot = (job_slot){.folder = runs->folder, .run = run};
        failure why;
        if (!worker_start(&slot->process, run_slot, slot, &why)) {
            batch_fail(runs, run, why.message);
            slot->run = NULL;
        }
    }
}

static void finish_slot(batch *runs, job_slot *slot) {
    failure why;
    if (worker_finish(&slot->process, &why))
        failure_set(&why, "its result cannot be read back");
    if (!batch_collect(runs, slot->run))
        batch_fail(runs, slot->run, why.message);
    slot->run = NULL;
}

void local_run(batch *runs, unsigned jobs) {
    double all_cost = 0, finished_cost = 0;
    for (size_t i = 0; i < runs->runs.count; i++)
        all_cost += batch_is_pending(&runs->runs.items[i]) ? cost_of(&runs->runs.items[i]) : 0;
    job_slot *slots = MEMORY_NEW(job_slot, jobs);
    struct pollfd *watched = MEMORY_NEW(struct pollfd, jobs);
    for (size_t next = 0;;) {
        double running_cost = 0;
        bool running = false;
        for (unsigned i = 0; i < jobs; i++) {
            fill_slot(runs, &slots[i], &next);
            watched[i] = (struct pollfd){.fd = slots[i].run ? slots[i].process.ended : -1};
            if (slots[i].run) {
                running_cost += cost_of(slots[i].run) * slots[i].process.mailbox->fraction;
                running = true;
            }
        }
        if (!running)
            break;
        runs->progress(runs->context, (finished_cost + running_cost) / all_cost);
        poll(watched, jobs, PROGRESS_MILLISECONDS);
        for (unsigned i = 0; i < jobs; i++)
            if (slots[i].run && watched[i].revents) {
                finished_cost += cost_of(slots[i].run);
                finish_slot(runs, &slots[i]);
            }
    }
    free(watched);
    free(slots);
}
