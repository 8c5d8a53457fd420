// BarrierPoint (Carlson et al., ISPASS 2014). The stretches between global barriers are clustered
// by each thread's code and stack distances, and one of each cluster is timed.
#include <math.h>

#include "base/index_map.h"
#include "base/memory.h"
#include "sampler/published/epochs.h"
#include "sampler/published/phases.h"
#include "sampler/published/regions.h"

#define DEFAULT_MAX_K 20 // the paper's
#define COLD_BIN 64      // after the powers of two: a line that was never touched before
// Above this share in detail, a program has too few barriers for the method to be worth while.
#define USEFUL_SHARE 0.5

// One half of the regions' signatures, projected, and the sums that it has yet to be divided by.
typedef struct {
    float *values;
    double *totals;
    uint64_t seed;
} signature_part;

typedef struct {
    signature_part code, distances;
    index_map last_touch; // by page: `lines` at the time
    uint64_t lines;       // that the units so far have touched, each counting its own
} signer;

static signature_part new_part(size_t regions, uint64_t seed) {
    return (signature_part){MEMORY_NEW(float, (regions * PHASES_DIMENSIONS)),
                            MEMORY_NEW(double, regions), seed};
}

// Each lane has keys of its own, which joins the threads' vectors end to end.
static void add_entry(signature_part *part, size_t index, unsigned lane, uint64_t key,
                      double value) {
    points_project(part->values + index * PHASES_DIMENSIONS, PHASES_DIMENSIONS, part->seed,
                   key * REGION_LANES + lane, value);
    part->totals[index] += value;
}

static unsigned power_of_two(double lines) {
    return (unsigned)log2(lines + 1);
}

// A profile counts distances within its unit, among the lines of one colour.
static void count_own_reuse(const reuse_histogram *reuse, double *bins) {
    for (unsigned bin = 0; bin < REUSE_BINS; bin++) {
        if (reuse->counts[bin] == 0)
            continue;
        uint32_t distance = bin < REUSE_EXACT_BINS ? bin : (4 + bin % 4) << (bin / 4 - 2);
        double lines = statstack_stack_distance(reuse, distance) * PROFILE_PAGE_LINES;
        bins[power_of_two(lines)] += reuse->counts[bin];
    }
}

// A unit's first touch of a line lies as far back as the last unit that touched its page.
static void count_first_touches(signer *self, profile_footprint footprint, double *bins) {
    const uint32_t clock_mask = INT32_MAX; // keeps clear of INDEX_NONE
    profile_page page;
    while (profile_next_page(&footprint, &page)) {
        uint32_t now = self->lines & clock_mask, then = index_map_get(&self->last_touch, page.page);
        int lines = __builtin_popcountll(page.touched);
        bins[then == INDEX_NONE ? COLD_BIN : power_of_two((now - then) & clock_mask)] += lines;
        index_map_put(&self->last_touch, page.page, now);
        self->lines += (uint64_t)lines;
    }
}

static void sign_unit(signer *self, const region_sampler *sampler, uint32_t unit,
                      profile_summary *summary) {
    const unit_catalog *catalog = &sampler->context->catalog;
    const code_table *code = trace_reader_code(catalog->trace);
    size_t index = sampler->region_of[unit];
    unsigned lane = regions_lane(sampler->context->graph, unit);
    catalog_summary(catalog, catalog->kind_of[unit], summary);
    for (size_t b = 0; b < summary->blocks.count; b++) {
        profile_block entry = summary->blocks.items[b];
        add_entry(&self->code, index, lane, entry.block,
                  (double)entry.executions * code->blocks[entry.block].instructions);
    }
    double bins[COLD_BIN + 1] = {0};
    count_own_reuse(&summary->reuse, bins);
    count_first_touches(self, catalog_footprint(catalog, unit), bins);
    for (unsigned bin = 0; bin <= COLD_BIN; bin++)
        if (bins[bin] > 0)
            add_entry(&self->distances, index, lane, bin, bins[bin]);
}

// The two halves are normalised apart. Projection is linear, so joining them is adding them.
static float *sign_regions(const region_sampler *sampler) {
    uint64_t seed = sampler->context->options.seed;
    size_t count = sampler->regions.count;
    signer self = {.code = new_part(count, seed), .distances = new_part(count, ~seed)};
    profile_summary summary = {0};
    for (size_t i = 0; i < sampler->started.count; i++)
        sign_unit(&self, sampler, sampler->started.items[i], &summary);
    for (size_t at = 0; at < count * PHASES_DIMENSIONS; at++) {
        size_t index = at / PHASES_DIMENSIONS;
        self.code.values[at] =
            (float)(self.code.values[at] / self.code.totals[index] +
                    self.distances.values[at] / fmax(self.distances.totals[index], 1));
    }
    VECTOR_FREE(summary.blocks);
    index_map_free(&self.last_touch);
    free(self.distances.values);
    free(self.distances.totals);
    free(self.code.totals);
    return self.code.values;
}

static int compare_keys(const void *a, const void *b) {
    uint64_t left = *(const uint64_t *)a, right = *(const uint64_t *)b;
    return (left > right) - (left < right);
}

static void cut_at_barriers(region_sampler *self) {
    uint32_t *epochs = epochs_find(self->context->graph);
    uint64_t *keys = MEMORY_NEW(uint64_t, self->started.count); // the epoch, then the unit
    for (size_t i = 0; i < self->started.count; i++)
        keys[i] = (uint64_t)epochs[self->started.items[i]] << 32 | self->started.items[i];
    qsort(keys, self->started.count, sizeof *keys, compare_keys);
    for (size_t i = 0; i < self->started.count; i++)
        regions_add_unit(self, (uint32_t)keys[i], i > 0 && keys[i] >> 32 != keys[i - 1] >> 32);
    free(keys);
    free(epochs);
}

static void warn_if_unsuited(const region_sampler *self, const kmeans_result *clustering) {
    double share = 0;
    for (uint32_t cluster = 0; cluster < clustering->count; cluster++)
        share += (double)self->regions.items[clustering->representatives[cluster]].instructions /
                 (double)self->context->instructions;
    if (share > USEFUL_SHARE)
        VECTOR_PUSH(self->context->warnings,
                    memory_format("the program has too few global barriers for BarrierPoint, which "
                                  "times %.0f%% of it; --sampling auto needs none",
                                  100 * share));
}

static void divide(region_sampler *self) {
    const sampler_options *options = &self->context->options;
    cut_at_barriers(self);
    float *signatures = sign_regions(self);
    double *weights = regions_weights(self);
    point_set points = {signatures, weights, self->regions.count, PHASES_DIMENSIONS};
    kmeans_options settings = kmeans_default_options();
    settings.seed = options->seed;
    kmeans_result clustering =
        kmeans_choose(&points, options->points ? options->points : DEFAULT_MAX_K, &settings);
    phases_prefer_middle(&points, &clustering);
    regions_represent(self, &clustering);
    warn_if_unsuited(self, &clustering);
    kmeans_free(&clustering);
    free(weights);
    free(signatures);
}

static void *create(sampler_context *context, failure *why) {
    (void)why;
    static const region_rules rules = {.between_barriers = true, .divide = divide};
    return regions_create(context, &rules);
}

const sampling_method barrierpoint_method = {
    .name = "barrierpoint",
    .summary = "BarrierPoint: cluster the stretches between barriers, and time one of each cluster",
    .create = create,
    REGION_METHOD_FUNCTIONS,
};
