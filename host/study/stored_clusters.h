// A trace's clusters, computed by the first point of a sweep that needs them and read by the rest.
#pragma once

#include "sampler/sampler.h"

// Sets `options->clusters`, whose `of_unit` the caller frees. `key` stands for the trace, the
// method and its options.
bool stored_clusters_get(const char *folder, uint64_t key, trace_reader *trace,
                         sampler_options *options, failure *why);
