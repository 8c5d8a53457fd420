// gcc's target constructs, run on the host as libgomp runs them where there is no device.

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "host/record/preload/openmp/runtime.h"

enum {
    TARGET_NOWAIT = 1,
    MAP_FIRSTPRIVATE = 12,
    MAP_ATTACH = 80,
};

// A target region's options: each word has a device, a flag, what it sets, and from bit 16 a value.
enum {
    OPTION_VALUE_FOLLOWS = 1 << 7,
    OPTION_THREAD_LIMIT = 2 << 8, // for all devices
    OPTION_VALUE_SHIFT = 16,
};

void GOMP_parallel(void (*run)(void *), void *data, unsigned threads, unsigned flags);

// The copies of firstprivate variables follow the addresses.
typedef struct {
    void (*run)(void *);
    unsigned thread_limit;
    void *addresses[];
} target_region;

static unsigned find_thread_limit(void **options) {
    while (options && *options) {
        uintptr_t option = (uintptr_t)*options++;
        uintptr_t value =
            option & OPTION_VALUE_FOLLOWS ? (uintptr_t)*options++ : option >> OPTION_VALUE_SHIFT;
        if ((uint16_t)(option & ~OPTION_VALUE_FOLLOWS) == OPTION_THREAD_LIMIT)
            return (unsigned)value;
    }
    return 0;
}

// A kind has the way of mapping in its low byte, and the logarithm of the alignment above it.
static size_t alignment_of_copy(const void *address, unsigned short kind) {
    return address && (uint8_t)kind == MAP_FIRSTPRIVATE ? (size_t)1 << (kind >> 8) : 0;
}

static void copy_variables(target_region *region, size_t count, void **addresses,
                           const size_t *sizes, const unsigned short *kinds) {
    uintptr_t room = (uintptr_t)&region->addresses[count];
    for (size_t i = 0; i < count; i++) {
        size_t alignment = alignment_of_copy(addresses[i], kinds[i]);
        region->addresses[i] = addresses[i];
        if (alignment == 0)
            continue;
        room = (room + alignment - 1) & ~(alignment - 1);
        region->addresses[i] = addresses[i] = memcpy((void *)room, addresses[i], sizes[i]);
        room += sizes[i];
        // A Fortran array: the next address leads, through `addresses`, to its descriptor's copy.
        if (i + 1 < count && (uint8_t)kinds[i + 1] == MAP_ATTACH)
            (*(void ***)addresses[i + 1])[sizes[i + 1]] = region->addresses[i];
    }
}

static void warn_of_target(void) {
    warn("OpenMP target regions are not modelled: they run on the host, and are simulated as "
         "ordinary code");
}

// The region's thread is the first of a team of its own, and its settings end with it.
static void run_region(void *argument) {
    warn_of_target();
    target_region *region = argument;
    team_settings *settings = team_current_settings();
    team_settings outside = *settings;
    *settings = (team_settings){.thread_limit = region->thread_limit};
    if (omp_get_level() > 0) {
        GOMP_parallel(region->run, region->addresses, 1, 0);
    } else {
        int threads = omp_get_max_threads();
        region->run(region->addresses);
        omp_set_num_threads(threads);
    }
    *settings = outside;
}

EXPORTED void GOMP_target_ext(int device, void (*run)(void *), size_t count, void **addresses,
                              const size_t *sizes, const unsigned short *kinds, unsigned flags,
                              void **depend, void **options) {
    (void)device;
    size_t size_bytes = sizeof(target_region) + count * sizeof *addresses;
    for (size_t i = 0; i < count; i++) {
        size_t alignment = alignment_of_copy(addresses[i], kinds[i]);
        size_bytes += alignment ? alignment + sizes[i] : 0;
    }
    pending_task *task =
        flags & TARGET_NOWAIT ? task_make(run_region, size_bytes, sizeof(void *), 0) : NULL;
    target_region *region = task ? task->data : runtime_allocate(size_bytes);
    region->run = run;
    region->thread_limit = find_thread_limit(options);
    copy_variables(region, count, addresses, sizes, kinds);
    if (task) {
        task_start(task, true, depend);
        return;
    }
    if (depend)
        GOMP_taskwait_depend(depend);
    run_region(region);
    free(region);
}

