# The kernel of hls/ for data-centre cards, for `--backend opencl --device FILE`.
#
# NEVER RUN: the project has neither vendor's tools nor a card. The tests only check that the two
# inputs compile, as C++ and as OpenCL C. docs/reference/backends.md says what to expect.
#
#   make xclbin CARD=PLATFORM    AMD, with Vitis and XRT; `platforminfo --list` gives the names
#   make aocx CARD=BOARD         Intel, with its discontinued OpenCL SDK; `aoc -list-boards`

CARD_BUILD = $(BUILD)/cards/$(notdir $(CARD))
NEED_CARD = $(if $(CARD),,$(error name the card: make $@ CARD=NAME))
VITIS_KERNEL := fpga_bitstreams/cards/vitis_kernel.cc
VITIS_FLAGS = --target hw --platform $(CARD) --temp_dir $(CARD_BUILD)/temp --log_dir $(CARD_BUILD)

.PHONY: xclbin aocx
xclbin:
	$(NEED_CARD)
	mkdir -p $(CARD_BUILD)
	cp $(VITIS_KERNEL) $(CARD_BUILD)/engine.cpp
	v++ --compile $(VITIS_FLAGS) --kernel engine_kernel -I$(CURDIR) $(CARD_BUILD)/engine.cpp \
	    --output $(CARD_BUILD)/engine.xo
	v++ --link $(VITIS_FLAGS) $(CARD_BUILD)/engine.xo --output $(CARD_BUILD)/engine.xclbin

aocx: $(BUILD)/generated/engine_kernel.cl
	$(NEED_CARD)
	mkdir -p $(CARD_BUILD)
	aoc -board=$(CARD) $< -o $(CARD_BUILD)/engine.aocx

$(BUILD)/cards/compiles: $(VITIS_KERNEL) $(wildcard hls/*.h)
	@mkdir -p $(@D)
	$(CXX) -std=c++14 -I. -fsyntax-only $<
	touch $@

tidy/$(VITIS_KERNEL): TIDY_FLAGS += -Wno-missing-field-initializers
