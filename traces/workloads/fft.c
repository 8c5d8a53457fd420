// A long one-dimensional FFT by the six-step method: the signal is a square matrix, which is
// transposed three times, with short transforms of its rows in between. Strides vary with the pass.
#include "traces/workloads/workload.h"

typedef struct {
    size_t order, signals; // each signal has order x order samples; order is a power of 2
} shape;

static const shape sizes[SIZE_COUNT] = {{128, 1}, {512, 2}, {2048, 1}};

enum {
    TILE = 32,
    NARROW_SPAN = 32,
    PULSES = 8,
    ROW_PADDING = 4, // keeps a column out of a single cache set
};

typedef struct {
    double re, im;
} number;

typedef struct {
    size_t order, stride;
    number *samples;
    number *coarse, *fine; // powers of the order-th and of the order^2-th root of unity
    uint32_t *reversed;    // each index with its bits reversed
} transform;

static number multiply(number a, number b) {
    return (number){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

static number root_of_unity(size_t power, size_t degree) {
    double angle = -2 * M_PI * (double)(power % degree) / (double)degree;
    return (number){cos(angle), sin(angle)};
}

static void swap(number *a, number *b) {
    number kept = *a;
    *a = *b;
    *b = kept;
}

static void transpose_diagonal(number *tile, size_t stride) {
    for (size_t i = 0; i < TILE; i++)
        for (size_t j = 0; j < i; j++)
            swap(&tile[i * stride + j], &tile[j * stride + i]);
}

static void transpose_pair(number *upper, number *lower, size_t stride) {
    for (size_t i = 0; i < TILE; i++)
        for (size_t j = 0; j < TILE; j++)
            swap(&upper[i * stride + j], &lower[j * stride + i]);
}

static void transpose(const transform *t) {
#pragma omp for schedule(static, 1)
    for (size_t i = 0; i < t->order; i += TILE) {
#pragma omp task
        transpose_diagonal(t->samples + i * t->stride + i, t->stride);
        for (size_t j = i + TILE; j < t->order; j += TILE) {
#pragma omp task
            transpose_pair(t->samples + i * t->stride + j, t->samples + j * t->stride + i,
                           t->stride);
        }
    }
}

static void reorder(const transform *t, number *row) {
    for (size_t i = 0; i < t->order; i++)
        if (i < t->reversed[i])
            swap(&row[i], &row[t->reversed[i]]);
}

static void butterfly(number *low, number *high, number turned) {
    *high = (number){low->re - turned.re, low->im - turned.im};
    *low = (number){low->re + turned.re, low->im + turned.im};
}

static void first_pass(const transform *t, number *row) {
    for (size_t i = 0; i < t->order; i += 2)
        butterfly(&row[i], &row[i + 1], row[i + 1]);
}

static void passes(const transform *t, number *row, size_t first_span, size_t end_span) {
    for (size_t span = first_span; span < end_span; span *= 2) {
        size_t step = t->order / (2 * span);
        for (number *group = row; group < row + t->order; group += 2 * span)
            for (size_t i = 0; i < span; i++)
                butterfly(&group[i], &group[span + i],
                          multiply(group[span + i], t->coarse[i * step]));
    }
}

static void twiddle(const transform *t, number *row, size_t index) {
    int bits = __builtin_ctzll(t->order);
    for (size_t i = 0, power = 0; i < t->order; i++, power += index)
        row[i] =
            multiply(row[i], multiply(t->coarse[power >> bits], t->fine[power & (t->order - 1)]));
}

static void transform_rows(const transform *t, bool with_twiddle) {
#pragma omp for schedule(static)
    for (size_t index = 0; index < t->order; index++) {
        number *row = t->samples + index * t->stride;
#pragma omp task depend(inout : *row)
        reorder(t, row);
#pragma omp task depend(inout : *row)
        first_pass(t, row);
#pragma omp task depend(inout : *row)
        passes(t, row, 2, NARROW_SPAN);
#pragma omp task depend(inout : *row)
        passes(t, row, NARROW_SPAN, t->order);
        if (with_twiddle) {
#pragma omp task depend(inout : *row)
            twiddle(t, row, index);
        }
    }
}

static number *sample_at(const transform *t, size_t index) {
    return &t->samples[index / t->order * t->stride + index % t->order];
}

static size_t pulse_time(size_t pulse, size_t order) {
    // NOLINTNEXTLINE(clang-analyzer-core.DivideZero): no size has an order of 0
    return random_mix(pulse + 1) % (order * order);
}

// The signal is a few pulses, whose spectrum is known and which cost as much as any other.
static transform prepare(size_t order) {
    transform t = {.order = order,
                   .stride = order + ROW_PADDING,
                   .samples = workload_allocate(order * (order + ROW_PADDING), sizeof(number)),
                   .coarse = workload_allocate(order, sizeof(number)),
                   .fine = workload_allocate(order, sizeof(number)),
                   .reversed = workload_allocate(order, sizeof(uint32_t))};
    for (size_t i = 0; i < order; i++) {
        t.coarse[i] = root_of_unity(i, order);
        t.fine[i] = root_of_unity(i, order * order);
        t.reversed[i] = (uint32_t)(t.reversed[i / 2] / 2 + i % 2 * order / 2);
    }
    for (size_t pulse = 0; pulse < PULSES; pulse++)
        sample_at(&t, pulse_time(pulse, order))->re += 1;
    return t;
}

static bool check(const transform *t) {
    bool correct = true;
    for (size_t bin = 0; bin < t->order * t->order; bin += t->order + 1) {
        number rest = *sample_at(t, bin);
        for (size_t pulse = 0; pulse < PULSES; pulse++) {
            number wave = root_of_unity(bin * pulse_time(pulse, t->order), t->order * t->order);
            rest = (number){rest.re - wave.re, rest.im - wave.im};
        }
        correct &= fabs(rest.re) + fabs(rest.im) < 1e-9;
    }
    return correct;
}

int main(int argc, char **argv) {
    const shape size = sizes[workload_parse(argc, argv)];
    transform *signals = workload_allocate(size.signals, sizeof(transform));
    for (size_t i = 0; i < size.signals; i++)
        signals[i] = prepare(size.order);

    taskleap_roi_begin();
#pragma omp parallel
    for (size_t i = 0; i < size.signals; i++) {
        transpose(&signals[i]);
        transform_rows(&signals[i], true);
        transpose(&signals[i]);
        transform_rows(&signals[i], false);
        transpose(&signals[i]);
    }
    taskleap_roi_end();

    bool correct = true;
    for (size_t i = 0; i < size.signals; i++)
        correct &= check(&signals[i]);
    return workload_verdict("fft", correct);
}
