# The engine's RTL as a Verilator model in the library.

VERILATED_SOURCES := $(RTL_SOURCES) host/backend/verilator/verilator_top.sv
VERILATED_FLAGS := --top-module verilator_top -DFAST_SIMULATION
# The passes that are off would move logic out of the conditions that let a clock skip it. Every
# clock is one more round of Verilator's search for a stable state.
VERILATOR_TUNING := --inline-mult 0 --x-assign fast -fno-split -fno-dfg -fno-merge-cond \
    -fno-reorder --converge-limit 2000000000
MODEL_TUNING := $(if $(call is_clang,$(CXX)),,-fno-tree-reassoc -fno-tree-vectorize)
VERILATED := $(BUILD)/verilated
VERILATOR_INCLUDE := $(shell $(VERILATOR) --getenv VERILATOR_ROOT 2>/dev/null)/include
VERILATOR_CPPFLAGS := -isystem $(VERILATOR_INCLUDE) -isystem $(VERILATOR_INCLUDE)/vltstd
# Verilator's own code and its output are not held to our warnings.
VERILATOR_CXXFLAGS = $(VERILATOR_CPPFLAGS) $(filter-out $(WARNINGS) -g,$(CXXFLAGS)) -w

# Verilator's runtime needs this when clang compiles it.
LDLIBS += -latomic
LIBRARY_OBJECTS += $(BUILD)/obj/host/backend/verilator/verilator.o $(VERILATED)/clocked.o \
    $(VERILATED)/once.o $(VERILATED)/runtime.o

# Prints a source file that includes those in some of the lists that Verilator writes for make.
verilated_unit = MAKEFLAGS= make -s -f $(@D)/Vengine_classes.mk \
    --eval 'unit: ; @printf "\043include <%s.cpp>\n" $(1:%=$$(VM_%))' unit

# The model is compiled as two files: what runs in every clock, and what runs once.
$(VERILATED)/Vengine.h: $(VERILATED_SOURCES) $(RTL_HEADERS) host/backend/verilator/verilator.mk | $(TOOLS_CHECKED)
	$(RM) -r $(@D) && mkdir -p $(@D)
	$(VERILATE) $(VERILATOR_TUNING) --prefix Vengine --Mdir $(@D) $(VERILATED_FLAGS) \
	    $(VERILATED_SOURCES)
	$(call verilated_unit,CLASSES_FAST SUPPORT_FAST) >$(@D)/clocked.cc
	$(call verilated_unit,CLASSES_SLOW SUPPORT_SLOW) >$(@D)/once.cc
	$(call verilated_unit,GLOBAL_FAST GLOBAL_SLOW) >$(@D)/runtime.cc

$(VERILATED)/clocked.o: $(VERILATED)/Vengine.h host/backend/verilator/verilator_model.h
	$(CXX) $(CPPFLAGS) -I$(VERILATED) $(VERILATOR_CXXFLAGS) $(MODEL_TUNING) \
	    -include host/backend/verilator/verilator_model.h -c $(@:.o=.cc) -o $@

$(VERILATED)/once.o $(VERILATED)/runtime.o: $(VERILATED)/Vengine.h
	$(CXX) $(CPPFLAGS) -I$(VERILATED) $(VERILATOR_CXXFLAGS) -O1 -c $(@:.o=.cc) -o $@

$(BUILD)/obj/host/backend/verilator/verilator.o: host/backend/verilator/verilator.cc $(VERILATED)/Vengine.h
	@mkdir -p $(@D)
	$(CXX) $(CPPFLAGS) $(VERILATOR_CPPFLAGS) -isystem $(VERILATED) $(CXXFLAGS) -MMD -MP -c $< -o $@

tidy/host/backend/verilator/verilator.cc: TIDY_FLAGS += $(VERILATOR_CPPFLAGS) -isystem $(VERILATED)

.PHONY: lint-verilated
LINT_TARGETS += lint-verilated
lint-verilated:
	$(VERILATOR) --lint-only -Wall -Wno-BLKSEQ -Irtl $(VERILATED_FLAGS) $(VERILATED_SOURCES)
