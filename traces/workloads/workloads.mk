# `make workloads` builds each benchmark as build/workloads/NAME. They take none of the simulator's
# flags: they are recorded, so sanitizers must stay out, and Valgrind emulates FMA slowly.

WORKLOAD_CC ?= gcc
WORKLOAD_CFLAGS ?= -O2 -ffp-contract=off -fno-math-errno
WORKLOADS := $(patsubst traces/workloads/%.c,$(BUILD)/workloads/%,$(wildcard traces/workloads/*.c))

.PHONY: workloads
workloads: $(WORKLOADS)
test-programs: workloads

$(BUILD)/workloads/%: traces/workloads/%.c $(wildcard traces/workloads/*.h) traces/taskleap.h
	@mkdir -p $(@D)
	$(WORKLOAD_CC) -std=c17 -I. -D_GNU_SOURCE $(WORKLOAD_CFLAGS) $(WARNINGS) -fopenmp -pthread \
	    $< -lm -o $@
