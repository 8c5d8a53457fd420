# `make synth` maps the engine, at its default capacities, to the ECP5's cells, and fails unless its
# large memories become block RAM. `make netlist-test` simulates those cells against the RTL.

SYNTH := $(BUILD)/synth

# No memory is read at the address that is being written unless a bypass covers it.
$(SYNTH)/engine.json: $(RTL_SOURCES) rtl/simulation.svh | $(FPGA_TOOLS)
	@mkdir -p $(@D)
	$(YOSYS) -q -l $(@D)/yosys.log \
	    -p 'read_slang -j 1 -D SYNTHESIS --top engine $(RTL_SOURCES)' \
	    -p 'synth_ecp5 -no-rw-check -nowidelut -top engine -run :check' \
	    -p 'tee -o $(@D)/cells.txt stat; select -assert-min 100 t:DP16KD; select -assert-max 208 t:DP16KD' \
	    -p 'blackbox =A:whitebox; write_json $@'

NETLIST_TEST := $(BUILD)/test/netlist
NETLIST_SOURCES := $(wildcard test/netlist/*.cc)

$(NETLIST_TEST): $(NETLIST_SOURCES) $(wildcard test/netlist/*.h) $(LIBRARY)
	@mkdir -p $(@D)
	$(CXX) $(CPPFLAGS) $(CXXFLAGS) $(LDFLAGS) $(filter-out %.h,$^) $(LDLIBS) -o $@

.PHONY: synth netlist-test
synth:
	scripts/setup.sh bitstream
	$(MAKE) $(SYNTH)/engine.json
	@grep -E 'LUT4|CCU2C|TRELLIS|DP16KD|MULT' $(SYNTH)/cells.txt | sort -u -k2

netlist-test: synth $(NETLIST_TEST)
	$(NETLIST_TEST) $(SYNTH)/engine.json
