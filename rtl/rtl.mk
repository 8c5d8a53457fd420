# The engine's RTL: its Verilator model for the library, its lint, and the protocol's copy.

RTL_PACKAGES := rtl/protocol_pkg.sv rtl/engine_pkg.sv
RTL_SOURCES := $(RTL_PACKAGES) $(filter-out $(RTL_PACKAGES),$(sort $(wildcard rtl/*.sv)))

# Capacities cost the simulated engine next to nothing until a machine uses them.
VERILATED_CAPACITIES := Cores=64 QueueWords=1024 RobSize=2048 MemoryQueue=512 Mshrs=128 \
    PredictorEntries=65536 IndirectEntries=4096 Ways=64 RowWays=8 Rows=2097152 EpochBits=8 \
    PickWidth=16 BypassIssue=1\'b1 RegisterLookup=1\'b0
VERILATED_FLAGS := --top-module engine -DLAZY_CACHE_RAM $(VERILATED_CAPACITIES:%=-G%)
# The passes that are off would move logic out of the conditions that let a clock skip it.
VERILATOR_TUNING := -O3 --inline-mult 0 --output-split 0 --x-assign fast \
    -fno-split -fno-dfg -fno-merge-cond
VERILATED := $(BUILD)/verilated
VERILATOR_INCLUDE := $(shell verilator --getenv VERILATOR_ROOT 2>/dev/null)/include
VERILATOR_CPPFLAGS := -isystem $(VERILATOR_INCLUDE) -isystem $(VERILATOR_INCLUDE)/vltstd
# Verilator's own code and its output are not held to our warnings.
VERILATOR_CXXFLAGS = $(VERILATOR_CPPFLAGS) $(filter-out $(WARNINGS) -g,$(CXXFLAGS)) -w

# Verilator's runtime needs this when clang compiles it.
LDLIBS += -latomic
LIBRARY_OBJECTS += $(BUILD)/obj/host/backend/verilator.o $(VERILATED)/clocked.o \
    $(VERILATED)/once.o $(VERILATED)/runtime.o

# The model is compiled as two files: what runs in every clock, with the host's memory inlined, and
# what runs once.
$(VERILATED)/Vengine.h: $(RTL_SOURCES) rtl/rtl.mk scripts/tighten_model.py
	$(RM) -r $(@D) && mkdir -p $(@D)
	verilator --cc $(VERILATOR_TUNING) -Wno-fatal --Mdir $(@D) $(VERILATED_FLAGS) $(RTL_SOURCES)
	cat $(@D)/*__Slow.cpp >$(@D)/once.cc && $(RM) $(@D)/*__Slow.cpp
	cat $(@D)/*.cpp >$(@D)/model.inc
	scripts/tighten_model.py $(@D)/model.inc
	printf '#include "%s"\n' host/backend/lazy_ram.h model.inc host/backend/verilator_tick.h \
	    >$(@D)/clocked.cc

$(VERILATED)/clocked.o: $(VERILATED)/Vengine.h host/backend/lazy_ram.h host/backend/verilator_tick.h
	$(CXX) $(CPPFLAGS) $(VERILATOR_CXXFLAGS) -c $(@:.o=.cc) -o $@

$(VERILATED)/once.o: $(VERILATED)/Vengine.h
	$(CXX) $(CPPFLAGS) $(VERILATOR_CXXFLAGS) -O1 -c $(@:.o=.cc) -o $@

$(VERILATED)/runtime.o: $(VERILATED)/Vengine.h
	printf '#include "%s"\n' verilated.cpp verilated_threads.cpp >$(@:.o=.cc)
	$(CXX) $(CPPFLAGS) $(VERILATOR_CXXFLAGS) -O1 -c $(@:.o=.cc) -o $@

$(BUILD)/obj/host/backend/verilator.o: host/backend/verilator.cc $(VERILATED)/Vengine.h
	@mkdir -p $(@D)
	$(CXX) $(CPPFLAGS) $(VERILATOR_CPPFLAGS) -isystem $(VERILATED) $(CXXFLAGS) -MMD -MP -c $< -o $@

tidy/host/backend/verilator.cc: TIDY_FLAGS += $(VERILATOR_CPPFLAGS) -isystem $(VERILATED)

.PHONY: protocol lint-rtl
protocol:
	scripts/protocol_to_sv.py hls/protocol.h >rtl/protocol_pkg.sv

LINT_TARGETS += lint-rtl
lint-rtl:
	scripts/protocol_to_sv.py hls/protocol.h | diff rtl/protocol_pkg.sv -
	verilator --lint-only -Wall --top-module engine $(RTL_SOURCES)
	verilator --lint-only -Wall $(VERILATED_FLAGS) $(RTL_SOURCES)
