#include "host/record/valgrind/system_text.h"

#include <pub_tool_libcbase.h>
#include <pub_tool_libcfile.h>
#include <pub_tool_libcprint.h>
#include <pub_tool_libcproc.h>
#include <pub_tool_mallocfree.h>
#include <pub_tool_seqmatch.h>
#include <pub_tool_vki.h>

#include "host/record/valgrind/calls.h"

#define CPU "/sys/devices/system/cpu/"
#define NODE "/sys/devices/system/node/"
#define FIRST_SHARED_LEVEL '3'

typedef enum {
    FIXED,
    LIST,   // of the processors in the group, as in 0-3,6
    MASK,   // the same in hexadecimal
    NUMBER, // of the group: its first processor
    LAST,
    CPU_INFO,
    STATISTICS,
    STATUS,
} text_form;

typedef enum {
    ALL,
    CORE,
    CACHE
} text_group;

// The first that matches holds.
static const struct {
    const HChar *pattern;
    text_form form;
    text_group group;
    const HChar *fixed;
} files[] = {
    {"/proc/cpuinfo", .form = CPU_INFO},
    {"/proc/stat", .form = STATISTICS},
    {"/proc/*/status", .form = STATUS},
    {CPU "online", .form = LIST},
    {CPU "possible", .form = LIST},
    {CPU "present", .form = LIST},
    {CPU "enabled", .form = LIST},
    {CPU "kernel_max", .form = LAST},
    {CPU "offline", .fixed = ""},
    {CPU "isolated", .fixed = ""},
    {CPU "smt/active", .fixed = "0"},
    {CPU "*/topology/core_id", .form = NUMBER, CORE},
    {CPU "*/topology/cluster_id", .form = NUMBER, CORE},
    {CPU "*/topology/*_id", .fixed = "0"},
    {CPU "*/topology/thread_siblings", .form = MASK, CORE},
    {CPU "*/topology/thread_siblings_list", .form = LIST, CORE},
    {CPU "*/topology/c*_cpus", .form = MASK, CORE},
    {CPU "*/topology/c*_cpus_list", .form = LIST, CORE},
    {CPU "*/topology/*_list", .form = LIST},
    {CPU "*/topology/*_cpus", .form = MASK},
    {CPU "*/topology/*_siblings", .form = MASK},
    {CPU "*/cache/*/id", .form = NUMBER, CACHE},
    {CPU "*/cache/*/shared_cpu_list", .form = LIST, CACHE},
    {CPU "*/cache/*/shared_cpu_map", .form = MASK, CACHE},
    {NODE "online", .fixed = "0"},
    {NODE "possible", .fixed = "0"},
    {NODE "has_cpu", .fixed = "0"},
    {NODE "has_*memory", .fixed = "0"},
    {NODE "node0/cpulist", .form = LIST},
    {NODE "node0/cpumap", .form = MASK},
    {NODE "node0/distance", .fixed = "10"},
    {"/sys/fs/cgroup*/cpu.max", .fixed = "max 100000"},
    {"/sys/fs/cgroup*/cpu.cfs_quota_us", .fixed = "-1"},
    {"/sys/fs/cgroup*/cpuset.cpus", .form = LIST},
    {"/sys/fs/cgroup*/cpuset.cpus.effective", .form = LIST},
    {"/sys/fs/cgroup*/cpuset.effective_cpus", .form = LIST},
};

// The processors from `first` to `last` that `thread` may use. Thread 0 may use all.
typedef struct {
    UInt first, last;
    Int thread;
} processor_set;

static Bool contains(processor_set set, UInt processor) {
    return processor >= set.first && processor <= set.last &&
           processors_allow(set.thread, processor);
}

static void add_list(XArray *text, processor_set set) {
    const HChar *separator = "";
    for (UInt i = set.first; i <= set.last; i++) {
        if (!contains(set, i))
            continue;
        UInt first = i;
        while (contains(set, i + 1))
            i++;
        VG_(xaprintf)(text, "%s%u", separator, first);
        if (i > first)
            VG_(xaprintf)(text, "-%u", i);
        separator = ",";
    }
    VG_(xaprintf)(text, "\n");
}

static void add_mask(XArray *text, processor_set set) {
    for (UInt digit = (processor_count + 3) / 4; digit-- > 0;) {
        UInt value = 0;
        for (UInt bit = 0; bit < 4; bit++)
            value |= (UInt)contains(set, digit * 4 + bit) << bit;
        VG_(xaprintf)(text, "%x%s", value, digit == 0 ? "\n" : digit % 8 == 0 ? "," : "");
    }
}

static XArray *new_text(void) {
    return VG_(newXA)(VG_(malloc), "system_text", VG_(free), sizeof(HChar));
}

