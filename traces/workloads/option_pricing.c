// Values a portfolio. A book of European options, of any length, is one task that uses the
// Black-Scholes formula. An American option is one task on a binomial lattice, whose cost grows
// with the square of the time that it has left.
#include "traces/workloads/workload.h"

typedef struct {
    size_t positions;
    double book_length, lattice_steps; // at most
} shape;

static const shape sizes[SIZE_COUNT] = {{256, 150, 60}, {12288, 120, 50}, {24500, 540, 124}};

enum {
    CONTRACTS = 16384,
    MIN_STEPS = 24,
    MAX_STEPS = 256,
    MAX_YEARS = 2,
};

typedef struct {
    double spot, strike, rate, volatility, years;
    bool is_call;
} contract;

// For x between a half and 2.
static double logarithm(double x) {
    double z = (x - 1) / (x + 1), square = z * z;
    return 2 * z * (1 + square * (1.0 / 3 + square * (1.0 / 5 + square * (1.0 / 7 + square / 9))));
}

// The normal distribution function, by Abramowitz and Stegun's formula 26.2.16.
static double normal_below(double x) {
    double t = 1 / (1 + 0.33267 * fabs(x)), density = 0.3989422804 * workload_exp(-x * x / 2);
    double tail = density * t * (0.4361836 + t * (-0.1201676 + t * 0.9372980));
    return x < 0 ? tail : 1 - tail;
}

static double price_european(const contract *c) {
    double deviation = c->volatility * sqrt(c->years);
    double high = (logarithm(c->spot / c->strike) + c->rate * c->years) / deviation + deviation / 2;
    double low = high - deviation, strike_now = c->strike * workload_exp(-c->rate * c->years);
    if (c->is_call)
        return c->spot * normal_below(high) - strike_now * normal_below(low);
    return strike_now * normal_below(-low) - c->spot * normal_below(-high);
}

static double price_book(const contract *contracts, uint64_t seed, size_t length) {
    random_source random = {seed};
    double sum = 0;
    for (size_t i = 0; i < length; i++)
        sum += price_european(&contracts[random_below(&random, CONTRACTS)]);
    return sum / (double)length;
}

static double price_american(const contract *c, size_t steps) {
    double step_years = c->years / (double)steps, growth = workload_exp(c->rate * step_years);
    double up = workload_exp(c->volatility * sqrt(step_years));
    double chance = (growth - 1 / up) / (up - 1 / up);
    double up_weight = chance / growth, down_weight = (1 - chance) / growth;
    double values[MAX_STEPS + 2] = {0}, lowest = c->spot;
    for (size_t step = 0; step < steps; step++)
        lowest /= up;
    for (size_t nodes = steps + 1; nodes > 0; nodes--) {
        double spot = lowest;
        for (size_t n = 0; n < nodes; n++) {
            double held = down_weight * values[n] + up_weight * values[n + 1];
            double used = c->is_call ? spot - c->strike : c->strike - spot;
            values[n] = used > held ? used : held;
            spot *= up * up;
        }
        lowest *= up;
    }
    return values[0];
}

static bool is_american(size_t position) {
    // Desks of 512 positions each have a mix of their own.
    return workload_value(position) < 0.7 * workload_value(position / 512);
}

// Early exercise is worth nothing to a call and little to a put, and a book is worth about as much
// for each option as the whole market.
static bool check(const contract *contracts, const double *prices, size_t positions) {
    double market = 0, books = 0, book_count = 0;
    for (size_t i = 0; i < CONTRACTS; i += 4)
        market += price_european(&contracts[i]) * 4 / CONTRACTS;
    bool correct = true;
    for (size_t i = 0; i < positions; i++) {
        if (is_american(i)) {
            const contract *c = &contracts[i % CONTRACTS];
            double premium = prices[i] - price_european(c);
            double interest = c->is_call ? 0 : c->strike * c->rate * c->years;
            correct &= premium > -0.4 && premium < interest + 0.4;
        } else {
            books += prices[i];
            book_count++;
        }
    }
    return correct && workload_close(books / book_count, market, 0.05);
}

int main(int argc, char **argv) {
    const shape size = sizes[workload_parse(argc, argv)];
    contract *contracts = workload_allocate(CONTRACTS, sizeof(contract));
    double *prices = workload_allocate(size.positions, sizeof(double));
    random_source random = {1};
    for (contract *c = contracts; c < contracts + CONTRACTS; c++) {
        c->spot = 100;
        c->strike = 70 + 60 * random_fraction(&random);
        c->rate = 0.01 + 0.04 * random_fraction(&random);
        c->volatility = 0.1 + 0.4 * random_fraction(&random);
        c->years = MAX_YEARS * (0.02 + 0.98 * random_fraction(&random));
        c->is_call = random_below(&random, 2);
    }

    taskleap_roi_begin();
#pragma omp parallel for schedule(static)
    for (size_t i = 0; i < size.positions; i++) {
        const contract *c = &contracts[i % CONTRACTS];
        double share = c->years / MAX_YEARS;
        if (is_american(i)) {
#pragma omp task
            prices[i] = price_american(c, MIN_STEPS + (size_t)(share * size.lattice_steps));
        } else {
#pragma omp task
            prices[i] = price_book(contracts, i, 1 + (size_t)(share * share * size.book_length));
        }
    }
    taskleap_roi_end();

    return workload_verdict("option_pricing", check(contracts, prices, size.positions));
}
