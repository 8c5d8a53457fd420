$(BUILD)/obj/models/machine/machine_file.o: $(patsubst %,$(BUILD)/generated/%.inc,$(wildcard models/arch/*.ini))