// From gcc 4.9 and 5. libomp's own does not run the region.
EXPORTED void GOMP_target(int device, void (*run)(void *), const void *unused, size_t count,
                          void **addresses) {
    (void)device, (void)unused, (void)count;
    warn_of_target();
    team_settings outside = *team_current_settings();
    run(addresses);
    *team_current_settings() = outside;
}

// No data needs to move, so only the dependences of these constructs are left.
EXPORTED void GOMP_target_data_ext(void) {}

EXPORTED void GOMP_target_update_ext(int device, size_t count, void **addresses,
                                     const size_t *sizes, const unsigned short *kinds,
                                     unsigned flags, void **depend) {
    (void)device, (void)count, (void)addresses, (void)sizes, (void)kinds;
    if (depend)
        (flags & TARGET_NOWAIT ? GOMP_taskwait_depend_nowait : GOMP_taskwait_depend)(depend);
}

ALIAS(GOMP_target_enter_exit_data, GOMP_target_update_ext)

// The routines for device memory that gcc 12's libgomp lacks. The host is device 0, or -1.

static bool is_host(int device) {
    return device == 0 || device == -1;
}

EXPORTED void *GOMP_target_map_indirect_ptr(void *function) {
    return function;
}

EXPORTED const void *omp_get_mapped_ptr(const void *address, int device) {
    return is_host(device) ? address : NULL;
}

EXPORTED int omp_target_is_accessible(const void *address, size_t size_bytes, int device) {
    (void)address, (void)size_bytes;
    return is_host(device);
}

EXPORTED void *omp_target_memset(void *address, int value, size_t size_bytes, int device) {
    return is_host(device) ? memset(address, value, size_bytes) : address;
}

// An asynchronous routine waits for its depend objects, and then does its work at once.
static void wait_for_objects(int count, uintptr_t (*objects)[2]) {
    for (int i = 0; i < count; i++)
        GOMP_taskwait_depend((void *[]){NULL, (void *)1, NULL, NULL, NULL, objects[i]});
}

EXPORTED void *omp_target_memset_async(void *address, int value, size_t size_bytes, int device,
                                       int count, uintptr_t (*objects)[2]) {
    wait_for_objects(count, objects);
    return omp_target_memset(address, value, size_bytes, device);
}

EXPORTED int omp_target_memcpy_async(char *to, const char *from, size_t size_bytes,
                                     size_t to_offset, size_t from_offset, int to_device,
                                     int from_device, int count, uintptr_t (*objects)[2]) {
    if (!is_host(to_device) || !is_host(from_device))
        return EINVAL;
    wait_for_objects(count, objects);
    memcpy(to + to_offset, from + from_offset, size_bytes);
    return 0;
}

int omp_target_memcpy_rect(void *to, const void *from, size_t element_bytes, int rank,
                           const size_t *volume, const size_t *to_offsets,
                           const size_t *from_offsets, const size_t *to_extents,
                           const size_t *from_extents, int to_device, int from_device);

EXPORTED int omp_target_memcpy_rect_async(void *to, const void *from, size_t element_bytes,
                                          int rank, const size_t *volume, const size_t *to_offsets,
                                          const size_t *from_offsets, const size_t *to_extents,
                                          const size_t *from_extents, int to_device,
                                          int from_device, int count, uintptr_t (*objects)[2]) {
    if (!is_host(to_device) || !is_host(from_device))
        return EINVAL;
    wait_for_objects(count, objects);
    return omp_target_memcpy_rect(to, from, element_bytes, rank, volume, to_offsets, from_offsets,
                                  to_extents, from_extents, 0, 0);
}
