// SimPoint: cluster the program's portions by their basic-block vectors, and time one of each
// cluster. Variance SimPoint first times random portions, to learn how many clusters it needs.
#include "base/memory.h"
#include "base/random.h"
#include "sampler/published/phases.h"
#include "sampler/published/regions.h"

#define DEFAULT_MAX_K 30
#define DEFAULT_ERROR_BOUND 0.05 // the paper's
#define BOOTSTRAP_DRAWS 10       // the least that the paper calls reasonable

typedef struct {
    point_set points;
    kmeans_options options;
    // Variance SimPoint's clusterings by rising k, until it has chosen one.
    VECTOR(kmeans_result) candidates;
} simpoint;

static point_set project_portions(const region_sampler *self) {
    const sampler_context *context = self->context;
    const code_table *code = trace_reader_code(context->trace);
    float *values = MEMORY_NEW(float, (self->regions.count * PHASES_DIMENSIONS));
    profile_summary summary = {0};
    for (size_t i = 0; i < self->started.count; i++) {
        uint32_t unit = self->started.items[i], portion = self->region_of[unit];
        catalog_summary(&context->catalog, context->catalog.kind_of[unit], &summary);
        for (size_t b = 0; b < summary.blocks.count; b++) {
            profile_block entry = summary.blocks.items[b];
            points_project(values + (size_t)portion * PHASES_DIMENSIONS, PHASES_DIMENSIONS,
                           context->options.seed, entry.block,
                           (double)entry.executions * code->blocks[entry.block].instructions /
                               (double)self->regions.items[portion].instructions);
        }
    }
    VECTOR_FREE(summary.blocks);
    return (point_set){values, regions_weights(self), self->regions.count, PHASES_DIMENSIONS};
}

// Fills BOOTSTRAP_DRAWS rows with one random portion of each cluster. Every clustering takes them
// in the same shuffled order, so most samples serve several. A small cluster repeats its own.
static uint32_t *draw_portions(const simpoint *own, const kmeans_result *clustering) {
    size_t count = own->points.count, k = clustering->count;
    uint32_t *order = MEMORY_NEW(uint32_t, count), *taken = MEMORY_NEW(uint32_t, k);
    uint32_t *draws = MEMORY_NEW(uint32_t, (BOOTSTRAP_DRAWS * k));
    random_source random = {own->options.seed};
    for (uint32_t i = 0; i < count; i++) {
        size_t other = random_below(&random, i + 1);
        order[i] = order[other];
        order[other] = i;
    }
    for (size_t i = 0; i < count; i++) {
        uint32_t cluster = clustering->labels[order[i]];
        if (taken[cluster] < BOOTSTRAP_DRAWS)
            draws[taken[cluster]++ * k + cluster] = order[i];
    }
    for (size_t at = 0; at < BOOTSTRAP_DRAWS * k; at++)
        if (at / k >= taken[at % k])
            draws[at] = draws[at - taken[at % k] * k];
    free(taken);
    free(order);
    return draws;
}

static void want_bootstrap_samples(region_sampler *self, simpoint *own, k_list *ks) {
    phases_keep_well_formed(&own->points, ks, &own->options);
    for (size_t i = 0; i < ks->count; i++) {
        kmeans_result candidate = kmeans_cluster(&own->points, ks->items[i], &own->options);
        VECTOR_PUSH(own->candidates, candidate);
        uint32_t *draws = draw_portions(own, &candidate);
        for (size_t at = 0; at < (size_t)BOOTSTRAP_DRAWS * candidate.count; at++)
            regions_want(self, draws[at]);
        free(draws);
    }
}

static void divide(region_sampler *self) {
    const sampler_options *options = &self->context->options;
    regions_cut_portions(self);
    simpoint *own = self->own = MEMORY_NEW(simpoint, 1);
    own->points = project_portions(self);
    own->options = kmeans_default_options();
    own->options.seed = options->seed;
    uint32_t max_k = options->points ? options->points : DEFAULT_MAX_K;
    k_list ks = phases_every_k(&own->points, max_k);
    kmeans_result clustering = {0};
    if (options->selection == SELECTION_STANDARD) {
        clustering = kmeans_choose(&own->points, max_k, &own->options);
        phases_prefer_middle(&own->points, &clustering);
    } else {
        own->options.bic_threshold = PHASES_BIC_THRESHOLD;
        if (options->selection == SELECTION_EARLY)
            clustering = phases_early(&own->points, &ks, &own->options);
        else
            want_bootstrap_samples(self, own, &ks);
    }
    if (clustering.count > 0)
        regions_represent(self, &clustering);
    kmeans_free(&clustering);
    VECTOR_FREE(ks);
}

static double bootstrap(const region_sampler *self, const kmeans_result *clustering) {
    size_t count = (size_t)BOOTSTRAP_DRAWS * clustering->count;
    uint32_t *draws = draw_portions(self->own, clustering);
    double *samples = MEMORY_NEW(double, count);
    for (size_t at = 0; at < count; at++)
        samples[at] = regions_cpi(self, draws[at]);
    double bound = phases_error_bound(clustering, samples, BOOTSTRAP_DRAWS);
    free(samples);
    free(draws);
    return bound;
}

static void drop_candidates(simpoint *own) {
    for (size_t i = 0; i < own->candidates.count; i++)
        kmeans_free(&own->candidates.items[i]);
    VECTOR_FREE(own->candidates);
}

// The smallest clustering whose bound meets the target, or else the one with the tightest bound.
static void review(region_sampler *self) {
    simpoint *own = self->own;
    if (own->candidates.count == 0)
        return;
    double target = self->context->options.target_error;
    target = target > 0 ? target : DEFAULT_ERROR_BOUND;
    kmeans_result *chosen = own->candidates.items;
    self->error_bound = bootstrap(self, chosen);
    for (size_t i = 1; i < own->candidates.count && self->error_bound > target; i++) {
        double bound = bootstrap(self, &own->candidates.items[i]);
        if (bound < self->error_bound) {
            self->error_bound = bound;
            chosen = &own->candidates.items[i];
        }
    }
    if (self->error_bound > target)
        VECTOR_PUSH(self->context->warnings,
                    memory_format("the tightest error bound is %.1f%%, not %g%%: raise --points",
                                  100 * self->error_bound, 100 * target));
    phases_prefer_middle(&own->points, chosen);
    regions_represent(self, chosen);
    drop_candidates(own);
}

static void release(void *state) {
    simpoint *own = state;
    drop_candidates(own);
    free((void *)own->points.values);
    free((void *)own->points.weights);
    free(own);
}

static void *create(sampler_context *context, failure *why) {
    (void)why;
    static const region_rules rules = {.divide = divide, .review = review, .release = release};
    return regions_create(context, &rules);
}

const sampling_method simpoint_method = {
    .name = "simpoint",
    .summary = "SimPoint: time one interval of each phase; meant for serial programs",
    .create = create,
    REGION_METHOD_FUNCTIONS,
};
