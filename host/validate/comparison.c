#include "host/validate/comparison.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "host/report/text/format.h"
#include "host/report/text/table.h"
#include "host/validate/host_counters.h"

#define WIDE_SPREAD 0.10
#define LARGE_KERNEL_SHARE 0.30
#define SHORT_SECONDS 0.02 // five ticks of a common kernel
#define CLOCK_DRIFT 0.05
#define PARALLEL_BUSY 1.2

static double busy_cycles(const json_t *result) {
    return json_number_at(result, "cycles") * json_number_at(result, "cores") -
           json_number_at(result, "cpi_stack.idle") - json_number_at(result, "cpi_stack.sync");
}

static json_t *counters_json(const json_t *result) {
    const double simulated[HOST_COUNTER_COUNT] = {
        [HOST_INSTRUCTIONS] = json_number_at(result, "instructions"),
        [HOST_CYCLES] = busy_cycles(result),
        [HOST_MISPREDICTIONS] = json_number_at(result, "branches.mispredicted"),
        [HOST_L1D_MISSES] = json_number_at(result, "caches.l1d.misses"),
        [HOST_LAST_LEVEL_MISSES] = json_number_at(result, "dram.reads"),
    };
    json_t *counters = json_object();
    for (host_counter i = 0; i < HOST_COUNTER_COUNT; i++) {
        json_t *measured = json_object_get(json_at(result, "native.counts"), HOST_EVENTS[i].key);
        if (measured)
            json_object_set_new(counters, HOST_EVENTS[i].key,
                                json_pack("{sOsI}", "measured", measured, "simulated",
                                          (json_int_t)llround(simulated[i])));
    }
    return counters;
}

// Frees the text.
static void warn(json_t *result, char *text) {
    json_array_append_new(json_object_get(result, "warnings"), json_text(text));
    free(text);
}

static void add_warnings(json_t *result) {
    if (!json_object_get(result, "warnings"))
        json_object_set_new(result, "warnings", json_array());
    double spread = json_number_at(result, "native.spread");
    double kernel_share = json_number_at(result, "native.kernel_share");
    if (spread > WIDE_SPREAD)
        warn(result, memory_format("the median native run was %s slower than the best, which may "
                                   "have been disturbed too: add --runs when the host is quieter",
                                   format_percent(spread).text));
    if (json_count_at(result, "native.left_out") > 0)
        warn(result,
             memory_format("left out %s of the native runs, in which the threads had to take turns",
                           format_count(json_count_at(result, "native.left_out")).text));
    if (json_number_at(result, "measured_seconds") < SHORT_SECONDS)
        warn(result, memory_format("under %s is too short to time well natively: give the program "
                                   "more to do",
                                   format_seconds(SHORT_SECONDS).text));
    else if (kernel_share > LARGE_KERNEL_SHARE)
        warn(result, memory_format("the kernel took %s of the native time, so what is left is "
                                   "uncertain, and ran on caches that the kernel had used",
                                   format_percent(kernel_share).text));
    double ghz = json_number_at(result, "native.frequency_ghz");
    double machine_ghz = json_number_at(result, "arch.core.frequency_ghz");
    if (fabs(machine_ghz / ghz - 1) > CLOCK_DRIFT)
        warn(result, memory_format("the host ran at %.2f GHz and the machine has %g: calibrate "
                                   "again, or add --set core.frequency_ghz=%.2f",
                                   ghz, machine_ghz, ghz));
    double busy = busy_cycles(result) / json_number_at(result, "cycles");
    if (busy > PARALLEL_BUSY && !json_is_true(json_at(result, "native.parallel")))
        warn(result, memory_format("the simulation kept %.1f cores busy, but no native run more "
                                   "than one: the host is busy, or the program mostly waits",
                                   busy));
}

