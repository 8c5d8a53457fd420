# The opencl backend carries the kernel's source, as one file with no includes.

KERNEL_SOURCE := $(BUILD)/generated/engine_kernel.cl
LDLIBS += -lOpenCL

$(KERNEL_SOURCE): hls/engine.cl $(wildcard hls/*.h) models/machine/spread.h
	@mkdir -p $(@D)
	$(CC) -E -P -x c -undef -nostdinc -D__OPENCL_VERSION__=120 -I. $< -o $@

$(KERNEL_SOURCE:.cl=.inc): $(KERNEL_SOURCE)
	od -An -v -tu1 $< | sed -e 's/[0-9]\+/&,/g' -e '$$s/$$/ 0/' >$@

$(BUILD)/obj/host/backend/opencl/opencl_program.o: $(KERNEL_SOURCE:.cl=.inc)
