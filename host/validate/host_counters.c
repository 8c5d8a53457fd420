#include "host/validate/host_counters.h"

#include <linux/perf_event.h>
#include <math.h>
#include <sys/syscall.h>
#include <unistd.h>

const host_event HOST_EVENTS[HOST_COUNTER_COUNT] = {
    {"instructions", "instructions", PERF_TYPE_HARDWARE, PERF_COUNT_HW_INSTRUCTIONS},
    {"cycles", "cycles of busy cores", PERF_TYPE_HARDWARE, PERF_COUNT_HW_CPU_CYCLES},
    {"mispredictions", "mispredictions", PERF_TYPE_HARDWARE, PERF_COUNT_HW_BRANCH_MISSES},
    {"l1d_misses", "L1D misses", PERF_TYPE_HW_CACHE,
     PERF_COUNT_HW_CACHE_L1D | PERF_COUNT_HW_CACHE_OP_READ << 8 |
         PERF_COUNT_HW_CACHE_RESULT_MISS << 16},
    {"last_level_misses", "last-level misses", PERF_TYPE_HARDWARE, PERF_COUNT_HW_CACHE_MISSES},
};

host_counters host_counters_open(const host_event *events) {
    host_counters self;
    for (host_counter i = 0; i < HOST_COUNTER_COUNT; i++) {
        struct perf_event_attr event = {
            .size = sizeof event,
            .type = events[i].type,
            .config = events[i].config,
            .read_format = PERF_FORMAT_TOTAL_TIME_ENABLED | PERF_FORMAT_TOTAL_TIME_RUNNING,
            .disabled = 1,
            .inherit = 1,
            .enable_on_exec = 1,
            .exclude_kernel = 1,
            .exclude_hv = 1,
        };
        self.descriptors[i] =
            (int)syscall(SYS_perf_event_open, &event, 0, -1, -1, PERF_FLAG_FD_CLOEXEC);
    }
    return self;
}

void host_counters_close(host_counters *self, double *counts) {
    for (host_counter i = 0; i < HOST_COUNTER_COUNT; i++) {
        counts[i] = NAN;
        if (self->descriptors[i] < 0)
            continue;
        struct {
            uint64_t count, enabled_ns, running_ns;
        } got;
        // With too few counters, the kernel lets the events take turns.
        if (read(self->descriptors[i], &got, sizeof got) == sizeof got && got.running_ns > 0)
            counts[i] = (double)got.count * ((double)got.enabled_ns / (double)got.running_ns);
        close(self->descriptors[i]);
        self->descriptors[i] = -1;
    }
}
