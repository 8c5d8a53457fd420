# Measurements that are too slow, or too dependent on the host, for CI.
#
#   make validate   sets results beside cachegrind's and llvm-mca's (docs/evaluation/validation.md)
#   make bench      measures speed, size and memory (docs/evaluation/performance.md)
#
# CHAMPSIM=path adds a ChampSim binary to either. PARTS="NAME..." runs only those tables.

BENCH_CFLAGS := -std=c17 -I. -O2 -ffp-contract=off -fno-math-errno $(WARNINGS)
BENCH_ARGUMENTS = --build $(BUILD) $(if $(CHAMPSIM),--champsim "$(CHAMPSIM)") $(PARTS)

.PHONY: validate bench
validate:
	scripts/setup.sh build validate
	$(MAKE) all $(BUILD)/bench/loops $(BUILD)/bench/kernels
	python3 -B test/bench/validate.py $(BENCH_ARGUMENTS)

bench:
	scripts/setup.sh build
	$(MAKE) all $(BUILD)/bench/kernels
	python3 -B test/bench/bench.py $(BENCH_ARGUMENTS)

# llvm-mca reads the very assembly that is run.
$(BUILD)/bench/loops.s: test/bench/loops.c traces/taskleap.h
	@mkdir -p $(@D)
	gcc $(BENCH_CFLAGS) -march=sandybridge -fno-tree-vectorize -S $< -o $@

$(BUILD)/bench/loops: $(BUILD)/bench/loops.s
	gcc $< -lm -o $@

$(BUILD)/bench/kernels: test/bench/kernels.c traces/taskleap.h base/random.h
	@mkdir -p $(@D)
	gcc $(BENCH_CFLAGS) -fopenmp $< -o $@

$(BUILD)/bench/entropy_fit: $(BUILD)/obj/test/bench/entropy_fit.o $(LIBRARY)
	@mkdir -p $(@D)
	$(CXX) $(LDFLAGS) $^ $(LDLIBS) -o $@

tidy/test/bench/%: TIDY_FLAGS += -fopenmp -mavx
