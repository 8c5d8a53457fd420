// Bodies that attract their neighbours, found through lists. The bodies are stored in a shuffled
// order, so those accesses are irregular. One task type finds forces and the other moves bodies.
#include "traces/workloads/workload.h"

typedef struct {
    size_t edge, steps, block; // edge^3 bodies, and `block` of them to a task
} shape;

static const shape sizes[SIZE_COUNT] = {{16, 2, 64}, {40, 6, 64}, {64, 10, 210}};

enum {
    MAX_NEIGHBOURS = 14
};

static const double time_step = 0.01, softening = 0.05;

typedef struct {
    double x, y, z, mass;
} body;

typedef struct {
    double x, y, z;
} vector;

typedef struct {
    uint32_t count, bodies[MAX_NEIGHBOURS];
} neighbour_list;

typedef struct {
    size_t count;
    body *bodies;
    vector *velocities;
    neighbour_list *neighbours;
} cloud;

static void accelerate(const cloud *world, size_t first, size_t end) {
    for (size_t i = first; i < end; i++) {
        const body *self = &world->bodies[i];
        vector velocity = world->velocities[i];
        for (uint32_t n = 0; n < world->neighbours[i].count; n++) {
            const body *other = &world->bodies[world->neighbours[i].bodies[n]];
            vector gap = {other->x - self->x, other->y - self->y, other->z - self->z};
            double squared = gap.x * gap.x + gap.y * gap.y + gap.z * gap.z + softening;
            double pull = time_step * other->mass / (squared * sqrt(squared));
            velocity.x += pull * gap.x;
            velocity.y += pull * gap.y;
            velocity.z += pull * gap.z;
        }
        world->velocities[i] = velocity;
    }
}

static void move(const cloud *world, size_t first, size_t end) {
    for (size_t i = first; i < end; i++) {
        world->bodies[i].x += time_step * world->velocities[i].x;
        world->bodies[i].y += time_step * world->velocities[i].y;
        world->bodies[i].z += time_step * world->velocities[i].z;
    }
}

static void advance(const cloud *world, size_t block) {
#pragma omp for schedule(static)
    for (size_t first = 0; first < world->count; first += block) {
#pragma omp task
        accelerate(world, first, workload_min(first + block, world->count));
    }
#pragma omp for schedule(static)
    for (size_t first = 0; first < world->count; first += block) {
#pragma omp task
        move(world, first, workload_min(first + block, world->count));
    }
}

static void introduce(const cloud *world, uint32_t a, uint32_t b) {
    world->neighbours[a].bodies[world->neighbours[a].count++] = b;
    world->neighbours[b].bodies[world->neighbours[b].count++] = a;
}

// Bodies start near the sites of a lattice, and are neighbours if their sites share a cell.
static cloud prepare(size_t edge) {
    size_t count = edge * edge * edge;
    cloud world = {count, workload_allocate(count, sizeof(body)),
                   workload_allocate(count, sizeof(vector)),
                   workload_allocate(count, sizeof(neighbour_list))};
    uint32_t *body_at = workload_allocate(count, sizeof(uint32_t));
    for (size_t site = 0; site < count; site++) {
        size_t other = random_mix(site) % (site + 1);
        body_at[site] = body_at[other];
        body_at[other] = (uint32_t)site;
    }
    for (size_t site = 0; site < count; site++) {
        size_t x = site % edge, y = site / edge % edge, z = site / edge / edge;
        double jitter = workload_value(site);
        world.bodies[body_at[site]] =
            (body){(double)x + jitter / 2, (double)y - jitter / 3, (double)z, 1 + jitter};
        for (size_t corner = 1; corner < 8; corner++) {
            size_t to_x = x + corner % 2, to_y = y + corner / 2 % 2, to_z = z + corner / 4;
            if (to_x < edge && to_y < edge && to_z < edge)
                introduce(&world, body_at[site], body_at[(to_z * edge + to_y) * edge + to_x]);
        }
    }
    return world;
}

// The bodies must move, and their momentum must still add up to nothing.
static bool check(const cloud *world) {
    double momentum = 0, motion = 0;
    for (size_t i = 0; i < world->count; i++) {
        vector v = world->velocities[i];
        double along_diagonal = world->bodies[i].mass * (v.x + v.y + v.z);
        momentum += along_diagonal;
        motion += fabs(along_diagonal);
    }
    return fabs(momentum) < 1e-10 * motion;
}

int main(int argc, char **argv) {
    const shape size = sizes[workload_parse(argc, argv)];
    const cloud world = prepare(size.edge);

    taskleap_roi_begin();
#pragma omp parallel
    for (size_t step = 0; step < size.steps; step++)
        advance(&world, size.block);
    taskleap_roi_end();

    return workload_verdict("n_body", check(&world));
}
