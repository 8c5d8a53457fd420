# The linker drops a command that has no row in commands.h, and with it all that it calls.
$(CLI_OBJECTS): CFLAGS += -ffunction-sections -fdata-sections
LDFLAGS += -Wl,--gc-sections

# Sweeps key their points by it.
LDFLAGS += -Wl,--build-id
