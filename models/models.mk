# The profiler and the cache shadow count bits in their inner loops.
ifeq ($(shell uname -m),x86_64)
$(BUILD)/obj/models/%.o: CFLAGS += -mpopcnt
endif
