// Lloyd's k-means. In each round, long tasks assign blocks of points, short ones add them up, and a
// few more move the centres. A last kind of task measures the result.
#include "traces/workloads/samples.h"

typedef struct {
    size_t blocks, block, rounds; // there are `blocks` blocks of `block` points
} shape;

static const shape sizes[SIZE_COUNT] = {{32, 48, 3}, {512, 48, 10}, {960, 240, 8}};

typedef struct {
    double sums[FEATURES];
    size_t count;
} tally;

typedef struct {
    const sample *points;
    uint8_t *labels;
    size_t count;
    tally tallies[CLASSES];
    double spread;
} block;

static void assign(block *b, const sample *centres) {
    for (size_t i = 0; i < b->count; i++) {
        float least = INFINITY;
        for (size_t centre = 0; centre < CLASSES; centre++) {
            float squared = samples_squared_distance(&b->points[i], &centres[centre]);
            if (squared < least) {
                least = squared;
                b->labels[i] = (uint8_t)centre;
            }
        }
    }
}

static void add_up(block *b) {
    memset(b->tallies, 0, sizeof b->tallies);
    for (size_t i = 0; i < b->count; i++) {
        tally *own = &b->tallies[b->labels[i]];
        own->count++;
        for (size_t f = 0; f < FEATURES; f++)
            own->sums[f] += b->points[i].features[f];
    }
}

static void move_centre(const block *blocks, size_t count, sample *centres, size_t centre) {
    tally total = {0};
    for (size_t b = 0; b < count; b++) {
        total.count += blocks[b].tallies[centre].count;
        for (size_t f = 0; f < FEATURES; f++)
            total.sums[f] += blocks[b].tallies[centre].sums[f];
    }
    for (size_t f = 0; total.count > 0 && f < FEATURES; f++)
        centres[centre].features[f] = (float)(total.sums[f] / (double)total.count);
}

static void measure(block *b, const sample *centres) {
    for (size_t i = 0; i < b->count; i++)
        b->spread += samples_squared_distance(&b->points[i], &centres[b->labels[i]]);
}

static void cluster(block *blocks, sample *centres, shape size) {
    for (size_t round = 0; round < size.rounds; round++) {
#pragma omp for schedule(static)
        for (size_t b = 0; b < size.blocks; b++) {
#pragma omp task depend(out : blocks[b])
            assign(&blocks[b], centres);
#pragma omp task depend(inout : blocks[b])
            add_up(&blocks[b]);
        }
#pragma omp for schedule(static)
        for (size_t centre = 0; centre < CLASSES; centre++) {
#pragma omp task
            move_centre(blocks, size.blocks, centres, centre);
        }
    }
#pragma omp for schedule(static)
    for (size_t b = 0; b < size.blocks; b++) {
#pragma omp task
        measure(&blocks[b], centres);
    }
}

// If each centre is the mean of its points, the spread within clusters and that between them add
// up to the spread about any fixed point. Most of it must lie between them.
static bool check(const block *blocks, size_t count, const sample *centres) {
    double within = 0, between = 0, total = 0;
    const sample *fixed = blocks[0].points;
    for (const block *b = blocks; b < blocks + count; b++) {
        within += b->spread;
        for (size_t i = 0; i < b->count; i++) {
            between += samples_squared_distance(&centres[b->labels[i]], fixed);
            total += samples_squared_distance(&b->points[i], fixed);
        }
    }
    return workload_close(within + between, total, 1e-5) && within < total / 4;
}

int main(int argc, char **argv) {
    const shape size = sizes[workload_parse(argc, argv)];
    const sample *points = samples_make(0, size.blocks * size.block);
    sample *centres = samples_make(0, CLASSES);
    uint8_t *labels = workload_allocate(size.blocks, size.block);
    block *blocks = workload_allocate(size.blocks, sizeof(block));
    for (size_t b = 0; b < size.blocks; b++)
        blocks[b] = (block){.points = points + b * size.block,
                            .labels = labels + b * size.block,
                            .count = size.block};

    taskleap_roi_begin();
#pragma omp parallel
    cluster(blocks, centres, size);
    taskleap_roi_end();

    return workload_verdict("kmeans", check(blocks, size.blocks, centres));
}
