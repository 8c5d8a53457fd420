// Does a batch's pending runs as Slurm job arrays. The nodes must see the folder, the traces and
// this program under the same paths.
#pragma once

#include "host/study/batch/batch.h"

typedef struct {
    const char *partition, *time; // may be NULL
    char *const *sbatch_options;  // passed on as they are
    size_t sbatch_option_count;
    unsigned jobs; // the most that run at once; 0 for no limit
} slurm_options;

// Waits for the folder's earlier jobs, submits what is still missing, and waits for that. False if
// Slurm cannot be used; runs that fail are noted in the batch.
bool slurm_run(batch *runs, const slurm_options *options, failure *why);

// What one element of an array does: point `index` of a plan that slurm_run wrote. If another
// build wrote the plan, the result is still kept as this build's, and `planned_elsewhere` is set.
bool slurm_run_element(const char *plan_path, size_t index, bool *planned_elsewhere, failure *why);
