// The means and extremes of study.h.
#include <math.h>

#include "base/memory.h"
#include "host/study/study.h"

// Of a column's sizes, where it has numbers. All NaN if it has none.
typedef struct {
    size_t count;
    double mean, geometric_mean, median, maximum;
} column_statistics;

static int by_value(const void *left, const void *right) {
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

static column_statistics measure(const json_t *rows, size_t first, size_t count, const char *key) {
    double *values = MEMORY_NEW(double, count), sum = 0, log_sum = 0;
    size_t known = 0;
    for (size_t i = first; i < first + count; i++) {
        double value = fabs(json_number_at(json_array_get(rows, i), key));
        if (isnan(value))
            continue;
        values[known++] = value;
        sum += value;
        log_sum += log(value);
    }
    qsort(values, known, sizeof *values, by_value);
    column_statistics statistics = {0, NAN, NAN, NAN, NAN};
    if (known > 0)
        statistics = (column_statistics){known, sum / (double)known, exp(log_sum / (double)known),
                                         (values[(known - 1) / 2] + values[known / 2]) / 2,
                                         values[known - 1]};
    free(values);
    return statistics;
}

json_t *study_summarize(const json_t *rows, size_t first, size_t count) {
    const json_t *any = json_array_get(rows, first);
    json_t *summary = json_pack("{sOsOsO}", "machine", json_at(any, "machine"), "cores",
                                json_at(any, "cores"), "method", json_at(any, "method"));
    size_t intervals = 0, held = 0, failed = 0;
    bool extrapolated = false;
    for (size_t i = first; i < first + count; i++) {
        const json_t *row = json_array_get(rows, i);
        intervals += json_is_boolean(json_at(row, "holds_reference"));
        held += json_is_true(json_at(row, "holds_reference"));
        failed += json_is_string(json_at(row, "failure"));
        extrapolated |= json_is_true(json_at(row, "full_extrapolated"));
    }
    column_statistics error = measure(rows, first, count, "error");
    column_statistics speedup = measure(rows, first, count, "speedup");
    json_object_set_new(summary, "workloads", json_count(error.count));
    json_object_set_new(summary, "failed", json_count(failed));
    json_object_set_new(summary, "mean_error", json_finite(error.mean));
    json_object_set_new(summary, "max_error", json_finite(error.maximum));
    json_object_set_new(summary, "intervals", json_count(intervals));
    json_object_set_new(summary, "intervals_holding", json_count(held));
    json_object_set_new(summary, "median_half_width",
                        json_finite(measure(rows, first, count, "half_width").median));
    json_object_set_new(summary, "mean_detailed_share",
                        json_finite(measure(rows, first, count, "detailed_share").mean));
    json_object_set_new(summary, "mean_speedup", json_finite(speedup.mean));
    json_object_set_new(summary, "geomean_speedup", json_finite(speedup.geometric_mean));
    json_object_set_new(summary, "full_extrapolated", json_boolean(extrapolated));
    return summary;
}
