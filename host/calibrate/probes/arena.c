#include "host/calibrate/probes/arena.h"

#include <emmintrin.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "base/memory.h"

#define LEAST_BYTES (UINT64_C(16) << 20)

// The number after `label` on the first line of a file that starts so, or else `otherwise`.
static uint64_t read_number(const char *path, const char *label, uint64_t otherwise) {
    FILE *file = fopen(path, "re");
    if (!file)
        return otherwise;
    char line[256], *end = NULL;
    bool found = false;
    while (!found && fgets(line, sizeof line, file))
        found = strncmp(line, label, strlen(label)) == 0;
    fclose(file);
    const uint64_t number = found ? strtoull(line + strlen(label), &end, 10) : 0;
    return found && end > line + strlen(label) ? number : otherwise;
}

// The lowest limit of a control group and those above it. Shortens `group` on the way.
static uint64_t group_limit(const char *root, char *group, const char *file, uint64_t limit) {
    for (char *end = strchr(group, '\0'); end; end = strrchr(group, '/')) {
        *end = '\0';
        char *path = memory_format("%s%s/%s", root, group, file);
        const uint64_t own = read_number(path, "", limit);
        limit = own < limit ? own : limit;
        free(path);
    }
    return limit;
}

// Past this, mmap would succeed and the process be killed later.
static uint64_t allowed_bytes(void) {
    uint64_t limit = read_number("/proc/meminfo", "MemAvailable:", UINT32_MAX) * 1024;
    FILE *groups = fopen("/proc/self/cgroup", "re");
    for (char line[4096]; groups && fgets(line, sizeof line, groups);) {
        line[strcspn(line, "\n")] = '\0';
        char *old = strstr(line, ":memory:");
        if (old)
            limit = group_limit("/sys/fs/cgroup/memory", old + strlen(":memory:"),
                                "memory.limit_in_bytes", limit);
        else if (strncmp(line, "0::", 3) == 0)
            limit = group_limit("/sys/fs/cgroup", line + 3, "memory.max", limit);
    }
    if (groups)
        fclose(groups);
    return limit;
}

static uint64_t bytes_in_huge_pages(void) {
    return read_number("/proc/self/smaps_rollup", "AnonHugePages:", 0) * 1024;
}

// Maps twice the size and gives half back, so that threads' stacks will find room too.
static char *map_with_room(uint64_t size_bytes) {
    char *bytes =
        mmap(NULL, 2 * size_bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (bytes == MAP_FAILED)
        return NULL;
    munmap(bytes + size_bytes, size_bytes);
    return bytes;
}

bool arena_open(arena *self, uint64_t wanted_bytes, failure *why) {
    *self = (arena){.size_bytes = wanted_bytes};
    const uint64_t allowed = allowed_bytes();
    while (2 * self->size_bytes > allowed || !(self->bytes = map_with_room(self->size_bytes)))
        if ((self->size_bytes /= 2) < LEAST_BYTES)
            return failure_set(why, "calibration needs %" PRIu64 " MiB of free memory",
                               2 * LEAST_BYTES >> 20);
    const uint64_t huge_before = bytes_in_huge_pages();
    memset(self->bytes, (uint8_t)ARENA_WORD, self->size_bytes);
    self->has_huge_pages = bytes_in_huge_pages() > huge_before + self->size_bytes / 2;
    return true;
}

void arena_close(arena *self) {
    munmap(self->bytes, self->size_bytes);
}

void arena_pick_flushed(arena *self, uint32_t *offsets, size_t count) {
    const uint64_t first = random_below(&self->random, self->size_bytes / SMALL_PAGE_BYTES - count);
    for (size_t i = 0; i < count; i++) {
        const size_t other = random_below(&self->random, i + 1);
        offsets[i] = other < i ? offsets[other] : 0;
        offsets[other] = (uint32_t)((first + i) * SMALL_PAGE_BYTES +
                                    random_below(&self->random, LINES_IN_PAGE) * TRACE_LINE_BYTES);
    }
    for (size_t i = 0; i < count; i++)
        (void)*(volatile char *)(self->bytes + offsets[i]);
    _mm_mfence();
    for (size_t i = 0; i < count; i++)
        _mm_clflush(self->bytes + offsets[i]);
    _mm_mfence();
}
