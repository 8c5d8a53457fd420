#include "host/validate/host_cores.h"

#include <stdlib.h>

#include "base/files/text.h"
#include "base/memory.h"

// The file holds "QUOTA PERIOD", or "max PERIOD".
static unsigned within_quota(const char *sys, unsigned cores) {
    failure ignored;
    char *path = memory_format("%s/fs/cgroup/cpu.max", sys);
    char *text = text_read_file(path, 4096, &ignored), *rest = NULL;
    unsigned long quota = text ? strtoul(text, &rest, 10) : 0;
    unsigned long period = text ? strtoul(rest, NULL, 10) : 0;
    free(text);
    free(path);
    if (period == 0 || quota / period >= cores)
        return cores;
    return quota < period ? 1 : (unsigned)(quota / period);
}

// A core goes by the number of its first processor.
static unsigned core_of(const char *sys, unsigned processor) {
    failure ignored;
    char *path =
        memory_format("%s/devices/system/cpu/cpu%u/topology/thread_siblings_list", sys, processor);
    char *siblings = text_read_file(path, 4096, &ignored);
    unsigned first = siblings ? (unsigned)strtoul(siblings, NULL, 10) : processor;
    free(siblings);
    free(path);
    return first;
}

cpu_set_t host_cores(const char *sys, unsigned most) {
    cpu_set_t usable = {0}, taken = {0}, chosen = {0};
    if (sched_getaffinity(0, sizeof usable, &usable) != 0)
        CPU_SET(0, &usable);
    most = within_quota(sys, most);
    for (unsigned i = 0; i < CPU_SETSIZE && (unsigned)CPU_COUNT(&chosen) < most; i++) {
        if (!CPU_ISSET(i, &usable))
            continue;
        unsigned core = core_of(sys, i);
        if (!CPU_ISSET(core, &taken))
            CPU_SET(i, &chosen);
        CPU_SET(core, &taken);
    }
    return chosen;
}
