// taskleap info
#include "host/cli/cli.h"
#include "host/report/text/trace_functions.h"
#include "host/report/text/trace_info.h"

static int run(cli_call *call) {
    bool json = false, verify = false, by_function = false;
    const cli_option options[] = {
        CLI_FLAG("--json", &json, "print one JSON object"),
        CLI_FLAG("--verify", &verify, "read and check the whole file first"),
        CLI_FLAG("--functions", &by_function,
                 "list the functions, each with its busiest source line"),
        CLI_END,
    };
    cli_parse(call, options);
    cli_need_operands(call, 1, 1, "a trace");

    failure why;
    trace_reader *trace = trace_reader_open(call->operands.items[0], &why);
    if (!trace)
        return cli_fail(&why);
    json_t *functions = NULL;
    bool sound = !verify || trace_reader_verify(trace, &why);
    if (sound && by_function) {
        functions = trace_functions_json(trace, &why);
        sound = functions != NULL;
    }
    if (!sound) {
        trace_reader_close(trace);
        return cli_fail(&why);
    }
    const trace_summary *summary = trace_reader_summary(trace);
    for (uint32_t i = 0; i < summary->warning_count; i++)
        cli_warn("%s", summary->warnings[i]);
    json_t *info = trace_info_json(trace);
    json_object_set_new(info, "verified", json_boolean(verify));
    if (functions)
        json_object_set_new(info, "functions", functions);
    (json ? json_write : trace_info_write)(info, stdout);
    if (functions && !json)
        trace_functions_write(functions, stdout);
    json_decref(info);
    trace_reader_close(trace);
    return STATUS_OK;
}

const cli_command info_command = {
    .name = "info",
    .summary = "describe a trace: its size, and its task types by function",
    .usage = "TRACE [OPTION...]",
    .description = "Describes a trace: its instructions and tasks, and each task type by the name\n"
                   "of its function, with counts and sizes.",
    .examples = "taskleap info app.tlt\n"
                "taskleap info app.tlt --functions\n"
                "taskleap info app.tlt --verify --json",
    .run = run,
};
