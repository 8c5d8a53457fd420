// Places the gates of a netlist on a grid by simulated annealing. A task swaps gates within a share
// of its own, and reads the places of their neighbours while other tasks move them. The accesses
// are random over a netlist larger than the caches, and fewer swaps succeed as it cools.
#include "traces/workloads/workload.h"

typedef struct {
    unsigned side_bits;           // the grid is 2^side_bits gates wide and high
    size_t rounds, shares, moves; // each round has `shares` tasks of `moves` moves
} shape;

static const shape sizes[SIZE_COUNT] = {{7, 8, 16, 96}, {9, 16, 512, 40}, {10, 32, 512, 128}};

enum {
    NETS = 4,
    MAX_PINS = 2 * NETS
};

typedef struct {
    uint32_t place; // the row in the upper 16 bits, and the column in the lower
    uint32_t pin_count, pins[MAX_PINS];
} gate;

static uint32_t place_of(const gate *g) {
    return __atomic_load_n(&g->place, __ATOMIC_RELAXED);
}

static int distance(uint32_t a, uint32_t b) {
    return abs((int)(a >> 16) - (int)(b >> 16)) + abs((int)(a & 0xffff) - (int)(b & 0xffff));
}

// How much longer the gate's wires would be at `place`.
static int stretch(const gate *gates, const gate *g, uint32_t place) {
    int change = 0;
    for (uint32_t pin = 0; pin < g->pin_count; pin++) {
        uint32_t other = place_of(&gates[g->pins[pin]]);
        change += distance(place, other) - distance(g->place, other);
    }
    return change;
}

static void anneal_share(gate *gates, size_t count, const shape *size, size_t round, size_t share,
                         double temperature) {
    random_source random = {random_mix(round * size->shares + share)};
    // Multiplying by an odd number deals the gates out anew in each round.
    size_t deal = random_mix(round) | 1, owned = count / size->shares;
    for (size_t move = 0; move < size->moves; move++) {
        uint64_t bits = random_next(&random);
        gate *a = &gates[(share * owned + (bits & (owned - 1))) * deal & (count - 1)];
        gate *b = &gates[(share * owned + (bits >> 32 & (owned - 1))) * deal & (count - 1)];
        uint32_t from = a->place, to = b->place;
        int change = stretch(gates, a, to) + stretch(gates, b, from);
        if (change < 0 || random_fraction(&random) < workload_exp(-change / temperature)) {
            __atomic_store_n(&a->place, to, __ATOMIC_RELAXED);
            __atomic_store_n(&b->place, from, __ATOMIC_RELAXED);
        }
    }
}

// Each net maps the gates one to one, and a gate has three wires of its four on average.
static gate *prepare(unsigned side_bits) {
    size_t side = (size_t)1 << side_bits, count = side * side;
    gate *gates = workload_allocate(count, sizeof(gate));
    for (size_t i = 0; i < count; i++) {
        gates[i].place = (uint32_t)(i / side << 16 | i % side);
        uint64_t wires = random_mix(i);
        for (size_t net = 0; net < NETS; net++, wires >>= 2) {
            size_t other = (i * (random_mix(net + 1) | 1) + net + 1) & (count - 1);
            if (wires % 4 != 0) {
                gates[i].pins[gates[i].pin_count++] = (uint32_t)other;
                gates[other].pins[gates[other].pin_count++] = (uint32_t)i;
            }
        }
    }
    return gates;
}

// Of every 16th gate.
static double wire_length(const gate *gates, size_t count) {
    double length = 0;
    for (const gate *g = gates; g < gates + count; g += 16)
        for (uint32_t pin = 0; pin < g->pin_count; pin++)
            length += distance(g->place, gates[g->pins[pin]].place);
    return length;
}

static bool fills_grid(const gate *gates, unsigned side_bits) {
    size_t count = (size_t)1 << 2 * side_bits, filled = 0;
    bool *taken = workload_allocate(count, sizeof(bool));
    for (const gate *g = gates; g < gates + count; g++) {
        size_t cell = (g->place >> 16 << side_bits) + (g->place & 0xffff);
        filled += !taken[cell];
        taken[cell] = true;
    }
    return filled == count;
}

int main(int argc, char **argv) {
    const shape *size = &sizes[workload_parse(argc, argv)];
    size_t count = (size_t)1 << 2 * size->side_bits;
    gate *gates = prepare(size->side_bits);
    double length_before = wire_length(gates, count);

    taskleap_roi_begin();
#pragma omp parallel
    for (size_t round = 0; round < size->rounds; round++) {
        double temperature =
            (1 << size->side_bits) * workload_exp(-1 - 5.0 * (double)round / (double)size->rounds);
#pragma omp for schedule(static)
        for (size_t share = 0; share < size->shares; share++) {
#pragma omp task
            anneal_share(gates, count, size, round, share, temperature);
        }
    }
    taskleap_roi_end();

    bool shorter = wire_length(gates, count) < 0.95 * length_before;
    return workload_verdict("annealing", shorter && fills_grid(gates, size->side_bits));
}
