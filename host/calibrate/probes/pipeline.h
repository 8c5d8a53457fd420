// Times what a core does around its operations: dispatch, branches, copies and forwarding.
#pragma once

#include "host/calibrate/trials.h"

void pipeline_add_probes(probe_list *probes, core_times *times);
