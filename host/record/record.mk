# The parts of the recorder that run in the recorded process. They take none of the simulator's
# flags, as sanitizers cannot work there.

RECORDER := $(BUILD)/lib/taskleap/recorder
RECORDER_CFLAGS := -std=gnu17 -O2 -g $(WARNINGS) -I. -D_GNU_SOURCE
RECORDER_HEADERS := host/record/graph/wire.h traces/format/graph.h traces/isa/uop.h \
    traces/isa/access.h $(call below,host/record/preload host/record/valgrind,*.h)
VALGRIND_INCLUDE := $(patsubst -I%,-isystem %,$(shell pkg-config --silence-errors --cflags valgrind))
# omp-tools.h lies among clang's own headers, which must not hide the compiler's.
OMPT_HEADER ?= $(lastword $(sort $(wildcard /usr/lib/llvm-*/lib/clang/*/include/omp-tools.h)))
PRELOAD_FLAGS := $(VALGRIND_INCLUDE) $(if $(OMPT_HEADER),-idirafter $(dir $(OMPT_HEADER)))
TOOL_FLAGS := $(VALGRIND_INCLUDE) -DVGA_amd64=1 -DVGO_linux=1 -DVGP_amd64_linux=1 \
    -DVGPV_amd64_linux_vanilla=1
TOOL_SOURCES := $(call below,host/record/valgrind,*.c)
# The functions of Valgrind's that the tool stands in for.
TOOL_OVERRIDES := h_generic_calc_MAddF32 h_generic_calc_MAddF64 \
    $(sort $(shell grep -ohP '__wrap_\K\w+' $(TOOL_SOURCES)))

all: $(addprefix $(RECORDER)/,taskleap-amd64-linux launcher libgomp.so.1 \
    vgpreload_core-amd64-linux.so vgpreload_taskleap-amd64-linux.so)

$(RECORDER)/taskleap-amd64-linux: $(TOOL_SOURCES) $(RECORDER_HEADERS)
	@mkdir -p $(@D)
	$(CC) $(RECORDER_CFLAGS) $(TOOL_FLAGS) -fno-strict-aliasing -fno-builtin -fno-stack-protector \
	    -fno-pie $(filter %.c,$^) -o $@ -static -nodefaultlibs -nostartfiles -u _start \
	    -Wl,-Ttext-segment=$(shell pkg-config --variable=valt_load_address valgrind) \
	    $(TOOL_OVERRIDES:%=-Wl,--wrap=%) $(shell pkg-config --libs valgrind) -lgcc-sup-amd64-linux

$(RECORDER)/launcher: host/record/preload/launcher.c host/record/environment.h $(RECORDER_HEADERS)
	@mkdir -p $(@D)
	$(CC) $(RECORDER_CFLAGS) $< -o $@

# Valgrind preloads the files of these two names. A wrapper must end by returning, not by a jump, for
# the tool to see that the program has control again.
$(RECORDER)/vgpreload_core-amd64-linux.so: $(addprefix host/record/preload/,startup.c threads.c)
$(RECORDER)/vgpreload_taskleap-amd64-linux.so: host/record/preload/heap.c
$(RECORDER)/vgpreload_%.so: $(RECORDER_HEADERS)
	@mkdir -p $(@D)
	$(CC) $(RECORDER_CFLAGS) $(PRELOAD_FLAGS) -fPIC -fvisibility=hidden -fexceptions -fno-builtin \
	    -fno-optimize-sibling-calls -shared -Wl,-z,now $(filter %.c,$^) -o $@

# The stand-in for libgomp has all its entry points, but those for plugins and foreign runtimes.
REAL_LIBGOMP := $(dir $(realpath $(shell $(CC) -print-file-name=libgomp.so)))libgomp.so.1
OPENMP_EXPORTS := $(BUILD)/generated/libgomp_exports.inc
OPENMP_FLAGS := $(PRELOAD_FLAGS) -I$(dir $(OPENMP_EXPORTS)) -DREAL_LIBGOMP='"$(REAL_LIBGOMP)"'

$(OPENMP_EXPORTS): $(REAL_LIBGOMP)
	@mkdir -p $(@D)
	nm -D --defined-only $< | grep -vE 'PLUGIN|interop|_uid' | \
	    sed -nE 's/.* T (\w+).*/FORWARD(\1)/p' | sort -u >$@

$(RECORDER)/libgomp.so.1: $(wildcard host/record/preload/openmp/*) $(OPENMP_EXPORTS) $(RECORDER_HEADERS)
	@mkdir -p $(@D)
	$(CC) $(RECORDER_CFLAGS) $(OPENMP_FLAGS) -fPIC -fvisibility=hidden -fexceptions -shared \
	    -Wl,-z,now,-Bsymbolic-functions,-soname,$(@F),--version-script,$(filter %.map,$^) \
	    $(filter %.c,$^) -o $@

tidy/host/record/preload/openmp/forward.c: $(OPENMP_EXPORTS)
tidy/host/record/valgrind/%: TIDY_FLAGS += -std=gnu17 $(TOOL_FLAGS)
tidy/host/record/preload/%: TIDY_FLAGS += -std=gnu17 $(OPENMP_FLAGS)
