// taskleap selftest: the differential streams through one backend, in lockstep with another.
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "host/backend/check/differential.h"
#include "host/backend/check/lockstep.h"
#include "host/cli/cli.h"
#include "host/cli/sim_options.h"

typedef struct {
    const char *name, *device, *other;
    uint64_t seed, streams, words;
} selftest;

static bool run_streams(const selftest *test, failure *why) {
    engine_link *link = lockstep_link_open(test->name, test->device, test->other, why);
    backend *engines = link ? backend_attach(link, test->name, why) : NULL;
    bool agree = engines != NULL;
    for (uint64_t seed = test->seed; agree && seed < test->seed + test->streams; seed++)
        agree = differential_run(engines, seed, test->words, why);
    backend_close(engines);
    return agree;
}

static int run(cli_call *call) {
    selftest test = {.seed = 1, .streams = 50, .words = 20000};
    const cli_option options[] = {
        CLI_TEXT("--backend", "NAME", &test.name, "The backend to test (default native)."),
        CLI_TEXT("--device", "DEVICE", &test.device, "Its device, as for sim."),
        CLI_TEXT("--check-against", "BACKEND", &test.other,
                 "The backend that it must agree with (default verilator, and native for "
                 "verilator itself)."),
        CLI_NUMBER("--streams", "N", &test.streams, 1, UINT32_MAX,
                   "How many machines to draw, each with streams of its own (default 50)."),
        CLI_NUMBER("--words", "N", &test.words, 100, 100000000,
                   "About how many micro-ops each machine runs (default 20k)."),
        CLI_NUMBER("--seed", "N", &test.seed, 0, UINT32_MAX,
                   "The first machine's seed; the others count up from it (default 1)."),
        CLI_END,
    };
    cli_parse(call, options);
    cli_need_operands(call, 0, 0, NULL);
    test.name = sim_options_need_backend(call, "--backend", test.name ? test.name : "native");
    if (!test.other)
        test.other = strcmp(test.name, "verilator") == 0 ? "native" : "verilator";
    test.other = sim_options_need_backend(call, "--check-against", test.other);
    failure why;
    if (!run_streams(&test, &why))
        return cli_fail(&why);
    printf("%s and %s agree in every event on %" PRIu64 " random machines\n", test.name, test.other,
           test.streams);
    return STATUS_OK;
}

const cli_command selftest_command = {
    .name = "selftest",
    .summary = "Check a backend against the RTL on random machines and streams",
    .usage = "[--backend NAME] [--device DEVICE] [OPTION]...",
    .description = "Two engines get the same words. The first event in which they differ is\n"
                   "reported, with the seed that repeats it.",
    .examples = "taskleap selftest --backend opencl\n"
                "taskleap selftest --backend fpga --device 192.168.1.50:7470",
    .run = run,
};
