# `make fuzz` runs each test/fuzz/NAME_fuzz.c under libFuzzer, ASan and UBSan; T=NAME picks one.
# Its seeds are the files in FUZZ_SEEDS_NAME, and FUZZ_FLAGS_NAME goes to libFuzzer. The corpus, and
# any input that fails, are kept in $(BUILD)/fuzz/NAME.

FUZZ_SECONDS ?= 600
FUZZ_CC ?= clang
FUZZ := $(BUILD)/fuzz
FUZZERS := $(patsubst test/fuzz/%_fuzz.c,%,$(wildcard test/fuzz/*_fuzz.c))
FUZZ_CFLAGS := -std=c17 -O1 -g1 $(WARNINGS) -pthread -fsanitize=address,undefined \
    -fno-sanitize-recover=all -DFUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
FUZZ_OBJECTS := $(LIBRARY_SOURCES:%.c=$(FUZZ)/obj/%.o)

FUZZ_SEEDS_machine_file := $(wildcard models/arch/*.ini)
FUZZ_SEEDS_bbv := test/fixtures/phases.bb
FUZZ_SEEDS_trace := test/fixtures/format1.tlt test/fixtures/format2.tlt

# The usual object comes first, because its rule knows which headers must be generated.
$(FUZZ)/obj/%.o: %.c $(BUILD)/obj/%.o
	@mkdir -p $(@D)
	$(FUZZ_CC) $(CPPFLAGS) $(FUZZ_CFLAGS) -fsanitize=fuzzer-no-link -c $< -o $@

$(FUZZ)/libtaskleap.a: $(FUZZ_OBJECTS)
	$(RM) $@ && $(AR) rcs $@ $^

$(FUZZERS:%=$(FUZZ)/%_fuzz): $(FUZZ)/%: test/fuzz/%.c $(FUZZ)/libtaskleap.a $(LIBRARY)
	$(FUZZ_CC) $(CPPFLAGS) $(FUZZ_CFLAGS) -fsanitize=fuzzer $^ $(LDLIBS) -lstdc++ -o $@

.PHONY: fuzz $(FUZZERS:%=fuzz-%)
fuzz:
	scripts/setup.sh build test
	$(MAKE) $(PARALLEL) $(addprefix fuzz-,$(or $(T),$(FUZZERS)))

$(FUZZERS:%=fuzz-%): fuzz-%: $(FUZZ)/%_fuzz
	mkdir -p $(FUZZ)/$*/corpus
	$(if $(FUZZ_SEEDS_$*),cp $(FUZZ_SEEDS_$*) $(FUZZ)/$*/corpus)
	$< -max_total_time=$(FUZZ_SECONDS) -timeout=20 -artifact_prefix=$(FUZZ)/$*/ $(FUZZ_FLAGS_$*) \
	    $(FUZZ)/$*/corpus >$(FUZZ)/$*/log 2>&1 || { tail -n 60 $(FUZZ)/$*/log; exit 1; }
	@echo "$*: $$(tail -n 1 $(FUZZ)/$*/log)"
