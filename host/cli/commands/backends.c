// taskleap backends: what this machine offers, and how to get the rest.
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "host/backend/backend.h"
#include "host/backend/opencl/opencl_devices.h"
#include "host/cli/cli.h"
#include "models/machine/machine_settings.h"

// Of a setting that never reaches the engine.
static double host_limit(const char *name) {
    failure why;
    return machine_setting_find(name, &why)->maximum;
}

static void print_capacities(const uint64_t *most) {
    static const char *const models[] = {
        [MODEL_ROB] = "rob", [MODEL_ONE_IPC] = "one-ipc", [MODEL_INTERVAL] = "interval"};
    printf("  ready: engine revision %" PRIu64 ", with core models", most[CAPACITY_REVISION]);
    for (unsigned model = 0; model < sizeof models / sizeof models[0]; model++)
        if (most[CAPACITY_MODELS] >> model & 1)
            printf(" %s", models[model]);
    printf("\n  up to %" PRIu64 " cores; rob_size %" PRIu64 "; load_queue and store_queue %" PRIu64
           "; mshrs %" PRIu64 "\n",
           most[CAPACITY_CORES], most[CAPACITY_ROB_SIZE], most[CAPACITY_MEMORY_QUEUE],
           most[CAPACITY_MSHRS]);
    printf("  predictor_entries %.0f; indirect_entries %.0f; ports %" PRIu64 "; ways %" PRIu64
           "; %" PRIu64 " KiB of caches in all\n",
           host_limit("core.predictor_entries"), host_limit("core.indirect_entries"),
           most[CAPACITY_PORTS], most[CAPACITY_WAYS],
           most[CAPACITY_ROWS] * most[CAPACITY_ROW_WAYS] * TRACE_LINE_BYTES / 1024);
    printf("  %" PRIu64 " DRAM channels, with %" PRIu64 " banks in all\n",
           most[CAPACITY_DRAM_CHANNELS], most[CAPACITY_DRAM_BANKS]);
}

static void print_opencl_devices(void) {
    opencl_device_list devices = opencl_devices();
    bool has_card = false;
    for (size_t i = 0; i < devices.count; i++) {
        const opencl_device *device = &devices.items[i];
        printf("  device %zu: %s (%s), %s\n", i, device->name, device->platform,
               device->has_compiler ? "from source" : "from an .xclbin or .aocx");
        has_card |= device->is_card;
    }
    if (!has_card)
        puts("  no FPGA card: one needs its vendor's runtime, and 'make xclbin' or 'make aocx'");
    VECTOR_FREE(devices);
}

// False, with the cause, if the backend cannot be used.
static bool print_backend(const link_kind *kind, const char *device, failure *why) {
    printf("%s%s: %s\n", kind->name, kind == link_kind_at(0) ? " (default)" : "", kind->summary);
    if (strcmp(kind->name, "opencl") == 0)
        print_opencl_devices();
    fflush(stdout);
    backend *engine = backend_open(kind->name, device, why);
    if (!engine)
        return false;
    print_capacities(backend_capacities(engine));
    backend_close(engine);
    return true;
}

static int run(cli_call *call) {
    const char *name = NULL, *device = NULL;
    const cli_option options[] = {
        CLI_TEXT("--backend", "NAME", &name,
                 "Show this backend alone, and fail if it is not ready."),
        CLI_TEXT("--device", "DEVICE", &device, "Ask this device of that backend."),
        CLI_END,
    };
    cli_parse(call, options);
    cli_need_operands(call, 0, 0, NULL);
    if (device && !name)
        cli_usage_error(call, "--device needs --backend");
    failure why;
    const link_kind *kind;
    for (size_t i = 0; (kind = link_kind_at(i)); i++) {
        if (name && strcmp(name, kind->name) == 0)
            return print_backend(kind, device, &why) ? STATUS_OK : cli_fail(&why);
        if (!name && !print_backend(kind, NULL, &why))
            printf("  not ready: %s\n", why.message);
    }
    if (name)
        cli_usage_error(call, "unknown backend '%s'", name);
    return STATUS_OK;
}

const cli_command backends_command = {
    .name = "backends",
    .summary = "List the timing engines, with their devices and capacities",
    .usage = "[--backend NAME [--device DEVICE]]",
    .description =
        "Every backend gives the same results. They differ in speed, and in the largest\n"
        "machine that they hold. A board is asked only when --device names it.",
    .examples = "taskleap backends\n"
                "taskleap backends --backend fpga --device 192.168.1.50:7470",
    .run = run,
};
