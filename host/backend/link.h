// A link carries the words of hls/protocol.h to an engine and back, and knows nothing of what they
// mean. Each backend is one file that implements it, and one row in link.c.
#pragma once

#include "base/failure.h"
#include "base/vector.h"

typedef VECTOR(uint64_t) word_vector;

// A backend's own structure starts with this one.
typedef struct engine_link engine_link;
struct engine_link {
    // Takes all `count` words, which may be none, and appends the engine's output so far to
    // `events`. A command is never cut from its data. With `wait` it returns only once there is
    // output, or it is certain that none will come without more input.
    bool (*exchange)(engine_link *self, const uint64_t *words, size_t count, bool wait,
                     word_vector *events, failure *why);
    void (*close)(engine_link *self);
    // The size of each core's queue that suits this link: a power of two. The engine's capacity
    // applies if that is less.
    uint32_t queue_words;
};

typedef struct {
    const char *name, *summary;
    // `device` may be NULL.
    engine_link *(*open)(const char *device, failure *why);
} link_kind;

// The backends by index, the default first; NULL past the last.
const link_kind *link_kind_at(size_t index);
engine_link *link_open(const char *name, const char *device, failure *why);

engine_link *native_link_open(const char *device, failure *why);
engine_link *opencl_link_open(const char *device, failure *why);
engine_link *fpga_link_open(const char *device, failure *why);
