// The opencl backend: one launch of the kernel of hls/ for each exchange.
#include <string.h>
#include <sys/mman.h>

#include "base/memory.h"
#include "hls/state.h"
#include "host/backend/link.h"
#include "host/backend/opencl/opencl_program.h"

enum {
    // A launch ends when any queue runs dry, and costs as much as hundreds of words do.
    OPENCL_QUEUE_WORDS = 8192,
    FIRST_INPUT_WORDS = 1 << 16,
};

// The kernel's arguments.
enum {
    ARGUMENT_STATE,
    ARGUMENT_IN,
    ARGUMENT_COUNT,
    ARGUMENT_OUT,
};

// A buffer over whole pages of the host, which a card's DMA wants and a CPU uses without a copy.
typedef struct {
    cl_mem handle;
    uint64_t *words;
    size_t size_bytes;
} shared_buffer;

typedef struct {
    engine_link link;
    opencl_program program;
    cl_command_queue queue;
    cl_kernel kernel;
    cl_mem state;
    shared_buffer in, out;
} opencl_link;

static bool set_buffer(const opencl_link *self, cl_uint argument, cl_mem buffer, failure *why) {
    return opencl_check(clSetKernelArg(self->kernel, argument, sizeof(cl_mem), &buffer),
                        "give the kernel a buffer", why);
}

static void release_buffer(shared_buffer *buffer) {
    if (buffer->handle)
        clReleaseMemObject(buffer->handle);
    if (buffer->words)
        munmap(buffer->words, buffer->size_bytes);
    *buffer = (shared_buffer){0};
}

static bool replace_buffer(opencl_link *self, cl_uint argument, size_t words, failure *why) {
    shared_buffer *buffer = argument == ARGUMENT_IN ? &self->in : &self->out;
    release_buffer(buffer);
    size_t size_bytes = words * sizeof(uint64_t);
    void *pages =
        mmap(NULL, size_bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages == MAP_FAILED)
        return failure_set(why, "out of memory for an OpenCL buffer of %zu bytes", size_bytes);
    cl_int status;
    cl_mem handle = clCreateBuffer(self->program.context, CL_MEM_USE_HOST_PTR | CL_MEM_READ_WRITE,
                                   size_bytes, pages, &status);
    *buffer = (shared_buffer){handle, pages, size_bytes};
    return opencl_check(status, "make a buffer", why) && set_buffer(self, argument, handle, why);
}

static bool send_words(opencl_link *self, const uint64_t *words, size_t count, failure *why) {
    size_t size_bytes = count * sizeof *words;
    if (size_bytes > self->in.size_bytes && !replace_buffer(self, ARGUMENT_IN, 2 * count, why))
        return false;
    memcpy(self->in.words, words, size_bytes);
    return opencl_check(clEnqueueWriteBuffer(self->queue, self->in.handle, CL_FALSE, 0, size_bytes,
                                             self->in.words, 0, NULL, NULL),
                        "send words", why);
}

static bool launch(const opencl_link *self, cl_uint count, failure *why) {
    const size_t one = 1;
    return opencl_check(clSetKernelArg(self->kernel, ARGUMENT_COUNT, sizeof count, &count),
                        "give the kernel its count", why) &&
           opencl_check(clEnqueueNDRangeKernel(self->queue, self->kernel, 1, NULL, &one, &one, 0,
                                               NULL, NULL),
                        "start the kernel", why) &&
           opencl_check(clEnqueueReadBuffer(self->queue, self->out.handle, CL_TRUE, 0,
                                            self->out.size_bytes, self->out.words, 0, NULL, NULL),
                        "run the kernel", why);
}

static bool opencl_exchange(engine_link *link, const uint64_t *words, size_t count, bool wait,
                            word_vector *events, failure *why) {
    (void)wait;
    opencl_link *self = (opencl_link *)link;
    if (!count)
        return true; // the last launch ran as far as it could
    if (!send_words(self, words, count, why) || !launch(self, (cl_uint)count, why))
        return false;
    const uint64_t *out = self->out.words;
    if (out[0] >= MAX_OUTPUT_WORDS)
        return failure_set(why, "the OpenCL kernel's output makes no sense; rebuild it");
    for (uint64_t i = 1; i <= out[0]; i++)
        VECTOR_PUSH(*events, out[i]);
    return true;
}

static void opencl_close(engine_link *link) {
    opencl_link *self = (opencl_link *)link;
    if (self->queue) {
        clFinish(self->queue);
        clReleaseCommandQueue(self->queue);
    }
    if (self->kernel)
        clReleaseKernel(self->kernel);
    if (self->state)
        clReleaseMemObject(self->state);
    release_buffer(&self->in);
    release_buffer(&self->out);
    opencl_program_close(&self->program);
    free(self);
}

static bool prepare_kernel(opencl_link *self, failure *why) {
    cl_context context = self->program.context;
    cl_int status;
    self->queue = clCreateCommandQueue(context, self->program.device, 0, &status);
    if (!opencl_check(status, "make a command queue", why))
        return false;
    self->kernel = clCreateKernel(self->program.program, "engine_kernel", &status);
    if (!opencl_check(status, "find engine_kernel in the program", why))
        return false;
    self->state = clCreateBuffer(context, CL_MEM_READ_WRITE, sizeof(engine_state), NULL, &status);
    return opencl_check(status, "make room for the engine's state", why) &&
           set_buffer(self, ARGUMENT_STATE, self->state, why) &&
           replace_buffer(self, ARGUMENT_IN, FIRST_INPUT_WORDS, why) &&
           replace_buffer(self, ARGUMENT_OUT, MAX_OUTPUT_WORDS, why);
}

engine_link *opencl_link_open(const char *device, failure *why) {
    opencl_link *self = MEMORY_NEW(opencl_link, 1);
    self->link = (engine_link){
        .exchange = opencl_exchange, .close = opencl_close, .queue_words = OPENCL_QUEUE_WORDS};
    if (opencl_program_open(&self->program, device, why) && prepare_kernel(self, why))
        return &self->link;
    opencl_close(&self->link);
    return NULL;
}
