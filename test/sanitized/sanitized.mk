# The differential test under the sanitizers. Only the engine's own C files are compiled again.

SANITIZE := -O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all
SANITIZED_SOURCES := test/sanitized/differential.c $(addprefix host/backend/,backend.c registers.c \
    memory_registers.c words.c) $(wildcard host/backend/check/*.c host/backend/native/*.c)
SANITIZED_OBJECTS := $(SANITIZED_SOURCES:%.c=$(BUILD)/sanitized/%.o)
SANITIZED_TEST := $(BUILD)/test/sanitized_differential

$(BUILD)/sanitized/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(CPPFLAGS) $(CFLAGS) $(SANITIZE) -MMD -MP -c $< -o $@

$(SANITIZED_TEST): $(SANITIZED_OBJECTS) $(CHECKED_OBJECTS) $(LIBRARY)
	@mkdir -p $(@D)
	$(CXX) $(LDFLAGS) $(SANITIZE) $^ $(LDLIBS) -o $@

test-programs: $(SANITIZED_TEST)
EXTRA_TESTS += $(SANITIZED_TEST)

-include $(SANITIZED_OBJECTS:.o=.d)
