# The seeds are a few real instructions in each of the three encodings.
FUZZ_SEEDS_champsim := $(addprefix $(BUILD)/fuzz/champsim/seed,.plain .gz .xz)

fuzz-champsim: $(FUZZ_SEEDS_champsim)

$(BUILD)/fuzz/champsim/seed.tlt: | all
	@mkdir -p $(@D)
	$(PROGRAM) record -o $@ -- true

$(FUZZ_SEEDS_champsim): $(BUILD)/fuzz/champsim/seed.tlt
	$(PROGRAM) export --format champsim $< -o $@ --instructions 40
