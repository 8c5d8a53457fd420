// Does a batch's pending runs on this machine, each in a process of its own.
#pragma once

#include "host/study/batch/batch.h"

// `jobs` at a time, in order. Runs that fail are noted in the batch.
void local_run(batch *runs, unsigned jobs);
