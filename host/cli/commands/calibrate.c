// taskleap calibrate
#include <stdio.h>

#include "base/files/output_file.h"
#include "base/memory.h"
#include "host/calibrate/calibration.h"
#include "host/calibrate/measure.h"
#include "host/cli/cli.h"
#include "host/cli/progress.h"
#include "models/machine/machine_host.h"

#define DEFAULT_SECONDS 60

enum {
    KEPT, // as the machine `host`
    NAMED,
    FILE_COUNT
};

// Before the minute of measuring, so that it is not lost to a bad path.
static bool open_files(const char *named_path, output_file *files, failure *why) {
    if (named_path && !output_file_open(&files[NAMED], named_path, why))
        return false;
    char *kept_path = machine_host_prepare(why);
    const bool is_kept = kept_path && output_file_open(&files[KEPT], kept_path, why);
    free(kept_path);
    if (!is_kept && named_path)
        cli_warn("--arch " MACHINE_HOST " will not have this calibration: %s", why->message);
    return is_kept || named_path;
}

static void print_summary(FILE *out, const measurements *found, const calibration *result) {
    const machine *arch = &result->arch;
    fprintf(out, "processor  %s\n", found->processor.text);
    fprintf(out, "core       %g GHz, %u wide, %u in flight, %u cycles for a misprediction\n",
            arch->core.frequency_ghz, arch->core.width, arch->core.rob_size,
            arch->core.mispredict_penalty_cycles);
    for (cache_level level = CACHE_L1D; level < CACHE_COUNT; level++)
        fprintf(out, "%-10s %s, %u cycles\n", machine_cache_name(level),
                machine_size_text(arch->caches[level].size_bytes).text,
                arch->caches[level].latency_cycles);
    fprintf(out, "dram       %g ns more, %g GB/s\n", arch->dram.latency_ns,
            arch->dram.bandwidth_gb_per_s);
    fprintf(out, "settings   %u measured, the others assumed from %s\n", result->measured_count,
            result->base);
}

static bool calibrate(unsigned seconds, output_file *files, failure *why) {
    progress_bar bar = progress_begin("calibrating");
    if (!bar.enabled)
        cli_note("calibrating for %u s", seconds);
    const trial_plan plan = {seconds, progress_update, &bar};
    measurements found;
    machine_findings warnings = {0};
    bool done = measure_host(&plan, &found, &warnings, why);
    progress_clear(&bar);
    if (!done)
        return false;
    calibration result = calibration_derive(&found, &warnings);
    for (size_t i = 0; i < warnings.count; i++)
        cli_warn("%s", warnings.items[i].said.message);
    FILE *out = files[NAMED].direct ? stderr : stdout; // the file may be standard output
    print_summary(out, &found, &result);
    for (size_t i = 0; done && i < FILE_COUNT; i++) {
        if (!files[i].stream)
            continue;
        char *path = memory_format("%s", files[i].path);
        fputs(result.text, files[i].stream);
        done = output_file_commit(&files[i], why);
        if (done)
            fprintf(out, "written    %s%s\n", path, i == KEPT ? ", for --arch " MACHINE_HOST : "");
        free(path);
    }
    free(result.text);
    VECTOR_FREE(warnings);
    return done;
}

static int run(cli_call *call) {
    const char *path = NULL;
    uint32_t seconds = DEFAULT_SECONDS;
    const cli_option options[] = {
        CLI_TEXT("-o, --output", "FILE", &path, "write the machine file here as well"),
        CLI_NUMBER("--seconds", "N", &seconds, 1, 600, "measure for this long (default 60)"),
        CLI_END,
    };
    cli_parse(call, options);
    cli_need_operands(call, 0, 0, NULL);
    output_file files[FILE_COUNT] = {0};
    failure why;
    const bool done = open_files(path, files, &why) && calibrate(seconds, files, &why);
    for (size_t i = 0; i < FILE_COUNT; i++)
        output_file_discard(&files[i]);
    return done ? STATUS_OK : cli_fail(&why);
}

const cli_command calibrate_command = {
    .name = "calibrate",
    .summary = "measure this computer, and describe it as a machine",
    .usage = "[OPTION...]",
    .description = "Times microbenchmarks, and writes a machine file in which each setting says\n"
                   "whether it was measured or assumed. --arch host then stands for that file.\n"
                   "Leave the computer idle meanwhile.",
    .examples = "taskleap calibrate\n"
                "taskleap calibrate -o laptop.ini",
    .run = run,
};
