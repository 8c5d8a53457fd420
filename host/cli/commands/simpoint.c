// taskleap simpoint
#include <inttypes.h>
#include <stdio.h>

#include "base/memory.h"
#include "base/parse.h"
#include "host/cli/cli.h"
#include "host/study/simpoint_tool.h"

#define MAX_K 10000
#define MAX_DIMENSIONS 1000
#define DEFAULT_SAMPLE_SIZE 20000
#define DEFAULT_RESOLUTION 0.017

static bool set_switch(const cli_option *option, const char *text, failure *why) {
    return parse_switch(text, option->target, why);
}

static bool set_dimensions(const cli_option *option, const char *text, failure *why) {
    uint64_t value = 0;
    bool ok = strcmp(text, "noProject") == 0 || parse_count(text, 1, MAX_DIMENSIONS, &value, why);
    *(uint32_t *)option->target = (uint32_t)value;
    return ok;
}

static bool set_iterations(const cli_option *option, const char *text, failure *why) {
    uint64_t value = 1000000; // far more than k-means takes, yet a bound if rounding makes it cycle
    bool ok = strcmp(text, "off") == 0 || parse_count(text, 1, value, &value, why);
    *(uint32_t *)option->target = (uint32_t)value;
    return ok;
}

static bool set_sample_size(const cli_option *option, const char *text, failure *why) {
    uint64_t value = 0;
    bool ok = strcmp(text, "-1") == 0 || parse_count(text, 2, UINT32_MAX, &value, why);
    *(size_t *)option->target = value;
    return ok;
}

static bool set_start(const cli_option *option, const char *text, failure *why) {
    static const char *const names[] = {"plusplus", "samp", "ff", NULL}; // as in kmeans_start
    return parse_choice(text, names, option->target, why);
}

// Any whole number. A negative one wraps round, and is as good a seed as another.
static bool set_seed(const cli_option *option, const char *text, failure *why) {
    uint64_t *seed = option->target;
    if (!parse_count(text + (*text == '-' || *text == '+'), 0, UINT64_MAX, seed, why))
        return failure_set(why, "'%s' is not a whole number of at most 64 bits", text);
    *seed = *text == '-' ? -*seed : *seed;
    return true;
}

// To SimPoint, a bare 1 is the whole.
static bool set_share(const cli_option *option, const char *text, failure *why) {
    char *end = NULL;
    bool is_whole = strtod(text, &end) == 1 && !*end;
    return parse_fraction(is_whole ? "100%" : text, option->target, why);
}

// "K", "FIRST:LAST" or "FIRST:STEP:LAST". The ends give the direction, whatever the step's sign.
static bool mark_range(char *text, bool *wanted, failure *why) {
    uint64_t numbers[3] = {0};
    size_t count = 0;
    for (; text && count < 3; count++) {
        const char *number = strsep(&text, ":");
        bool is_step = count == 1 && text;
        if (!parse_count(number + (is_step && *number == '-'), 1, MAX_K, &numbers[count], why))
            return false;
    }
    if (text)
        return failure_set(why, "a range is FIRST:LAST or FIRST:STEP:LAST");
    uint64_t first = numbers[0], last = numbers[count - 1];
    uint64_t span = first < last ? last - first : first - last;
    for (uint64_t gone = 0; gone <= span; gone += count == 3 ? numbers[1] : 1)
        wanted[first < last ? first + gone : first - gone] = true;
    return true;
}

static bool set_ks(const cli_option *option, const char *text, failure *why) {
    k_list *ks = option->target;
    ks->count = 0;
    if (strcmp(text, "search") == 0)
        return true;
    bool wanted[MAX_K + 1] = {false}, ok = true;
    char *copy = memory_format("%s", text);
    for (char *rest = copy; ok && rest;)
        ok = mark_range(strsep(&rest, ","), wanted, why);
    free(copy);
    for (uint32_t k = 1; k <= MAX_K; k++)
        if (wanted[k])
            VECTOR_PUSH(*ks, k);
    return ok;
}

