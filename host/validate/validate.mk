# The library that times a region of interest natively. Like the recorder's, it takes none of the
# simulator's flags.

MARKERS_FLAGS := -mgeneral-regs-only -fno-stack-protector -fcf-protection=none

all: $(BUILD)/lib/taskleap/markers.so
$(BUILD)/lib/taskleap/markers.so: host/validate/preload/markers.c host/validate/stopwatch.h
	@mkdir -p $(@D)
	$(CC) $(RECORDER_CFLAGS) $(MARKERS_FLAGS) -fPIC -shared $< -o $@

tidy/host/validate/preload/%: TIDY_FLAGS += -std=gnu17 $(MARKERS_FLAGS)
