# The two simulations of the board design: the virtual board, and Ethernet frames through the MAC.

BOARD_CPPFLAGS := $(VERILATOR_CPPFLAGS) -DBOARD_CLOCK_MHZ=$(BOARD_CLOCK_MHZ)

# $(call verilate_board,TOP,FLAGS) makes $(@D)/model.cc, which includes the whole model.
define verilate_board
	$(RM) $(@D)/V$(1)*
	$(VERILATE) $(WITH_ASSERTIONS) --Mdir $(@D) --top-module $(1) $(2) $(filter %.vlt %.sv %.v,$^)
	cd $(@D) && printf '#include "%s"\n' V$(1)*.cpp >model.cc
endef

# The virtual board.

VIRTUAL_BOARD := $(BUILD)/bin/virtual-board
BOARD_MODEL := $(BUILD)/board/virtual

$(BOARD_MODEL)/model.cc: $(RTL_SOURCES) $(RTL_HEADERS) $(LINK_SOURCES)
	@mkdir -p $(@D)
	$(call verilate_board,board)

$(BOARD_MODEL)/model.o: $(BOARD_MODEL)/model.cc
	$(CXX) $(VERILATOR_CXXFLAGS) -O1 -c $< -o $@

$(VIRTUAL_BOARD): test/board/virtual_board.cc test/board/faulty_wire.h $(BOARD_MODEL)/model.o \
    $(VERILATED)/runtime.o
	@mkdir -p $(@D)
	$(CXX) $(CPPFLAGS) $(BOARD_CPPFLAGS) -isystem $(BOARD_MODEL) $(CXXFLAGS) $(LDFLAGS) \
	    $(filter-out %.h,$^) -o $@

.PHONY: virtual-board projection
virtual-board test-programs: $(VIRTUAL_BOARD)

projection: all workloads $(VIRTUAL_BOARD)
	BUILD=$(BUILD) test/board/projection.sh

tidy/test/board/virtual_board.cc: $(BOARD_MODEL)/model.cc
tidy/test/board/virtual_board.cc: TIDY_FLAGS += $(BOARD_CPPFLAGS) -isystem $(BOARD_MODEL)

# The Ethernet test. An echo stands in for the engine, which then need not be compiled again.

ETHERNET_MODEL := $(BUILD)/board/ethernet
SHELL_SOURCES := test/board/generated.vlt $(ETHERNET_MODEL)/udp_core.v \
    test/board/ecp5_primitives.sv $(LINK_SOURCES) $(ECPIX5_SOURCES)
SHELL_FLAGS := --timescale 1ns/1ps -GClockMhz=$(BOARD_CLOCK_MHZ)

$(ETHERNET_MODEL)/udp_core.v: $(UDP_CORE_INPUTS) | $(LITEETH)
	@mkdir -p $(@D)
	$(UDP_CORE) --address 192.0.2.50 --port 7470 --clock-mhz $(BOARD_CLOCK_MHZ) --output $@

$(ETHERNET_MODEL)/model.cc: rtl/protocol_pkg.sv $(RTL_HEADERS) $(SHELL_SOURCES) test/board/echo_engine.sv
	$(call verilate_board,ecpix5_top,$(SHELL_FLAGS))

$(ETHERNET_MODEL)/model.o: $(ETHERNET_MODEL)/model.cc
	$(CXX) $(VERILATOR_CXXFLAGS) -O0 -c $< -o $@

$(BUILD)/test/ethernet_test: $(ETHERNET_MODEL)/model.o
$(BUILD)/obj/test/unit/ethernet_test.o tidy/test/unit/ethernet_test.cc: $(ETHERNET_MODEL)/model.cc
$(BUILD)/obj/test/unit/ethernet_test.o tidy/test/unit/ethernet_test.cc: \
    private CPPFLAGS += $(BOARD_CPPFLAGS) -isystem $(ETHERNET_MODEL)

.PHONY: lint-board
LINT_TARGETS += lint-board
lint-board: $(RTL_SOURCES) $(SHELL_SOURCES)
	$(VERILATOR) --lint-only -Wall -Irtl $(WITH_ASSERTIONS) --top-module ecpix5_top $(SHELL_FLAGS) \
	    $(filter %.vlt,$^) $(filter-out %.vlt,$^)
