// The timing engine as an OpenCL kernel of one work-item. `engine` keeps it between launches.
#include "hls/engine.h"

__kernel __attribute__((reqd_work_group_size(1, 1, 1))) void
engine_kernel(__global engine_state *engine, const __global ulong *in, uint count,
              __global ulong *out) {
    engine_launch(engine, in, count, out);
}
