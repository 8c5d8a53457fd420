// The points go into a ball tree. In a tight leaf they are all neighbours, so a heavy one is core
// and connected with no search at all, which makes equal and nearly equal points cheap. Clusters
// then grow up the tree: each node links its two children, skipping what is known to be connected.
#include "sampler/cluster/dbscan.h"

#include <math.h>

#include "base/memory.h"
#include "sampler/cluster/ball_tree.h"

#define NOT_CORE UINT32_MAX
// A node's `member` is one of its core points if they are all connected, or else one of these.
#define NO_CORES UINT32_MAX
#define MIXED (UINT32_MAX - 1)
// Covers rounding wherever the triangle inequality stands in for comparing two points.
#define SLACK 1.001F

enum {
    // Budgets count distances per point. Each is a fixed part and a share of a common pool.
    LINK_BUDGET = 16,
    SEARCH_BUDGET = 128,
    BUDGET_POOL = 5000000,
};

typedef struct {
    const point_set *points;
    ball_tree tree;
    float radius, squared_radius;
    double min_weight;
    uint32_t *parents; // union-find over the core points; NOT_CORE for the others
    uint32_t *members; // per node
    float *core_radii; // per node: bounds its core points alone, which noise cannot inflate
    bool *alone;       // per point: its search met no other
    int64_t pool_share, budget;
    bool exact;
} scan;

typedef struct {
    uint32_t a, b;
} node_pair;

dbscan_options dbscan_default_options(void) {
    return (dbscan_options){.min_weight = 4, .min_radius = 0.01, .max_radius = 0.15, .seed = 1};
}

static float squared_distance(scan *self, const float *a, const float *b) {
    self->budget--;
    return points_squared_distance(a, b, self->points->dimensions);
}

static bool has_budget(scan *self) {
    self->exact &= self->budget > 0;
    return self->budget > 0;
}

// Whether two balls, about `centre` and about the node's, whose radii add up to `radii`, may hold a
// pair of neighbours.
static bool may_reach(scan *self, const float *centre, uint32_t node, float radii) {
    float reach = (radii + self->radius) * SLACK;
    return squared_distance(self, centre, ball_tree_centre(&self->tree, node)) <= reach * reach;
}

static uint32_t nearer_child(scan *self, uint32_t node, const float *point) {
    uint32_t first = self->tree.nodes.items[node].children;
    return first + (squared_distance(self, point, ball_tree_centre(&self->tree, first + 1)) <
                    squared_distance(self, point, ball_tree_centre(&self->tree, first)));
}

// The root is node 0, so the first of two children is odd.
static uint32_t sibling(uint32_t node) {
    return node % 2 ? node + 1 : node - 1;
}

// Takes the weight of the neighbours in a leaf off `wanted`, and returns the one that used it up.
static uint32_t search_leaf(scan *self, const ball_node *leaf, const float *point, bool cores_only,
                            double *wanted) {
    for (uint32_t i = 0; i < leaf->count && has_budget(self); i++) {
        uint32_t other = self->tree.order[leaf->first + i];
        if ((cores_only && self->parents[other] == NOT_CORE) ||
            squared_distance(self, point, points_at(self->points, other)) > self->squared_radius)
            continue;
        *wanted -= points_weight(self->points, other);
        if (*wanted <= 0)
            return other;
    }
    return NOT_CORE;
}

// Looks for neighbours that weigh `wanted` in all, from the point's own leaf outwards. Returns the
// last of them, or NOT_CORE if there are too few.
static uint32_t search(scan *self, uint32_t index, uint32_t home, bool cores_only, double wanted) {
    const float *point = points_at(self->points, index);
    double wanted_of_others = wanted - points_weight(self->points, index);
    self->budget = SEARCH_BUDGET + self->pool_share;
    uint32_t found = search_leaf(self, &self->tree.nodes.items[home], point, cores_only, &wanted);
    uint32_t stack[BALL_TREE_MAX_DEPTH], depth = 0;
    const ball_node *nodes = self->tree.nodes.items;
    for (uint32_t node = 0; found == NOT_CORE && node != home;) {
        node = nodes[node].children;
        node += nodes[home].first >= nodes[node + 1].first;
        stack[depth++] = sibling(node);
    }
    while (found == NOT_CORE && depth > 0 && has_budget(self)) {
        uint32_t node = stack[--depth];
        const ball_node *ball = &nodes[node];
        if ((cores_only && self->members[node] == NO_CORES) ||
            !may_reach(self, point, node, ball->radius))
            continue;
        if (ball->children) {
            uint32_t nearer = nearer_child(self, node, point);
            stack[depth++] = sibling(nearer);
            stack[depth++] = nearer;
        } else {
            found = search_leaf(self, ball, point, cores_only, &wanted);
        }
    }
    self->alone[index] = wanted == wanted_of_others;
    return found;
}

