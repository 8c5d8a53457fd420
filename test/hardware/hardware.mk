# `make hardware` calibrates, and sets the simulated times of some 70 programs beside this host's
# own (docs/evaluation/hardware.md). PARTS="STAGE... OPTION..." goes to the script.

.PHONY: hardware
hardware:
	scripts/setup.sh build hardware
	$(MAKE) $(PARALLEL) all
	test/hardware/hardware.py --build $(BUILD) --lot all $(PARTS)

tidy/test/hardware/%: TIDY_FLAGS += -fopenmp $(PRELOAD_FLAGS)