// Each line becomes a string, and one more terminator follows the last.
static XArray *read_lines(const HChar *path) {
    XArray *lines = new_text();
    Int descriptor = VG_(fd_open)(path, VKI_O_RDONLY, 0);
    HChar part[4096];
    for (Int got; descriptor >= 0 && (got = VG_(read)(descriptor, part, sizeof part)) > 0;) {
        for (Int i = 0; i < got; i++)
            if (part[i] == '\n')
                part[i] = '\0';
        VG_(addBytesToXA)(lines, part, got);
    }
    if (descriptor >= 0)
        VG_(close)(descriptor);
    VG_(addBytesToXA)(lines, "\0", 2);
    return lines;
}

// These files have no empty line, but for that which ends the first processor of /proc/cpuinfo.
#define FOR_EACH_LINE(lines)                                                                       \
    for (const HChar *line = VG_(indexXA)(lines, 0); *line; line += VG_(strlen)(line) + 1)

static Bool starts_with(const HChar *text, const HChar *prefix) {
    return VG_(strncmp)(text, prefix, VG_(strlen)(prefix)) == 0;
}

static void add_processor_info(XArray *text, XArray *lines, UInt processor) {
    const struct {
        const HChar *key;
        UInt value;
    } fields[] = {
        {"processor\t", processor},      {"physical id\t", 0},
        {"siblings\t", processor_count}, {"cpu cores\t", processor_count},
        {"core id\t\t", processor},      {"apicid\t\t", processor},
        {"initial apicid\t", processor},
    };
    const SizeT count = sizeof fields / sizeof fields[0];
    FOR_EACH_LINE(lines) {
        SizeT i = 0;
        while (i < count && !starts_with(line, fields[i].key))
            i++;
        if (i < count)
            VG_(xaprintf)(text, "%s: %u\n", fields[i].key, fields[i].value);
        else
            VG_(xaprintf)(text, "%s\n", line);
    }
    VG_(xaprintf)(text, "\n");
}

static void add_statistics(XArray *text, XArray *lines) {
    UInt written = 0;
    FOR_EACH_LINE(lines) {
        if (!starts_with(line, "cpu") || !VG_(isdigit)(line[3])) {
            VG_(xaprintf)(text, "%s\n", line);
            continue;
        }
        for (; written < processor_count; written++)
            VG_(xaprintf)(text, "cpu%u%s\n", written, VG_(strchr)(line, ' '));
    }
}

static void add_status(XArray *text, XArray *lines, processor_set set) {
    FOR_EACH_LINE(lines) {
        if (starts_with(line, "Pid:\t"))
            set.thread = (Int)VG_(strtoll10)(line + sizeof "Pid:", NULL);
        if (starts_with(line, "Cpus_allowed:")) {
            VG_(xaprintf)(text, "Cpus_allowed:\t");
            add_mask(text, set);
        } else if (starts_with(line, "Cpus_allowed_list:")) {
            VG_(xaprintf)(text, "Cpus_allowed_list:\t");
            add_list(text, set);
        } else {
            VG_(xaprintf)(text, "%s\n", line);
        }
    }
}

static Bool is_private_cache(const HChar *host_path) {
    HChar path[VKI_PATH_MAX];
    VG_(snprintf)(path, sizeof path, "%s/level", VG_(dirname)(host_path));
    XArray *lines = read_lines(path);
    Bool is_private = *(const HChar *)VG_(indexXA)(lines, 0) < FIRST_SHARED_LEVEL;
    VG_(deleteXA)(lines);
    return is_private;
}

static void add_rewritten(XArray *text, const HChar *host_path, text_form form, processor_set set) {
    XArray *lines = read_lines(host_path);
    for (UInt i = 0; form == CPU_INFO && i < processor_count; i++)
        add_processor_info(text, lines, i);
    if (form == STATISTICS)
        add_statistics(text, lines);
    if (form == STATUS)
        add_status(text, lines, set);
    VG_(deleteXA)(lines);
}

XArray *system_text(const HChar *host_path, UInt processor) {
    SizeT row = 0;
    while (!VG_(string_match)(files[row].pattern, host_path))
        if (++row == sizeof files / sizeof files[0])
            return NULL;
    processor_set set = {.last = processor_count - 1};
    if (files[row].group == CORE || (files[row].group == CACHE && is_private_cache(host_path)))
        set.first = set.last = processor;
    XArray *text = new_text();
    switch (files[row].form) {
    case FIXED:
        VG_(xaprintf)(text, "%s\n", files[row].fixed);
        break;
    case LIST:
        add_list(text, set);
        break;
    case MASK:
        add_mask(text, set);
        break;
    case NUMBER:
    case LAST:
        VG_(xaprintf)(text, "%u\n", files[row].form == LAST ? set.last : set.first);
        break;
    default:
        add_rewritten(text, host_path, files[row].form, set);
    }
    return text;
}
