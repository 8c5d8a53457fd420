#include "sampler/cluster/ball_tree.h"

#include <math.h>

#include "base/memory.h"
#include "base/random.h"

enum {
    LEAF_POINTS = 24,
    PROBES = 12, // points that stand for a node when its centre and its axis are chosen
};

typedef struct {
    const point_set *points;
    ball_tree tree;
    float *keys; // each point's place along the axis of the current split
    random_source random;
} builder;

// The one of `indices` that is furthest from `from`.
static const float *furthest(const point_set *points, const uint32_t *indices, size_t count,
                             const float *from, float *squared_distance) {
    const float *found = points_at(points, indices[0]);
    float most = 0;
    for (size_t i = 0; i < count; i++) {
        const float *point = points_at(points, indices[i]);
        float squared = points_squared_distance(from, point, points->dimensions);
        if (squared > most) {
            most = squared;
            found = point;
        }
    }
    *squared_distance = most;
    return found;
}

// Moves the indices whose keys are below `threshold` to the front, with no branch to mispredict.
static uint32_t partition(const float *keys, uint32_t *indices, uint32_t count, float threshold) {
    uint32_t below = 0;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t index = indices[i];
        indices[i] = indices[below];
        indices[below] = index;
        below += keys[i] < threshold;
    }
    return below;
}

// Splits a node across the axis from one end of its probes to the other. If they are all in one
// spot, the axis leads to `outermost` instead, which then leaves the crowd.
static void split(builder *self, uint32_t node, const uint32_t *probes, const float *outermost) {
    const point_set *points = self->points;
    ball_node ball = self->tree.nodes.items[node];
    uint32_t *indices = self->tree.order + ball.first;
    float length = 0;
    const float *from =
        furthest(points, probes, PROBES, ball_tree_centre(&self->tree, node), &length);
    const float *to = furthest(points, probes, PROBES, from, &length);
    if (length < ball.radius * ball.radius / 64)
        to = outermost;
    double sum = 0;
    for (uint32_t i = 0; i < ball.count; i++) {
        const float *point = points_at(points, indices[i]);
        self->keys[i] = points_squared_distance(point, from, points->dimensions) -
                        points_squared_distance(point, to, points->dimensions);
        sum += self->keys[i];
    }
    // The mean tends to fall between clusters, where the median would cut through one.
    uint32_t cut = partition(self->keys, indices, ball.count, (float)(sum / ball.count));
    uint32_t least = ball.count / 4, most = ball.count - least;
    cut = cut < least ? least : cut;
    cut = cut > most ? most : cut;
    self->tree.nodes.items[node].children = (uint32_t)self->tree.nodes.count;
    VECTOR_PUSH(self->tree.nodes, (ball_node){.first = ball.first, .count = cut});
    VECTOR_PUSH(self->tree.nodes,
                (ball_node){.first = ball.first + cut, .count = ball.count - cut});
}

static void build_node(builder *self, uint32_t node, float tight_radius) {
    const point_set *points = self->points;
    ball_node *ball = &self->tree.nodes.items[node];
    const uint32_t *indices = self->tree.order + ball->first;
    uint32_t probes[PROBES];
    for (size_t p = 0; p < PROBES; p++)
        probes[p] = indices[random_below(&self->random, ball->count)];

    VECTOR_RESERVE(self->tree.centres, points->dimensions);
    for (size_t d = 0; d < points->dimensions; d++) {
        double sum = 0; // exact for equal points, so that they make a ball of radius 0
        for (size_t p = 0; p < PROBES; p++)
            sum += points_at(points, probes[p])[d];
        self->tree.centres.items[self->tree.centres.count++] = (float)(sum / PROBES);
    }
    float squared_radius = 0;
    const float *outermost = furthest(points, indices, ball->count,
                                      ball_tree_centre(&self->tree, node), &squared_radius);
    ball->radius = sqrtf(squared_radius);
    if (ball->count > LEAF_POINTS && ball->radius > tight_radius)
        split(self, node, probes, outermost);
}

ball_tree ball_tree_build(const point_set *points, float tight_radius) {
    builder self = {.points = points, .keys = MEMORY_NEW(float, points->count)};
    self.tree.dimensions = points->dimensions;
    self.tree.order = MEMORY_NEW(uint32_t, points->count);
    for (uint32_t i = 0; i < points->count; i++)
        self.tree.order[i] = i;
    VECTOR_PUSH(self.tree.nodes, (ball_node){.count = (uint32_t)points->count});
    for (uint32_t node = 0; node < self.tree.nodes.count; node++)
        build_node(&self, node, tight_radius);
    free(self.keys);
    return self.tree;
}

void ball_tree_free(ball_tree *tree) {
    free(tree->order);
    VECTOR_FREE(tree->nodes);
    VECTOR_FREE(tree->centres);
}
