// Tells the host what only the loaded program knows.

#include <link.h>
#include <pthread.h>

#include "host/record/preload/request.h"

// The thread-local data of everything loaded at start-up lies just below the thread pointer.
static int widen_to_module(struct dl_phdr_info *module, size_t size, void *context) {
    (void)size;
    uint64_t *bytes = context;
    uint64_t distance = (uint64_t)pthread_self() - (uint64_t)module->dlpi_tls_data;
    if (module->dlpi_tls_data && distance > *bytes && distance <= INT32_MAX)
        *bytes = distance;
    return 0;
}

__attribute__((constructor)) static void on_load(void) {
    uint64_t thread_local_bytes = 0;
    dl_iterate_phdr(widen_to_module, &thread_local_bytes);
    tell(WIRE_LOADED, thread_local_bytes, dlsym(RTLD_DEFAULT, "__kmpc_barrier") != NULL);
}
