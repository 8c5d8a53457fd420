// Times one typical instruction of each class of micro-op, where the host has it.
#pragma once

#include "host/calibrate/trials.h"

void operations_add_probes(probe_list *probes, core_times *times);
