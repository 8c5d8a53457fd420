# `make netlist-test` simulates the cells of `make synth` against the RTL.

NETLIST_TEST := $(BUILD)/test/netlist
NETLIST_SOURCES := $(wildcard test/netlist/*.cc)

$(NETLIST_TEST): $(NETLIST_SOURCES) $(wildcard test/netlist/*.h) $(LIBRARY)
	@mkdir -p $(@D)
	$(CXX) $(CPPFLAGS) $(CXXFLAGS) $(LDFLAGS) $(filter-out %.h,$^) $(LDLIBS) -o $@

.PHONY: netlist-test
netlist-test: synth $(NETLIST_TEST)
	$(NETLIST_TEST) $(SYNTH)/engine.json
