# The profiler and the cache shadow count bits in their inner loops.
ifeq ($(shell uname -m),x86_64)
$(BUILD)/obj/models/%.o: CFLAGS += -mpopcnt
endif

$(BUILD)/bench/entropy_fit: $(BUILD)/obj/test/bench/entropy_fit.o $(BUILD)/lib/libtaskleap.a
	@mkdir -p $(@D)
	$(CXX) $(LDFLAGS) $^ $(LDLIBS) -o $@
