# The probes' code must stay as it is written: one of them computes where to jump into it.
$(BUILD)/obj/host/calibrate/probes/%.o: CFLAGS := $(filter-out %-32B-boundaries,$(CFLAGS))
