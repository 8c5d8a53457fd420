// How the recorder divides the trace's private area: heap blocks, the data of threads, the stack
// and thread-local data, in this order.
#pragma once

#include "traces/isa/uop.h"

#define AREA_HEAP TRACE_PRIVATE_BASE
#define AREA_OWNED (TRACE_PRIVATE_BASE + TRACE_PRIVATE_BYTES / 16)
#define AREA_STACK_LOW (TRACE_PRIVATE_BASE + TRACE_PRIVATE_BYTES / 4)
#define AREA_STACK_TOP (TRACE_PRIVATE_BASE + TRACE_PRIVATE_BYTES / 4 * 3)
#define AREA_THREAD_POINTER (TRACE_PRIVATE_BASE + TRACE_PRIVATE_BYTES - 4096 - 2048)