void comparison_add(json_t *result, json_t *native) {
    double measured = json_number_at(native, "seconds");
    double simulated = json_number_at(result, "seconds");
    json_object_set_new(result, "native", native);
    json_object_set_new(result, "measured_seconds", json_real(measured));
    if (!isnan(simulated)) {
        json_object_set_new(result, "simulated_seconds", json_real(simulated));
        json_object_set_new(result, "error", json_finite(simulated / measured - 1));
        json_object_set_new(result, "counters", counters_json(result));
    }
    add_warnings(result);
}

static void write_native(const json_t *native, FILE *out) {
    size_t runs = json_array_size(json_at(native, "runs")) - json_count_at(native, "left_out");
    fprintf(out, "measured      %s: %s%s\n", format_seconds(json_number_at(native, "seconds")).text,
            json_is_true(json_at(native, "parallel")) ? "elapsed time without the kernel's"
                                                      : "user time",
            json_is_true(json_at(native, "region")) ? ", in the region of interest" : "");
    if (runs == 1)
        fputs("spread        unknown, from one run\n", out);
    else
        fprintf(out,
                "spread        the best of %zu runs; the median took %s more, the slowest %s\n",
                runs, format_percent(json_number_at(native, "spread")).text,
                format_percent(json_number_at(native, "slowest")).text);
    fprintf(out, "kernel        %s more, which is not simulated (%s of the processors' time)\n",
            format_seconds(json_number_at(native, "kernel_seconds")).text,
            format_percent(json_number_at(native, "kernel_share")).text);
    fprintf(out, "clock         %.2f GHz around the best run\n",
            json_number_at(native, "frequency_ghz"));
    if (json_is_true(json_at(native, "avx512_hidden")))
        fputs("libraries     told to avoid AVX-512, which the recorder cannot run\n", out);
}

static void write_counters(const json_t *result, FILE *out) {
    const json_t *counters = json_at(result, "counters");
    if (json_object_size(counters) == 0) {
        fprintf(out, "counters      %s\n",
                json_is_true(json_at(result, "native.region"))
                    ? "not read for a region of interest"
                    : "the host has none, or does not let this user read them");
        return;
    }
    table rows = {0};
    table_text_column(&rows, "");
    table_number_column(&rows, "measured");
    table_number_column(&rows, "simulated");
    table_number_column(&rows, "error");
    for (host_counter i = 0; i < HOST_COUNTER_COUNT; i++) {
        const json_t *pair = json_object_get(counters, HOST_EVENTS[i].key);
        if (!pair)
            continue;
        uint64_t measured = json_count_at(pair, "measured");
        uint64_t simulated = json_count_at(pair, "simulated");
        table_add(&rows, "%s", HOST_EVENTS[i].label);
        table_add(&rows, "%s", format_count(measured).text);
        table_add(&rows, "%s", format_count(simulated).text);
        if (measured)
            table_add(&rows, "%+.1f%%", 100 * ((double)simulated / (double)measured - 1));
        else
            table_add(&rows, "-");
    }
    fputc('\n', out);
    table_write_plain(&rows, out);
    table_free(&rows);
}

void comparison_write_summary(const json_t *result, FILE *out) {
    if (!json_at(result, "simulated_seconds")) {
        write_native(json_at(result, "native"), out);
        return;
    }
    uint64_t cores = json_count_at(result, "cores");
    fprintf(out, "program       %s\n", json_text_at(result, "trace.command"));
    fprintf(out, "machine       %s, %s core%s at %g GHz\n", json_text_at(result, "arch.name"),
            format_count(cores).text, cores == 1 ? "" : "s",
            json_number_at(result, "arch.core.frequency_ghz"));
    if (json_is_number(json_at(result, "error")))
        fprintf(out, "error         %+.1f%%\n", 100 * json_number_at(result, "error"));
    else
        fputs("error         unknown: no native time was left beside the kernel's\n", out);
    fprintf(out, "simulated     %s: %s instructions, with --sampling %s\n",
            format_seconds(json_number_at(result, "simulated_seconds")).text,
            format_short(json_number_at(result, "instructions")).text,
            json_text_at(result, "sampling.method"));
    write_native(json_at(result, "native"), out);
    write_counters(result, out);
}
