# The ECPIX-5's bitstream. docs/reference/fpga.md explains the targets and their settings.

ECPIX5 := fpga_bitstreams/ecpix5
ECPIX5_BUILD := $(BUILD)/ecpix5
BOARD_SEED ?= 1
BOARD_CABLE ?= ecpix5

BITSTREAM_INPUTS := $(RTL_SOURCES) $(LINK_SOURCES) \
    $(ECPIX5_SOURCES) $(UDP_CORE_INPUTS) $(ECPIX5)/pins.lpf $(ECPIX5)/flow.mk \
    fpga_bitstreams/requirements.txt
BITSTREAM_SETTINGS := BOARD_ADDRESS BOARD_PORT BOARD_CLOCK_MHZ BOARD_SEED
# No memory is read where it is being written, unless a bypass covers that.
BOARD_SYNTH := synth_ecp5 -no-rw-check -nowidelut
# With Yosys's own 300 ps, the mapper trades depth for area that routing then cannot afford.
WIRE_DELAY_PS := 900
MANIFEST := python3 fpga_bitstreams/manifest.py

.PHONY: bitstream bitstream-check program always

# Rewritten only when a source or a setting has changed.
$(ECPIX5_BUILD)/inputs.json: always
	@mkdir -p $(@D)
	@$(MANIFEST) snapshot $@ --sources $(BITSTREAM_INPUTS) \
	    $(foreach name,$(BITSTREAM_SETTINGS),--setting $(name)=$($(name)))

$(ECPIX5_BUILD)/udp_core.v: $(ECPIX5_BUILD)/inputs.json | $(LITEETH)
	$(UDP_CORE) --address $(BOARD_ADDRESS) --port $(BOARD_PORT) --clock-mhz $(BOARD_CLOCK_MHZ) \
	    --output $@

# Only Yosys's own front end can give parameters to the PLL. synth_ecp5's last step, which is left
# out, would only rename the nets.
$(ECPIX5_BUILD)/netlist.json: $(ECPIX5_BUILD)/udp_core.v | $(RTL_SOURCES) $(FPGA_TOOLS)
	$(YOSYS) -q -l $(@D)/yosys.log \
	    -p 'read_slang -j 1 -D SYNTHESIS -I rtl --top board $(RTL_SOURCES) $(LINK_SOURCES)' \
	    -p 'read_verilog $<; read_verilog -sv $(ECPIX5_SOURCES)' \
	    -p 'chparam -set ClockMhz $(BOARD_CLOCK_MHZ) ecpix5_top' \
	    -p '$(BOARD_SYNTH) -top ecpix5_top -run :map_luts' \
	    -p 'abc9 -maxlut 4 -W $(WIRE_DELAY_PS); $(BOARD_SYNTH) -run map_cells:check' \
	    -p 'stat; blackbox =A:whitebox; write_json $@'

# A miss is left for the manifest to refuse, so that the report with its critical path is kept.
$(ECPIX5_BUILD)/routed.config: $(ECPIX5_BUILD)/netlist.json
	$(NEXTPNR) --um5g-85k --package CABGA554 --speed 8 --seed $(BOARD_SEED) --json $< \
	    --placer-heap-timingweight 25 --timing-allow-fail \
	    --lpf $(ECPIX5)/pins.lpf --textcfg $@ --report $(@D)/report.json -q -l $(@D)/nextpnr.log

$(ECPIX5_BUILD)/taskleap.bit: $(ECPIX5_BUILD)/routed.config
	$(ECPPACK) --compress $< $@

$(ECPIX5_BUILD)/manifest.json: $(ECPIX5_BUILD)/taskleap.bit fpga_bitstreams/manifest.py
	$(MANIFEST) write $@ --snapshot $(@D)/inputs.json --report $(@D)/report.json --bitstream $<

bitstream:
	scripts/setup.sh bitstream
	$(MAKE) $(ECPIX5_BUILD)/manifest.json
	cp $(ECPIX5_BUILD)/taskleap.bit $(ECPIX5_BUILD)/manifest.json $(ECPIX5)/

bitstream-check:
	@$(MANIFEST) check $(ECPIX5)/manifest.json --bitstream $(ECPIX5)/taskleap.bit \
	    --sources $(BITSTREAM_INPUTS)

program: bitstream-check
	scripts/setup.sh program
	openFPGALoader -b $(BOARD_CABLE) $(ECPIX5)/taskleap.bit
