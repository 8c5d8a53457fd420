# The engine's tests run the verilator backend with the RTL's assertions on. These objects come
# before the library, and so take the place of its model.

CHECKED := $(BUILD)/checked
CHECKED_OBJECTS := $(CHECKED)/model.o $(CHECKED)/verilator.o
CHECKED_TESTS := $(patsubst test/unit/%_test.cc,%,$(wildcard test/unit/engine_*_test.cc)) \
    interval_core differential assertions

$(CHECKED)/model.cc: $(VERILATED_SOURCES) $(RTL_HEADERS)
	$(RM) -r $(@D) && mkdir -p $(@D)
	$(VERILATE) $(VERILATOR_TUNING) $(WITH_ASSERTIONS) --prefix Vengine --Mdir $(@D) \
	    $(VERILATED_FLAGS) $(VERILATED_SOURCES)
	cd $(@D) && printf '#include "%s"\n' Vengine*.cpp >model.cc

$(CHECKED)/model.o: $(CHECKED)/model.cc host/backend/verilator/verilator_model.h
	$(CXX) $(CPPFLAGS) -I$(CHECKED) $(VERILATOR_CXXFLAGS) -O1 \
	    -include host/backend/verilator/verilator_model.h -c $< -o $@

$(CHECKED)/verilator.o: host/backend/verilator/verilator.cc $(CHECKED)/model.cc
	$(CXX) $(CPPFLAGS) $(VERILATOR_CPPFLAGS) -isystem $(CHECKED) $(CXXFLAGS) -MMD -MP -c $< -o $@

$(CHECKED_TESTS:%=$(BUILD)/test/%_test): $(CHECKED_OBJECTS)

# One block alone, so that a test can break a handshake at its pins.

UNPACKER_MODEL := $(BUILD)/board/unpacker

$(UNPACKER_MODEL)/model.cc: rtl/protocol_pkg.sv rtl/board/link_pkg.sv rtl/board/unpacker.sv \
    $(RTL_HEADERS)
	@mkdir -p $(@D)
	$(call verilate_board,unpacker)

$(UNPACKER_MODEL)/model.o: $(UNPACKER_MODEL)/model.cc
	$(CXX) $(VERILATOR_CXXFLAGS) -O0 -c $< -o $@

$(BUILD)/test/assertions_test: $(UNPACKER_MODEL)/model.o
$(BUILD)/obj/test/unit/assertions_test.o tidy/test/unit/assertions_test.cc: $(UNPACKER_MODEL)/model.cc
$(BUILD)/obj/test/unit/assertions_test.o tidy/test/unit/assertions_test.cc: \
    private CPPFLAGS += $(VERILATOR_CPPFLAGS) -isystem $(UNPACKER_MODEL)

-include $(CHECKED)/verilator.d
