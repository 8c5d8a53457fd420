// Metropolis Monte Carlo of a ring of atoms, each tied by springs to its site and its neighbours.
// Every task is an independent replica, and all its data stay in the first-level cache.
#include "traces/workloads/workload.h"

typedef struct {
    size_t replicas, sweeps;
} shape;

static const shape sizes[SIZE_COUNT] = {{128, 32}, {6144, 26}, {16384, 66}};

enum {
    ATOMS = 4,
    AXES = 3
};

// The energy of the three springs that hold an atom, along one axis, in units of kT.
static double spring_energy(double at, double left, double right) {
    return (at * at + (at - left) * (at - left) + (at - right) * (at - right)) / 2;
}

// Returns the change in energy.
static double try_move(double *ring, size_t atom, random_source *random) {
    double left = ring[(atom + ATOMS - 1) % ATOMS], right = ring[(atom + 1) % ATOMS];
    double moved = ring[atom] + 3 * (random_fraction(random) - 0.5);
    double change = spring_energy(moved, left, right) - spring_energy(ring[atom], left, right);
    if (change > 0 && random_fraction(random) >= workload_exp(-change))
        return 0;
    ring[atom] = moved;
    return change;
}

// The mean energy over the second half of the sweeps.
static double run_replica(uint64_t seed, size_t sweeps) {
    random_source random = {random_mix(seed)};
    double offsets[AXES][ATOMS] = {{0}}, energy = 0, sum = 0;
    for (size_t sweep = 0; sweep < sweeps; sweep++) {
        for (size_t axis = 0; axis < AXES; axis++)
            for (size_t atom = 0; atom < ATOMS; atom++)
                energy += try_move(offsets[axis], atom, &random);
        sum += sweep >= sweeps / 2 ? energy : 0;
    }
    return 2 * sum / (double)sweeps;
}

int main(int argc, char **argv) {
    const shape size = sizes[workload_parse(argc, argv)];
    double *energies = workload_allocate(size.replicas, sizeof(double));

    taskleap_roi_begin();
#pragma omp parallel for schedule(static)
    for (size_t replica = 0; replica < size.replicas; replica++) {
#pragma omp task
        energies[replica] = run_replica(replica, size.sweeps);
    }
    taskleap_roi_end();

    // By equipartition, each degree of freedom holds half of kT.
    double mean = 0;
    for (size_t replica = 0; replica < size.replicas; replica++)
        mean += energies[replica] / (double)size.replicas;
    return workload_verdict("monte_carlo", workload_close(mean, ATOMS * AXES / 2.0, 0.05));
}
