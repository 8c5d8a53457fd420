#include "sampler/sampler.h"

#include <string.h>

#include "base/memory.h"
#include "sampler/method.h"

static const sampling_method *const methods[] = {
#define METHOD(name) &name##_method,
#include "sampler/methods.h"
#undef METHOD
};

struct sampler {
    const sampling_method *method;
    void *state;
    sampler_context context;
    uint8_t *modes; // by unit: the most detailed of all passes
};

sampler_options sampler_default_options(void) {
    return (sampler_options){.method = "auto",
                             .clustering = CLUSTER_DBSCAN,
                             .warmup = 2,
                             .history = 4,
                             .use_model = true,
                             .seed = 1};
}

const char *sampler_method_name(size_t index) {
    return index < COUNT_OF(methods) ? methods[index]->name : NULL;
}

const char *sampler_method_summary(size_t index) {
    return index < COUNT_OF(methods) ? methods[index]->summary : NULL;
}

static const sampling_method *find_method(const char *name, failure *why) {
    for (size_t i = 0; i < COUNT_OF(methods); i++)
        if (strcmp(methods[i]->name, name) == 0)
            return methods[i];
    failure_set(why, "unknown sampling method '%s'", name);
    return NULL;
}

bool sampler_method_uses_engine(const char *name) {
    failure ignored;
    const sampling_method *method = find_method(name, &ignored);
    return !method || method->needs_engine;
}

bool sampler_cluster(const sampler_options *options, trace_reader *trace, unit_clusters *clusters,
                     failure *why) {
    *clusters = (unit_clusters){0};
    const sampling_method *method = find_method(options->method, why);
    if (!method || !method->cluster)
        return method != NULL;
    unit_catalog catalog;
    bool ok = catalog_build(&catalog, trace, why);
    if (ok)
        *clusters = method->cluster(&catalog, options);
    catalog_free(&catalog);
    return ok;
}

static bool copy_clusters(sampler_context *context, const unit_clusters *given, failure *why) {
    uint32_t units = context->graph->unit_count;
    context->clusters = (unit_clusters){MEMORY_NEW(uint32_t, units), given->count};
    for (uint32_t unit = 0; unit < units; unit++) {
        if (given->count > units ||
            (context->graph->units[unit].instructions && given->of_unit[unit] >= given->count))
            return failure_set(why, "the stored clusters do not belong to this trace");
        context->clusters.of_unit[unit] = given->of_unit[unit];
    }
    return true;
}

static bool prepare(sampler *self, failure *why) {
    sampler_context *context = &self->context;
    if (self->method->needs_profiles && !catalog_build(&context->catalog, context->trace, why))
        return false;
    const unit_clusters *given = &context->options.clusters;
    if (self->method->cluster && !given->of_unit)
        context->clusters = self->method->cluster(&context->catalog, &context->options);
    else if (self->method->cluster && !copy_clusters(context, given, why))
        return false;
    self->state = self->method->create ? self->method->create(context, why) : context;
    return self->state != NULL;
}

sampler *sampler_create(const sampler_options *options, trace_reader *trace, const machine *arch,
                        unsigned cores, failure *why) {
    const sampling_method *method = find_method(options->method, why);
    if (!method)
        return NULL;
    sampler *self = MEMORY_NEW(sampler, 1);
    self->method = method;
    self->context = (sampler_context){.options = *options,
                                      .trace = trace,
                                      .graph = trace_reader_graph(trace),
                                      .instructions = trace_reader_summary(trace)->instructions,
                                      .arch = arch,
                                      .cores = cores};
    self->modes = MEMORY_NEW(uint8_t, self->context.graph->unit_count);
    if (prepare(self, why))
        return self;
    sampler_destroy(self);
    return NULL;
}

void sampler_destroy(sampler *self) {
    if (!self)
        return;
    if (self->state && self->method->destroy)
        self->method->destroy(self->state);
    for (size_t i = 0; i < self->context.warnings.count; i++)
        free(self->context.warnings.items[i]);
    VECTOR_FREE(self->context.warnings);
    catalog_free(&self->context.catalog);
    free(self->context.clusters.of_unit);
    free(self->modes);
    free(self);
}

void sampler_plan(sampler *self, const unit_site *site, unit_plan *plan) {
    self->method->plan(self->state, site, plan);
    if (plan->mode > self->modes[site->unit])
        self->modes[site->unit] = (uint8_t)plan->mode;
}

void sampler_observe(sampler *self, const unit_site *site, const unit_outcome *outcome) {
    if (self->method->observe)
        self->method->observe(self->state, site, outcome);
}

bool sampler_end_pass(sampler *self, uint64_t cycles) {
    return self->method->end_pass && self->method->end_pass(self->state, cycles);
}

sampler *sampler_detach_pass(sampler *self) {
    void *state = self->method->detach_pass ? self->method->detach_pass(self->state) : NULL;
    if (!state)
        return NULL;
    sampler *part = MEMORY_NEW(sampler, 1);
    *part = (sampler){.method = self->method,
                      .state = state,
                      .modes = MEMORY_NEW(uint8_t, self->context.graph->unit_count)};
    return part;
}

void sampler_join_pass(sampler *self, sampler *part) {
    for (uint32_t unit = 0; unit < self->context.graph->unit_count; unit++)
        if (part->modes[unit] > self->modes[unit])
            self->modes[unit] = part->modes[unit];
    sampler_destroy(part);
}

uint64_t sampler_expected_instructions(const sampler *self) {
    return self->context.expected_instructions;
}

sampler_verdict sampler_conclude(const sampler *self) {
    const sampler_context *context = &self->context;
    return (sampler_verdict){.clusters = context->clusters.count,
                             .has_interval = context->has_interval,
                             .cycles_low = context->cycles_low,
                             .cycles_high = context->cycles_high,
                             .warnings = (const char *const *)context->warnings.items,
                             .warning_count = context->warnings.count};
}

uint32_t sampler_cluster_of(const sampler *self, uint32_t unit) {
    return self->context.clusters.of_unit ? self->context.clusters.of_unit[unit] : 0;
}

unit_mode sampler_mode_of(const sampler *self, uint32_t unit) {
    return (unit_mode)self->modes[unit];
}
