// A 3 x 3 filter over an image, one task for each square tile. Rows of a tile lie far apart.
#include "traces/workloads/workload.h"

typedef struct {
    size_t tiles, edge; // the output has tiles x tiles tiles of edge x edge pixels
} shape;

static const shape sizes[SIZE_COUNT] = {{12, 16}, {96, 16}, {128, 30}};

enum {
    TAPS = 3
};

static float filter_pixel(const float *corner, size_t stride, const float *weights) {
    float sum = 0;
    for (size_t y = 0; y < TAPS; y++)
        for (size_t x = 0; x < TAPS; x++)
            sum += weights[y * TAPS + x] * corner[y * stride + x];
    return sum;
}

static void filter_tile(const float *in, float *out, size_t edge, size_t stride,
                        const float *weights) {
    for (size_t y = 0; y < edge; y++)
        for (size_t x = 0; x < edge; x++)
            out[y * stride + x] = filter_pixel(in + y * stride + x, stride, weights);
}

static bool check(const float *out, size_t width, size_t stride) {
    bool correct = true;
    for (size_t pixel = 0; pixel < width * width; pixel += 251) {
        size_t at = pixel / width * stride + pixel % width;
        double expected = 0;
        for (size_t tap = 0; tap < TAPS * TAPS; tap++)
            expected += workload_value(tap) *
                        workload_value((at + tap / TAPS * stride + tap % TAPS) % WORKLOAD_PERIOD);
        correct &= workload_close(out[at], expected, 1e-5);
    }
    return correct;
}

int main(int argc, char **argv) {
    const shape size = sizes[workload_parse(argc, argv)];
    size_t width = size.tiles * size.edge, stride = width + 16;
    const float *in = workload_floats((width + TAPS) * stride);
    const float *weights = workload_floats(TAPS * TAPS);
    float *out = workload_allocate(width * stride, sizeof(float));

    taskleap_roi_begin();
#pragma omp parallel for schedule(static)
    for (size_t tile = 0; tile < size.tiles * size.tiles; tile++) {
        size_t at = (tile / size.tiles * stride + tile % size.tiles) * size.edge;
#pragma omp task
        filter_tile(in + at, out + at, size.edge, stride, weights);
    }
    taskleap_roi_end();

    return workload_verdict("convolution", check(out, width, stride));
}
