// FASTA (Iordan, Jahre and Natvig, "Challenges of Reducing Cycle-Accurate Simulation Time for TBP
// Applications", 2013). A cheap simulation notes the cycles that every s completed tasks take,
// k-means clusters those numbers, and one window of tasks is timed for each cluster.
#include <math.h>

#include "base/memory.h"
#include "sampler/published/phases.h"
#include "sampler/published/regions.h"

#define DEFAULT_K 6
#define WINDOWS 900 // the paper finds 800 to 1000 best
#define LEAST_TASKS_PER_CORE 8

// Marks the last unit with instructions of every task and chunk, and counts them.
static size_t mark_task_ends(const task_graph *graph, bool *ends_task) {
    size_t count = 0;
    for (const graph_task *task = graph->tasks; task < graph->tasks + graph->task_count; task++) {
        uint32_t last = GRAPH_NONE;
        for (uint32_t unit = task->first_unit; unit != GRAPH_NONE; unit = graph->units[unit].next)
            last = graph->units[unit].instructions ? unit : last;
        if (last != GRAPH_NONE && (task->kind == TASK_EXPLICIT || task->kind == TASK_CHUNK)) {
            ends_task[last] = true;
            count++;
        }
    }
    return count;
}

// Makes a region of each window, and returns the cycles that each took.
static float *cut_windows(region_sampler *self) {
    sampler_context *context = self->context;
    bool *ends_task = MEMORY_NEW(bool, context->graph->unit_count);
    size_t tasks = mark_task_ends(context->graph, ends_task);
    if (tasks == 0) {
        VECTOR_PUSH(context->warnings,
                    memory_format("the program has no tasks, so FASTA counts its slices instead"));
        memset(ends_task, true, context->graph->unit_count);
        tasks = self->ended.count;
    }
    size_t window = context->options.window;
    if (window == 0)
        window = (size_t)fmax((double)tasks / WINDOWS, LEAST_TASKS_PER_CORE * context->cores);

    float *cycles = MEMORY_NEW(float, tasks / window + 1);
    uint64_t window_start = 0;
    for (size_t i = 0, completed = 0; i < self->ended.count; i++) {
        uint32_t unit = self->ended.items[i];
        regions_add_unit(self, unit, completed == window);
        if (completed == window) {
            window_start = self->end_cycles[self->ended.items[i - 1]];
            completed = 0;
        }
        completed += ends_task[unit];
        cycles[self->regions.count - 1] = (float)(self->end_cycles[unit] - window_start);
    }
    free(ends_task);
    return cycles;
}

static void divide(region_sampler *self) {
    const sampler_options *options = &self->context->options;
    float *cycles = cut_windows(self);
    point_set points = {cycles, NULL, self->regions.count, 1};
    kmeans_options settings = kmeans_default_options();
    settings.seed = options->seed;
    kmeans_result clustering =
        kmeans_cluster(&points, options->points ? options->points : DEFAULT_K, &settings);
    phases_prefer_middle(&points, &clustering);
    regions_represent(self, &clustering);
    kmeans_free(&clustering);
    free(cycles);
}

static void *create(sampler_context *context, failure *why) {
    (void)why;
    static const region_rules rules = {.survey_with_model = true, .divide = divide};
    return regions_create(context, &rules);
}

const sampling_method fasta_method = {
    .name = "fasta",
    .summary =
        "FASTA: cluster windows of completed tasks by their modelled time, and time one each",
    .create = create,
    REGION_METHOD_FUNCTIONS,
};
