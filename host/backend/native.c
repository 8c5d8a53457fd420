// The native backend: the kernel of hls/, compiled as C.
#if __GNUC__ >= 12
#define BUSY static __attribute__((noinline, target_clones("arch=x86-64-v3", "default")))
#endif

#include "base/memory.h"
#include "host/backend/interval_core.h"
#include "host/backend/link.h"

#define EXTRA_MODEL MODEL_INTERVAL
#define EXTRA_MODEL_CLEAR interval_clear
#define EXTRA_MODEL_RUN interval_run
#include "hls/engine.h"

// Small enough that the queues of the cores stay in the host's caches.
#define NATIVE_QUEUE_WORDS 2048

typedef struct {
    engine_link link;
    engine_state *engine;
} native_link;

static bool native_exchange(engine_link *link, const uint64_t *words, size_t count, bool wait,
                            word_vector *events, failure *why) {
    (void)wait;
    (void)why;
    uint64_t out[MAX_OUTPUT_WORDS];
    engine_launch(((native_link *)link)->engine, words, (uint32_t)count, out);
    for (uint64_t i = 1; i <= out[0]; i++)
        VECTOR_PUSH(*events, out[i]);
    return true;
}

static void native_close(engine_link *link) {
    free(((native_link *)link)->engine);
    free(link);
}

engine_link *native_link_open(const char *device, failure *why) {
    if (device) {
        failure_set(why, "the native backend takes no device");
        return NULL;
    }
    native_link *self = MEMORY_NEW(native_link, 1);
    self->link = (engine_link){native_exchange, native_close, NATIVE_QUEUE_WORDS};
    self->engine = &MEMORY_NEW(interval_engine, 1)->engine;
    return &self->link;
}
