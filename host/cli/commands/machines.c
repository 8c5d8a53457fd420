// taskleap machines
#include <stdio.h>

#include "host/cli/sim_options.h"
#include "models/machine/machine_file.h"
#include "models/machine/machine_host.h"

static int run(cli_call *call) {
    cli_words settings = {0};
    sim_request request = {.backend = "native",
                           .sampling = sampler_default_options(),
                           .cores = (unsigned)strtoul(SIM_DEFAULT_CORES, NULL, 10)};
    const cli_option options[] = {
        SIM_SET_OPTION(&settings),
        CLI_NUMBER("--cores", "N", &request.cores, 1, MACHINE_MAX_CORES,
                   "check the machine for this many cores (default " SIM_DEFAULT_CORES ")"),
        CLI_END,
    };
    cli_parse(call, options);
    cli_need_operands(call, settings.count > 0, 1, "a machine for --set");
    if (call->operands.count == 0) {
        for (size_t i = 0; machine_builtin_name(i); i++)
            printf("%-11s %s\n", machine_builtin_name(i), machine_builtin_summary(i));
        failure none;
        if (machine_load(MACHINE_HOST, &request.arch, &none))
            printf("%-11s this computer, as 'taskleap calibrate' last measured it\n", MACHINE_HOST);
        return STATUS_OK;
    }
    machine_review review = {0};
    failure why;
    bool loaded =
        machine_review_load(&review, call->operands.items[0], &settings, &request.arch, &why);
    if (loaded)
        machine_review_run(&review, 0, &request);
    loaded = loaded && machine_review_conclude(&review, call, &why);
    machine_review_free(&review);
    VECTOR_FREE(settings);
    if (!loaded)
        return cli_fail(&why);
    if (request.arch.core.model == CORE_INTERVAL)
        cli_warn("core.model is interval, which needs --backend native");
    char *text = machine_text(&request.arch);
    fputs(text, stdout);
    free(text);
    return STATUS_OK;
}

const cli_command machines_command = {
    .name = "machines",
    .summary = "list the built-in machines, or print every setting of one",
    .usage = "[NAME|FILE] [OPTION...]",
    .description = "Lists the built-in machines. Given a machine, checks it as sim does and\n"
                   "prints every setting in effect, as a machine file.",
    .examples = "taskleap machines\n"
                "taskleap machines low-power --set l2.size=2MiB > mine.ini",
    .run = run,
};