static uint32_t root_of(scan *self, uint32_t core) {
    while (self->parents[core] != core)
        core = self->parents[core] = self->parents[self->parents[core]];
    return core;
}

static bool is_tight(const scan *self, const ball_node *ball) {
    return ball->radius <= self->radius / 2 / SLACK;
}

static void mark_cores(scan *self, uint32_t leaf) {
    const ball_node *ball = &self->tree.nodes.items[leaf];
    const uint32_t *indices = self->tree.order + ball->first;
    double weight = 0;
    for (uint32_t i = 0; is_tight(self, ball) && i < ball->count; i++)
        weight += points_weight(self->points, indices[i]);
    for (uint32_t i = 0; i < ball->count; i++) {
        if (is_tight(self, ball) && weight >= self->min_weight)
            self->parents[indices[i]] = indices[0];
        else if (search(self, indices[i], leaf, false, self->min_weight) != NOT_CORE)
            self->parents[indices[i]] = indices[i];
        else
            self->parents[indices[i]] = NOT_CORE;
    }
}

static uint32_t merge_members(scan *self, uint32_t a, uint32_t b) {
    if (a == NO_CORES || b == NO_CORES)
        return a == NO_CORES ? b : a;
    return a != MIXED && b != MIXED && root_of(self, a) == root_of(self, b) ? a : MIXED;
}

// Brings a node's member up to date from its points or its children.
static uint32_t update_member(scan *self, uint32_t node) {
    const ball_node *ball = &self->tree.nodes.items[node];
    uint32_t member = self->members[node];
    if (member != MIXED)
        return member;
    if (ball->children)
        return self->members[node] = merge_members(self, self->members[ball->children],
                                                   self->members[ball->children + 1]);
    member = NO_CORES;
    for (uint32_t i = 0; i < ball->count && member != MIXED; i++) {
        uint32_t index = self->tree.order[ball->first + i];
        if (self->parents[index] != NOT_CORE)
            member = merge_members(self, member, index);
    }
    return self->members[node] = member;
}

// Whether no link between two nodes could change anything.
static bool is_settled(scan *self, node_pair pair) {
    uint32_t a = self->members[pair.a], b = self->members[pair.b];
    return a == NO_CORES || b == NO_CORES || merge_members(self, a, b) != MIXED;
}

static void link_point(scan *self, uint32_t core, uint32_t leaf) {
    const ball_node *ball = &self->tree.nodes.items[leaf];
    const float *point = points_at(self->points, core);
    uint32_t member = self->members[leaf], root = root_of(self, core);
    if ((member != MIXED && root_of(self, member) == root) ||
        !may_reach(self, point, leaf, self->core_radii[leaf]))
        return;
    for (uint32_t i = 0; i < ball->count; i++) {
        uint32_t other = self->tree.order[ball->first + i];
        if (self->parents[other] == NOT_CORE || root_of(self, other) == root ||
            squared_distance(self, point, points_at(self->points, other)) > self->squared_radius)
            continue;
        root = self->parents[root] = root_of(self, other);
        if (member != MIXED)
            return;
    }
}

static void link_leaves(scan *self, node_pair pair) {
    const ball_node *ball = &self->tree.nodes.items[pair.a];
    for (uint32_t i = 0; i < ball->count && !is_settled(self, pair) && has_budget(self); i++) {
        uint32_t index = self->tree.order[ball->first + i];
        if (self->parents[index] != NOT_CORE)
            link_point(self, index, pair.b);
    }
}

// Joins the clusters of every two neighbouring core points, one in each node.
static void link_nodes(scan *self, node_pair start) {
    node_pair stack[2 * BALL_TREE_MAX_DEPTH];
    size_t depth = 0;
    stack[depth++] = start;
    while (depth > 0 && has_budget(self)) {
        node_pair pair = stack[--depth];
        const ball_node *a = &self->tree.nodes.items[pair.a], *b = &self->tree.nodes.items[pair.b];
        update_member(self, pair.a);
        update_member(self, pair.b);
        if (is_settled(self, pair) ||
            !may_reach(self, ball_tree_centre(&self->tree, pair.a), pair.b,
                       self->core_radii[pair.a] + self->core_radii[pair.b]))
            continue;
        if (!a->children && !b->children) {
            link_leaves(self, pair);
            continue;
        }
        if (!a->children || (b->children && self->core_radii[pair.b] > self->core_radii[pair.a]))
            pair = (node_pair){pair.b, pair.a};
        uint32_t nearer = nearer_child(self, pair.a, ball_tree_centre(&self->tree, pair.b));
        stack[depth++] = (node_pair){sibling(nearer), pair.b};
        stack[depth++] = (node_pair){nearer, pair.b};
    }
}

