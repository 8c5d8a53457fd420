// The stratified random baseline of the SimPoint paper: divide the program into equal sections, and
// time one random portion of each.
#include "base/random.h"

#include <math.h>

#include "base/memory.h"
#include "sampler/published/regions.h"

#define DEFAULT_SECTIONS 30

static void divide(region_sampler *self) {
    const sampler_options *options = &self->context->options;
    regions_cut_portions(self);
    size_t count = self->regions.count;
    kmeans_result sections = {.count = options->points ? options->points : DEFAULT_SECTIONS};
    sections.count = sections.count < count ? sections.count : (uint32_t)count;
    sections.labels = MEMORY_NEW(uint32_t, count);
    sections.representatives = MEMORY_NEW(uint32_t, sections.count);
    random_source random = {options->seed};
    for (uint32_t section = 0; section < sections.count; section++) {
        // A portion is drawn by its instructions, of which some have many more than others.
        uint64_t instructions = 0;
        for (size_t i = section * count / sections.count;
             i < (section + 1) * count / sections.count; i++) {
            sections.labels[i] = section;
            instructions += self->regions.items[i].instructions;
            if (random_below(&random, instructions) < self->regions.items[i].instructions)
                sections.representatives[section] = (uint32_t)i;
        }
    }
    regions_represent(self, &sections);
    kmeans_free(&sections);
}

// Student's t at 95%, by the first terms of its series: within 3% from 3 degrees of freedom on.
static double student_95(double freedom) {
    return 1.96 + 2.372 / freedom + 2.823 / pow(freedom, 2) + 2.556 / pow(freedom, 3);
}

// One sample cannot show the variance within its section. The differences between neighbouring
// sections stand in for it, which errs on the wide side.
static void review(region_sampler *self) {
    double sections = self->context->clusters.count, sum = 0, squares = 0, last = -1;
    for (uint32_t i = 0; i < self->regions.count; i++) {
        if (self->regions.items[i].stand_in != i)
            continue;
        double cpi = regions_cpi(self, i);
        squares += last < 0 ? 0 : (cpi - last) * (cpi - last);
        sum += last = cpi;
    }
    if (sections < 4 || sum == 0)
        return;
    double variance = squares / (2 * (sections - 1));
    self->error_bound = student_95(sections - 1) * sqrt(variance / sections) / (sum / sections);
}

static void *create(sampler_context *context, failure *why) {
    (void)why;
    static const region_rules rules = {.divide = divide, .review = review};
    return regions_create(context, &rules);
}

const sampling_method random_method = {
    .name = "random",
    .summary = "time one random interval from each section of the program: a baseline",
    .create = create,
    REGION_METHOD_FUNCTIONS,
};
