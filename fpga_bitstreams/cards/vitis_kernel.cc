// The kernel of hls/ for AMD's Vitis HLS, which takes C++. It has the arguments of hls/engine.cl,
// and Vitis makes each pointer a port to the card's memory.
#include "hls/engine.h"

extern "C" void engine_kernel(engine_state *engine, const uint64_t *in, uint32_t count,
                              uint64_t *out) {
    engine_launch(engine, in, count, out);
}
