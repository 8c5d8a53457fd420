// A balanced tree of bounding balls over a set of points, for finding neighbours.
#pragma once

#include "base/vector.h"
#include "sampler/cluster/points.h"

// A child has at least a quarter of its parent's points.
#define BALL_TREE_MAX_DEPTH 80

typedef struct {
    uint32_t first, count; // its points, in the tree's `order`
    uint32_t children;     // the first of two adjacent nodes, after this one; 0 for a leaf
    float radius;
} ball_node;

typedef struct {
    size_t dimensions;
    uint32_t *order;         // indices of points
    VECTOR(ball_node) nodes; // the root comes first
    VECTOR(float) centres;
} ball_tree;

// A leaf has few points, or any number of them within `tight_radius` of its centre. There is at
// least one point.
ball_tree ball_tree_build(const point_set *points, float tight_radius);
void ball_tree_free(ball_tree *tree);

static inline const float *ball_tree_centre(const ball_tree *tree, uint32_t node) {
    return tree->centres.items + node * tree->dimensions;
}