static void parse(cli_call *call, simpoint_request *request, const char **paths, double *coverage) {
    kmeans_options *kmeans = &request->kmeans;
    bool gzipped = false;
    uint64_t unused = 0;
    const cli_option options[] = {
        CLI_TEXT("-loadFVFile", "FILE", &request->vectors_path, "the basic-block vectors"),
        CLI_NUMBER("-maxK", "K", &request->max_k, 1, MAX_K, "the most clusters to try (30)"),
        CLI_CUSTOM("-k", "LIST", set_ks, &request->ks,
                   "search, or the numbers of clusters to try, such as 8 or 4:6,10:5:30"),
        CLI_CUSTOM("-bicThreshold", "SHARE", set_share, &kmeans->bic_threshold,
                   "how far from the worst score to the best is good enough (0.9)"),
        CLI_FRACTION("-resolution", "SHARE", &kmeans->resolution,
                     "clusters tighter than this distance score no better (0.017)"),
        CLI_CUSTOM("-dim", "N", set_dimensions, &request->dimensions,
                   "dimensions to project to (15), or noProject"),
        CLI_CUSTOM("-iters", "N", set_iterations, &kmeans->iterations,
                   "the most iterations of k-means (100), or off"),
        CLI_NUMBER("-numInitSeeds", "N", &kmeans->tries, 1, 10000, "starts for each k (5)"),
        CLI_CUSTOM("-initkm", "NAME", set_start, &kmeans->start,
                   "how k-means starts: plusplus (the default), samp or ff"),
        CLI_CUSTOM("-sampleSize", "N", set_sample_size, &kmeans->sample_size,
                   "the most intervals to fit clusters to (20000), or -1 for all"),
        CLI_CUSTOM("-fixedLength", "on|off", set_switch, &request->fixed_length,
                   "off weighs each interval by its instructions (on)"),
        CLI_TEXT("-loadVectorWeights", "FILE", &request->weights_path,
                 "a weight for each interval"),
        CLI_FLAG("-early", &request->early, "prefer points early in the program (Early SimPoint)"),
        CLI_CUSTOM("-seedkm", "N", set_seed, &kmeans->seed, "seed of k-means and its sample"),
        CLI_CUSTOM("-seedproj", "N", set_seed, &request->projection_seed, "seed of the projection"),
        CLI_TEXT("-saveSimpoints", "FILE", &paths[SIMPOINT_POINTS],
                 "write 'interval cluster' lines"),
        CLI_TEXT("-saveSimpointWeights", "FILE", &paths[SIMPOINT_WEIGHTS],
                 "write 'weight cluster' lines"),
        CLI_TEXT("-saveLabels", "FILE", &paths[SIMPOINT_LABELS],
                 "write 'cluster distance' for each interval"),
        CLI_TEXT("-saveVectorWeights", "FILE", &paths[SIMPOINT_VECTOR_WEIGHTS],
                 "write each interval's weight"),
        CLI_CUSTOM("-coveragePct", "SHARE", set_share, coverage,
                   "also write FILE.lptSHARE, with just the heaviest points that cover this much"),
        CLI_FLAG("-inputVectorsGzipped", &gzipped, "not needed: gzip is detected"),
        CLI_CUSTOM("-numFVs, -FVDim, -seedsample, -verbose", "N", set_seed, &unused,
                   "not needed: accepted for the sake of scripts"),
        CLI_END,
    };
    cli_parse(call, options);
    cli_need_operands(call, 0, 0, "");
    if (!request->vectors_path)
        cli_usage_error(call, "simpoint needs -loadFVFile FILE");
    if (*coverage <= 0)
        cli_usage_error(call, "-coveragePct must be more than 0");
}

static void print_points(const simpoint_analysis *analysis) {
    const kmeans_result *clustering = &analysis->clustering;
    printf("intervals: %zu\npoints: %" PRIu32 "\n\ncluster  interval  weight\n",
           analysis->points.count, clustering->count);
    for (uint32_t cluster = 0; cluster < clustering->count; cluster++)
        printf("%7" PRIu32 "  %8" PRIu32 "  %.4f\n", cluster, clustering->representatives[cluster],
               clustering->weights[cluster]);
}

static int run(cli_call *call) {
    simpoint_request request = {.dimensions = PHASES_DIMENSIONS,
                                .projection_seed = 1,
                                .fixed_length = true,
                                .max_k = 30,
                                .kmeans = kmeans_default_options()};
    request.kmeans.sample_size = DEFAULT_SAMPLE_SIZE;
    request.kmeans.resolution = DEFAULT_RESOLUTION;
    const char *paths[SIMPOINT_FILE_KINDS] = {NULL};
    double coverage = 1;
    parse(call, &request, paths, &coverage);
    file_uses uses = {0};
    simpoint_list_files(&request, paths, coverage, &uses);
    cli_check_files(call, &uses);
    file_uses_free(&uses);

    failure why;
    simpoint_analysis analysis;
    bool ok = simpoint_analyse(&request, &analysis, &why) &&
              simpoint_save(&analysis, paths, coverage, &why);
    if (ok)
        print_points(&analysis);
    simpoint_analysis_free(&analysis);
    VECTOR_FREE(request.ks);
    return ok ? STATUS_OK : cli_fail(&why);
}

const cli_command simpoint_command = {
    .name = "simpoint",
    .summary = "pick simulation points from basic-block vectors, as SimPoint 3.2 does",
    .usage = "-loadFVFile FILE [OPTION...]",
    .description = "Clusters the intervals of a .bb file, plain or gzipped, from Valgrind, gem5,\n"
                   "QEMU or taskleap export, and picks one to stand for each cluster. The options\n"
                   "and the files are those of SimPoint 3.2.",
    .examples = "taskleap simpoint -loadFVFile app.bb -maxK 30\n"
                "taskleap simpoint -loadFVFile app.bb.gz -saveSimpoints app.simpoints "
                "-saveSimpointWeights app.weights",
    .run = run,
};
