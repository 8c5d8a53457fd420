// Fits the line in models/profile/entropy.h, miss ratio = a + b x entropy, to a machine's
// predictor. Each trace on the command line is simulated in full and gives one point.
#include <stdio.h>

#include "host/sim/simulate.h"
#include "models/analytic/forecast.h"
#include "models/machine/machine_file.h"

typedef struct {
    double entropy, miss_ratio;
} point;

static double entropy_sum_of(const unit_catalog *catalog) {
    double sum = 0;
    profile_summary summary = {0};
    for (uint32_t kind = 0; kind < catalog->kinds.count; kind++) {
        catalog_summary(catalog, kind, &summary);
        sum += (double)summary.entropy_sum * catalog->kinds.items[kind].unit_count;
    }
    VECTOR_FREE(summary.blocks);
    return sum;
}

static bool measure(const char *machine_name, const char *path, point *out, failure *why) {
    sim_request request = {.cores = 8, .backend = "native", .sampling = sampler_default_options()};
    request.sampling.method = "none";
    sim_result result = {0};
    unit_catalog catalog = {0};
    trace_reader *trace = trace_reader_open(path, why);
    bool ok = trace && machine_load(machine_name, &request.arch, why) &&
              catalog_build(&catalog, trace, why) && simulate(trace, &request, &result, why);
    double branches = result.totals.values[COUNTER_BRANCHES];
    if (ok)
        *out = (point){entropy_sum_of(&catalog) / branches,
                       result.totals.values[COUNTER_MISPREDICTED] / branches};
    sim_result_free(&result);
    catalog_free(&catalog);
    trace_reader_close(trace);
    return ok;
}

int main(int argc, char **argv) {
    if (argc < 4) {
        fputs("usage: entropy_fit MACHINE TRACE TRACE...\n", stderr);
        return 2;
    }
    point mean = {0};
    double square = 0;
    double product = 0;
    for (int i = 2; i < argc; i++) {
        point one = {0};
        failure why;
        if (!measure(argv[1], argv[i], &one, &why)) {
            fprintf(stderr, "entropy_fit: %s\n", why.message);
            return 1;
        }
        printf("entropy %.4f  miss ratio %.4f  %s\n", one.entropy, one.miss_ratio, argv[i]);
        mean.entropy += one.entropy / (argc - 2);
        mean.miss_ratio += one.miss_ratio / (argc - 2);
        square += one.entropy * one.entropy / (argc - 2);
        product += one.entropy * one.miss_ratio / (argc - 2);
    }
    double slope =
        (product - mean.entropy * mean.miss_ratio) / (square - mean.entropy * mean.entropy);
    printf("a = %.4f  b = %.3f\n", mean.miss_ratio - slope * mean.entropy, slope);
    return 0;
}
