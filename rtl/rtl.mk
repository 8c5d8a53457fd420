# The engine's RTL: its sources, its lint, and the protocol's copy.

RTL_PACKAGES := rtl/protocol_pkg.sv rtl/engine_pkg.sv
RTL_SOURCES := $(RTL_PACKAGES) $(filter-out $(RTL_PACKAGES),$(sort $(wildcard rtl/*.sv)))
RTL_HEADERS := $(wildcard rtl/*.svh)

VERILATOR ?= verilator
# For every use of Verilator but lint. Each release finds new things to warn of.
VERILATE := $(VERILATOR) --cc -O3 --output-split 0 -Irtl \
    -Wno-fatal -Wno-lint -Wno-style -Wno-MULTIDRIVEN
# The tests' builds add this, to turn on rtl/assertions.svh.
WITH_ASSERTIONS := --assert -DASSERTIONS

.PHONY: protocol lint-rtl
protocol:
	scripts/protocol_to_sv.py hls/protocol.h >rtl/protocol_pkg.sv

LINT_TARGETS += lint-rtl
lint-rtl:
	scripts/protocol_to_sv.py hls/protocol.h | diff rtl/protocol_pkg.sv -
	$(VERILATOR) --lint-only -Wall -Irtl --top-module engine $(RTL_SOURCES)
	$(VERILATOR) --lint-only -Wall -Irtl $(WITH_ASSERTIONS) --top-module engine $(RTL_SOURCES)
