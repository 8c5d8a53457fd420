# Builds build/bin/taskleap. Each part with rules of its own keeps them in a *.mk file beside it.

BUILD ?= build
OPTIMIZE ?= -O2 -g
WARNINGS := -Wall -Wextra -Werror
# For the targets that start a build of their own, unless the user has chosen a number of jobs.
JOBS ?= $(shell nproc)
PARALLEL = $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS))
MAKEFLAGS += --no-print-directory
PACKAGES := libzstd jansson inih libelf libdw zlib liblzma

# Skylake and its relatives run a jump slowly if it crosses a 32-byte boundary, which costs the
# engines a tenth of their speed. $(1) is the compiler.
comma := ,
is_clang = $(findstring clang,$(shell $(1) --version 2>/dev/null))
host_tuning = -march=x86-64-v2 \
    $(if $(call is_clang,$(1)),,-Wa$(comma))-mbranches-within-32B-boundaries
C_TUNING := $(call host_tuning,$(CC))
CXX_TUNING := $(call host_tuning,$(CXX))

CPPFLAGS += -I. -I$(BUILD)/generated -D_GNU_SOURCE
# Contraction is off so that every compiler computes the same estimates.
CFLAGS += -std=c17 $(OPTIMIZE) $(C_TUNING) $(WARNINGS) -ffp-contract=off -pthread
CXXFLAGS += -std=c++17 $(OPTIMIZE) $(CXX_TUNING) $(WARNINGS) -pthread
LDLIBS += $(shell pkg-config --silence-errors --libs $(PACKAGES)) -lm -pthread

# $(call below,FOLDERS,PATTERN): each folder's own files come before those of its subfolders.
below = $(foreach folder,$(1),$(sort $(wildcard $(folder)/$(2))) \
    $(sort $(wildcard $(folder)/*/$(2))) $(sort $(wildcard $(folder)/*/*/$(2))))

# What runs in the recorded process, the commands and the workloads are no part of the library.
LIBRARY_SOURCES := $(filter-out host/cli/% host/record/preload/% host/record/valgrind/% \
    host/validate/preload/% traces/workloads/%,$(call below,base traces models sampler host,*.c))
LIBRARY_OBJECTS := $(LIBRARY_SOURCES:%.c=$(BUILD)/obj/%.o)
CLI_OBJECTS := $(patsubst %.c,$(BUILD)/obj/%.o,$(call below,host/cli,*.c))
LIBRARY := $(BUILD)/lib/libtaskleap.a
PROGRAM := $(BUILD)/bin/taskleap
TOOLS_CHECKED := $(BUILD)/tools-checked

.PHONY: all clean
.DELETE_ON_ERROR:
all: $(PROGRAM)

# A part adds to LIBRARY_OBJECTS, LDLIBS and the prerequisites of `all`. It builds its own folder
# alone, and may use what the parts before it define.
include $(call below,traces models rtl fpga_bitstreams host scripts test,*.mk)

$(TOOLS_CHECKED): scripts/check_tools.sh
	@$< 'compiler=$(CC)' 'compiler=$(CXX)' 'verilator=$(VERILATOR)' python=python3 valgrind=valgrind
	@mkdir -p $(@D) && touch $@

$(BUILD)/obj/%.o: %.c | $(TOOLS_CHECKED)
	@mkdir -p $(@D)
	$(CC) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c $< -o $@

# A file's bytes and a closing zero, as the initializer of a C array.
$(BUILD)/generated/%.inc: %
	@mkdir -p $(@D)
	od -An -v -tu1 $< | sed -e 's/[0-9]\+/&,/g' -e '$$s/$$/ 0/' >$@

$(LIBRARY): $(LIBRARY_OBJECTS)
	@mkdir -p $(@D)
	$(RM) $@ && $(AR) rcs $@ $^

$(PROGRAM): $(CLI_OBJECTS) $(LIBRARY)
	@mkdir -p $(@D)
	$(CXX) $(LDFLAGS) $^ $(LDLIBS) -o $@

clean:
	$(RM) -r $(BUILD)

-include $(LIBRARY_OBJECTS:.o=.d) $(CLI_OBJECTS:.o=.d)
