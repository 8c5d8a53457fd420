// The native backend: the kernel of hls/, compiled as C.
#include "base/memory.h"
#include "host/backend/link.h"
#include "host/backend/native/native_kernel.h"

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
    engine_state *engine = ((native_link *)link)->engine;
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
        __builtin_cpu_supports("bmi2"))
        native_avx2_launch(engine, words, (uint32_t)count, out);
    else
        engine_launch(engine, words, (uint32_t)count, out);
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
    memory_prefer_huge_pages(self->engine->tags, sizeof self->engine->tags);
    memory_prefer_huge_pages(self->engine->sharers, sizeof self->engine->sharers);
    return &self->link;
}
