// Seeded random machines and multicore streams that reach the engine's corners: heavy sharing, tiny
// and odd caches and buffers, saturated channels, and time past 2^32 cycles. Over a lockstep link
// this is the differential test, and a failure names the first event that differs.
#pragma once

#include "host/backend/backend.h"

// Draws a machine that fits the backend, and runs about `words` words on it. Checks too that the
// reports come in time order and that their counts agree with the streams.
bool differential_run(backend *engine, uint64_t seed, size_t words, failure *why);
