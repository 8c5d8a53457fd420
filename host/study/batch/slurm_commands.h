// Runs Slurm's commands and reads their answers, whatever the user has set to change their form.
#pragma once

#include "base/failure.h"
#include "base/vector.h"

typedef VECTOR(char *) slurm_words;

// Runs a command, whose words it frees. Returns its output, to be released with free(), or NULL.
char *slurm_ask(slurm_words *words, failure *why);

// The clusters that sbatch will choose from, given these options of the user's; NULL for the local
// one.
const char *slurm_clusters(char *const *sbatch_options, size_t count);
// Whether the user has a job of this name that is queued or running. False if Slurm does not say.
bool slurm_has_jobs(const char *clusters, const char *name, bool *found, failure *why);
// The most elements that an array may have, up to `most`. 0 if the cluster allows no arrays.
size_t slurm_array_limit(const char *clusters, size_t most);
