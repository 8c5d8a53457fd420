// taskleap machines
#include <stdio.h>

#include "host/cli/sim_options.h"
#include "models/machine_file.h"

static int run(cli_call *call) {
    cli_words settings = {0};
    const cli_option options[] = {SIM_SET_OPTION(&settings), CLI_END};
    cli_parse(call, options);
    cli_need_operands(call, settings.count > 0, 1, "a machine for --set");
    if (call->operands.count == 0) {
        for (size_t i = 0; machine_builtin_name(i); i++)
            printf("%-10s %s\n", machine_builtin_name(i), machine_builtin_summary(i));
        return STATUS_OK;
    }
    machine arch;
    failure why;
    bool loaded = sim_options_machine(call, call->operands.items[0], &settings, &arch, &why) &&
                  machine_check(&arch, &why);
    VECTOR_FREE(settings);
    if (!loaded)
        return cli_fail(&why);
    char *text = machine_text(&arch);
    fputs(text, stdout);
    free(text);
    return STATUS_OK;
}

const cli_command machines_command = {
    .name = "machines",
    .summary = "list the built-in machines, or print every setting of one",
    .usage = "[NAME|FILE] [OPTION...]",
    .description = "Lists the built-in machines. Given a machine, checks it and prints every\n"
                   "setting in effect, as a machine file.",
    .examples = "taskleap machines\n"
                "taskleap machines low-power --set l2.size=2MiB > mine.ini",
    .run = run,
};
