#include "host/backend/link.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "host/backend/verilator/verilator.h"

static const link_kind kinds[] = {
    {"verilator", "the RTL of rtl/, simulated clock by clock", verilator_link_open},
    {"native", "the kernel of hls/, compiled as C", native_link_open},
    {"opencl", "the kernel of hls/, on PoCL or an FPGA card", opencl_link_open},
    {"fpga", "the RTL on a board, over UDP", fpga_link_open},
};

const link_kind *link_kind_at(size_t index) {
    return index < COUNT_OF(kinds) ? &kinds[index] : NULL;
}

engine_link *link_open(const char *name, const char *device, failure *why) {
    char names[256] = "";
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        if (strcmp(name, kinds[i].name) == 0)
            return kinds[i].open(device, why);
        size_t length = strlen(names);
        snprintf(names + length, sizeof names - length, "%s%s", i ? ", " : "", kinds[i].name);
    }
    failure_set(why, "unknown backend '%s': choose one of %s", name, names);
    return NULL;
}