static float measure_core_radius(scan *self, uint32_t node) {
    const ball_node *ball = &self->tree.nodes.items[node];
    const float *centre = ball_tree_centre(&self->tree, node);
    if (is_tight(self, ball))
        return ball->radius;
    float radius = 0;
    for (uint32_t child = ball->children; ball->children && child < ball->children + 2; child++) {
        float apart = sqrtf(squared_distance(self, centre, ball_tree_centre(&self->tree, child)));
        if (self->members[child] != NO_CORES)
            radius = fmaxf(radius, apart + self->core_radii[child]);
    }
    for (uint32_t i = 0; !ball->children && i < ball->count; i++) {
        uint32_t index = self->tree.order[ball->first + i];
        if (self->parents[index] != NOT_CORE)
            radius = fmaxf(radius,
                           sqrtf(squared_distance(self, centre, points_at(self->points, index))));
    }
    return fminf(radius, ball->radius);
}

static void connect_cores(scan *self) {
    for (uint32_t node = (uint32_t)self->tree.nodes.count; node-- > 0;) {
        const ball_node *ball = &self->tree.nodes.items[node];
        self->members[node] = MIXED;
        if (!ball->children) {
            mark_cores(self, node);
            update_member(self, node);
        }
        self->core_radii[node] = measure_core_radius(self, node);
        self->budget = (LINK_BUDGET + self->pool_share) * ball->count;
        link_nodes(self, ball->children ? (node_pair){ball->children, ball->children + 1}
                                        : (node_pair){node, node});
        update_member(self, node);
    }
}

// Labels each point with the root of its cluster, or as noise.
static void label_by_root(scan *self, uint32_t *labels) {
    for (uint32_t node = 0; node < self->tree.nodes.count; node++) {
        const ball_node *ball = &self->tree.nodes.items[node];
        for (uint32_t i = 0; !ball->children && i < ball->count; i++) {
            uint32_t index = self->tree.order[ball->first + i];
            uint32_t core = self->parents[index];
            if (core == NOT_CORE && !self->alone[index])
                core = search(self, index, node, true, 0);
            labels[index] = core == NOT_CORE ? DBSCAN_NOISE : root_of(self, core);
        }
    }
}

static void renumber(dbscan_result *result, size_t point_count) {
    uint32_t *numbers = MEMORY_NEW(uint32_t, point_count); // one more than the label; 0 for none
    for (size_t i = 0; i < point_count; i++) {
        uint32_t root = result->labels[i];
        if (root == DBSCAN_NOISE) {
            result->noise_count++;
            continue;
        }
        if (numbers[root] == 0)
            numbers[root] = ++result->count;
        result->labels[i] = numbers[root] - 1;
    }
    free(numbers);
}

dbscan_result dbscan_cluster(const point_set *points, const dbscan_options *options) {
    dbscan_result result = {.radius = options->min_radius, .exact = true};
    if (points->count == 0)
        return result;
    if (options->max_radius > options->min_radius)
        result.radius =
            fmin(fmax(points_knee_distance(points, options->seed) * SLACK, options->min_radius),
                 options->max_radius);
    float radius = (float)result.radius;
    scan self = {.points = points,
                 .tree = ball_tree_build(points, radius / 2 / SLACK),
                 .radius = radius,
                 .squared_radius = radius * radius,
                 .min_weight = options->min_weight,
                 .parents = MEMORY_NEW(uint32_t, points->count),
                 .alone = MEMORY_NEW(bool, points->count),
                 .pool_share = BUDGET_POOL / (int64_t)points->count,
                 .exact = true};
    self.members = MEMORY_NEW(uint32_t, self.tree.nodes.count);
    self.core_radii = MEMORY_NEW(float, self.tree.nodes.count);
    connect_cores(&self);
    result.labels = MEMORY_NEW(uint32_t, points->count);
    label_by_root(&self, result.labels);
    renumber(&result, points->count);
    result.exact = self.exact;
    free(self.members);
    free(self.core_radii);
    free(self.alone);
    free(self.parents);
    ball_tree_free(&self.tree);
    return result;
}

void dbscan_free(dbscan_result *result) {
    free(result->labels);
    *result = (dbscan_result){0};
}
