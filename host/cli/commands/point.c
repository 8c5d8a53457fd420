// taskleap point
#include "base/parse.h"
#include "host/cli/cli.h"
#include "host/study/batch/slurm.h"

static int run(cli_call *call) {
    const cli_option options[] = {CLI_END};
    cli_parse(call, options);
    cli_need_operands(call, 2, 2, "a plan and an index");
    uint64_t index = 0;
    failure why;
    if (!parse_count(call->operands.items[1], 0, BATCH_MAX_RUNS, &index, &why))
        cli_usage_error(call, "%s", why.message);
    bool planned_elsewhere = false;
    if (!slurm_run_element(call->operands.items[0], index, &planned_elsewhere, &why))
        return cli_fail(&why);
    if (planned_elsewhere)
        cli_warn("another build of taskleap planned this run, and will not use its result; a sweep "
                 "or study by this build will");
    return STATUS_OK;
}

const cli_command point_command = {
    .name = "point",
    .summary = "do one run of a sweep or study; Slurm's jobs call this",
    .usage = "PLAN INDEX",
    .description = "Does one run of a plan that --slurm wrote, and keeps its result in the plan's\n"
                   "folder. Use it to repeat a failed job by hand.",
    .examples = "taskleap point l2/slurm/5f0c2a9d41b7e863.json 0",
    .run = run,
};
